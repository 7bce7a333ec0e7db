"""Building a study in Python."""

import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit

from ..errors import InputError
from ..study import Study, load_study
from .arguments import PathLike
from .frames import TableLike, as_file, frame_errors

_MARK = "# Written by simworth.create_study, which replaces this file when called again.\n"


def create_study(
    folder: PathLike,
    *,
    questions: TableLike,
    humans: "TableLike | None" = None,
    pilot: "TableLike | None" = None,
    personas: "TableLike | None" = None,
    models: Mapping[str, Mapping[str, Any]],
    **tables: Any,
) -> Study:
    """Write a study from data frames or files, and load it.

    Calling it again replaces what it wrote and keeps the database, so a notebook cell can be rerun.
    It replaces no other file, and nothing if the input is bad.

    Args:
        folder: Where to write it.
        questions: A path or a data frame, as are the next three.
        humans: Answers to past questions. Optional with a pilot.
        pilot: A few humans' answers to the targets.
        personas: A row a person.
        models: For each model's name, its ``[models.NAME]`` table.
        **tables: Other keys and tables of study.toml, such as ``calibration={"alpha": 0.1}``.

    Example:
        >>> study = simworth.create_study(
        ...     "baseline",
        ...     questions="town/questions.csv",
        ...     humans="town/humans.csv",
        ...     models={"chance": {"adapter": "random"}},
        ... )
    """
    folder = Path(folder)
    file = folder / "study.toml"
    if file.exists() and not file.read_bytes().startswith(_MARK.strip().encode()):
        raise InputError(f"{file} was not written by create_study. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    given = {"questions": questions, "humans": humans, "pilot": pilot, "personas": personas}
    settings = json.loads(
        json.dumps({**tables, "models": models}, default=_plain), object_hook=_set
    )

    def write(target: Path, frames: Path) -> Path:
        data = dict(settings.get("data", {}))
        for name, table in given.items():
            if table is not None:
                path = as_file(table, frames / f"{name}.frame.csv")
                data[name] = os.path.relpath(path.resolve(), folder.resolve())
        target.write_text(_MARK + tomlkit.dumps(settings | {"data": data}), encoding="utf-8")
        return target

    with tempfile.TemporaryDirectory(dir=folder, prefix=".draft-") as draft:
        trial = Path(f"{draft}.toml")
        try:
            with frame_errors(Path(draft)):
                load_study(write(trial, Path(draft)))
        finally:
            trial.unlink(missing_ok=True)
    return load_study(write(file, folder))


def _set(table: dict[str, Any]) -> dict[str, Any]:
    """TOML has no None."""
    return {key: value for key, value in table.items() if value is not None}


def _plain(value: Any) -> Any:
    """Paths, mappings and numpy's numbers, as TOML can hold them."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"A study cannot hold a value of {type(value)}.")
