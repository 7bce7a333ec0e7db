"""Decides which of the texts that a respondent has seen make the context of a question.

A QSF does not say which questions a text is meant for. `SeenTexts` works that out from the order of
the texts, questions, pages and blocks, as `flow` passes them.
"""

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from ..column_clues import refers_back
from .items import lost_media, plain
from .logic import Condition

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
    """A text in the survey, such as a concept or a story, that a later question may need."""

    markup: str
    conditions: tuple[Condition, ...]
    """The conditions under which a respondent saw it."""
    asks: bool = False
    """Whether it is the wording of a question, and not a text that only informs."""
    replies: bool = False
    """Whether its display logic reads an answer, as "That is correct" does."""
    treats: bool = False
    """Whether chance decides who sees it, as with the text of an experiment's arm."""
    lingers: bool = False
    """Whether it is a treatment from an earlier block, which no other text has replaced."""

    @property
    def is_transition(self) -> bool:
        """Whether it is a line such as "A few more questions", which replaces no earlier text."""
        text = plain(self.markup)
        last = text.rpartition("\n")[2]
        return len(text) <= _LONGEST_TRANSITION and text == last and bool(_TRANSITION.search(text))

    def is_subject_of(self, question: str) -> bool:
        """Return whether the question refers back, or repeats a name or a phrase of this text."""
        if refers_back(question):
            return True
        return not self.asks and bool(_key_words(question) & _key_words(plain(self.markup)))


def _key_words(text: str) -> set[str]:
    """Return the proper names in a text, and the two-word phrases that follow an article."""
    names = re.findall(r"(?<=[a-z,] )[A-Z]\w{3,}|\b[A-Z][a-z]+[A-Z]\w+", text)
    phrases = re.findall(r"\b(?:the|an?|this|that) (\w{4,} \w{4,})", text.lower())
    return {*names, *(phrase for phrase in phrases if not _TRANSITION.search(phrase))}


@dataclass(frozen=True, slots=True)
class SeenTexts:
    """The texts that a respondent has seen at one point in the flow.

    A text applies to the questions after it, until its block ends or a new text follows a question.
    A text that no question has followed passes on to the next block. A question that refers back
    recalls the last text that had stopped applying. A text that only some saw, by chance, outlasts
    its block until there is a new text, because an experiment's outcomes come after its treatment.
    """

    current: tuple[Stimulus, ...] = ()
    """The texts that apply to a question asked here."""
    used: bool = False
    """Whether a question has been asked about the current texts."""
    earlier: tuple[Stimulus, ...] = ()
    """The texts that a question can recall by referring back."""
    lingering: tuple[Stimulus, ...] = ()
    """The treatments of earlier blocks that no text has replaced."""

    @property
    def shown(self) -> tuple[Stimulus, ...]:
        """The texts that make the context of a question asked here."""
        return self.current if self._substance else (*self.lingering, *self.current)

    def after_text(self, stimulus: Stimulus, *, new_page: bool) -> "SeenTexts":
        """Return the state after a text is shown. Consent forms and empty texts are ignored.

        A text that opens a `new_page` replaces any reply to an earlier answer.
        """
        text = plain(stimulus.markup)
        if not text or _FORMALITY.search(text):
            return self
        kept = self.current
        if self.used:
            kept = self._substance if stimulus.is_transition else ()
        if new_page and not (stimulus.replies or stimulus.is_transition):
            kept = tuple(each for each in kept if not each.replies)
        lingering = self.lingering if stimulus.is_transition else ()
        return SeenTexts((*kept, stimulus), earlier=self.earlier, lingering=lingering)

    def at_question(self, own: Stimulus, *, closed: bool) -> "SeenTexts":
        """Return the state at a question whose wording is `own`.

        `closed` says that the question has options or a range. An essay, or a check that the text
        was read, does not use up the text, which stays for the questions to come.
        """
        text = plain(own.markup)
        recalls = not self._substance and any(s.is_subject_of(text) for s in self.earlier)
        current = (*self.earlier, *self.current) if recalls else self.current
        tells = len(text) >= _SHORTEST_VIGNETTE or lost_media(text)
        used = self.used or (closed and not _READING_CHECK.search(text))
        earlier = (own,) if tells and not recalls else self.earlier
        return SeenTexts(current, used, earlier, self.lingering)

    def after_block(self) -> "SeenTexts":
        last = takewhile(lambda stimulus: stimulus.treats, reversed(self._substance))
        treatments = tuple(stimulus._replace(lingers=True) for stimulus in last)[::-1]
        return SeenTexts(
            () if self.used else self.current,
            earlier=self._substance or self.earlier,
            lingering=treatments if self.used and treatments else self.lingering,
        )

    @property
    def _substance(self) -> tuple[Stimulus, ...]:
        """The current texts that are not mere transitions."""
        return tuple(stimulus for stimulus in self.current if not stimulus.is_transition)

    @staticmethod
    def merged(ways: list["SeenTexts"]) -> "SeenTexts":
        """Return the state where several routes meet. Each stimulus still says who saw it."""
        current = {stimulus: None for way in ways for stimulus in way.current}
        earlier = {stimulus: None for way in ways for stimulus in way.earlier}
        lingering = {stimulus: None for way in ways for stimulus in way.lingering}
        return SeenTexts(tuple(current), earlier=tuple(earlier), lingering=tuple(lingering))
