"""An export in memory, whatever program wrote it: a row a respondent, a variable a column."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..tables.numbers import NumberReader


@dataclass(frozen=True, slots=True, kw_only=True)
class Variable:
    name: str
    text: str
    """The question's wording or the variable's label. Failing both, its name."""
    words: Sequence[str]
    """The distinct cells."""
    codes: NDArray[np.integer]
    """For each row, its cell's position in ``words``."""
    number: NumberReader
    labels: Mapping[str, str] = field(default_factory=dict)
    """What the file says that cells stand for, in its order."""
    missing: frozenset[str] = frozenset()
    """Cells that the file declares to be no answer."""
    bounds: tuple[float, float] | None = None
    """The range of a numeric answer, if the file states one."""
    unusable: str | None = None
    """Why it is neither a question nor an attribute, if the file tells."""

    def counts(self) -> dict[str, int]:
        """How many rows hold each cell, without empty cells and those that no row holds."""
        counts = np.bincount(self.codes, minlength=len(self.words)).tolist()
        return {word: n for word, n in zip(self.words, counts, strict=True) if word and n}


@dataclass(frozen=True, slots=True)
class Export:
    path: Path
    variables: Sequence[Variable]
    lines: NDArray[np.integer]
    """Where each respondent stands in the file."""
    notes: Sequence[str]


def compact(codes: NDArray[np.integer]) -> NDArray[np.integer]:
    """Usually a byte a cell."""
    return codes.astype(np.min_scalar_type(int(codes.max(initial=0))))


def number_text(value: float) -> str:
    return repr(float(value)).removesuffix(".0")
