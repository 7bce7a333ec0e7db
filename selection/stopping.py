"""Stop rules: which draws are certain to be needed, given those at hand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats, Ints, unbroken
from .search import Search


@dataclass(frozen=True, slots=True)
class Need:
    """What to draw. The counts never fall as more draws arrive."""

    calibration: Ints
    """For each calibration question, how many draws from index 0 on."""
    target: int
    """How many draws each question to be estimated needs."""
    decided: bool
    """Whether k-hat is known, so that these counts are final."""
    may_draw_ahead: bool = False
    """Whether the next draws of every question are likely to be needed too."""


@dataclass(frozen=True, slots=True)
class Reading:
    """Where the search for one alpha stands, for display."""

    alpha: float
    k: int
    miss_rate: float
    threshold: float
    at_least: int
    decided: bool


class StopRule(Protocol):
    def need(self, draws: Floats) -> Need:
        """Take in the calibration draws so far."""

    def readings(self, draws: Floats) -> list[Reading]: ...


class Rounds:
    """Full rounds up to the first crossing: m (k-hat + 1) draws, for the largest k-hat.

    Levels are often certain to pass before their draws exist, so the need runs ahead of the data
    and a slow reply does not hold up the next round.
    """

    def __init__(self, searches: Sequence[Search]) -> None:
        self._searches = searches
        self._budget = max(search.budget for search in searches)

    def need(self, draws: Floats) -> Need:
        passed = max(search.advance(draws).passed for search in self._searches)
        decided = all(search.decided for search in self._searches)
        rounds = np.full(len(draws), self._rounds(passed), dtype=np.int64)
        return Need(rounds, target=passed, decided=decided, may_draw_ahead=not decided)

    def _rounds(self, passed: int) -> int:
        return min(passed + 1, self._budget)

    def readings(self, draws: Floats) -> list[Reading]:
        complete = max(int(unbroken(draws).min()), 1)
        return [_read(search, draws, complete) for search in self._searches]


class Never(Rounds):
    """The whole budget for every question, whatever k-hat is."""

    def _rounds(self, passed: int) -> int:
        return self._budget


def _read(search: Search, draws: Floats, level: int) -> Reading:
    k = min(level, search.passed + 1, search.budget)
    return Reading(
        alpha=search.criterion.alpha,
        k=k,
        miss_rate=search.miss_rate(draws, k),
        threshold=float(search.criterion.threshold),
        at_least=search.passed,
        decided=search.decided,
    )
