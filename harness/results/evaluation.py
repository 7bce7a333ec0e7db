"""The train and test experiment for each model, beside random answers."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import selection
from ...selection import Status, Trials
from ...selection.arrays import Floats, unbroken
from ...selection.debiased import fewest_questions
from ...selection.experiment import training_size
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ..draws import Simulated
from ..errors import InputError
from ..study import CalibrationSettings
from ..survey import Question
from . import cautions
from .calibration import Analysis
from .evidence import Evidence
from .rows import Evaluation, HeldOut, finite

_MOST_RANDOM_DRAWS = 1000


class TooFewQuestions(InputError):
    """There are too few to split."""


def evaluate_evidence(
    evidence: Evidence,
    settings: CalibrationSettings,
    *,
    splits: int,
    seed: int,
    sweep: Sequence[float] = (),
) -> Evaluation:
    if not 1 <= splits <= 100_000 or seed < 0:
        raise InputError("splits must be from 1 to 100,000, and seed 0 or more.")
    if sweep and (settings.method == "debiased" or not all(1 <= c <= 1e6 for c in sweep)):
        raise InputError("A sweep takes dilations of 1 or more, and the simple or general method.")
    alpha, size = min(settings.alpha), len(evidence.survey.humans)
    fewest = fewest_questions(alpha) if settings.method == "debiased" else 1
    if training_size(size) < fewest:
        raise TooFewQuestions(
            f"Testing this method at alpha {alpha:g} needs at least {math.ceil(fewest * 5 / 3)} "
            f"questions with human answers, and there are {size}."
        )
    evidence = replace(evidence, targets=())
    experiment = _Experiment(evidence, settings, splits, seed)
    budget = max(evidence.budget(model, settings) for model in evidence.answers)
    count = settings.draws if settings.method == "debiased" else min(budget, _MOST_RANDOM_DRAWS)
    generator = np.random.default_rng([seed, 1])
    answers = {q.id: _at_random(q, count, generator) for q in evidence.questions}
    random = _Experiment(
        Evidence(survey=evidence.survey, targets=(), models={"random": Simulated(answers=answers)}),
        settings.model_copy(update={"budget": count}),
        *(splits, seed),
    )
    overall = experiment.analysis.results()
    return Evaluation(
        results=experiment.rows(settings.dilation),
        random=tuple(replace(row, warnings=()) for row in random.rows(settings.dilation)),
        sweep=tuple(row for dilation in sweep for row in experiment.rows(dilation)),
        ranking=overall.ranking,
        notes=overall.notes,
    )


def _at_random(question: Question, count: int, generator: np.random.Generator) -> Floats:
    if question.bounds:
        return generator.uniform(*question.bounds, count)
    kept = [float(at) for at in range(len(question.options)) if at not in question.left_out]
    return generator.choice(np.array(kept), count)


class _Experiment:
    """Every model meets the same splits."""

    def __init__(
        self, evidence: Evidence, settings: CalibrationSettings, splits: int, seed: int
    ) -> None:
        self.analysis = Analysis(evidence, settings)
        self._training = selection.split_questions(
            self.analysis.measure.size, splits=splits, seed=seed
        )
        self._size = training_size(self.analysis.measure.size)
        self._baselines = {
            alpha: self._debiased_trials(None, alpha)
            for alpha in settings.alpha
            if self.analysis.means and self._size >= fewest_questions(alpha)
        }

    def rows(self, dilation: float) -> tuple[HeldOut, ...]:
        settings = self.analysis.settings
        one = self._debiased if settings.method == "debiased" else self._selected
        blanks = (
            HeldOut(
                model=model,
                alpha=alpha,
                method=settings.method,
                interval=settings.interval,
                dilation=dilation,
                baseline_width=_mean(baseline.width) if baseline else None,
                relative_baseline_width=_mean(baseline.relative_width) if baseline else None,
                splits=len(self._training),
                questions=self._size,
            )
            for model in self.analysis.values
            for alpha, baseline in zip(
                settings.alpha, map(self._baselines.get, settings.alpha), strict=True
            )
        )
        return tuple(map(one, blanks))

    def _debiased_trials(self, draws: Floats | None, alpha: float) -> Trials:
        assert self.analysis.means
        humans = self.analysis.means.parameter
        return selection.run_debiased_trials(draws, humans, self._training, alpha=alpha)

    def _debiased(self, row: HeldOut) -> HeldOut:
        row = replace(row, interval="conformal", dilation=None, coverage_bound=1 - row.alpha)
        draws = self.analysis.draws(row.model)
        if np.isnan(draws).any():
            shortfall = self.analysis.lacks_fixed_draws()
            return replace(row, shortfall=shortfall, warnings=(shortfall,))
        trials = self._debiased_trials(draws, row.alpha)
        return self._with_figures(replace(row, status=Status.SELECTED), trials)

    def _selected(self, row: HeldOut) -> HeldOut:
        analysis, draws = self.analysis, self.analysis.draws(row.model)
        criterion = replace(analysis.settings.criterion(row.alpha), dilation=row.dilation or 1)
        budget = analysis.evidence.budget(row.model, analysis.settings)
        trials = selection.run_trials(
            *(draws, analysis.measure.parameter, criterion, self._training),
            budget=budget,
            spans=analysis.measure.spans,
        )
        k_hat, censored = _mean(trials.k_hat), int(np.isnan(trials.k_hat).sum())
        more = analysis.evidence.top_up(min(2 * int(trials.k_at_least.max()), budget))
        status, shortfall = Status.SELECTED, None
        if short := int(np.isnan(trials.width).sum()):
            status = Status.INCOMPLETE
            shortfall = f"The draws end too soon in {short} of {row.splits} splits. {more}"
        elif censored:
            status = Status.BUDGET_LIMITED
            shortfall = (
                f"In {censored} of {row.splits} splits k-hat is beyond the budget of {budget} "
                "draws, so it has no mean. The other figures use the whole budget there."
            )
        elif unknown := int(np.isnan(trials.oracle_k).sum()):
            advice = more if unbroken(draws).min() < budget else "Raise the budget."
            shortfall = f"The draws end before the oracle k in {unknown} splits. {advice}"
        if k_hat is not None and k_hat < SMALLEST_INFORMATIVE_K:
            status = Status.UNINFORMATIVE
        warnings = cautions.about_criterion(criterion, self._size, k_hat)
        errors, k_hat_se = trials.relative_error, _standard_error(trials.k_hat)
        row = replace(
            row,
            status=status,
            k_hat=k_hat,
            k_hat_se=k_hat_se,
            kappa_hat=k_hat and k_hat / criterion.dilation,
            kappa_hat_se=k_hat_se and k_hat_se / criterion.dilation,
            k_at_least=float(trials.k_at_least.mean()),
            censored_splits=censored,
            oracle_k=_mean(trials.oracle_k),
            oracle_k_se=_standard_error(trials.oracle_k),
            sharpness_p95=finite(np.quantile(errors, 0.95)),
            relative_errors=() if np.isnan(errors).any() else tuple(errors.tolist()),
            coverage_bound=criterion.coverage_bound(self._size),
            shortfall=shortfall,
            warnings=(*warnings, *filter(None, [shortfall])),
        )
        return self._with_figures(row, trials)

    def _with_figures(self, row: HeldOut, trials: Trials) -> HeldOut:
        relative = _mean(trials.relative_width)
        more = self.analysis.about_width(
            row.model, row.alpha, relative, row.relative_baseline_width
        )
        row = replace(
            row,
            mean_width=_mean(trials.width),
            mean_width_se=_standard_error(trials.width),
            relative_width=relative,
            relative_width_se=_standard_error(trials.relative_width),
            miss_rate=_mean(trials.miss_rate),
            miss_rate_se=_standard_error(trials.miss_rate),
            miscoverage_proxy=_mean(trials.miscoverage_proxy),
            miscoverage_proxy_se=_standard_error(trials.miscoverage_proxy),
            warnings=(*row.warnings, *more),
        )
        if not self.analysis.means or relative is None:
            return row
        humans, draws = self.analysis.means.parameter, self.analysis.draws(row.model)
        rounds = draws[:, : unbroken(draws).min()]
        gaps = selection.discrepancy_quantiles(rounds, humans, alpha=row.alpha)
        return replace(
            row,
            survey_size=finite(humans.survey_size(relative, row.alpha)),
            chi_square=finite(gaps.chi_square),
            kl=finite(gaps.kl),
        )


def _mean(values: Floats) -> float | None:
    """None if any split lacks a value: those that have one are no fair sample."""
    return finite(values.mean())


def _standard_error(values: Floats) -> float | None:
    return finite(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else None
