"""An export in memory, whatever program wrote it: a row a respondent, a variable a column."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..tables.cells import NumberReader, fold, without_zero_decimals

RowMask = NDArray[np.bool_]
"""For each respondent, whether something holds."""
TYPED_NUMBER = NumberReader(".", typed=True)


class BaseFilter(NamedTuple):
    """The earlier answers that lead to a question."""

    source: "Variable"
    values: tuple[str, ...]


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Variable:
    name: str
    text: str
    """The question's wording or the variable's label. Failing both, its name."""
    words: Sequence[str] = ()
    """The distinct cells."""
    codes: NDArray[np.integer] = field(default_factory=lambda: np.zeros(0, np.uint8))
    """For each row, its cell's position in ``words``."""
    number: NumberReader = TYPED_NUMBER
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the file says that cells stand for, in its order."""
    missing: frozenset[str] = frozenset()
    """Cells that the file declares, or shows, to be no answer."""
    off_scale: frozenset[str] = frozenset()
    """Labels that were offered but are no answer, whatever their words."""
    bounds: tuple[float, float] | None = None
    """The range of a numeric answer, if the file states one."""
    columns: tuple[str, ...] = ()
    """The file's columns that it was made from, where that is not the one of its name."""
    context: str = ""
    filters: tuple[BaseFilter, ...] = ()
    unusable: str | None = None
    """Why it is neither a question nor an attribute, if the file tells."""
    no_question: str | None = None
    """Why it is no question, unless the user says that it is."""
    incomplete: str | None = None
    """What its respondents saw, or who they were, that a model cannot be told."""
    as_asked: bool = False
    """Whether the questionnaire itself gave its wording, options and logic."""
    doubts: tuple[str, ...] = ()
    """What the file could not settle, and may make its numbers wrong."""

    @classmethod
    def like(cls, other: "Variable") -> Self:
        return cls(**{each.name: getattr(other, each.name) for each in fields(other)})

    def counts(self) -> dict[str, int]:
        """How many rows hold each cell, without empty cells and those that no row holds."""
        counts = np.bincount(self.codes, minlength=len(self.words)).tolist()
        return {word: n for word, n in zip(self.words, counts, strict=True) if word and n}

    def cells(self) -> list[str]:
        return [self.words[code] for code in self.codes.tolist()]

    def holds(self, cells: Iterable[str]) -> RowMask:
        wanted = set(cells)
        return np.array([word in wanted for word in self.words], np.bool_).take(self.codes)

    def filled(self) -> RowMask:
        return self.holds(self.counts().keys() - self.missing)

    def labelled(self) -> dict[str, str]:
        """The label of each cell that has one."""
        labels = {cell_key(code): label for code, label in self.labels.items()}
        return {word: labels[key] for word in self.words if (key := cell_key(word)) in labels}

    def chosen(self) -> dict[str, list[str]]:
        labels = self.labelled()
        return {cell: [labels.get(cell, "")] for cell in self.words}

    def in_words(self) -> dict[str, str]:
        return self.labelled()

    @property
    def records_only_ticks(self) -> bool:
        return False

    def with_options_renamed(self, renamed: Mapping[str, str]) -> Self:
        labels = {cell: renamed.get(label, label) for cell, label in self.labels.items()}
        labels |= {new: new for old, new in renamed.items() if new != old and new in self.words}
        off_scale = frozenset(renamed.get(label, label) for label in self.off_scale)
        return replace(self, labels=labels, off_scale=off_scale)

    def with_cells(self, cells: Iterable[str]) -> Self:
        words: dict[str, int] = {}
        codes = np.array([words.setdefault(cell, len(words)) for cell in cells], np.intp)
        return replace(self, words=list(words), codes=compact(codes))

    def only(self, rows: RowMask) -> Self:
        """With empty cells in all other rows."""
        cells = zip(self.cells(), rows.tolist(), strict=True)
        return self.with_cells(cell if kept else "" for cell, kept in cells)

    def doubting(self, doubt: str) -> Self:
        return replace(self, doubts=(*self.doubts, doubt))

    @property
    def sources(self) -> tuple[str, ...]:
        return self.columns or (self.name,)


@dataclass(frozen=True, slots=True)
class Export:
    path: Path
    variables: Sequence[Variable]
    lines: NDArray[np.integer]
    """Where each respondent stands in the file. Empty for a questionnaire with no answers."""
    notes: Sequence[str]


def reached(variables: Sequence[Variable]) -> list[RowMask]:
    """For each variable, who answered a question from it on or, for the last, the one before."""
    answered = [None if v.unusable or v.no_question else v.filled() for v in variables]
    last_two = [rows for rows in answered if rows is not None][-2:]
    so_far = np.any(last_two, axis=0) if last_two else np.zeros(len(variables[0].codes), bool)
    found = []
    for rows in reversed(answered):
        so_far = so_far if rows is None else so_far | rows
        found.append(so_far)
    return found[::-1]


def cell_key(cell: str) -> str:
    """What a cell and a code are matched by."""
    return fold(without_zero_decimals(cell))


def compact(codes: NDArray[np.integer]) -> NDArray[np.integer]:
    """Usually a byte a cell."""
    return codes.astype(np.min_scalar_type(int(codes.max(initial=0))))


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
