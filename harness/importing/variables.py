"""Holds an export in memory, in the same form whichever program wrote it.

An export has a row for each respondent and a variable for each column. A cell is the text in one
row of one column, such as "3", and its label is what the file says that it stands for, such as
"Agree". Variables are immutable, so each step of an import returns changed copies.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..tables.cells import NumberReader, fold, without_zero_decimals
from .doubts import Doubt

RowMask = NDArray[np.bool_]
"""An array that says, for each respondent, whether something holds."""
TYPED_NUMBER = NumberReader(".", typed=True)
"""The reader for cells that were numbers in the file, whose decimal mark is never in doubt."""


class Level(StrEnum):
    """What a file declares about whether a question's options have an order."""

    UNKNOWN = ""
    UNORDERED = "unordered"
    """The questionnaire shows that they have none, as when it shuffles them."""
    NOMINAL = "nominal"
    """SPSS calls it nominal. That is also its default, so words may still give an order."""
    ORDINAL = "ordinal"
    """SPSS calls it ordinal, which does not say which end is high."""
    SCALE = "scale"
    """The questionnaire's type of question is a scale."""


class BaseFilter(NamedTuple):
    """One condition on who is asked a question: those whose answer to `source` is in `values`."""

    source: "Variable"
    values: tuple[str, ...]
    """The labels of the answers that lead to the question."""


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Variable:
    """A column of an export, with all that is known about it.

    Each cell holds one answer. A checkbox or a ranking is a `ListVariable`, whose cells hold lists.
    """

    name: str
    text: str
    """The question's wording or the variable's label, or its name if the file has neither."""
    words: Sequence[str] = ()
    """The distinct cells. Some of them may be held by no row."""
    codes: NDArray[np.integer] = field(default_factory=lambda: np.zeros(0, np.uint8))
    """The position in `words` of each row's cell."""
    number: NumberReader = TYPED_NUMBER
    """The reader that turns a cell into a number, with this column's decimal mark."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """The label that the file gives to each code, in the file's order."""
    missing: frozenset[str] = frozenset()
    """The cells that are no answer, because the file declares it or their pattern shows it."""
    off_scale: frozenset[str] = frozenset()
    """The labels of options that were offered but do not count, whatever their words say."""
    bounds: tuple[float, float] | None = None
    """The range of a numeric answer, if the file states one."""
    columns: tuple[str, ...] = ()
    """The file's columns that it was made from. This is empty for a column read as it stands."""
    context: str = ""
    """The text that respondents were shown before the question, such as a concept or a story."""
    filters: tuple[BaseFilter, ...] = ()
    """The conditions that a respondent had to meet to be asked it."""
    unusable: str | None = None
    """The reason why it can be neither a question nor an attribute, if the file shows one."""
    no_question: str | None = None
    """The reason why it is not a question, if there is one. The user can overrule this."""
    incomplete: str | None = None
    """The reason why a model cannot be asked it as its respondents were, such as a picture."""
    as_asked: bool = False
    """Whether its wording, options and logic come from the questionnaire and need no guessing."""
    level: Level = Level.UNKNOWN
    """What the file declares about the order of its options."""
    declared_weight: bool = False
    """Whether the file was saved with this column as its weight."""
    grid: str = ""
    """The name of the battery that it is an item of, if the file states one."""
    measure: str = ""
    """The measure that its type of question calls for, such as "nps"."""
    concept: str = ""
    """The arm of an experiment in which it was asked."""
    compare: str = ""
    """The name that it shares with the questions that ask the same thing of the other arms."""
    doubts: tuple[Doubt, ...] = ()
    """What the file could not settle about it, which may make its numbers wrong."""

    @classmethod
    def like(cls, other: "Variable") -> Self:
        """Return a variable of this class that has all the fields of `other`."""
        return cls(**{each.name: getattr(other, each.name) for each in fields(Variable)})

    def counts(self) -> dict[str, int]:
        """Return how many rows hold each cell, leaving out the empty cell and unused ones."""
        counts = np.bincount(self.codes, minlength=len(self.words)).tolist()
        return {word: n for word, n in zip(self.words, counts, strict=True) if word and n}

    def cells(self) -> list[str]:
        """Return each row's cell."""
        return [self.words[code] for code in self.codes.tolist()]

    def holds(self, cells: Iterable[str]) -> RowMask:
        """Return which rows hold one of these cells."""
        wanted = set(cells)
        return np.array([word in wanted for word in self.words], np.bool_).take(self.codes)

    def filled(self) -> RowMask:
        """Return which rows hold a cell that is neither empty nor missing."""
        return self.holds(self.counts().keys() - self.missing)

    def labelled(self) -> dict[str, str]:
        """Return the label of each cell that has one."""
        labels = {cell_key(code): label for code, label in self.labels.items()}
        return {word: labels[key] for word in self.words if (key := cell_key(word)) in labels}

    def chosen(self) -> dict[str, list[str]]:
        """Return, for each cell, the labels of the options that it chooses.

        A cell that has no label gives one empty string.
        """
        labels = self.labelled()
        return {cell: [labels.get(cell, "")] for cell in self.words}

    def in_words(self) -> dict[str, str]:
        """Return each cell that has a label as a persona would show it."""
        return self.labelled()

    @property
    def records_only_ticks(self) -> bool:
        """Whether it is a checkbox in which "nothing ticked" and "not asked" look the same."""
        return False

    def with_options_renamed(self, renamed: Mapping[str, str]) -> Self:
        """Return a copy in which each option that is a key of `renamed` has its new label."""
        labels = {cell: renamed.get(label, label) for cell, label in self.labels.items()}
        labels |= {new: new for old, new in renamed.items() if new != old and new in self.words}
        off_scale = frozenset(renamed.get(label, label) for label in self.off_scale)
        return replace(self, labels=labels, off_scale=off_scale)

    def with_cells(self, cells: Iterable[str]) -> Self:
        """Return a copy that holds these cells, one for each row."""
        words: dict[str, int] = {}
        codes = np.array([words.setdefault(cell, len(words)) for cell in cells], np.intp)
        return replace(self, words=list(words), codes=compact(codes))

    def only(self, rows: RowMask) -> Self:
        """Return a copy that keeps the cells of these rows, and is empty in all others."""
        cells = zip(self.cells(), rows.tolist(), strict=True)
        return self.with_cells(cell if kept else "" for cell, kept in cells)

    def doubting(self, doubt: Doubt) -> Self:
        """Return a copy with one more doubt."""
        return replace(self, doubts=(*self.doubts, doubt))

    @property
    def sources(self) -> tuple[str, ...]:
        """The names of the file's columns that it was read from."""
        return self.columns or (self.name,)


@dataclass(frozen=True, slots=True)
class Export:
    """A file of survey answers, or a questionnaire that nobody has answered, after reading."""

    path: Path
    variables: Sequence[Variable]
    lines: NDArray[np.integer]
    """Each respondent's line in the file. This is empty for a questionnaire with no answers."""
    notes: Sequence[str]
    """What the user should be told about how the file was read."""
    doubts: Sequence[Doubt] = ()
    """What could not be settled about the file as a whole."""


def reached(variables: Sequence[Variable]) -> list[RowMask]:
    """Return, for each variable, which respondents got as far as it in the survey.

    A respondent got that far if they answered it or any later question. The last question has no
    later one, so an answer to the question before it counts too.
    """
    answered = [None if v.unusable or v.no_question else v.filled() for v in variables]
    last_two = [rows for rows in answered if rows is not None][-2:]
    so_far = np.any(last_two, axis=0) if last_two else np.zeros(len(variables[0].codes), bool)
    found = []
    for rows in reversed(answered):
        so_far = so_far if rows is None else so_far | rows
        found.append(so_far)
    return found[::-1]


def cell_key(cell: str) -> str:
    """Return the form in which a cell is matched with a code, so that "1.0" matches "1"."""
    return fold(without_zero_decimals(cell))


def compact(codes: NDArray[np.integer]) -> NDArray[np.integer]:
    """Return the codes in the smallest integer type that holds them, which is usually a byte."""
    return codes.astype(np.min_scalar_type(int(codes.max(initial=0))))


def number_text(value: float) -> str:
    """Return a number as a cell spells it, with no ".0" after a whole number."""
    return repr(float(value)).removesuffix(".0")
