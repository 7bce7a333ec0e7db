"""A quantile of the scores, such as the median willingness to pay."""

from collections.abc import Sequence

import numpy as np

from .... import selection
from ....selection import Criterion, Estimates
from ....selection.arrays import Floats
from ....selection.parameter import Parameter
from ...settings.calibration import CalibrationSettings
from ...survey import HumanAnswers, Question
from .base import sizes
from .mean import MeanScore, on_its_scale


class ScoreQuantile(MeanScore):
    name = "quantile"
    reads = frozenset({"quantile"})
    averaged = False

    def __init__(self, settings: CalibrationSettings) -> None:
        super().__init__(settings)
        self._level = settings.quantile
        self.quantity = "median" if self._level == 0.5 else f"{self._level:g} quantile"

    def meaning(self, question: Question) -> str:
        return f"{self.quantity} {on_its_scale(question)}"

    def value(self, question: Question, answers: Floats, weights: Floats) -> Floats:
        scores = self.scores(question, answers)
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
