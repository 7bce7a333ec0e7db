"""Numbers as people write them: ``1,234.5``, ``1.234,5``, ``1 234``, ``0,5``."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from ..settings.data import DecimalMark
from ..text import quoted
from .cells import FULL_WIDTH

_LOOKALIKES = FULL_WIDTH | str.maketrans("\u2212\u2013\u00a0\u202f\u2009\u2019'", "--     ")
_LARGEST = 1e100
"""Beyond this, the squares in a variance would overflow."""


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ]\d{{2,3}})*[{group} ]\d{{3}}"
    digits = rf"(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?", re.ASCII)


_SYNTAX = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


@lru_cache(maxsize=4096)
def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a finite number."""
    text = cell.translate(_LOOKALIKES)
    values = {
        mark: float(text.replace(group, "").replace(" ", "").replace(mark, "."))
        for mark, (pattern, group) in _SYNTAX.items()
        if len(text) <= 100 and pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if abs(value) < _LARGEST}


def possible_values(cell: str) -> set[float]:
    """No value for text, one for most numbers, and two for the likes of ``1,234``."""
    return set(_readings(cell).values())


class AmbiguousNumber(ValueError):
    def __init__(self, doubt: str) -> None:
        super().__init__(f'{doubt} Set decimal = "." or decimal = "," under [data].')
        self.doubt = doubt


@dataclass(frozen=True, slots=True)
class NumberReader:
    """Reads the numbers of one file. Only a cell with two readings depends on ``mark``."""

    mark: str | None
    """The decimal mark, or None where nothing settles it."""
    whole: bool = False
    """The cells are counts, so an unsettled ``1,234`` can only be 1234."""
    typed: bool = False
    """The cells come from a workbook, whose own numbers always arrive with a point."""

    @classmethod
    def fitting(
        cls, cells: Iterable[str], *, decimal: DecimalMark, separator: str, whole: bool = False
    ) -> "NumberReader":
        """Take the mark from the setting, else from the cells, else from a comma separator."""
        shown = {mark for cell in cells if len(found := _readings(cell)) == 1 for mark in found}
        mark: str | None = None
        if decimal != "auto":
            mark = decimal
        elif len(shown) == 1:
            (mark,) = shown
        elif not shown and separator == ",":
            mark = "."
        return cls(mark, whole, typed=not separator)

    def __call__(self, cell: str) -> float:
        """The cell's value. Raises ValueError with a sentence for the user."""
        readings = _readings(cell)
        if not readings:
            raise ValueError(f"{quoted(cell)} is not a number.")
        low, high = min(readings.values(), key=abs), max(readings.values(), key=abs)
        if low == high or (self.typed and "." in cell):
            return low
        if self.mark:
            return readings[self.mark]
        if self.whole and not low.is_integer():
            return high
        raise AmbiguousNumber(f"{quoted(cell)} could be {low:g} or {high:g}.")
