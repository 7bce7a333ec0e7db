"""When a question counts as missed, and how many misses are too many."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .intervals import INTERVALS, Interval


@dataclass(frozen=True, slots=True, kw_only=True)
class Criterion:
    """The choices that, with the data, determine k-hat."""

    alpha: float = 0.05
    method: str = "simple"
    interval: str = "bernstein"
    dilation: float = 2.0
    gamma: float = 0.5

    def __post_init__(self) -> None:
        if not (0 < self.alpha < 1 and 0 < self.gamma < 1 and 1 <= self.dilation < math.inf):
            raise ValueError("alpha and gamma must lie between 0 and 1, and dilation be 1 or more")
        if self.method != "simple":
            raise ValueError(f"unknown method {self.method!r}")
        if self.interval not in INTERVALS:
            raise ValueError(f"interval must be one of {', '.join(INTERVALS)}")

    @property
    def threshold(self) -> Fraction:
        """The highest miss rate that passes. Exact, so 3 misses of 40 do not exceed 0.15 / 2."""
        return Fraction(str(self.alpha)) / 2

    def allowed_misses(self, questions: int) -> int:
        return math.floor(self.threshold * questions)

    def synthetic_interval(self) -> Interval:
        return INTERVALS[self.interval](alpha=self.alpha, dilation=self.dilation)
