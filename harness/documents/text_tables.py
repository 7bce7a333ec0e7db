"""Tells a plain text file of people's answers from a questionnaire that was saved as text."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from pathlib import Path

from ..importing.wording import is_sentence
from ..tables import limits
from ..tables.files import open_text
from .placing import code_of

_CODE = re.compile(r"\W*(?:[^\W\d]{0,8} ?\d[\w.]{0,6}|\w{0,2})\W*")
_FEWEST_ROWS = 10

Rows = Sequence[Sequence[str]]


def is_table(path: Path) -> bool:
    """Return whether a text file's first lines are rows of cells, or one column.

    A file that could be either is a table, since a document's whole text is sent to a model.
    """
    with open_text(path, max_bytes=limits.FILE_BYTES) as stream:
        lines = [line for line in islice(stream, 300) if line.strip()]
    try:
        tables = [list(csv.reader(lines, delimiter=separator)) for separator in "\t,;|"]
        spaced = list(csv.reader(map(str.strip, lines), delimiter=" ", skipinitialspace=True))
    except csv.Error:  # No questionnaire has a line as long as such a cell.
        return True
    aligned = [re.split(r" {2,}", line.strip()) for line in lines]
    if not lines or any(map(_each_asks, tables)) or any(map(_heads_lists, (tables[0], aligned))):
        return False
    few_ask = 5 * sum("?" in line for line in lines) < len(lines)
    even = [r for r in (spaced, aligned) if few_ask and _usual_width(r)[1] >= 0.9 * len(r)]
    if any(map(_has_answers, [*tables, *even])):
        return True
    for rows in tables:
        is_header_only = len(rows) == 1 and len(rows[0]) > 2
        # The sample may end within the second row, which in a Qualtrics export holds all wording.
        is_wide = len(rows[0]) > 7 and (len(rows) <= 2 or len(rows[0]) == len(rows[1]))
        if is_header_only or is_wide:
            return True
        width, count = _usual_width(rows)
        body = [row for row in rows if len(row) == width]
        # A questionnaire can also have two or three cells a line: a code, and wording or an option.
        asks = sum(map(_asks, body[3:])) > 0.05 * count
        indented = sum(not row[0].strip() for row in body) > 0.4 * count
        is_prose = width < 4 and (asks or (indented and any("?" in line for line in lines)))
        if width > 1 and count >= max(0.8 * len(rows), len(rows) - 8 - len(rows) // 10, 2):
            return not is_prose
        if width > 3 and count >= max(len(rows) - 4, 2):
            return True
    return len(lines) > 10 and len(set(lines)) <= len(lines) / 3 and "?" not in "".join(lines[1:])


def _usual_width(rows: Rows) -> tuple[int, int]:
    """Return the commonest number of cells in a row, and how many rows have it."""
    return Counter(map(len, rows)).most_common(1)[0]


def _asks(row: Sequence[str]) -> bool:
    """Return whether a row opens with a question, or with a code and then a question."""
    return "?" in "".join(row if _CODE.fullmatch(row[0].strip()) else row[:1])


def _each_asks(rows: Rows) -> bool:
    """Return whether each row has a question of its own, and then its options."""
    asking = {tuple(row[:2]) for row in rows if row[2:] and _asks(row[:2])}
    return len(asking) == len(rows) > 1


def _heads_lists(rows: Rows) -> bool:
    """Return whether numbered questions stand alone, above short rows of options and codes."""
    headings = [row[0] for row in rows if len(row) == 1 and is_sentence(row[0])]
    numbered = sum(bool(code_of(heading)) for heading in headings)
    return _usual_width(rows)[0] in (2, 3) and numbered > max(0.05 * len(rows), 2)


def _has_answers(rows: Rows) -> bool:
    """Return whether some column holds a few short values over and over, as people's answers do."""
    if len(rows) < _FEWEST_ROWS or _usual_width(rows)[0] < 2:
        return False
    for at, column in enumerate(zip_longest(*rows[1:], fillvalue="")):
        counts = Counter(filter(None, map(str.strip, column)))
        repeated = sorted(count for count in counts.values() if count > 1)
        are_codes = at == 0 and any(map(_CODE.fullmatch, counts))
        varies = len(repeated) > 1 and repeated[-2] >= 0.1 * len(column)
        has_wording = any("?" in c or (n == 1 and is_sentence(c)) for c, n in counts.items())
        if varies and sum(repeated) >= 0.9 * len(column) and not (are_codes or has_wording):
            return True
    return False
