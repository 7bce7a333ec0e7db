"""Counts the real people behind each margin. Simulated draws are never counted as a base."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median
from typing import Self

from ..survey import Group, HumanAnswers
from .estimands import Measure
from .estimators import Estimator
from .rows import Estimate

SMALL_BASE, VERY_SMALL_BASE = 100, 30
"""A base is small, or very small, if its effective size is under these."""
_FLOAT_NOISE = 1e-6


@dataclass(frozen=True, slots=True)
class Headcount:
    """How many people answered a question, or the median of that over several questions."""

    unweighted: float
    weighted: float
    """The sum of their weights, where the people of their whole file have a mean weight of 1."""
    effective: float
    """The size of an unweighted sample that would be as precise."""

    @classmethod
    def of(cls, answers: Iterable[HumanAnswers]) -> Self | None:
        """Return the median of each count over these questions, or None if there is none."""
        counts = [(own.people, own.weighted_people, own.effective_size) for own in answers]
        return cls(*map(median, zip(*counts, strict=True))) if counts else None

    @property
    def smallness(self) -> int:
        """It is 2 for a very small base, 1 for a small one, and else 0."""
        return sum(self.effective + _FLOAT_NOISE < cut for cut in (SMALL_BASE, VERY_SMALL_BASE))


class Bases:
    """The people whose answers set each estimate's margin.

    With a pilot, they are those who answered that very question. Otherwise they answered the past
    questions that its measure was calibrated on, and the count is the median over those questions.
    """

    def __init__(self, estimators: Iterable[Estimator]) -> None:
        self._estimators = {(each.name, each.method.name): each for each in estimators}
        self._measures = {
            (each, cell.question.id, cell.estimand.name): measure
            for each in self._estimators.values()
            for measure in reversed(each.outline.measures)
            for cell, wanted in zip(measure.cells, measure.wanted, strict=True)
            if wanted
        }
        self._past: dict[tuple[Estimator, Measure, Group | None], Headcount | None] = {}

    def of(self, row: Estimate, group: Group | None = None) -> Headcount | None:
        """Return a row's base among everyone or a group, or None if the study has none."""
        estimator = self._estimators.get((row.model, row.method))
        if estimator is None or row.margin_from in (None, "reference"):
            return None
        survey = estimator.outline.survey
        if row.margin_from == "pilot":
            answers = survey.pilot.of(group) if survey.pilot else {}
            return Headcount.of(filter(None, [answers.get(row.question_id)]))
        place = estimator, row.question_id, row.parameter
        key = estimator, (measure := self._measures.get(place, estimator.outline.lead)), group
        if key not in self._past:
            answers, models = survey.past.of(group), estimator.lead.models
            self._past[key] = Headcount.of(
                answers[question.id]
                for question in measure.calibration
                if question.id in answers
                if not group or all(question.id in model.of(group) for model in models)
            )
        return self._past[key]
