"""What a sample of humans says about some values, and how many misses a calibration may spend."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from .arrays import Floats, Ints, RowIndex
from .intervals import normal_quantile

CONFORMAL_SHARE = Fraction(19, 20)
"""Of alpha, at most. The rest pays for the humans' sampling error."""

_TAIL_AT_ONE = 8
"""Over the root of a sample's size, the tail that was narrowest in simulations of close models."""
_FLATNESS = 0.1


@dataclass(frozen=True, slots=True)
class Observed:
    """Values rescaled to [0, 1], or differences of two such. NaN where nobody answered."""

    value: Floats
    error: Floats
    """The standard error."""
    size: Floats
    """The effective number of respondents."""
    block: Ints
    """Values of one block, such as a question's options, are calibrated and held out together."""

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, rows: RowIndex) -> "Observed":
        return Observed(self.value[rows], self.error[rows], self.size[rows], self.block[rows])

    def margins(self, tail: float) -> Floats:
        """How far a true value lies above its observed one with probability `tail` at most.

        The second term covers a rare answer that the sample has missed, so that its sd is too low.
        """
        return np.asarray(max(normal_quantile(tail), 0) * self.error - math.log(tail) / self.size)


@cache
def fewest_questions(alpha: float) -> int:
    """How many calibration questions, or blocks, an interval at miscoverage `alpha` needs."""
    if not 0 < alpha < 1:
        raise ValueError("alpha must lie between 0 and 1")
    return max(2, math.ceil(1 / (CONFORMAL_SHARE * Fraction(str(alpha)))) - 1)


def require(alpha: float, blocks: int) -> None:
    if blocks < (needed := fewest_questions(alpha)):
        raise ValueError(
            f"alpha = {alpha} needs at least {needed} calibration questions, not {blocks}"
        )


def spend(alpha: float, sizes: Floats, *, by_size: bool = False) -> tuple[int, float]:
    """The conformal rank among blocks with samples of these sizes, and the margins' tail.

    `by_size` gives up ranks for smaller margins where the median sample is small. A new block can
    move that median to either neighbour, so the result is the safer of both.
    """
    require(alpha, len(sizes))
    allowed = Fraction(str(alpha)) * (len(sizes) + 1)
    least = most = math.floor(CONFORMAL_SHARE * allowed)
    if by_size:
        middle = len(sizes) // 2
        tails = _TAIL_AT_ONE / np.sqrt(np.sort(sizes)[middle - 1 : middle + 1])
        ranks = np.rint(float(allowed) * (1 - tails)).clip(math.ceil(allowed / 2), most)
        least, most = map(int, ranks)
    return least, float(1 - most / allowed)


def taper(shares: Floats) -> Floats:
    """How wide an interval is, from 1 around a share of a half down to 0.53 at either end."""
    return np.sqrt((_FLATNESS + shares * (1 - shares)) / (_FLATNESS + 1 / 4))
