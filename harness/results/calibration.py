"""k-hat and the intervals that follow from it. Runs and recorded files both end here."""

import math
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from ...selection import Estimates, Search, Status, baseline_intervals, debiased_intervals, ranking
from ...selection.arrays import Floats, Ints, unbroken
from ...selection.debiased import fewest_questions
from ..study import CalibrationSettings
from . import cautions
from .evidence import Evidence
from .measures import MeanScore, measure_for
from .rows import Estimate, Rank, Result, Results, finite

_FEWEST_TO_SUGGEST_DEBIASING = 10  # Draws.


def analyse(evidence: Evidence, settings: CalibrationSettings) -> Results:
    return Analysis(evidence, settings).results()


class Analysis:
    def __init__(self, evidence: Evidence, settings: CalibrationSettings) -> None:
        self.evidence, self.settings = evidence, settings
        self.measure = measure_for(evidence.survey, evidence.targets, settings)
        self.values = dict(evidence.values(self.measure, settings))
        self.means = self.measure if isinstance(self.measure, MeanScore) else None

    def draws(self, model: str) -> Floats:
        """Of the calibration questions."""
        return self.values[model][: self.measure.size]

    def results(self) -> Results:
        one = self._debiased if self.settings.method == "debiased" else self._selected
        results = [one(model, alpha) for model in self.values for alpha in self.settings.alpha]
        estimates, notes = [], [*self.evidence.survey.notes, *self._scale_notes()]
        for result in results:
            if result.draws and self.evidence.targets:
                found = list(self._estimates(result))
                estimates += found
                if lacking := len(self.evidence.targets) - len({e.question_id for e in found}):
                    notes.append(
                        f"{result.model}: {lacking:,} question(s) to estimate lack the "
                        f"{result.draws:,} draws that an interval takes."
                    )
        ranks = (rank for alpha in self.settings.alpha for rank in self._ranking(results, alpha))
        return Results(
            results=tuple(results),
            estimates=tuple(estimates),
            ranking=tuple(ranks),
            notes=tuple(dict.fromkeys(notes)),
        )

    def intervals(self, result: Result, rows: Ints) -> Estimates:
        """For any rows, once the result is decided."""
        assert result.draws
        if result.method == "debiased":
            return self._corrected(self.values[result.model], rows, result.alpha)
        criterion = self.settings.criterion(result.alpha)
        return self.measure.intervals(self.values[result.model], rows, result.draws, criterion)

    def _selected(self, model: str, alpha: float) -> Result:
        criterion, draws, size = (
            self.settings.criterion(alpha),
            self.draws(model),
            self.measure.size,
        )
        budget = self.evidence.budget(model, self.settings)
        search = Search(self.measure.parameter, criterion, budget=budget).advance(draws)
        k_hat, widths = search.k_hat, None
        warnings = cautions.about_criterion(criterion, size, k_hat)
        if k_hat is None and self.evidence.study is None:
            warnings.append(
                f"The recorded answers end too soon: {search.undecided.sum():,} question(s) need "
                "more. If they come from a study with a lower budget, give that budget."
            )
        elif k_hat is not None and unbroken(draws).min() < k_hat:
            warnings.append(
                f"The mean width takes {k_hat} draws of every question, and some have fewer. "
                f"{self.evidence.top_up(k_hat)}"
            )
        elif k_hat is not None:
            widths = self.measure.parameter.widths(draws, k_hat, criterion)
        return self._result(
            *(model, alpha, widths, warnings),
            status=search.status,
            k_hat=k_hat,
            k_at_least=search.passed,
            draws=k_hat,
            coverage=criterion.coverage_bound(size),
        )

    def _debiased(self, model: str, alpha: float) -> Result:
        draws, widths, warnings = self.draws(model), None, []
        if np.isnan(draws).any():
            warnings.append(self.lacks_fixed_draws())
        else:
            widths = self._corrected(draws, np.arange(len(draws)), alpha).width
        return self._result(
            *(model, alpha, widths, warnings),
            status=Status.INCOMPLETE if widths is None else Status.SELECTED,
            draws=None if widths is None else draws.shape[1],
            coverage=1 - alpha,
        )

    def lacks_fixed_draws(self) -> str:
        count = self.settings.draws
        return (
            f"The debiased method takes the first {count} draws of every question, and some have "
            f"fewer. {self.evidence.top_up(count)} Or lower `draws`."
        )

    def _result(
        self,
        model: str,
        alpha: float,
        widths: Floats | None,
        warnings: list[str],
        *,
        status: Status,
        draws: int | None,
        coverage: float,
        k_hat: int | None = None,
        k_at_least: int | None = None,
    ) -> Result:
        settings, debiased = self.settings, self.settings.method == "debiased"
        baselines = survey_size = None
        if self.means and self.measure.size >= fewest_questions(alpha):
            humans = self.means.parameter
            baselines = baseline_intervals(humans, humans.scales, alpha=alpha).width
        relative, relative_baseline = self._relative(widths), self._relative(baselines)
        if self.means and relative is not None:
            survey_size = finite(self.means.parameter.survey_size(relative, alpha))
        warnings += self.about_width(model, alpha, relative, relative_baseline)
        return Result(
            model=model,
            alpha=alpha,
            method=settings.method,
            interval="conformal" if debiased else settings.interval,
            k_hat=k_hat,
            kappa_hat=None if k_hat is None else k_hat / settings.dilation,
            status=status,
            mean_width=None if widths is None else float(widths.mean()),
            baseline_width=None if baselines is None else float(baselines.mean()),
            relative_width=relative,
            relative_baseline_width=relative_baseline,
            survey_size=survey_size,
            coverage_bound=coverage,
            parameter=settings.parameter,
            draws=draws,
            k_at_least=k_at_least,
            questions=self.measure.size,
            warnings=tuple(warnings),
        )

    def _corrected(self, values: Floats, rows: Ints, alpha: float) -> Estimates:
        assert self.means
        known, humans = values[: self.means.size], self.means.parameter
        return debiased_intervals(known, humans, values[rows], self.means.scales[rows], alpha=alpha)

    def _relative(self, widths: Floats | None) -> float | None:
        return None if widths is None else float(np.mean(widths / self.measure.spans))

    def about_width(
        self, model: str, alpha: float, relative: float | None, baseline: float | None
    ) -> list[str]:
        """Warnings from comparing a relative width with no model, and with the debiased method."""
        draws, debiased = self.draws(model), None
        count = min(int(unbroken(draws).min()), self.settings.draws)
        enough = count >= _FEWEST_TO_SUGGEST_DEBIASING and len(draws) >= fewest_questions(alpha)
        if self.settings.method != "debiased" and self.means and enough:
            sets = self._corrected(draws[:, :count], np.arange(len(draws)), alpha)
            debiased = self._relative(sets.width)
        return cautions.about_width(relative, baseline, debiased, span=self.measure.common_span)

    def _estimates(self, result: Result) -> Iterator[Estimate]:
        targets = self.evidence.targets
        row_of = {question.id: row for row, question in enumerate(self.measure.questions)}
        sets = self.intervals(result, np.array([row_of[target.id] for target in targets]))
        ends = (
            end.reshape(len(targets), -1).tolist() for end in (sets.centre, sets.low, sets.high)
        )
        for target, *columns in zip(targets, *ends, strict=True):
            for option, centre, low, high in zip(
                self.measure.parts(target), *columns, strict=False
            ):
                if not math.isnan(centre):
                    yield Estimate(
                        model=result.model,
                        alpha=result.alpha,
                        question_id=target.id,
                        option=option,
                        estimate=centre,
                        low=low,
                        high=high,
                    )

    def _ranking(self, results: list[Result], alpha: float) -> list[Rank]:
        unit = self.measure.common_span or 1
        widths = {
            r.model: unit * r.relative_width
            for r in results
            if r.alpha == alpha and r.relative_width is not None
        }
        if len(widths) < 2:
            return []
        resamples = ranking.resample_questions(self.measure.size, seed=0)
        resampled, approximate = {}, False
        for model in widths:
            if self.means and self.settings.method == "debiased":
                resampled[model] = ranking.resampled_debiased_widths(
                    self.draws(model), self.means.parameter, resamples, alpha=alpha
                )
            else:
                resampled[model], repeated = ranking.resampled_widths(
                    *(self.draws(model), self.measure.parameter, self.settings.criterion(alpha)),
                    resamples,
                    budget=self.evidence.budget(model, self.settings),
                    spans=self.measure.spans,
                )
                approximate |= repeated
            resampled[model] *= unit
        return [
            Rank(**asdict(standing), alpha=alpha, approximate=approximate)
            for standing in ranking.rank_by_width(widths, resampled)
        ]

    def _scale_notes(self) -> list[str]:
        spans = self.measure.spans
        if self.measure.common_span:
            return []
        return [
            f"The questions' scales span from {spans.min():g} to {spans.max():g}, so a mean width "
            "is ruled by the widest. The ranking and all other comparisons take each question's "
            "width as a share of its scale."
        ]
