"""A survey in memory: its questions, what humans answered, and the personas.

An *answer* is a float everywhere: an option's position in ``Question.options`` counted from 0,
or the number itself for a numeric question.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, slots=True)
class Question:
    """A question with ``options``, or a numeric one with ``bounds``."""

    id: str
    text: str
    options: tuple[str, ...] = ()
    scores: tuple[float, ...] | None = None
    """One for each option, NaN where it is left out. None if the options have no order."""
    left_out: frozenset[int] = frozenset()
    """Options such as "Refused" that are shown, but count for neither humans nor the model."""
    bounds: tuple[float, float] | None = None

    @property
    def scale(self) -> tuple[float, float] | None:
        """The lowest and highest score, or None for unordered options."""
        if self.scores is None:
            return self.bounds
        kept = [score for option, score in enumerate(self.scores) if option not in self.left_out]
        return min(kept), max(kept)

    def label(self, answer: float) -> str:
        """The answer as a file shows it."""
        return self.options[int(answer)] if self.options else f"{answer:.15g}"

    def score(self, answers: NDArray[np.float64]) -> NDArray[np.float64]:
        """The scores of answers. NaN, a missing answer, stays NaN."""
        if self.scores is None:
            return answers
        positions = np.nan_to_num(answers, nan=len(self.scores)).astype(np.intp)
        return np.array([*self.scores, np.nan])[positions]


@dataclass(frozen=True, slots=True)
class HumanAnswers:
    """What humans answered to one question, without those who chose a left-out option."""

    answers: NDArray[np.float64]
    """The distinct answers, ascending."""
    weights: NDArray[np.float64]
    """The total weight on each, above zero. Without survey weights, the count."""
    effective_size: float
    """(sum w)^2 / sum w^2 over respondents. Without survey weights, their number."""


@dataclass(frozen=True, slots=True)
class Survey:
    """Questions in file order. Those with human answers calibrate; the rest are targets."""

    questions: tuple[Question, ...]
    humans: Mapping[str, HumanAnswers]
    notes: tuple[str, ...] = ()
    """What the user should know about how the files were read."""

    @property
    def calibration(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.id in self.humans)

    @property
    def targets(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.id not in self.humans)


@dataclass(frozen=True, slots=True)
class Personas:
    """The pool that draws sample from, with replacement."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """Cells as text, empty where the attribute is missing."""
    weights: tuple[float, ...] | None = None
    notes: tuple[str, ...] = ()

    def attributes(self, row: int) -> dict[str, str]:
        """One persona, without its missing attributes."""
        return {name: cell for name, cell in zip(self.columns, self.rows[row], strict=True) if cell}
