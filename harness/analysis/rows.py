"""The rows of every table of results."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, SupportsFloat

from ...selection import Status, Trials
from ...selection.ranking import Standing
from ..notices import Notice
from ..settings.data import MAIN

BASIS = "simulated"
"""The value of the `basis` column, which marks a row as simulated."""
LAST = {"last": True}
"""The metadata of a field that JSON puts after all the others, so that those keep their places."""


def finite(number: SupportsFloat | None) -> float | None:
    """Return a number as a float, or None if it is NaN or infinite, which JSON cannot hold."""
    return float(number) if number is not None and math.isfinite(number) else None


TOO_CLOSE = "too close to call"


def verdict_on(low: float | None, high: float | None) -> str:
    """Return what the interval of a difference says of its first side."""
    if low is None or high is None:
        return TOO_CLOSE
    return "higher" if low > 0 else "lower" if high < 0 else TOO_CLOSE


class Obstacle(NamedTuple):
    """Why a result has no intervals, and what to do about it, as sentences for a lay reader."""

    cause: str
    remedy: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """What one model is worth under one method at one alpha."""

    model: str
    alpha: float
    method: str
    interval: str
    k_hat: int | None
    """k-hat, or None if undecided or not searched for. If budget_limited, it may be higher."""
    kappa_hat: float | None
    """k-hat divided by the dilation."""
    status: Status
    mean_width: float | None
    """The mean width on the calibration questions, or None if one lacks the draws for it."""
    baseline_width: float | None
    """The mean width with no model. It is None if the method has no baseline for the case."""
    relative_width: float | None
    """The mean width, with each question's as a share of its scale. Comparisons use this."""
    relative_baseline_width: float | None
    survey_size: float | None
    """How many respondents give an ordinary survey the same margin of error."""
    coverage_bound: float | None
    """The coverage that is proven for this many calibration questions."""
    parameter: str
    draws: int | None
    """How many draws each interval rests on: k-hat, or the method's fixed number."""
    k_at_least: int | None
    """The largest k that the search has passed so far."""
    questions: int
    """The number of calibration questions, m."""
    headline: str = ""
    claim: str | None = None
    """What the intervals are proven to do, in words. It is None if the claim is withheld."""
    promise: str | None = field(default=None, repr=False)
    """The claim for a lay reader. It is also None while there are no intervals."""
    without_model: str = field(default="no model", repr=False)
    """What the baseline is, for a lay reader."""
    span: float | None = None
    """The length of the scale, if all questions have the same."""
    percent: bool = field(default=False, repr=False)
    baseline_survey_size: float | None = None
    pilot_people: int | None = None
    """How many people the pilot has, before skips and weights."""
    stated: bool = False
    """Whether the model stated shares, and gave no personas' answers."""
    warnings: tuple[Notice, ...] = ()
    held_out_answers: int | None = None
    """How many past answers were tested with their whole survey held out, if that was done."""
    held: int | None = None
    """For how many of those the interval held."""
    margin_from: str | None = field(default="questions", repr=False)
    """The human answers that set its margins, as in `Estimate`."""
    at_random: bool = field(default=False, repr=False, compare=False)
    """Whether the answers were picked at random, and by no model."""
    obstacle: Obstacle | None = field(default=None, repr=False)
    """What keeps it from giving intervals. It is set whenever `draws` is None."""
    to_get_answers: str | None = field(default=None, repr=False, compare=False)
    """How to get the model's answers to the targets, or None if there is no target.

    It is left out of comparisons, so that a study's result equals that of its exported answers.
    """


@dataclass(frozen=True, slots=True, kw_only=True)
class Estimate:
    """An interval for a question's human mean or quantile, or for one option's share."""

    model: str
    alpha: float
    question_id: str
    estimate: float
    low: float | None
    """The interval's low end. Both ends are None for an unchecked figure, which has no margin."""
    high: float | None
    option: str | None = None
    text: str = ""
    """The question's wording."""
    method: str = ""
    parameter: str = ""
    """The name of the estimand.

    It is mean, top, net, shares or quantile; ticked for a checkbox; or first or rank for a ranking.
    """
    percent: bool = field(default=False, repr=False)
    """Whether people read it as a percentage."""
    label: str = field(default="", repr=False, compare=False)
    """A few words on what the figure is, where `option` does not say it all."""
    coverage_bound: float | None = None
    """The coverage that is claimed. It is None if the claim is withheld, and `warnings` say why."""
    pilot_size: float | None = None
    """The effective number of the pilot's people who answered."""
    pilot_estimate: float | None = None
    pilot_low: float | None = None
    pilot_high: float | None = None
    worth: float | None = None
    """How many people would give as narrow an interval as pilot and model together."""
    basis: str = BASIS
    warnings: tuple[Notice, ...] = ()
    survey: str = field(default=MAIN, metadata=LAST)
    """The name of the study's survey that the question is in."""
    last_survey: str | None = field(default=None, metadata=LAST)
    """The newest other survey that asked the same question, if any did."""
    last_value: float | None = field(default=None, metadata=LAST)
    """The human value in that survey."""
    margin_from: str | None = field(default=None, metadata=LAST)
    """The human answers that set the margin, or None for an unchecked figure.

    They are past "questions" or "surveys", the "pilot", or the "reference", whose margins are only
    indicative.
    """
    headline: bool | None = field(default=None, metadata=LAST)
    """Under ``parameter = "auto"``, whether it is a figure that its question leads with."""

    @property
    def margin(self) -> float | None:
        """The distance from the estimate to the further end of its interval, if it has one."""
        if self.low is None or self.high is None:
            return None
        return max(self.high - self.estimate, self.estimate - self.low)

    @property
    def is_difference(self) -> bool:
        """Whether it is one value less another, as a net score, a gap and a pair are."""
        return self.parameter == "net"

    @property
    def question_ids(self) -> tuple[str, ...]:
        """The ids of the questions that it is about."""
        return (self.question_id,)

    def pilot_alone(self) -> Self:
        """Return the estimate that the pilot gives without the model. The row must have a pilot."""
        centre, low, high = self.pilot_estimate, self.pilot_low, self.pilot_high
        if centre is None or low is None or high is None:
            raise ValueError("this estimate rests on no pilot")
        return replace(self, estimate=centre, low=low, high=high, warnings=())

    def overlaps(self, other: "Estimate") -> bool:
        """Return whether the two intervals have a value in common. A missing one has none."""
        if self.low is None or self.high is None or other.low is None or other.high is None:
            return False
        return self.low <= other.high and other.low <= self.high


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupEstimate(Estimate):
    """An estimate for the people whose column `by` holds `group`."""

    by: str
    group: str


@dataclass(frozen=True, slots=True, kw_only=True)
class GapEstimate(GroupEstimate):
    """The value of `group` less that of `versus`."""

    versus: str
    verdict: str
    """Whether `group` is "higher" or "lower", or the gap is "too close to call"."""

    @property
    def is_difference(self) -> bool:
        return True

    @property
    def higher_and_lower(self) -> tuple[str, str] | None:
        """The higher group and the lower one, or None if the gap is too close to call."""
        orders = {"higher": (self.group, self.versus), "lower": (self.versus, self.group)}
        return orders.get(self.verdict)


@dataclass(frozen=True, slots=True, kw_only=True)
class PairEstimate(Estimate):
    """The value of `question_id` less that of `versus`."""

    block: str
    versus: str
    versus_text: str
    verdict: str
    """Whether `question_id` is "higher" or "lower", or the pair is "too close to call".

    Between concepts, it is corrected for the other pairs of the block, while the interval is not.
    """
    concept: str | None = field(default=None, metadata=LAST)
    versus_concept: str | None = field(default=None, metadata=LAST)

    @property
    def is_difference(self) -> bool:
        return True

    @property
    def question_ids(self) -> tuple[str, ...]:
        return self.question_id, self.versus


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupResult(Result):
    """What one model is worth for one group."""

    by: str
    group: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Check:
    """A calibration question's human value, beside an interval that was calibrated on it too.

    ``evaluate`` gives the test on questions that are held out.
    """

    model: str
    alpha: float
    method: str
    question_id: str
    option: str | None
    text: str
    parameter: str
    human: float
    simulated: float | None
    """The model's own value, before any correction."""
    estimate: float | None
    low: float | None
    high: float | None
    missed: bool | None
    survey: str = MAIN


@dataclass(frozen=True, slots=True, kw_only=True)
class Source:
    """How one past survey's questions fare when they are calibrated on the other surveys.

    The figures are None if the other surveys have too few questions.
    """

    model: str
    alpha: float
    method: str
    source: str
    questions: int
    relative_width: float | None
    miss_rate: float | None
    warnings: tuple[Notice, ...] = ()
    held: int | None = None
    """For how many of its questions the interval held."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Rank(Standing):
    """A model's place by mean width, with the range over resamples of the questions.

    If the questions' scales differ in length, widths are shares of the scale.
    """

    alpha: float
    method: str = ""
    span: float | None = None
    """The length of the scale, if all questions have the same."""
    percent: bool = field(default=False, repr=False)
    approximate: bool
    """Whether draws were repeated, because a resample's k-hat lay beyond the stored ones."""


@dataclass(frozen=True, slots=True, kw_only=True)
class HeldOut:
    """One model's test on held-out questions, under one method at one alpha.

    Each figure is a mean over the splits, and is None unless every split gives it. A field that
    ends in ``_se`` holds a standard error.
    """

    model: str
    alpha: float
    method: str
    interval: str
    dilation: float | None
    status: Status = Status.INCOMPLETE
    k_hat: float | None = None
    k_hat_se: float | None = None
    kappa_hat: float | None = None
    kappa_hat_se: float | None = None
    k_at_least: float | None = None
    mean_width: float | None = None
    mean_width_se: float | None = None
    baseline_width: float | None
    relative_width: float | None = None
    """The mean width, with each question's as a share of its scale."""
    relative_width_se: float | None = None
    relative_baseline_width: float | None
    miss_rate: float | None = None
    """The share of test questions whose human value is outside the interval."""
    miss_rate_se: float | None = None
    miscoverage_proxy: float | None = None
    """The paper's stand-in for the true miss rate, to compare with alpha."""
    miscoverage_proxy_se: float | None = None
    oracle_k: float | None = None
    oracle_k_se: float | None = None
    sharpness_p95: float | None = None
    """The 95th percentile of k-hat's relative distance from the oracle k."""
    relative_errors: tuple[float, ...] = field(default=(), repr=False)
    chi_square: float | None = None
    """The discrepancy's 1 - alpha quantile over all questions. It is also None if infinite."""
    kl: float | None = None
    infinite: tuple[Notice, ...] = field(default=(), repr=False)
    """Why `chi_square` or `kl` is infinite, if either is."""
    survey_size: float | None = None
    coverage_bound: float | None = None
    questions: int
    """How many questions each split calibrates on."""
    splits: int
    censored_splits: int = 0
    """How many splits have a k-hat beyond the draws or the budget."""
    shortfall: Notice | None = field(default=None, repr=False)
    """The one of its warnings that says why figures are missing."""
    parameter: str = ""
    span: float | None = None
    """The length of the scale, if all questions have the same."""
    percent: bool = field(default=False, repr=False)
    stated: bool = False
    warnings: tuple[Notice, ...] = ()
    held_out_answers: int | None = None
    """How many past answers were tested with their whole survey held out, if that was done."""
    held: int | None = None
    """For how many of those the interval held."""
    trials: Trials | None = field(default=None, repr=False, compare=False)
    """The figures of each split, before they were averaged."""

    @property
    def subject(self) -> str:
        """Whom or what the tested intervals are about, in words."""
        return "everyone"

    @property
    def k_hat_is_a_sample_size(self) -> bool:
        """Whether its method has a k-hat that counts personas' answers, and not pseudo-draws."""
        return bool(self.dilation) and not self.stated

    @property
    def share_called(self) -> float | None:
        """The share of intervals that exclude 0, if they are for gaps or pairs."""
        return None


@dataclass(frozen=True, slots=True, kw_only=True)
class GroupHeldOut(HeldOut):
    """A held-out test of the intervals for one group."""

    by: str
    group: str

    @property
    def subject(self) -> str:
        return f"{self.by} = {self.group}"


@dataclass(frozen=True, slots=True, kw_only=True)
class PairsHeldOut(HeldOut):
    """A held-out test of pairs. Each block counts once, and `questions` counts blocks."""

    called: float | None
    """The share of intervals that exclude 0."""

    @property
    def subject(self) -> str:
        return "pairs"

    @property
    def share_called(self) -> float | None:
        return self.called


@dataclass(frozen=True, slots=True, kw_only=True)
class GapHeldOut(GroupHeldOut):
    """A held-out test of the intervals for the gap between `group` and `versus`."""

    versus: str
    called: float | None
    """The share of intervals that exclude 0."""

    @property
    def subject(self) -> str:
        return f"{self.by} = {self.group} less {self.versus}"

    @property
    def share_called(self) -> float | None:
        return self.called


@dataclass(frozen=True, slots=True, kw_only=True)
class ReplayedPilots:
    """Means over pilots of one size, drawn from the past humans and scored against the others."""

    model: str
    alpha: float
    pilot_size: int
    relative_width: float
    relative_pilot_width: float
    """The relative width of the pilot's own t intervals, with no model."""
    miss_rate: float
    miss_rate_se: float | None
    parameter: str
    questions: int
    pilots: int
    status: Status
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class TrackRecord:
    """How one model's earlier intervals did, once humans had answered their questions.

    For each value, it counts the last interval that was given before the human answers were known.
    """

    model: str
    alpha: float
    method: str
    parameter: str
    quantity: str
    """The parameter in words, with the settings that shaped it."""
    scope: str
    """What the intervals are for: everyone, groups, gaps or pairs."""
    questions: int
    intervals: int
    """How many intervals there are: one for each question, option, group, gap or pair."""
    held: int
    """How many of the intervals contain the human value."""
    missed: tuple[str, ...]
    """The ids of the questions that have an interval which misses the human value."""
    relative_width: float
    """The intervals' mean width, as a share of the scale. Wide intervals hold easily."""
    humans: float
    """The median effective number of people behind a human value. Few make it noisy."""
    first_given: str
    """The date of the earliest interval, in UTC."""
    last_given: str
    stage: str = "first read"
    """Whether the intervals were a "first read", or rested on a "pilot"."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Prediction(Estimate):
    """An earlier estimate for everyone, beside what people then said."""

    quantity: str
    """The parameter in words, with the settings that shaped it."""
    stage: str
    """Whether it was a "first read", or rested on a "pilot"."""
    given: str
    """The date on which it was given, in UTC."""
    human: float
    """The human value, without the pilot's people if they could be told apart."""
    humans: float
    """The effective number of people behind that value."""
    held: bool | None
    """Whether the interval contains that value, or None if the figure had no interval."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Usage:
    """The calls behind one model's results. Money is in US dollars."""

    model: str
    draws: int
    replies: int
    invalid: int
    """How many replies named no option, and were asked again."""
    personas_replaced: int
    requests_sent: int
    """How many requests this run sent, failed ones included."""
    unneeded: int
    """How many draws this run made ahead that proved unneeded."""
    calls_saved: int | None
    """The saving on drawing the whole budget for each calibration question, once finished."""
    input_tokens: int
    output_tokens: int
    cost: float | None
    """The cost under this model's name, earlier settings included, or None if it is unknown."""
    unconfirmed_cost: float
    """What requests that never gave a stored reply may have cost besides."""
    versions: tuple[str, ...]
    finished: bool
    stopped: str | None
    """Why the model stopped early, if it did."""
    warnings: tuple[Notice, ...] = ()
    calls: int = field(default=0, metadata=LAST)
    """How many calls the tokens and the cost are for. A whole questionnaire is one call."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    """How many people give one margin, which is half the mean width as a share of the scale."""

    model: str
    alpha: float
    margin: float
    humans_alone: int | None
    """How many people it takes with no model, or None if that is over ten million."""
    humans_with_model: int | None
    replayed_margin: float | None = None
    """The margin that pilots of that size reached, if the past survey is large enough for them."""
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class SizePoint:
    """The margins that one number of people gives."""

    model: str
    alpha: float
    humans: int
    margin_alone: float
    margin_with_model: float
    margin_pooled: float = field(metadata=LAST)
    """The margin if the questions' means are drawn towards their average, with no model."""
