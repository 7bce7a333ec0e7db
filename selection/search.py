"""The search for k-hat: the last k before the miss rate first exceeds its threshold."""

from enum import StrEnum

import numpy as np

from .arrays import Bools, Floats
from .criterion import Criterion
from .intervals import SMALLEST_INFORMATIVE_K
from .judge import Judge

_CELLS_AT_ONCE = 500_000  # Bounds the memory of one look, however many questions there are.


class Status(StrEnum):
    SELECTED = "selected"
    """The threshold was crossed at k-hat + 1."""
    BUDGET_LIMITED = "budget_limited"
    """It was not crossed within the budget, so k-hat is at least the budget."""
    UNINFORMATIVE = "uninformative"
    """k-hat is 2 or less, so the interval is the whole scale."""
    INCOMPLETE = "incomplete"
    """The draws end before k-hat is decided."""


class Search:
    """Climbs through k = 1, 2, ... as far as the draws at hand decide.

    Level k passes once its misses and undecided questions together are within the threshold, and
    fails once its misses exceed it. No later draw can undo either, so advancing once on finished
    data and advancing after every arrival, in any order, end at the same k-hat.
    """

    def __init__(self, judge: Judge, criterion: Criterion, *, questions: int, budget: int) -> None:
        self.criterion = criterion
        self.budget = budget
        self.passed = 0
        """Every level up to this one passes: k-hat is at least this."""
        self.undecided: Bools = np.ones(questions, dtype=bool)
        """The questions whose missing draws keep the next level open."""
        self._judge = judge
        self._allowed = criterion.allowed_misses(questions)
        self._crossed = False

    @property
    def decided(self) -> bool:
        return self._crossed or self.passed == self.budget

    @property
    def k_hat(self) -> int | None:
        """None until decided."""
        return self.passed if self.decided else None

    @property
    def status(self) -> Status:
        if not self.decided:
            return Status.INCOMPLETE
        if self.passed < SMALLEST_INFORMATIVE_K:
            return Status.UNINFORMATIVE
        return Status.SELECTED if self._crossed else Status.BUDGET_LIMITED

    def advance(self, draws: Floats) -> "Search":
        """Go on from the last level passed. `draws` may gain values between calls, not lose any."""
        step = 8
        while not self.decided:
            levels = range(self.passed + 1, min(self.passed + step, self.budget) + 1)
            verdicts = self._judge.verdicts(draws, levels)
            blocked = np.flatnonzero((~verdicts.covered).sum(axis=0) > self._allowed)
            if blocked.size:
                first = int(blocked[0])
                self.passed += first
                missed = verdicts.missed[:, first]
                self._crossed = bool(missed.sum() > self._allowed)
                self.undecided = ~(missed | verdicts.covered[:, first])
                break
            self.passed = levels[-1]
            step = max(step, min(4 * step, _CELLS_AT_ONCE // len(draws)))
        return self

    def undecided_at(self, draws: Floats, k: int) -> Bools:
        """The questions whose missing draws decide whether they miss at level k."""
        verdicts = self._judge.verdicts(draws, range(k, k + 1))
        return ~(verdicts.covered | verdicts.missed)[:, 0]

    def miss_rate(self, draws: Floats, k: int) -> float:
        """The share of questions known to miss at level k."""
        return float(self._judge.verdicts(draws, range(k, k + 1)).missed.mean())
