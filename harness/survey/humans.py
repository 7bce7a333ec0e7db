"""A file of human answers in its three forms: counts, long and wide."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight, possible_values
from ..tables.table import CodedColumn, Codes, Findings, Grid, Table, compact, open_table
from ..text import listed, quoted
from .answers import read_answers
from .columns import (
    QUESTION_ID,
    RESPONDENT,
    attribute_column,
    read_amounts,
    repeats,
    rows_by_question,
)
from .counts import check_counts, spread_groups
from .model import RESPONDENT_ID, Question
from .responses import HumansFile, Responses

_QUESTION = (*QUESTION_ID, "question")
_ANSWER = ("answer", "response")
_OPTION = ("option", *_ANSWER)
_COUNT = ("count", "counts", "n", "freq", "frequency")
_UNNAMED_ATTRIBUTES = 50
"""How many columns that no key names are kept, since free text takes much memory."""


@dataclass(frozen=True, slots=True)
class HumansReader:
    questions: Sequence[Question]
    settings: DataSettings
    findings: Findings
    excused: Collection[str]
    """Ids of questions that have a problem of their own, so their rows are passed over."""
    attributes: Sequence[str]
    """Columns that the settings name."""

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
    def _only_file(self) -> bool:
        """With both past answers and a pilot, one of them may lack the weight."""
        return None in (self.settings.humans, self.settings.pilot)

    def _counts(self, table: Table) -> HumansFile:
        settings = self.settings
        id_at, answer_at, count_at = table.require(_QUESTION, _OPTION, _COUNT)
        if (settings.human_weight and self._only_file) or table.find("weight") is not None:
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
        check_counts(file, cells)
        if len(pair) == 2:
            spread_groups(file, cells[0], cells[1])
        else:
            file.columns = self._columns(table, grid, cell_at)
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
        outcome = "" if table.path == self.settings.pilot else ", so it is a target"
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
        before = self.findings.count
        settings = self.settings
        answers = read_answers(file.table, column, question, settings, form=settings.answers)
        if self.findings.count == before and len(column.lines):
            rows = rows if isinstance(rows, slice) else compact(rows)
            file.responses[question.id] = Responses(question, answers, rows, int(column.lines[0]))

    def _named(self, table: Table) -> list[int]:
        return sorted({at for name in self.attributes if (at := table.find(name)) is not None})

    def _unnamed(self, table: Table, used: Sequence[int | None]) -> list[int]:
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
        settings = self.settings
        if not (name := settings.human_weight or settings.weight):
            return table.find(*usual)
        names = [name] if settings.human_weight else [name, *usual]
        if self._only_file and (settings.human_weight or settings.personas is None):
            return table.require(names)[0]
        if (position := table.find(*names)) is None:
            table.note(f"there is no column {quoted(name)}, so humans are unweighted.")
        return position

    def _weighted(self, table: Table, grid: Grid, position: int | None) -> HumansFile:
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
    for row, earlier in repeats(np.where(people.filled(), people.codes, np.nan)):
        table.problem(
            people.lines[row],
            f"respondent {quoted(people.words[people.codes[row]])} is also on line "
            f"{people.lines[earlier]}. {advice or 'Delete one row, or change its id.'}",
        )


def _gather_people(file: HumansFile, ids: CodedColumn) -> None:
    """Join a long file's rows into respondents, whose attributes may stand on one row only."""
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
    taken = set(used)
    unused = [name for at, name in enumerate(table.header) if name and at not in taken]
    if unused:
        table.note(f"these columns are not used: {listed(unused)}.")
    if weights := list(filter(looks_like_weight, unused)):
        table.note(f"to weight humans by {listed(weights)}, set [data] human_weight.")
    return unused
