"""Ties a survey's questions to the arrays that the statistics work on."""

from collections.abc import Sequence

import numpy as np

from ... import selection
from ...selection.arrays import Floats
from ..errors import InputError
from ..study import CalibrationSettings
from ..survey import Question, Survey


class Mean:
    """The mean score. Rows are the calibration questions, then any others in `questions`."""

    def __init__(self, survey: Survey, questions: Sequence[Question]) -> None:
        if unordered := [question.id for question in questions if question.scale is None]:
            raise InputError(
                f"These questions have no scores, so they have no mean: {', '.join(unordered)}. "
                "Give them `scores` in the questions file."
            )
        self._survey = survey
        self._questions = questions
        self.calibration_size = len(survey.humans)

    def value_table(self, question: Question) -> Sequence[float] | None:
        """The value of each option, or None if an answer is its own value."""
        return question.scores

    def values(self, answers: Floats) -> Floats:
        """What the statistics read, for a matrix of answers."""
        rows = zip(self._questions, answers, strict=True)
        return np.array([question.score(row) for question, row in rows])

    def judge(self, criterion: selection.Criterion) -> selection.Judge:
        rows = range(self.calibration_size)
        return selection.MeanJudge(self._humans(), self._scales(rows), criterion)

    def intervals(
        self, values: Floats, rows: Sequence[int], k: int, criterion: selection.Criterion
    ) -> selection.Estimates:
        return selection.mean_intervals(values[list(rows), :k], self._scales(rows), k, criterion)

    def _scales(self, rows: Sequence[int]) -> selection.Scales:
        low, high = np.array([self._questions[row].scale for row in rows]).reshape(-1, 2).T
        return selection.Scales(low, high)

    def _humans(self) -> selection.HumanMeans:
        summaries = []
        for question in self._questions[: self.calibration_size]:
            humans = self._survey.humans[question.id]
            scores, size = question.score(humans.answers), humans.effective_size
            mean = np.average(scores, weights=humans.weights)
            variance = np.average((scores - mean) ** 2, weights=humans.weights)
            summaries.append((mean, np.sqrt(variance * size / max(size - 1, 1e-9)), size))
        return selection.HumanMeans(*np.array(summaries).T)


def in_row_order(survey: Survey, targets: Sequence[Question]) -> tuple[Question, ...]:
    """The calibration questions, then the targets that are not among them."""
    return (*survey.calibration, *(q for q in targets if q.id not in survey.humans))


def parameter_for(
    survey: Survey, questions: Sequence[Question], settings: CalibrationSettings
) -> Mean:
    return Mean(survey, questions)


def searches(parameter: Mean, settings: CalibrationSettings) -> list[selection.Search]:
    """One for each alpha, not yet advanced."""
    size, budget = parameter.calibration_size, settings.budget
    return [
        selection.Search(parameter.judge(criterion), criterion, questions=size, budget=budget)
        for criterion in settings.criteria()
    ]


def stop_rule(parameter: Mean, settings: CalibrationSettings) -> selection.StopRule:
    rule = {"rounds": selection.Rounds, "never": selection.Never}[settings.stop]
    return rule(searches(parameter, settings))
