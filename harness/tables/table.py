"""Open any table, whether it is a text file, a workbook or a saved data frame.

Cells are text, and rows are streamed::

    findings = Findings()
    with open_table(path, findings, expected=["question_id"]) as table:
        for line, cells in table.rows():
            ...
    findings.raise_problems()
"""

import re
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path
from statistics import median_low
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..notices import Notice
from ..settings.data import DecimalMark
from ..text import listed, quoted
from . import frames, limits
from .cells import NumberReader, clean, decimal_marks, name_key, possible_values
from .files import check_file, open_text
from .records import (
    SAMPLE_ROWS,
    Record,
    delimited_records,
    find_separator,
    guess_header,
    has_spanning_questions,
    has_surveymonkey_ids,
    is_workbook,
    qualtrics_rows,
    workbook_records,
)

_PROBLEMS_SHOWN = 50


@dataclass(slots=True)
class Findings:
    """The problems and notes that reading gathers, so that one run can report them all.

    A problem stops the work once the files are read. A note only informs.
    """

    problems: list[str] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    unlisted: int = 0
    """How many further problems were only counted."""

    @property
    def full(self) -> bool:
        """Whether further problems are only counted, so that no suggestion need be sought."""
        return len(self.problems) >= _PROBLEMS_SHOWN

    @property
    def count(self) -> int:
        return len(self.problems) + self.unlisted

    def add(self, problem: str) -> None:
        if self.full:
            self.unlisted += 1
        else:
            self.problems.append(problem)

    def error(self, *last: str) -> InputError:
        """Return an error with every problem so far, and the `last` that ended the reading."""
        more = [f"... and {self.unlisted:,} more problems."] if self.unlisted else []
        return InputError(*self.problems, *more, *last)

    def raise_problems(self) -> None:
        if self.problems:
            raise self.error()


Codes = NDArray[np.integer[Any]]


def compact(codes: Codes) -> Codes:
    """Return a copy of non-negative integers, in the smallest type that holds them."""
    return codes.astype(np.min_scalar_type(int(codes.max(initial=0))))


def positions_by_code(codes: Codes) -> list[NDArray[np.intp]]:
    """Return the positions at which each code stands, for each code from 0 to the largest."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes)))[:-1]


@dataclass(frozen=True, slots=True)
class CodedColumn:
    """A column that holds each distinct cell once, so that each is interpreted only once.

    Rows are small integer codes, so that fifty million cells fit in memory.
    """

    words: Sequence[str]
    """The distinct cells."""
    codes: Codes
    """For each row, its cell's position in ``words``."""
    lines: NDArray[np.uint32]
    """For each row, its line in the file."""

    @classmethod
    def of(cls, words: Sequence[str], codes: Codes, lines: NDArray[np.uint32]) -> "CodedColumn":
        """Build a column from `words` that may repeat, or that no row may use."""
        used, inverse = np.unique(codes, return_inverse=True)
        distinct: dict[str, int] = {}
        merged = [distinct.setdefault(words[code], len(distinct)) for code in used.tolist()]
        return cls(list(distinct), np.array(merged, dtype=np.intp)[inverse], lines)

    def take(self, rows: Codes) -> "CodedColumn":
        return CodedColumn.of(self.words, self.codes[rows], self.lines[rows])

    def reworded(self, words: Iterable[str]) -> "CodedColumn":
        """Return the column with its words replaced by `words`, one for one."""
        return CodedColumn.of(list(words), self.codes, self.lines)

    def compact(self) -> "CodedColumn":
        """Return the same column in as little memory as possible."""
        return CodedColumn(self.words, compact(self.codes), self.lines)

    def cells(self) -> list[str]:
        return list(map(self.words.__getitem__, self.codes.tolist()))

    def filled(self) -> NDArray[np.bool_]:
        return np.array(list(map(bool, self.words)), dtype=np.bool_)[self.codes]

    def groups(self) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Yield each code with the rows that have it, in the order of the file."""
        return enumerate(positions_by_code(self.codes))


@dataclass(frozen=True, slots=True)
class Grid:
    """Some columns of a table, held as codes that mostly take one or two bytes a cell."""

    words: Sequence[str]
    stretches: dict[int, list[Codes]]
    """Each column's codes, by the column's position, in one array for each stretch of rows."""
    lines: NDArray[np.uint32]

    def column(self, position: int) -> CodedColumn:
        return CodedColumn.of(self.words, np.concatenate(self.stretches[position]), self.lines)


_FORMAT_ENDINGS = re.compile(r"(\.(csv|tsv|txt|xls[xmb]?|ods))?(\.gz)?$", re.I)
_STRETCH_ROWS = 4096
_SUMMARY_ROWS = {"total", "totals", "grand_total", "sum", "mean"}


class NoRows(InputError):
    """This error says that a table has a header and nothing below it."""


class Table:
    """An open table: a header, and rows of text that can be read once.

    Whatever is skipped is noted in ``findings``.
    """

    def __init__(
        self,
        path: Path,
        records: Iterator[Record],
        findings: Findings,
        *,
        expected: set[str],
        separator: str,
        numbers: Set[str],
        is_frame: bool = False,
    ) -> None:
        """Find the header among the first of the `records`.

        A saved frame's first record is always its header. `numbers` holds the cells of a frame or
        a workbook that were numbers, and may grow as the records are read.
        """
        self._is_frame = is_frame
        self._numbers = numbers
        sample = list(islice(records, SAMPLE_ROWS))
        if not sample:
            raise InputError(f"{path}: the file is empty. It needs a header and rows below it.")
        at = 0 if self._is_frame else guess_header(sample, expected).row
        self.path = path
        self.findings = findings
        self._separator = separator  # A workbook has none.
        self.header_line, names = sample[at]
        below = sample[at + 1 :]
        may_span = bool(below) and (not self._is_frame or has_surveymonkey_ids(names))
        self.spanning = may_span and has_spanning_questions(names, below[0][1])
        """Whether a question heads the unnamed columns after it, as in SurveyMonkey's exports."""
        while not (self._is_frame or self.spanning or names[-1].strip()):
            names.pop()
        self.header = tuple(map(clean, names))
        """The names as written. The name is empty for a column such as a data frame's index."""
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(self.header):
            self._positions[name_key(name)].append(position)
        extra = 1 if self.spanning else qualtrics_rows(self.header, below)
        self.subheaders = tuple(tuple(map(clean, cells)) for _, cells in below[:extra])
        """The further header rows: Qualtrics' wording and import ids, or SurveyMonkey's parts."""
        self._usual_length = median_low(len(cells) for _, cells in below or sample)
        self._empty = set(range(len(self.header)))
        """The columns in which no row so far has anything."""
        self._records = chain(below[extra:], records)
        if at:
            self.note(f"took line {self.header_line} as the header, and what is above as a title.")
        if extra:
            tool = "SurveyMonkey" if self.spanning else "Qualtrics"
            self.note(f"skipped {extra} {tool} header row(s) below the column names.")

    @property
    def stem(self) -> str:
        """The file's name, without the endings that tell its format."""
        if self._is_frame:
            return self.path.name.removesuffix(frames.SUFFIX)
        return _FORMAT_ENDINGS.sub("", self.path.name, count=1)

    def number_reader(
        self, cells: Iterable[str], *, decimal: DecimalMark, whole: bool = False
    ) -> NumberReader:
        """Return a reader for the numbers among some of this table's cells.

        The decimal mark is `decimal`, or else the one that the cells show. If they show none, it
        is a point in a comma-separated file.
        """
        mark: str | None = None
        if decimal != "auto":
            mark = decimal
        elif len(shown := decimal_marks(cells)) == 1:
            (mark,) = shown
        elif not shown and self._separator == ",":
            mark = "."
        return NumberReader(mark, whole, typed=not self._separator, numbers=self._numbers)

    def problem(self, line: int, message: str) -> None:
        self.findings.add(f"{self.path}, line {line}: {message}")

    def note(self, message: str) -> None:
        self.findings.notes.append(Notice(f"{self.path}: {message}"))

    def unused(self, used: Iterable[int | None]) -> list[str]:
        """Return the names of the other columns that hold anything, once the rows have been read.

        A column with no name goes by its number, unless it is the first, as a frame's index is.
        """
        idle = {*used, *self._empty}
        return [
            name or f"column {at + 1}"
            for at, name in enumerate(self.header)
            if at not in idle and (name or at)
        ]

    def note_unused(self, used: Iterable[int | None], advice: str = "") -> None:
        """Note the columns that hold anything and are not `used`."""
        if unused := self.unused(used):
            self.note(f"these columns are not used: {listed(unused)}.{advice}")

    def find(self, *names: str) -> int | None:
        """Return the position of the first of these columns that exists, in any case or spacing."""
        for name in names:
            if positions := self._positions.get(name_key(name)):
                if len(positions) > 1:
                    self.problem(self.header_line, f"two columns are {quoted(name)}. Rename one.")
                    del positions[1:]
                return positions[0]
        return None

    def require(self, *columns: Sequence[str]) -> list[int]:
        """Return the positions of columns, each given by the names that it may have.

        Raise InputError if any of them is absent.
        """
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

    def rows(self, *, people: bool = False) -> Iterator[Record]:
        """Yield each row's line and its trimmed cells, as many as the header has.

        Pass `people` where a row is a person. Nearly any cells can pass for a person, so a row that
        seems shifted by a stray separator, or a last row of totals, is then a problem.
        """
        return ((line, list(map(clean, cells))) for line, cells in self._fitted(people))

    def grid(self, positions: Iterable[int | None], *, people: bool = False) -> Grid:
        """Return all rows of these columns, several times faster and smaller than `rows`."""
        chosen = sorted({position for position in positions if position is not None})
        pick = itemgetter(*chosen) if chosen[1:] else itemgetter(slice(chosen[0], chosen[0] + 1))
        vocabulary: dict[str, int] = defaultdict(count().__next__)
        stretches: dict[int, list[Codes]] = {position: [] for position in chosen}
        lines = array("I")
        records = self._fitted(people)
        while True:
            codes = array("I")
            for line, cells in islice(records, _STRETCH_ROWS):
                codes.fromlist(list(map(vocabulary.__getitem__, pick(cells))))
                lines.append(line)
            if len(lines) * len(chosen) > limits.CELLS:
                raise InputError(f"{self.path}: it is over the limit of {limits.CELLS:,} cells.")
            matrix = np.frombuffer(codes, dtype=np.uint32).reshape(-1, len(chosen))
            for position, column in zip(chosen, matrix.T, strict=True):
                stretches[position].append(compact(column))
            if len(matrix) < _STRETCH_ROWS:
                return Grid(list(map(clean, vocabulary)), stretches, np.array(lines, np.uint32))

    def _fitted(self, people: bool) -> Iterator[Record]:
        """Yield the rows padded or cut to the header's width, and report those that do not fit."""
        width = len(self.header)
        # A header of numbers can equal a row of answers by chance, so its repeats are not sought.
        first = None if all(map(possible_values, self.header)) else self.header[0]
        short = first_short = line = 0
        cells: list[str] = []
        blank = self._narrow_empty([""] * width)
        for line, cells in self._records:
            if len(cells) > width:
                if any(map(str.strip, cells[width:])) or (
                    people and len(cells) > self._usual_length
                ):
                    self.problem(
                        line,
                        f"the row has more cells than the header's {width}. Put quotes around "
                        "a cell that holds the separator, or name or delete the extra column.",
                    )
                    continue
                del cells[width:]
            elif len(cells) < width:
                short, first_short = short + 1, first_short or line
                cells += [""] * (width - len(cells))
            if cells[0] == first and tuple(map(clean, cells)) == self.header:
                self.problem(line, "the header is repeated here. Delete this row.")
                continue
            if blank is not None and any(blank(cells)):
                blank = self._narrow_empty(cells)
            yield line, cells
        if not line:
            raise NoRows(f"{self.path}: there are no rows below the header.")
        if people:
            self._check_last_row(line, cells)
        if short:
            self.note(
                f"{short:,} row(s) end early, the first on line {first_short}. "
                "Their last cells were read as empty."
            )

    def _narrow_empty(self, cells: list[str]) -> Callable[[list[str]], Sequence[str]] | None:
        """Drop this row's filled columns from the empty ones, and return a getter of the rest."""
        self._empty = {at for at in self._empty if not cells[at].strip()}
        # The first is picked twice, so that the getter gives a tuple even for one column.
        return itemgetter(*self._empty, min(self._empty)) if self._empty else None

    def _check_last_row(self, line: int, cells: list[str]) -> None:
        if name_key(cells[0]).rstrip(":") in _SUMMARY_ROWS:
            self.problem(line, f"{quoted(cells[0])} looks like a summary row. Delete it.")
        elif len(cells) > 2 and not any(cells[1:]):
            self.note(f"line {line} has one cell. If it is a footnote, not a person, delete it.")


@contextmanager
def open_table(
    path: Path, findings: Findings, *, expected: Iterable[str] = (), sheet: str | None = None
) -> Iterator[Table]:
    """Open a table. The `expected` column names, where known, help to find the header and sheet.

    `sheet` is as in `workbook_records`.
    Problems are added to `findings` for the caller to raise. A problem that ends the reading is
    raised here, together with those before it.
    """
    keys = set(map(name_key, expected))
    numbers: set[str] = set()
    try:
        check_file(path, max_bytes=limits.FILE_BYTES)
        if is_workbook(path):
            records = workbook_records(path, keys, findings.notes, numbers, sheet)
            yield Table(path, records, findings, expected=keys, separator="", numbers=numbers)
            return
        with open_text(path, max_bytes=limits.FILE_BYTES, notes=findings.notes) as stream:
            if is_frame := frames.is_saved_frame(path):
                separator = ","
                records = frames.frame_records(path, stream, numbers)
            else:
                separator = find_separator(path, stream, keys)
                records = delimited_records(path, stream, separator)
            yield Table(
                path,
                records,
                findings,
                expected=keys,
                separator=separator,
                numbers=numbers,
                is_frame=is_frame,
            )
    except InputError as error:
        raise type(error)(*findings.error(*error.problems).problems) from None
