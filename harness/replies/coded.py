"""Read a reply to a questionnaire, in which each answer follows its question's code.

The codes are Q1, Q2 and so on, and may open lines or be the keys of a JSON object. An answer is
matched to a question only by its code, and not at all where the codes look wrong.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from itertools import groupby
from typing import Generic, NamedTuple, TypeVar

from . import phrases
from .invalid import (
    LINE_CUT_OFF,
    NO_ANSWER,
    NO_LINE,
    REFUSAL,
    SEVERAL,
    SHIFTED,
    WRONG_COUNT,
    WRONG_ORDER,
    Invalid,
)
from .plain_text import after_reasoning

T = TypeVar("T")

ReadOne = Callable[[str, int, bool], T | Invalid]
"""Reads some text as the answer to the question at a position, given whether it was cut off."""

_LONGEST, _MOST_CODES = 200_000, 500
"""A reply with more characters or more codes is from a model in a loop."""
_NAME = r"(?:Q|Question) ?"
_OPENS_LINE = r"^[^\w\n]{0,12}(?:\d{1,3}[.)] [^\w\n]{0,6})?"
_ENDS_CODE = r"[:\uff1a=)\]|(\[.\u2013\u2014\u2192-]|\r?$"
_CODE = re.compile(
    # A code opens a line, follows an answer, or is announced. Any other is only mentioned.
    rf"""(?:(?P<announced>(?:{_OPENS_LINE}|(?<=[.:] ))(?:as |and |now,? )?for \*{{0,2}})"""
    rf"""|(?P<opens>{_OPENS_LINE})"""
    r"""|(?:(?<=[\]{])|(?<=[\]}"'*%\d][,;])(?<!Q\d.)(?<!Q\d\d.)) {0,4}["'*]{0,2}"""
    r"""|(?<=[.:] )\*{0,2}(?=Q\d{1,4}\*{0,2}:[* ]{0,3}[\[\d]))"""
    rf"""_{{0,2}}{_NAME}(?P<number>\d{{1,4}}+)(?P<suffix>[a-z]|[._-]\d{{1,3}})?_{{0,2}}"""
    r"""(?P<quote>["'](?= {0,4}:))?[*`]{0,2}"""
    rf"""(?! ?(?:[,&/\u2013-]|and|to) ?{_NAME}\d)"""
    rf"""(?= {{0,4}}(?:{_ENDS_CODE})"""
    r"""|(?(announced),? I\b|(?(opens) (?!\d{4})(?-i:[A-Z\d])|(?!))))"""
    r"""[ :\uff1a=)\]|.*`,]{0,12}+(?:[\u2013\u2014\u2192-]>? )?""",
    re.I | re.M,
)
_MENTION = re.compile(rf"\b{_NAME}(\d{{1,4}})\b", re.I)
_LIST = re.compile(r"\[ ?\d|\d ?%?[,;/] ?\d")
_WORD = re.compile(r"[^\W\d]{2}")
_TABLE_RULE = re.compile(r"[|: -]*")
_HEADS = re.compile(r"\border\b|:\W{0,4}$", re.I)
_LONGEST_HEADING = 1000
_EMPTY_CELLS = {"", "-", "\u2013", "\u2014", "n/a", "na"}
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
    lines = [
        _Line(section, count, read, cut_off=cut_off and section.last)
        for section in _sections(text, codes)
    ]
    answers: dict[int, T | Invalid] = {}
    for line in lines:  # A line that declines counts only if its question has no other.
        if line.position in range(count) and not line.has_numbers:
            answers[line.position] = line.answer
    given = _gathered([line for line in lines if line.has_numbers])
    answers |= _matched(given, count)
    answers |= dict.fromkeys(_slipped(given, count), SHIFTED)
    return [answers.get(at, LINE_CUT_OFF if cut_off else NO_LINE) for at in range(count)]


class _Heading(NamedTuple):
    """A line that stands over the codes after it, and may give the order of their options."""

    text: str = ""
    of_table: bool = False


class _Section(NamedTuple):
    """One code, with the text from it up to the next code that is its own."""

    code: re.Match[str]
    text: str
    heading: _Heading
    last: bool
    """Whether the text runs to the end of the reply."""


def _sections(text: str, codes: Sequence[re.Match[str]]) -> Iterator[_Section]:
    """Yield each code's section, which ends early at a list that follows another code's mention."""
    heading = _heading_in(["", *text[: codes[0].start()].splitlines()])[0] or _Heading()
    ends = [code.start() for code in codes[1:]] + [len(text)]
    for code, end in zip(codes, ends, strict=True):
        if heading.of_table and "|" not in code[0]:
            heading = _Heading()
        rows = text[code.end() : end].split("\n")
        following, stop = _heading_in(rows) if end < len(text) else (None, len(rows))
        stop = next((at for at in range(1, stop) if _answers_another(rows[at], code)), stop)
        yield _Section(code, "\n".join(rows[:stop]), heading, (end, stop) == (len(text), len(rows)))
        heading = following or heading


def _heading_in(rows: Sequence[str]) -> tuple[_Heading | None, int]:
    """Return the heading for the next code, if these rows end with one, and where to cut them.

    The first row is the rest of a code's own line, and is never a heading. A table's heading is cut
    off, since it is no part of the answer above it. For any other, all the rows are kept.
    """
    filled = [at for at in range(1, len(rows)) if not _TABLE_RULE.fullmatch(rows[at].strip())]
    if filled and len(row := rows[at := filled[-1]].strip()) < _LONGEST_HEADING:
        if "|" in row and "--" in "".join(rows[at + 1 : at + 2]):
            return _Heading(row, of_table=True), at
        if not _LIST.search(row) and (_HEADS.search(row) or not rows[at - 1].strip()):
            return _Heading(row), len(rows)
    return None, len(rows)


def _answers_another(row: str, code: re.Match[str]) -> bool:
    """Return whether a row of text mentions a different code, and then gives a list."""
    others = (one for one in _MENTION.finditer(row) if one[1] != code["number"])
    return bool((other := next(others, None)) and _LIST.search(row, other.end()))


def _without_empty_cells(text: str) -> str:
    """Return a text without the cells that only fill out the end of a table's row."""
    cells = text.split("|")
    while len(cells) > 1 and cells[-1].strip().lower() in _EMPTY_CELLS:
        cells.pop()
    return "|".join(cells)


class _Line(Generic[T]):
    """What one code's section says."""

    def __init__(self, section: _Section, count: int, read: ReadOne[T], *, cut_off: bool) -> None:
        code = section.code
        self.position = -2 if code["suffix"] else int(code["number"]) - 1
        """The position that the code names. It may be that of no question."""
        self.text = _without_empty_cells(section.text).strip(_CLOSING)
        if code["quote"]:  # The rest of a JSON object may follow the value.
            with suppress(ValueError, RecursionError):
                value, end = json.JSONDecoder().raw_decode(self.text)
                self.text = value if isinstance(value, str) else self.text[:end]
                cut_off = False
        self._read, self._cut_off, self._heading = read, cut_off, section.heading
        self._nearest = min(max(self.position, 0), count - 1)
        self.answer = self.read_as(self._nearest)
        self.has_numbers = self.answer not in (NO_ANSWER, REFUSAL) and bool(self.text)
        """Whether it tries to answer, and does not only repeat or discuss the question."""

    def read_as(self, position: int) -> T | Invalid:
        """Return the answer, where a heading that puts the options in another order is heeded.

        A table's heading gives the order. Any other may not be meant for this line, and so only
        puts it in doubt.
        """
        if self._cut_off and not self.text:
            return LINE_CUT_OFF
        alone = self._read(self.text, position, self._cut_off)
        if isinstance(alone, Invalid) or not self._heading.text:
            return alone
        headed = self._read(f"{self._heading.text}\n{self.text}", position, False)
        if isinstance(headed, Invalid):
            return headed if headed is WRONG_ORDER else alone
        return headed if self._heading.of_table or headed == alone else WRONG_ORDER

    def joined_with(self, lines: Sequence["_Line[T]"]) -> "_Line[T]":
        """Return a line in this one's place that has the text of all the lines given."""
        joined = copy(self)
        joined.text = "\n".join(line.text for line in lines)
        joined._cut_off = lines[-1]._cut_off
        joined.answer = joined.read_as(self._nearest)
        return joined


def _gathered(lines: Sequence[_Line[T]]) -> list[_Line[T]]:
    """Return the lines, with those of the same code joined if together they give one answer.

    That happens when a table has a row for each option, or when a later remark repeats the code.
    """
    by_position: dict[int, list[_Line[T]]] = {}
    for line in lines:
        by_position.setdefault(line.position, []).append(line)
    replaced: dict[_Line[T], _Line[T] | None] = {}
    for same in by_position.values():
        whole = [
            line
            for line in same
            if not isinstance(line.answer, Invalid)
            or _LIST.search(line.text)
            or not _WORD.search(line.text)
        ]
        if len(same) > 1 >= len(whole):
            first = (whole or same)[0]
            joined = first.joined_with(same)
            if not isinstance(joined.answer, Invalid):
                replaced |= dict.fromkeys(same) | {first: joined}
    return [kept for line in lines if (kept := replaced.get(line, line))]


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
