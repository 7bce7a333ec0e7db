"""Finds the questions of a quiz, by the columns in which a form records their marks.

Such a column is headed by the question's wording and a word or two, in any language, and gives
points for exactly one answer. The options of its question are right or wrong, and are no scale.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..tables.cells import possible_values
from ..text import quoted
from .variables import Level, Variable
from .wording import is_sentence

_BESIDE = 2
"""A column of marks stands at most this far from its question."""
_MOST_CELLS = 30
_LONGEST_TAG = 20
_OUT_OF = re.compile(r" ?/ ?\d+$")


def with_quiz_items(variables: Sequence[Variable]) -> list[Variable]:
    """Return the variables with each quiz item unordered, and its marks as no question."""
    found = list(variables)
    for at, marks in enumerate(variables):
        for place in range(max(at - _BESIDE, 0), min(at + _BESIDE + 1, len(variables))):
            item = variables[place]
            if _is_headed_by(marks, item) and _rewards_one_answer(marks, item):
                found[at] = replace(marks, no_question=f"the marks for {quoted(item.name)}")
                if len(item.counts()) > 2:
                    found[place] = replace(item, level=Level.UNORDERED)
    return found


def _is_headed_by(marks: Variable, item: Variable) -> bool:
    fits = 0 < len(marks.text) - len(item.text) <= _LONGEST_TAG and item.text in marks.text
    return fits and is_sentence(item.text) and not (marks.labels or item.columns)


def _rewards_one_answer(marks: Variable, item: Variable) -> bool:
    if max(len(marks.words), len(item.words)) > _MOST_CELLS:
        return False
    points = {cell: possible_values(_OUT_OF.sub("", cell)) for cell in marks.counts()}
    if len(points) != 2 or not all(points.values()):
        return False
    rewarded = marks.holds(cell for cell, values in points.items() if values != {0})
    right = np.unique(item.codes[rewarded])
    return len(right) == 1 and not (marks.filled() & ~rewarded & (item.codes == right[0])).any()
