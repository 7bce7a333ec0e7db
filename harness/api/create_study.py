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
from .arguments import TABLES, PathLike, TableLike, as_file, frame_errors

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
            ``surveys={"autumn": {"questions": frame}}`` adds further surveys.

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
    further = tables.pop("surveys", None) or {}
    if not (isinstance(further, Mapping) and all(isinstance(t, Mapping) for t in further.values())):
        raise InputError("surveys: must be a dict of each survey's name and the dict of its keys.")
    settings = _as_toml({**_in_their_tables(tables), "models": models})

    def with_files(keys: Mapping[str, Any], frames: Path, prefix: str = "") -> dict[str, Any]:
        """Return a survey's keys, with each table as the path of its file."""
        own = dict(keys)
        for name in TABLES:
            if (table := keys.get(name)) is not None and not (isinstance(table, str) and not table):
                path = as_file(table, name, frames, prefix=prefix)
                own[name] = os.path.relpath(path.resolve(), folder.resolve())
        return _as_toml(own)

    def write(target: Path, frames: Path) -> Path:
        study = settings | {"data": settings.get("data", {}) | with_files(given, frames)}
        for number, (name, keys) in enumerate(further.items(), start=2):
            study.setdefault("surveys", {})[name] = with_files(keys, frames, f"survey{number}_")
        target.write_text(_MARK + tomlkit.dumps(study), encoding="utf-8")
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


def _as_toml(tables: Mapping[str, Any]) -> dict[str, Any]:
    """Return the tables in plain values that TOML can hold."""
    return dict(json.loads(json.dumps(tables, default=_plain), object_hook=_without_none))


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
