"""Finds where each row stands in its document, and which of the document's lines no row has used.

The checks rest on this. A row's options must stand in its own stretch of the document, and a line
that looks like a question, an option or a grid's item must have been used by some row.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile

from .content import PICTURE_MARK
from .search import Searchable, TextLine, key_of

_MOST_PIECES = 4
_NEARLY = 0.7
"""The share of a wording that must be in the document for it to count as changed, not invented."""
_CODE = re.compile(r"[\W_]*(?:([^\W\d]{1,10})[ .]?)?(\d+)(?:[a-z]|[._]\d+)?(?![a-z\d])", re.I)
_LETTERED_CODE = re.compile(r"\W*([^\W\d]{1,8}\.?\d+(?:[a-z]|[._]\d+)?)(?![a-z\d])", re.I)
_ASKS = re.compile(r"[?\uff1f\u061f\u037e¿]")
_BOXES = "☐□▢❑❒◻○◯\u3007⚪◦"
_MARKER = re.compile(
    rf"[| \t]*(?:([{_BOXES}•*-]|\[ ?\]|\( ?\)|_+)|\(?(\d+|[a-z])[.)]?(?=\s)|([①-⑳]))"
)
_CELL = re.compile(rf"[^|\t{_BOXES}]+")
_WORDING, _ANSWER, _BORROWED = 1, 2, 3


@dataclass(frozen=True, slots=True)
class Placement:
    """Where a wording stands."""

    start: int
    pieces: tuple[range, ...]
    """The passages that it is made of. There are none if the document only has one like it."""


def boxes_in(line: str) -> int:
    return len(re.findall(rf"[{_BOXES}]|\[ ?\]|\( ?\)|(?<!\S)[oO](?!\S)", line))


def same_code(first: str, second: str) -> bool:
    """Return whether two texts open with the code of one question, such as "Q3a" and "3."."""
    one, other = _CODE.match(first), _CODE.match(second)
    if not (one and other) or one[2] != other[2]:
        return False
    return not (one[1] and other[1]) or one[1].casefold() == other[1].casefold()


class UsedText:
    """A document, with a record of the passages that rows have used."""

    def __init__(self, text: str) -> None:
        self.page = Searchable(text)
        self._used = bytearray(len(self.page.key))
        self._taken: set[tuple[int, str]] = set()
        self._starts: list[int] = []
        self._openings: set[str] = set()
        self._stems: set[TextLine] = set()
        self._last = 0

    def place(self, code: str, text: str) -> Placement | None:
        """Return where the next wording stands, or None if the document has nothing like it."""
        page, whole = self.page, key_of(text)
        if not (keys := page.pieces(text, _MOST_PIECES)):
            line, share = page.nearest(text)
            if share < _NEARLY or not whole:
                return None
            self._used[line.start : line.end] = bytes([_WORDING]) * (line.end - line.start)
            return self._keep(Placement(line.start, ()))
        candidates = page.places(keys[0])
        ends = dict(zip(candidates, [*candidates[1:], len(page.key)], strict=True))

        def merit(start: int) -> tuple[bool, ...]:
            """The same wording may be asked of two concepts, or be quoted in routing."""
            has_item = all(page.places(key, range(start, ends[start])) for key in keys[1:])
            before = page.before(start)
            is_free = (start, whole) not in self._taken
            return is_free, has_item, same_code(code, before), _opens(before), start >= self._last

        at = start = max(candidates, key=merit)
        pieces = []
        for key in keys:
            places = page.places(key)
            at = next((place for place in places if place >= at), places[-1])
            pieces.append(range(at, at + len(key)))
            self._use(pieces[-1], _ANSWER if pieces[1:] else _WORDING)
        if pieces[1:]:
            self._stems.add(page.lines[page.line_number(start)])
        self._taken.add((start, whole))
        self._openings.add(keys[0][:30])
        return self._keep(Placement(start, tuple(pieces)))

    def _keep(self, placement: Placement) -> Placement:
        self._last = placement.start
        self._starts.insert(bisect_right(self._starts, self._last), self._last)
        return placement

    def _use(self, span: range, role: int) -> None:
        self._used[span.start : span.stop] = bytes([role]) * len(span)

    def use_context(self, key: str) -> None:
        self._use_all(key, None, _WORDING)

    def use_option(self, key: str, span: range, *, borrowed: bool = False) -> None:
        """Record an option's passages in a stretch. The lender of one must use it too."""
        self._use_all(key, span, _BORROWED if borrowed else _ANSWER)

    def _use_all(self, key: str, span: range | None, role: int) -> None:
        for at in self.page.places(key, span):
            line = self.page.lines[self.page.line_number(at)]
            if self._used[at] in (0, _BORROWED) and not self._quotes(line):
                self._use(range(at, at + len(key)), role)

    def _quotes(self, line: TextLine) -> bool:
        """Return whether a line quotes a question's wording, as routing does."""
        key = self.page.key[line.start : line.end]
        found = (key.find(opening) for opening in self._openings if 10 <= len(opening) < len(key))
        is_quoted = any(at > 0 and not _opens(self.page.before(line.start + at)) for at in found)
        return is_quoted and not self._has(line, _WORDING)

    @property
    def preface(self) -> range:
        """The stretch before the first question."""
        return range(self._starts[0] if self._starts else 0)

    def stretch(self, start: int) -> range:
        """Return the stretch from a wording to the line of the next. Place all wordings first."""
        later = self._starts[bisect_right(self._starts, start) :]
        if not later:
            return range(start, len(self.page.key))
        line = self.page.lines[self.page.line_number(later[0])]
        return range(start, line.start if line.start > start else later[0])

    def lines_of(self, span: range) -> list[TextLine]:
        """Return the lines of a stretch, with any at its end that hold only boxes."""
        first = self.page.line_number(span.start)
        return self.page.lines[first : max(self.page.line_number(span.stop), first + 1)] + (
            self.page.lines[-1:] if span.stop == len(self.page.key) else []
        )

    def last_answer(self, span: range) -> int:
        """Return the position of the last option or item in a stretch, or else its start."""
        return max(self._used.rfind(_ANSWER, span.start, span.stop), span.start)

    def _has(self, line: TextLine, role: int) -> bool:
        return self._used.find(role, line.start, line.end) >= 0

    def _is_unused(self, line: TextLine) -> bool:
        answers = self._used.count(_ANSWER, line.start, line.end)
        is_answer = answers and not (
            _ASKS.search(line.text) and 2 * answers < line.end - line.start
        )
        is_used = is_answer or self._has(line, _WORDING) or self._has(line, _BORROWED)
        return not is_used and _has_words(line.text)

    def unused_questions(self) -> list[TextLine]:
        """Return the lines that look like questions and that no row has used, with wraps joined."""
        found: list[TextLine] = []
        lines, previous = self.page.lines, -2
        for at, line in enumerate(lines):
            if not (self._is_unused(line) and self._looks_asked(at)):
                continue
            wraps = at == previous + 1 and not _ASKS.search(found[-1].text)
            if wraps and not _CODE.match(line.text):
                above = found.pop()
                line = TextLine(f"{above.text} {line.text}", above.offset, above.start, line.end)
            found.append(line)
            previous = at
        return found

    def _looks_asked(self, at: int) -> bool:
        line, *below = self.page.lines[at : at + 3]
        if self._quotes(line):
            return False
        text = PICTURE_MARK.sub("", line.text)
        if _ASKS.search(text):
            return True
        code = _LETTERED_CODE.match(text)
        if code and len(wording := text[code.end() :]) > 12 and not wording.isupper():
            return True
        shapes = {_shape(other.text) for other in below}
        has_answers = len(below) == 2 and len(shapes) == 1 and all(map(self._is_unused, below))
        is_header = text.startswith("|") or text.isupper() or line.end - line.start < 12
        return has_answers and not is_header and shapes.isdisjoint({_PLAIN, _shape(text)})

    def unused_answers(self, span: range) -> Iterator[str]:
        """Yield what looks like an option or an item of the question in a stretch, but is unused.

        That is an unused line that is set out like a used one near it, one that leads to a grid's
        boxes or codes, or an unused cell in a line of options.
        """
        first, lines = self.page.line_number(span.start), self.lines_of(span)
        for at, line in enumerate(lines):
            if self._has(line, _ANSWER):
                yield from self._unused_cells(line)
            elif at and not (self._has(line, _WORDING) or line.text.isupper()):
                if _has_words(line.text) and self._looks_asked(first + at):
                    return  # The lines from here on are another question's.
                if _has_words(line.text) and self._is_like_an_answer(lines, at):
                    yield max(_CELL.findall(line.text), key=len).strip()

    def _is_like_an_answer(self, lines: list[TextLine], at: int) -> bool:
        def used(reach: int) -> list[tuple[str, int, bool]]:
            near = lines[max(at - reach, 0) : at + reach + 1]
            return [_shape(line.text) for line in near if self._has(line, _ANSWER)]

        shape = marker, codes, _ = _shape(lines[at].text)
        below = takewhile(lambda line: not self._has(line, _ANSWER), lines[at + 1 : at + 3])
        wraps_to_codes = any(_shape(x.text)[1] > 2 and not _has_words(x.text) for x in below)
        if (codes > 2 or wraps_to_codes) and lines[0] in self._stems:
            return True
        if marker:
            return marker in (other for other, _, _ in used(2))
        return used(1).count(shape) > (shape == _PLAIN)

    def _unused_cells(self, line: TextLine) -> Iterator[str]:
        position = self.page.position
        cells = [
            TextLine(cell[0].strip(), 0, position(cell.start()), position(cell.end()))
            for cell in _CELL.finditer(self.page.text, line.offset, line.offset + len(line.text))
            if _has_words(cell[0])
        ]
        is_ticked = boxes_in(line.text) == len(cells)
        if is_ticked or sum(self._has(cell, _ANSWER) for cell in cells) > 1:
            # The first cell of a grid's header may name the items, and then is no option.
            is_titled = not is_ticked and re.match(r"\| [^|\s]", line.text)
            for cell in cells[bool(is_titled) :]:
                if self._is_unused(cell) and not cell.text.isupper():
                    yield cell.text

    def has_unused_list(self, span: range) -> bool:
        """Return whether two unused lines that are set out as options follow a wording."""
        lines = self.lines_of(span)[1:4]
        return sum(self._is_unused(x) and _shape(x.text) != _PLAIN for x in lines) > 1


def _has_words(text: str) -> bool:
    return any(map(str.isalpha, PICTURE_MARK.sub("", text)))


def _opens(before: str) -> bool:
    """Return whether only a code or a bullet precedes a wording on its line."""
    code = _CODE.match(before)
    return len(key_of(before[code.end() if code else 0 :])) <= 1


def _shape(line: str) -> tuple[str, int, bool]:
    """Return how a line is set out: its marker, its cells of codes or boxes, and a closing code."""
    marker = _MARKER.match(line)
    sort = "" if not marker else marker[1] or ("a" if (marker[2] or "").isalpha() else "1")
    cells = [cell.strip() for cell in re.split(r"[|\t]", line)]
    codes = sum(bool(cell) and not _has_words(cell) for cell in cells[1:])
    return sort, codes, not (sort or codes) and bool(re.search(r"[ (]\d+\)?$", line))


_PLAIN = ("", 0, False)


def code_of(line: str) -> str:
    """Return the code that opens a line, such as "Q4" or "4", or an empty string."""
    code = _LETTERED_CODE.match(line) or re.match(r"\W*(\d+)[.)]", line)
    return code[1] if code else ""
