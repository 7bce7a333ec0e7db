"""Data frames where a file is expected. They are saved as CSV, so one reader checks both."""

import csv
import os
import re
import tempfile
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..errors import InputError
from ..survey.kinds import NONE_TICKED
from ..tables.cells import join_list
from ..tables.files import write_table
from .arguments import PathLike

if TYPE_CHECKING:
    import pandas

TableLike: TypeAlias = "PathLike | pandas.DataFrame"
TABLES = ("questions", "humans", "personas", "pilot", "margins")
"""Keys of ``[data]`` that take a frame."""


def as_file(table: TableLike, spare: Path) -> Path:
    """The table's own file, or `spare` with the frame written to it."""
    if isinstance(table, str | os.PathLike):
        return Path(table)
    if not hasattr(table, "itertuples"):
        raise InputError(f"{spare.stem}: give a path or a pandas data frame, not {type(table)}.")
    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index()
    rows = table.astype(object).where(table.notna(), None).itertuples(index=False, name=None)
    empty = "" if spare.name.startswith("questions") else NONE_TICKED
    write_table(
        spare, list(map(str, table.columns)), ([_cell(c, empty) for c in row] for row in rows)
    )
    return spare


def _cell(value: object, empty_list: str) -> object:
    if isinstance(value, list | tuple | set | frozenset | np.ndarray):
        return join_list(list(map(str, value))) or empty_list
    return value if isinstance(value, Hashable) else str(value)


def citing_frames(message: str, folder: Path) -> str:
    """The message with each frame that was saved in `folder` named, and its rows for lines."""
    saved = re.compile(re.escape(f"{folder}{os.sep}") + r"(\w+)(?:\.frame)?\.csv")
    if subject := saved.match(message):
        file = Path(subject[0])
        message = re.sub(
            r"(?<=\.csv, )line (\d+)|(?<= on )line (\d+)",
            lambda line: _row_at(file, int(line[1] or line[2])),
            message,
        )
    return saved.sub(r"the data frame `\1`", message)


def _row_at(file: Path, line: int) -> str:
    """Rows count from 0, as ``iloc`` does. A cell may span lines."""
    with file.open(encoding="utf-8", newline="") as stream:
        reader = csv.reader(stream)
        row = next((row for row, _ in enumerate(reader, -1) if reader.line_num >= line), -1)
    return "columns" if row < 0 else f"row {row}"


@contextmanager
def frame_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(citing_frames(problem, folder) for problem in error.problems)) from None


class Files(dict[str, Path]):
    """A file for each table."""

    def __init__(self, tables: Mapping[str, TableLike], folder: Path) -> None:
        super().__init__((name, as_file(tables[name], folder / f"{name}.csv")) for name in tables)
        self._folder = folder

    def notes(self, notes: Iterable[str]) -> tuple[str, ...]:
        """Notes on these files, as they should be shown."""
        return tuple(citing_frames(note, self._folder) for note in notes)


@contextmanager
def as_files(**tables: TableLike) -> Iterator[Files]:
    """The files of frames last until the block ends, and its errors cite the frames."""
    with tempfile.TemporaryDirectory(prefix="frame-") as folder, frame_errors(Path(folder)):
        yield Files(tables, Path(folder))
