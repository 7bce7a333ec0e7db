"""The reader of a file of stated shares, with the columns ``question_id,option,share``.

The optional columns ``by,group`` say whom a share is about, and ``repeat`` numbers the replies.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...selection.arrays import Floats
from ..settings.data import DataSettings
from ..survey import Group, Question, Survey
from ..survey.columns import (
    QUESTION_ID,
    check_group_cells,
    read_answers,
    read_shares,
    recorded_form,
    repeats,
    rows_by_question,
)
from ..survey.groups import note_strays, value_key
from ..tables.cells import name_key
from ..tables.table import CodedColumn, Grid, Table, positions_by_code
from ..text import listed, quoted
from .model_answers import StatedShares

_SHARE = ("share", "percent", "percentage")
_SUM_TOLERANCE = 0.05


@dataclass(frozen=True, slots=True)
class _Statement:
    """The numbers that one reply gave for one question, as the file has them."""

    choice: Question
    """The question as a choice among the labels that have a share."""
    exclusive: bool
    """Whether the shares must sum to everyone."""
    group: Group | None
    numbers: Floats
    percent_sign: bool
    line: int

    @property
    def in_percent(self) -> bool:
        return self.percent_sign or self.numbers.max() > 1 + _SUM_TOLERANCE


class SharesFile:
    """The reader of one file of stated shares."""

    NAMES = ("option", *_SHARE)

    @staticmethod
    def fits(table: Table) -> bool:
        """Return whether the table has the columns of stated shares."""
        only_option = table.find("option") is not None and table.find("sample_index") is None
        return only_option or table.find(*_SHARE) is not None

    def __init__(self, table: Table, survey: Survey, data: DataSettings) -> None:
        self._table, self._survey, self._data = table, survey, data
        self._required = table.require(QUESTION_ID, ("option", "answer"), _SHARE)
        grouped = table.find("by") is not None or table.find("group") is not None
        self._group_at = table.require(["by"], ["group"]) if grouped else []
        self._repeat_at = table.find("repeat", "sample_index")
        self.positions = [*self._required, *self._group_at, self._repeat_at]

    def read(self, grid: Grid, rows: NDArray[np.intp]) -> StatedShares:
        """Return the shares in one model's rows.

        The rows of groups that the survey does not have are checked, and then noted as unused.
        """
        statements = list(self._statements(grid, rows))
        # A checkbox has no sum that tells shares from percentages, so most statements decide.
        percentages = 2 * sum(one.in_percent for one in statements) > len(statements)
        stated: dict[Group | None, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
        for one in statements:
            try:
                stated[one.group][one.choice.id].append(_shares(one, percentages=percentages))
            except ValueError as error:
                self._table.problem(one.line, f"{_subject(one.choice, one.group)}: {error}")
        answers = {
            group and _key(group): {name: np.array(each) for name, each in own.items() if each}
            for group, own in stated.items()
        }
        self._note_other_groups(statements)
        return StatedShares(
            answers=answers.get(None, {}),
            groups={g: answers[_key(g)] for g in self._survey.groups if _key(g) in answers},
        )

    def _note_other_groups(self, statements: list[_Statement]) -> None:
        """Note the attributes that the survey is not broken down by, and the groups it lacks."""
        table, groups = self._table, self._survey.groups
        known, names = set(map(_key, groups)), {name_key(group.by): group.by for group in groups}
        attributes: dict[str, int] = {}
        values: dict[str, dict[str, int]] = defaultdict(dict)
        for one in statements:
            if one.group is None or _key(one.group) in known:
                continue
            if by := names.get(name_key(one.group.by)):
                values[by].setdefault(one.group.name, one.line)
            else:
                attributes.setdefault(one.group.by, one.line)
        fate = "the shares by these are not used, since results are not broken down by them"
        note_strays(table, attributes, names.values(), fate)
        for by, strays in values.items():
            fate = f"these values of {quoted(by)} are in none of the groups that are reported"
            note_strays(table, strays, (group.name for group in groups if group.by == by), fate)

    def _statements(self, grid: Grid, rows: NDArray[np.intp]) -> Iterator[_Statement]:
        table, data = self._table, self._data
        ids, options, cells = (grid.column(at).take(rows) for at in self._required)
        numbers = read_shares(table, cells, decimal=data.decimal)
        signed = np.array(["%" in word for word in cells.words])[cells.codes]
        groups, replies = self._replies(grid, rows)
        found = list(rows_by_question(table, ids, self._survey.questions, excused=data.interview))
        columns = [(_as_choice(question), options.take(own)) for question, own in found]
        form = recorded_form(columns, data)
        for (question, own), (choice, column) in zip(found, columns, strict=True):
            before = table.findings.count
            # Only a question's own options have numbers that a file could use.
            own_form = form if choice.options == question.options else "labels"
            positions = read_answers(table, column, choice, data, form=own_form).by_row()
            if table.findings.count > before or np.isnan(numbers[own]).any():
                continue
            for at in positions_by_code(np.unique(replies[own], return_inverse=True)[1]):
                group, lines = groups[own[at[0]]], column.lines[at]
                if self._is_whole(choice, group, positions[at], lines):
                    ordered = np.zeros(len(choice.options))
                    ordered[positions[at].astype(np.intp)] = numbers[own[at]]
                    exclusive, percent_sign = question.kind.exclusive, any(signed[own[at]])
                    yield _Statement(choice, exclusive, group, ordered, percent_sign, lines[0])

    def _replies(
        self, grid: Grid, rows: NDArray[np.intp]
    ) -> tuple[list[Group | None], NDArray[np.intp]]:
        """Return each row's group, and a number for each row's reply.

        Rows with the same group and repeat have the same number, and later repeats have higher
        ones.
        """
        groups: list[Group | None] = [None] * len(rows)
        if self._group_at:
            by, group = (grid.column(at).take(rows) for at in self._group_at)
            check_group_cells(self._table, by, group)
            pairs = list(map(Group, by.cells(), group.cells()))
            spelling: dict[Group, Group] = {}
            first = {pair: spelling.setdefault(_key(pair), pair) for pair in dict.fromkeys(pairs)}
            groups = [first[pair] if pair.by else None for pair in pairs]
        numbers = {group: number for number, group in enumerate(dict.fromkeys(groups))}
        replies = np.array([numbers[group] for group in groups])
        if self._repeat_at is not None:
            replies += len(numbers) * _ranks(grid.column(self._repeat_at).take(rows))
        return groups, replies

    def _is_whole(
        self, choice: Question, group: Group | None, positions: Floats, lines: NDArray[np.uint32]
    ) -> bool:
        """Return whether each option has exactly one share, and report those that do not.

        An option that is left out needs no share.
        """
        table, subject = self._table, _subject(choice, group)
        before = table.findings.count
        for line in lines[np.isnan(positions)]:
            table.problem(
                line, f"{subject}: the option is empty or a missing code. Give it on every row."
            )
        for row, earlier in repeats(positions):
            table.problem(
                lines[row],
                f"{subject} already has a share for {quoted(choice.label(positions[row]))} on "
                f"line {lines[earlier]}. Keep one row, or number the replies in a column repeat.",
            )
        if absent := [choice.options[at] for at in choice.kept if at not in positions]:
            table.problem(
                lines[0], f"{subject} has no share for {listed(absent)}. Give one, even if it is 0."
            )
        return table.findings.count == before


def _key(group: Group) -> Group:
    return Group(name_key(group.by), value_key(group.name))


def _ranks(column: CodedColumn) -> NDArray[np.intp]:
    """Return the rank of each row's cell, in an order that puts 9 before 10."""
    return np.argsort(np.argsort([word.zfill(20) for word in column.words]))[column.codes]


def _subject(question: Question, group: Group | None) -> str:
    among = f" among {quoted(group.label)}" if group else ""
    return f"question {quoted(question.id)}{among}"


def _as_choice(question: Question) -> Question:
    """Return the question as a choice among the labels that a model states shares for."""
    labels = question.kind.stated_labels(question)
    left_out = {question.options[at] for at in question.left_out}
    positions = frozenset(at for at, label in enumerate(labels) if label in left_out)
    return Question(question.id, question.text, labels, left_out=positions)


def _shares(statement: _Statement, *, percentages: bool) -> Floats:
    """Return the numbers as shares of 1, or raise ValueError with a sentence for the user.

    `percentages` is whether most of the model's statements are in percent.
    """
    choice, numbers = statement.choice, statement.numbers
    if not statement.exclusive:
        shares = numbers / (100 if percentages or statement.in_percent else 1)
        if shares.max() > 1:
            raise ValueError(f"a share of {numbers.max():g} is more than everyone.")
        return shares
    total = float(numbers.sum())
    wholes = (100,) if statement.percent_sign else (1, 100)
    if not any(abs(total / whole - 1) <= _SUM_TOLERANCE + 1e-9 for whole in wholes):
        raise ValueError(f"the shares sum to {total:g}. They must sum to 1, or to 100%.")
    if choice.left_out and not numbers[choice.kept].any():
        raise ValueError("only left-out options have a share. Delete these rows.")
    return numbers / total
