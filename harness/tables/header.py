"""Which row is the header, below any title and above any further header rows."""

from collections.abc import Sequence, Set
from statistics import median_low
from typing import NamedTuple

from .cells import name_key
from .numbers import possible_values

Record = tuple[int, list[str]]
"""A row that is not blank: the line where it starts, and its cells as the file has them."""

SAMPLE_ROWS = 40
_SURVEYMONKEY_IDS = ["respondentid", "collectorid"]
_SURVEYMONKEY_PARTS = {"Response", "Open-Ended Response"}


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
    if len(rows) > 1 and has_spanning_questions(rows[0], rows[1]):
        return HeaderGuess(len(expected & set(map(name_key, rows[0]))), True, _filled(rows[0]), 0)
    hits = [len(expected & set(map(name_key, row))) for row in rows] if expected else [0]
    at, by_shape = hits.index(max(hits)), _below_title(rows)
    # A lone match under a full row is data, such as a question's id under unknown column names.
    under_full_row = by_shape < at and _filled(rows[by_shape]) >= _filled(rows[at])
    if not any(hits) or (max(hits) == 1 and under_full_row and len(rows[at]) > 1):
        at = by_shape
    fits = len(rows[at]) > 1 and _same_width(rows[at:])
    return HeaderGuess(max(hits), fits, _filled(rows[at]), at)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _below_title(rows: list[list[str]]) -> int:
    """The first row of full width if what is above it reads as a title, or else the first row."""
    body = rows[len(rows) // 2 :]
    filled, width = median_low(map(_filled, body)), median_low(map(len, body))
    full = (
        at for at, row in enumerate(rows) if _filled(row) * 2 > filled and len(row) >= width - 1
    )
    at = next(full, 0)
    if at in (0, len(rows) - 1) or any(map(possible_values, rows[at])):
        return 0
    could_be_a_name = at == 1 and len(rows[0]) == 1 and " " not in rows[0][0]
    if could_be_a_name and not _differs_from_rest(rows[at], rows[at + 1 :]):
        return 0
    return at if _same_width(rows[at:]) else 0


def _differs_from_rest(row: list[str], rest: list[list[str]]) -> bool:
    """Whether the row stands over numbers or categories, and is not one of those categories."""
    columns = list(zip(*rest, strict=False))
    return not any(cell in column for cell, column in zip(row, columns, strict=False)) and any(
        len(set(column)) < len(column) or any(map(possible_values, column)) for column in columns
    )


def _same_width(rows: list[list[str]]) -> bool:
    """Whether nearly all rows are as wide as the first. The others get their own message."""
    return sum(len(row) == len(rows[0]) for row in rows) >= 0.8 * len(rows)


def has_spanning_questions(header: Sequence[str], below: Sequence[str]) -> bool:
    """Whether these are SurveyMonkey's two header rows: the questions, then the parts of each."""
    if not 1 < len(header) <= len(below):
        return False
    has_ids = [name_key(name).replace("_", "") for name in header[:2]] == _SURVEYMONKEY_IDS
    if has_ids:
        return not below[0].strip() and any(map(str.strip, below))
    under_names = {cell.strip() for name, cell in zip(header, below, strict=False) if name.strip()}
    spans = all(name.strip() or cell.strip() for name, cell in zip(header, below, strict=False))
    return spans and _filled(list(header)) > 1 and bool(under_names & _SURVEYMONKEY_PARTS)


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
