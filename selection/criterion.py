"""The rule for when a question counts as missed, and for how many misses are too many."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .intervals import INTERVALS, Interval, normal_quantile


@dataclass(frozen=True, slots=True, kw_only=True)
class Criterion:
    """A criterion holds the choices that, with the data, determine k-hat."""

    alpha: float = 0.05
    method: str = "simple"
    """A set must cover the human value ("simple") or the humans' set at level gamma ("general")."""
    interval: str = "bernstein"
    dilation: float = 2.0
    gamma: float = 0.5

    def __post_init__(self) -> None:
        if not (0 < self.alpha < 1 and 0 < self.gamma < 1 and 1 <= self.dilation < math.inf):
            raise ValueError("alpha and gamma must lie between 0 and 1, and dilation be 1 or more")
        if self.method not in ("simple", "general"):
            raise ValueError("method must be simple or general")
        if self.interval not in INTERVALS:
            raise ValueError(f"interval must be one of {', '.join(INTERVALS)}")

    @property
    def threshold(self) -> Fraction:
        """Return the highest miss rate that passes.

        It is an exact fraction, so that 3 misses of 40 do not exceed 0.15 / 2 through rounding.
        """
        share = Fraction(1, 2) if self.method == "simple" else Fraction(str(self.gamma))
        return Fraction(str(self.alpha)) * share

    def allowed_misses(self, questions: int) -> int:
        return math.floor(self.threshold * questions)

    def coverage_bound(self, questions: int) -> float:
        """Return the paper's lower bound on coverage, given this many calibration questions."""
        slack = math.sqrt(1 / (2 * questions)) * self.alpha / float(self.threshold)
        return max(1 - self.alpha - slack, 0.0)

    def synthetic_interval(self, *, parts: int = 1) -> Interval:
        """Return the interval for each of `parts` quantities that must all be covered at once."""
        return INTERVALS[self.interval](alpha=self.alpha / parts, dilation=self.dilation)

    def human_reach(self, *, parts: int = 1) -> float:
        """Return how many standard errors each human interval extends on either side."""
        return 0.0 if self.method == "simple" else normal_quantile((1 - self.gamma) / (2 * parts))
