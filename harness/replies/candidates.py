"""Find the one answer that a reply commits to.

The clearest form present decides: double brackets; then an announcement ("Answer: 4"); then an
answer that opens the reply or has its own line; then an opinion in passing ("I agree"). Answers
of the same form must agree, unless the last is called final.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Generic, NamedTuple, Protocol, TypeVar

from . import phrases
from .invalid import CUT_OFF, MISMATCH, NO_ANSWER, REFUSAL, SEVERAL, Invalid
from .plain_text import bracketed

T = TypeVar("T", int, float)

_LOOP = 1000
"""A reply with this many answers is a model stuck in a loop, and is read no further."""

_BRACKETS = re.compile(r"\[\[((?:[^\[\]]++|\[[^\[\]]*+\])*+)\]\]")
_PLACEHOLDER = re.compile(r"<?(?:(?:your |option )?(?:number|letter|answer)|n|x|\.\.\.|)>?", re.I)
_LINE = re.compile(r"^", re.M)
_OPENERS = re.compile(r"""(?:[ "'(\[]|\{(?! ?["'])){0,8}""")


class AnswerCandidate(NamedTuple, Generic[T]):
    """A possible answer, and the stretch of the reply that gives it."""

    value: T | Invalid
    start: int
    end: int
    marked: bool = False
    """Whether an option's marker gave the answer. Prose does not produce one by accident."""


class AnswerReader(Protocol[T]):
    """An answer reader recognises the answers to one question in plain text."""

    def at(self, text: str, start: int) -> AnswerCandidate[T] | None:
        """Return the answer that begins at `start`, unless it only opens a longer sentence."""

    def contradicts(self, text: str, value: T) -> bool:
        """Return whether `text` mentions an answer other than `value`."""

    def could_grow(self, text: str, candidate: AnswerCandidate[T], value: T) -> bool:
        """Return whether more text could have made `candidate` an answer other than `value`."""


def find_answer(visible: str, reader: AnswerReader[T], *, cut_off: bool) -> T | Invalid:
    """Return the answer in `visible`, the part of a reply that follows its reasoning."""
    text = bracketed(visible)
    if text.count("[[") >= _LOOP:
        return SEVERAL
    forms = [list(islice(form(text, reader), _LOOP)) for form in (_declared, _announced, _standing)]
    if _LOOP in map(len, forms):
        return SEVERAL
    declared, announced, standing = forms
    candidates = declared or announced or standing or list(_in_passing(text, reader))
    if not candidates:
        return CUT_OFF if cut_off else REFUSAL if phrases.REFUSES.search(text) else NO_ANSWER

    last = candidates[-1]
    final = phrases.precedes(phrases.FINAL, text, last.start)
    if not final:
        if len({candidate.value for candidate in candidates}) > 1 and not _concludes(
            text, candidates
        ):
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
        settled = (final or _opens(text, candidates[0])) and not phrases.DANGLING.match(
            text, last.end
        )
        if not settled or reader.could_grow(text, last, last.value):
            return CUT_OFF
    return last.value


def _read(text: str, start: int, reader: AnswerReader[T]) -> AnswerCandidate[T] | None:
    """Return the answer at `start`. It is invalid if a second follows, as in "2, maybe 3"."""
    rejected = phrases.CORRECTS.match(text, start)
    candidate = reader.at(text, _skip_openers(text, rejected.end() if rejected else start))
    return candidate and _unless_hedged(text, candidate._replace(start=start), reader)


def _skip_openers(text: str, start: int) -> int:
    openers = _OPENERS.match(text, start)
    return openers.end() if openers else start


def _unless_hedged(
    text: str, candidate: AnswerCandidate[T], reader: AnswerReader[T]
) -> AnswerCandidate[T]:
    """Return the candidate, made invalid if a different answer is offered right after it."""
    link = phrases.ALTERNATIVE.match(text, candidate.end)
    other = link and reader.at(text, _skip_openers(text, link.end()))
    if other and other.value != candidate.value:
        return candidate._replace(value=SEVERAL)
    return candidate


def meant_brackets(text: str) -> Iterator[re.Match[str]]:
    """Yield the double brackets that are not negated, nor echoed from the prompt's example."""
    quoted_until = 0
    for brackets in _BRACKETS.finditer(text):
        start, end = brackets.span()
        joined = quoted_until and phrases.ALSO_QUOTED.fullmatch(text, quoted_until, start)
        if joined or phrases.precedes(phrases.QUOTED, text, start):
            quoted_until = end
        elif not phrases.WITHDRAWN.match(text, end):
            yield brackets


def _declared(text: str, reader: AnswerReader[T]) -> Iterator[AnswerCandidate[T]]:
    """Yield the answers that are in double brackets."""
    for brackets in meant_brackets(text):
        start, end = brackets.span()
        inside = brackets[1].strip()
        heading = phrases.HEADING.match(inside)
        candidate = _read(inside, 0, reader) or (heading and _read(inside, heading.end(), reader))
        if not candidate:
            if not _PLACEHOLDER.fullmatch(inside):
                yield AnswerCandidate(
                    REFUSAL if phrases.REFUSES.search(inside) else NO_ANSWER, start, end
                )
            continue
        in_place = reader.at(text, _skip_openers(text, start))
        if in_place and in_place.value is MISMATCH:
            yield AnswerCandidate(MISMATCH, start, end)
        elif phrases.LINE_END.match(text, end) or text.startswith(".", end):
            yield AnswerCandidate(candidate.value, start, end)
        else:
            yield _unless_hedged(text, AnswerCandidate(candidate.value, start, end), reader)


def _announced(text: str, reader: AnswerReader[T]) -> Iterator[AnswerCandidate[T]]:
    """Yield the answers that follow an announcement, such as "Answer:"."""
    answered = False
    for phrase in phrases.ANNOUNCEMENT.finditer(text):
        if phrases.precedes(phrases.SUPPOSED, text, phrase.start()):
            continue
        if candidate := _read(text, phrase.end(), reader):
            following = text.find("\n", candidate.end, candidate.end + 8) + 1
            listed = following and _read(text, following, reader)
            if listed and listed.marked and listed.value != candidate.value:
                candidate = candidate._replace(value=SEVERAL)
            answered = True
            yield candidate
        elif answered and phrases.HEADING.match(text, phrase.start()):
            yield AnswerCandidate(
                NO_ANSWER, phrase.end(), phrase.end()
            )  # It voids the earlier one.


def _standing(text: str, reader: AnswerReader[T]) -> Iterator[AnswerCandidate[T]]:
    """Yield the answers that open the reply, open a line with a marker, or fill a line."""
    answered = in_steps = False
    for line in _LINE.finditer(text):
        start = line.start()
        candidate = _read(text, start, reader)
        if not candidate or phrases.precedes(phrases.QUOTED, text, start):
            continue
        if answered and candidate.value is NO_ANSWER:
            in_steps = in_steps or text.startswith("1", start)
            if in_steps:  # These lines are numbered reasons for the answer above.
                continue
        if not start or candidate.marked or phrases.LINE_END.match(text, candidate.end):
            answered = True
            yield candidate


def _in_passing(text: str, reader: AnswerReader[T]) -> Iterator[AnswerCandidate[T]]:
    """Yield the first answer that is given as an opinion, as in "I agree"."""
    for phrase in phrases.OPINION.finditer(text):
        # A label may itself begin with the phrase: "I favor program A".
        candidate = _read(text, phrase.start(), reader) or _read(text, phrase.end(), reader)
        if candidate:
            if not isinstance(candidate.value, Invalid) and reader.contradicts(
                text, candidate.value
            ):
                candidate = candidate._replace(value=SEVERAL)
            yield candidate
            return


def _concludes(text: str, candidates: list[AnswerCandidate[T]]) -> bool:
    """Return whether the reply weighs several options, and announces only the last."""
    *weighed, last = (
        phrases.precedes(phrases.ANNOUNCED, text, candidate.start) for candidate in candidates
    )
    return last and not any(weighed)


def _is_contradicted(
    text: str, answer: AnswerCandidate[T], standing: list[AnswerCandidate[T]]
) -> bool:
    """Return whether exactly one other answer has a line to itself.

    Several such lines only list the options, and contradict nothing.
    """
    if isinstance(answer.value, Invalid):
        return False
    others = [
        candidate for candidate in standing if not candidate.start <= answer.start < candidate.end
    ]
    if len(others) == 1 and others[0].value != answer.value:
        return phrases.LINE_END.match(text, others[0].end) is not None
    return False


def _refuses(text: str, answer: AnswerCandidate[T]) -> bool:
    """Return whether the reply declines to answer, in words outside the label that it chose."""
    return any(
        refusal.end() <= answer.start or refusal.start() >= answer.end
        for refusal in phrases.REFUSES.finditer(text)
    )


def _opens(text: str, candidate: AnswerCandidate[T]) -> bool:
    """Return whether nothing but an announcement comes before `candidate`."""
    before = text[: candidate.start]
    phrase = phrases.ANNOUNCED.search(before) if len(before) < 60 else None
    return (before[: phrase.start()] if phrase else before).strip().lower() in ("", "my", "the")
