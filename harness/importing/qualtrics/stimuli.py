"""Which of the texts that a survey shows belong to a later question."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from ..column_names import refers_back
from .logic import Condition
from .markup import lost_media, plain

_FORMALITY = re.compile(
    r"informed consent|consent (form|to)|\birb\b|ethics (committee|board)|participation\b.{0,40}"
    r"voluntary",
    re.IGNORECASE | re.DOTALL,
)
_TRANSITION = re.compile(
    r"\b(questions?|answer\w*|statements?|thank\w*|continue|next page|rate)\b", re.IGNORECASE
)
_READING_CHECK = re.compile(
    r"\b(did|have) you (read|underst\w+)|\bi (have read|understand)|\bis that clear"
    r"|according to the|(comprehension|attention|manipulation).check|paying attention",
    re.IGNORECASE,
)
_LONGEST_TRANSITION = 200
_SHORTEST_VIGNETTE = 250


class Stimulus(NamedTuple):
    markup: str
    conditions: tuple[Condition, ...]
    """Who saw it."""
    asks: bool = False
    """Whether it is a question's own wording."""

    @property
    def is_transition(self) -> bool:
        """Such as "A few more questions", which does not take the place of a concept."""
        text = plain(self.markup)
        last = text.rpartition("\n")[2]
        return len(text) <= _LONGEST_TRANSITION and text == last and bool(_TRANSITION.search(text))

    def is_subject_of(self, question: str) -> bool:
        """Whether the question points back, or repeats a name or a phrase of this text."""
        if refers_back(question):
            return True
        return not self.asks and bool(_key_words(question) & _key_words(plain(self.markup)))


def _key_words(text: str) -> set[str]:
    names = re.findall(r"(?<=[a-z,] )[A-Z]\w{3,}|\b[A-Z][a-z]+[A-Z]\w+", text)
    phrases = re.findall(r"\b(?:the|an?|this|that) (\w{4,} \w{4,})", text.lower())
    return {*names, *(phrase for phrase in phrases if not _TRANSITION.search(phrase))}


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

    def at_question(self, own: Stimulus, *, closed: bool) -> "Seen":
        """An essay, or a check that the text was read, leaves it for the questions to come."""
        text = plain(own.markup)
        recalls = not self._substance and any(s.is_subject_of(text) for s in self.earlier)
        current = (*self.earlier, *self.current) if recalls else self.current
        tells = len(text) >= _SHORTEST_VIGNETTE or lost_media(text)
        used = self.used or (closed and not _READING_CHECK.search(text))
        return Seen(current, used, (own,) if tells and not recalls else self.earlier)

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
