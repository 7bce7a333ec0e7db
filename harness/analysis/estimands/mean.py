"""The mean score."""

from ....selection.arrays import Floats
from ...survey import Question
from ...survey.kinds import NUMBER
from .base import Estimand


class MeanScore(Estimand):
    name = "mean"
    quantity = "mean"

    def scale(self, question: Question) -> tuple[float, float]:
        assert question.scale
        return question.scale

    def scores(self, question: Question, answers: Floats) -> Floats:
        return question.score(answers)

    def meaning(self, question: Question) -> str:
        return f"average {on_its_scale(question)}"

    def scoring(self, question: Question) -> str:
        if question.kind == NUMBER:
            return "numeric questions"
        if len(levels(question)) > 2:
            return "questions with graded scores"
        return f"questions with {'two options' if len(question.kept) == 2 else 'only two scores'}"


def on_its_scale(question: Question) -> str:
    """Such as "score, from -1 (“No”) to 1 (“Yes”)"."""
    assert question.scale
    if not (scores := question.scores):
        return f"answer, from {question.scale[0]:,g} to {question.scale[1]:,g}"
    named = {scores[at]: question.options[at] for at in question.kept}
    low, high = (f"{end:g} (“{named[end]}”)" for end in question.scale)
    return f"score, from {low} to {high}"


def levels(question: Question) -> list[float]:
    """The distinct scores of the options that count, ascending."""
    assert question.scores
    return sorted({question.scores[option] for option in question.kept})
