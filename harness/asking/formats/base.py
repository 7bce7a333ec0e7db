"""What a way to answer consists of."""

from dataclasses import dataclass, field
from typing import Protocol

from ....adapters.base import Constraint
from ...replies import Invalid
from ...survey import Question

Answer = float | tuple[float, ...]
"""As the survey model defines it, or a stated share in [0, 1] for each option or bin."""


@dataclass(frozen=True, slots=True)
class Shown:
    """A question as one request shows it."""

    question: Question
    labels: tuple[str, ...]
    """In the order shown."""
    markers: tuple[str, ...]
    order: list[int] | None = None
    """Each label's own position, if they are shuffled."""
    lettered: bool = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "lettered", bool(self.markers) and not self.markers[0].isdigit())

    @property
    def marker(self) -> str:
        """What an instruction calls a marker."""
        return "letter" if self.lettered else "number"

    def own(self, position: int) -> int:
        """Where the option shown at `position` stands in the question."""
        return self.order[position] if self.order else position

    def row(self, values: dict[int, float]) -> tuple[float, ...]:
        """Values by the position shown, as a row in the question's order. The others are 0."""
        by_own = {self.own(position): value for position, value in values.items()}
        return tuple(float(by_own.get(own, 0)) for own in range(len(self.labels)))


class Format(Protocol):
    """A way to answer. Subclass it to get the usual `stated` and `labels`."""

    stated: bool = False
    """Whether the model speaks for a population, and not as a persona."""

    def labels(self, question: Question) -> tuple[str, ...]:
        """What is listed under the question."""
        return question.options

    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        """The sentences that end the prompt."""

    def constraint(self, shown: Shown) -> Constraint:
        """What an adapter holds the reply to, if it can."""

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        """The answer in a reply, in the question's own order."""

    def fingerprint(self, *, constrained: bool) -> list[str]:
        """Every sentence that it may show. Editing one makes its users draw again."""
