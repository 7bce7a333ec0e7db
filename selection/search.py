"""The search for k-hat, which is the last k before the miss rate first exceeds its threshold."""

from collections.abc import Iterator
from enum import StrEnum

import numpy as np

from .arrays import Bools, Floats, Ints
from .criterion import Criterion
from .intervals import SMALLEST_INFORMATIVE_K
from .parameter import Parameter

# This bounds the memory of one call of a judge, however many questions there are.
_CELLS_AT_ONCE = 500_000


class Status(StrEnum):
    """A status says how a search ended, or that it has not."""

    SELECTED = "selected"
    """The threshold was crossed at k-hat + 1."""
    BUDGET_LIMITED = "budget_limited"
    """The threshold was not crossed within the budget, so k-hat is at least the budget."""
    UNINFORMATIVE = "uninformative"
    """k-hat is 2 or less, so the interval is the whole scale."""
    INCOMPLETE = "incomplete"
    """The draws end before k-hat is decided."""


class Search:
    """A search climbs through the levels k = 1, 2, ... as far as the draws at hand decide them.

    Level k passes once its misses and undecided questions together are within the threshold, and
    fails once its misses exceed it. No later draw can undo either, so advancing once on finished
    data and advancing after every arrival, in any order, end at the same k-hat.
    """

    def __init__(self, parameter: Parameter, criterion: Criterion, *, budget: int) -> None:
        questions = len(parameter)
        self.criterion = criterion
        self.budget = budget
        self.passed = 0
        """Every level up to this one passes, so k-hat is at least this."""
        self.undecided: Bools = np.ones(questions, dtype=bool)
        """This marks the questions whose missing draws keep the next level undecided."""
        self._judge = parameter.judge(criterion)
        self._allowed = criterion.allowed_misses(questions)
        self.crossed = False

    @property
    def decided(self) -> bool:
        return self.crossed or self.passed == self.budget

    @property
    def k_hat(self) -> int | None:
        """Return k-hat, or None until it is decided."""
        return self.passed if self.decided else None

    @property
    def status(self) -> Status:
        if not self.decided:
            return Status.INCOMPLETE
        if self.passed < SMALLEST_INFORMATIVE_K:
            return Status.UNINFORMATIVE
        return Status.SELECTED if self.crossed else Status.BUDGET_LIMITED

    def advance(self, draws: Floats) -> "Search":
        """Go on from the last level passed. `draws` may gain values between calls, not lose any."""
        if len(draws) != len(self.undecided):
            raise ValueError(f"draws must have a row for each of {len(self.undecided)} questions")
        for levels in (
            () if self.decided else level_blocks(self.passed + 1, self.budget, len(draws))
        ):
            verdicts = self._judge(draws, levels)
            blocked = np.flatnonzero((~verdicts.covered).sum(axis=0) > self._allowed)
            if blocked.size:
                first = int(blocked[0])
                self.passed += first
                missed = verdicts.missed[:, first]
                self.crossed = bool(missed.sum() > self._allowed)
                self.undecided = ~(missed | verdicts.covered[:, first])
                break
            self.passed = levels[-1]
        return self

    def undecided_at(self, draws: Floats, k: int) -> Bools:
        """Return which questions need more draws to tell whether they miss at level k."""
        verdicts = self._judge(draws, range(k, k + 1))
        return ~(verdicts.covered | verdicts.missed)[:, 0]

    def miss_rate(self, draws: Floats, k: int) -> float:
        """Return the share of questions that are known to miss at level k."""
        return float(self._judge(draws, range(k, k + 1)).missed.mean())


def select(draws: Floats, parameter: Parameter, criterion: Criterion) -> Search:
    """Search for k-hat on recorded draws, and return the search.

    The budget is the number of columns of `draws`.

    Args:
        draws: A row of scores for each calibration question.
        parameter: The humans, as a ``Mean``, ``Shares``, ``Quantile`` or ``CustomSets``.
        criterion: Alpha, the method and the interval.

    Example:
        >>> search = selection.select(draws, humans, criterion)
        >>> search.status is selection.Status.SELECTED
        True
    """
    return Search(parameter, criterion, budget=draws.shape[1]).advance(draws)


def search_subsets(
    draws: Floats, parameter: Parameter, criterion: Criterion, subsets: Ints, *, budget: int
) -> tuple[Ints, Bools]:
    """Run many searches at once. A row of `subsets` says how often each question counts in one.

    Return the last level that each passed, and whether it crossed at the next. A search that
    neither crossed nor reached the budget ran out of draws.
    """
    judge, counts = parameter.judge(criterion), subsets.astype(np.float64)
    allowed = np.array([criterion.allowed_misses(size) for size in subsets.sum(axis=1).tolist()])
    passed, crossed = np.zeros(len(subsets), np.int64), np.zeros(len(subsets), bool)
    going = np.arange(len(subsets))
    for levels in level_blocks(1, budget, len(draws)):
        verdicts = judge(draws, levels)
        blocked = counts[going] @ ~verdicts.covered > allowed[going, None]
        ended, first = blocked.any(axis=1), blocked.argmax(axis=1)
        passed[going] += np.where(ended, first, len(levels))
        misses = (counts[going] * verdicts.missed[:, first].T).sum(axis=1)
        crossed[going] = ended & (misses > allowed[going])
        going = going[~ended]
        if not going.size:
            break
    return passed, crossed


def level_blocks(first: int, last: int, questions: int) -> Iterator[range]:
    """Yield the levels in ranges that start small and grow, since a search often ends at once."""
    step = 8
    while first <= last:
        yield range(first, min(first + step, last + 1))
        first += step
        step = max(step, min(2 * step, _CELLS_AT_ONCE // questions))
