"""A file of human answers as it was read, before anything is counted."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..tables.cells import name_key
from ..tables.table import CodedColumn, Codes, Table
from .answers import Coded
from .groups import Split
from .model import Group, Question


@dataclass(frozen=True, slots=True)
class Responses:
    """The cells that answer one question."""

    question: Question
    answers: Coded
    rows: Codes | slice
    """Their rows in the file."""
    line: int


@dataclass(slots=True, kw_only=True)
class HumansFile:
    """Every form comes down to rows, each for ``counts`` people of one weight."""

    table: Table
    lines: NDArray[np.uint32]
    weights: NDArray[np.float64]
    weighted: bool = False
    counts: NDArray[np.float64] | None = None
    """None if a row is one person."""
    repeated: NDArray[np.bool_] | None = None
    """The rows that count a group's people, whom other rows count already."""
    people: Codes | None = None
    """Each row's respondent, numbered from 0. None if the file does not say."""
    columns: dict[str, CodedColumn] = field(default_factory=dict)
    """Those that describe the people."""
    responses: dict[str, Responses] = field(default_factory=dict)

    def first_rows(self) -> Codes:
        """A row of each respondent."""
        assert self.people is not None
        return np.unique(self.people, return_index=True)[1]

    def answered(self, name: str) -> Responses | None:
        key = name_key(name)
        return next((found for id_, found in self.responses.items() if name_key(id_) == key), None)

    def attribute(self, name: str) -> CodedColumn | None:
        """What each row's people are: a column of the file, or their answer to a question."""
        for own, column in self.columns.items():
            if name_key(own) == name_key(name):
                return column
        if self.people is None or (found := self.answered(name)) is None:
            return None
        labels = [*map(found.question.label, found.answers.values), ""]
        codes = np.full(int(self.people.max()) + 1, len(labels) - 1)
        codes[self.people[found.rows]] = found.answers.codes
        return CodedColumn.of(labels, codes[self.people], self.lines)


class RespondentRows:
    """The `Respondents` of a file, at about a byte an answer."""

    def __init__(self, file: HumansFile, splits: Mapping[str, Split]) -> None:
        assert file.people is not None
        self._people = file.people
        self._first = file.first_rows()
        self._responses = file.responses
        self._splits = splits
        self.weights: NDArray[np.float64] = file.weights[self._first]
        self.attributes = _Attributes(file.columns, self._first)

    def answers(self, question_id: str) -> NDArray[np.float64]:
        if (found := self._responses.get(question_id)) is None:
            return np.full(len(self._first), np.nan)
        values = found.answers.values.copy()
        values[found.question.leaves_out(values)] = np.nan
        answers = np.full((len(self._first), *values.shape[1:]), np.nan)
        answers[self._people[found.rows]] = Coded(values, found.answers.codes).by_row()
        return answers

    def members(self, group: Group) -> NDArray[np.bool_]:
        if group.by not in self._splits:
            return np.zeros(len(self._first), dtype=np.bool_)
        return self._splits[group.by].members(group.name)[self._first]


class _Attributes(Mapping[str, list[str]]):
    """Columns that are spelled out only when they are asked for."""

    def __init__(self, columns: Mapping[str, CodedColumn], rows: Codes) -> None:
        self._columns = columns
        self._rows = rows

    def __getitem__(self, name: str) -> list[str]:
        return self._columns[name].take(self._rows).cells()

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)
