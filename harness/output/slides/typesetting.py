"""Measures and wraps text, since a slide has a fixed size and nothing on it reflows.

The reader's font is not known, so widths are those of DejaVu Sans, which comes with matplotlib and
is wider than the usual fonts of slides. Text therefore takes at most the room that it was given.
All lengths are in points.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Literal, Self

import matplotlib
from matplotlib.ft2font import FT2Font
from PIL import ImageFont

from ...text import printable

BULLET_INDENT = 20.0
_BOLD, _WIDE, _UNKNOWN = 1.08, 1.04, 0.85  # A factor, and two widths as shares of the font's size.
_LINE, _TALL_LINE = 1.22, 1.5
_TALL_SCRIPT = re.compile(r"[^\x00-\u052f\u1e00-\u25ff]")
"""A character that is not Latin, Greek, Cyrillic or a common sign. Its font has taller lines."""
_IDEOGRAPH = r"\u2e80-\u9fff\uf900-\ufaff\uff00-\uffef"
_WORD = re.compile(rf"\n|[{_IDEOGRAPH}] *|[^ \n{_IDEOGRAPH}]+ *| +")
_NOT_XML = re.compile(r"[\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Area:
    """A rectangle on a slide."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def inset(self, left: float = 0, top: float = 0, right: float = 0, bottom: float = 0) -> "Area":
        width, height = self.width - left - right, self.height - top - bottom
        return Area(self.left + left, self.top + top, width, height)

    def first(self, height: float) -> "Area":
        """Return the top of the area, down to this height."""
        return replace(self, height=height)


def cleaned(text: str) -> str:
    """Return text that XML can hold, with one kind of line break and no tabs."""
    text = printable(text.replace("\r\n", "\n").replace("\t", " "))
    return _NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text)


@cache
def _fonts() -> tuple[ImageFont.FreeTypeFont, frozenset[int]]:
    """Return the font at a size of 1,000, and the characters that it has."""
    path = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
    font = ImageFont.truetype(path, 1000, layout_engine=ImageFont.Layout.BASIC)
    return font, frozenset(FT2Font(path).get_charmap())


@cache
def _advance(character: str) -> float:
    """Return a character's width, as a share of the font's size."""
    if unicodedata.category(character) in ("Mn", "Me", "Cf", "Cc"):
        return 0.0
    if unicodedata.east_asian_width(character) in "WF":
        return _WIDE if ord(character) < 0x1F000 else 1.4  # Emoji are wider than ideographs.
    font, known = _fonts()
    return font.getlength(character) / 1000 if ord(character) in known else _UNKNOWN


@lru_cache(maxsize=4096)
def _length(word: str) -> float:
    return sum(map(_advance, word))


@dataclass(frozen=True, slots=True)
class Phrase:
    """Some words in one style."""

    text: str
    bold: bool = False
    muted: bool = False
    scale: float = 1.0
    """Its size, as a share of its passage's."""


@dataclass(frozen=True)
class Passage:
    """A paragraph, with its size and the room that it leaves above itself."""

    phrases: Sequence[Phrase]
    size: float
    gap: float = 0.0
    align: Literal["l", "ctr", "r"] = "l"
    bullet: bool = False
    keeps_end: bool = True
    """Whether it loses its middle, and not its end, where it is too long."""

    @classmethod
    def of(
        cls, text: str, size: float, *, bold: bool = False, muted: bool = False, gap: float = 0.0
    ) -> Self:
        return cls([Phrase(cleaned(text).strip(), bold, muted)], size, gap)

    @cached_property
    def text(self) -> str:
        return "".join(phrase.text for phrase in self.phrases)

    @property
    def right_to_left(self) -> bool:
        ways = (unicodedata.bidirectional(character) for character in self.text)
        return next((way for way in ways if way in ("L", "R", "AL")), "L") != "L"

    @property
    def line_height(self) -> float:
        return self.size * (_TALL_LINE if _TALL_SCRIPT.search(self.text) else _LINE)

    @property
    def width(self) -> float:
        """Its width if it is not wrapped."""
        return sum(_length(word) * size for word, size in self._words())

    @property
    def longest_word(self) -> float:
        return max((_length(word) * size for word, size in self._words()), default=0.0)

    def _words(self) -> Iterator[tuple[str, float]]:
        for phrase in self.phrases:
            size = self.size * phrase.scale * (_BOLD if phrase.bold else 1)
            yield from ((word, size) for word in _WORD.findall(phrase.text))

    def _line_starts(self, width: float) -> list[int]:
        """Return where each line starts in the text. A word longer than a line is broken."""
        width -= BULLET_INDENT * self.bullet
        starts, at, used = [0], 0, 0.0
        for word, size in self._words():
            if used and used + _length(word.rstrip()) * size > width:
                starts.append(at)
                used = 0.0
            for piece in word if _length(word.rstrip()) * size > width else [word]:
                if used and used + _length(piece.rstrip()) * size > width and piece.strip():
                    starts.append(at)
                    used = 0.0
                at, used = at + len(piece), used + _length(piece) * size
            if word == "\n":
                starts.append(at)
                used = 0.0
        return starts

    def lines(self, width: float) -> int:
        return len(self._line_starts(width))

    def height(self, width: float) -> float:
        return self.lines(width) * self.line_height

    def _between(self, start: int, end: int) -> list[Phrase]:
        found, at = [], 0
        for phrase in self.phrases:
            if text := phrase.text[max(start - at, 0) : max(end - at, 0)]:
                found.append(replace(phrase, text=text))
            at += len(phrase.text)
        return found

    def split(self, width: float, lines: int) -> tuple[Self, Self]:
        """Return its first few lines, and the rest. It must have more lines than that."""
        cut = self._line_starts(width)[lines]
        head = self._between(0, len(self.text[:cut].rstrip()))
        return replace(self, phrases=head), replace(
            self, phrases=self._between(cut, len(self.text))
        )

    def within(self, width: float, height: float) -> Self:
        """Return the passage, without as much of its middle as keeps it from fitting.

        The end is kept because the questions of a battery differ only in their last words. One line
        is always allowed.
        """
        lines = max(int(height / self.line_height + 1e-6), 1)
        if self.lines(width) <= lines:
            return self
        fits, too_many = 0, min(len(self.text), 4000)
        while too_many - fits > 1:
            middle = (fits + too_many) // 2
            if self._keeping(middle).lines(width) <= lines:
                fits = middle
            else:
                too_many = middle
        return self._keeping(fits)

    def _keeping(self, characters: int) -> Self:
        """Return about this many characters from its ends, cut at spaces where any are near."""
        text = self.text
        head, tail = characters * 3 // 5, len(text) - characters * 2 // 5
        if not self.keeps_end:
            head, tail = characters, len(text)
        if (space := text.rfind(" ", max(head - 15, 1), head + 1)) > 0:
            head = space
        if (space := text.find(" ", tail - 1, tail + 15)) > 0:
            tail = space + 1
        dots = replace(self.phrases[0], text=" … ")
        phrases = [*self._between(0, head), dots, *self._between(tail, len(text))]
        return replace(self, phrases=[replace(p, text=p.text.replace("\n", " ")) for p in phrases])


def height_of(passages: Iterable[Passage], width: float) -> float:
    """Return the height of passages that follow one another. The first leaves no gap above it."""
    return sum(each.height(width) + each.gap * bool(at) for at, each in enumerate(passages))


def largest(passage: Passage, area: Area, least: float) -> Passage:
    """Return the passage at its own size, or at the largest down to `least` that fits the area."""
    while passage.size > least and passage.height(area.width) > area.height:
        passage = replace(passage, size=max(passage.size - 2, least))
    return passage


def columns_of(passages: Iterable[Passage], width: float, height: float) -> list[list[Passage]]:
    """Return the passages in columns of this size, with nothing left out.

    A passage over half a column long may be broken, and a bold one stays with what follows it.
    """
    columns: list[list[Passage]] = [[]]
    used, pending = 0.0, list(passages)[::-1]
    while pending:
        passage, column = pending.pop(), columns[-1]
        room = height - used - passage.gap * bool(column)
        lines, fit = passage.lines(width), int(room / passage.line_height)
        heading = bool(pending) and all(phrase.bold for phrase in passage.phrases)
        if column and heading:
            after = pending[-1]
            whole = after.height(width)
            room -= after.gap + (whole if whole <= height / 2 else 2 * after.line_height)
        if lines * passage.line_height <= room or (lines == 1 and not column):
            column.append(passage)
            used += passage.gap * bool(column[1:]) + lines * passage.line_height
            continue
        if not column or (passage.height(width) > height / 2 and fit > 1 and not heading):
            head, passage = passage.split(width, max(min(fit, lines - 2), 1))
            column.append(head)
        pending.append(passage)
        columns.append([])
        used = 0.0
    return [column for column in columns if column]
