"""The ways to answer: each with its instruction, constraint, parser and part of the fingerprint."""

from .base import Answer, Format, Shown
from .registry import FORMATS, format_for, format_modes, is_stated, procedure_part, question_part

__all__ = [
    "FORMATS",
    "Answer",
    "Format",
    "Shown",
    "format_for",
    "format_modes",
    "is_stated",
    "procedure_part",
    "question_part",
]
