"""What only a file of counts needs: its checks, and its ``by,group`` columns."""

from collections.abc import Sequence

import numpy as np

from ..tables.cells import name_key
from ..tables.table import CodedColumn
from ..text import listed, quoted
from .columns import check_group_cells, repeats
from .groups import value_key
from .responses import HumansFile


def check_counts(file: HumansFile, cells: Sequence[CodedColumn]) -> None:
    """Each answer has one count for the people whom a row's `cells` describe."""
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


def spread_groups(file: HumansFile, by: CodedColumn, group: CodedColumn) -> None:
    """Make a column of each attribute that `by` names. Rows that name none count everyone."""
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
