"""The mean score."""

from ...selection.arrays import Floats
from ..survey import Kind, Question
from .base import Estimand


class MeanScore(Estimand):
    name = "mean"
    quantity = "mean"

    def scale(self, question: Question) -> tuple[float, float]:
        assert question.scale
        return question.scale

    def scores(self, question: Question, answers: Floats) -> Floats:
        return question.score(answers)

    def scoring(self, question: Question) -> str:
        if question.kind == Kind.NUMBER:
            return "numeric questions"
        graded = len(levels(question)) > 2
        return f"questions with {'graded scores' if graded else 'only two scores'}"


def levels(question: Question) -> list[float]:
    """The distinct scores of the options that count, ascending."""
    assert question.scores
    return sorted({question.scores[option] for option in question.kept})
