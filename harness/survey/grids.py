"""Which questions an interview may hold: none whose grid the survey also asks about."""

import re
from collections.abc import Sequence

from ..tables.cells import fold, name_key
from .model import Question

_ITEM = re.compile(r"(.+?)[_.#]r?\d+|(.*\d)[_.]?(?:[a-z]|r\d+)")
_SHARED_OPENING = 20


def _stem(name: str) -> str:
    """``q7`` for ``Q7_2``, ``Q7b`` or ``Q7r2``."""
    match = _ITEM.fullmatch(name_key(name))
    return (match[1] or match[2]) if match else ""


def same_grid(a: Question, b: Question) -> bool:
    """By their block, or else by one scale under ids of one stem.

    A stem such as ``item`` may number a whole questionnaire, so the texts must then open alike.
    """
    if a.block and b.block:
        return a.block == b.block
    if not (stem := _stem(a.id)) or stem != _stem(b.id):
        return False
    if not a.options and not a.bounds:  # A column that the questions file does not describe.
        return stem[-1].isdigit()
    opening = fold(a.text)[:_SHARED_OPENING]
    alike = stem[-1].isdigit() or opening == fold(b.text)[:_SHARED_OPENING]
    return alike and (a.options, a.bounds) == (b.options, b.bounds)


def interview_items(
    names: Sequence[str], questions: Sequence[Question]
) -> tuple[list[Question], dict[str, str]]:
    """The named items that may be shown, and for each other the surveyed item of its grid.

    A column that is no question becomes one with only an id.
    """
    known = {name_key(question.id): question for question in questions}
    named = {name_key(name): known.get(name_key(name)) or Question(name, "") for name in names}
    surveyed = [question for key, question in known.items() if key not in named]
    dropped: dict[str, str] = {}
    for item in named.values():
        if sibling := next((other for other in surveyed if same_grid(item, other)), None):
            dropped[item.id] = sibling.id
    return [item for item in named.values() if item.id not in dropped], dropped
