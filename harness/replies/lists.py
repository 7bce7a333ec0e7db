"""Find the one list that a reply commits to.

The clearest form present decides: JSON; then double brackets; then single ones; then the lines
of the reply. Lists of the same form must agree, unless the last is called final.
"""

import re
from collections.abc import Iterator
from typing import Protocol, TypeVar

import orjson

from . import phrases
from .candidates import meant_brackets
from .invalid import CUT_OFF, NO_ANSWER, REFUSAL, SEVERAL, Invalid
from .plain_text import after_reasoning, boxed, plain

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

_LONGEST, _MOST_ITEMS = 50_000, 3000
"""A reply with more characters, or brackets, commas or lines, is a model stuck in a loop."""
_DEEPEST = 6
_PLACEHOLDER = re.compile(
    r"(?:<?(?:number|letter|percent(?:age)?|(?-i:[npx]))\d?>?%?|\.\.\.|[, ])++", re.I
)
_SINGLE = re.compile(r"\[([^\[\],]*+,[^\[\]]*+)\]")
_JOINED = re.compile(r"\]\]?(?: ?[,;>] ?| ?,? ?and | |\n)\[\[?(?=[^\[\],]*\])")
_GOES_ON = re.compile(r" ?(?:[,;>/]|,? ?(?:or|and))[ \[]*[^ ]*|\s*\[.*")
_ANSWER_KEY = re.compile(r"(?:final[_ ])?answers?", re.I)
_ASIDE_KEY = re.compile(r"reason\w*|explanation|rationale|notes?|question\w*|total|sum", re.I)
_SEPARATOR = re.compile(r"[;,](?!(?<=\d,)\d+ ?%)|\n")
_HIDDEN = str.maketrans(",;", "\ue000\ue001")
_RESTORED = str.maketrans("\ue000\ue001", ",;")


class ListReader(Protocol[T_co]):
    """What lists for one question look like. NO_ANSWER says that the text is no such list."""

    def whole(self, text: str) -> T_co | Invalid:
        """The list that is all of ``text``."""

    def among(self, lines: list[str]) -> T_co | Invalid:
        """The list that some of the lines give."""


def find_list(reply: str, reader: ListReader[T], *, cut_off: bool) -> T | Invalid:
    visible = after_reasoning(reply)
    if isinstance(visible, Invalid):
        return visible
    if len(visible) > _LONGEST or max(map(visible.count, "[,\n")) > _MOST_ITEMS:
        return CUT_OFF if cut_off else NO_ANSWER
    if (entries := _from_json(visible)) is not None:
        return reader.whole(plain(entries))
    text = boxed(plain(visible))
    answer = _in_brackets(text, reader, cut_off=cut_off)
    if answer is NO_ANSWER and cut_off:
        return CUT_OFF
    if answer is NO_ANSWER:
        answer = reader.among(text.split("\n"))
    return REFUSAL if answer is NO_ANSWER and phrases.REFUSES.search(text) else answer


def split_entries(text: str, labels: tuple[str, ...]) -> list[str]:
    """The parts between commas, semicolons and line breaks, other than those within a label."""
    for label in sorted(map(plain, labels), key=len, reverse=True):
        if "," in label or ";" in label:
            text = re.sub(re.escape(label), lambda m: m[0].translate(_HIDDEN), text, flags=re.I)
    parts = (part.translate(_RESTORED).strip() for part in _SEPARATOR.split(text))
    return [part for part in parts if part]


def unannounced(line: str) -> str:
    """What follows "My answer is", if the line opens so."""
    phrase = phrases.ANNOUNCEMENT.search(line)
    if phrase and not phrases.precedes(phrases.SUPPOSED, line, phrase.start()):
        return line[phrase.end() :]
    return line


def _in_brackets(text: str, reader: ListReader[T], *, cut_off: bool) -> T | Invalid:
    if not re.search(r",[^\[\],]*+\]", text):  # Each holds one item, as in "[[1]], [[3]]".
        text = _JOINED.sub(", ", text)
    found = [m for m in meant_brackets(text) if not _PLACEHOLDER.fullmatch(m[1])]
    if not found and "[[" not in text:
        found = [
            brackets
            for brackets in _SINGLE.finditer(text)
            if not phrases.precedes(phrases.QUOTED, text, brackets.start())
        ]
    if not found:
        return NO_ANSWER
    answers = [reader.whole(brackets[1].strip()) for brackets in found]
    if phrases.precedes(phrases.FINAL, text, found[-1].start()):
        return answers[-1]
    if cut_off and (found[0].start() or _GOES_ON.fullmatch(text, found[-1].end())):
        return CUT_OFF
    if len(found) > 1 and not cut_off and all("," not in brackets[1] for brackets in found):
        by_line = reader.among(text.split("\n"))  # As in "Yes: [[60]]" and "No: [[40]]".
        if not isinstance(by_line, Invalid):
            return by_line
    return answers[-1] if len(set(answers)) == 1 else SEVERAL


def _from_json(text: str) -> str | None:
    """An entry a line, if the reply is a JSON array or holds one object and no other answer."""
    bare = re.sub(r"^```\w*|```$", "", text).strip()
    start, end = bare.find("{"), bare.rfind("}") + 1
    outside = bare[:start] + bare[end:]
    for candidate in (bare, bare[start:end] if start > 0 and "[" not in outside else ""):
        try:
            value = orjson.loads(candidate)
        except orjson.JSONDecodeError:
            continue
        if isinstance(value, dict) or (value and isinstance(value, list)):
            nested = isinstance(value, list) and any(isinstance(item, list) for item in value)
            return None if nested or value == {} else "\n".join(_entries(value, _DEEPEST))
    return None


def _entries(value: object, depth: int) -> Iterator[str]:
    if isinstance(value, list) and depth:
        for item in value:
            if isinstance(item, dict) and len(item) > 1:  # As in {"option": "Yes", "share": 60}.
                *names, amount = sorted(_without_asides(item).values() or ["?"], key=_is_amount)
                yield f"{names[0]}: {amount}" if names else str(amount)
            else:
                yield from _entries(item, depth - 1)
    elif isinstance(value, dict) and depth:
        fields = _without_asides(value)
        answers = [item for key, item in fields.items() if _ANSWER_KEY.fullmatch(key)]
        inner = answers or [item for item in fields.values() if isinstance(item, list | dict)]
        if len(inner) == 1:
            yield from _entries(inner[0], depth - 1)
        elif fields and all(isinstance(item, bool) for item in fields.values()):
            yield from (key for key, ticked in fields.items() if ticked)
        else:
            yield from [f"{key}: {item}" for key, item in fields.items()] or ["?"]
    elif isinstance(value, str | int | float) and value != "":
        yield str(value).strip("[]")
    else:
        yield "?"


def _without_asides(fields: dict[str, object]) -> dict[str, object]:
    return {key: value for key, value in fields.items() if not _ASIDE_KEY.fullmatch(key)}


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) or str(value).endswith("%")
