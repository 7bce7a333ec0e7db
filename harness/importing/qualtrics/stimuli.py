"""Which of the texts that a survey shows belong to a later question."""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..column_names import refers_back
from .logic import Condition
from .markup import plain

_FORMALITY = re.compile(
    r"informed consent|consent (form|to)|\birb\b|ethics (committee|board)|participation\b.{0,40}"
    r"voluntary",
    re.IGNORECASE | re.DOTALL,
)
_TRANSITION = re.compile(
    r"\b(questions?|answer\w*|statements?|thank\w*|continue|next page|rate)\b", re.IGNORECASE
)
_LONGEST_TRANSITION = 200


class Stimulus(NamedTuple):
    markup: str
    conditions: tuple[Condition, ...]
    """Who saw it."""

    @property
    def is_transition(self) -> bool:
        """Such as "A few more questions", which does not take the place of a concept."""
        text = plain(self.markup)
        last = text.rpartition("\n")[2]
        return len(text) <= _LONGEST_TRANSITION and text == last and bool(_TRANSITION.search(text))


@dataclass(frozen=True, slots=True)
class Seen:
    """A text holds until its block ends or another follows a question. One that no question has
    followed passes to the next block, and a question that refers back recalls the last one."""

    current: tuple[Stimulus, ...] = ()
    used: bool = False
    earlier: tuple[Stimulus, ...] = ()

    def after_text(self, stimulus: Stimulus) -> "Seen":
        text = plain(stimulus.markup)
        if not text or _FORMALITY.search(text):
            return self
        kept = self.current
        if self.used:
            kept = self._substance if stimulus.is_transition else ()
        return Seen((*kept, stimulus), earlier=self.earlier)

    def at_question(self, markup: str) -> "Seen":
        recalled = self.earlier if refers_back(plain(markup)) and not self._substance else ()
        return replace(self, current=(*recalled, *self.current), used=True)

    def after_block(self) -> "Seen":
        return Seen(() if self.used else self.current, earlier=self._substance or self.earlier)

    @property
    def _substance(self) -> tuple[Stimulus, ...]:
        return tuple(stimulus for stimulus in self.current if not stimulus.is_transition)

    @staticmethod
    def merged(ways: list["Seen"]) -> "Seen":
        """After paths that part and meet. Each stimulus still says who saw it."""
        current = {stimulus: None for way in ways for stimulus in way.current}
        earlier = {stimulus: None for way in ways for stimulus in way.earlier}
        return Seen(tuple(current), earlier=tuple(earlier))
