"""Twins: personas that are respondents' past interviews."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import name_key, possible_values
from ..text import listed
from .groups import value_key
from .model import RESPONDENT_ID, Question, Respondents
from .responses import HumansFile

INTERVIEW = "interview"
"""The persona attribute that holds it."""
_LONG_TEXT = 200


@dataclass(frozen=True, slots=True)
class Interviews:
    file: HumansFile
    items: Sequence[Question]
    missing: Sequence[str]

    @classmethod
    def find(
        cls, files: Sequence[HumansFile], items: Sequence[Question], settings: DataSettings
    ) -> "Interviews":
        """In the first file that has all the `items`."""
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
        """Each respondent's questions and answers, without those that they skipped."""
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
        """Options are listed where an answer would be a bare number on an unknown scale."""
        if not item.text:
            table = self.file.table
            at = table.find(item.id)
            assert at is not None
            exported = table.subheaders[0][at : at + 1] if table.subheaders else ()
            return f"Q: {''.join(exported) or table.header[at]}"
        text = f"{item.context}\n{item.text}".strip()
        bare = any(map(possible_values, item.options))
        return f"Q: {text} (Options: {'; '.join(item.options)})" if bare else f"Q: {text}"


def is_interview(name: str, cells: Sequence[str]) -> bool:
    """Whether a persona column holds a person's own story, and not an attribute."""
    return INTERVIEW in name_key(name) or sum(map(len, cells)) > _LONG_TEXT * len(cells)


def twins_in_pilot(columns: Mapping[str, Sequence[str]], pilot: Respondents) -> int:
    """How many of the pilot's people are among the personas that have these `columns`.

    Two files may both number their people from 1, so the attributes that they share must agree.
    """
    theirs = {name_key(name): name for name in pilot.attributes}
    shared = {
        name: (cells, pilot.attributes[theirs[name_key(name)]])
        for name, cells in columns.items()
        if name_key(name) in theirs
    }
    stories = (name for name, (cells, _) in shared.items() if is_interview(name, cells))
    if (key := RESPONDENT_ID if RESPONDENT_ID in shared else next(stories, None)) is None:
        return 0
    own, other = shared.pop(key)
    rows = {value_key(cell): row for row, cell in enumerate(own) if cell}
    pairs = [(rows[id_], at) for at, id_ in enumerate(map(value_key, other)) if id_ in rows]
    agree = [
        value_key(own[row]) == value_key(other[at])
        for own, other in shared.values()
        for row, at in pairs
        if own[row] and other[at]
    ]
    return len(pairs) if not agree or np.mean(agree) > 0.8 else 0
