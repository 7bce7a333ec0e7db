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
_NOTHING = ("null", "none", "false", "n/a")
"""A model may write one of these as a text, where it means an empty value."""
_EVERYONE = re.compile(r"(ask )?(all( respondents)?|everyone)\.?")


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
    misshapen: tuple[str, ...] = ()
    """The keys that the reply gave in a form that cannot be read."""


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
    Of several objects, each one adds to those before it, or replaces them if it repeats a question.
    """
    body = _TRAILING_COMMA.sub(r"\1", _THOUGHTS.sub("", text))
    decoder, found, after = json.JSONDecoder(strict=False), list[dict[str, Any]](), 0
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
            found.append(value)
    if not found:
        raise ValueError('the reply holds no JSON object with a list of "questions"')
    if not all(isinstance(row, dict) for row in found[-1]["questions"]):
        raise ValueError('the reply\'s "questions" are not all objects')
    whole = Transcript()
    for value in found:
        rows = tuple(_row(row) for row in value["questions"] if isinstance(row, dict))
        part = Transcript(rows, tuple(map(_unasked, _list(value.get("left_out")))))
        repeats = {row.id or row.text for row in rows} & {row.id or row.text for row in whole.rows}
        whole = part if repeats else whole + part
    return whole


def _row(given: dict[str, Any]) -> ReadRow:
    misshapen = []

    def line(key: str) -> str:
        value = given.get(key)
        text = _line(value[0] if isinstance(value, list) and len(value) == 1 else value)
        if value and not text and not isinstance(value, str):
            misshapen.append(key)
        return "" if fold(text) in _NOTHING else text

    def items(key: str) -> list[Any]:
        value = given.get(key)
        if value and not isinstance(value, list) and fold(_line(value)) not in _NOTHING:
            misshapen.append(key)
        return _list(value)

    options = tuple(_line(option, marks=True) for option in items("options"))
    by_label = given.get("scores")
    if isinstance(by_label, dict) and options and set(options) == set(by_label):
        scores = tuple(_number(by_label[option]) for option in options)
    else:
        scores = tuple(map(_number, items("scores")))
    low, high = _number(given.get("min")), _number(given.get("max"))
    marks = re.findall(r"\d{1,4}", json.dumps(given.get("pictures")))
    context = given.get("context")
    if isinstance(context, dict):
        context = list(context.values())
    paragraphs = map(_line, context.splitlines() if isinstance(context, str) else _list(context))
    shown, asked_of = "\n".join(filter(None, paragraphs)), line("asked_of")
    return ReadRow(
        id=line("question_id") or line("id"),
        text=line("text"),
        options=options,
        scores=scores if any(score is not None for score in scores) else None,
        bounds=None if low is None or high is None else (low, high),
        kind=fold(line("kind")),
        context="" if fold(shown) in _NOTHING else shown,
        asked_of="" if _EVERYONE.fullmatch(fold(asked_of)) else asked_of,
        grid=line("grid"),
        measure=fold(line("measure")),
        # The control arm of a comparison may really be called "None".
        concept=line("concept") or (_line(given.get("concept")) if line("compare") else ""),
        compare=line("compare"),
        pictures=tuple(filter(None, map(int, marks))),
        unsure="it gave no reason" if given.get("unsure") is True else line("unsure"),
        misshapen=tuple(misshapen),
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
