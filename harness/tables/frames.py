"""Data frames, saved so that they read back cell for cell.

A study names files, so a frame is saved as a CSV file, which any other program can open too. The
file is a *saved frame* while its name ends in ``.frame.csv`` and it begins with a byte order mark
and a quoted column name. Its separator and header are then known, and are not guessed. Once a
spreadsheet has saved it again, it is read like any other table.

As text, a number such as 1.125 could also mean 1125. A saved frame spells that number ``1.125e0``,
and the reader notes that it is a number, so that the ``decimal`` setting applies only to text.
"""

import csv
import io
import re
from collections.abc import Iterator, Set
from functools import lru_cache
from numbers import Number
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .cells import POINT_OR_THOUSANDS, clean, join_list, split_list
from .files import as_written, replacing
from .records import Record, delimited_records

if TYPE_CHECKING:
    import pandas

SUFFIX = ".frame.csv"
_SIGNATURE = '\ufeff"'.encode()
_LISTS = (list, tuple, set, frozenset, np.ndarray)
_MARKED_NUMBER = re.compile(rf"(?<![^|])({POINT_OR_THOUSANDS.pattern})e0(?![^|])")


def write_frame(path: Path, frame: "pandas.DataFrame", *, empty_list: str) -> None:
    """Save a data frame to `path`, whose name must end in `SUFFIX`.

    A named index becomes a column. A list becomes one cell with bars between its items, and an
    empty list becomes `empty_list`.
    """
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    values = frame.astype(object).where(frame.notna(), None).to_numpy()
    texts = _texts_with_two_readings(values.ravel().tolist())

    def spelled(value: object) -> str:
        text = str(value)
        if isinstance(value, Number) and POINT_OR_THOUSANDS.fullmatch(text):
            # The reader knows a number by its spelling, so no text may share that spelling.
            return f"{text}0" if text in texts else f"{text}e0"
        return text

    written = lru_cache(maxsize=4096)(as_written)

    def cell(value: object) -> str:
        if isinstance(value, _LISTS):
            return written(join_list(list(map(spelled, value))) or empty_list)
        if value is None:
            return ""
        return written(value if isinstance(value, str) else spelled(value))

    with (
        replacing(path) as partial,
        partial.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as stream,
    ):
        csv.writer(stream, quoting=csv.QUOTE_ALL).writerow(map(written, map(str, frame.columns)))
        csv.writer(stream).writerows(map(cell, row) for row in values)


def _texts_with_two_readings(values: list[object]) -> Set[str]:
    """Return the texts such as "1.125" among these values, their list items and percentages."""
    texts = {value for value in values if isinstance(value, str)}
    items = (item for value in values if isinstance(value, _LISTS) for item in value)
    texts.update(item for item in items if isinstance(item, str))
    parts = (part for text in texts if "." in text for part in split_list(clean(text)))
    return set(
        filter(POINT_OR_THOUSANDS.fullmatch, (part.removesuffix("%").strip() for part in parts))
    )


def is_saved_frame(path: Path) -> bool:
    """Return whether the file is as `write_frame` left it, apart from edits to its rows."""
    with path.open("rb") as file:
        return path.name.endswith(SUFFIX) and file.read(len(_SIGNATURE)) == _SIGNATURE


def frame_records(path: Path, stream: io.TextIOWrapper, numbers: set[str]) -> Iterator[Record]:
    """Yield a saved frame's header, even if it is blank, and then its other rows that are not.

    Each marked number gets its usual spelling back, and that spelling is added to `numbers`.
    """

    def unmarked(number: re.Match[str]) -> str:
        numbers.add(number[1])
        return number[1]

    records = delimited_records(path, stream, ",", keep_first=True)
    yield next(records)
    for line, cells in records:
        if "e0" in "".join(cells):
            cells = [_MARKED_NUMBER.sub(unmarked, cell) for cell in cells]
        yield line, cells


def row_at(path: Path, line: int) -> int | None:
    """Return which row of a saved frame is on a line of its file, or None for the header.

    Rows count from 0, as ``iloc`` does. They differ from lines, since a cell may span lines.
    """
    with path.open(encoding="utf-8-sig", newline="") as stream:
        reader = csv.reader(stream)
        row = next((row for row, _ in enumerate(reader, -1) if reader.line_num >= line), -1)
    return None if row < 0 else row
