"""Find option labels in plain text, whatever their case and punctuation."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from .plain_text import plain

# Signs and symbols are words, because they tell "-1" from "1" and "C" from "C++".
_WORD = r"""\.?\d++(?:[.,]\d++)*+|[^\W\d]++(?:'[^\W\d]++)*+|-(?=\d)|[^\s,.;:!?"'()\[\]{}-]"""
_ANY_WORD = re.compile(_WORD)
_NEXT_WORD = re.compile(rf"""[ ,.;:!?"'()\[\]{{}}-]{{0,6}}?({_WORD})""")
_THOUSANDS = re.compile(r",(?=\d{3}(?!\d))")
_SCALE_POINT = re.compile(r"([+-]?\d+) ?(?:[-=:.)] ?|\()([^\W\d].*)")
_AMOUNT = re.compile(r"[$€£+]?(-?\d+(?:[.,]\d+)*)\D*")
_YES_OR_NO = re.compile(r"(yes|no),", re.I)

Words = tuple[str, ...]


def words(text: str) -> Words:
    """The words of plain ``text`` in the form in which they are compared."""
    return tuple(map(_fold, _ANY_WORD.findall(text)))


def _fold(word: str) -> str:
    return (_THOUSANDS.sub("", word) if "," in word else word).casefold().replace("'", "")


class Labels:
    """The labels of one question, in no order, so that all its shuffles share them."""

    __slots__ = ("_named", "_starts", "spelling")

    def __init__(self, labels: frozenset[str], *, lettered: bool) -> None:
        self.spelling = {label: words(plain(label)) for label in labels}
        whole: dict[Words, list[str]] = defaultdict(list)
        short: dict[Words, list[str]] = defaultdict(list)
        for label, spelling in self.spelling.items():
            whole[spelling].append(label)
            for name in _short_names(plain(label), lettered=lettered, pair=len(labels) == 2):
                short[words(name)].append(label)
        self._named = {**short, **whole}
        self._starts = {name[:end] for name in self._named for end in range(1, len(name) + 1)}

    def at(self, text: str, start: int) -> tuple[list[str], int]:
        """The labels with the longest name that begins at ``start``, and where it ends."""
        found: tuple[list[str], int] = ([], start)
        name: Words = ()
        word = _ANY_WORD.match(text, start)
        while word:
            name += (_fold(word[word.lastindex or 0]),)
            if name not in self._starts:
                break
            if name in self._named:
                found = self._named[name], word.end()
            word = _NEXT_WORD.match(text, word.end())
        return found

    def beginning(self, written: Words) -> Iterator[str]:
        """Every label with a name that begins with ``written``, whose last word may be partial."""
        start = " ".join(written)
        for name, labels in self._named.items():
            if " ".join(name).startswith(start):
                yield from labels

    def endings(self, opening: Words) -> Iterator[Words]:
        """What each longer label that begins with ``opening`` adds to it."""
        for other in self.spelling.values():
            if len(other) > len(opening) and other[: len(opening)] == opening:
                yield other[len(opening) :]

    def within(self, text: str) -> Iterator[str]:
        """Every label that ``text`` mentions, other than as part of a longer one."""
        end = 0
        for word in _ANY_WORD.finditer(text):
            if word.start() >= end:
                labels, end = self.at(text, word.start())
                yield from labels


@lru_cache(maxsize=4096)
def labels_of(labels: frozenset[str], *, lettered: bool) -> Labels:
    return Labels(labels, lettered=lettered)


def _short_names(label: str, *, lettered: bool, pair: bool) -> Iterator[str]:
    """Parts that stand for a label: either half of "1 - Never", the "Yes" of "Yes, I would"."""
    if point := _SCALE_POINT.fullmatch(label):
        yield point[2]
    if lettered and (amount := point or _AMOUNT.fullmatch(label)):
        yield amount[1]
    if pair and (head := _YES_OR_NO.match(label)):
        yield head[1]
