"""What a sample of humans says about some values, and how many misses a calibration may spend."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Floats, Ints, Rows
from .intervals import normal_quantile

CONFORMAL_SHARE = Fraction(19, 20)
"""Of alpha, at most. The rest pays for the humans' sampling error."""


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

    def __getitem__(self, rows: Rows) -> "Observed":
        return Observed(self.value[rows], self.error[rows], self.size[rows], self.block[rows])

    def margins(self, tail: float) -> Floats:
        """How far a true value lies above its observed one with probability `tail` at most.

        The second term covers a rare answer that the sample has missed, so that its sd is too low.
        """
        return np.asarray(max(normal_quantile(tail), 0) * self.error - math.log(tail) / self.size)


def fewest_questions(alpha: float) -> int:
    """How many calibration questions, or blocks, an interval at miscoverage `alpha` needs."""
    if not 0 < alpha < 1:
        raise ValueError("alpha must lie between 0 and 1")
    return max(2, math.ceil(1 / (CONFORMAL_SHARE * Fraction(str(alpha)))) - 1)


def spend(alpha: float, blocks: int) -> tuple[int, float]:
    """The conformal rank among this many blocks, and the tail that is left for the margins."""
    if blocks < (needed := fewest_questions(alpha)):
        raise ValueError(
            f"alpha = {alpha} needs at least {needed} calibration questions, not {blocks}"
        )
    allowed = Fraction(str(alpha)) * (blocks + 1)
    rank = math.floor(CONFORMAL_SHARE * allowed)
    return rank, float(1 - rank / allowed)
