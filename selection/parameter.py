"""The interface of a quantity to estimate, and the types for its scales, intervals and verdicts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Protocol

from .arrays import Bools, Floats, RowIndex
from .criterion import Criterion


@dataclass(frozen=True, slots=True)
class Verdicts:
    """Verdicts say whether a set covers the humans, for each question (row) and k (column).

    Where neither `covered` nor `missed` is true, the verdict depends on draws that are missing.
    """

    covered: Bools
    missed: Bools


Judge = Callable[[Floats, range], Verdicts]
"""A judge takes draws and a range of k, and returns the verdicts on the first k draws for each k.

A verdict must hold whatever values the missing draws take, and must be given when none of the first
k is missing.
"""


class Parameter(Protocol):
    """A parameter is a quantity to estimate, with the human data on each calibration question."""

    bounded: ClassVar[bool]
    """This is true if a verdict can be reached before all k draws are in."""

    def __len__(self) -> int:
        """Return the number of calibration questions."""

    def judge(self, criterion: Criterion) -> Judge: ...

    def widths(self, draws: Floats, k: int, criterion: Criterion) -> Floats:
        """Return the size of each question's set from k draws, or NaN if one is missing."""


@dataclass(frozen=True, slots=True)
class Scales:
    """Scales hold each question's lowest and highest score."""

    low: Floats
    high: Floats

    def __getitem__(self, rows: RowIndex) -> "Scales":
        return Scales(self.low[rows], self.high[rows])

    @property
    def span(self) -> Floats:
        return self.high - self.low

    def to_unit(self, scores: Floats) -> Floats:
        """Return the scores, which have a row for each question, rescaled to [0, 1]."""
        return ((scores.T - self.low) / self.span).T

    def from_unit(self, unit: Floats) -> Floats:
        return ((1 - unit.T) * self.low + unit.T * self.high).T


@dataclass(frozen=True, slots=True)
class Estimates:
    """These are a point estimate and an interval for each question, on its own scale."""

    centre: Floats
    low: Floats
    high: Floats

    def __getitem__(self, rows: RowIndex) -> "Estimates":
        return Estimates(self.centre[rows], self.low[rows], self.high[rows])

    @property
    def ends(self) -> tuple[Floats, Floats, Floats]:
        """Return the centre, the low end and the high end."""
        return self.centre, self.low, self.high

    def miss(self, values: Floats | float) -> Bools:
        """Return whether each value lies outside its interval."""
        return (values < self.low) | (values > self.high)

    @property
    def width(self) -> Floats:
        return self.high - self.low
