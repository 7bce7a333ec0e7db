"""Cells held as small codes, so that fifty million of them fit in memory."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.integer[Any]]


def compact(codes: Codes) -> Codes:
    """A copy of numbers from 0 up, in the smallest type that holds them."""
    return codes.astype(np.min_scalar_type(int(codes.max(initial=0))))


def positions_by_code(codes: Codes) -> list[NDArray[np.intp]]:
    """For each code from 0 to the largest, where it stands."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes)))[:-1]


@dataclass(frozen=True, slots=True)
class Column:
    """A column that holds each distinct cell once, so that each is interpreted once."""

    words: Sequence[str]
    """The distinct cells."""
    codes: Codes
    """For each row, its cell's position in ``words``."""
    lines: NDArray[np.uint32]
    """For each row, its line in the file."""

    @classmethod
    def of(cls, words: Sequence[str], codes: Codes, lines: NDArray[np.uint32]) -> "Column":
        """From `words` that may repeat, or stand in no row."""
        used, inverse = np.unique(codes, return_inverse=True)
        distinct: dict[str, int] = {}
        merged = [distinct.setdefault(words[code], len(distinct)) for code in used.tolist()]
        return cls(list(distinct), np.array(merged, dtype=np.intp)[inverse], lines)

    def take(self, rows: Codes) -> "Column":
        return Column.of(self.words, self.codes[rows], self.lines[rows])

    def reworded(self, words: Iterable[str]) -> "Column":
        """The column with each of its words replaced."""
        return Column.of(list(words), self.codes, self.lines)

    def compact(self) -> "Column":
        """The same column, to be kept for long."""
        return Column(self.words, compact(self.codes), self.lines)

    def cells(self) -> list[str]:
        return list(map(self.words.__getitem__, self.codes.tolist()))

    def filled(self) -> NDArray[np.bool_]:
        return np.array(list(map(bool, self.words)), dtype=np.bool_)[self.codes]

    def groups(self) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Each code with its rows, in file order."""
        return enumerate(positions_by_code(self.codes))


@dataclass(frozen=True, slots=True)
class Grid:
    """Some columns of a table, most at one or two bytes a cell."""

    words: Sequence[str]
    stretches: dict[int, list[Codes]]
    """By a column's position, its codes for one stretch of rows after another."""
    lines: NDArray[np.uint32]

    def column(self, position: int) -> Column:
        return Column.of(self.words, np.concatenate(self.stretches[position]), self.lines)
