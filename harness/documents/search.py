"""Finds a model's wording in a document, whatever its case, spacing and punctuation.

Both are reduced to a key, which has only letters, digits and the signs that change a meaning.
Positions count the characters of the document's key.

A match must also start and end at an edge, where the document has a line break, a cell's border,
punctuation, a code or a word in capitals. So "Satisfied" is not found in "Very satisfied".
"""

import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise, product

_UNSPACED = re.compile(r"[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
_WITHIN_A_NUMBER = re.compile(r"(?<=\d)(?:[.,]| ?[-\u2010-\u2015] ?)(?=\d)")
_WITHIN_A_PHRASE = {"", " ", "-", "'", "\u2019", "\u2010"}
_CIRCLED_CODES = frozenset(map(chr, range(ord("①"), ord("⒛") + 1)))
_SHINGLE = 4


def _words(text: str) -> Iterator[tuple[int, int, str]]:
    """Yield each word's start, end and key. A sign, or a character of Chinese, is a word."""
    joints = {m.start(): "-" if m[0] not in ".," else m[0] for m in _WITHIN_A_NUMBER.finditer(text)}
    start, previous = 0, ""
    for at, character in enumerate(f"{text} "):
        category = unicodedata.category(character)
        sort = "letter" if category[0] in "LM" else "digit" if category[0] == "N" else ""
        if character in _CIRCLED_CODES:
            sort = ""
        if at in joints or category == "Sc" or character in "%+<>≤≥" or _UNSPACED.match(character):
            sort = "alone"
        if sort != previous or sort == "alone":
            if previous:
                word = unicodedata.normalize("NFKC", text[start:at]).casefold()
                yield start, at, joints.get(start, word)
            start, previous = at, sort


def key_of(text: str) -> str:
    return "".join(word for _, _, word in _words(text))


def _shingles(key: str) -> set[str]:
    return {key[at : at + _SHINGLE] for at in range(max(len(key) - _SHINGLE + 1, 1))}


@dataclass(frozen=True, slots=True)
class TextLine:
    """A line of a document that is not blank, with the stretch of the key that it gives."""

    text: str
    offset: int
    """Where it starts in the document's text."""
    start: int
    end: int


class Searchable:
    """A document's text, ready to be searched."""

    def __init__(self, text: str) -> None:
        self.text = text
        words = list(_words(text))
        self.key = "".join(word for _, _, word in words)
        self._offsets = [start for start, _, _ in words]
        self._starts = [0]
        for _, _, word in words:
            self._starts.append(self._starts[-1] + len(word))
        self._word_breaks = set(self._starts)
        self._marked = {0, len(self.key), *map(self.position, _marked_edges(text, words))}
        self._edges = self._marked | set(map(self.position, _edges_of_codes(text)))
        self.lines = [
            TextLine(line[0], line.start(), self.position(line.start()), self.position(line.end()))
            for line in re.finditer(r".*\S.*", text)
        ]
        self._line_ends = [line.end for line in self.lines]

    def position(self, offset: int) -> int:
        """Return the position of the first word at or after an offset in the text."""
        return self._starts[bisect_left(self._offsets, offset)]

    def offset(self, position: int) -> int:
        """Return the offset in the text of the first word at or after a position."""
        word = bisect_left(self._starts, position)
        return self._offsets[word] if word < len(self._offsets) else len(self.text)

    def line_number(self, position: int) -> int:
        """Return the index in `lines` of the line that holds a position."""
        return min(bisect_right(self._line_ends, position), len(self.lines) - 1)

    def before(self, position: int) -> str:
        """Return the text that precedes a position on its line."""
        return self.text[self.lines[self.line_number(position)].offset : self.offset(position)]

    def places(self, key: str, span: range | None = None, *, edges: bool = True) -> list[int]:
        """Return where a key starts. Without `edges`, it is enough that it is whole words."""
        low, high = (0, len(self.key)) if span is None else (span.start, span.stop)
        breaks, found = self._edges if edges else self._word_breaks, []
        at = self.key.find(key, low, high) if key else -1
        while at >= 0:
            if at in breaks and at + len(key) in breaks:
                found.append(at)
            at = self.key.find(key, at + 1, high)
        return found

    def pieces(self, text: str, most: int, span: range | None = None) -> tuple[str, ...]:
        """Return the keys of at most `most` passages that make up a text, or none if none do.

        A grid's stem and item are two passages, and so is wording with a note cut from its middle.
        """
        key, cuts = "", []
        for _, _, word in _words(text):
            key += word
            cuts.append(len(key))
        within = self.key if span is None else self.key[span.start : span.stop]

        @cache
        def rest(start: int, left: int) -> tuple[str, ...]:
            ends = cuts[bisect_right(cuts, start) :]
            ends = ends[: bisect_left(ends, True, key=lambda end: key[start:end] not in within)]
            if len(key) in ends and self.places(key[start:], span):
                return (key[start:],)
            # A passage is cut at a code only as a last resort, since "I" or "A" may be a word.
            for edges, end in product((self._marked, self._edges), reversed(ends)):
                found = self.places(key[start:end], span) if left > 1 else []
                if any(at + end - start in edges for at in found) and (tail := rest(end, left - 1)):
                    return (key[start:end], *tail)
            return ()

        return rest(0, most)

    def nearest(self, text: str) -> tuple[TextLine, float]:
        """Return the line that is most like a text, and the share of the text found around it."""
        key = key_of(text)
        wanted = _shingles(key)
        line, _ = max(self._line_shingles, key=lambda entry: len(entry[1] & wanted))
        around = self.key[max(line.start - len(key), 0) : line.end + len(key) + 500]
        return line, len(_shingles(around) & wanted) / len(wanted)

    @cached_property
    def _line_shingles(self) -> list[tuple[TextLine, set[str]]]:
        return [(line, _shingles(self.key[line.start : line.end])) for line in self.lines]


def _marked_edges(text: str, words: list[tuple[int, int, str]]) -> Iterator[int]:
    """Yield the offsets at which a passage may start or end, apart from those beside codes."""
    for (start, end, word), (following, last, other) in pairwise(words):
        gap, pair = text[end:following], (text[start:end], text[following:last])
        is_marked = gap not in _WITHIN_A_PHRASE or "-" in (word, other)
        is_marked |= bool(gap and _UNSPACED.search(word + other))
        if is_marked or any(len(one) > 1 and one.isupper() for one in pair):
            yield following


def _edges_of_codes(text: str) -> Iterator[int]:
    # A code may open a line or a cell, as in "Q1a Do you" and "Frage 2 Wie", or close one.
    opening = r"(?m)(?:^|[|\t])[^\w\n]*(?:(?:[^\W\d]+ ?)?\d[\w.]*(?=[ -])|\d+|[^\W\d](?= ))"
    yield from (code.end() for code in re.finditer(opening, text))
    yield from (code.start() for code in re.finditer(r"(?m)(?<= )\d+ *(?:$|[^\w\s]|\t)", text))
    # Several options may share a line, as in "a) Yes b) No" and "1 Yes 2 No".
    yield from (code.start() for code in re.finditer(r"(?<= )[^\W\d][.)]", text))
    for line in re.finditer(r"(?m)^.*(?<!\S)1 ?\D+ 2 ?\D.*|^\W*o .* o .*", text):
        for code in re.compile(r"(?<!\S)(?:\d+|o(?= ))").finditer(text, *line.span()):
            yield from code.span()
