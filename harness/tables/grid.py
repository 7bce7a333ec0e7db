"""Cells held as small codes, so that fifty million of them fit in memory."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Column:
    """A column that holds each distinct cell once, so that each is interpreted once."""

    words: Sequence[str]
    """The distinct cells."""
    codes: NDArray[np.intp]
    """For each row, its cell's position in ``words``."""
    lines: NDArray[np.uint32]
    """For each row, its line in the file."""

    def take(self, rows: NDArray[np.intp]) -> "Column":
        return _column(self.words, self.codes[rows], self.lines[rows])

    def groups(self) -> Iterator[tuple[int, NDArray[np.intp]]]:
        """Each code with its rows, in file order."""
        order = np.argsort(self.codes, kind="stable")
        yield from enumerate(np.split(order, np.cumsum(np.bincount(self.codes)))[:-1])


@dataclass(frozen=True, slots=True)
class Grid:
    """Some columns of a table, at four bytes a cell."""

    positions: Sequence[int]
    words: Sequence[str]
    codes: NDArray[np.uint32]
    lines: NDArray[np.uint32]

    def column(self, position: int) -> Column:
        return _column(self.words, self.codes[:, self.positions.index(position)], self.lines)


def _column(words: Sequence[str], codes: NDArray[np.integer], lines: NDArray[np.uint32]) -> Column:
    used, inverse = np.unique(codes, return_inverse=True)
    distinct: dict[str, int] = {}
    merged = [distinct.setdefault(words[code], len(distinct)) for code in used.tolist()]
    return Column(list(distinct), np.array(merged, dtype=np.intp)[inverse], lines)
