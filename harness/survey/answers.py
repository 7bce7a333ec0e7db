"""From a cell to an answer: an option's label, an option's number, a list of these, or a number."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import did_you_mean
from ..settings.data import AnswerForm, DataSettings
from ..tables.cells import fold, possible_values
from ..tables.table import CodedColumn, Codes, Table, compact
from ..text import listed, quoted
from .columns import convert
from .kinds import CellReader
from .model import Question

T = TypeVar("T")

_ONE_NUMBER = re.compile(r"\D*?(-?\d+(?:[.,]\d+)*)\D*")


class Options:
    """Finds the option that a cell names. Positions count from 0, option numbers from 1."""

    def __init__(self, labels: Sequence[str]) -> None:
        self.labels = labels
        self._by_text = {fold(label): position for position, label in enumerate(labels)}
        self._by_value = [possible_values(label) for label in labels]
        self._mentions = [
            possible_values(match[1]) if (match := _ONE_NUMBER.fullmatch(label)) else set()
            for label in labels
        ]

    def by_label(self, cell: str) -> int | None:
        """``3.0`` is the label ``3``, and ``2`` the label ``+2``."""
        if (position := self._by_text.get(fold(cell))) is not None:
            return position
        values = possible_values(cell)
        equal = [position for position, label in enumerate(self._by_value) if label & values]
        return equal[0] if len(equal) == 1 else None

    def by_number(self, cell: str) -> int | None:
        value = min(possible_values(cell), default=0.0)
        return int(value) - 1 if value.is_integer() and 1 <= value <= len(self.labels) else None

    def only_number(self, cell: str) -> bool:
        return self.by_label(cell) is None and self.by_number(cell) is not None

    def settle(self, cells: Iterable[str], form: AnswerForm) -> AnswerForm:
        """The form in which to read one question's cells. Raises ValueError if it is open.

        With the labels 0 to 10, ``3`` is open unless another cell, such as ``0``, can only be a
        label. With ``Never|1 time|2 times``, ``1`` is always open.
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
        """The option that the cell names. Raises ValueError with a sentence for the user."""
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
        """A label such as "Refused" proves nothing, as it is also written among option numbers."""
        position = self.by_label(cell)
        numeric = position is not None and bool(self._mentions[position])
        return numeric and self.by_number(cell) is None

    def _rival(self, cell: str) -> tuple[int, int] | None:
        """The option that shows the cell's number, and the different option that it counts to."""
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
    """Some rows' answers to one question, with each distinct answer held once."""

    values: NDArray[np.float64]
    """The distinct answers, ascending."""
    codes: Codes
    """For each row, its answer's position in ``values``, or their number if it has none."""

    @classmethod
    def of(cls, values: NDArray[np.float64], codes: Codes) -> "Coded":
        """From `values` that may repeat, or be NaN."""
        given = is_given(values)
        distinct, inverse = np.unique(values[given], axis=0, return_inverse=True)
        positions = np.full(len(values), len(distinct))
        positions[given] = inverse.ravel()
        return cls(distinct, compact(positions)[codes])

    @property
    def given(self) -> NDArray[np.bool_]:
        return np.asarray(self.codes < len(self.values))

    def by_row(self) -> NDArray[np.float64]:
        missing = np.full((1, *self.values.shape[1:]), np.nan)
        return np.concatenate([self.values, missing])[self.codes]


def _named_options(question: Question, options: Options, cell: str) -> list[str]:
    """The parts of a cell that each name one option."""
    return [cell] if options.by_label(cell) is not None else question.kind.split_cell(cell)


def recorded_form(
    columns: Iterable[tuple[Question, CodedColumn]], settings: DataSettings
) -> AnswerForm:
    """A model's answers are labels, unless one of them can only be an option's number."""
    for question, column in columns:
        options = Options(question.options)
        for cell in set(column.words) - set(settings.missing):
            if any(map(options.only_number, _named_options(question, options, cell))):
                return settings.answers
    return "labels"


def read_answers(
    table: Table,
    column: CodedColumn,
    question: Question,
    settings: DataSettings,
    *,
    form: AnswerForm,
) -> Coded:
    """Each row's answer to one question. It has none where a problem was reported."""
    subject = f"question {quoted(question.id)}"
    shape = question.kind.shape(question)
    options = Options(question.options)
    codes = Options(settings.missing)
    given = {
        cell: _named_options(question, options, cell)
        for cell in column.words
        if cell
        and (
            codes.by_label(table.unambiguous(cell)) is None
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
        return [options.position(part, form) for part in given[cell]]

    def advised(read: Callable[..., T]) -> Callable[..., T]:
        def with_advice(*arguments: object) -> T:
            try:
                return read(*arguments)
            except ValueError as error:
                raise ValueError(f"{error}{_advice(question)}") from None

        return with_advice

    def within(cell: str, low: float, high: float) -> float:
        if not low <= (value := number(cell)) <= high:
            raise ValueError(f"{quoted(cell)} is outside the range {low:g} to {high:g}.")
        return value

    reader = CellReader(advised(positions), advised(within))

    def answer(cell: str) -> float | NDArray[np.float64]:
        return question.kind.read_cell(question, cell, reader) if cell in given else math.nan

    return Coded.of(convert(table, column, answer, subject=subject, shape=shape), column.codes)


def _advice(question: Question) -> str:
    renamed = " If the option was reworded, replace it in this file too." * bool(question.options)
    return f"{question.kind.cell_advice}{renamed} If it means no answer, list it in [data] missing."
