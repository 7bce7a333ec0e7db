"""Bands of a numeric attribute, as people write them: ``under 18``, ``18-34``, ``55+``."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..errors import InputError
from ..settings.data import DataSettings
from ..tables.cells import NumberReader, fold, possible_values
from ..text import quoted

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


def without_currency(text: str) -> str:
    return re.sub(r"[$€£¥%]", "", text).strip()


@dataclass(frozen=True, slots=True)
class Band:
    name: str
    low: float
    high: float


def read_bands(attribute: str, names: Sequence[str], settings: DataSettings) -> list[Band]:
    """Ends are included. Where 34 is followed by 35, 34.5 is still 34, as with ages."""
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


def _read_band(name: str, number: NumberReader, place: str) -> Band:
    text = without_currency(fold(name))
    for pattern in _BANDS:
        match = re.fullmatch(pattern, text)
        if match and all(map(possible_values, match.groupdict().values())):
            ends = {end: number(cell) for end, cell in match.groupdict().items()}
            low = ends.get("low", math.nextafter(ends.get("over", -math.inf), math.inf))
            high = ends.get("high", math.nextafter(ends.get("under", math.inf), -math.inf))
            if low <= high:
                return Band(name, low, high)
    raise InputError(
        f'{place}: {quoted(name)} is not a band. Write them like "under 18", "18-34" and "35+".'
    )
