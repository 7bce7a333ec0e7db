"""The one question that selection asks of any kind of confidence set."""

from dataclasses import dataclass
from typing import Protocol

from .arrays import Bools, Floats


@dataclass(frozen=True, slots=True)
class Verdicts:
    """A row a question, a column a level k. Where neither holds, missing draws decide."""

    covered: Bools
    missed: Bools


class Judge(Protocol):
    def verdicts(self, draws: Floats, levels: range) -> Verdicts:
        """Whether each question's set from its first k draws covers the humans, for k in `levels`.

        A verdict must hold whatever values the missing draws take, and must be given when none of
        the first k is missing.
        """
