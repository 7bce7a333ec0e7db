"""Respondents with their answers, as they are read from an export or a study, joined and saved."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...selection.arrays import Floats, Ints
from ..importing.variables import Variable, number_text
from ..settings.data import AnswerForm, DataSettings
from ..survey import Question
from ..survey.groups import value_key
from ..survey.humans import HumansFile, HumansReader
from ..survey.survey import RESPONDENT_ID
from ..tables.cells import join_list, name_key, possible_values
from ..tables.files import write_table
from ..tables.table import Findings, NoRows

Cells = NDArray[np.object_]
"""A text for each respondent, which is empty where they have none."""

_FEWEST_COMPARED = 8
_BEYOND_CHANCE = 0.8
"""The least Cohen's kappa between two files' answers at which their people are the same."""


def cells_of(variable: Variable, shown: Mapping[str, str]) -> Cells:
    """Return each respondent's cell as `shown` spells it."""
    return np.array([shown.get(word, "") for word in variable.words], object).take(variable.codes)


@dataclass(frozen=True, slots=True)
class Roster:
    """Some respondents, with their answers as the study's questions spell them."""

    ids: Cells
    weights: Floats | None
    attributes: Mapping[str, Cells]
    answers: Mapping[str, Cells]

    def __len__(self) -> int:
        return len(self.ids)

    def only(self, questions: Iterable[str]) -> "Roster":
        """Return the same people with their answers to these questions."""
        return replace(self, answers={name: self.answers[name] for name in questions})

    def rows_in(self, held: "Roster") -> Ints:
        """Return each person's row among the `held` people, or -1 if they are not there.

        Two files may each number their people from 1, so equal ids must come with equal answers.
        Without such ids, the rows must repeat the first or the last of the others, in order.
        """
        if self._agrees(held, by_id := self._rows_by_id(held)):
            return by_id
        for offset in dict.fromkeys((0, len(held) - len(self))):
            rows = np.arange(len(self)) + offset
            rows[(rows < 0) | (rows >= len(held))] = -1
            if self._agrees(held, rows, exactly=True):
                return rows
        return np.full(len(self), -1)

    def shares_ids(self, held: "Roster") -> bool:
        """Return whether some of these people are among the `held` ones, under the same ids."""
        return self._agrees(held, self._rows_by_id(held))

    def _rows_by_id(self, held: "Roster") -> Ints:
        known = {value_key(id_): row for row, id_ in enumerate(held.ids) if id_}
        return np.array([known.get(value_key(id_), -1) for id_ in self.ids], np.intp)

    def _agrees(self, held: "Roster", rows: Ints, *, exactly: bool = False) -> bool:
        compared = agreed = by_chance = 0.0
        for name in self.answers.keys() & held.answers.keys():
            ours, theirs = self.answers[name][rows >= 0], held.answers[name][rows[rows >= 0]]
            both = (ours != "") & (theirs != "")
            first, second = Counter(ours[both]), Counter(theirs[both])
            compared += (size := int(both.sum()))
            agreed += int(np.sum(ours[both] == theirs[both]))
            by_chance += sum(n * second[cell] for cell, n in first.items()) / max(size, 1)
        if not compared:
            return False
        if agreed == compared:
            whole = len(self) == len(held) == np.sum(rows >= 0)
            named = not exactly and not all(map(possible_values, self.ids[rows >= 0]))
            return bool(whole or named or compared - by_chance >= _FEWEST_COMPARED)
        beyond = agreed - by_chance >= _BEYOND_CHANCE * (compared - by_chance)
        return beyond and compared - by_chance >= _FEWEST_COMPARED and not exactly

    def joined(self, new: "Roster", rows: Ints, *, renaming: bool) -> "Roster":
        """Return these people followed by the new ones. `rows` is the result of `new.rows_in`.

        A person who is in both keeps their row, and gets their newer answers. They get their newer
        id too, if `renaming`.
        """
        fresh = rows < 0
        places = np.where(fresh, len(self) + np.cumsum(fresh) - 1, rows)

        def merged(old: Cells | None, newer: Cells | None) -> Cells:
            cells = np.full(len(self) + int(fresh.sum()), "", object)
            if old is not None:
                cells[: len(self)] = old
            if newer is not None:
                cells[places[newer != ""]] = newer[newer != ""]
            return cells

        unnamed = fresh | (self.ids[rows] == "")
        ids = merged(self.ids, np.where(unnamed | renaming, new.ids, ""))
        taken = set[str]()
        for row in np.flatnonzero(ids != ""):
            while value_key(ids[row]) in taken:
                ids[row] += " (later)"
            taken.add(value_key(ids[row]))
        spelling = {name_key(name): name for name in self.attributes}
        described = {spelling.get(name_key(name), name): c for name, c in new.attributes.items()}
        attributes, answers = (
            {name: merged(old.get(name), newer.get(name)) for name in {**old, **newer}}
            for old, newer in ((self.attributes, described), (self.answers, new.answers))
        )
        return Roster(ids, self._joined_weights(new, places, len(ids)), attributes, answers)

    def _joined_weights(self, new: "Roster", places: Ints, size: int) -> Floats | None:
        """Return the weights of a file that has everyone, or else each file's at a mean of 1."""
        weights = np.ones(size)
        if size == len(new) and new.weights is not None:
            weights[places] = new.weights
            return weights
        if size == len(self) or (self.weights is None and new.weights is None):
            return self.weights
        for rows, own in ((np.arange(len(self)), self.weights), (places, new.weights)):
            if own is not None:
                weights[rows] = own / own[own > 0].mean()
        return weights

    def says_the_same(self, other: "Roster", groups: Iterable[str]) -> bool:
        """Return whether both have the same people, weights and answers, and these same groups."""
        described = set(map(name_key, self.attributes)) ^ set(map(name_key, other.attributes))
        first, second = (np.ones(len(r)) if r.weights is None else r.weights for r in (self, other))
        return (
            np.array_equal(self.ids, other.ids)
            and np.allclose(first, second)
            and described.isdisjoint(map(name_key, groups))
            and self.answers.keys() == other.answers.keys()
            and all(np.array_equal(cells, other.answers[q]) for q, cells in self.answers.items())
        )

    def write(
        self, path: Path, questions: Sequence[Question], *, weight: str, form: AnswerForm
    ) -> None:
        """Write a humans file with a row for each respondent, for a study that reads this form."""
        columns: dict[str, Iterable[str]] = {RESPONDENT_ID: self.ids} if self.ids.any() else {}
        if self.weights is not None:
            columns[weight] = map(_plain_number, map(number_text, self.weights))
        for question in (q for q in questions if q.id in self.answers):
            cells = self.answers[question.id]
            spelled = {cell: cell and _as_read(question, cell, form) for cell in set(cells)}
            columns[question.id] = map(spelled.__getitem__, cells)
        taken = {RESPONDENT_ID, *map(name_key, [weight, *(q.id for q in questions)])}
        columns |= {name: c for name, c in self.attributes.items() if name_key(name) not in taken}
        write_table(path, list(columns), zip(*columns.values(), strict=True))


def _plain_number(text: str) -> str:
    """Return a number so that it reads the same under either decimal mark."""
    return f"{text}0" if len(possible_values(text)) > 1 else text


def _as_read(question: Question, cell: str, form: AnswerForm) -> str:
    if not question.options:
        return _plain_number(cell)
    if form != "numbers" or not (labels := question.kind.split_cell(cell)):
        return cell
    return join_list([str(question.options.index(label) + 1) for label in labels])


@dataclass(frozen=True, slots=True)
class HeldFile:
    """A file of answers that the study already has."""

    path: Path
    header: Sequence[str]
    answered: frozenset[str]
    """The ids of the questions that it has answers to."""
    people: Roster | None
    """Its respondents, or None if it does not say who gave each answer."""

    @classmethod
    def read(
        cls, path: Path, questions: Sequence[Question], data: DataSettings, wanted: Sequence[str]
    ) -> "HeldFile":
        """Read a file that the study has loaded. `wanted` are the attributes that must be kept."""
        try:
            file = HumansReader(questions, data, Findings(), (), wanted).read(path)
        except NoRows:
            return cls(path, (), frozenset(), None)
        given = [name for name, found in file.responses.items() if found.answers.given.any()]
        people = None if file.people is None else _roster(file, given)
        return cls(path, file.table.header, frozenset(given), people)


def _roster(file: HumansFile, given: Sequence[str]) -> Roster:
    assert file.people is not None
    rows, answers = file.first_rows(), {}
    place = np.searchsorted(file.people[rows], file.people)
    for name in given:
        found = file.responses[name]
        labels = np.array([*map(found.question.label, found.answers.values), ""], object)
        answers[name] = np.full(len(rows), "", object)
        answers[name][place[found.rows]] = labels[found.answers.codes]
    columns = {name: np.array(c.take(rows).cells(), object) for name, c in file.columns.items()}
    ids = columns.pop(RESPONDENT_ID, np.full(len(rows), "", object))
    return Roster(ids, file.weights[rows] if file.weighted else None, columns, answers)
