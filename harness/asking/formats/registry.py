"""Every format, which one a question is asked in, and where each enters a fingerprint."""

from ...survey import Kind, Question
from .base import Format
from .checkbox import Checkbox
from .choice import Choice
from .number import Number
from .rank_order import Ranking
from .stated import Stated

FORMATS: dict[str, Format] = {
    Kind.CHOICE: Choice(),
    Kind.NUMBER: Number(),
    Kind.CHECKBOX: Checkbox(),
    Kind.RANKING: Ranking(),
    "stated": Stated(),
}
"""By the kind of question that it answers, or by the `answer_mode` that asks every kind with it."""

_IN_EVERY_PROCEDURE = (Kind.CHOICE, Kind.NUMBER)
"""Stored fingerprints hold exactly these, so the list is closed."""


def format_modes() -> list[str]:
    """The values of `answer_mode` that name a format. They work on every adapter."""
    return [name for name in FORMATS if name not in set(Kind)]


def format_for(question: Question, mode: str) -> Format:
    return FORMATS.get(mode) or FORMATS[question.kind]


def is_stated(mode: str) -> bool:
    return mode in FORMATS and FORMATS[mode].stated


def procedure_part(mode: str, *, constrained: bool) -> list[str]:
    """The instructions that a procedure's fingerprint covers. Other formats leave it alone."""
    names = (mode,) if mode in FORMATS else _IN_EVERY_PROCEDURE
    return [line for name in names for line in FORMATS[name].fingerprint(constrained=constrained)]


def question_part(question: Question) -> list[str]:
    """The instructions that only the fingerprints of questions of this kind cover."""
    if question.kind in _IN_EVERY_PROCEDURE:
        return []
    own = FORMATS[question.kind]
    return [*own.fingerprint(constrained=False), *own.fingerprint(constrained=True)]
