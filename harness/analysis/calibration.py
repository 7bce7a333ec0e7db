"""k-hat and the intervals that follow from it. Runs and recorded files both end here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...selection import Search
from ...selection.arrays import Floats
from ..study import CalibrationSettings
from ..survey import Question, Survey
from .parameters import Mean, in_row_order, parameter_for, searches
from .results import Estimate, Result, Results


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    """A survey and what some models answered to it."""

    survey: Survey
    targets: Sequence[Question]
    """The questions to estimate."""
    answers: Mapping[str, Floats]
    """For each model, a row for each of ``questions`` and a column an index; NaN if missing."""

    @property
    def questions(self) -> tuple[Question, ...]:
        return in_row_order(self.survey, self.targets)


def analyse(evidence: Evidence, settings: CalibrationSettings) -> Results:
    parameter = parameter_for(evidence.survey, evidence.questions, settings)
    row_of = {question.id: row for row, question in enumerate(evidence.questions)}
    targets = {target.id: row_of[target.id] for target in evidence.targets}
    results, estimates = [], []
    for model, answers in evidence.answers.items():
        values = parameter.values(answers)
        for search in searches(parameter, settings):
            search.advance(values[: parameter.calibration_size])
            results.append(_result(model, search, parameter, values))
            estimates += _estimates(model, search, parameter, values, targets)
    return Results(results=tuple(results), estimates=tuple(estimates), notes=evidence.survey.notes)


def _result(model: str, search: Search, parameter: Mean, values: Floats) -> Result:
    criterion, k_hat = search.criterion, search.k_hat
    width = None
    if k_hat is not None:
        sets = parameter.intervals(values, range(parameter.calibration_size), k_hat, criterion)
        width = float(np.mean(sets.high - sets.low))
    return Result(
        model=model,
        alpha=criterion.alpha,
        method=criterion.method,
        interval=criterion.interval,
        k_hat=k_hat,
        kappa_hat=None if k_hat is None else k_hat / criterion.dilation,
        status=search.status,
        mean_width=None if width is None or np.isnan(width) else width,
        k_at_least=search.passed,
        questions=parameter.calibration_size,
    )


def _estimates(
    model: str, search: Search, parameter: Mean, values: Floats, targets: Mapping[str, int]
) -> list[Estimate]:
    if search.k_hat is None:
        return []
    alpha = search.criterion.alpha
    sets = parameter.intervals(values, list(targets.values()), search.k_hat, search.criterion)
    rows = zip(targets, sets.centre.tolist(), sets.low.tolist(), sets.high.tolist(), strict=True)
    return [
        Estimate(model=model, alpha=alpha, question_id=name, estimate=centre, low=low, high=high)
        for name, centre, low, high in rows
        if not np.isnan(centre)
    ]
