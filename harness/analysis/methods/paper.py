"""The methods of Huang, Wu and Wang, which give intervals from the first k-hat draws."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .... import selection
from ....selection import Criterion, Estimates, Search, Status, Trials, ranking
from ....selection.arrays import Bools, Floats, Ints, first_columns, unbroken
from ....selection.intervals import SMALLEST_INFORMATIVE_K
from ....selection.observed import fewest_questions
from ....selection.stopping import StopRule
from ...answers.model_answers import Phrases
from ...errors import InputError
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ..estimands import Estimand, Measure, Outline, Quantities, estimand_for
from . import cautions
from .base import Case, Fit, Method, Tested, in_people, like_these, relative_width
from .calibrated import Calibrator, held_out_baseline

_FEWEST_TO_SUGGEST_DEBIASING = 10  # This counts draws of each question.


class General(Method):
    """The paper's general method, in which each interval must hold the humans' confidence set."""

    name = "general"
    reads = frozenset({"interval", "dilation", "gamma", "budget", "stop"})
    contrasts = False
    promise = "on questions like your past ones, at least {held} such ranges hold"

    def __init__(self, settings: CalibrationSettings) -> None:
        super().__init__(settings)
        if not estimand_for(settings).searchable:
            raise InputError(
                f'parameter = "{settings.parameter}" needs method = "debiased" or "pilot".'
            )
        self._latest: tuple[Case, Floats] | None = None

    def outline(self, survey: Survey, targets: Sequence[Question], estimand: Estimand) -> Outline:
        outline = super().outline(survey, targets, estimand)
        if not (outline.lead.estimand.searchable and outline.lead.calibration):
            raise InputError(
                f"The {self.name} method finds k-hat on past questions with a single answer, and "
                'there are none. Checkboxes and rankings calibrate method = "debiased", and a '
                'pilot method = "pilot".'
            )
        return outline

    def objection_to_panel(self) -> str:
        return (
            f"the {self.name} method's proof takes each question's draws to be independent of the "
            "others', and a panel's are not"
        )

    def criterion(self, alpha: float) -> Criterion:
        shared = self.settings.model_dump(include={"interval", "dilation", "gamma"})
        return Criterion(alpha=alpha, method=self.name, **shared)

    def stop_rule(self, measure: Measure) -> StopRule:
        settings, criteria = self.settings, list(map(self.criterion, self.settings.alpha))
        return selection.stop_rule(
            settings.stop, measure.parameter, criteria, budget=settings.budget
        )

    def can_calibrate(self, quantities: Quantities, alpha: float) -> bool:
        """Return True for what it cannot search on, which borrows the leading measure's k-hat."""
        return not quantities.estimand.searchable or super().can_calibrate(quantities, alpha)

    def draws_needed(self, case: Case) -> int:
        return case.budget

    def _draws(self, case: Case) -> Floats:
        """Return the leading measure's draws. Only the latest are cached, as they can be large."""
        if not (self._latest and self._latest[0] is case):
            self._latest = case, case.lead.draws(case.model, budget=case.budget, seed=case.seed)
        return self._latest[1]

    def fit(self, case: Case, alpha: float) -> Fit:
        lead, criterion, everything = case.lead, self.criterion(alpha), self._draws(case)
        draws, known = everything[lead.known_blocks], case.quantities.known
        search = Search(lead.parameter, criterion, budget=case.budget).advance(draws)
        unheard = _unheard(draws) and not search.crossed
        status = Status.INCOMPLETE if unheard else search.status
        k_hat, passed = (None, None) if unheard else (search.k_hat, search.passed)
        warnings = cautions.about_criterion(criterion, len(draws), k_hat)
        if k_hat is None and not case.model.study:
            warnings.append(
                Notice.plain(
                    f"The recorded answers end too soon: {search.undecided.sum():,} question(s) "
                    f"need more.",
                    "If they come from a study with a lower budget, give that budget.",
                )
            )
        elif k_hat is not None and unbroken(draws).min() < k_hat:
            warnings.append(
                Notice.plain(
                    f"The mean width takes {k_hat} draws of every question, and some have fewer.",
                    case.model.top_up(k_hat),
                )
            )
        sets = baseline = None
        if k_hat is not None and case.quantities is lead:
            sets = lead.estimand.sets(lead.questions, everything, k_hat, criterion)
        elif k_hat is not None:
            sets = self._boxes(case, k_hat, criterion)
        if self._has_baseline(case, len(draws), alpha):
            baseline = Calibrator(lead, None, alpha).intervals(known)
        width, without = (relative_width(case.quantities, s, known) for s in (sets, baseline))
        warnings += self._about_width(case, alpha, width, without)
        coverage = criterion.coverage_bound(len(draws))
        return Fit(
            headline=_headline(status, k_hat, passed, case.model.phrases),
            claim=_claim(status, passed, alpha, len(draws), coverage, case.model.phrases),
            intervals=sets,
            judged=known,
            coverage=coverage,
            interval=self.settings.interval,
            status=status,
            draws=k_hat,
            simulated=lead.so_far(case.model, k_hat) if k_hat and case.quantities is lead else None,
            baseline=baseline,
            survey_size=in_people(lead, sets, alpha) if case.plain else None,
            baseline_survey_size=in_people(lead, baseline, alpha),
            k_hat=k_hat,
            kappa_hat=k_hat / criterion.dilation
            if k_hat is not None and case.model.sampled
            else None,
            k_at_least=passed,
            warnings=warnings,
            doubts={} if case.quantities is lead else _borrowed(case, sets),
        )

    def _boxes(self, case: Case, k: int, criterion: Criterion) -> Estimates:
        """Return intervals for checkboxes or rankings, with alpha split among the options."""
        measure, boxes = case.quantities.measure, []
        for block, question in enumerate(measure.questions):
            scales = measure.scales[measure.blocks == block]
            answers = case.model.draws(question, measure.group, budget=k, seed=case.seed)
            answers = answers.reshape(-1, len(question.options))
            scores = first_columns(measure.estimand.scores(question, answers).T, k)
            each = replace(criterion, alpha=criterion.alpha / len(scores))
            boxes.append(selection.mean_intervals(scores, scales, k, each).ends)
        return Estimates(*np.hstack(boxes))

    def trials(self, case: Case, alpha: float, training: Bools) -> Tested:
        lead, criterion, budget = case.lead, self.criterion(alpha), case.budget
        draws, size = self._draws(case)[lead.known_blocks], int(training.sum(axis=1).min())
        spans = lead.estimand.scales(lead.calibration).span
        trials = selection.run_trials(
            draws, lead.parameter, criterion, training, budget=budget, spans=spans
        )
        status, shortfall = _shortfall(case, trials, budget, int(unbroken(draws).min()))
        k_hat = float(trials.k_hat.mean())
        baseline = None
        if self._has_baseline(case, size, alpha):
            baseline = held_out_baseline(Calibrator(lead, None, alpha), lead, alpha, training)
        width = float(trials.relative_width.mean())
        without = float(baseline.relative_width.mean()) if baseline else None
        return Tested(
            trials=None if _unheard(draws) and math.isnan(k_hat) else trials,
            baseline=baseline,
            coverage=criterion.coverage_bound(size),
            interval=self.settings.interval,
            status=Status.UNINFORMATIVE if k_hat < SMALLEST_INFORMATIVE_K else status,
            dilation=criterion.dilation,
            shortfall=shortfall,
            warnings=[
                *cautions.about_criterion(criterion, size, k_hat),
                *filter(None, [shortfall]),
                *self._about_width(case, alpha, width, without),
            ],
            simulated=lead.simulated(case.model, max(int(unbroken(draws).min()), 1)),
        )

    def resampled_widths(self, case: Case, alpha: float, resamples: Ints) -> tuple[Floats, bool]:
        lead = case.lead
        return ranking.resampled_widths(
            self._draws(case)[lead.known_blocks],
            lead.parameter,
            self.criterion(alpha),
            resamples,
            budget=case.budget,
            spans=lead.estimand.scales(lead.calibration).span,
        )

    def procedure(self, case: Case, alpha: float) -> str:
        return _procedure(self.criterion(alpha), case.lead.estimand.quantity, case.model.phrases)

    def _has_baseline(self, case: Case, questions: int, alpha: float) -> bool:
        return case.plain and questions >= fewest_questions(alpha)

    def _about_width(
        self, case: Case, alpha: float, width: float | None, baseline: float | None
    ) -> list[Notice]:
        """Return warnings from comparing a relative width with no model, and with debiasing."""
        if width is None or math.isnan(width):
            return []
        lead = case.lead
        found = cautions.about_gain(lead, width, baseline)
        count = min(int(lead.drawn(case.model)[lead.known_blocks].min()), case.draws)
        enough = case.model.has_at_least(count, _FEWEST_TO_SUGGEST_DEBIASING)
        if enough and not lead.grouped and self._has_baseline(case, len(lead.calibration), alpha):
            calibrator = Calibrator(
                lead, lead.simulated(case.model, count), alpha, case.model.error_shape
            )
            debiased = relative_width(lead, calibrator.intervals(lead.known), lead.known)
            found += cautions.about_debiasing(lead, width, debiased)
        return found


class Simple(General):
    """The paper's simple method, in which each interval must hold the human mean."""

    name = "simple"
    reads = General.reads - {"gamma"}

    def __init__(self, settings: CalibrationSettings) -> None:
        super().__init__(settings)
        if not estimand_for(settings).plain:
            raise InputError(f'parameter = "{settings.parameter}" needs method = "general".')


def _unheard(draws: Floats) -> bool:
    """Return whether most questions have no valid draw.

    The smallest values of k pass whatever the answers are, so they would also pass with none.
    """
    return bool(np.isnan(draws).all(axis=1).mean() > 0.5)


def _borrowed(case: Case, sets: Estimates | None) -> dict[int, list[Notice]]:
    """Return a doubt for every cell of a measure that borrows the leading measure's k-hat."""
    measure, record = case.quantities, ""
    checked = measure.known if sets is None else measure.known & ~np.isnan(sets.centre)
    if sets is not None and checked.any():
        missed = sets.miss(measure.scales.from_unit(measure.past.value))
        rate, count = measure.miss_rate(missed, checked), len(np.unique(measure.blocks[checked]))
        record = f" It missed {round(rate * count)} of {count} past question(s) of this kind."
    found = f"was found on questions with a single answer, and may not suit this one.{record}"
    doubt = Notice(
        f"k-hat {found}", client=f"How many simulated answers to use {found}", voids_claim=True
    )
    return {cell: [doubt] for cell in range(len(measure.cells))}


def _shortfall(
    case: Case, trials: Trials, budget: int, rounds: int
) -> tuple[Status, Notice | None]:
    """Return the status of held-out trials, and a notice if they lacked draws."""
    splits = len(trials.width)
    more = case.model.top_up(min(2 * int(trials.k_at_least.max()), budget))
    if short := int(np.isnan(trials.width).sum()):
        why = f"The draws end too soon in {short} of {splits} splits. {more}"
        return Status.INCOMPLETE, Notice(why)
    if censored := int(np.isnan(trials.k_hat).sum()):
        return Status.BUDGET_LIMITED, Notice(
            f"In {censored} of {splits} splits k-hat is beyond the budget of {budget} draws, so it "
            "has no mean. The other figures use the whole budget there."
        )
    if unknown := int(np.isnan(trials.oracle_k).sum()):
        advice = more if rounds < budget else "Raise the budget."
        why = f"The draws end before the oracle k in {unknown} splits. {advice}"
        return Status.SELECTED, Notice(why)
    return Status.SELECTED, None


_INTERVALS = {
    "bernstein": "empirical Bernstein",
    "hoeffding": "Hoeffding",
    "kl": "Kullback-Leibler",
    "clt": "normal",
}


def _headline(status: Status, k_hat: int | None, passed: int | None, phrases: Phrases) -> str:
    if status == Status.INCOMPLETE:
        return "k-hat is not decided yet" if passed else "too few valid replies"
    relation = "is at least" if status == Status.BUDGET_LIMITED else "="
    return f"k-hat {relation} {k_hat}{phrases.unit}"


def _claim(
    status: Status, passed: int | None, alpha: float, size: int, coverage: float, phrases: Phrases
) -> str:
    if not passed:
        return "Most questions have no valid reply, so nothing can be said yet."
    covers = (
        f"Intervals from {passed} {phrases.sample} still cover the human value on about "
        f"{like_these(alpha, size)} (proven: at least {math.floor(100 * coverage)}%)."
    )
    covers += phrases.caveat
    return {
        Status.SELECTED: f"{covers} More answers would only narrow them around the model's own "
        "error.",
        Status.BUDGET_LIMITED: f"{covers} The budget ended before they began to miss; raise it "
        "to go further.",
        Status.UNINFORMATIVE: "Even three simulated answers miss too often, so the interval is "
        "the whole scale.",
        Status.INCOMPLETE: f"It is at least {passed}. More draws are needed to settle it.",
    }[status]


def _procedure(criterion: Criterion, quantity: str, phrases: Phrases) -> str:
    target = f"the human {quantity}"
    if criterion.human_reach():
        target = f"the {100 * criterion.gamma:g}% confidence set for {target}"
    return (
        f"Following the {criterion.method} method of Huang, Wu and Wang (arXiv:2502.17773), we "
        f"formed {_INTERVALS[criterion.interval]} intervals (alpha = {criterion.alpha:g}, dilation "
        f"{criterion.dilation:g}) from the first k {phrases.sample_of} each question, and took as "
        f"k-hat the last k before they failed to contain {target} on more than "
        f"{100 * float(criterion.threshold):g}% of the questions."
    )
