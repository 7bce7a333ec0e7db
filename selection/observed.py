"""Values observed in a sample of humans, and how alpha is split to allow for sampling error."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from .arrays import Floats, Ints, RowIndex
from .intervals import normal_quantile

CONFORMAL_SHARE = Fraction(19, 20)
"""At most this share of alpha goes to conformal misses. The rest covers the sampling error."""

_TAIL_AT_ONE = 8
"""Divided by sqrt(n), this is the target share of alpha spent on the sampling error of n humans.

It gave the narrowest intervals in simulations of accurate models.
"""
_FLATNESS = 0.1


@dataclass(frozen=True, slots=True)
class Observed:
    """These are human values rescaled to [0, 1], or differences of two such values.

    A value is NaN where nobody answered.
    """

    value: Floats
    error: Floats
    """This is each value's standard error."""
    size: Floats
    """This is each value's effective number of respondents."""
    block: Ints
    """Values of one block, such as a question's options, are calibrated and held out together."""

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: RowIndex) -> "Observed":
        return Observed(self.value[rows], self.error[rows], self.size[rows], self.block[rows])

    def margins(self, tail: Floats | float) -> Floats:
        """Return the distance by which a true value exceeds its observed one with chance <= `tail`.

        The second term allows for a rare answer that the sample missed, which makes its standard
        error too low. If the values are in rows, each row may have a tail of its own.
        """
        tails = np.asarray(tail)[..., None]
        reach = np.zeros_like(tails)
        for each in np.unique(tails).tolist():
            reach[tails == each] = max(normal_quantile(each), 0)
        return np.asarray(reach * self.error - np.log(tails) / self.size)


@cache
def fewest_questions(alpha: float) -> int:
    """Return how many calibration questions, or blocks, intervals at miscoverage `alpha` need."""
    if not 0 < alpha < 1:
        raise ValueError("alpha must lie between 0 and 1")
    return max(2, math.ceil(1 / (CONFORMAL_SHARE * Fraction(str(alpha)))) - 1)


def require(alpha: float, blocks: int) -> None:
    """Raise ValueError if there are too few calibration blocks for this `alpha`."""
    if blocks < (needed := fewest_questions(alpha)):
        raise ValueError(
            f"alpha = {alpha} needs at least {needed} calibration questions, not {blocks}"
        )


def spend(alpha: float, sizes: Floats, *, by_size: bool = False) -> tuple[int, float]:
    """Split alpha between conformal misses and sampling error, and return (rank, tail).

    `sizes` has the sample size of each past block. The `rank`-th highest score sets the intervals'
    width, and `tail` is for ``Observed.margins``.

    With `by_size`, a small median sample gets a lower rank in return for smaller margins. A new
    block can move that median to either neighbour, so the safer rank and the safer tail of the two
    are returned.
    """
    rank, tail = spend_each(alpha, sizes, by_size=by_size)
    return int(rank), float(tail)


def spend_each(alpha: float, sizes: Floats, *, by_size: bool = False) -> tuple[Ints, Floats]:
    """Return what `spend` does, for each row of `sizes`."""
    require(alpha, blocks := sizes.shape[-1])
    allowed = Fraction(str(alpha)) * (blocks + 1)
    ranks = np.full((*sizes.shape[:-1], 2), most := math.floor(CONFORMAL_SHARE * allowed))
    if by_size:
        tails = _TAIL_AT_ONE / np.sqrt(np.sort(sizes)[..., blocks // 2 - 1 : blocks // 2 + 1])
        ranks[:] = np.rint(float(allowed) * (1 - tails)).clip(math.ceil(allowed / 2), most)
    return ranks[..., 0], 1 - ranks[..., 1] / float(allowed)


def taper(shares: Floats) -> Floats:
    """Return the relative width of an interval, from 1 at a share of a half to 0.53 at 0 or 1."""
    return np.sqrt((_FLATNESS + shares * (1 - shares)) / (_FLATNESS + 1 / 4))
