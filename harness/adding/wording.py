"""Says how well a column's label agrees with a question's wording and context.

Texts are compared as their words, so case, accents, punctuation and line breaks make no difference.
A single other word does, because "Brand A" and "Brand B" differ by no more.
"""

import re
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

from ..importing.labels import unaccented
from ..importing.variables import Variable
from ..importing.wording import CUT_OFF, is_sentence, without_script
from ..survey import Question

_WORD = re.compile(r"(?<![\w)])-(?=\d)|\w+|[$€£¥%<>+≤≥]")
_CODE = re.compile(r"^\s*(\[\w*\d\w*\]|[A-Za-z]{0,3}\d\w*(\.\d+)?( ?[.:)]| -)|Q\d\w*)\s+")
_INSTRUCTION = re.compile(
    r"\b(please )?(select|tick|check|choose|mark) (all that apply|(only )?one( answer| option)?"
    r"( only)?$)|\bselected choice\b"
)
_USUAL_LIMITS = (40, 60, 80, 100, 120, 128, 200, 250, 255, 256)
"""Programs cut labels at these lengths, in bytes or in characters."""
_SHORTEST_CUT = 28
_WORDS_IN_AN_ITEM = 4
"""A grid's item of this many words tells which question it is, even without the grid's stem."""
_NEAR = 0.75


class Likeness(IntEnum):
    """How well a label agrees with a question. From `PART` on, that is enough for a match."""

    NONE = 0
    NEAR = 1
    """They are alike, but differ in some word or in their context."""
    WITH_ID = 2
    """The label is absent, or a fragment of the wording, so it takes the same id to match."""
    PART = 3
    """The label is the wording as a program cut it, or a grid's item without its stem."""
    SAME = 4
    IN_CONTEXT = 5
    """The wording agrees, and the file also shows the question's context or concept."""


@lru_cache(maxsize=16_384)
def words(text: str) -> str:
    """Return a text's words and signs, without an instruction such as "Tick all that apply"."""
    plain = " ".join(_WORD.findall(unaccented(text).replace("'", "").replace("_", " ")))
    return " ".join(_INSTRUCTION.sub(" ", plain).split()) or plain


@lru_cache(maxsize=16_384)
def without_number(text: str) -> str:
    """Return a wording without the number in front of it, such as "Q4."."""
    return _CODE.sub("", text)


def at_a_limit(text: str, longest: int) -> bool:
    """Return whether a text is as long as a cut one would be, in a file with this longest one."""
    sizes = (len(text), len(text.encode(errors="replace")))
    limits = (longest, *_USUAL_LIMITS)
    return len(text) >= _SHORTEST_CUT and any(0 <= top - n <= 2 for top in limits for n in sizes)


@dataclass(frozen=True, slots=True)
class ColumnLabel:
    """What a file says that one of its columns asks."""

    forms: frozenset[str]
    """The label's words, with and without a number or directions. None if it has no label."""
    context: str
    full: bool
    """Whether its length, or dots at its end, suggest that it was cut."""
    closed: bool
    """Whether it ends as a whole question does."""
    ends: tuple[str, ...]
    """The words before and after any dots in its middle, which stand for the rest."""

    @classmethod
    def of(cls, variable: Variable, longest: int) -> "ColumnLabel":
        """Return a variable's label. `longest` is the length of the longest one in its file."""
        text, name = variable.text.strip(), variable.name
        absent = text == name and " " not in name and not is_sentence(text)
        unnamed = re.sub(rf"^\[?{re.escape(name)}\W+", "", text, flags=re.IGNORECASE)
        texts = (text, unnamed, without_number(text), without_number(without_script(variable).text))
        head, *tail = re.split(r"\.\.\.|…", without_number(text))
        declared = CUT_OFF in variable.doubts
        # The importer removes a name such as "Q4. " from the front of a label, after it was cut.
        full = any(at_a_limit(whole, longest) for whole in (text, f"{name}. {text}"))
        return cls(
            frozenset(() if absent else filter(None, map(words, texts))),
            words(variable.context),
            full=declared or full or (tail == [""] and len(head) >= _SHORTEST_CUT),
            closed=text.endswith(("?", "\uff1f")) and not declared,
            ends=(words(head), words(tail[0])) if len(tail) == 1 and words(tail[0]) else (),
        )

    def likeness(self, question: Question) -> Likeness:
        """Return how well it agrees with a question."""
        text, context = words(without_number(question.text)), words(question.context)
        if not self.forms or question.text == question.id:
            return Likeness.WITH_ID
        found = self._with_wording(question, text)
        if self.context and context and found > Likeness.NEAR:
            if self.context == context:
                return Likeness.IN_CONTEXT if found is Likeness.SAME else found
            return found if _within(self.context, context) else Likeness.NEAR
        for tag in filter(None, (context, words(question.concept))):
            if self.forms & {f"{tag} {text}", f"{text} {tag}"}:
                return Likeness.IN_CONTEXT
            if self._is_cut_from(f"{tag} {text}"):
                found = max(found, Likeness.PART)
        return found

    def _with_wording(self, question: Question, text: str) -> Likeness:
        stem, _, item = map(words, without_number(question.text).rpartition("\n"))
        if self.forms & {text, words(question.text), f"{item} {stem}"}:
            return Likeness.SAME
        if self._is_cut_from(text) or (stem and self._is_cut_from(f"{item} {stem}")):
            return Likeness.PART
        if stem and item in self.forms:
            return Likeness.PART if len(item.split()) >= _WORDS_IN_AN_ITEM else Likeness.WITH_ID
        cut_in_study = len(question.text) > 75 and at_a_limit(question.text, 0)
        if cut_in_study and any(form.startswith(text) for form in self.forms):
            return Likeness.WITH_ID if question.text.endswith("?") else Likeness.PART
        if stem in self.forms:
            return Likeness.WITH_ID
        if not self.closed and any(text.startswith(f) and " " in f for f in self.forms):
            return Likeness.WITH_ID
        return Likeness.NEAR if any(_alike(form, text) for form in self.forms) else Likeness.NONE

    def _is_cut_from(self, whole: str) -> bool:
        if self.ends and len(self.ends[0]) >= _SHORTEST_CUT // 2:
            return whole.startswith(self.ends[0]) and whole.endswith(f" {self.ends[1]}")
        return not self.closed and any(
            whole.startswith(form)
            and len(form) < len(whole)
            and (self.full or (len(form) >= _SHORTEST_CUT and whole[len(form)] != " "))
            for form in self.forms
        )


def _within(one: str, other: str) -> bool:
    return f" {one} " in f" {other} " or f" {other} " in f" {one} "


@lru_cache(maxsize=16_384)
def _distinct(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _alike(one: str, other: str) -> bool:
    first, second = _distinct(one), _distinct(other)
    shared = len(first & second)
    holds = min(len(first), len(second)) >= _WORDS_IN_AN_ITEM and _within(one, other)
    return holds or 2 * shared >= _NEAR * (len(first) + len(second))
