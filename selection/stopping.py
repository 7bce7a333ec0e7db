"""Stop rules, which say what further draws are certain to be needed, given those at hand."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .arrays import Floats, Ints, unbroken
from .criterion import Criterion
from .parameter import Parameter
from .search import Search


@dataclass(frozen=True, slots=True)
class Need:
    """A need says how many draws to make. Until k-hat is decided, its counts never fall."""

    calibration: Ints
    """Each calibration question needs this many draws, counted from index 0."""
    target: int
    """Each question to be estimated needs this many draws."""
    decided: bool
    """This is true once k-hat is known, so that the counts are final."""
    ahead: Ints | None = None
    """Further draws up to these counts are likely, though not certain, to be needed."""

    @property
    def may_draw_ahead(self) -> bool:
        return self.ahead is not None


@dataclass(frozen=True, slots=True)
class Reading:
    """A reading says where the search for one alpha stands, for display."""

    alpha: float
    k: int
    miss_rate: float
    threshold: float
    at_least: int
    decided: bool


class StopRule(Protocol):
    def need(self, draws: Floats) -> Need:
        """Return what is needed, given the calibration draws so far."""

    def readings(self, draws: Floats) -> list[Reading]: ...


class Rounds:
    """This rule draws full rounds up to the first crossing.

    For m questions that takes m (k-hat + 1) draws, with the largest k-hat of the searches. Levels
    are often certain to pass before their draws exist, so the need runs ahead of the data, and a
    slow reply does not hold up the next round.
    """

    def __init__(self, searches: Sequence[Search]) -> None:
        self._searches = searches
        self._budget = max(search.budget for search in searches)

    def need(self, draws: Floats) -> Need:
        passed = max(search.advance(draws).passed for search in self._searches)
        decided = all(search.decided for search in self._searches)
        rounds = np.full(len(draws), self._rounds(passed), dtype=np.int64)
        ahead = None if decided else np.full_like(rounds, self._budget)
        return Need(rounds, target=passed, decided=decided, ahead=ahead)

    def _rounds(self, passed: int) -> int:
        return min(passed + 1, self._budget)

    def readings(self, draws: Floats) -> list[Reading]:
        complete = max(int(unbroken(draws).min()), 1)
        return [_read(search, draws, complete) for search in self._searches]


class Never(Rounds):
    """This rule never stops early. Every question gets the whole budget, whatever k-hat is."""

    def _rounds(self, passed: int) -> int:
        return self._budget


class Lazy:
    """This rule draws once more for each question that keeps the next level undecided.

    A level is decided only by verdicts that hold whatever the missing draws are, so k-hat is the
    same as with full rounds. Questions get different numbers of draws, depending on their answers.
    """

    def __init__(self, searches: Sequence[Search]) -> None:
        self._searches = searches
        self._levels: list[int] = []
        self._asked: Ints | None = None
        self._ahead: Ints | None = None

    def need(self, draws: Floats) -> Need:
        levels = [search.advance(draws).passed for search in self._searches]
        going = [search for search in self._searches if not search.decided]
        at_hand = unbroken(draws)
        asked = at_hand if self._asked is None else self._asked
        if not going:  # Every question gets a draw, so that an export names them all.
            return Need(np.maximum(np.minimum(asked, at_hand), 1), target=max(levels), decided=True)

        if levels != self._levels and self._ahead is not None:
            # The search has moved on, so the draws that were only likely to be needed now count as
            # asked for.
            asked = np.maximum(self._ahead, at_hand)
        undecided = np.any([search.undecided for search in going], axis=0)
        asked = np.maximum(asked, undecided * (at_hand + 1))
        ahead = asked
        for search in going:
            level = min(search.passed + 2, search.budget)
            one_more = np.minimum(np.maximum(asked, at_hand) + 1, level)
            ahead = np.maximum(ahead, search.undecided_at(draws, level) * one_more)
        self._levels, self._asked, self._ahead = levels, asked, ahead
        return Need(asked, target=max(levels), decided=False, ahead=ahead)

    def readings(self, draws: Floats) -> list[Reading]:
        return [_read(search, draws, search.budget) for search in self._searches]


class Fixed:
    """This rule gives every question the same number of draws, and searches for nothing."""

    def __init__(self, count: int) -> None:
        self._count = count

    def need(self, draws: Floats) -> Need:
        counts = np.full(len(draws), self._count, dtype=np.int64)
        return Need(counts, target=self._count, decided=True)

    def readings(self, draws: Floats) -> list[Reading]:
        return []


def stop_rule(
    name: str, parameter: Parameter, criteria: Sequence[Criterion], *, budget: int
) -> StopRule:
    """Return a rule that says, from the draws so far, how many each question needs.

    Args:
        name: "rounds", "lazy" or "never".
        parameter: The humans, as a ``Mean``, ``Shares``, ``Quantile`` or ``CustomSets``.
        criteria: Drawing goes on until each of them is decided.
        budget: The most draws of a question.

    Example:
        >>> rule = selection.stop_rule("lazy", humans, [criterion], budget=200)
        >>> rule.need(draws[:, :3]).decided, rule.need(draws).decided
        (False, True)
    """
    if name == "lazy" and not parameter.bounded:
        warnings.warn("these sets cannot be judged early, so lazy draws full rounds", stacklevel=2)
        name = "rounds"
    rules: dict[str, type[Rounds | Lazy]] = {"rounds": Rounds, "lazy": Lazy, "never": Never}
    if name not in rules:
        raise ValueError(f"the stop rule must be one of {', '.join(rules)}")
    return rules[name]([Search(parameter, criterion, budget=budget) for criterion in criteria])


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
