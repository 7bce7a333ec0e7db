"""Tells a table of results, such as a banner table or a topline, from a table of respondents.

It goes by arithmetic and layout alone, so the table may be in any language.
"""

from collections.abc import Sequence
from itertools import groupby

from ..tables.cells import possible_values
from ..text import quoted
from .batteries import MOST_POINTS
from .variables import Variable

_MOST_ROWS = 20_000
_MOST_STUBS = 3
"""A table of results has at most this many columns of text, for the questions and answers."""
_ROUNDING = 2.5
_LONGEST_BLOCK = 15


def why_not_respondents(columns: Sequence[Variable]) -> str | None:
    """Return the sign that the rows are results and not respondents, or None if there is none."""
    if not columns or len(columns[0].codes) > _MOST_ROWS:
        return None
    filled = [column for column in columns if column.counts()]
    figures = {column: numbers for column in filled if (numbers := _figures(column))}
    stubs = [column for column in filled if column not in figures]
    if not (figures and 0 < len(stubs) <= _MOST_STUBS):
        return None
    percentages = [column for column in figures if _holds_percentages(column)]
    adding_up = [column for column, numbers in figures.items() if _adds_up(numbers)]
    if adding_up and 2 * len(adding_up) >= len(figures):
        return f"the rows of {quoted(adding_up[0].name)} add up to 100% for each question"
    if len(percentages) > len(stubs) and 2 * len(percentages) >= len(figures):
        return f"most columns, such as {quoted(percentages[0].name)}, hold percentages"
    if stubs[1:] and all(_equal_totals(stubs[0], numbers) for numbers in figures.values()):
        return f"the counts have the same total for each value of {quoted(stubs[0].name)}"
    return None


def _figures(column: Variable) -> list[float | None]:
    """Return each row's number, or nothing if under half of the filled cells hold one."""
    counts = column.counts()
    numbers = {c: min(found) for c in counts if (found := possible_values(c.rstrip("% ")))}
    if 2 * sum(counts[cell] for cell in numbers) < sum(counts.values()):
        return []
    return list(map(numbers.get, column.cells()))


def _holds_percentages(column: Variable) -> bool:
    """Return whether it holds percentages, and not just a few round ones that people chose from."""
    cells = [cell for cell in column.counts() if cell.endswith("%")]
    return 2 * len(cells) > len(column.counts()) and not all(c[-2:-1] in "05" for c in cells)


def _adds_up(numbers: Sequence[float | None]) -> bool:
    """Return whether most of the numbers fall into short runs that each add up to 100%."""
    known = [number for number in numbers if number is not None]
    if len(set(known)) < 3:
        return False
    unit = 100 if max(known) <= 1 else 1
    covered, total, length = 0, 0.0, 0
    for number in numbers:
        if number is not None:
            total, length = total + unit * number, length + 1
        whole = abs(total - 100) <= _ROUNDING
        covered += length if whole and 1 < length <= _LONGEST_BLOCK else 0
        if whole or total > 100 or number is None:
            total, length = 0, 0
    return covered >= 0.6 * len(known)


def _equal_totals(questions: Variable, numbers: Sequence[float | None]) -> bool:
    """Return whether each run of one question's rows has the same total, as counts of people do."""
    rows = zip(questions.cells(), numbers, strict=True)
    runs = [[n or 0 for _, n in run] for _, run in groupby(rows, key=lambda row: row[0])]
    totals = list(map(sum, runs))
    short = all(1 < len(run) <= _LONGEST_BLOCK for run in runs)
    large = max(map(max, runs)) > MOST_POINTS
    return len(runs) > 1 and short and large and max(totals) <= 1.02 * min(totals)
