"""The general method with confidence sets that the user defines."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

import numpy as np

from .arrays import Floats, unbroken
from .criterion import Criterion
from .intervals import SMALLEST_INFORMATIVE_K
from .parameter import Judge, Verdicts

SetT = TypeVar("SetT")


@dataclass(frozen=True, kw_only=True)
class CustomSets(Generic[SetT]):
    """This parameter is defined by the user's own functions for making and comparing sets.

    A set can be any object. With fewer than three draws it is taken to hold everything. Such sets
    cannot be judged before all k draws are in, so the lazy rule draws full rounds.

    Example:
        >>> def around(values, reach):
        ...     return values.mean() - reach, values.mean() + reach
        >>> own = selection.CustomSets(
        ...     humans=list(people),
        ...     human_set=lambda answers, level: around(answers, level / len(answers) ** 0.5),
        ...     synthetic_set=lambda first_k, criterion: around(first_k, 2 / len(first_k) ** 0.5),
        ...     contains=lambda outer, inner: outer[0] <= inner[0] and inner[1] <= outer[1],
        ...     width=lambda ends: ends[1] - ends[0],
        ... )
        >>> k_hat = selection.select(draws, own, selection.Criterion(method="general")).k_hat
    """

    humans: Sequence[Floats]
    """These are the human answers to each question."""
    human_set: Callable[[Floats, float], SetT]
    """This makes a set from human answers and a level: gamma, or 0 for the point estimate."""
    synthetic_set: Callable[[Floats, Criterion], SetT]
    """This makes a set from a question's first k draws."""
    contains: Callable[[SetT, SetT], bool]
    """This returns whether the first set holds the second."""
    width: Callable[[SetT], float]
    bounded: ClassVar[bool] = False

    def __len__(self) -> int:
        return len(self.humans)

    def judge(self, criterion: Criterion) -> Judge:
        level = criterion.gamma if criterion.method == "general" else 0
        human_sets = [self.human_set(answers, level) for answers in self.humans]
        known: dict[tuple[int, int], bool] = {}  # A randomised set must not change its verdict.

        def verdicts(draws: Floats, levels: range) -> Verdicts:
            k = np.array(levels)
            judged = (k <= unbroken(draws)[:, None]) & (k >= SMALLEST_INFORMATIVE_K)
            missed = np.zeros_like(judged)
            for row, column in np.argwhere(judged).tolist():
                if (row, levels[column]) not in known:
                    outer = self.synthetic_set(draws[row, : levels[column]], criterion)
                    known[row, levels[column]] = self.contains(outer, human_sets[row])
                missed[row, column] = not known[row, levels[column]]
            return Verdicts(
                covered=(judged & ~missed) | (k < SMALLEST_INFORMATIVE_K), missed=missed
            )

        return verdicts

    def widths(self, draws: Floats, k: int, criterion: Criterion) -> Floats:
        """Return each set's width, or NaN if a draw is missing or the set holds everything."""
        return np.array(
            [
                self.width(self.synthetic_set(row[:k], criterion))
                if SMALLEST_INFORMATIVE_K <= k <= count
                else np.nan
                for row, count in zip(draws, unbroken(draws), strict=True)
            ]
        )
