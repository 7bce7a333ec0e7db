"""Intervals for the mean of k scores in [0, 1], dilated by a factor C.

Each is symmetric under x -> 1 - x, so each defines only its low end. That end never falls as the
mean rises and never rises with the standard deviation, which is what lets a verdict be reached
before all k draws are in.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .arrays import Bools, Floats

SMALLEST_INFORMATIVE_K = 3
"""With fewer draws the interval is the whole scale."""

_TIE = 1e-11  # Ends are inclusive, also when rounding puts them a hair apart.


def normal_quantile(tail: float) -> float:
    """z such that a standard normal exceeds it with probability `tail`."""
    return -NormalDist().inv_cdf(tail)


@dataclass(frozen=True, kw_only=True)
class Interval(ABC):
    """An interval at miscoverage `alpha`. Arguments broadcast; `sd` has divisor k - 1."""

    alpha: float
    dilation: float

    @abstractmethod
    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats: ...

    def _low_is_below(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        return self._low(mean, sd, k) <= point

    def ends(self, mean: Floats, sd: Floats, k: Floats) -> tuple[Floats, Floats]:
        """Both ends, cut to [0, 1]."""
        informative, safe_k = k >= SMALLEST_INFORMATIVE_K, np.maximum(k, 2)
        low, mirrored = (
            np.where(informative, np.maximum(self._low(centre, sd, safe_k), 0), 0)
            for centre in (mean, 1 - mean)
        )
        return low, 1 - mirrored

    def reaches_down(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        """Whether the low end is at or below `point`."""
        below = self._low_is_below(point + _TIE, mean, sd, np.maximum(k, 2))
        return below | (k < SMALLEST_INFORMATIVE_K)

    def reaches_up(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        """Whether the high end is at or above `point`."""
        return self.reaches_down(1 - point, 1 - mean, sd, k)


class Bernstein(Interval):
    """mean ± [ sd sqrt(2 C ln(4/alpha) / k) + 7 C ln(4/alpha) / (3 (k - 1)) ]"""

    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats:
        level = self.dilation * math.log(4 / self.alpha)
        return mean - sd * np.sqrt(2 * level / k) - 7 * level / (3 * (k - 1))


INTERVALS: dict[str, type[Interval]] = {"bernstein": Bernstein}
