"""Whether one column tells another, person by person, however it was recoded."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..tables.cells import possible_values
from .groups import value_key
from .model import RESPONDENT_ID, Question, Respondents

Categories = NDArray[np.intp]
"""A number from 1 for each person's value, or 0 where it is missing."""

_FEWEST_PEOPLE = 20
_MOST_PEOPLE = 1500
_FEWEST_ERRORS = 8


def pair_rows(size: int, ids: Sequence[str] | None, respondents: Respondents) -> NDArray[np.intp]:
    """Pairs of a persona's row and a respondent's that may be one person; none if too few.

    Rows that are paired by mistake agree on nothing, so equally long files are tried row for row.
    """
    theirs = respondents.attributes.get(RESPONDENT_ID, ()) if ids else ()
    rows = {value_key(id_): row for row, id_ in enumerate(theirs) if id_}
    pairs = [(row, rows[key]) for row, key in enumerate(map(value_key, ids or ())) if key in rows]
    if not pairs and size == len(respondents.weights):
        pairs = list(enumerate(range(size)))
    chosen = pairs[:: 1 + len(pairs) // _MOST_PEOPLE] if len(pairs) >= _FEWEST_PEOPLE else []
    return np.array(chosen, dtype=np.intp).reshape(-1, 2)


class PairedColumn:
    """An attribute of the paired people."""

    def __init__(self, cells: Sequence[str]) -> None:
        codes = {"": 0}
        self.categories = np.array([codes.setdefault(cell, len(codes)) for cell in cells])
        numbers = [min(possible_values(cell[:100]), default=np.nan) for cell in codes]
        self.numbers = np.array(numbers)[self.categories]


class PairedAnswers:
    """The paired people's answers to one question."""

    def __init__(self, question: Question, answers: NDArray[np.float64]) -> None:
        self._amounts = question.kind.amounts(answers)
        self._facets = list(map(_categories, question.kind.facets(answers)))

    def agreement(self, cells: PairedColumn) -> float:
        """0 if the cells tell nothing of the answers, and 1 if either follows from the other."""
        measures = [_association(cells.categories, facet) for facet in self._facets]
        for amounts in self._amounts:
            measures.append(_same_order(cells.numbers, amounts))
            measures.append(_banding(cells.categories, amounts))
        return max(measures)


def _categories(values: NDArray[np.float64]) -> Categories:
    return np.where(np.isnan(values), 0, np.unique(values, return_inverse=True)[1] + 1)


def _association(a: Categories, b: Categories) -> float:
    """Goodman and Kruskal's lambda, in the direction where it is larger, to allow for recodes."""
    height, width = int(a.max()) + 1, int(b.max()) + 1
    if max(height, width) > len(a) / 2:
        return 0
    table = np.bincount(a * width + b, minlength=height * width).reshape(height, width)[1:, 1:]
    return max(_errors_saved(table), _errors_saved(table.T)) if table.any() else 0


def _errors_saved(table: NDArray[np.intp]) -> float:
    """By knowing the row when guessing the column. Each row's first person only teaches."""
    total = table.sum()
    guessed = total - np.count_nonzero(table.any(axis=1))
    blind_errors = guessed * (1 - table.sum(axis=0).max() / total)
    if guessed < max(_FEWEST_PEOPLE, total / 2) or blind_errors < _FEWEST_ERRORS:
        return 0
    return float(1 - (total - table.max(axis=1).sum()) / blind_errors)


def _same_order(a: NDArray[np.float64], b: NDArray[np.float64]) -> float:
    """The square of the rank correlation, where both have enough values to make it telling."""
    both = ~np.isnan(a + b)
    ranks = [np.sort(values[both]).searchsorted(values[both]) for values in (a, b)]
    varied = both.sum() >= _FEWEST_PEOPLE and all(len(np.unique(each)) > 4 for each in ranks)
    return float(np.corrcoef(ranks).flat[1] ** 2) if varied else 0


def _banding(categories: Categories, numbers: NDArray[np.float64]) -> float:
    """How much more rarely the category changes along the numbers than it would by chance.

    Ties are shuffled, since the file itself may be sorted by the category.
    """
    both = np.random.default_rng(0).permutation(
        np.flatnonzero((categories > 0) & ~np.isnan(numbers))
    )
    along = categories[both[np.argsort(numbers[both], kind="stable")]]
    by_chance = len(both) - (np.bincount(along) ** 2).sum() / max(len(both), 1)
    if by_chance < _FEWEST_PEOPLE:
        return 0
    return float(1 - np.count_nonzero(np.diff(along)) / by_chance)
