"""Columns that several kinds of file share: ids, counts, weights and attributes."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import did_you_mean
from ..settings.data import DataSettings, DecimalMark
from ..tables.cells import name_key, without_zero_decimals
from ..tables.table import CodedColumn, Table
from ..text import quoted
from .model import Question

QUESTION_ID = ("question_id", "questionid", "qid")
RESPONDENT = ("respondent_id", "respondentid", "response_id", "responseid")
_PROBLEMS_A_COLUMN = 10


def convert(
    table: Table,
    column: CodedColumn,
    read: Callable[[str], float | NDArray[np.float64]],
    *,
    subject: str,
    shape: tuple[int, ...] = (),
) -> NDArray[np.float64]:
    """``read`` of each of the column's words. A ValueError becomes a problem, and NaN."""
    values = np.full((len(column.words), *shape), np.nan)
    failures = 0
    for code, word in enumerate(column.words):
        try:
            values[code] = read(word)
        except ValueError as error:
            lines = column.lines[column.codes == code]
            more = f" (and {len(lines) - 1:,} more rows)" if len(lines) > 1 else ""
            table.problem(lines[0], f"{subject}{more}: {error}")
            failures += 1
            if failures == _PROBLEMS_A_COLUMN or table.findings.full:
                table.findings.add(f"{table.path}: {subject} was not checked further.")
                break
    return values


def read_amounts(
    table: Table, column: CodedColumn, *, subject: str, decimal: DecimalMark, whole: bool = False
) -> NDArray[np.float64]:
    """Numbers from zero up: weights, or with ``whole`` counts and indices. NaN at a problem."""
    number = table.number_reader(column.words, decimal=decimal, whole=whole)

    def amount(cell: str) -> float:
        if not cell:
            raise ValueError("the cell is empty. Give a number, or delete the row.")
        value = number(cell)
        if value < 0:
            raise ValueError(f"{quoted(cell)} is negative. Use 0 or more.")
        if whole and not value.is_integer():
            raise ValueError(
                f"{quoted(cell)} is not a whole number. "
                "If its mark separates thousands, set decimal under [data] to the other mark."
            )
        return value

    return convert(table, column, amount, subject=subject)[column.codes]


def read_shares(table: Table, column: CodedColumn, *, decimal: DecimalMark) -> NDArray[np.float64]:
    """Numbers from zero up, without any percent sign. NaN at a problem."""
    bare = column.reworded(word.removesuffix("%").strip() for word in column.words)
    return read_amounts(table, bare, subject="share", decimal=decimal)


def attribute_column(column: CodedColumn, settings: DataSettings) -> CodedColumn:
    """With missing cells empty, and without the ``.0`` that a frame gives whole numbers."""
    words = ["" if word in settings.missing_attributes else word for word in column.words]
    whole = [without_zero_decimals(word) for word in words]
    fractions = any(re.fullmatch(r"-?\d*[.,]\d+", word) for word in whole)
    return column.reworded(words if fractions else whole)


def check_group_cells(table: Table, by: CodedColumn, group: CodedColumn) -> None:
    """The columns ``by,group`` are both filled, or both empty for everyone."""
    for line in by.lines[by.filled() != group.filled()][:_PROBLEMS_A_COLUMN]:
        table.problem(line, "give both by and group, or leave both empty for everyone.")


def rows_by_question(
    table: Table, ids: CodedColumn, questions: Sequence[Question], *, excused: Collection[str] = ()
) -> Iterator[tuple[Question, NDArray[np.intp]]]:
    """Each question that the column names, with its rows. Unknown ids are problems."""
    known = {name_key(question.id): question for question in questions}
    silent = set(map(name_key, excused))
    rows_of: dict[str, list[NDArray[np.intp]]] = defaultdict(list)
    for code, rows in ids.groups():
        word = ids.words[code]
        key = name_key(word)
        if key in known:
            rows_of[key].append(rows)
        elif not word:
            table.problem(ids.lines[rows[0]], "the question_id is empty. Give it on every row.")
        elif key not in silent:
            near = "" if table.findings.full else did_you_mean(word, (q.id for q in questions))
            table.problem(
                ids.lines[rows[0]],
                f"question {quoted(word)} is not in the questions file."
                + (near or " Add it there, or delete its rows."),
            )
    for key, question in known.items():
        if key in rows_of:
            yield question, np.sort(np.concatenate(rows_of[key]))


def repeats(values: NDArray[np.float64]) -> Iterator[tuple[int, int]]:
    """Each row whose value came before, with that earlier row. NaN repeats nothing."""
    order = np.argsort(values, kind="stable")
    for at in np.flatnonzero(values[order[1:]] == values[order[:-1]]):
        yield int(order[at + 1]), int(order[at])
