"""The one rule for which reply counts.

A draw starts at attempt 0, and each reply either is its answer or names the attempt to make next.
A stored reply that this chain does not reach counts for nothing. So a draw's answer is what a fresh
run would get from the same replies, whenever they were bought.
"""

from ...storage import Answer
from ..asking import next_persona
from ..survey import Question


def next_attempt(
    question: Question, attempt: int, answer: Answer | None, *, blocked: bool
) -> int | None:
    """Return the attempt that a draw makes after this reply, or None if the reply counts."""
    if answer is None:
        return next_persona(attempt) if blocked else attempt + 1
    if question.left_out and _is_left_out(question, answer):
        return next_persona(attempt)
    return None


def _is_left_out(question: Question, answer: Answer) -> bool:
    """Return whether an answer chose only options that do not count. An empty list counts."""
    if isinstance(answer, tuple):
        return any(answer) and not any(answer[option] for option in question.kept)
    return answer in question.left_out
