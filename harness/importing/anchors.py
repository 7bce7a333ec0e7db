"""Reads a column of numbered points whose ends have words, such as "0 - Not at all", "1" and "2".

Tools that export text write a scale this way. Its numbers give the order, and show the points that
nobody chose, just as the codes of an SPSS file do.
"""

import re
from dataclasses import replace

from .batteries import MOST_POINTS
from .labels import carried_code, is_non_answer
from .missing_codes import unchosen_point
from .net_promoter import reads_as_nps
from .variables import Variable

_BRACKETED = re.compile(r"(\d\d?) ?[(\[]\D+[)\]]")
_FEWEST_NUMBERS = 2


def with_anchors_as_labels(variable: Variable) -> Variable:
    """Return the variable with each anchor as the label of its number, if its cells are such."""
    if variable.labels or len(variable.words) > 2 * MOST_POINTS:
        return variable
    cells = [c for c in variable.counts() if not (c in variable.missing or is_non_answer(c))]
    numbers = [int(cell) for cell in cells if re.fullmatch(r"[0-9]{1,2}", cell)]
    anchors = {cell: point for cell in cells if (point := _point(cell)) is not None}
    points = [*numbers, *anchors.values()]
    if not anchors or len(numbers) < _FEWEST_NUMBERS or len(set(points)) < len(cells):
        return variable
    low, high = min(points), max(points)
    if low < 0 or high >= MOST_POINTS:
        return variable
    labels = {str(point): cell for cell, point in anchors.items()}
    if str(low) not in labels:
        known = high == 10 and reads_as_nps(variable)
        first = "0" if known else str(min(low, 1))
        labels[first] = first
        if not known and low > 1:
            variable = variable.doubting(unchosen_point(f"it was taken to start at {first}"))
    if str(high) not in labels:
        labels[str(high)] = str(high)
        variable = variable.doubting(unchosen_point(f"it stops at {high}, which has no words"))
    words = [str(anchors.get(word, word)) for word in variable.words]
    in_order = dict(sorted(labels.items(), key=lambda item: int(item[0])))
    return replace(variable, words=words, labels=in_order)


def _point(cell: str) -> int | None:
    match = _BRACKETED.fullmatch(cell)
    return int(match[1]) if match else carried_code(cell)
