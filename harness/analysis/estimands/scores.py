"""The estimands that give one number for a question, from the scores of its answers."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from .... import selection
from ....selection import Criterion, Estimates
from ....selection.arrays import Floats, missing_like
from ....selection.parameter import Parameter
from ...settings.calibration import CalibrationSettings
from ...survey import HumanAnswers, Question
from ...text import scale_range
from .base import Estimand, sizes


class MeanScore(Estimand):
    """The mean of the answers' scores."""

    name = "mean"
    quantity = "mean"

    def scale(self, question: Question) -> tuple[float, float]:
        assert question.scale
        return question.scale

    def scores(self, question: Question, answers: Floats) -> Floats:
        return question.score(answers)

    def meaning(self, question: Question) -> str:
        return f"average {on_its_scale(question)}"

    def label(self, question: Question) -> str:
        return f"{self.quantity}, {scale_range(self.scale(question))}"

    def phrase(self, question: Question, option: str | None) -> str:
        return f"{self.quantity} on a scale from {scale_range(self.scale(question))}"

    def scoring(self, question: Question) -> str:
        if question.bounds:
            return "numeric questions"
        if len(levels(question)) > 2:
            return "questions with graded scores"
        return f"questions with {'two options' if len(question.kept) == 2 else 'only two scores'}"


def on_its_scale(question: Question) -> str:
    """Return a question's scale in words, such as "score, from -1 (“No”) to 1 (“Yes”)"."""
    assert question.scale
    if not (scores := question.scores):
        return f"answer, from {scale_range(question.scale)}"
    named = {scores[at]: question.options[at] for at in question.kept}
    low, high = (f"{end:g} (“{named[end]}”)" for end in question.scale)
    return f"score, from {low} to {high}"


def levels(question: Question) -> list[float]:
    """Return the distinct scores of the options that are not left out, in ascending order."""
    assert question.scores
    return sorted({question.scores[option] for option in question.kept})


class ScoreQuantile(MeanScore):
    """A quantile of the answers' scores, which is the median by default."""

    name = "quantile"
    reads = frozenset({"quantile"})
    averaged = False

    def __init__(self, settings: CalibrationSettings) -> None:
        super().__init__(settings)
        self._level = settings.quantile
        self.quantity = "median" if self._level == 0.5 else f"{self._level:g} quantile"

    def meaning(self, question: Question) -> str:
        return f"{self.quantity} {on_its_scale(question)}"

    def summary(self, scores: Floats, weights: Floats) -> Floats:
        return np.quantile(scores, [self._level], weights=weights, method="inverted_cdf")

    def parameter(self, questions: Sequence[Question], humans: Sequence[HumanAnswers]) -> Parameter:
        scores = [self.scores(q, own.answers) for q, own in zip(questions, humans, strict=True)]
        weights = [own.weights for own in humans]
        return selection.Quantile(
            self._level, scores, weights, sizes(humans), self.scales(questions)
        )

    def sets(
        self, questions: Sequence[Question], draws: Floats, k: int, criterion: Criterion
    ) -> Estimates:
        scales = self.scales(questions)
        return selection.quantile_intervals(draws, scales, self._level, k, criterion)


PROMOTERS, DETRACTORS = 2, 7


class TopShare(Estimand):
    """The share of answers with one of the `top` highest scores, or else above the midpoint."""

    name = "top"
    quantity = "top share"
    reads = frozenset({"top"})
    percent = True

    def scale(self, question: Question) -> tuple[float, float]:
        return 0, 1

    def scores(self, question: Question, answers: Floats) -> Floats:
        return _at_end(question, answers, self._count(question), side=1)

    def is_constant(self, question: Question) -> bool:
        return (self._count(question) or 0) >= steps(question)

    def meaning(self, question: Question) -> str:
        return f"share answering {_named(question, self._count(question), side=1)}"

    def label(self, question: Question) -> str:
        return re.sub("[“”]", "", _named(question, self._count(question), side=1))

    def phrase(self, question: Question, option: str | None) -> str:
        return self.meaning(question)

    def _count(self, question: Question) -> int | None:
        """Return how many scores the top holds. None means those above the midpoint."""
        return self.settings.top


class NetScore(Estimand):
    """The share of answers at the top of the scale, less the share at the bottom.

    On a scale of 0 to 10 it is the Net Promoter Score, unless other ends are set.
    """

    name = "net"
    quantity = "net score"
    reads = frozenset({"top", "bottom"})
    percent = True

    def scale(self, question: Question) -> tuple[float, float]:
        return -1, 1

    def scores(self, question: Question, answers: Floats) -> Floats:
        top, bottom = self._ends(question)
        return _at_end(question, answers, top, side=1) - _at_end(question, answers, bottom, side=-1)

    def is_constant(self, question: Question) -> bool:
        """Return whether the top and the bottom would overlap, which leaves no net score."""
        scores = steps(question)
        return sum(count or scores // 2 for count in self._ends(question)) > scores

    def meaning(self, question: Question) -> str:
        top, bottom = self._ends(question)
        ends = _named(question, top, side=1), _named(question, bottom, side=-1)
        return f"net score: the share answering {', less that answering '.join(ends)}"

    def _ends(self, question: Question) -> tuple[int | None, int | None]:
        """Return how many scores the top and the bottom hold. None means half of the scale."""
        top, bottom = self.settings.top, self.settings.bottom
        if runs_from_0_to_10(question) and top in (None, PROMOTERS):
            return PROMOTERS, bottom or DETRACTORS
        return top or bottom, bottom or top


def runs_from_0_to_10(question: Question) -> bool:
    if question.scale == (0, 10):
        return steps(question) == 11
    labels = [question.options[option] for option in question.kept]
    # The labels may count from 0 to 10 in either direction.
    counted_from_0 = ["1", "5", "9"] in (labels[1::4], labels[9::-4])
    return len(labels) == steps(question) == 11 and counted_from_0


def steps(question: Question) -> int:
    """Return how many scores a question has. A numeric one has a score for each whole step."""
    assert question.scale
    low, high = question.scale
    return math.floor(high - low) + 1 if question.bounds else len(levels(question))


@lru_cache(maxsize=20_000)
def _cut(question: Question, count: int | None, side: int) -> float:
    """Return the score that an answer must pass to be among the `count` at one end of the scale.

    `side` is 1 for the top and -1 for the bottom. With no `count`, the cut is the midpoint.
    """
    assert question.scale
    low, high = question.scale
    if count is None:
        return (low + high) / 2 + side * 1e-9 * (high - low)
    if question.bounds:
        return (high if side > 0 else low) - side * (count - 0.5)
    return levels(question)[::-side][count]


def _at_end(question: Question, answers: Floats, count: int | None, *, side: int) -> Floats:
    """Return 1 for each answer that is past `_cut`, 0 for the others, and NaN for a missing one."""
    scores = question.score(answers)
    return missing_like(scores, side * scores > side * _cut(question, count, side))


def _named(question: Question, count: int | None, *, side: int) -> str:
    """Return the answers that are past `_cut`, in words."""
    cut = _cut(question, count, side)
    if question.scores is None:
        plain = float(f"{round(cut, 6):g}")  # Six digits leave out the cut's tiny offset.
        return f"{'above' if side > 0 else 'below'} {plain:.12g}"
    ranked = sorted((side * question.scores[at], question.options[at]) for at in question.kept)
    return " or ".join(f"“{label}”" for score, label in reversed(ranked) if score > side * cut)
