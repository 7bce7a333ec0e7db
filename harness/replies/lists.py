"""Read a reply that gives a list: ticked options or a ranking. `shares` builds on this.

The clearest form present decides: JSON, then double brackets, then single ones, then the lines of
the reply. Lists of the same form must agree, unless the last is called final. A missing entry is
never filled in.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, TypeVar

import orjson

from . import phrases
from .candidates import meant_brackets
from .invalid import (
    CUT_OFF,
    INCOMPLETE,
    NO_ANSWER,
    REFUSAL,
    REPEATED,
    SEVERAL,
    WRONG_SUM,
    Invalid,
)
from .plain_text import after_reasoning, boxed, plain
from .single import labels_of, option_named

T_co = TypeVar("T_co", covariant=True)
T = TypeVar("T")

_LONGEST, _MOST_ITEMS = 50_000, 3000
"""A reply with more characters, or more brackets, commas or lines, is from a model in a loop."""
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
    """A list reader recognises the lists for one question. It returns NO_ANSWER for other text."""

    def whole(self, text: str) -> T_co | Invalid:
        """Return the list that makes up all of `text`."""

    def among(self, lines: list[str]) -> T_co | Invalid:
        """Return the list that some of the lines give."""


def find_list(reply: str, reader: ListReader[T], *, cut_off: bool) -> T | Invalid:
    """Return the one list that a reply commits to."""
    visible = readable(reply, cut_off=cut_off)
    if isinstance(visible, Invalid):
        return visible
    if (value := json_in(visible)) is not None and (entries := json_entries(value)) is not None:
        return reader.whole(entries)
    return list_in_text(boxed(plain(visible)), reader, cut_off=cut_off)


def readable(reply: str, *, cut_off: bool) -> str | Invalid:
    """Return what follows a reply's reasoning, unless the model was stuck in a loop."""
    visible = after_reasoning(reply)
    if isinstance(visible, Invalid):
        return visible
    if len(visible) > _LONGEST or max(map(visible.count, "[,\n")) > _MOST_ITEMS:
        return CUT_OFF if cut_off else NO_ANSWER
    return visible


def list_in_text(text: str, reader: ListReader[T], *, cut_off: bool) -> T | Invalid:
    """Return the list in the brackets of a plain text, or else in its lines."""
    answer = _in_brackets(text, reader, cut_off=cut_off)
    if answer is NO_ANSWER and cut_off:
        return CUT_OFF
    if answer is NO_ANSWER:
        answer = reader.among(text.split("\n"))
    return REFUSAL if answer is NO_ANSWER and phrases.REFUSES.search(text) else answer


def split_entries(text: str, labels: tuple[str, ...]) -> list[str]:
    """Return the parts between commas, semicolons and line breaks that are outside any label."""
    for label in sorted(map(plain, labels), key=len, reverse=True):
        if "," in label or ";" in label:
            text = re.sub(re.escape(label), lambda m: m[0].translate(_HIDDEN), text, flags=re.I)
    parts = (part.translate(_RESTORED).strip() for part in _SEPARATOR.split(text))
    return [part for part in parts if part]


def unannounced(line: str) -> str:
    """Return what follows an announcement such as "My answer is", or else the whole line."""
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
    if len(found) > 1 and not cut_off:
        between = text[found[-2].end() : found[-1].start()]
        mended = set(answers[:-1]) == {WRONG_SUM} and phrases.MENDS.search(between)
        if mended or phrases.precedes(phrases.REVISED, between, len(between)):
            return answers[-1]
    if cut_off and (found[0].start() or _GOES_ON.fullmatch(text, found[-1].end())):
        return CUT_OFF
    if len(found) > 1 and not cut_off and all("," not in brackets[1] for brackets in found):
        by_line = reader.among(text.split("\n"))  # As in "Yes: [[60]]" and "No: [[40]]".
        if not isinstance(by_line, Invalid):
            return by_line
    return answers[-1] if len(set(answers)) == 1 else SEVERAL


def json_in(text: str) -> object:
    """Return the value of a reply in JSON, or None if it is not in JSON.

    The reply must be one array, or hold one object and no other answer.
    """
    bare = re.sub(r"^```\w*|```$", "", text).strip()
    start, end = bare.find("{"), bare.rfind("}") + 1
    outside = bare[:start] + bare[end:]
    for candidate in (bare, bare[start:end] if start > 0 and "[" not in outside else ""):
        try:
            value = orjson.loads(candidate)
        except orjson.JSONDecodeError:
            continue
        if isinstance(value, dict | list):
            return value or None
    return None


def json_entries(value: object) -> str | None:
    """Return a JSON value's entries, one to a line, or None for a list in double brackets."""
    if isinstance(value, list) and any(isinstance(item, list) for item in value):
        return None
    return plain("\n".join(_entries(value, _DEEPEST)))


def _entries(value: object, depth: int) -> Iterator[str]:
    """Yield the entries of a JSON value as text, with "?" for one that cannot be read."""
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


_NOTHING = re.compile(
    r"""[ "'(\[]*(?:none(?: of (?:these|them|the above|the options))?(?: appl(?:y|ies))?|nothing)"""
    r"""[ "')\].]*|(?:\[ ?\])?""",
    re.I,
)
_ARROW = re.compile(r"->|[>→|]")
_AND = re.compile(r"^(?:and|then) | (?:and|then|&) ", re.I)
_BETWEEN_MARKERS = re.compile(r"(?:(?<=\d)|(?<=\b[A-Z])) (?=\d|[A-Z]\b)")
_PLACE = re.compile(r"^(?:rank |#)?(\d{1,4})(?:st|nd|rd|th)?(?: place)?[.):] ", re.I)
_MARKER = re.compile(r"\d|\b[B-HJ-Z]\b|\bA\b(?! [a-z])")
_NEGATION = re.compile(r"\b(?:not|never|except|but|least|worst|last|reverse)\b|n't", re.I)

Positions = tuple[int, ...]


def read_ticks(
    text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
) -> Positions | Invalid:
    """Return the positions, ascending, of the options that `text` ticked among those shown."""
    return find_list(text, _OptionListReader(options, lettered, ranked=False), cut_off=cut_off)


def read_order(
    text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
) -> Positions | Invalid:
    """Return the positions of all the options shown, from first place to last."""
    return find_list(text, _OptionListReader(options, lettered, ranked=True), cut_off=cut_off)


@dataclass(frozen=True, slots=True)
class _OptionListReader:
    """This reader recognises a list of options, which must name them all if it is `ranked`."""

    options: tuple[str, ...]
    lettered: bool
    ranked: bool

    def whole(self, text: str) -> Positions | Invalid:
        named = self._named(self._without_places(text.split("\n")))
        if named is NO_ANSWER or not named:
            return () if not self.ranked and _NOTHING.fullmatch(text) else NO_ANSWER
        if isinstance(named, Invalid):
            return named
        if len(set(named)) < len(named):
            return REPEATED
        if not self.ranked:
            return tuple(sorted(named))
        return tuple(named) if len(named) == len(self.options) else INCOMPLETE

    def among(self, lines: list[str]) -> Positions | Invalid:
        """Return the list that some of the lines give.

        There is none if another line names an option, or turns the list around with a word such as
        "except".
        """
        listed: list[str] = []
        for line in filter(None, map(unannounced, lines)):
            rest = _PLACE.sub("", line, count=1) if self.ranked else line
            if _NOTHING.fullmatch(line) or self._named(rest) is not NO_ANSWER:
                listed.append(line)
            elif self._casts_doubt(line) or (not listed and _NEGATION.search(line)):
                return NO_ANSWER
        echoed = not self.ranked and len(listed) == len(self.options) > 1
        return NO_ANSWER if echoed or not listed else self.whole("\n".join(listed))

    def _casts_doubt(self, line: str) -> bool:
        labels = labels_of(frozenset(self.options), lettered=self.lettered)
        return bool(
            _MARKER.search(line) or any(labels.within(line)) or phrases.REFUSES.search(line)
        )

    def _without_places(self, lines: list[str]) -> str:
        """Join the lines, without the numbers that count the places of a ranking."""
        places = [place and int(place[1]) for place in map(_PLACE.match, lines)]
        if self.ranked and places == list(range(1, len(self.options) + 1)):
            lines = [_PLACE.sub("", line, count=1) for line in lines]
        return "\n".join(lines)

    def _named(self, text: str) -> list[int] | Invalid:
        found = [one for entry in split_entries(text, self.options) for one in self._split(entry)]
        problems = (one for one in found if isinstance(one, Invalid))
        return next(problems, [one for one in found if isinstance(one, int)])

    def _split(self, entry: str) -> list[int | Invalid]:
        """Return the options that an entry names.

        The entry is split only if it is not itself an option, since a label may hold an "and".
        """
        option = option_named(entry, self.options, lettered=self.lettered)
        if isinstance(option, Invalid):
            for link in (_ARROW, _AND, _BETWEEN_MARKERS):
                if link.search(entry) and (parts := list(filter(None, link.split(entry)))):
                    return [one for part in parts for one in self._split(part.strip())]
        return [option]
