"""The base class of methods, with the `Case` that a method is given and the `Fit` it returns.

A method that takes a fixed number of draws needs to define only `fit`.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Protocol, Self

import numpy as np

from ....selection import Criterion, Estimates, Status, Trials
from ....selection.arrays import Bools, Floats, Ints
from ....selection.stopping import Fixed, StopRule
from ...answers import ModelAnswers, representative
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ..estimands import Estimand, Measure, Outline, Quantities, outline_for
from ..rows import Obstacle, ReplayedPilots, Size, SizePoint


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Case:
    """What a method is asked to fit: some quantities, and the answers to estimate them from."""

    quantities: Quantities
    lead: Measure
    """The study's leading measure, for the same people. For a gap or a pair it is everyone's."""
    models: Sequence[ModelAnswers]
    """One model's answers, or those of several that are combined."""
    draws: int
    """How many of each question's draws a method with a fixed number takes."""
    written_budget: int | None
    """The budget that the user set, or None if it is left automatic."""
    seed: int
    """The seed of the pseudo-draws from stated shares."""

    @property
    def model(self) -> ModelAnswers:
        """The only model, or the one whose rules apply to those that are combined."""
        return representative(self.models)

    @property
    def budget(self) -> int:
        """The most draws of a question that the search for k-hat reads."""
        if self.written_budget is not None:
            return self.written_budget
        return self.model.automatic_budget(self.lead.drawn(self.model)[self.lead.known_blocks])

    @property
    def plain(self) -> bool:
        """Whether it is about one mean for each of the leading questions."""
        return self.quantities is self.lead and self.lead.estimand.plain

    def about(self, quantities: Quantities) -> "Case":
        """Return the case of other quantities, with the same answers."""
        return replace(self, quantities=quantities)

    def features(self) -> tuple[Floats, int]:
        """Return the models' mean value of each cell, and how many answers of each it rests on."""
        quantities = self.quantities
        counts = np.concatenate([quantities.drawn(model) for model in self.models])
        draws = self.model.draws_used(counts, self.draws, grouped=quantities.grouped)
        return np.mean([quantities.simulated(m, draws) for m in self.models], axis=0), draws


@dataclass(frozen=True, slots=True, kw_only=True)
class PilotAlone:
    """What a pilot gives for each cell with no model."""

    people: int
    """How many people the pilot has in all."""
    intervals: Estimates
    size: Floats
    """The effective number who answered each cell, after skips and weights."""
    worth: Floats
    """How many people would give as narrow an interval as pilot and model together."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Fit:
    """A fit is one method's answer to a case at one alpha.

    Its intervals have an entry for each cell, in that cell's own units.
    """

    headline: str
    """A few words that sum it up, such as "k-hat = 40"."""
    claim: str
    """What the intervals are proven to do, or else what is missing."""
    intervals: Estimates | None
    """An entry is NaN if its cell lacks draws, and only its ends are if it has no margin.

    The whole is None if calibration lacks draws.
    """
    judged: Bools
    """The cells that widths are averaged over."""
    coverage: float | None
    """The coverage that is proven, or None if the claim rests on a test alone."""
    interval: str
    margin_from: str | None = "questions"
    """The human answers that set the margins: as in `Estimate`."""
    status: Status = Status.SELECTED
    draws: int | None = None
    simulated: Floats | None = None
    """The model's own values, as shares of each scale."""
    baseline: Estimates | None = None
    """The intervals that the humans' answers give with no model."""
    survey_size: float | None = None
    baseline_survey_size: float | None = None
    k_hat: int | None = None
    kappa_hat: float | None = None
    k_at_least: int | None = None
    pilot: PilotAlone | None = None
    obstacle: Obstacle | None = None
    """Why there are no intervals, if that is not for want of the model's answers."""
    promise: str | None = None
    """Its claim for a lay reader, if that is not the method's usual one."""
    held_out_answers: int | None = None
    """How many past answers were tested with their whole survey held out."""
    held: int | None = None
    """For how many of those the interval held."""
    warnings: Sequence[Notice] = ()
    doubts: Mapping[int, Sequence[Notice]] = field(default_factory=dict)
    """The reasons why the claim does not extend to some cells, by the cell's position."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Tested:
    """One method's figures on held-out blocks."""

    trials: Trials | None
    baseline: Trials | None
    coverage: float | None
    """The coverage that is proven, or None if the claim rests on a test alone."""
    interval: str
    status: Status = Status.SELECTED
    dilation: float | None = None
    """The dilation, if the method searches for k-hat."""
    shortfall: Notice | None = None
    """The notice that says why figures are missing, if any are."""
    warnings: Sequence[Notice] = ()
    simulated: Floats | None = None
    """The model's own values, as shares of each scale."""


class SizeGuide(Protocol):
    """The margins that pilots of any size would give, with one model and at one alpha."""

    def points(self) -> Iterator[SizePoint]:
        """Yield the margins at the usual sizes."""

    def size(self, margin: float, *, pilots: int, seed: int) -> Size:
        """Return how many people give this margin, checked by replaying `pilots` of that size."""


class PilotPlanner(Protocol):
    """Works out what pilots would give, from human answers that already exist."""

    measure: Measure
    """The quantities that it needs a model's values of."""
    notes: Sequence[Notice]

    def guide(self, name: str, case: Case, alpha: float) -> SizeGuide:
        """Return the margins with the model of this name."""

    def check_sizes(self, sizes: Sequence[int]) -> None:
        """Raise InputError unless pilots of these sizes can be replayed."""

    def replayed(
        self, name: str, case: Case, alpha: float, size: int, *, pilots: int, seed: int
    ) -> ReplayedPilots:
        """Return how pilots of this size do, when they are drawn from the past humans."""


class Method(ABC):
    """A method is a way to put intervals around estimates.

    Building one raises InputError if it cannot work with the settings.
    """

    name: ClassVar[str]
    reads: ClassVar[frozenset[str]] = frozenset({"draws"})
    """The keys of ``[calibration]`` that shape it."""
    contrasts: ClassVar[bool] = True
    """Whether it estimates gaps and pairs."""
    for_contrasts: ClassVar[str] = 'Use "debiased" or "pilot".'
    """What to do for gaps and pairs, if it estimates none."""
    borrows: ClassVar[bool] = False
    """Whether its human answers are not the study's, so that it claims nothing."""
    uses_past: ClassVar[bool] = True
    """Whether its claim rests on the targets being like the past questions."""
    promise: ClassVar[str] = "on questions like your past ones, about {held} such ranges hold"
    """Its guarantee for a lay reader. `held` is, for example, "95 in 100"."""
    without_model: ClassVar[str] = "no model"
    """What its baseline is, for a lay reader."""
    recall: ClassVar[Notice] = Notice.plain(
        "A model may recall published results, which flatters it on past surveys but not on new "
        "questions. Calibrate on unpublished surveys, or on those after its training, or run a "
        "pilot."
    ).as_routine()
    """Its warning about a model that may have seen a survey's results."""
    plans_pilots: ClassVar[bool] = False
    """Whether it has a `planner`."""

    def __init__(self, settings: CalibrationSettings) -> None:
        self.settings = settings

    @abstractmethod
    def fit(self, case: Case, alpha: float) -> Fit:
        """Return the intervals for a case, calibrated on all the human answers."""

    def outline(self, survey: Survey, targets: Sequence[Question], estimand: Estimand) -> Outline:
        """Return what it would estimate. Raises InputError if the survey cannot give that."""
        return outline_for(survey, targets, estimand, pooled=not self.uses_past)

    def fewest(self, alpha: float) -> int:
        """Return how many past questions it needs."""
        return int(self.uses_past)

    def can_calibrate(self, quantities: Quantities, alpha: float) -> bool:
        """Return whether enough past questions have human answers for these quantities."""
        return len(quantities.known_blocks) >= self.fewest(alpha)

    def dilated(self, dilation: float) -> Self | None:
        """Return the same method with another dilation, or None if it has no dilation."""
        if "dilation" not in self.reads:
            return None
        return type(self)(self.settings.model_copy(update={"dilation": dilation}))

    def objection_to_panel(self) -> str | None:
        """Return why it cannot use a panel of personas, as a clause, or None if it can."""
        return None

    def criterion(self, alpha: float) -> Criterion | None:
        """Return the criterion that decides k-hat, or None if it does not search for k-hat."""
        return None

    def draws_needed(self, case: Case) -> int:
        """Return the most draws of a question that it reads."""
        return case.draws

    def stop_rule(self, measure: Measure) -> StopRule:
        """Return the rule that says when ``measure.calibration`` has been drawn enough."""
        return Fixed(self.settings.draws)

    def trials(self, case: Case, alpha: float, training: Bools) -> Tested:
        """Return its figures on the blocks that each split holds out.

        `training` has a row for each split, and a column for each of the known blocks.
        """
        why = Notice.plain(f"The {self.name} method cannot be tested on held-out questions.")
        return Tested(
            trials=None,
            baseline=None,
            coverage=1 - alpha,
            interval=self.name,
            shortfall=why,
            warnings=[why],
        )

    def intervals_at(self, case: Case, fit: Fit, alpha: float, level: float) -> Estimates | None:
        """Return the intervals of a fit that was made at `alpha`, at a stricter `level`."""
        return fit.intervals if level == alpha else self.fit(case, level).intervals

    def holds_out_surveys(self, quantities: Quantities, alpha: float) -> bool:
        """Return whether it calibrates these quantities by whole surveys, and is tested so."""
        return False

    def each_split(self, case: Case, alpha: float, training: Bools) -> list[Trials | None]:
        """Return the model's figures on each split alone, or None where it lacks answers."""
        return [self.trials(case, alpha, train[None]).trials for train in training]

    def resampled_widths(self, case: Case, alpha: float, resamples: Ints) -> tuple[Floats, bool]:
        """Return the relative width in each resample of the judged blocks.

        The second value says whether those widths are approximate.
        """
        fit, quantities = self.fit(case, alpha), case.quantities
        assert fit.intervals
        _, block = np.unique(quantities.blocks[fit.judged], return_inverse=True)
        widths = (fit.intervals.width / quantities.scales.span)[fit.judged]
        each = np.bincount(block, widths) / np.bincount(block)
        return resamples @ each / len(each), True

    def planner(
        self, survey: Survey, targets: Sequence[Question], estimand: Estimand, *, from_pilot: bool
    ) -> PilotPlanner:
        """Return what works out a pilot's size, from the survey's pilot or its past answers."""
        raise NotImplementedError

    def procedure(self, case: Case, alpha: float) -> str:
        """Return what it did, in sentences for a paper's methods section."""
        return f"We used the {self.name} method at alpha = {alpha:g}."


def relative_width(quantities: Quantities, sets: Estimates | None, cells: Bools) -> float | None:
    """Return the cells' mean width as a share of the scale, or None if an interval is missing."""
    width = np.nan if sets is None else quantities.mean(sets.width / quantities.scales.span, cells)
    return None if np.isnan(width) else width


def in_people(quantities: Quantities, sets: Estimates | None, alpha: float) -> float | None:
    """Return how many respondents give an ordinary survey of the past questions this width."""
    width = relative_width(quantities, sets, quantities.known)
    return quantities.survey_size(width, alpha) if width else None


def like_these(alpha: float, count: int, things: str = "questions") -> str:
    """Return a phrase such as "95% of questions like these 40"."""
    return f"{100 * (1 - alpha):g}% of {things} like these {count}"
