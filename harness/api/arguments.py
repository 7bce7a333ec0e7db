"""What the public functions accept: studies, paths, data frames and keywords.

A data frame is accepted wherever a function takes a table. It is saved to a file by
`tables.frames`, so that one reader checks frames and files alike. Messages about such a file are
reworded to name the frame and its row.
"""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence, ValuesView
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict

from ...storage import StoreError
from ..errors import InputError
from ..notices import Notice
from ..study import Study, load_study
from ..survey.kinds import NONE_TICKED
from ..tables.frames import SUFFIX, row_at, write_frame

if TYPE_CHECKING:
    import pandas

PathLike = str | os.PathLike[str]
StudyLike = Study | PathLike
TableLike: TypeAlias = "PathLike | pandas.DataFrame"
TABLES = ("questions", "humans", "personas", "pilot", "margins")
"""The keys of ``[data]`` that take a data frame."""


def as_study(study: StudyLike, survey: str | None = None) -> Study:
    """Return the study, after loading it if it is given as a path, with `survey` chosen."""
    return (study if isinstance(study, Study) else load_study(study)).showing(survey)


def check_output(path: Path, study: Study | None, *inputs: object) -> None:
    """Raise InputError if `path` is a file that is read, or the database of replies."""
    read: list[object] = []
    for given in inputs:
        several = given.values() if isinstance(given, Mapping) else given
        read += several if isinstance(several, list | tuple | ValuesView) else [given]
    if study:
        read += (study.path, study.database)
        read += (value for one in study.surveys for _, value in one.data)
        for procedure in study.procedures:
            read += (value for _, value in procedure.adapter.settings if isinstance(value, Path))
            read.append(procedure.prompter.settings.template)
    for file in read:
        if isinstance(file, str | os.PathLike) and Path(file).resolve() == path.resolve():
            raise InputError(f"{path}: this file is an input. Name another to write.")


@contextmanager
def input_errors() -> Iterator[None]:
    """Turn a StoreError from the block into an InputError, since a bad database is bad input."""
    try:
        yield
    except StoreError as error:
        raise InputError(str(error)) from error


def as_file(table: TableLike, name: str, folder: Path, *, prefix: str = "") -> Path:
    """Return the table's own path, or save the frame in `folder` under `name` and return that."""
    if isinstance(table, str | os.PathLike):
        return Path(table)
    if not hasattr(table, "itertuples"):
        kind = type(table).__name__
        given = "None" if table is None else f"{'an' if kind[0] in 'aeiou' else 'a'} {kind}"
        rows = isinstance(table, list | tuple | dict)
        advice = " pandas.DataFrame(rows) makes one." if rows else ""
        raise InputError(f"{name}: give a path or a pandas data frame, not {given}.{advice}")
    path = folder / f"{prefix}{name}{SUFFIX}"
    write_frame(path, table, empty_list="" if name == "questions" else NONE_TICKED)
    return path


def citing_frames(message: str, folder: Path) -> str:
    """Return the message with the files in `folder` named as frames, and their lines as rows."""
    saved = re.compile(re.escape(f"{folder}{os.sep}") + r"(\w+)" + re.escape(SUFFIX))
    if subject := saved.match(message):
        file = Path(subject[0])

        def as_row(line: re.Match[str]) -> str:
            row = row_at(file, int(line[1] or line[2]))
            return "columns" if row is None else f"row {row}"

        message = re.sub(r"(?<=\.csv, )line (\d+)|(?<= on )line (\d+)", as_row, message)
    return saved.sub(r"the data frame `\1`", message)


@contextmanager
def frame_errors(folder: Path) -> Iterator[None]:
    """Reword an InputError from the block so that it cites the frames saved in `folder`."""
    try:
        yield
    except InputError as error:
        raise InputError(*(citing_frames(problem, folder) for problem in error.problems)) from None


class TableFiles(dict[str, Path]):
    """The file that holds each table, by the table's name."""

    def __init__(self, tables: Mapping[str, TableLike], folder: Path) -> None:
        super().__init__((name, as_file(table, name, folder)) for name, table in tables.items())
        self._folder = folder

    def notes(self, notes: Iterable[str]) -> tuple[Notice, ...]:
        """Return these notes, reworded to cite the frames instead of their temporary files."""
        return tuple(map(self._citing_frames, notes))

    def _citing_frames(self, note: str) -> Notice:
        text = citing_frames(note, self._folder)
        if not isinstance(note, Notice):
            return Notice(text)
        client = note.client_text and citing_frames(note.client_text, self._folder)
        return Notice(text, client=client, voids_claim=note.voids_claim)


@contextmanager
def as_files(**tables: TableLike) -> Iterator[TableFiles]:
    """Provide a file for each table. A frame's file is deleted when the block ends.

    An InputError from the block is reworded to cite the frames.
    """
    with tempfile.TemporaryDirectory(prefix="frame-") as folder, frame_errors(Path(folder)):
        yield TableFiles(tables, Path(folder))


class Inputs(TypedDict, total=False):
    """The keywords of the functions that take a study or recorded answers, for type checkers.

    They are `synthetic`, `survey`, and the keys of ``[data]`` and ``[calibration]``.
    """

    synthetic: "TableLike | Sequence[PathLike] | Mapping[str, TableLike]"
    """The recorded answers. A model's name is its file's stem, or its key in a mapping."""
    survey: str
    """The name of the study's survey to show."""
    # From here on, written by scripts/generate.py.
    questions: TableLike
    humans: TableLike
    results: TableLike
    pilot: TableLike
    personas: TableLike
    population: str
    weight: str
    human_weight: str
    margins: TableLike
    attributes: str | Sequence[str]
    interview: str | Sequence[str]
    by: str | Sequence[str]
    bands: Mapping[str, Any]
    merge: Mapping[str, Any]
    source: str
    compare: str
    context: str
    asked_of: str
    kind: str
    grid: str
    unsure: str
    measure: str
    concept: str
    control: str
    image: str
    answers: str
    leave_out: str | Sequence[str]
    missing: str | Sequence[str]
    missing_attributes: str | Sequence[str]
    decimal: str
    min_humans: int
    dates: str
    mode: str
    recruitment: str
    alpha: float | Sequence[float]
    method: str | Sequence[str]
    parameter: str
    top: int
    bottom: int
    quantile: float
    interval: str
    dilation: float
    gamma: float
    budget: int
    stop: str
    draws: int
    combine: bool
    hold_out: str
    reference: str
