"""Reads a model's reply about a document into rows, which are yet to be checked against it."""

import json
import math
import re
from dataclasses import dataclass
from typing import Any

from ..tables.cells import fold
from .content import PICTURE_MARK

_THOUGHTS = re.compile(r"\A.*</think(?:ing)?>", re.DOTALL)
_OPENING = re.compile(r'\{\s*"|\[\s*\{')
_TRAILING_COMMA = re.compile(r'("(?:\\.|[^"\\])*")|,(?=\s*[\]}])')
_MOST_OPENINGS = 20


@dataclass(frozen=True, slots=True, kw_only=True)
class ReadRow:
    """A question as a model read it. The request says what each field means."""

    id: str
    text: str
    options: tuple[str, ...] = ()
    scores: tuple[float | None, ...] | None = None
    bounds: tuple[float, float] | None = None
    kind: str = ""
    context: str = ""
    asked_of: str = ""
    grid: str = ""
    measure: str = ""
    concept: str = ""
    compare: str = ""
    pictures: tuple[int, ...] = ()
    unsure: str = ""


@dataclass(frozen=True, slots=True)
class Unasked:
    """Something of a document, or of a model's reply, that does not become a question."""

    id: str
    text: str
    why: str


@dataclass(frozen=True, slots=True)
class Transcript:
    """All that a model said about a document, or about a part of one."""

    rows: tuple[ReadRow, ...] = ()
    left_out: tuple[Unasked, ...] = ()

    def __add__(self, later: "Transcript") -> "Transcript":
        return Transcript(self.rows + later.rows, self.left_out + later.left_out)


def read_reply(text: str) -> Transcript:
    """Return the rows in a reply, or raise ValueError if it holds no JSON of the form asked for.

    Thoughts, a code fence or prose may surround the JSON. Keys that were not asked for are ignored.
    """
    body = _TRAILING_COMMA.sub(r"\1", _THOUGHTS.sub("", text))
    decoder, found, after = json.JSONDecoder(strict=False), None, 0
    for opening in list(_OPENING.finditer(body))[:_MOST_OPENINGS]:
        if opening.start() < after:
            continue
        try:
            value, after = decoder.raw_decode(body, opening.start())
        except (ValueError, RecursionError):
            continue
        # A bare list is taken only if nothing opens before it, since it could be part of an object.
        if isinstance(value, list) and "{" not in body[: opening.start()]:
            value = {"questions": value}
        if isinstance(value, dict) and isinstance(value.get("questions"), list):
            found = value
    if found is None:
        raise ValueError('the reply holds no JSON object with a list of "questions"')
    if not all(isinstance(row, dict) for row in found["questions"]):
        raise ValueError('the reply\'s "questions" are not all objects')
    return Transcript(
        tuple(map(_row, found["questions"])), tuple(map(_unasked, _list(found.get("left_out"))))
    )


def _row(given: dict[str, Any]) -> ReadRow:
    def line(key: str) -> str:
        return _line(given.get(key))

    scores = tuple(map(_number, _list(given.get("scores"))))
    low, high = _number(given.get("min")), _number(given.get("max"))
    pictures = filter(None, map(_number, _list(given.get("pictures"))))
    context = given.get("context")
    paragraphs = map(_line, context.splitlines() if isinstance(context, str) else _list(context))
    return ReadRow(
        id=line("question_id") or line("id"),
        text=line("text"),
        options=tuple(_line(option, marks=True) for option in _list(given.get("options"))),
        scores=scores if any(score is not None for score in scores) else None,
        bounds=None if low is None or high is None else (low, high),
        kind=fold(line("kind")),
        context="\n".join(filter(None, paragraphs)),
        asked_of=line("asked_of"),
        grid=line("grid"),
        measure=fold(line("measure")),
        concept=line("concept"),
        compare=line("compare"),
        pictures=tuple(map(int, pictures)),
        unsure=line("unsure"),
    )


def _unasked(given: object) -> Unasked:
    fields = given if isinstance(given, dict) else {"question_id": given}
    why = _line(fields.get("why"))[:80].rstrip(".") or "open-ended, or a number with no range"
    return Unasked(_line(fields.get("question_id")), _line(fields.get("text")), why)


def _list(value: object) -> list[Any]:
    return value if isinstance(value, list) else []


def _line(value: object, *, marks: bool = False) -> str:
    """Return a string or a number as one line of text, and anything else as an empty one."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    text = str(value).encode(errors="replace").decode().replace("\xad", "").replace("¶", " ")
    return " ".join((text if marks else PICTURE_MARK.sub(" ", text)).split())


def _number(value: object) -> float | None:
    try:
        number = float(_line(value))
    except ValueError:
        return None
    return number if math.isfinite(number) else None
