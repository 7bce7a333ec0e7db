"""A table of values to estimate, as every method sees it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ....selection import Estimates, Scales
from ....selection.arrays import Bools, Floats, Ints
from ....selection.mean import survey_size
from ....selection.observed import Observed
from ...answers import Simulated
from ...survey import Question, Sample, Survey
from .base import Estimand


class Cell(NamedTuple):
    """One value."""

    question: Question
    estimand: Estimand
    option: str | None = None
    versus: Question | None = None
    """In a pair, the question whose value is taken off."""


class Quantities(ABC):
    """Arrays have an entry a cell. Values are shares of a scale, until `shown` gives its units."""

    signed: ClassVar[bool] = False
    """Whether the values are differences, from -1 to 1."""
    grouped: bool = False
    """Whether the values are about groups, and not everyone."""
    survey: Survey
    estimand: Estimand
    cells: Sequence[Cell]
    scales: Scales
    """What the values 0 and 1 stand for."""
    blocks: Ints
    """What was calibrated together is held out together."""
    wanted: Bools
    """The cells of the targets."""

    @abstractmethod
    def observed(self, sample: Sample) -> Observed: ...

    @abstractmethod
    def simulated(self, model: Simulated, draws: int) -> Floats:
        """From the first `draws` answers, NaN if one is missing; or from the stated shares."""

    @abstractmethod
    def drawn(self, model: Simulated) -> Ints:
        """For each question that it rests on, how many answers precede the first gap."""

    @cached_property
    def past(self) -> Observed:
        return self.observed(self.survey.past)

    @cached_property
    def known(self) -> Bools:
        """The cells to calibrate on."""
        return ~np.isnan(self.past.value)

    @cached_property
    def known_blocks(self) -> Ints:
        """A split says of each of these whether it is calibrated on."""
        return np.unique(self.blocks[self.known])

    @cached_property
    def common_span(self) -> float | None:
        """None if the scales differ in length, so that only relative widths compare."""
        spans = self.scales.span[self.known if self.known.any() else self.wanted]
        return float(spans[0]) if spans.size and np.allclose(spans, spans[0], atol=0) else None

    def shown(self, unit: Estimates) -> Estimates:
        """Cut to what is possible, and on each cell's own scale."""
        lowest = -1 if self.signed else 0
        return Estimates(*(self.scales.from_unit(end.clip(lowest, 1)) for end in unit.ends))

    def mean(self, values: Floats | Bools, cells: Bools) -> float:
        """Over some cells, with each block counting once."""
        blocks = self.blocks[cells]
        weights = 1 / np.bincount(blocks)[blocks]
        return float(weights @ values[cells] / weights.sum()) if blocks.size else np.nan

    def survey_size(self, relative_width: float, alpha: float) -> float:
        """How many respondents give an ordinary survey intervals of this share of the scale."""
        sd = self.mean(self.past.error * np.sqrt(self.past.size), self.known)
        return survey_size(sd, relative_width, alpha)

    def miss_rate(self, missed: Bools, cells: Bools) -> float:
        """The share of blocks in which any of these cells missed."""
        some, every = (np.bincount(self.blocks[each]) for each in (cells & missed, cells))
        return float(np.count_nonzero(some) / np.count_nonzero(every))
