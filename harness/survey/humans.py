"""The reader of a file of human answers, which may hold past surveys or a pilot.

The file has one of three forms. A file of counts has a row for each question and answer, a long
file has a row for each question and respondent, and a wide file has a row for each respondent.
All three are read into a `HumansFile`, whose answers `tallies` then counts.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight, name_key, possible_values
from ..tables.table import CodedColumn, Codes, Findings, Grid, Table, compact, open_table
from ..text import listed, quoted
from .columns import (
    QUESTION_ID,
    RESPONDENT,
    Coded,
    attribute_column,
    check_group_cells,
    read_amounts,
    read_answers,
    repeats,
    rows_by_question,
)
from .groups import Split, note_strays, value_key
from .survey import RESPONDENT_ID, Group, Question, Respondents

_QUESTION = (*QUESTION_ID, "question")
_ANSWER = ("answer", "response")
_OPTION = ("option", *_ANSWER)
_COUNT = ("count", "counts", "n", "freq", "frequency")
_UNNAMED_ATTRIBUTES = 50
"""The most columns to keep that no setting names, since free text takes much memory."""


@dataclass(frozen=True, slots=True)
class Responses:
    """The answers to one question in a file of human answers."""

    question: Question
    answers: Coded
    rows: Codes | slice
    """The rows of the file that hold the answers."""
    line: int
    """The line of the first of those rows, for messages."""


@dataclass(slots=True, kw_only=True)
class HumansFile:
    """A file of human answers in any form, before anything is counted.

    Each row stands for some number of people who have the same weight.
    """

    table: Table
    lines: NDArray[np.uint32]
    weights: NDArray[np.float64]
    weighted: bool = False
    counts: NDArray[np.float64] | None = None
    """The number of people in each row, or None if each row is one person."""
    repeated: NDArray[np.bool_] | None = None
    """Which rows count the people of a group, whom other rows have counted already."""
    people: Codes | None = None
    """Each row's respondent, numbered from 0, or None if the file does not say."""
    columns: dict[str, CodedColumn] = field(default_factory=dict)
    """The columns that describe the people."""
    responses: dict[str, Responses] = field(default_factory=dict)

    def first_rows(self) -> Codes:
        """Return the first row of each respondent."""
        assert self.people is not None
        return np.unique(self.people, return_index=True)[1]

    def answered(self, name: str) -> Responses | None:
        """Return the answers to the question with this id, if the file has any."""
        key = name_key(name)
        return next((found for id_, found in self.responses.items() if name_key(id_) == key), None)

    def attribute(self, name: str) -> CodedColumn | None:
        """Return the column with this name, or else the answers to the question with this id.

        Either way there is a cell for each row. The result is None if the file has neither.
        """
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
    """The `Respondents` of a file, which take about one byte of memory for each answer."""

    def __init__(self, file: HumansFile, splits: Mapping[str, Split]) -> None:
        assert file.people is not None
        self._people = file.people
        self._first = file.first_rows()
        self._responses = file.responses
        self._splits = splits
        self.weights: NDArray[np.float64] = file.weights[self._first]
        self.attributes = _RespondentColumns(file.columns, self._first)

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


class StackedRespondents:
    """The `Respondents` of two files, as other people. The second file's have no attributes."""

    def __init__(self, first: Respondents, second: Respondents) -> None:
        self._both = (first, second)
        self.weights: NDArray[np.float64] = np.concatenate([first.weights, second.weights])

    @cached_property
    def attributes(self) -> Mapping[str, Sequence[str]]:
        first, second = self._both
        blank = [""] * len(second.weights)
        return {name: [*cells, *blank] for name, cells in first.attributes.items()}

    def answers(self, question_id: str) -> NDArray[np.float64]:
        parts = [people.answers(question_id) for people in self._both]
        shape = max(part.shape[1:] for part in parts)
        return np.concatenate(
            [p if p.shape[1:] == shape else np.full((len(p), *shape), np.nan) for p in parts]
        )

    def members(self, group: Group) -> NDArray[np.bool_]:
        return np.concatenate([people.members(group) for people in self._both])


class _RespondentColumns(Mapping[str, list[str]]):
    """The respondents' columns, each of which is expanded to text only when it is asked for."""

    def __init__(self, columns: Mapping[str, CodedColumn], rows: Codes) -> None:
        self._columns = columns
        self._rows = rows

    def __getitem__(self, name: str) -> list[str]:
        return self._columns[name].take(self._rows).cells()

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


@dataclass(frozen=True, slots=True)
class HumansReader:
    """The reader of a study's files of human answers. A file's header decides its form."""

    questions: Sequence[Question]
    settings: DataSettings
    findings: Findings
    excused: Collection[str]
    """The ids of faulty questions, whose rows are skipped without a further problem."""
    attributes: Sequence[str]
    """The columns that the settings name."""

    def read(self, path: Path) -> HumansFile:
        ids = [question.id for question in self.questions]
        expected = [*_QUESTION, *_OPTION, "count", *RESPONDENT, *ids, *self.excused]
        with open_table(path, self.findings, expected=expected) as table:
            if table.find(*QUESTION_ID) is None and None in map(table.find, ("question", "answer")):
                return self._wide(table)
            if table.find(*_COUNT) is not None or table.find(*_ANSWER, *RESPONDENT) is None:
                return self._counts(table)
            return self._long(table)

    @property
    def _needs_weight(self) -> bool:
        """Whether the file must have the weight. It need not if the weight is inherited, or if the
        survey has a second file.
        """
        settings = self.settings
        own = settings.insists_on("human_weight" if settings.human_weight else "weight")
        return own and None in (settings.humans, settings.pilot) and not settings.results

    def _counts(self, table: Table) -> HumansFile:
        settings = self.settings
        id_at, answer_at, count_at = table.require(_QUESTION, _OPTION, _COUNT)
        if (settings.human_weight and self._needs_weight) or table.find("weight") is not None:
            table.problem(
                table.header_line,
                "counts cannot be weighted. Give a row for each respondent, or remove the weight.",
            )
        elif settings.weight or settings.human_weight:
            table.note("counts are used as they are. The weight does not apply to them.")
        pair = [at for name in ("by", "group") if (at := table.find(name)) is not None]
        cell_at = pair if len(pair) == 2 else self._named(table)
        grid = table.grid([id_at, answer_at, count_at, *cell_at])
        file = HumansFile(table=table, lines=grid.lines, weights=np.ones(len(grid.lines)))
        file.counts = read_amounts(
            table, grid.column(count_at), subject="count", decimal=settings.decimal, whole=True
        )
        options, cells = grid.column(answer_at), list(map(grid.column, cell_at))
        for question, rows in self._by_question(table, grid.column(id_at)):
            self._add(file, question, options.take(rows), rows)
        _check_counts(file, cells)
        if len(pair) == 2:
            _check_attributes(file, cells[0], cells[1], settings.by)
            _spread_groups(file, cells[0], cells[1])
        else:
            file.columns = self._columns(table, grid, cell_at)
        table.note_unused([id_at, answer_at, count_at, *cell_at])
        return file

    def _long(self, table: Table) -> HumansFile:
        id_at, answer_at = table.require(_QUESTION, (*_ANSWER, "option"))
        weight_at, person_at = self._find_weight(table, "weight"), table.find(*RESPONDENT)
        named = self._named(table)
        used = [id_at, answer_at, weight_at, person_at, *named]
        others = [at for at in range(len(table.header)) if at not in used]
        pilot = table.path == self.settings.pilot
        described = named + self._unnamed(table, used) if pilot else named
        grid = table.grid([*used, *described, *others[:1]])
        file = self._weighted(table, grid, weight_at)
        file.columns = self._columns(table, grid, described)
        cells = grid.column(answer_at)
        people = None if person_at is None else grid.column(person_at)
        each_once = people is None
        for question, rows in self._by_question(table, grid.column(id_at)):
            column = cells.take(rows)
            self._add(file, question, column, rows)
            each_once &= bool(question.options) and len(column.words) == len(rows)
            if people is not None:
                _check_distinct(table, people.take(rows), question.kind.repeat_advice)
            elif doubt := question.kind.doubt_about_rows(question.id, column.words):
                table.note(doubt)
        if each_once and others and all(map(possible_values, grid.column(others[0]).words)):
            table.problem(
                table.header_line,
                f"every option has one row, so {quoted(table.header[others[0]])} seems to hold "
                "counts. Name it 'count', or delete it if each row is a respondent.",
            )
        if people is not None:
            _gather_people(file, people)
        _note_unused(table, used)
        return file

    def _wide(self, table: Table) -> HumansFile:
        found = [(q, at) for q in self.questions if (at := table.find(q.id)) is not None]
        if not found and not any(table.find(name) is not None for name in self.settings.interview):
            raise InputError(
                f"{table.path}, line {table.header_line}: no column is 'question_id' or the id of "
                f"a question. The columns are {listed(table.header)}. Use question_id,option,count "
                "or question_id,answer, or a column for each question."
            )
        weight_at, person_at = self._find_weight(table), table.find(*RESPONDENT)
        used = [weight_at, person_at, *(at for _, at in found)]
        named = [at for at in self._named(table) if at not in used]
        described = sorted(named + self._unnamed(table, used + named))
        grid = table.grid([*used, *described], people=True)
        file = self._weighted(table, grid, weight_at)
        file.people = np.arange(len(grid.lines))
        file.columns = self._columns(table, grid, described)
        if person_at is not None:
            file.columns[RESPONDENT_ID] = grid.column(person_at).compact()
            _check_distinct(table, file.columns[RESPONDENT_ID])
        for question, at in found:
            self._add(file, question, grid.column(at), slice(None))
        unused = _note_unused(table, used + named)
        absent = [question.id for question in self.questions if table.find(question.id) is None]
        outcome = (
            ""
            if table.path == self.settings.pilot or self.settings.results
            else ", so it is a target"
        )
        for name in absent[:20]:
            if near := did_you_mean(name, unused):
                table.note(f"question {quoted(name)} has no column{outcome}.{near}")
        return file

    def _by_question(
        self, table: Table, ids: CodedColumn
    ) -> list[tuple[Question, NDArray[np.intp]]]:
        return list(rows_by_question(table, ids, self.questions, excused=self.excused))

    def _add(
        self, file: HumansFile, question: Question, column: CodedColumn, rows: Codes | slice
    ) -> None:
        """Read a question's answers into the file, unless there are none or one has a problem."""
        before = self.findings.count
        settings = self.settings
        answers = read_answers(file.table, column, question, settings, form=settings.answers)
        if self.findings.count == before and len(column.lines):
            rows = rows if isinstance(rows, slice) else compact(rows)
            file.responses[question.id] = Responses(question, answers, rows, int(column.lines[0]))

    def _named(self, table: Table) -> list[int]:
        """Return the positions of the columns that the settings name."""
        return sorted({at for name in self.attributes if (at := table.find(name)) is not None})

    def _unnamed(self, table: Table, used: Sequence[int | None]) -> list[int]:
        """Return the positions of the first columns that are not `used`, to keep as attributes."""
        taken = set(used)
        others = [at for at, name in enumerate(table.header) if name and at not in taken]
        return others[:_UNNAMED_ATTRIBUTES]

    def _columns(
        self, table: Table, grid: Grid, positions: Sequence[int]
    ) -> dict[str, CodedColumn]:
        return {
            table.header[at]: attribute_column(grid.column(at), self.settings).compact()
            for at in positions
        }

    def _find_weight(self, table: Table, *usual: str) -> int | None:
        """Return the position of the weight column. `usual` are names that need no setting."""
        settings = self.settings
        if not (name := settings.human_weight or settings.weight):
            return table.find(*usual)
        names = [name] if settings.human_weight else [name, *usual]
        if self._needs_weight and (settings.human_weight or settings.personas is None):
            return table.require(names)[0]
        if (position := table.find(*names)) is None:
            table.note(f"there is no column {quoted(name)}, so humans are unweighted.")
        return position

    def _weighted(self, table: Table, grid: Grid, position: int | None) -> HumansFile:
        """Return a file with no answers yet, weighted by the column at `position` if any."""
        if position is None:
            return HumansFile(table=table, lines=grid.lines, weights=np.ones(len(grid.lines)))
        name = quoted(table.header[position])
        weights = read_amounts(
            table, grid.column(position), subject=f"weight {name}", decimal=self.settings.decimal
        )
        zeros = np.count_nonzero(weights == 0)
        uncounted = f" {zeros:,} row(s) have weight 0 and are not counted." if zeros else ""
        table.note(f"humans are weighted by {name}.{uncounted}")
        return HumansFile(table=table, lines=grid.lines, weights=weights, weighted=True)


def _check_distinct(table: Table, people: CodedColumn, advice: str = "") -> None:
    """Report each respondent who is on more than one of these rows."""
    for row, earlier in repeats(np.where(people.filled(), people.codes, np.nan)):
        table.problem(
            people.lines[row],
            f"respondent {quoted(people.words[people.codes[row]])} is also on line "
            f"{people.lines[earlier]}. {advice or 'Delete one row, or change its id.'}",
        )


def _gather_people(file: HumansFile, ids: CodedColumn) -> None:
    """Join a long file's rows into respondents.

    A respondent's attribute may be given on just one of their rows, and is copied to the others.
    """
    weights = np.zeros(len(ids.words))
    weights[ids.codes] = file.weights
    if "" in ids.words or not np.allclose(weights[ids.codes], file.weights, 1e-3, 0, True):
        cause = "a respondent id is empty" if "" in ids.words else "a respondent has two weights"
        file.table.note(f"{cause}, so the answers are not joined into respondents.")
        return
    file.people = compact(ids.codes)
    for name, column in file.columns.items():
        filled = column.filled()
        own = np.zeros(len(ids.words), dtype=column.codes.dtype)
        own[ids.codes[~filled]] = column.codes[~filled]
        own[ids.codes[filled]] = column.codes[filled]
        codes = np.where(filled, column.codes, own[ids.codes])
        file.columns[name] = CodedColumn.of(column.words, codes, column.lines).compact()
    file.columns[RESPONDENT_ID] = ids.compact()


def _note_unused(table: Table, used: Sequence[int | None]) -> list[str]:
    """Note the columns that are not `used`, and return their names."""
    table.note_unused(used)
    unused = table.unused(used)
    if weights := list(filter(looks_like_weight, unused)):
        table.note(f"to weight humans by {listed(weights)}, set [data] human_weight.")
    return unused


def _check_counts(file: HumansFile, cells: Sequence[CodedColumn]) -> None:
    """Report the answers that are counted twice, and counts that do not suit their question.

    `cells` are the columns that say whom each row counts. An answer has one count for each group.
    """
    keys = [column.reworded(map(value_key, column.words)).codes for column in cells]
    for found in file.responses.values():
        question, answers, lines = found.question, found.answers, file.lines[found.rows]
        subject = f"question {quoted(question.id)}"
        parts = np.column_stack([answers.codes, *(codes[found.rows] for codes in keys)])
        distinct = np.unique(parts, axis=0, return_inverse=True)[1].ravel()
        for row, earlier in repeats(np.where(answers.given, distinct, np.nan)):
            label = question.label(answers.values[answers.codes[row]])
            file.table.problem(
                lines[row],
                f"{subject} already has a count for {quoted(label)} on line {lines[earlier]}. "
                "Keep one row.",
            )
        if problem := question.kind.problem_in_counts(question, answers.values):
            file.table.problem(found.line, f"{subject} {problem}")


def _check_attributes(
    file: HumansFile, by: CodedColumn, group: CodedColumn, wanted: Sequence[str]
) -> None:
    """Report a misspelt cell in the column ``by``, and note the attributes that are not `wanted`.

    A cell is misspelt if it is nearly another attribute's name, and its rows fill holes in that
    attribute's groups, whose shares would then be wrong.
    """
    spelling = {name_key(word): word for word in by.words}
    by, group = by.reworded(map(name_key, by.words)), group.reworded(map(value_key, group.words))
    rows = {by.words[code]: own for code, own in by.groups() if by.words[code]}
    keys = set(map(name_key, wanted))
    cells: dict[str, set[tuple[str, int, int]]] = defaultdict(set)
    for name, found in file.responses.items() if len(rows) > 1 else ():
        columns = (by.codes[found.rows], group.codes[found.rows], found.answers.codes)
        for attribute, value, answer in zip(*(column.tolist() for column in columns), strict=True):
            cells[by.words[attribute]].add((name, value, answer))

    def fills_holes(stray: str, other: str) -> bool:
        return (
            (other in keys or len(rows[other]) > len(rows[stray]))
            and bool(did_you_mean(stray, [other], typo=True))
            and cells[stray].isdisjoint(cells[other])
            and not {cell[:2] for cell in cells[stray]}.isdisjoint(
                cell[:2] for cell in cells[other]
            )
        )

    idle = {}
    for stray in (name for name in rows if name not in keys):
        line = int(by.lines[rows[stray][0]])
        if meant := next((other for other in rows if fills_holes(stray, other)), None):
            file.table.problem(
                line,
                f"by is {quoted(spelling[stray])}, which leaves this row out of its group. "
                f"Did you mean {quoted(spelling[meant])}?",
            )
        else:
            idle[spelling[stray]] = line
    note_strays(
        file.table, idle, wanted, "these give no groups, since [data] by does not name them"
    )


def _spread_groups(file: HumansFile, by: CodedColumn, group: CodedColumn) -> None:
    """Turn the columns ``by,group`` of a file of counts into a column for each attribute.

    Rows that name no group count everyone. If a question has no such row, everyone is taken to be
    the sum of the groups of the attribute that counts the most people.
    """
    assert file.counts is not None
    check_group_cells(file.table, by, group)
    by = by.reworded(map(name_key, by.words))
    for code, name in enumerate(by.words):
        if name:
            codes = np.where(by.codes == code, group.codes, len(group.words))
            file.columns[name] = CodedColumn.of([*group.words, ""], codes, file.lines).compact()
    file.repeated = by.filled()
    summed = []
    for name, found in file.responses.items():
        if file.repeated[found.rows].all():
            fullest = np.bincount(by.codes[found.rows], file.counts[found.rows]).argmax()
            file.repeated[found.rows] = by.codes[found.rows] != fullest
            summed.append(name)
    if summed:
        file.table.note(
            f"no row of {listed(summed)} has an empty by and group, so everyone is taken to be "
            "the sum of the groups."
        )
