"""The debiased method, which corrects a model's systematic error from the past questions."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

from ....selection import Estimates, Status, Trials
from ....selection.arrays import Bools, Floats, Ints
from ....selection.by_survey import FEWEST_SURVEYS
from ....selection.observed import fewest_questions
from ...errors import InputError
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ..estimands import Estimand, Outline, Quantities, estimand_for, outline_for
from . import cautions
from .base import Case, Fit, Method, Tested, in_people, like_these, relative_width
from .by_survey import SurveyCalibrator, SurveyRecord, about_too_few, past_surveys, survey_splits
from .calibrated import (
    AnyCalibrator,
    BonferroniPairs,
    Calibrator,
    IndependentPairs,
    held_out,
    held_out_baseline,
)
from .claim_checks import Directions

_BY_SURVEY = "held-out surveys"


class Debiased(Method):
    """Regresses the humans on the model, and puts conformal intervals around the prediction."""

    name = "debiased"
    reads = frozenset({"draws", "combine", "hold_out"})

    def __init__(self, settings: CalibrationSettings) -> None:
        super().__init__(settings)
        if not estimand_for(settings).averaged:
            raise InputError(
                f'parameter = "{settings.parameter}" needs method = "general". The debiased method '
                "allows for the humans' sampling error as that of a mean, but a quantile jumps "
                'from one answer to the next. For a threshold, use parameter = "top".'
            )
        if settings.written_budget and settings.draws > settings.written_budget:
            raise InputError("`draws` is above `budget`. Lower one or raise the other.")

    def fewest(self, alpha: float) -> int:
        return fewest_questions(alpha)

    def outline(self, survey: Survey, targets: Sequence[Question], estimand: Estimand) -> Outline:
        alpha = min(self.settings.alpha)
        outline = outline_for(survey, targets, estimand, fewest=(fewest := self.fewest(alpha)))
        for measure in outline.measures:
            needed = measure is outline.lead or measure.wanted.any()
            if needed and (size := len(measure.known_blocks)) < fewest:
                which = f" for a {measure.estimand.quantity}" if outline.measures[1:] else ""
                raise InputError(
                    f"The debiased method needs at least {fewest} questions with human answers at "
                    f"alpha {alpha:g}, and there are {size}{which}. Add questions, or raise alpha."
                )
        return outline

    def fit(self, case: Case, alpha: float) -> Fit:
        quantities, known = case.quantities, case.quantities.known
        size = len(quantities.known_blocks)
        features, draws = case.features()
        model, nobody = self._calibrators(case, features, alpha, size)
        baseline = nobody.intervals(known)
        sets = None if self._lacks(case, features) else model.intervals(known)
        warnings = self._about_blocks(case, alpha, size)
        doubts: dict[int, list[Notice]] = {}
        if sets is None:
            warnings.append(case.model.shortfall(self.name, case.draws))
        else:
            widths = (relative_width(quantities, each, known) for each in (sets, baseline))
            warnings += cautions.about_gain(quantities, *widths)
            directions = Directions(quantities, features, alpha, case.model.error_shape)
            warnings += directions.warnings()
            doubts = directions.doubts()
        source = case.model.phrases.amount.format(draws=draws)
        if len(case.models) > 1:
            source += f" of each of {len(case.models)} models"
        fit = Fit(
            headline="draws are missing" if sets is None else f"debiased from {source}",
            claim="No interval can be given yet." if sets is None else self._claim(case, alpha),
            intervals=sets,
            judged=known,
            coverage=1 - alpha,
            interval="conformal",
            status=Status.INCOMPLETE if sets is None else Status.SELECTED,
            draws=None if sets is None else draws,
            simulated=features,
            baseline=baseline,
            survey_size=in_people(quantities, sets, alpha),
            baseline_survey_size=in_people(quantities, baseline, alpha),
            warnings=warnings,
            doubts=doubts,
        )
        if self.holds_out_surveys(quantities, alpha):
            return self._with_record(fit, case, model, alpha)
        if quantities.of_concepts and size < self.fewest(alpha):
            by_survey = self.holds_out_surveys(quantities.measure, alpha)
            return replace(fit, coverage=None, margin_from="surveys" if by_survey else "questions")
        return fit

    def intervals_at(self, case: Case, fit: Fit, alpha: float, level: float) -> Estimates | None:
        """Return the intervals widened as t intervals would be, which is an approximation.

        A conformal interval at a level such as 0.005 would take hundreds of past questions.
        """
        if (sets := fit.intervals) is None:
            return None
        freedom = max(len(case.quantities.measure.known_blocks) // 2, 2)
        wider, usual = scipy.special.stdtrit(freedom, [1 - level / 2, 1 - alpha / 2])
        return Estimates(*(sets.centre + (end - sets.centre) * wider / usual for end in sets.ends))

    def holds_out_surveys(self, quantities: Quantities, alpha: float) -> bool:
        return (
            self.settings.hold_out == "survey"
            and past_surveys(quantities) >= FEWEST_SURVEYS
            and len(survey_splits(quantities, self.fewest(alpha))) > 0
        )

    def _with_record(self, fit: Fit, case: Case, model: AnyCalibrator, alpha: float) -> Fit:
        """Return the fit with the record of the held-out surveys in place of a proven claim."""
        fit = replace(fit, coverage=None, interval=_BY_SURVEY, margin_from="surveys")
        if fit.intervals is None:
            return fit
        quantities = case.quantities
        training = survey_splits(quantities, self.fewest(alpha))
        record = SurveyRecord.of(held_out(model, quantities, training), training)
        return replace(
            fit,
            claim=f"The intervals correct the model's systematic error. With each past survey held "
            f"out in turn, they covered {_covered(quantities)} for {record}, where "
            f"{100 * (1 - alpha):g}% was the aim. That is a test and no proof, and one survey can "
            "do far worse.",
            promise=f"tested on one survey at a time, such ranges held for {record}",
            held_out_answers=record.answers,
            held=record.held,
        )

    def each_split(self, case: Case, alpha: float, training: Bools) -> list[Trials | None]:
        features, _ = case.features()
        if self._lacks(case, features):
            return [None] * len(training)
        model, _ = self._calibrators(case, features, alpha, len(case.quantities.known_blocks))
        return [held_out(model, case.quantities, train[None]) for train in training]

    def trials(self, case: Case, alpha: float, training: Bools) -> Tested:
        quantities, size = case.quantities, int(training.sum(axis=1).min())
        features, _ = case.features()
        model, nobody = self._calibrators(case, features, alpha, size)
        baseline = held_out_baseline(nobody, quantities, alpha, training)
        trials, shortfall, warnings = None, None, self._about_blocks(case, alpha, size)
        if self._lacks(case, features):
            warnings.append(shortfall := case.model.shortfall(self.name, case.draws))
        else:
            trials = held_out(model, quantities, training)
            widths = (float(each.relative_width.mean()) for each in (trials, baseline))
            warnings += cautions.about_gain(quantities, *widths)
            warnings += Directions(quantities, features, alpha, case.model.error_shape).warnings()
        by_survey = self.holds_out_surveys(quantities, alpha)
        return Tested(
            trials=trials,
            baseline=baseline,
            coverage=None if by_survey else 1 - alpha,
            interval=_BY_SURVEY if by_survey else "conformal",
            status=Status.INCOMPLETE if trials is None else Status.SELECTED,
            shortfall=shortfall,
            warnings=warnings,
            simulated=features,
        )

    def resampled_widths(self, case: Case, alpha: float, resamples: Ints) -> tuple[Floats, bool]:
        quantities, widths = case.quantities, []
        features, _ = case.features()
        calibrator = self._calibrator(quantities, alpha)(
            quantities, features, alpha, case.model.error_shape
        )
        blocks = np.searchsorted(quantities.known_blocks, quantities.blocks[quantities.known])
        for counts in resamples:
            each = (calibrator.resampled(counts).width / quantities.scales.span)[quantities.known]
            widths.append(counts @ (np.bincount(blocks, each) / np.bincount(blocks)) / len(counts))
        return np.array(widths), False

    def procedure(self, case: Case, alpha: float) -> str:
        quantity = case.quantities.estimand.quantity
        source = case.model.phrases.value.format(quantity=quantity, draws=case.draws)
        if self.holds_out_surveys(case.quantities, alpha):
            return (
                f"We regressed each question's human {quantity} on {source}. Each past question "
                "was scored by its absolute residual from a line fitted without its whole survey, "
                f"and the intervals reach the {1 - alpha:g} quantile of those scores. Their "
                "coverage is tested on the past surveys, and is not proven."
            )
        return (
            f"We regressed each question's human {quantity} on {source}, and formed "
            "full conformal prediction intervals that allow for the humans' sampling error, at "
            f"alpha = {alpha:g}. This extends Huang, Wu and Wang (arXiv:2502.17773), and is not "
            "their method."
        )

    def _calibrators(
        self, case: Case, features: Floats, alpha: float, blocks: int
    ) -> tuple[AnyCalibrator, AnyCalibrator]:
        """Return the calibrator that uses the model, and the one that uses no model."""
        quantities = case.quantities
        if (pairs := quantities.paired) and blocks < self.fewest(alpha):
            singles = case.about(pairs.measure).features()[0]
            if pairs.of_concepts:
                each = partial(self._calibrator(pairs.measure, alpha), pairs.measure, alpha=alpha)
                model = each(singles, shape=case.model.error_shape)
                return IndependentPairs(pairs, model), IndependentPairs(pairs, each(None))
            ends = BonferroniPairs(pairs, singles, alpha, case.model.error_shape)
            return ends, BonferroniPairs(pairs, None, alpha)
        calibrator = self._calibrator(quantities, alpha)
        model = calibrator(quantities, features, alpha, case.model.error_shape)
        return model, calibrator(quantities, None, alpha)

    def _calibrator(self, quantities: Quantities, alpha: float) -> type[Calibrator]:
        return SurveyCalibrator if self.holds_out_surveys(quantities, alpha) else Calibrator

    def _lacks(self, case: Case, features: Floats) -> bool:
        """Return whether the model's value is missing for any past question."""
        if case.quantities.paired:
            case = case.about(case.quantities.measure)
            features = case.features()[0]
        return bool(np.isnan(features[case.quantities.known]).any())

    def _about_blocks(self, case: Case, alpha: float, blocks: int) -> list[Notice]:
        """Return a warning if there are too few past surveys to hold out, or blocks for pairs."""
        if not case.quantities.paired or blocks >= self.fewest(alpha):
            surveys = past_surveys(case.quantities) if self.settings.hold_out == "survey" else 0
            return list(about_too_few(surveys)) if 0 < surveys < FEWEST_SURVEYS else []
        if case.quantities.of_concepts:
            return []
        return [
            Notice(
                f"Calibrating pairs takes {self.fewest(alpha)} past blocks, and there are "
                f"{blocks}. So each pair's interval joins its two questions' own at alpha "
                f"{alpha / 2:g}, which is valid but wider. With under {self.fewest(alpha / 2)} "
                f"past questions it is the whole range. A pilot would do better.",
                client="There are too few past sets of questions to measure the model's error on "
                "differences, so their ranges are wide. A pilot would do better.",
            )
        ]

    def _claim(self, case: Case, alpha: float) -> str:
        what = _covered(case.quantities)
        return (
            f"The intervals correct the model's systematic error, and cover {what} on at least "
            f"{like_these(alpha, len(case.quantities.known_blocks))}."
        )


def _covered(quantities: Quantities) -> str:
    """Return what an interval is meant to cover, as a sentence names it."""
    return f"the human {quantities.estimand.covered}"
