"""The past interviews that are shown to a model as personas, which are then called twins.

An interview may hold no item of a grid that the survey also asks about, because the answer to one
item gives away much of the others.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import fold, name_key, possible_values
from ..text import listed
from .groups import value_key
from .humans import HumansFile
from .survey import Question

_ITEM = re.compile(r"(.+?)[_.#]r?\d+|(.*\d)[_.]?(?:[a-z]|r\d+)")
_SHARED_OPENING = 20
INTERVIEW = "interview"
"""The name of the persona attribute that holds the interview."""


def _stem(name: str) -> str:
    """Return the stem of a grid item's id, such as ``q7`` for ``Q7_2``, ``Q7b`` or ``Q7r2``."""
    match = _ITEM.fullmatch(name_key(name))
    return (match[1] or match[2]) if match else ""


def same_grid(a: Question, b: Question) -> bool:
    """Return whether two questions are items of one grid.

    If both have a block, the blocks decide, except that each row of a concept's grid has a block of
    its own. Otherwise they need the same scale, and ids with the same stem. A stem such as ``item``
    may number a whole questionnaire, so unless the stem ends in a digit, their texts must also open
    alike.
    """
    if a.block and b.block and (a.block == b.block or not (a.concept and b.concept)):
        return a.block == b.block
    if not (stem := _stem(a.id)) or stem != _stem(b.id):
        return False
    if not a.options and not a.bounds:  # The questions file does not describe this column.
        return stem[-1].isdigit()
    opening = fold(a.text)[:_SHARED_OPENING]
    alike = stem[-1].isdigit() or opening == fold(b.text)[:_SHARED_OPENING]
    return alike and (a.options, a.bounds) == (b.options, b.bounds)


def interview_items(
    names: Sequence[str], questions: Sequence[Question]
) -> tuple[list[Question], dict[str, str]]:
    """Return the named items that an interview may show, and the ids of those that it may not.

    Each of those ids maps to the id of an item of the same grid that the survey asks. A named
    column that is not in the questions file becomes a question with only an id.
    """
    known = {name_key(question.id): question for question in questions}
    named = {name_key(name): known.get(name_key(name)) or Question(name, "") for name in names}
    surveyed = [question for key, question in known.items() if key not in named]
    dropped: dict[str, str] = {}
    for item in named.values():
        if sibling := next((other for other in surveyed if same_grid(item, other)), None):
            dropped[item.id] = sibling.id
    return [item for item in named.values() if item.id not in dropped], dropped


@dataclass(frozen=True, slots=True)
class Interviews:
    """The items that an interview shows, and the file that holds each respondent's answers."""

    file: HumansFile
    items: Sequence[Question]
    missing: Sequence[str]
    """The codes that mean no answer, in the columns that are not in the questions file."""

    @classmethod
    def find(
        cls, files: Sequence[HumansFile], items: Sequence[Question], settings: DataSettings
    ) -> "Interviews":
        """Return the interviews in the first file that has all the `items`, or raise InputError."""
        for file in files:
            if file.people is not None and all(file.attribute(item.id) for item in items):
                return cls(file, items, settings.missing)
        file = files[0]
        if file.people is None:
            raise InputError(
                f"{file.table.path}: [data] interview needs to know who gave each answer. Give a "
                "row for each respondent, or a respondent_id on every row."
            )
        absent = [item.id for item in items if not file.attribute(item.id)]
        raise InputError(
            f"{file.table.path}: there is no column {listed(absent)}, which [data] interview "
            f"names.{did_you_mean(absent[0], file.table.header)}"
        )

    def texts(self) -> list[str]:
        """Return each respondent's interview as text, without the questions that they skipped."""
        rows, turns = self.file.first_rows(), []
        no_answer = {"", *map(value_key, self.missing)}
        for item in self.items:
            column = self.file.attribute(item.id)
            assert column
            asked = self._wording(item)
            said = (
                f"{asked}\nA: {item.kind.spoken(word)}"
                if word and (item.text or value_key(word) not in no_answer)
                else ""
                for word in column.words
            )
            turns.append(column.reworded(said).take(rows).cells())
        return ["\n".join(filter(None, own)) for own in zip(*turns, strict=True)]

    def _wording(self, item: Question) -> str:
        """Return the question as an interview shows it.

        Its options are listed if an answer would otherwise be a bare number on an unknown scale.
        """
        if not item.text:
            table = self.file.table
            at = table.find(item.id)
            assert at is not None
            exported = table.subheaders[0][at : at + 1] if table.subheaders else ()
            return f"Q: {''.join(exported) or table.header[at]}"
        text = f"{item.context}\n{item.text}".strip()
        bare = any(map(possible_values, item.options))
        return f"Q: {text} (Options: {'; '.join(item.options)})" if bare else f"Q: {text}"
