"""One way in for every table, CSV or workbook. Cells are text, and rows are streamed.

::

    findings = Findings()
    with open_table(path, findings, expected=["question_id"]) as table:
        for line, cells in table.rows():
            ...
    findings.raise_problems()
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from . import limits
from .cells import clean, name_key
from .delimited import delimited_records, find_separator
from .findings import Findings, listed, quoted
from .header import SAMPLE_ROWS, Record, guess_header, qualtrics_rows
from .text import check_file, open_text
from .workbook import is_workbook, workbook_records

_SUMMARY_ROWS = {"total", "totals", "grand_total", "sum", "mean", "average"}


@dataclass(frozen=True, slots=True)
class Column:
    """A column that holds each distinct cell once, so that each is interpreted once."""

    words: Sequence[str]
    """The distinct cells."""
    codes: NDArray[np.intp]
    """For each row, its cell's position in ``words``."""
    lines: NDArray[np.uint32]
    """For each row, its line in the file."""

    def take(self, rows: NDArray[np.intp]) -> "Column":
        return _column(self.words, self.codes[rows], self.lines[rows])

    def groups(self) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Each code with its rows, in file order."""
        order = np.argsort(self.codes, kind="stable")
        yield from enumerate(np.split(order, np.cumsum(np.bincount(self.codes)))[:-1])


@dataclass(frozen=True, slots=True)
class Grid:
    """Some columns of a table, at four bytes a cell."""

    positions: Sequence[int]
    words: Sequence[str]
    codes: NDArray[np.uint32]
    lines: NDArray[np.uint32]

    def column(self, position: int) -> Column:
        return _column(self.words, self.codes[:, self.positions.index(position)], self.lines)


def _column(words: Sequence[str], codes: NDArray[np.integer], lines: NDArray[np.uint32]) -> Column:
    used, inverse = np.unique(codes, return_inverse=True)
    distinct: dict[str, int] = {}
    merged = [distinct.setdefault(words[code], len(distinct)) for code in used.tolist()]
    return Column(list(distinct), np.array(merged, dtype=np.intp)[inverse], lines)


class Table:
    """A header, and rows that can be read once. Whatever is skipped is noted in ``findings``."""

    def __init__(
        self,
        path: Path,
        records: Iterator[Record],
        findings: Findings,
        *,
        expected: set[str],
        separator: str,
    ) -> None:
        sample = list(islice(records, SAMPLE_ROWS))
        if not sample:
            raise InputError(f"{path}: the file is empty. It needs a header and rows below it.")
        at = guess_header(sample, expected).row
        self.path = path
        self.findings = findings
        self.separator = separator
        """Empty for a workbook."""
        self.header_line, names = sample[at]
        while not names[-1].strip():
            names.pop()
        if len(names) > limits.COLUMNS:
            raise InputError(f"{path}: the table is over the limit of {limits.COLUMNS:,} columns.")
        self.header = tuple(map(clean, names))
        """The names as written. A column with no name, such as a data frame's index, has ""."""
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(self.header):
            self._positions[name_key(name)].append(position)
        below = sample[at + 1 :]
        extra = qualtrics_rows(self.header, below)
        self.subheaders = tuple(tuple(map(clean, cells)) for _, cells in below[:extra])
        """Qualtrics' further header rows: the questions' wording, then the import ids."""
        self._records = chain(below[extra:], records)
        if at:
            self.note(f"took line {self.header_line} as the header, and what is above as a title.")
        if extra:
            self.note(f"skipped {extra} Qualtrics header row(s) below the column names.")

    def problem(self, line: int, message: str) -> None:
        self.findings.add(f"{self.path}, line {line}: {message}")

    def note(self, message: str) -> None:
        self.findings.notes.append(f"{self.path}: {message}")

    def find(self, *names: str) -> int | None:
        """The position of the first of these columns that exists, whatever its case or spacing."""
        for name in names:
            if positions := self._positions.get(name_key(name)):
                if len(positions) > 1:
                    self.problem(self.header_line, f"two columns are {quoted(name)}. Rename one.")
                    del positions[1:]
                return positions[0]
        return None

    def require(self, *columns: Sequence[str]) -> list[int]:
        """The positions of columns, each given by its accepted names. Stops if any is absent."""
        found = [self.find(*names) for names in columns]
        absent = [
            f"{self.path}, line {self.header_line}: there is no column {quoted(names[0])} among "
            f"{listed(self.header)}.{did_you_mean(names[0], self.header)}"
            for names, position in zip(columns, found, strict=True)
            if position is None
        ]
        if absent:
            raise InputError(*absent)
        return [position for position in found if position is not None]

    def rows(self) -> Iterator[Record]:
        """Each row's line and its trimmed cells, as many as the header has."""
        return ((line, list(map(clean, cells))) for line, cells in self._fitted())

    def grid(self, positions: Iterable[int | None]) -> Grid:
        """All rows of these columns, several times faster and smaller than `rows`."""
        chosen = sorted({position for position in positions if position is not None})
        pick = itemgetter(*chosen) if chosen[1:] else itemgetter(slice(chosen[0], chosen[0] + 1))
        vocabulary: dict[str, int] = defaultdict(count().__next__)
        codes, lines = array("I"), array("I")
        for line, cells in self._fitted():
            codes.fromlist(list(map(vocabulary.__getitem__, pick(cells))))
            lines.append(line)
        matrix = np.frombuffer(codes, dtype=np.uint32).reshape(-1, len(chosen))
        return Grid(chosen, list(map(clean, vocabulary)), matrix, np.array(lines, dtype=np.uint32))

    def _fitted(self) -> Iterator[Record]:
        width, first = len(self.header), self.header[0]
        short = first_short = line = 0
        cells: list[str] = []
        for line, cells in self._records:
            if len(cells) > width:
                if any(map(str.strip, cells[width:])):
                    self.problem(
                        line,
                        f"the row has more cells than the header's {width}. Put quotes around "
                        "a cell that holds the separator, or name the extra column.",
                    )
                    continue
                del cells[width:]
            elif len(cells) < width:
                short, first_short = short + 1, first_short or line
                cells += [""] * (width - len(cells))
            if cells[0] == first and tuple(map(clean, cells)) == self.header:
                self.problem(line, "the header is repeated here. Delete this row.")
                continue
            yield line, cells
        if not line:
            raise InputError(f"{self.path}: there are no rows below the header.")
        if name_key(cells[0]).rstrip(":") in _SUMMARY_ROWS and not all(cells):
            self.problem(line, f"{quoted(cells[0])} looks like a summary row. Delete it.")
        if short:
            self.note(
                f"{short:,} row(s) end early, the first on line {first_short}. "
                "Their last cells were read as empty."
            )


@contextmanager
def open_table(path: Path, findings: Findings, *, expected: Iterable[str] = ()) -> Iterator[Table]:
    """Open a table. ``expected`` column names, where known, help to find the header and sheet.

    Problems are added to ``findings`` for the caller to raise. One that ends the reading is raised
    here, together with those before it.
    """
    keys = set(map(name_key, expected))
    try:
        check_file(path, max_bytes=limits.FILE_BYTES)
        if is_workbook(path):
            records = workbook_records(path, keys, findings)
            yield Table(path, records, findings, expected=keys, separator="")
            return
        with open_text(path, max_bytes=limits.FILE_BYTES) as stream:
            if stream.encoding == "cp1252":
                findings.notes.append(f"{path}: not UTF-8, so it was read as Windows-1252.")
            separator = find_separator(path, stream, keys)
            records = delimited_records(path, stream, separator)
            yield Table(path, records, findings, expected=keys, separator=separator)
    except InputError as error:
        raise findings.error(*error.problems) from None
