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
from itertools import chain, count, islice
from operator import itemgetter
from pathlib import Path
from statistics import median_low

import numpy as np

from ..errors import InputError, did_you_mean
from ..text import listed, quoted
from . import limits
from .cells import clean, name_key
from .delimited import delimited_records, find_separator
from .encodings import check_file, open_text
from .findings import Findings
from .grid import Codes, Grid, compact
from .header import SAMPLE_ROWS, Record, guess_header, has_spanning_questions, qualtrics_rows
from .numbers import possible_values
from .workbook_rows import is_workbook, workbook_records

_STRETCH_ROWS = 4096
_SUMMARY_ROWS = {"total", "totals", "grand_total", "sum", "mean"}


class NoRows(InputError):
    """A table has only its header."""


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
        below = sample[at + 1 :]
        self.spanning = bool(below) and has_spanning_questions(names, below[0][1])
        """Whether a question heads the unnamed columns after it, as in SurveyMonkey's exports."""
        while not (self.spanning or names[-1].strip()):
            names.pop()
        self.header = tuple(map(clean, names))
        """The names as written. A column with no name, such as a data frame's index, has ""."""
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, name in enumerate(self.header):
            self._positions[name_key(name)].append(position)
        extra = 1 if self.spanning else qualtrics_rows(self.header, below)
        self.subheaders = tuple(tuple(map(clean, cells)) for _, cells in below[:extra])
        """Further header rows: Qualtrics' wording and import ids, or the spanned parts."""
        self._usual_length = median_low(len(cells) for _, cells in below or sample)
        self._records = chain(below[extra:], records)
        if at:
            self.note(f"took line {self.header_line} as the header, and what is above as a title.")
        if extra:
            tool = "SurveyMonkey" if self.spanning else "Qualtrics"
            self.note(f"skipped {extra} {tool} header row(s) below the column names.")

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

    def rows(self, *, people: bool = False) -> Iterator[Record]:
        """Each row's line and its trimmed cells, as many as the header has.

        Pass ``people`` where a row is a person. Nearly any cells can pass for one, so a row that
        seems shifted by a stray separator, or a last row of totals, is then a problem.
        """
        return ((line, list(map(clean, cells))) for line, cells in self._fitted(people))

    def grid(self, positions: Iterable[int | None], *, people: bool = False) -> Grid:
        """All rows of these columns, several times faster and smaller than `rows`."""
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
        width = len(self.header)
        # A header of numbers can equal a row of answers by chance.
        first = None if all(map(possible_values, self.header)) else self.header[0]
        short = first_short = line = 0
        cells: list[str] = []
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

    def _check_last_row(self, line: int, cells: list[str]) -> None:
        if name_key(cells[0]).rstrip(":") in _SUMMARY_ROWS:
            self.problem(line, f"{quoted(cells[0])} looks like a summary row. Delete it.")
        elif len(cells) > 2 and not any(cells[1:]):
            self.note(f"line {line} has one cell. If it is a footnote, not a person, delete it.")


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
        raise type(error)(*findings.error(*error.problems).problems) from None
