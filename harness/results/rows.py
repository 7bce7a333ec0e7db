"""The typed results of a run or a calibration."""

import math
from dataclasses import dataclass, field
from typing import SupportsFloat

from ...selection import Status
from ...selection.ranking import Standing
from .outputs import Tables


def finite(number: SupportsFloat) -> float | None:
    """A figure that JSON can hold."""
    return float(number) if math.isfinite(number) else None


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """What one model is worth at one alpha."""

    model: str
    alpha: float
    method: str
    interval: str
    k_hat: int | None
    """None if incomplete or debiased. If budget_limited, the true value may be higher."""
    kappa_hat: float | None
    """k-hat divided by the dilation."""
    status: Status
    mean_width: float | None
    """Over the calibration questions. None unless each has its first k-hat draws."""
    baseline_width: float | None
    """With no model at all. None for shares, quantiles and too few questions."""
    relative_width: float | None
    """The mean width, with each question's as a share of its scale. Comparisons use this."""
    relative_baseline_width: float | None
    survey_size: float | None
    """How many respondents give an ordinary survey the same margin of error."""
    coverage_bound: float
    """The coverage that is proven for this many calibration questions."""
    parameter: str
    draws: int | None
    """Behind each interval: k-hat, or the debiased method's fixed number."""
    k_at_least: int | None
    questions: int
    """The number of calibration questions, m."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Estimate:
    """An interval for a question's human mean or quantile, or for one option's share."""

    model: str
    alpha: float
    question_id: str
    estimate: float
    low: float
    high: float
    option: str | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Rank(Standing):
    """A model's place by mean width, with the range over resamples of the questions.

    If the questions' scales differ in length, widths are shares of the scale.
    """

    alpha: float
    approximate: bool
    """Whether draws were repeated, because a resample's k-hat lay beyond the stored ones."""


@dataclass(frozen=True, slots=True, kw_only=True)
class HeldOut:
    """One model at one alpha: means over the splits, and in ``_se`` their standard errors.

    A figure is None unless every split gives it.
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
    """With each question's width as a share of its scale."""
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
    """The discrepancy's 1 - alpha quantile over all questions. None also if it is infinite."""
    kl: float | None = None
    survey_size: float | None = None
    coverage_bound: float | None = None
    questions: int
    """How many each split calibrates on."""
    splits: int
    censored_splits: int = 0
    """Those whose k-hat lies beyond the draws or the budget."""
    shortfall: str | None = field(default=None, repr=False)
    """The one of its warnings that says why figures are missing."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Usage:
    """The calls behind one model's results. Money is in US dollars."""

    model: str
    draws: int
    replies: int
    invalid: int
    """Replies that named no option, and were asked again."""
    personas_replaced: int
    requests_sent: int
    """By this run, failed ones included."""
    unneeded: int
    """Draws that this run made ahead and that proved unneeded."""
    calls_saved: int | None
    """Against drawing the whole budget for each calibration question. None until finished."""
    input_tokens: int
    output_tokens: int
    cost: float | None
    """Under this model's name, earlier settings included. None if unknown."""
    unconfirmed_cost: float
    """What requests that never gave a stored reply may have cost besides."""
    versions: tuple[str, ...]
    finished: bool
    stopped: str | None
    """Why it stopped early."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Results(Tables):
    """What ``run``, ``status``, ``estimate`` and ``calibrate`` give."""

    results: tuple[Result, ...]
    estimates: tuple[Estimate, ...] = ()
    ranking: tuple[Rank, ...] = ()
    usage: tuple[Usage, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def finished(self) -> bool:
        """Whether every k-hat is decided and nothing is left to draw."""
        decided = all(result.status != Status.INCOMPLETE for result in self.results)
        return decided and all(usage.finished for usage in self.usage)

    def __str__(self) -> str:
        from .summary import summarise

        return summarise(self)


@dataclass(frozen=True, slots=True, kw_only=True)
class Evaluation(Tables):
    """What ``evaluate`` gives."""

    results: tuple[HeldOut, ...]
    random: tuple[HeldOut, ...]
    """The same for answers picked at random."""
    sweep: tuple[HeldOut, ...]
    """The same at other dilations."""
    ranking: tuple[Rank, ...]
    """From all the questions."""
    notes: tuple[str, ...]

    @property
    def finished(self) -> bool:
        """Whether the draws sufficed for every split."""
        return all(row.status != Status.INCOMPLETE for row in self.results)

    def __str__(self) -> str:
        from .summary import summarise_evaluation

        return summarise_evaluation(self)
