"""Compares a column with the other columns of its file.

A battery is a set of questions that are asked on one scale, such as the rows of a grid. Its other
items can show what one column cannot: where the scale ends, that its options are ordered, or that
one of them is no answer.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from ..tables.cells import fold, possible_values
from .degrees import degrees, graded_share
from .labels import bare, is_non_answer, is_other
from .variables import Variable

MOST_POINTS = 11
"""The longest rating scale has this many points, from 0 to 10."""
_MOST_CELLS = 40
_NEIGHBOURS = 3
_FEWEST = 3
"""It takes this many columns to make a battery."""


def whole_numbers(variable: Variable) -> dict[int, int]:
    """Return how often each number occurs in a column that holds a few whole numbers.

    Non-answers are ignored. The result is empty for any other column.
    """
    if len(variable.words) > _MOST_CELLS:
        return {}
    found: Counter[int] = Counter()
    for cell, count in variable.counts().items():
        if cell in variable.missing or is_non_answer(cell):
            continue
        values = possible_values(cell)
        if len(values) != 1 or not (value := values.pop()).is_integer():
            return {}
        found[int(value)] += count
    return found


def name_stem(name: str) -> str:
    """Return the part of a name that the items of a grid share, or "" if it has none.

    The stem of ``q5_2``, ``q5b`` and ``q5 [Price]`` is ``q5``.
    """
    match = re.fullmatch(r"(.+?) ?\[.+\]|(.*\d)[a-z]|(.*\d)_?r\d+|(.+?)[_.]*\d+", fold(name))
    return "".join(match.groups("")) if match else ""


class Batteries:
    """An index of the columns that may be questions, by their position, name and options."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = [v for v in variables if not (v.unusable or v.no_question)]
        self._positions = {v.name: at for at, v in enumerate(self._variables)}
        self._numbers = {v.name: {} if v.labels else whole_numbers(v) for v in self._variables}
        self._stems: dict[str, list[Variable]] = defaultdict(list)
        for variable in self._variables:
            self._stems[name_stem(variable.name)].append(variable)
        self._stems.pop("", None)

    def neighbours(self, variable: Variable) -> tuple[list[Variable], list[Variable]]:
        """Return a few columns before the variable and a few after it, each nearest first."""
        if (at := self._positions.get(variable.name)) is None:
            return [], []
        before = self._variables[max(at - _NEIGHBOURS, 0) : at]
        return before[::-1], self._variables[at + 1 : at + 1 + _NEIGHBOURS]

    def numbers(self, variable: Variable) -> dict[int, int]:
        """Return the `whole_numbers` of a column that has no labels, and nothing for any other."""
        return self._numbers.get(variable.name, {})

    def numbers_beside(self, variable: Variable) -> list[set[int]]:
        """Return the unlabelled numbers that each other item of the variable's grid holds.

        Its neighbours stand in for a grid if it has none.
        """
        grid = self._stems.get(name_stem(variable.name), [])
        before, after = self.neighbours(variable)
        # Items named q1, q2 and so on share a stem but need not share a scale.
        others = grid if _FEWEST <= len(grid) < len(self._variables) / 2 else before + after
        return [set(n) for v in others if v.name != variable.name and (n := self.numbers(v))]

    def in_a_battery(self, variable: Variable) -> bool:
        """Return whether several columns have exactly its options."""
        return self._uses[self.options(variable)] >= _FEWEST

    def share_a_scale(self, variable: Variable) -> bool:
        """Return whether several columns have exactly its options, and those could be a scale.

        In a file whose other scales are understood, options that hold no word of degree are no
        scale.
        """
        if not self.in_a_battery(variable):
            return False
        return not self.understood or graded_share(list(self.options(variable))) > 0

    @cached_property
    def understood(self) -> bool:
        """Whether the words of many scales in the file are known, and so its language is."""
        return sum(len(options) > 2 and bool(degrees(list(options))) for options in self._uses) > 5

    @cached_property
    def foreign(self) -> bool:
        """Whether the words of most lists of options are unknown, as in a language not listed."""
        worded = [list(o) for o in self._uses if len(o) > 1 and not any(map(str.isdigit, o))]
        unknown = sum(not (degrees(options) or graded_share(options)) for options in worded)
        return unknown > max(2 * len(worded) / 3, 1)

    @cached_property
    def in_capitals(self) -> bool:
        """Whether capitals are how the file writes many of its options."""
        lists = ["".join(v.labels.values() or v.words[:_MOST_CELLS]) for v in self._variables]
        return sum(map(str.isupper, lists)) > max(len(lists) / 3, 1)

    def options(self, variable: Variable) -> frozenset[str]:
        """Return the words of the variable's real options, or nothing if it has very many."""
        cells = variable.labels.values() or variable.words
        if len(cells) > _MOST_CELLS:
            return frozenset()
        return frozenset(bare(cell) for cell in cells if cell and not is_non_answer(cell))

    @cached_property
    def _uses(self) -> Counter[frozenset[str]]:
        return Counter(filter(None, map(self.options, self._variables)))

    @cached_property
    def common_tails(self) -> set[str]:
        """The labels that end three or more otherwise unrelated lists, as "Don't know" does."""
        bodies: dict[str, list[set[str]]] = defaultdict(list)
        for labels in dict.fromkeys(tuple(v.labels.values()) for v in self._variables if v.labels):
            *body, last = map(bare, labels)
            known = is_other(last) or degrees([*body, last]) or re.match(r"n[eou]", last)
            if len(body) > 1 and not known and not any(other & set(body) for other in bodies[last]):
                bodies[last].append(set(body))
        return {label for label, found in bodies.items() if len(found) > 2}

    @cached_property
    def declared_missing(self) -> set[str]:
        """The labels that any column declares missing."""
        return {
            bare(v.labels[code]) for v in self._variables for code in v.missing & v.labels.keys()
        }
