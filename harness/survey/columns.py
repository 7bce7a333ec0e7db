"""Readers of the columns that several files share: ids, amounts, attributes and answers.

The cell of an answer holds an option's label, an option's number, a list of either, or a number.
Each reader converts every distinct cell once, and reports a bad cell to the table as a problem.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import did_you_mean
from ..settings.data import AnswerForm, DataSettings, DecimalMark
from ..tables.cells import AmbiguousNumber, fold, name_key, possible_values, without_zero_decimals
from ..tables.table import CodedColumn, Codes, Table, compact
from ..text import listed, quoted
from .kinds import CellReader
from .survey import Question

QUESTION_ID = ("question_id", "questionid", "qid")
RESPONDENT = ("respondent_id", "respondentid", "response_id", "responseid")
_PROBLEMS_A_COLUMN = 10

_ONE_NUMBER = re.compile(r"\D*?(-?\d+(?:[.,]\d+)*)\D*")


def _convert(
    table: Table,
    column: CodedColumn,
    read: Callable[[str], float | NDArray[np.float64]],
    *,
    subject: str,
    shape: tuple[int, ...] = (),
) -> NDArray[np.float64]:
    """Return what `read` gives for each of the column's distinct cells.

    Where `read` raises ValueError, the table gets a problem and the value is NaN.
    """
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
    """Return each row's number, which may not be negative, or NaN where a problem was reported.

    The numbers are weights or shares, or, if they must be `whole`, counts or indices.
    """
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

    return _convert(table, column, amount, subject=subject)[column.codes]


def read_shares(table: Table, column: CodedColumn, *, decimal: DecimalMark) -> NDArray[np.float64]:
    """Return each row's number without any percent sign, or NaN where a problem was reported."""
    bare = column.reworded(word.removesuffix("%").strip() for word in column.words)
    return read_amounts(table, bare, subject="share", decimal=decimal)


def attribute_column(column: CodedColumn, settings: DataSettings) -> CodedColumn:
    """Return the column with its missing cells emptied.

    If it holds no fractions, its numbers lose the ``.0`` that a data frame gives whole numbers.
    """
    words = ["" if word in settings.missing_attributes else word for word in column.words]
    whole = [without_zero_decimals(word) for word in words]
    fractions = any(re.fullmatch(r"-?\d*[.,]\d+", word) for word in whole)
    return column.reworded(words if fractions else whole)


def check_group_cells(table: Table, by: CodedColumn, group: CodedColumn) -> None:
    """Report the rows that fill only one of the columns ``by`` and ``group``."""
    for line in by.lines[by.filled() != group.filled()][:_PROBLEMS_A_COLUMN]:
        table.problem(line, "give both by and group, or leave both empty for everyone.")


def rows_by_question(
    table: Table, ids: CodedColumn, questions: Sequence[Question], *, excused: Collection[str] = ()
) -> Iterator[tuple[Question, NDArray[np.intp]]]:
    """Yield each question that the column names, with its rows.

    An id that is neither a question's nor `excused` is reported as a problem.
    """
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
    """Yield each row whose value occurred before, with that earlier row. NaN never repeats."""
    order = np.argsort(values, kind="stable")
    for at in np.flatnonzero(values[order[1:]] == values[order[:-1]]):
        yield int(order[at + 1]), int(order[at])


class Options:
    """A question's options, as cells name them by label or by number.

    Positions count from 0, and the option numbers in a file count from 1.
    """

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self._by_text = {fold(label): position for position, label in enumerate(labels)}
        self._by_value = [possible_values(label) for label in labels]
        self._mentions = [
            possible_values(match[1]) if (match := _ONE_NUMBER.fullmatch(label)) else set()
            for label in labels
        ]

    def by_label(self, cell: str) -> int | None:
        """Return the position of the option that has the cell as its label, if there is one.

        Numbers match by value, so ``3.0`` finds the label ``3``, and ``2`` finds the label ``+2``.
        """
        if (position := self._by_text.get(fold(cell))) is not None:
            return position
        values = possible_values(cell)
        equal = [position for position, label in enumerate(self._by_value) if label & values]
        return equal[0] if len(equal) == 1 else None

    def by_number(self, cell: str) -> int | None:
        """Return the position of the option that has the cell as its number, if there is one."""
        value = min(possible_values(cell), default=0.0)
        return int(value) - 1 if value.is_integer() and 1 <= value <= len(self.labels) else None

    def only_number(self, cell: str) -> bool:
        """Return whether the cell is an option's number and no option's label."""
        return self.by_label(cell) is None and self.by_number(cell) is not None

    def settle(self, cells: Iterable[str], form: AnswerForm) -> AnswerForm:
        """Return the form in which to read one question's cells, or raise ValueError if unclear.

        With the labels 0 to 10, ``3`` is ambiguous unless another cell, such as ``0``, can only be
        a label. With ``Never|1 time|2 times``, ``1`` is always ambiguous.
        """
        if form != "auto":
            return form
        cells = list(cells)
        for cell in cells:
            if (rival := self._rival(cell)) is None:
                continue
            if not any(map(self.only_number, cells)) and any(map(self._only_label, cells)):
                return "labels"
            raise ValueError(
                f"{quoted(cell)} could be the label {quoted(self.labels[rival[0]])} or the number "
                f"of the option {quoted(self.labels[rival[1]])}. "
                'Set answers = "labels" or answers = "numbers" under [data].'
            )
        return "auto"

    def position(self, cell: str, form: AnswerForm) -> int:
        """Return the position that the cell names, or raise ValueError with a user's message."""
        label = None if form == "numbers" and possible_values(cell) else self.by_label(cell)
        number = None if form == "labels" else self.by_number(cell)
        if (found := number if label is None else label) is not None:
            return found
        numbers = "" if form == "labels" else f", or a number from 1 to {len(self.labels)}"
        near = "" if possible_values(cell) else did_you_mean(cell[:200], self.labels)
        raise ValueError(
            f"{quoted(cell)} is not an option.{near or f' Use {listed(self.labels)}{numbers}.'}"
        )

    def _only_label(self, cell: str) -> bool:
        """Return whether the cell shows that the file holds labels and not option numbers.

        Only a label with a number in it shows that, because one such as "Refused" is also written
        among option numbers.
        """
        position = self.by_label(cell)
        numeric = position is not None and bool(self._mentions[position])
        return numeric and self.by_number(cell) is None

    def _rival(self, cell: str) -> tuple[int, int] | None:
        """Return the two options that an ambiguous number could mean, or None if it is clear.

        The first shows the number in its label, and the second has it as its option number.
        """
        if (number := self.by_number(cell)) is None:
            return None
        if (label := self.by_label(cell)) is not None:
            return None if label == number else (label, number)
        showing = [at for at, values in enumerate(self._mentions) if number + 1 in values]
        return (showing[0], number) if showing and number not in showing else None


def is_given(answers: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Return which answers are not missing, whether each is one number or a row."""
    return ~np.isnan(answers if answers.ndim == 1 else answers[:, 0])


@dataclass(frozen=True, slots=True)
class Coded:
    """Some rows' answers to one question, with each distinct answer stored once."""

    values: NDArray[np.float64]
    """The distinct answers in ascending order."""
    codes: Codes
    """The position in ``values`` of each row's answer, or ``len(values)`` if it has none."""

    @classmethod
    def of(cls, values: NDArray[np.float64], codes: Codes) -> "Coded":
        """Return the answers ``values[codes]``, where `values` may repeat or be NaN."""
        given = is_given(values)
        distinct, inverse = np.unique(values[given], axis=0, return_inverse=True)
        positions = np.full(len(values), len(distinct))
        positions[given] = inverse.ravel()
        return cls(distinct, compact(positions)[codes])

    @property
    def given(self) -> NDArray[np.bool_]:
        return np.asarray(self.codes < len(self.values))

    def by_row(self) -> NDArray[np.float64]:
        """Return each row's answer, or NaN where it has none."""
        missing = np.full((1, *self.values.shape[1:]), np.nan)
        return np.concatenate([self.values, missing])[self.codes]


def _named_options(question: Question, options: Options, cell: str) -> list[str]:
    """Return the parts of a cell that each name one option."""
    parts = question.kind.split_cell(cell)
    # Looking up a label is slow, and a column of numbers may have a distinct cell in every row.
    return parts if parts == [cell] or options.by_label(cell) is None else [cell]


def recorded_form(
    columns: Iterable[tuple[Question, CodedColumn]], settings: DataSettings
) -> AnswerForm:
    """Return the form in which to read a file of a model's answers.

    They are labels, unless one can only be an option's number. In that case the settings decide.
    """
    for question, column in columns:
        options = Options(question.options)
        for cell in set(column.words) - set(settings.missing):
            if any(map(options.only_number, _named_options(question, options, cell))):
                return settings.answers
    return "labels"


def _missing_cells(
    table: Table, cells: Sequence[str], question: Question, settings: DataSettings
) -> set[str]:
    """Return the cells that are a code for no answer.

    Numbers match by value, and 9.999 has two. It is not the code 9999 if the file's decimal mark
    makes it an answer within the question's range.
    """
    codes = Options(settings.missing)
    matches = {
        cell: code
        for cell in (cells if settings.missing else ())
        if (at := codes.by_label(cell)) is not None and (code := settings.missing[at])
    }
    missing = set(matches)
    low, high = question.bounds or (math.inf, -math.inf)
    for cell, code in matches.items():
        if fold(cell) == fold(code) or len(possible_values(cell) | possible_values(code)) < 2:
            continue
        number = table.number_reader(set(cells) - set(matches), decimal=settings.decimal)
        try:
            value = number(cell)
            if value != number(code) and (low <= value <= high or cell in number.numbers):
                missing.remove(cell)
        except AmbiguousNumber as error:
            if sum(low <= one <= high for one in possible_values(cell) | possible_values(code)):
                table.note(
                    f"question {quoted(question.id)}: {quoted(cell)} is taken as the missing code "
                    f"{quoted(code)}, though {error}"
                )
    return missing


def read_answers(
    table: Table,
    column: CodedColumn,
    question: Question,
    settings: DataSettings,
    *,
    form: AnswerForm,
) -> Coded:
    """Return each row's answer to one question. A row whose problem was reported has none."""
    subject = f"question {quoted(question.id)}"
    shape = question.kind.shape(question)
    options = Options(question.options)
    missing = _missing_cells(table, column.words, question, settings)
    given = {
        cell: _named_options(question, options, cell)
        for cell in column.words
        if cell
        and (
            cell not in missing
            or (options.by_label(cell) is not None and not (form == "numbers" and cell.isdigit()))
        )
    }
    if question.options:
        try:
            form = options.settle((part for parts in given.values() for part in parts), form)
        except ValueError as error:
            table.problem(column.lines[0], f"{subject}: {error}")
            given = {}
    number = table.number_reader(given, decimal=settings.decimal)

    def positions(cell: str) -> list[int]:
        try:
            return [options.position(part, form) for part in given[cell]]
        except ValueError as error:
            raise ValueError(f"{error}{_advice(question)}") from None

    def within(cell: str, low: float, high: float) -> float:
        try:
            if not low <= (value := number(cell)) <= high:
                raise ValueError(f"{quoted(cell)} is outside the range {low:g} to {high:g}.")
        except ValueError as error:
            raise ValueError(f"{error}{_advice(question)}") from None
        return value

    reader = CellReader(positions, within)

    def answer(cell: str) -> float | NDArray[np.float64]:
        return question.kind.read_cell(question, cell, reader) if cell in given else math.nan

    return Coded.of(_convert(table, column, answer, subject=subject, shape=shape), column.codes)


def _advice(question: Question) -> str:
    renamed = " If the option was reworded, replace it in this file too." * bool(question.options)
    return f"{question.kind.cell_advice}{renamed} If it means no answer, list it in [data] missing."
