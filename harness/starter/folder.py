"""Write a new study's folder: its study.toml, and the tables that several starters need."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from ..errors import InputError
from ..tables.files import write_table

FILES = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}

_STUDY = """\
# Paths are relative to this file. `simworth plan` checks it without sending anything.
seed = 0

[data]
{data}
[prompt]
preset = "opinion"      # or "student"; or, instead, template = "prompt.j2"
shuffle = false         # show each draw the options in another order

[calibration]
{calibration}

{models}
# Any number of models run side by side. A real one looks like this:
#
# [models.mine]
# adapter = "openai-compatible"  # or openai, anthropic, vllm, transformers, ollama...
# model = "some-model"
# base_url = "http://127.0.0.1:8000/v1"
# concurrency = 64
# api_key_env = "MY_KEY"  # the environment variable that holds the key
# {answer}
# rpm = 500
# max_cost = 5.0          # US dollars
"""
_CALIBRATION = {
    "alpha": (0.05, "the share of intervals that may miss; or a list"),
    "parameter": (
        "mean",
        '"mean", the "top" share, "net", "shares" of all options, or a "quantile"',
    ),
    "method": (
        "debiased",
        '"debiased" gives narrow intervals from few calls; "pilot", "simple", "general"',
    ),
    "budget": (300, "the most draws a question may get"),
    "stop": (
        "rounds",
        '"rounds" stops at k-hat, "lazy" gets there in fewer calls, "never" goes on',
    ),
    "interval": ("bernstein", '"bernstein", "hoeffding", "kl" or "clt"'),
}
"""The usual value of each key of ``[calibration]``, and the comment written beside it."""


def claim_folder(folder: Path, names: Iterable[str]) -> None:
    """Create `folder`, unless writing study.toml and `names` there would replace something."""
    if taken := [name for name in ("study.toml", *names) if (folder / name).exists()]:
        raise InputError(f"{folder} already holds {', '.join(taken)}. Choose a new folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot create this folder ({error.strerror}).") from None


def write_study(
    folder: Path,
    *,
    data: Mapping[str, object],
    models: Mapping[str, Mapping[str, object]],
    preface: str = "",
    **calibration: object,
) -> Path:
    """Write a commented study.toml with these tables, and return its path."""
    # Without a method, the paper's search for k-hat runs, and its keys are in force.
    in_force = ["alpha"] if "method" in calibration else ["alpha", "budget", "stop", "interval"]
    stated = any(model.get("answer_mode") == "stated" for model in models.values())
    lines = []
    for key, (usual, comment) in _CALIBRATION.items():
        setting = tomlkit.dumps({key: calibration.get(key, usual)}).strip()
        setting = setting if key in calibration or key in in_force else f"# {setting}"
        lines.append(f"{setting:<23} # {comment}")
    further = {key: value for key, value in calibration.items() if key not in _CALIBRATION}
    lines += tomlkit.dumps(further).splitlines()
    text = _STUDY.format(
        data=tomlkit.dumps(data),
        calibration="\n".join(lines),
        answer='answer_mode = "stated"' if stated else "max_tokens = 20",
        models=tomlkit.dumps({"models": models}),
    )
    path = folder / "study.toml"
    path.write_text(preface + text, encoding="utf-8")
    return path


def write_counts(path: Path, counts: Mapping[str, Mapping[Any, int]]) -> None:
    """Write a humans file from each question's count of each label."""
    rows = ((name, *pair) for name, pairs in counts.items() for pair in pairs.items())
    write_table(path, ("question_id", "option", "count"), rows)


def write_recorded(path: Path, answers: Mapping[str, Sequence[str]]) -> None:
    """Write a file of recorded answers from each question's labels, in the order drawn."""
    path.parent.mkdir(exist_ok=True)
    rows = ((name, *pair) for name, labels in answers.items() for pair in enumerate(labels))
    write_table(path, ("question_id", "sample_index", "answer"), rows)
