"""The rule that places people in groups by an attribute, with its bands and merged values.

The same rule serves humans, pilots, personas and recorded draws. Bands of a numeric attribute are
read as people write them, such as ``under 18``, ``18-34`` and ``55+``.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import (
    AmbiguousNumber,
    NumberReader,
    fold,
    name_key,
    possible_values,
    without_zero_decimals,
)
from ..tables.table import CodedColumn, Table
from ..text import listed, quoted

_NUMBER = r"-?\d+(?:[., ]\d+)*"
_BANDS = (
    rf"(?P<low>{_NUMBER}) ?(?:-|to) ?(?P<high>{_NUMBER})",
    rf"(?P<low>{_NUMBER}) ?(?:\+|(?:and|or) (?:over|above|more|older|up))",
    rf"(?P<high>{_NUMBER}) (?:and|or) (?:under|below|less|fewer|younger)",
    rf"(?P<low>{_NUMBER}) to under (?P<under>{_NUMBER})",
    rf"(?:<|under|below|less than) ?(?P<under>{_NUMBER})",
    rf"(?:>|over|above|more than) ?(?P<over>{_NUMBER})",
    rf"(?:<=|≤|up to) ?(?P<high>{_NUMBER})",
    rf"(?:>=|≥) ?(?P<low>{_NUMBER})",
    rf"(?P<low>(?P<high>{_NUMBER}))",
)
T = TypeVar("T")


def _without_currency(text: str) -> str:
    return re.sub(r"[$€£¥%]", "", text).strip()


@dataclass(frozen=True, slots=True)
class _Band:
    name: str
    low: float
    high: float


def _read_bands(attribute: str, names: Sequence[str], settings: DataSettings) -> list[_Band]:
    """Return the bands with these names, or raise InputError if one is unreadable or two overlap.

    A band includes both its ends. If one ends at 34 and the next starts at 35, then 34.5 belongs to
    the first, as it does with ages.
    """
    place = f"[data] bands of {quoted(attribute)}"
    number = NumberReader(None if settings.decimal == "auto" else settings.decimal, whole=True)
    bands = {name: _read_band(name, number, place) for name in names}
    for below, above in pairwise(sorted(bands.values(), key=lambda band: band.low)):
        if below.high >= above.low:
            raise InputError(
                f"{place}: {quoted(below.name)} and {quoted(above.name)} overlap, as a band "
                'includes its ends. Write them like "0-9" and "10-19", or "0 to under 10".'
            )
        if below.high.is_integer() and above.low == below.high + 1:
            bands[below.name] = replace(below, high=math.nextafter(above.low, -math.inf))
    return list(bands.values())


def _read_band(name: str, number: NumberReader, place: str) -> _Band:
    text = _without_currency(fold(name))
    for pattern in _BANDS:
        match = re.fullmatch(pattern, text)
        if match and all(map(possible_values, match.groupdict().values())):
            ends = {end: number(cell) for end, cell in match.groupdict().items()}
            low = ends.get("low", math.nextafter(ends.get("over", -math.inf), math.inf))
            high = ends.get("high", math.nextafter(ends.get("under", math.inf), -math.inf))
            if low <= high:
                return _Band(name, low, high)
    raise InputError(
        f'{place}: {quoted(name)} is not a band. Write them like "under 18", "18-34" and "35+".'
    )


def value_key(cell: str) -> str:
    """Return the key by which a value is matched. It ignores case, spacing and number format."""
    values = possible_values(cell)
    return repr(values.pop()) if len(values) == 1 else fold(cell)


@dataclass(frozen=True, slots=True)
class Split:
    """A split gives the group of each row of a file, under one attribute."""

    column: CodedColumn
    """The name of each row's group, which is empty for a row that is in none."""

    @property
    def names(self) -> list[str]:
        return [name for name in self.column.words if name]

    def note_others(self, table: Table, attribute: str, groups: Sequence[str]) -> None:
        """Note the values that are none of the `groups` by which results are broken down."""
        column, known = self.column, set(map(value_key, groups))
        codes, first = np.unique(column.codes, return_index=True)
        lines = {
            column.words[code]: int(column.lines[at]) for code, at in zip(codes, first, strict=True)
        }
        others = {word: at for word, at in lines.items() if word and value_key(word) not in known}
        fate = f"these values of {quoted(attribute)} are in none of the groups that are reported"
        note_strays(table, others, groups, fate)

    def members(self, name: str) -> NDArray[np.bool_]:
        """Return which rows are in the group with this name."""
        key = value_key(name)
        equal = [bool(word) and value_key(word) == key for word in self.column.words]
        return np.array(equal, dtype=np.bool_)[self.column.codes]


class Grouping:
    """The rule that turns one attribute's values into groups, by the settings' bands and merges."""

    def __init__(self, attribute: str, settings: DataSettings) -> None:
        self.attribute = attribute
        self._settings = settings
        self._merges = _entry(settings.merge, attribute) or {}
        self._bands = _read_bands(attribute, _entry(settings.bands, attribute) or [], settings)
        declared = [*(band.name for band in self._bands), *self._merges]
        self._declared = {value_key(name): name for name in declared}
        self._merged: dict[str, str] = {}
        for name, values in self._merges.items():
            for value in values:
                if (other := self._merged.setdefault(value_key(value), name)) != name:
                    raise InputError(
                        f"[data] merge puts {quoted(value)} of {quoted(attribute)} in both "
                        f"{quoted(other)} and {quoted(name)}. Keep it in one."
                    )

    @property
    def banded(self) -> bool:
        return bool(self._bands)

    @property
    def declared(self) -> list[str]:
        """The names of the groups that the settings' bands and merges spell out."""
        return list(self._declared.values())

    def split(self, table: Table, column: CodedColumn) -> Split:
        """Return each row's group, spelled as in the settings, or else as in most rows."""
        settings = self._settings
        number = table.number_reader(column.words, decimal=settings.decimal)
        no_value = set(map(value_key, [*settings.missing, *settings.leave_out]))
        spelling = dict(self._declared)
        names, outside = [""] * len(column.words), []
        for code in np.argsort(-np.bincount(column.codes), kind="stable").tolist():
            cell = without_zero_decimals(column.words[code])
            key = value_key(cell)
            if key not in self._merged and key not in self._declared:
                if not cell or key in no_value or cell in settings.missing_attributes:
                    continue
                if self._bands and not (key := value_key(self._band(table, cell, number))):
                    outside.append(cell)
                    continue
            names[code] = self._merged.get(key) or spelling.setdefault(key, cell)
        if outside:
            table.note(
                f"these values of {quoted(self.attribute)} are in none of its bands, and so in no "
                f"group: {listed(outside)}. [data] merge can put one in a band."
            )
        return Split(column.reworded(names).compact())

    def note_unmatched(self, table: Table, column: CodedColumn) -> None:
        """Note each value in [data] merge that nobody has.

        If such a value were misspelt, its people would silently be left out of the merged group.
        """
        known = {*map(value_key, column.words), *self._declared}
        for values in self._merges.values():
            for value in values:
                if value_key(value) not in known:
                    table.note(
                        f"nobody's {quoted(self.attribute)} is {quoted(value)}, which [data] "
                        f"merge names.{did_you_mean(value, column.words[:1000])}"
                    )

    def ordered(self, names: Iterable[str], options: Sequence[str] = ()) -> list[str]:
        """Return the distinct names in the order to show them.

        Those that the settings or `options` list come first, in that order. The others follow by
        their number, or else alphabetically.
        """
        places = {key: at for at, key in enumerate([*self._declared, *map(value_key, options)])}
        distinct: dict[str, str] = {}
        for name in names:
            distinct.setdefault(value_key(name), name)

        def place(key: str) -> tuple[int, float, list[str]]:
            parts = [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", key)]
            return places.get(key, len(places)), min(possible_values(key), default=math.inf), parts

        return [distinct[key] for key in sorted(distinct, key=place)]

    def _band(self, table: Table, cell: str, number: NumberReader) -> str:
        """Return the name of the band that holds the cell's number, or an empty string."""
        try:
            value = number(_without_currency(cell))
        except AmbiguousNumber as error:
            raise InputError(f"{table.path}: column {quoted(self.attribute)}: {error}") from None
        except ValueError:
            return ""
        return next((band.name for band in self._bands if band.low <= value <= band.high), "")


def note_strays(table: Table, strays: Mapping[str, int], known: Iterable[str], fate: str) -> None:
    """Note the `fate` of cells that match nothing `known`. `strays` has the first line of each.

    The first that seems misspelt is named with its line and a suggestion.
    """
    if not strays:
        return
    names = list(known)
    near = ((cell, did_you_mean(cell, names, typo=True)) for cell in islice(strays, 200))
    doubts = (f" Line {strays[cell]} has {quoted(cell)}.{hint}" for cell, hint in near if hint)
    table.note(f"{fate}: {listed(strays)}.{next(doubts, '')}")


def _entry(table: Mapping[str, T], attribute: str) -> T | None:
    """Return the attribute's entry in a table of the settings, however its name is spelled."""
    return next((table[name] for name in table if name_key(name) == name_key(attribute)), None)
