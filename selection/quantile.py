"""A quantile of the answers as the parameter, such as the median willingness to pay.

A value is in the quantile's set if the interval for the share of draws below that value holds the
quantile's level. The set therefore runs between two order statistics.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .arrays import Bools, Floats, first_columns, missing_like, running_sums
from .criterion import Criterion
from .intervals import Interval
from .parameter import Estimates, Judge, Scales, Verdicts


@dataclass(frozen=True, slots=True)
class Quantile:
    """This holds each question's human answers, their weights and their effective number."""

    level: float
    answers: Sequence[Floats]
    weights: Sequence[Floats]
    size: Floats
    scales: Scales
    bounded: ClassVar[bool] = True

    def __len__(self) -> int:
        return len(self.answers)

    def human_quantiles(self, shift: Floats | float = 0) -> Floats:
        """Return the human quantiles at `level` + `shift`.

        A level outside (0, 1] gives an end of the scale.
        """
        levels = np.broadcast_to(self.level + shift, len(self))
        inner = [
            np.quantile(answers, np.clip(level, 0, 1), weights=weights, method="inverted_cdf")
            for answers, weights, level in zip(self.answers, self.weights, levels, strict=True)
        ]
        return np.select([levels <= 0, levels > 1], [self.scales.low, self.scales.high], inner)

    def judge(self, criterion: Criterion) -> Judge:
        interval = criterion.synthetic_interval()
        reach = criterion.human_reach() * np.sqrt(self.level * (1 - self.level) / self.size)
        low, high = (self.human_quantiles(shift)[:, None] for shift in (-reach, reach))

        def verdicts(draws: Floats, levels: range) -> Verdicts:
            draws, k = first_columns(draws, levels[-1]), np.array(levels, dtype=float)
            under, over, missing = (
                running_sums(terms, levels)
                for terms in (draws <= low, draws >= high, np.isnan(draws))
            )

            def holds(helping: Floats | float) -> Bools:
                down = _enough(under + helping, k, self.level, interval)
                return down & _enough(over + helping, k, 1 - self.level, interval)

            return Verdicts(covered=holds(0), missed=~holds(missing))

        return verdicts

    def widths(self, draws: Floats, k: int, criterion: Criterion) -> Floats:
        return quantile_intervals(draws, self.scales, self.level, k, criterion).width


def quantile_intervals(
    draws: Floats, scales: Scales, level: float, k: int, criterion: Criterion
) -> Estimates:
    """Return intervals from each question's first k draws, or NaN if one is missing.

    Args:
        draws: A row of scores for each question.
        scales: The questions' lowest and highest scores.
        level: Which quantile, between 0 and 1.
        k: How many draws to use, usually k-hat.
        criterion: The criterion that gave k-hat.

    Example:
        >>> medians = selection.quantile_intervals(draws, scales, 0.5, 100, criterion)
    """
    draws, interval = first_columns(draws, k), criterion.synthetic_interval()
    ordered = np.column_stack([scales.low, np.sort(draws, axis=1), scales.high])
    counts = np.arange(k + 1.0)
    under, over = (_enough(counts, np.array(k), p, interval).argmax() for p in (level, 1 - level))
    centre = np.quantile(draws, level, axis=1, method="inverted_cdf")
    low, high = (missing_like(centre, ordered[:, at]) for at in (under, -1 - over))
    return Estimates(centre, low, high)


def _enough(count: Floats, k: Floats, share: float, interval: Interval) -> Bools:
    """Return whether the interval for a share of `count` draws in k reaches up to `share`.

    If it does, so does the interval of any higher count.
    """
    mean = count / k
    sd = np.sqrt(mean * (1 - mean) * k / np.maximum(k - 1, 1))
    return interval.reaches_up(np.array(share), mean, sd, k)
