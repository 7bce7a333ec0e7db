"""A new study's folder and its study.toml."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import tomlkit

from ..errors import InputError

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
stop = "rounds"         # stop at k-hat; "never" draws the whole budget

{models}
# Any number of models run side by side. A real one looks like this:
#
# [models.mine]
# adapter = "openai-compatible"
# model = "some-model"
# base_url = "http://127.0.0.1:8000/v1"
# concurrency = 64
# api_key_env = "MY_KEY"  # the environment variable that holds the key
# max_tokens = 20
# rpm = 500
# max_cost = 5.0          # US dollars
"""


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
) -> Path:
    """Write a commented study.toml with these tables, and return its path."""
    text = _STUDY.format(
        data=tomlkit.dumps(data), budget=budget, models=tomlkit.dumps({"models": models})
    )
    path = folder / "study.toml"
    path.write_text(text, encoding="utf-8")
    return path
