"""Find the one answer that a reply commits to.

The clearest form present decides: double brackets; then an announcement ("Answer: 4"); then an
answer that opens the reply or has its own line; then an opinion in passing ("I agree"). Answers
of the same form must agree, unless the last is called final.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Generic, NamedTuple, Protocol, TypeVar

from . import phrases as wording
from .invalid import CUT_OFF, MISMATCH, NO_ANSWER, REFUSAL, SEVERAL, Invalid
from .phrases import precedes
from .plain_text import bracketed

T = TypeVar("T", int, float)

_LOOP = 1000
"""A reply with this many answers is a model stuck in a loop, and is read no further."""

_BRACKETS = re.compile(r"\[\[((?:[^\[\]]++|\[[^\[\]]*+\])*+)\]\]")
_PLACEHOLDER = re.compile(r"<?(?:(?:your |option )?(?:number|letter|answer)|n|x|\.\.\.|)>?", re.I)
_LINE = re.compile(r"^", re.M)
_OPENERS = re.compile(r"""(?:[ "'(\[]|\{(?! ?["'])){0,8}""")


class Reading(NamedTuple, Generic[T]):
    """An answer and the stretch of text that gives it."""

    value: T | Invalid
    start: int
    end: int
    marked: bool = False
    """Given by an option's marker, which prose does not produce by accident."""


class Reader(Protocol[T]):
    """What answers to one question look like."""

    def at(self, text: str, start: int) -> Reading[T] | None:
        """The answer that begins at ``start``, if it is whole and not the start of a sentence."""

    def contradicts(self, text: str, value: T) -> bool:
        """Whether ``text`` mentions an answer other than ``value``."""

    def could_grow(self, text: str, reading: Reading[T], value: T) -> bool:
        """Whether more text could have turned ``reading`` into an answer other than ``value``."""


def find_answer(visible: str, reader: Reader[T], *, cut_off: bool) -> T | Invalid:
    """The answer in the part of a reply that follows its reasoning."""
    text = bracketed(visible)
    if text.count("[[") >= _LOOP:
        return SEVERAL
    forms = [list(islice(form(text, reader), _LOOP)) for form in (_declared, _announced, _standing)]
    if _LOOP in map(len, forms):
        return SEVERAL
    declared, announced, standing = forms
    readings = declared or announced or standing or list(_in_passing(text, reader))
    if not readings:
        return CUT_OFF if cut_off else REFUSAL if wording.REFUSES.search(text) else NO_ANSWER

    last = readings[-1]
    final = precedes(wording.FINAL, text, last.start)
    if not final:
        if len({reading.value for reading in readings}) > 1 and not _concludes(text, readings):
            return SEVERAL
        if _is_contradicted(text, last, standing):
            return SEVERAL
    if any(r.value is MISMATCH and r.start <= last.start < r.end for r in announced + standing):
        return MISMATCH
    if isinstance(last.value, Invalid):
        return last.value
    if not (declared or last.marked) and _refuses(text, last):
        return REFUSAL
    if cut_off:
        # An answer in mid-reply may be a step in reasoning that has no tags.
        settled = (final or _opens(text, readings[0])) and not wording.DANGLING.match(
            text, last.end
        )
        if not settled or reader.could_grow(text, last, last.value):
            return CUT_OFF
    return last.value


def _read(text: str, start: int, reader: Reader[T]) -> Reading[T] | None:
    """The answer at ``start``, invalid if a second is offered with it, as in "2, maybe 3"."""
    rejected = wording.CORRECTS.match(text, start)
    reading = reader.at(text, _skip_openers(text, rejected.end() if rejected else start))
    return reading and _unless_hedged(text, reading._replace(start=start), reader)


def _skip_openers(text: str, start: int) -> int:
    openers = _OPENERS.match(text, start)
    return openers.end() if openers else start


def _unless_hedged(text: str, reading: Reading[T], reader: Reader[T]) -> Reading[T]:
    link = wording.ALTERNATIVE.match(text, reading.end)
    other = link and reader.at(text, _skip_openers(text, link.end()))
    if other and other.value != reading.value:
        return reading._replace(value=SEVERAL)
    return reading


def meant_brackets(text: str) -> Iterator[re.Match[str]]:
    """Double brackets other than those negated, or echoed from the instruction's example."""
    quoted_until = 0
    for brackets in _BRACKETS.finditer(text):
        start, end = brackets.span()
        joined = quoted_until and wording.ALSO_QUOTED.fullmatch(text, quoted_until, start)
        if joined or precedes(wording.QUOTED, text, start):
            quoted_until = end
        elif not wording.WITHDRAWN.match(text, end):
            yield brackets


def _declared(text: str, reader: Reader[T]) -> Iterator[Reading[T]]:
    for brackets in meant_brackets(text):
        start, end = brackets.span()
        inside = brackets[1].strip()
        heading = wording.HEADING.match(inside)
        reading = _read(inside, 0, reader) or (heading and _read(inside, heading.end(), reader))
        if not reading:
            if not _PLACEHOLDER.fullmatch(inside):
                yield Reading(REFUSAL if wording.REFUSES.search(inside) else NO_ANSWER, start, end)
            continue
        in_place = reader.at(text, _skip_openers(text, start))
        if in_place and in_place.value is MISMATCH:
            yield Reading(MISMATCH, start, end)
        elif wording.LINE_END.match(text, end) or text.startswith(".", end):
            yield Reading(reading.value, start, end)
        else:
            yield _unless_hedged(text, Reading(reading.value, start, end), reader)


def _announced(text: str, reader: Reader[T]) -> Iterator[Reading[T]]:
    answered = False
    for phrase in wording.ANNOUNCEMENT.finditer(text):
        if precedes(wording.SUPPOSED, text, phrase.start()):
            continue
        if reading := _read(text, phrase.end(), reader):
            following = text.find("\n", reading.end, reading.end + 8) + 1
            listed = following and _read(text, following, reader)
            if listed and listed.marked and listed.value != reading.value:
                reading = reading._replace(value=SEVERAL)
            answered = True
            yield reading
        elif answered and wording.HEADING.match(text, phrase.start()):
            yield Reading(NO_ANSWER, phrase.end(), phrase.end())  # It replaces the earlier one.


def _standing(text: str, reader: Reader[T]) -> Iterator[Reading[T]]:
    answered = in_steps = False
    for line in _LINE.finditer(text):
        start = line.start()
        reading = _read(text, start, reader)
        if not reading or precedes(wording.QUOTED, text, start):
            continue
        if answered and reading.value is NO_ANSWER:
            in_steps = in_steps or text.startswith("1", start)
            if in_steps:  # Numbered reasons for the answer above.
                continue
        if not start or reading.marked or wording.LINE_END.match(text, reading.end):
            answered = True
            yield reading


def _in_passing(text: str, reader: Reader[T]) -> Iterator[Reading[T]]:
    for phrase in wording.OPINION.finditer(text):
        # A label may itself begin with the phrase: "I favor program A".
        reading = _read(text, phrase.start(), reader) or _read(text, phrase.end(), reader)
        if reading:
            if not isinstance(reading.value, Invalid) and reader.contradicts(text, reading.value):
                reading = reading._replace(value=SEVERAL)
            yield reading
            return


def _concludes(text: str, readings: list[Reading[T]]) -> bool:
    """Whether options are weighed, and only the last is announced as the answer."""
    *weighed, last = (precedes(wording.ANNOUNCED, text, reading.start) for reading in readings)
    return last and not any(weighed)


def _is_contradicted(text: str, answer: Reading[T], standing: list[Reading[T]]) -> bool:
    """Whether one other answer has a line to itself. Several are a list of the options."""
    if isinstance(answer.value, Invalid):
        return False
    others = [reading for reading in standing if not reading.start <= answer.start < reading.end]
    if len(others) == 1 and others[0].value != answer.value:
        return wording.LINE_END.match(text, others[0].end) is not None
    return False


def _refuses(text: str, answer: Reading[T]) -> bool:
    """Whether the reply declines, in words that are not the label it chose."""
    return any(
        refusal.end() <= answer.start or refusal.start() >= answer.end
        for refusal in wording.REFUSES.finditer(text)
    )


def _opens(text: str, reading: Reading[T]) -> bool:
    """Whether no more than an announcement comes before ``reading``."""
    before = text[: reading.start]
    phrase = wording.ANNOUNCED.search(before) if len(before) < 60 else None
    return (before[: phrase.start()] if phrase else before).strip().lower() in ("", "my", "the")
