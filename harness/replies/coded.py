"""Read a reply to a questionnaire, in which each answer follows its question's code.

The codes are Q1, Q2 and so on, and may open lines or be the keys of a JSON object. An answer is
matched to a question only by its code, and not at all where the codes look wrong.
"""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Generic, TypeVar

from . import phrases
from .invalid import (
    LINE_CUT_OFF,
    NO_ANSWER,
    NO_LINE,
    REFUSAL,
    SEVERAL,
    SHIFTED,
    WRONG_COUNT,
    Invalid,
)
from .plain_text import after_reasoning

T = TypeVar("T")

ReadOne = Callable[[str, int, bool], T | Invalid]
"""Reads some text as the answer to the question at a position, given whether it was cut off."""

_LONGEST, _MOST_CODES = 200_000, 500
"""A reply with more characters or more codes is from a model in a loop."""
_CODE = re.compile(
    r"""(?:^[^\w\n]{0,12}(?:\d{1,3}[.)] [^\w\n]{0,6})?|(?<=[\],;{]) {0,4}["'*]{0,2})"""
    r"""_{0,2}(?:Q|Question) ?(?P<number>\d{1,4})(?P<suffix>[a-z]|[._-]\d{1,3})?_{0,2}"""
    r"""(?P<quote>["'](?= {0,4}:))?[*`]{0,2}(?= {0,4}(?:[:\uff1a=)\]|(\[.\u2013\u2014-]|\r?$))"""
    r"""[ :\uff1a=)\]|.*`]{0,12}+(?:[\u2013\u2014-]>? )?""",
    re.I | re.M,
)
_CLOSING = " \t\r\n,;|`"


def read_coded(
    reply: str, count: int, read: ReadOne[T], *, cut_off: bool = False
) -> list[T | Invalid]:
    """Return the answer to each of `count` questions, or the reason why the reply has none."""
    text = after_reasoning(reply)
    if isinstance(text, Invalid):
        return [text] * count
    codes = list(_CODE.finditer(text[:_LONGEST]))
    if not codes and count == 1:
        return [read(reply, 0, cut_off)]
    if len(text) > _LONGEST or not 0 < len(codes) <= _MOST_CODES:
        why = LINE_CUT_OFF if cut_off else REFUSAL if phrases.REFUSES.search(text) else NO_LINE
        return [why] * count
    ends = [code.start() for code in codes[1:]] + [len(text)]
    lines = [
        _Line(code, text[code.end() : end], count, read, cut_off=cut_off and end == len(text))
        for code, end in zip(codes, ends, strict=True)
    ]
    answers: dict[int, T | Invalid] = {}
    for line in lines:  # A line that declines counts only if its question has no other.
        if line.position in range(count) and not line.has_numbers:
            answers[line.position] = line.answer
    given = [line for line in lines if line.has_numbers]
    answers |= _matched(given, count)
    answers |= dict.fromkeys(_slipped(given, count), SHIFTED)
    return [answers.get(at, LINE_CUT_OFF if cut_off else NO_LINE) for at in range(count)]


class _Line(Generic[T]):
    """One code, with all the text from it up to the next code."""

    def __init__(
        self, code: re.Match[str], text: str, count: int, read: ReadOne[T], *, cut_off: bool
    ) -> None:
        self.position = -2 if code["suffix"] else int(code["number"]) - 1
        """The position that the code names. It may be that of no question."""
        self._text = text.strip(_CLOSING)
        if code["quote"]:  # The rest of a JSON object may follow the value.
            with suppress(ValueError, RecursionError):
                value, end = json.JSONDecoder().raw_decode(self._text)
                self._text = value if isinstance(value, str) else self._text[:end]
                cut_off = False
        self._read, self._cut_off = read, cut_off
        self.answer = self.read_as(min(max(self.position, 0), count - 1))
        self.has_numbers = self.answer not in (NO_ANSWER, REFUSAL) and bool(self._text)
        """Whether it tries to answer, and does not only repeat or discuss the question."""

    def read_as(self, position: int) -> T | Invalid:
        return self._read(self._text, position, self._cut_off)


def _matched(lines: Sequence[_Line[T]], count: int) -> dict[int, T | Invalid]:
    """Return the answers by position, where lines with the same code must agree.

    A code that is unknown, or is given two answers, may mean that the model lost count. If a code
    is missing as well, or the model began at Q0, a line counts only if it stands in its own place.
    """
    answers: dict[int, T | Invalid] = {}
    order: list[int] = []
    for line in lines:
        if line.position not in answers or answers[line.position] != line.answer:
            order.append(line.position)
            if line.position in range(count):
                answers[line.position] = SEVERAL if line.position in answers else line.answer
    if len(order) > len(answers) and (len(answers) < count or -1 in order):
        for position, answer in answers.items():
            if answer is not SEVERAL and order.index(position) != position:
                answers[position] = SHIFTED
    return answers


def _slipped(lines: Sequence[_Line[T]], count: int) -> list[int]:
    """Return the positions whose lines may hold the numbers of the question next to theirs.

    The sign is a run of lines that would each answer the neighbour, of which some have the wrong
    count for their own question. One such line may be a slip of its own. It is a sign only if the
    run goes on to the end of a reply that has a line too few or too many.
    """
    known = {line.position: line for line in lines if line.position in range(count)}
    if count < 2 or all(line.answer != WRONG_COUNT for line in known.values()):
        return []
    uneven = {1: count - 1 not in known, -1: any(line.position == count for line in lines)}
    slipped = []
    for step in (1, -1):
        fits = {
            at: not isinstance(known[at].read_as((at + step) % count), Invalid)
            for at in sorted(known)
        }
        for fitting, positions in groupby(fits, key=fits.__getitem__):
            run = list(positions)
            wrong = sum(known[at].answer == WRONG_COUNT for at in run)
            if fitting and wrong + (uneven[step] and run[-1] == max(known)) >= 2:
                slipped += run
    return slipped
