"""The text of one cell: how it is compared, escaped, split into a list and read as a number.

Numbers are read as people write them, such as ``1,234.5``, ``1.234,5``, ``1 234`` or ``0,5``.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass
from functools import lru_cache

from ..text import quoted

FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
"""This table for `str.translate` turns East Asian full-width letters and digits into ASCII."""
_TYPOGRAPHY = FULL_WIDTH | str.maketrans(
    "\u2018\u2019\u201c\u201d\u2010\u2011\u2013\u2014\u2212", "''\"\"-----", "\u200b\ufeff\u00ad"
)
_PADDED_INTEGER = re.compile(r"(-?(?:0|[1-9][0-9]*))[.,]0{1,2}")
_NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]+)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_NUMBERS = re.compile(rf"{_NUMBER}(?:\|(?:{_NUMBER})?)*")
POINT_OR_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
"""This matches a number that, once it is text, could also be a thousand times as large."""
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_WEIGHT_NAME = re.compile(r"weights?($|_|\d)|(^|_)(wt|wgt|wght)|(wt|wgt)$")


def fold(text: str) -> str:
    """Return a label without the differences that retyping makes: case, spaces, quotes, dashes."""
    plain = unicodedata.normalize("NFC", text).translate(_TYPOGRAPHY).replace("\u2026", "...")
    return " ".join(plain.casefold().split())


def name_key(name: str) -> str:
    """Return the key by which a column's name or a question's id is matched.

    For example, ``Question ID`` and ``question_id`` have the same key.
    """
    return re.sub(r"[ _-]+", "_", without_zero_decimals(fold(name)))


def without_zero_decimals(cell: str) -> str:
    """Return ``47`` for ``47.0``, as pandas writes whole numbers in a column with gaps."""
    match = _PADDED_INTEGER.fullmatch(cell)
    return match[1] if match else cell


def looks_like_weight(name: str) -> bool:
    return bool(_WEIGHT_NAME.search(name_key(name)))


def escape(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula.

    A number or a list of numbers needs none, even if it begins with a sign.
    """
    return f"'{cell}" if _FORMULA.match(cell) and not _NUMBERS.fullmatch(cell) else cell


def clean(cell: str) -> str:
    """Return a cell trimmed, with plain spaces, and without the apostrophe that `escape` adds."""
    cell = cell.strip().replace("\u00a0", " ")
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def split_list(cell: str) -> list[str]:
    r"""Return the items of a cell, which are separated by ``|``.

    A bar within an item is written ``\|``. A backslash is doubled only where it stands before a
    bar.
    """
    if not cell:
        return []
    first, *rest = re.split(r"(?<!\\)(\\*)\|", cell)
    items = [first]
    for backslashes, text in zip(rest[::2], rest[1::2], strict=True):
        items[-1] += backslashes[: len(backslashes) // 2]
        if len(backslashes) % 2:
            items[-1] += f"|{text}"
        else:
            items.append(text)
    return [item.strip() for item in items]


def join_list(items: Sequence[str]) -> str:
    """Return the cell that `split_list` reads as these items."""
    escaped = [re.sub(r"(\\*)\|", r"\1\1\\|", item) for item in items]
    return "|".join([re.sub(r"(\\+)\Z", r"\1\1", item) for item in escaped[:-1]] + escaped[-1:])


_LOOKALIKES = FULL_WIDTH | str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019'", "--     ")
_LARGEST = 1e100
"""A number must be smaller than this, or the squares in a variance would overflow."""


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{2,3}})*[{group} ]\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_SYNTAX = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


@lru_cache(maxsize=4096)
def _readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that makes it a finite number."""
    text = cell.translate(_LOOKALIKES)
    values = {
        mark: float(text.replace(group, "").replace(" ", "").replace(mark, "."))
        for mark, (pattern, group) in _SYNTAX.items()
        if len(text) <= 100 and pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if abs(value) < _LARGEST}


def possible_values(cell: str) -> set[float]:
    """Return what a cell may mean: nothing for text, usually one number, but two for ``1,234``."""
    return set(_readings(cell).values())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell cannot be read without, as the comma of ``0,5``."""
    return {mark for cell in cells if len(found := _readings(cell)) == 1 for mark in found}


class AmbiguousNumber(ValueError):
    """A cell such as ``1,234`` has two values, and nothing says which one is meant."""

    def __init__(self, doubt: str) -> None:
        super().__init__(f'{doubt} Set decimal = "." or decimal = "," under [data].')
        self.doubt = doubt


@dataclass(frozen=True, slots=True)
class NumberReader:
    """A function from cells to numbers. Only a cell with two possible values depends on `mark`."""

    mark: str | None
    """The decimal mark, or None if nothing settles it."""
    whole: bool = False
    """Whether the cells are counts, so that ``1,234`` is 1234 even without a `mark`."""
    typed: bool = False
    """Whether the cells come from a workbook, where a point is the decimal mark by default."""
    numbers: Set[str] = frozenset()
    """The cells that were numbers in a frame or workbook. A point in one is its decimal mark."""

    def __call__(self, cell: str) -> float:
        """Return the cell's value, or raise ValueError with a sentence for the user."""
        readings = _readings(cell)
        if not readings:
            raise ValueError(f"{quoted(cell)} is not a number.")
        low, high = min(readings.values(), key=abs), max(readings.values(), key=abs)
        if low == high or cell in self.numbers:
            return low
        if self.mark:
            return readings[self.mark]
        if self.typed and "." in cell:
            return low
        if self.whole and not low.is_integer():
            return high
        raise AmbiguousNumber(f"{quoted(cell)} could be {low:g} or {high:g}.")
