"""The base class of estimands. A mean of one score needs to define only `scale` and `scores`."""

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
    """An estimand is a number that sums up a question's answers, or one for each of its options."""

    name: ClassVar[str]
    quantity: str
    """What a sentence calls it, such as "top share"."""
    reads: ClassVar[frozenset[str]] = frozenset()
    """The keys of ``[calibration]`` that shape it."""
    percent: bool = False
    """Whether people read it as a percentage."""
    by_option: ClassVar[bool] = False
    """Whether it has a value for each option of a question."""
    averaged: ClassVar[bool] = True
    """Whether it is the mean of its scores."""
    searchable: ClassVar[bool] = True
    """Whether the search for k-hat can use it. The search takes each answer as one number."""

    jointly: ClassVar[bool] = True
    """Whether a question's values are covered all at once, and not one at a time."""

    def __init__(self, settings: CalibrationSettings) -> None:
        self.settings = settings

    @property
    def plain(self) -> bool:
        """Whether it is a single mean for each question."""
        return self.averaged and not self.by_option

    @property
    def covered(self) -> str:
        """What a claim says that an interval covers, such as "share of every option at once"."""
        if not self.by_option:
            return self.quantity
        return f"{self.quantity} of {'every option at once' if self.jointly else 'one option'}"

    def of(self, question: Question) -> "Estimand":
        """Return the estimand of one question, which is this one unless it differs by question."""
        return self

    def applies_to(self, question: Question) -> bool:
        """Return whether ``parameter = "auto"`` can compute it for this question."""
        return self.name in question.kind.estimands

    @abstractmethod
    def scale(self, question: Question) -> tuple[float, float]:
        """Return the lowest and the highest value that it can have for this question."""

    @abstractmethod
    def scores(self, question: Question, answers: Floats) -> Floats:
        """Return each answer's score, or a row with a score for each option. NaN stays NaN."""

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
        """Return whether every answer gives the same value, which leaves nothing to estimate."""
        return False

    def options(self, question: Question) -> Sequence[str | None]:
        """Return the option that each of a question's values is about, or None for no option."""
        return (None,)

    def adds_up(self, question: Question) -> bool:
        """Return whether a question's values always have the same sum."""
        return False

    def meaning(self, question: Question) -> str:
        """Return what its value says about this question, in words for a reader."""
        return self.quantity

    def label(self, question: Question) -> str:
        """Return a few words for a table's row, which an option's label may follow."""
        return self.quantity

    def phrase(self, question: Question, option: str | None) -> str:
        """Return what a sentence calls one of its values, such as "share choosing “Tea”"."""
        return self.quantity if option is None else f"{self.quantity} of “{option}”"

    def scoring(self, question: Question) -> str:
        """Return how this question is scored, in words such as "numeric questions".

        A model's errors can be expected to be alike only among questions that are scored alike.
        """
        return f"{question.kind} questions"

    def value(self, question: Question, answers: Floats, weights: Floats) -> Floats:
        """Return its values for these weighted answers, with one for each of `options`."""
        return self.summary(self.scores(question, answers), weights)

    def summary(self, scores: Floats, weights: Floats) -> Floats:
        """Return its values for these weighted scores."""
        return np.atleast_1d(weights / weights.sum() @ scores)

    def value_and_spread(self, question: Question, humans: HumanAnswers) -> tuple[Floats, Floats]:
        """Return the humans' values, and the standard deviation of their scores."""
        scores, size = self.scores(question, humans.answers), humans.effective_size
        shares = humans.weights / humans.weights.sum()
        variance = shares @ (scores - shares @ scores) ** 2
        spread = np.atleast_1d(np.sqrt(variance * size / max(size - 1, 1e-9)))
        return self.summary(scores, humans.weights), spread

    def scales(self, questions: Sequence[Question]) -> Scales:
        low, high = np.array(list(map(self.scale, questions)), dtype=float).reshape(-1, 2).T
        return Scales(low, high)

    # The search for k-hat uses the methods below. It judges a question's values as one set.

    def draws(self, question: Question, answers: Floats) -> Floats:
        """Return each answer as the one number that the search for k-hat reads."""
        return self.scores(question, answers)

    def parameter(self, questions: Sequence[Question], humans: Sequence[HumanAnswers]) -> Parameter:
        """Return the humans' values, in the form that the search judges intervals against."""
        found = [self.value_and_spread(q, own) for q, own in zip(questions, humans, strict=True)]
        return selection.Mean(
            np.concatenate([value for value, _ in found]),
            np.concatenate([spread for _, spread in found]),
            sizes(humans),
            self.scales(questions),
        )

    def sets(
        self, questions: Sequence[Question], draws: Floats, k: int, criterion: Criterion
    ) -> Estimates:
        """Return an interval for each value of each question, from its first k draws."""
        return selection.mean_intervals(draws, self.scales(questions), k, criterion)


def follows_parameter(question: Question) -> bool:
    """Return whether `parameter` decides what is estimated, and not the question's kind."""
    return not question.kind.estimands


def sizes(humans: Sequence[HumanAnswers]) -> Floats:
    """Return the effective number of humans who answered each question."""
    return np.array([own.effective_size for own in humans])
