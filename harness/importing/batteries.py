"""What the other columns of a file say about one: which are asked alike, and on what scale."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from ..tables.cells import fold, possible_values
from .degrees import degrees, graded_share
from .labels import bare, is_non_answer, is_other
from .variables import Variable

MOST_POINTS = 11
_MOST_CELLS = 40
_NEIGHBOURS = 3
_FEWEST = 3


def whole_numbers(variable: Variable) -> dict[int, int]:
    """How often each occurs in a column of a few bare whole numbers. Empty for any other."""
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
    """What the items of a grid share: ``q5`` for ``q5_2``, ``q5b`` and ``q5 [Price]``."""
    match = re.fullmatch(r"(.+?) ?\[.+\]|(.*\d)[a-z]|(.*\d)_?r\d+|(.+?)[_.]*\d+", fold(name))
    return "".join(match.groups("")) if match else ""


class Batteries:
    def __init__(self, variables: Sequence[Variable]) -> None:
        self._variables = [v for v in variables if not (v.unusable or v.no_question)]
        self._positions = {v.name: at for at, v in enumerate(self._variables)}
        self._numbers = {v.name: {} if v.labels else whole_numbers(v) for v in self._variables}
        self._stems: dict[str, list[Variable]] = defaultdict(list)
        for variable in self._variables:
            self._stems[name_stem(variable.name)].append(variable)
        self._stems.pop("", None)

    def neighbours(self, variable: Variable) -> tuple[list[Variable], list[Variable]]:
        """A few columns before it and a few after, the nearest first."""
        if (at := self._positions.get(variable.name)) is None:
            return [], []
        before = self._variables[max(at - _NEIGHBOURS, 0) : at]
        return before[::-1], self._variables[at + 1 : at + 1 + _NEIGHBOURS]

    def numbers(self, variable: Variable) -> dict[int, int]:
        return self._numbers.get(variable.name, {})

    def numbers_beside(self, variable: Variable) -> list[set[int]]:
        """The bare numbers of each other item of its grid or, with no grid, of its neighbours."""
        grid = self._stems.get(name_stem(variable.name), [])
        before, after = self.neighbours(variable)
        # Items named q1, q2 and so on share a stem but need not share a scale.
        others = grid if _FEWEST <= len(grid) < len(self._variables) / 2 else before + after
        return [set(n) for v in others if v.name != variable.name and (n := self.numbers(v))]

    def share_a_scale(self, variable: Variable) -> bool:
        """Whether several columns have just its options, and those could be a scale's.

        Where the words of other scales are understood, a list with no word of degree is none.
        """
        options = self.options(variable)
        if self._uses[options] < _FEWEST:
            return False
        return not self._understood or graded_share(list(options)) > 0

    @cached_property
    def _understood(self) -> bool:
        return sum(len(options) > 2 and bool(degrees(list(options))) for options in self._uses) > 5

    def options(self, variable: Variable) -> frozenset[str]:
        cells = variable.labels.values() or variable.words
        if len(cells) > _MOST_CELLS:
            return frozenset()
        return frozenset(bare(cell) for cell in cells if cell and not is_non_answer(cell))

    @cached_property
    def _uses(self) -> Counter[frozenset[str]]:
        return Counter(filter(None, map(self.options, self._variables)))

    @cached_property
    def common_tails(self) -> set[str]:
        """Labels that end three lists which have nothing else in common, as "Don't know" does."""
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
