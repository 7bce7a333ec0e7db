"""New questions from a QSF that nobody has answered."""

from pathlib import Path

from ..errors import InputError
from ..survey import Question
from . import review
from .exports import read_export
from .proposal import Wishes
from .roles import cast


def read_qsf_questions(path: Path) -> tuple[list[Question], list[str]]:
    """Its questions, those without scores too, and notes on what was guessed or passed over."""
    casting = cast(read_export(path, Wishes(), qsf=None, decimal="auto"), Wishes())
    notes = [*review.doubts(casting), *review.left_out(casting), *review.demographics(casting)]
    questions = [proposal.question for proposal in casting.proposals if proposal.question]
    if not questions:
        raise InputError(f"{path}: it has no question that a model can be asked.", *notes)
    return questions, notes
