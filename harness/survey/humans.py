"""The humans file in its three forms: counts, long and wide."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight
from ..tables.findings import Findings, listed, quoted
from ..tables.grid import Column, Grid
from ..tables.numbers import possible_values
from ..tables.table import Table, open_table
from .answers import read_answers
from .columns import QUESTION_ID, read_amounts, repeats, rows_by_question
from .model import HumanAnswers, Question, Sample, Survey
from .questions import check_leave_out, gather_questions

_QUESTION = (*QUESTION_ID, "question")
_ANSWER = ("answer", "response")
_OPTION = ("option", *_ANSWER)
_COUNT = ("count", "counts", "n", "freq", "frequency")
_RESPONDENT = ("respondent_id", "respondentid", "response_id", "responseid")


def read_survey(settings: DataSettings) -> Survey:
    """The questions and the humans. Raises InputError with the problems of both files."""
    findings = Findings()
    questions, faulty = gather_questions(settings.questions, settings, findings)
    if not questions:
        findings.raise_problems()
    if not faulty:
        check_leave_out(questions, settings, findings)
    humans = _gather(settings.humans, questions, settings, findings, excused=faulty)
    findings.raise_problems()
    return Survey(questions, Sample(humans), tuple(findings.notes), population=settings.population)


def _gather(
    path: Path,
    questions: Sequence[Question],
    settings: DataSettings,
    findings: Findings,
    *,
    excused: Collection[str],
) -> dict[str, HumanAnswers]:
    expected = [*_QUESTION, *_OPTION, "count", *_RESPONDENT, *(q.id for q in questions), *excused]
    with open_table(path, findings, expected=expected) as table:
        reader = _HumansReader(table, questions, settings, excused)
        if table.find(*QUESTION_ID) is None and None in map(table.find, ("question", "answer")):
            reader.read_wide()
        elif table.find(*_COUNT) is not None or table.find(*_ANSWER, *_RESPONDENT) is None:
            reader.read_counts()
        else:
            reader.read_long()
    reader.report()
    return reader.humans


@dataclass(slots=True)
class _HumansReader:
    """Each form comes down to rows of one question, with an answer, a weight and a head count."""

    table: Table
    questions: Sequence[Question]
    settings: DataSettings
    excused: Collection[str]
    """Ids of questions that have a problem of their own, so their rows are passed over."""
    humans: dict[str, HumanAnswers] = field(default_factory=dict)
    unanswered: list[str] = field(default_factory=list)
    missing: int = 0
    left_out: int = 0

    def read_counts(self) -> None:
        table = self.table
        id_at, answer_at, count_at = table.require(_QUESTION, _OPTION, _COUNT)
        if self.settings.human_weight or table.find("weight") is not None:
            table.problem(
                table.header_line,
                "counts cannot be weighted. Give a row for each respondent, or remove the weight.",
            )
        elif self.settings.weight:
            table.note("counts are used as they are. The weight does not apply to them.")
        grid = table.grid([id_at, answer_at, count_at])
        counts = read_amounts(
            table, grid.column(count_at), subject="count", decimal=self.settings.decimal, whole=True
        )
        options = grid.column(answer_at)
        for question, rows in self._by_question(grid.column(id_at)):
            column = options.take(rows)
            answers = self._add(question, column, np.ones(len(rows)), counts[rows])
            for row, earlier in repeats(answers):
                table.problem(
                    column.lines[row],
                    f"question {quoted(question.id)} already has a count for "
                    f"{quoted(question.label(answers[row]))} on line {column.lines[earlier]}. "
                    "Keep one row.",
                )

    def read_long(self) -> None:
        table = self.table
        id_at, answer_at = table.require(_QUESTION, (*_ANSWER, "option"))
        weight_at, person_at = self._find_weight("weight"), table.find(*_RESPONDENT)
        used = [id_at, answer_at, weight_at, person_at]
        others = [at for at in range(len(table.header)) if at not in used]
        grid = table.grid(used + others[:1])
        weights, cells = self._weights(grid, weight_at), grid.column(answer_at)
        people = None if person_at is None else grid.column(person_at)
        each_once = people is None
        for question, rows in self._by_question(grid.column(id_at)):
            column = cells.take(rows)
            self._add(question, column, weights[rows], np.ones(len(rows)))
            each_once &= bool(question.options) and len(column.words) == len(rows)
            if people is not None:
                self._check_distinct(people.take(rows))
        if each_once and others and all(map(possible_values, grid.column(others[0]).words)):
            table.problem(
                table.header_line,
                f"every option has one row, so {quoted(table.header[others[0]])} seems to hold "
                "counts. Name it 'count', or delete it if each row is a respondent.",
            )
        self._note_unused(used)

    def read_wide(self) -> None:
        table = self.table
        found = [(q, at) for q in self.questions if (at := table.find(q.id)) is not None]
        if not found:
            raise InputError(
                f"{table.path}, line {table.header_line}: no column is 'question_id' or the id of "
                f"a question. The columns are {listed(table.header)}. Use question_id,option,count "
                "or question_id,answer, or a column for each question."
            )
        weight_at, person_at = self._find_weight(), table.find(*_RESPONDENT)
        used = [weight_at, person_at, *(at for _, at in found)]
        grid = table.grid(used, people=True)
        weights = self._weights(grid, weight_at)
        if person_at is not None:
            self._check_distinct(grid.column(person_at))
        for question, at in found:
            self._add(question, grid.column(at), weights, np.ones(len(weights)))
        unused = self._note_unused(used)
        absent = [question.id for question in self.questions if table.find(question.id) is None]
        for name in absent[:20]:
            if near := did_you_mean(name, unused):
                table.note(f"question {quoted(name)} has no column, so it is a target.{near}")

    def report(self) -> None:
        table = self.table
        if self.missing:
            table.note(f"{self.missing:,} empty or missing answer(s) are not counted.")
        if self.left_out:
            table.note(f"{self.left_out:,} answer(s) name a left-out option and are not counted.")
        if self.unanswered:
            table.note(f"nobody answered {listed(self.unanswered)}, so each is a target.")
        if not self.humans and not table.findings.problems:
            table.problem(table.header_line, "no question has any answer below this header.")

    def _by_question(self, ids: Column) -> list[tuple[Question, NDArray[np.intp]]]:
        return list(rows_by_question(self.table, ids, self.questions, excused=self.excused))

    def _add(
        self,
        question: Question,
        column: Column,
        weights: NDArray[np.float64],
        counts: NDArray[np.float64],
    ) -> NDArray[np.float64]:
        """Tally rows that each stand for ``counts`` people of one weight. Returns their answers."""
        table, settings = self.table, self.settings
        before = table.findings.count
        answers = read_answers(table, column, question, settings, form=settings.answers)
        if table.findings.count > before or np.isnan(weights * counts).any():
            return answers
        missing, left_out = np.isnan(answers), np.isin(answers, list(question.left_out))
        self.missing += int(counts[missing].sum())
        self.left_out += int(counts[left_out].sum())
        kept = ~missing & ~left_out & (weights * counts > 0)
        weights, people = weights[kept], counts[kept]
        if not counts[~missing].any():
            self.unanswered.append(question.id)
        elif people.sum() < settings.min_humans:
            table.problem(
                column.lines[0],
                f"question {quoted(question.id)} has {people.sum():g} human answer(s) that count, "
                f"and min_humans is {settings.min_humans}. Remove its answers to make it a target.",
            )
        else:
            distinct, positions = np.unique(answers[kept], return_inverse=True)
            totals = np.bincount(positions, weights * people).astype(np.float64)
            relative = weights / weights.max()
            size = (relative * people).sum() ** 2 / (relative**2 * people).sum()
            self.humans[question.id] = HumanAnswers(distinct, totals, float(size))
        return answers

    def _find_weight(self, *usual: str) -> int | None:
        table, settings = self.table, self.settings
        if settings.human_weight:
            return table.require([settings.human_weight])[0]
        if not settings.weight:
            return table.find(*usual)
        if settings.personas is None:
            return table.require([settings.weight, *usual])[0]
        if (position := table.find(settings.weight, *usual)) is None:
            table.note(f"there is no column {quoted(settings.weight)}, so humans are unweighted.")
        return position

    def _weights(self, grid: Grid, position: int | None) -> NDArray[np.float64]:
        if position is None:
            return np.ones(len(grid.lines))
        table = self.table
        name = quoted(table.header[position])
        weights = read_amounts(
            table, grid.column(position), subject=f"weight {name}", decimal=self.settings.decimal
        )
        zeros = np.count_nonzero(weights == 0)
        uncounted = f" {zeros:,} row(s) have weight 0 and are not counted." if zeros else ""
        table.note(f"humans are weighted by {name}.{uncounted}")
        return weights

    def _check_distinct(self, people: Column) -> None:
        named = np.array(list(map(bool, people.words)))[people.codes]
        for row, earlier in repeats(np.where(named, people.codes, np.nan)):
            self.table.problem(
                people.lines[row],
                f"respondent {quoted(people.words[people.codes[row]])} is also on line "
                f"{people.lines[earlier]}. Delete one row, or change its id.",
            )

    def _note_unused(self, used: Sequence[int | None]) -> list[str]:
        taken = set(used)
        unused = [name for at, name in enumerate(self.table.header) if name and at not in taken]
        if unused:
            self.table.note(f"these columns are not used: {listed(unused)}.")
        if weights := list(filter(looks_like_weight, unused)):
            self.table.note(f"to weight humans by {listed(weights)}, set [data] human_weight.")
        return unused
