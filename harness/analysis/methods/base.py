"""What every method offers. One with a fixed number of draws needs only `fit`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from ....selection import Criterion, Estimates, Status, Trials
from ....selection.arrays import Bools, Floats, Ints
from ....selection.stopping import Fixed, StopRule
from ...answers import Simulated
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ..estimands import Measure, Outline, Quantities

FEWEST_RECORDED = 5


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Case:
    """Some quantities, and the answers to estimate them from."""

    quantities: Quantities
    lead: Measure
    """The study's leading measure, for the same people; for a gap or a pair, for everyone."""
    models: Sequence[Simulated]
    """Several only where they are combined."""
    top_up: Callable[[int], str]
    """Says how to get this many draws of every question."""
    recorded: bool
    """Whether the answers come from a file, so that no more can be drawn."""
    seed: int
    """Of the pseudo-draws from stated shares."""

    @property
    def model(self) -> Simulated:
        return self.models[0]

    @property
    def stated(self) -> bool:
        return all(model.stated for model in self.models)

    @property
    def plain(self) -> bool:
        """Whether it is about one mean for each of the leading questions."""
        return self.quantities is self.lead and self.lead.estimand.plain

    def about(self, quantities: Quantities) -> "Case":
        return replace(self, quantities=quantities)

    def features(self, draws: int) -> tuple[Floats, int]:
        """The models' mean value of each cell, and how many answers of each model it rests on.

        A file that was not drawn for its groups may hold fewer than `draws` of one. Every question
        then uses as many as the least has, of those that have a few.
        """
        counts = np.concatenate([self.quantities.drawn(model) for model in self.models])
        if self.stated:
            draws = int(counts[counts > 0].min()) if counts.any() else 1
        elif self.recorded and self.quantities.grouped:
            draws = int(counts[counts >= FEWEST_RECORDED].min(initial=draws))
        return np.mean([self.quantities.simulated(m, draws) for m in self.models], axis=0), draws


@dataclass(frozen=True, slots=True, kw_only=True)
class PilotAlone:
    """For each cell, what a pilot gives with no model."""

    people: int
    """In all. Each cell's `size` is an effective one, after skips and weights."""
    intervals: Estimates
    size: Floats
    worth: Floats
    """How many people would give as narrow an interval as pilot and model together."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Fit:
    """One method's answer to a case at one alpha. Intervals have an entry a cell, on its scale."""

    headline: str
    claim: str
    """What the intervals are proven to do, or else what is missing."""
    intervals: Estimates | None
    """NaN where a cell lacks draws, and None if calibration does."""
    judged: Bools
    """The cells that widths are averaged over."""
    coverage: float
    interval: str
    status: Status = Status.SELECTED
    draws: int | None = None
    simulated: Floats | None = None
    """The model's own values, as shares of each scale."""
    baseline: Estimates | None = None
    """With no model."""
    survey_size: float | None = None
    baseline_survey_size: float | None = None
    k_hat: int | None = None
    kappa_hat: float | None = None
    k_at_least: int | None = None
    pilot: PilotAlone | None = None
    warnings: Sequence[str] = ()
    doubts: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """For some cells, why the claim does not extend to them."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Tested:
    """One method's figures on held-out blocks."""

    trials: Trials | None
    baseline: Trials | None
    coverage: float
    interval: str
    status: Status = Status.SELECTED
    dilation: float | None = None
    """Set by a method that searches for k-hat."""
    shortfall: str | None = None
    """Why figures are missing."""
    warnings: Sequence[str] = ()
    simulated: Floats | None = None
    """The model's own values, as shares of each scale."""


class Method(ABC):
    """Raises InputError if it cannot work with the settings."""

    name: ClassVar[str]
    reads: ClassVar[frozenset[str]] = frozenset({"draws"})
    """The keys of ``[calibration]`` that shape it."""
    contrasts: ClassVar[bool] = True
    """Whether it estimates gaps and pairs."""
    uses_past: ClassVar[bool] = True
    """Whether its claim rests on the targets being like the past questions."""
    promise: ClassVar[str] = "on questions like your past ones, about {held} such ranges hold"
    """Its guarantee for a lay reader. `held` is, for example, "95 in 100"."""
    without_model: ClassVar[str] = "no model"
    """What its baseline is, for a lay reader."""

    def __init__(self, settings: CalibrationSettings) -> None:
        self.settings = settings

    @abstractmethod
    def fit(self, case: Case, alpha: float) -> Fit: ...

    def outline(self, survey: Survey, targets: Sequence[Question]) -> Outline:
        """Raises InputError if it cannot estimate the targets from this survey."""
        return Outline(survey, targets, self.settings)

    def fewest(self, alpha: float) -> int:
        """How many past questions it needs."""
        return int(self.uses_past)

    def objection_to_panel(self) -> str | None:
        return None

    def criterion(self, alpha: float) -> Criterion | None:
        """What decides k-hat, if it has one."""
        return None

    def draws_needed(self, case: Case) -> int:
        """The most draws of a question that it reads."""
        return self.settings.draws

    def stop_rule(self, measure: Measure) -> StopRule:
        """It will see the draws of ``measure.calibration``."""
        return Fixed(self.settings.draws)

    def trials(self, case: Case, alpha: float, training: Bools) -> Tested:
        """`training` has a row a split, and a column for each of the known blocks."""
        why = f"The {self.name} method cannot be tested on held-out questions."
        return Tested(
            trials=None,
            baseline=None,
            coverage=1 - alpha,
            interval=self.name,
            shortfall=why,
            warnings=[why],
        )

    def resampled_widths(self, case: Case, alpha: float, resamples: Ints) -> tuple[Floats, bool]:
        """The relative width in each resample of the judged blocks, and whether approximate."""
        fit, quantities = self.fit(case, alpha), case.quantities
        assert fit.intervals
        _, block = np.unique(quantities.blocks[fit.judged], return_inverse=True)
        widths = (fit.intervals.width / quantities.scales.span)[fit.judged]
        each = np.bincount(block, widths) / np.bincount(block)
        return resamples @ each / len(each), True

    def procedure(self, case: Case, alpha: float) -> str:
        """What it did, for a paper's methods section."""
        return f"We used the {self.name} method at alpha = {alpha:g}."


def relative_width(quantities: Quantities, sets: Estimates | None, cells: Bools) -> float | None:
    """The mean width as a share of the scale. None if one is missing."""
    width = np.nan if sets is None else quantities.mean(sets.width / quantities.scales.span, cells)
    return None if np.isnan(width) else width


def in_people(quantities: Quantities, sets: Estimates | None, alpha: float) -> float | None:
    """How many respondents give an ordinary survey of the past questions as narrow intervals."""
    width = relative_width(quantities, sets, quantities.known)
    return quantities.survey_size(width, alpha) if width else None


def like_these(alpha: float, count: int, things: str = "questions") -> str:
    return f"{100 * (1 - alpha):g}% of {things} like these {count}"
