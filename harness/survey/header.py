"""Which row is the header, below any title and above any further header rows."""

from collections.abc import Sequence, Set
from statistics import median_low
from typing import NamedTuple

from .cells import name_key
from .numbers import possible_values

Record = tuple[int, list[str]]
"""A row that is not blank: the line where it starts, and its cells as the file has them."""

SAMPLE_ROWS = 40


class HeaderGuess(NamedTuple):
    """Guesses compare by merit, so the best one also picks the separator or the sheet."""

    expected_names: int
    fits_rows: bool
    names: int
    row: int

    @property
    def merit(self) -> tuple[int, bool, int]:
        return self.expected_names, self.fits_rows, self.names


def guess_header(sample: Sequence[Record], expected: Set[str]) -> HeaderGuess:
    """The row with the most ``expected`` name keys, or else the first that can head the rest."""
    rows = [[cell.strip() for cell in cells] for _, cells in sample]
    if not rows:
        return HeaderGuess(0, False, 0, 0)
    hits = [len(expected & set(map(name_key, row))) for row in rows] if expected else [0]
    at = hits.index(max(hits)) if any(hits) else _below_title(rows)
    fits = len(rows[at]) > 1 and _same_width(rows[at:])
    return HeaderGuess(max(hits), fits, sum(map(bool, rows[at])), at)


def _below_title(rows: list[list[str]]) -> int:
    """A title is narrower than the table, and the row after it must read as names."""
    filled = [sum(map(bool, row)) for row in rows]
    usual = median_low(filled[len(filled) // 2 :])
    for at, row in enumerate(rows):
        if filled[at] * 2 > usual and (at == len(rows) - 1 or len(row) >= len(rows[at + 1])):
            is_names = not any(map(possible_values, row)) and len(rows) > at + 1
            return at if is_names and _same_width(rows[at:]) else 0
    return 0


def _same_width(rows: list[list[str]]) -> bool:
    """Whether nearly all rows are as wide as the first. The others get their own message."""
    return sum(len(row) == len(rows[0]) for row in rows) >= 0.8 * len(rows)


def qualtrics_rows(header: Sequence[str], below: Sequence[Record]) -> int:
    """How many rows under the header are Qualtrics' question wording and import ids."""
    for count, (_, cells) in enumerate(below[:2], start=1):
        if any(cell.replace("'", '"').lstrip().startswith('{"ImportId"') for cell in cells):
            return count
    if not below:
        return 0
    pairs = {(name_key(a), name_key(b)) for a, b in zip(header, below[0][1], strict=False)}
    known = {("startdate", "start_date"), ("responseid", "response_id"), ("v1", "responseid")}
    return int(bool(pairs & known))
