"""What every estimand offers. One that is a mean of one score needs only `scale` and `scores`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from .... import selection
from ....selection import Criterion, Estimates, Scales
from ....selection.arrays import Floats
from ....selection.parameter import Parameter
from ...errors import InputError
from ...settings.calibration import CalibrationSettings
from ...survey import HumanAnswers, Question
from ...text import listed


class Estimand(ABC):
    """A number about a question's answers, or one for each of its options."""

    name: ClassVar[str]
    quantity: str
    """Its name in a sentence."""
    reads: ClassVar[frozenset[str]] = frozenset()
    """The keys of ``[calibration]`` that shape it."""
    percent: ClassVar[bool] = False
    """Whether people read it as a percentage."""
    by_option: ClassVar[bool] = False
    averaged: ClassVar[bool] = True
    """Whether it is the mean of its scores."""
    searchable: ClassVar[bool] = True
    """Whether the search for k-hat can read it, which takes each answer as one number."""

    def __init__(self, settings: CalibrationSettings) -> None:
        self.settings = settings

    @property
    def plain(self) -> bool:
        """Whether it is one mean a question."""
        return self.averaged and not self.by_option

    @abstractmethod
    def scale(self, question: Question) -> tuple[float, float]:
        """The range that its value lies in."""

    @abstractmethod
    def scores(self, question: Question, answers: Floats) -> Floats:
        """Each answer's score, or a row with one for each option. NaN stays NaN."""

    def check(self, questions: Sequence[Question]) -> None:
        """Raise InputError if, as the study's `parameter`, it has no meaning for one of these."""
        self._check([question for question in questions if follows_parameter(question)])

    def _check(self, questions: Sequence[Question]) -> None:
        if unordered := [question.id for question in questions if question.scale is None]:
            raise InputError(
                f"These questions have no scores: {listed(unordered)}. Give them `scores` in the "
                'questions file, or estimate the share of each option with parameter = "shares".'
            )

    def is_constant(self, question: Question) -> bool:
        """Whether every answer gives the same value, so that there is nothing to estimate."""
        return False

    def options(self, question: Question) -> Sequence[str | None]:
        """The option that each of a question's values is about."""
        return (None,)

    def adds_up(self, question: Question) -> bool:
        """Whether a question's values always have the same sum."""
        return False

    def meaning(self, question: Question) -> str:
        """What its value says about this question, for a reader."""
        return self.quantity

    def scoring(self, question: Question) -> str:
        """A model errs alike only on questions that agree in this."""
        return f"{question.kind} questions"

    def value(self, question: Question, answers: Floats, weights: Floats) -> Floats:
        """Of weighted answers: one for each of `options`."""
        return np.atleast_1d(weights / weights.sum() @ self.scores(question, answers))

    def spread(self, question: Question, humans: HumanAnswers) -> Floats:
        """The standard deviation of the humans' scores."""
        scores, size = self.scores(question, humans.answers), humans.effective_size
        shares = humans.weights / humans.weights.sum()
        variance = shares @ (scores - shares @ scores) ** 2
        return np.atleast_1d(np.sqrt(variance * size / max(size - 1, 1e-9)))

    def scales(self, questions: Sequence[Question]) -> Scales:
        low, high = np.array(list(map(self.scale, questions)), dtype=float).reshape(-1, 2).T
        return Scales(low, high)

    # The search for k-hat sees a draw as one number, and a question's values as one set.

    def draws(self, question: Question, answers: Floats) -> Floats:
        return self.scores(question, answers)

    def parameter(self, questions: Sequence[Question], humans: Sequence[HumanAnswers]) -> Parameter:
        pairs = list(zip(questions, humans, strict=True))
        return selection.Mean(
            np.concatenate([self.value(q, own.answers, own.weights) for q, own in pairs]),
            np.concatenate([self.spread(q, own) for q, own in pairs]),
            sizes(humans),
            self.scales(questions),
        )

    def sets(
        self, questions: Sequence[Question], draws: Floats, k: int, criterion: Criterion
    ) -> Estimates:
        """From each question's first k draws, with an entry for each of its values."""
        return selection.mean_intervals(draws, self.scales(questions), k, criterion)


def follows_parameter(question: Question) -> bool:
    """Return whether `parameter` decides what is estimated, and not the question's kind."""
    return not question.kind.estimands


def sizes(humans: Sequence[HumanAnswers]) -> Floats:
    return np.array([own.effective_size for own in humans])
