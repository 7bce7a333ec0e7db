"""Which personas a question may be put to."""

from collections.abc import Iterable

from ..errors import InputError, did_you_mean
from ..survey import Group, Personas, Question
from ..text import listed
from .wording import base_of


def eligible_rows(question: Question, personas: Personas) -> list[int]:
    """The rows that meet `asked_of` and can be drawn. Raises InputError if there is none."""
    weights = personas.weights
    rows = {row for row in range(len(personas.rows)) if not weights or weights[row]}
    hint = ""
    for attribute, values in question.asked_of:
        having = {row for value in values for row in _having(personas, attribute, value)}
        hint = hint or ("" if having else _hint(personas, attribute))
        rows &= having
    if not rows:
        raise InputError(
            f"Question {question.id} is asked of {base_of(question)}, and no persona is eligible."
            f'{hint} Add such personas, change who is asked, or use answer_mode = "stated".'
        )
    return sorted(rows)


def unshown_bases(questions: Iterable[Question], personas: Personas) -> dict[str, list[int]]:
    """Who has each value that a question asks for, where the shown columns do not tell."""
    bases = {Group(name, value) for q in questions for name, some in q.asked_of for value in some}
    return {
        base.label: sorted(members)
        for base in bases
        if (members := _having(personas, *base)) != _showing(personas, *base)
    }


def _having(personas: Personas, attribute: str, value: str) -> frozenset[int]:
    """A group also knows bands, merged values and columns that are not shown."""
    members = personas.groups.get(Group(attribute, value))
    return _showing(personas, attribute, value) if members is None else members


def _showing(personas: Personas, attribute: str, value: str) -> frozenset[int]:
    cells = enumerate(_column(personas, attribute) or ())
    return frozenset(row for row, cell in cells if cell.casefold() == value.casefold())


def _column(personas: Personas, attribute: str) -> list[str] | None:
    for at, name in enumerate(personas.columns):
        if name.casefold() == attribute.casefold():
            return [row[at] for row in personas.rows]
    return None


def _hint(personas: Personas, attribute: str) -> str:
    if cells := _column(personas, attribute):
        return f" Their {attribute} is one of {listed(sorted(set(cells) - {''}))}."
    return f" They show no {attribute}.{did_you_mean(attribute, personas.columns)}"
