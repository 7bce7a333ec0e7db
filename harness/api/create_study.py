"""Write a study from Python, out of data frames or files."""

import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel

from ..errors import InputError
from ..settings.calibration import CalibrationSettings
from ..settings.data import DataSettings
from ..study import Study, load_study
from .arguments import PathLike, TableLike, as_file, frame_errors

_MARK = "# Written by simworth.create_study, which replaces this file when called again.\n"
_OPEN_TABLES: dict[str, type[BaseModel]] = {
    "data": DataSettings,
    "calibration": CalibrationSettings,
}


def create_study(
    folder: PathLike,
    *,
    questions: TableLike,
    humans: "TableLike | None" = None,
    pilot: "TableLike | None" = None,
    personas: "TableLike | None" = None,
    margins: "TableLike | None" = None,
    models: Mapping[str, Mapping[str, Any]],
    **tables: Any,
) -> Study:
    """Write a study from data frames or files, and load it.

    Calling it again replaces what it wrote and keeps the database, so a notebook cell can be rerun.
    It replaces no other file, and nothing if the input is bad. Each data frame is saved in the
    folder as ``NAME.frame.csv``, and reads back with the same columns and numbers.

    Args:
        folder: The folder to write the study in.
        questions: The questions. This table and the next four are each a path or a data frame.
        humans: Humans' answers to past questions. They are optional if there is a pilot.
        pilot: A few humans' answers to the targets.
        personas: The personas, with one row for each person.
        margins: The shares to rake the personas and the pilot to.
        models: For each model's name, its ``[models.NAME]`` table.
        **tables: Other keys and tables of study.toml, such as ``prompt={"panel": True}``.
            A key of ``[data]`` or ``[calibration]`` may also stand alone, as ``by=["party"]``.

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
    given = {
        "questions": questions,
        "humans": humans,
        "pilot": pilot,
        "personas": personas,
        "margins": margins,
    }
    as_json = json.dumps({**_in_their_tables(tables), "models": models}, default=_plain)
    settings = json.loads(as_json, object_hook=_without_none)

    def write(target: Path, frames: Path) -> Path:
        data = dict(settings.get("data", {}))
        for name, table in given.items():
            if table is not None:
                path = as_file(table, name, frames)
                data[name] = os.path.relpath(path.resolve(), folder.resolve())
        target.write_text(_MARK + tomlkit.dumps(settings | {"data": data}), encoding="utf-8")
        return target

    # A draft is loaded first, so that bad input leaves an existing study as it was.
    with tempfile.TemporaryDirectory(dir=folder, prefix=".draft-") as draft:
        trial = Path(f"{draft}.toml")
        try:
            with frame_errors(Path(draft)):
                load_study(write(trial, Path(draft)))
        finally:
            trial.unlink(missing_ok=True)
    return load_study(write(file, folder))


def _in_their_tables(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Move each key of ``[data]`` or ``[calibration]`` that stands alone into its table."""
    tables = dict(keywords)
    for name, kind in _OPEN_TABLES.items():
        own = tables.pop(name, None) or {}
        if not isinstance(own, Mapping):
            raise InputError(f"{name}: must be a dict of the keys of [{name}].")
        alone = {key: tables.pop(key) for key in kind.model_fields if key in tables}
        if twice := alone.keys() & own.keys():
            raise InputError(f"{min(twice)} is given both alone and in `{name}`. Give it once.")
        if alone or own:
            tables[name] = {**own, **alone}
    return tables


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    """Return the table without its None values, which TOML cannot hold."""
    return {key: value for key, value in table.items() if value is not None}


def _plain(value: Any) -> Any:
    """Return a path, a mapping or a numpy value as a plain value that TOML can hold."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    raise InputError(f"A study cannot hold a value of {type(value)}.")
