"""A new study's folder: its study.toml, and the tables that several starters write."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tomlkit

from ..errors import InputError
from ..tables.writing import write_table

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
alpha = 0.05            # the share of intervals that may miss; or a list
budget = {budget:<14} # the most draws a question may get
stop = {stop:<16} # "rounds" stops at k-hat, "lazy" gets there in fewer calls, "never" goes on
{parameter}
{method}
interval = {interval:<12} # "bernstein", "hoeffding", "kl" or "clt"

{models}
# Any number of models run side by side. A real one looks like this:
#
# [models.mine]
# adapter = "openai-compatible"  # or openai, anthropic, vllm, transformers, ollama...
# model = "some-model"
# base_url = "http://127.0.0.1:8000/v1"
# concurrency = 64
# api_key_env = "MY_KEY"  # the environment variable that holds the key
# max_tokens = 20
# rpm = 500
# max_cost = 5.0          # US dollars
"""
_DEBIASED = (
    'method = "debiased"   # narrower intervals from 30 draws a question; or "simple", "general"'
)
_PARAMETERS = {
    "mean": '# parameter = "mean"    # or "shares" of all options, or a "quantile"',
    "shares": 'parameter = "shares"    # or, if every question has scores, "mean" or "quantile"',
}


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
    budget: int = 300,
    stop: str = "rounds",
    interval: str = "bernstein",
    parameter: str = "mean",
    debiased: bool = False,
    preface: str = "",
) -> Path:
    """Write a commented study.toml with these tables, and return its path."""
    text = _STUDY.format(
        data=tomlkit.dumps(data),
        budget=budget,
        stop=f'"{stop}"',
        interval=f'"{interval}"',
        parameter=_PARAMETERS[parameter],
        method=_DEBIASED if debiased else f"# {_DEBIASED}",
        models=tomlkit.dumps({"models": models}),
    )
    path = folder / "study.toml"
    path.write_text(preface + text, encoding="utf-8")
    return path


def write_counts(path: Path, counts: Mapping[str, Mapping[Any, int]]) -> None:
    """A humans file, from each question's count of each label."""
    rows = ((name, *pair) for name, pairs in counts.items() for pair in pairs.items())
    write_table(path, ("question_id", "option", "count"), rows)


def write_recorded(path: Path, answers: Mapping[str, Sequence[str]]) -> None:
    """A file of recorded answers, from each question's labels in draw order."""
    path.parent.mkdir(exist_ok=True)
    rows = ((name, *pair) for name, labels in answers.items() for pair in enumerate(labels))
    write_table(path, ("question_id", "sample_index", "answer"), rows)
