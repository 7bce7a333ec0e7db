"""What selection asks of any quantity and its confidence sets."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

from .arrays import Bools, Floats, RowIndex
from .criterion import Criterion


@dataclass(frozen=True, slots=True)
class Verdicts:
    """A row a question, a column a level k. Where neither holds, missing draws decide."""

    covered: Bools
    missed: Bools


Judge = Callable[[Floats, range], Verdicts]
"""Whether each question's set from its first k draws covers the humans, for each k in a range.

A verdict must hold whatever values the missing draws take, and must be given when none of the
first k is missing.
"""


class Parameter(Protocol):
    """A quantity to estimate, with what the humans say about it on each calibration question."""

    bounded: ClassVar[bool]
    """Whether a verdict can come before all k draws are in."""

    def __len__(self) -> int:
        """The number of calibration questions."""

    def judge(self, criterion: Criterion) -> Judge: ...

    def widths(self, draws: Floats, k: int, criterion: Criterion) -> Floats:
        """The size of each question's set from its first k draws; NaN if one is missing."""


@dataclass(frozen=True, slots=True)
class Scales:
    """Each question's lowest and highest score."""

    low: Floats
    high: Floats

    def __getitem__(self, rows: RowIndex) -> "Scales":
        return Scales(self.low[rows], self.high[rows])

    @property
    def span(self) -> Floats:
        return self.high - self.low

    def to_unit(self, scores: Floats) -> Floats:
        """Rescale rows to [0, 1]."""
        return ((scores.T - self.low) / self.span).T

    def from_unit(self, unit: Floats) -> Floats:
        return ((1 - unit.T) * self.low + unit.T * self.high).T


@dataclass(frozen=True, slots=True)
class Estimates:
    """A point estimate and an interval for each question, on its own scale."""

    centre: Floats
    low: Floats
    high: Floats

    def __getitem__(self, rows: RowIndex) -> "Estimates":
        return Estimates(self.centre[rows], self.low[rows], self.high[rows])

    @property
    def ends(self) -> tuple[Floats, Floats, Floats]:
        return self.centre, self.low, self.high

    def miss(self, values: Floats | float) -> Bools:
        return (values < self.low) | (values > self.high)

    @property
    def width(self) -> Floats:
        return self.high - self.low
