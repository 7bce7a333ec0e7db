"""Orders amounts whose units differ, such as "500 m" and "1 km", without knowing those units.

People write a small unit with large numbers, and change to a larger unit when the numbers grow. So
the unit whose numbers start highest is taken as the smallest. That is a guess, and the caller marks
the question unsure.
"""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from os.path import commonprefix
from typing import NamedTuple

from .degrees import NUMBER, amounts, is_time, number_in, without_hedges
from .labels import bare

_AMOUNT = re.compile(rf"(?<![\d.,]){NUMBER}(k\b)?")
_ASIDE = re.compile(r"\([^()]*\)")
_CURRENCY = re.compile(r"[$€£]")
_FAR_LARGER = 100
_NO_WORD = ("",)


class _Quantity(NamedTuple):
    """The numbers of one label, and the words after the last of them."""

    numbers: list[float]
    words: list[str]
    is_money: bool


def in_mixed_units(labels: Sequence[str]) -> list[float] | None:
    """Return each label's rank, if they are amounts in several units whose sizes are unknown."""
    if not (sizes := amounts(labels)):
        return None
    found = [_quantity(label) for label in labels]
    units = _units(found, sizes)
    kinds = set(filter(None, units))
    if len(kinds) < 2 or all(is_time(unit[0]) for unit in kinds) or _follow_on(found):
        return None
    lasts = [q.numbers[-1] if q.numbers else 0 for q in found]
    if max(lasts) - min(lasts) == len(set(lasts)) - 1 == len(labels) - 1 and min(lasts) <= 1:
        return lasts  # These are the points of a scale, whatever words stand beside them.
    own = {k: [n for n, unit in zip(lasts, units, strict=True) if unit == k] for k in kinds}
    rising = sorted(kinds, key=lambda kind: (-min(own[kind]), -max(own[kind]), kind))

    def key(at: int) -> tuple[int, float, float]:
        is_lowest = sizes[at] == min(sizes)
        unit = rising.index(units[at]) if units[at] else -1 if is_lowest else len(rising)
        spans_two_units = found[at].numbers[:1] > found[at].numbers[-1:]
        return unit, lasts[at], -math.inf if spans_two_units else sizes[at]

    order = sorted(range(len(labels)), key=key)
    return [order.index(at) for at in range(len(labels))]


def _follow_on(found: Sequence[_Quantity]) -> bool:
    """Return whether they are several ranges that each start where the last one ends."""
    spans = sorted((quantity.numbers or [0] for quantity in found), key=lambda n: (n[0], n[-1]))
    has_ranges = len(spans) > 3 and sum(span[0] < span[-1] for span in spans) > 1
    return has_ranges and all(0 <= above[0] - below[-1] <= 1 for below, above in pairwise(spans))


def _quantity(label: str) -> _Quantity:
    text = without_hedges(_ASIDE.sub("", bare(label[:300])))
    found = list(_AMOUNT.finditer(text))
    numbers = [abs(number_in(m[0].removesuffix("k"))) * (1000 if m[1] else 1) for m in found]
    words = re.findall(r"[^\W\d_]+", text[found[-1].end() :]) if found else []
    words = [word for word in words if word not in ("st", "nd", "rd", "th")]
    return _Quantity(numbers, words, bool(_CURRENCY.search(text)))


def _units(found: Sequence[_Quantity], sizes: Sequence[float]) -> list[tuple[str, ...]]:
    """Return each label's unit, which is empty if it goes with any. A plural is its singular."""
    spelled: list[str] = []

    def singular(word: str) -> str:
        for other in spelled:
            shared, shorter = len(commonprefix([word, other])), min(word, other, key=len)  # noqa: RUF071
            is_word = shared > 2 or (shared == len(shorter) and not shorter.isascii())
            if is_word and shared >= len(shorter) - 1:
                return other
        spelled.append(word)
        return word

    units = [tuple(map(singular, quantity.words)) for quantity in found]
    while len(worded := [u for u in units if u]) > 1 and len({u[-1] for u in worded}) == 1:
        if min(map(len, worded)) == 1:
            break
        units = [unit[:-1] for unit in units]
    for at, unit in enumerate(units):
        # Further words may follow a unit, as in "5 km oder mehr", or an end, as in "65 and over".
        shorter = [other for other in units if other and other == unit[: len(other)] != unit]
        is_open = len(unit) == 2 and sizes[at] in (min(sizes), max(sizes))
        units[at] = min(shorter, default=() if is_open and units.count(unit) == 1 else unit)
    plain = [q for q in found if not q.words and any(q.numbers)]
    named = [q for q, unit in zip(found, units, strict=True) if unit]
    if plain and named:
        # "£1" differs from "50p", and "$500,000" from "$1 million".
        in_cents = all(q.is_money for q in plain) and not any(q.is_money for q in named)
        lowest = min(q.numbers[0] for q in plain), min(q.numbers[-1] for q in named)
        if in_cents or lowest[0] >= _FAR_LARGER * max(lowest[1], 1):
            return [_NO_WORD if q in plain else u for q, u in zip(found, units, strict=True)]
    return units
