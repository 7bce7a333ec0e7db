"""Ties a survey's questions to the arrays that the statistics work on."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ... import selection
from ...selection import Criterion, Estimates
from ...selection.arrays import Floats, Ints
from ...selection.debiased import fewest_questions
from ...selection.parameter import Parameter
from ..errors import InputError
from ..study import CalibrationSettings
from ..survey import Question, Survey
from ..tables.findings import listed


class Measure(ABC):
    """What is estimated. Rows are the calibration questions, then any others in `questions`."""

    parameter: Parameter
    quantity: str
    """Its name in a sentence."""

    def __init__(self, survey: Survey, questions: Sequence[Question]) -> None:
        self.questions = questions
        self.size = len(survey.humans)
        """The number of calibration questions."""
        self._humans = [survey.humans[question.id] for question in questions[: self.size]]
        self._respondents = np.array([humans.effective_size for humans in self._humans])

    @abstractmethod
    def value_table(self, question: Question) -> Sequence[float] | None:
        """The value of each option, or None if an answer is its own value."""

    @abstractmethod
    def intervals(self, values: Floats, rows: Ints, k: int, criterion: Criterion) -> Estimates:
        """For some rows, from their first k values."""

    @abstractmethod
    def human_values(self) -> Floats:
        """A row a calibration question and a column a part, NaN past a question's last."""

    @cached_property
    def spans(self) -> Floats:
        """The length of each calibration question's scale."""
        ends = np.array(list(map(self.scale_of, self.questions[: self.size])), dtype=float)
        return selection.Scales(*ends.T).span

    @property
    def common_span(self) -> float | None:
        """None if the scales differ in length, so that only relative widths compare."""
        return float(self.spans[0]) if np.allclose(self.spans, self.spans[0], atol=0) else None

    def scale_of(self, question: Question) -> tuple[float, float]:
        """The range that a question's intervals lie in."""
        return 0, 1

    def parts(self, question: Question) -> Sequence[str | None]:
        """The option that each of a question's intervals is about."""
        return (None,)

    def values(self, answers: Floats) -> Floats:
        """What the statistics read, for a matrix of answers."""
        values = answers.copy()
        for question, row in zip(self.questions, values, strict=True):
            if (table := self.value_table(question)) is not None:
                known = ~np.isnan(row)
                row[known] = np.array(table)[row[known].astype(np.intp)]
        return values


class _Scored(Measure):
    def __init__(self, survey: Survey, questions: Sequence[Question]) -> None:
        super().__init__(survey, questions)
        if unordered := [question.id for question in questions if question.scale is None]:
            raise InputError(
                f"These questions have no scores: {listed(unordered)}. Give them `scores` in the "
                'questions file, or estimate the share of each option with parameter = "shares".'
            )
        self.scales = selection.Scales(*np.array([q.scale for q in questions], dtype=float).T)
        self._own_scales = self.scales[np.arange(self.size)]
        self._scores = [q.score(h.answers) for q, h in zip(questions, self._humans, strict=False)]

    def value_table(self, question: Question) -> Sequence[float] | None:
        return question.scores

    def scale_of(self, question: Question) -> tuple[float, float]:
        assert question.scale
        return question.scale


class MeanScore(_Scored):
    parameter: selection.Mean
    quantity = "mean"

    def __init__(self, survey: Survey, questions: Sequence[Question]) -> None:
        super().__init__(survey, questions)
        moments = []
        for scores, humans in zip(self._scores, self._humans, strict=True):
            shares = humans.weights / humans.weights.sum()
            mean = shares @ scores
            moments.append((mean, shares @ (scores - mean) ** 2))
        (means, variances), size = np.array(moments).T, self._respondents
        sd = np.sqrt(variances * size / np.maximum(size - 1, 1e-9))
        self.parameter = selection.Mean(means, sd, size, self._own_scales)

    def intervals(self, values: Floats, rows: Ints, k: int, criterion: Criterion) -> Estimates:
        return selection.mean_intervals(values[rows, :k], self.scales[rows], k, criterion)

    def human_values(self) -> Floats:
        return self.parameter.mean[:, None]


class ScoreQuantile(_Scored):
    parameter: selection.Quantile

    def __init__(self, survey: Survey, questions: Sequence[Question], level: float) -> None:
        super().__init__(survey, questions)
        self.quantity = "median" if level == 0.5 else f"{level:g} quantile"
        weights = [humans.weights for humans in self._humans]
        self.parameter = selection.Quantile(
            level, self._scores, weights, self._respondents, self._own_scales
        )

    def intervals(self, values: Floats, rows: Ints, k: int, criterion: Criterion) -> Estimates:
        draws, level = values[rows, :k], self.parameter.level
        return selection.quantile_intervals(draws, self.scales[rows], level, k, criterion)

    def human_values(self) -> Floats:
        return self.parameter.human_quantiles()[:, None]


class OptionShares(Measure):
    """Among those who chose no left-out option."""

    parameter: selection.Shares
    quantity = "share"

    def __init__(self, survey: Survey, questions: Sequence[Question]) -> None:
        super().__init__(survey, questions)
        if numeric := [question.id for question in questions if not question.options]:
            raise InputError(
                f"These questions are numeric, so they have no shares: {listed(numeric)}. "
                "Remove them, or choose another parameter."
            )
        self._options = np.array([len(self.parts(question)) for question in questions])
        shares = np.where(np.arange(self._options.max()) < self._options[:, None], 0, np.nan)
        for row, question, humans in zip(shares, questions, self._humans, strict=False):
            chosen = np.array(self.value_table(question))[humans.answers.astype(np.intp)]
            row[chosen.astype(np.intp)] = humans.weights / humans.weights.sum()
        self.parameter = selection.Shares(shares[: self.size], self._respondents)

    def parts(self, question: Question) -> Sequence[str]:
        return [label for at, label in enumerate(question.options) if at not in question.left_out]

    def value_table(self, question: Question) -> Sequence[float]:
        kept = self.parts(question)
        return [kept.index(label) if label in kept else np.nan for label in question.options]

    def intervals(self, values: Floats, rows: Ints, k: int, criterion: Criterion) -> Estimates:
        return selection.share_intervals(values[rows, :k], self._options[rows], k, criterion)

    def human_values(self) -> Floats:
        return self.parameter.shares


def in_row_order(survey: Survey, targets: Sequence[Question]) -> tuple[Question, ...]:
    """The calibration questions, then the targets that are not among them."""
    return (*survey.calibration, *(q for q in targets if q.id not in survey.humans))


def measure_for(
    survey: Survey, targets: Sequence[Question], settings: CalibrationSettings
) -> Measure:
    """Raises InputError if the questions cannot give what the settings ask for."""
    questions, alpha = in_row_order(survey, targets), min(settings.alpha)
    if settings.method == "debiased" and len(survey.humans) < fewest_questions(alpha):
        raise InputError(
            f"The debiased method needs at least {fewest_questions(alpha)} questions with human "
            f"answers at alpha {alpha:g}, and there are {len(survey.humans)}. "
            "Add questions, or raise alpha."
        )
    if settings.parameter == "quantile":
        return ScoreQuantile(survey, questions, settings.quantile)
    return (OptionShares if settings.parameter == "shares" else MeanScore)(survey, questions)
