"""Intervals for the mean of k scores in [0, 1], dilated by a factor C.

Each interval is symmetric under x -> 1 - x, so each class defines only the low end. That end never
falls as the mean rises, and never rises with the standard deviation. This is what lets a verdict be
reached before all k draws are in.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from .arrays import Bools, Floats

SMALLEST_INFORMATIVE_K = 3
"""With fewer draws than this, the interval is the whole scale."""

_TIE = 1e-11  # A point at an end is covered, even if rounding puts it just outside.
_BISECTIONS = 48


def normal_quantile(tail: float) -> float:
    """Return the z that a standard normal exceeds with probability `tail`."""
    return -NormalDist().inv_cdf(tail)


@dataclass(frozen=True, kw_only=True)
class Interval(ABC):
    """This is an interval at miscoverage `alpha`.

    The methods' arguments broadcast, and their `sd` is computed with the divisor k - 1.
    """

    alpha: float
    dilation: float

    @abstractmethod
    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats: ...

    def _low_is_below(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        return self._low(mean, sd, k) <= point

    def sd_weight(self, k: Floats) -> Floats:
        """Return how far each end moves for one unit of standard deviation."""
        return np.zeros_like(k)

    def ends(self, mean: Floats, sd: Floats, k: Floats) -> tuple[Floats, Floats]:
        """Return the low and high ends, cut to [0, 1]."""
        informative, safe_k = k >= SMALLEST_INFORMATIVE_K, np.maximum(k, 2)
        low, mirrored = (
            np.where(informative, np.clip(self._low(centre, sd, safe_k), 0, 1), 0)
            for centre in (mean, 1 - mean)
        )
        return low, 1 - mirrored

    def reaches_down(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        """Return whether the low end is at or below `point`."""
        below = self._low_is_below(point + _TIE, mean, sd, np.maximum(k, 2))
        return below | (k < SMALLEST_INFORMATIVE_K)

    def reaches_up(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        """Return whether the high end is at or above `point`."""
        return self.reaches_down(1 - point, 1 - mean, sd, k)


class Bernstein(Interval):
    """The ends are mean ± [sd sqrt(2 C ln(4/alpha) / k) + 7 C ln(4/alpha) / (3 (k - 1))]."""

    def sd_weight(self, k: Floats) -> Floats:
        return np.sqrt(2 * self.dilation * math.log(4 / self.alpha) / k)

    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats:
        level = self.dilation * math.log(4 / self.alpha)
        return mean - sd * self.sd_weight(k) - 7 * level / (3 * (k - 1))


class Hoeffding(Interval):
    """The ends are mean ± sqrt(C ln(2/alpha) / (2k))."""

    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats:
        return mean - np.sqrt(self.dilation * math.log(2 / self.alpha) / (2 * k))


class Clt(Interval):
    """The ends are mean ± z(alpha/2) sd sqrt(C / k). They coincide while all draws are equal."""

    def sd_weight(self, k: Floats) -> Floats:
        return normal_quantile(self.alpha / 2) * np.sqrt(self.dilation / k)

    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats:
        return mean - sd * self.sd_weight(k)


class Kl(Interval):
    """The interval holds each p for which KL(mean, p) <= C ln(2/alpha) / k."""

    def _low_is_below(self, point: Floats, mean: Floats, sd: Floats, k: Floats) -> Bools:
        level = self.dilation * math.log(2 / self.alpha) / k
        return (point >= mean) | (bernoulli_kl(mean, point) <= level)

    def _low(self, mean: Floats, sd: Floats, k: Floats) -> Floats:
        inside = step = mean
        for _ in range(_BISECTIONS):
            step = step / 2
            inside = inside - step * self._low_is_below(inside - step, mean, sd, k)
        return inside


def bernoulli_kl(p: Floats, q: Floats) -> Floats:
    """Return the divergence of a coin with chance `p` from one with chance `q`, maybe infinite."""
    from scipy.special import rel_entr  # It is slow to import, and seldom needed.

    p, q = np.clip(p, 0, 1), np.clip(q, 0, 1)
    return np.asarray(rel_entr(p, q) + rel_entr(1 - p, 1 - q))


INTERVALS: dict[str, type[Interval]] = {
    "bernstein": Bernstein,
    "hoeffding": Hoeffding,
    "kl": Kl,
    "clt": Clt,
}
