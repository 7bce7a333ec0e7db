"""Cells that no prompt may show: ids, dates, contact details and people's own words."""

import re
from collections.abc import Mapping

from ..tables.cells import possible_values
from .labels.degrees import could_join, degrees
from .labels.non_answers import is_declined
from .variables import Variable

_PRIVATE = {
    "a date or time": re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}\b|^\d\d?:\d\d"),
    "contact details": re.compile(
        r"\w@[\w-]+\.\w|https?://|^(\d{1,3}\.){3}\d{1,3}$"
        r"|\(?\d{3}\)?[ .-]\d{3}[ .-]\d{4}|\+\d[\d -]{8}"
    ),
}
_LONGEST_WRITE_IN = 30
_ENOUGH_TO_TELL = 20  # Answers, among which one that stands alone is unusual.


def private_content(variable: Variable) -> str | None:
    """Why its cells bar it from a prompt."""
    counts = {} if variable.labels else variable.counts()
    if not counts:
        return None
    words, filled = list(counts)[:1000], sum(counts.values())
    for reason, pattern in _PRIVATE.items():
        if 2 * sum(bool(pattern.search(word[:300])) for word in words) > len(words):
            return reason
    if all(map(possible_values, words)):
        long = all(word.isdigit() and len(word) > 6 for word in words)
        return "an id" if long and len(counts) == filled > 0 else None
    sparse = 2 * len(counts) > filled and (
        filled >= _ENOUGH_TO_TELL or max(map(len, words)) > _LONGEST_WRITE_IN
    )
    return "free text or an id" if sparse and not degrees(words[:20]) else None


def write_ins(counts: Mapping[str, int]) -> set[str]:
    """The cells that seem to be one person's own words."""
    many = sum(counts.values()) >= _ENOUGH_TO_TELL
    return {
        cell
        for cell, count in counts.items()
        if any(pattern.search(cell[:300]) for pattern in _PRIVATE.values())
        or (count == 1 and (len(cell) > _LONGEST_WRITE_IN or (many and len(cell.split()) > 2)))
    }


def strays(counts: Mapping[str, int]) -> set[str]:
    """Answers that were no option. On a scale, those are the lone ones that have no place on it."""
    common = [cell for cell, count in counts.items() if count > 1 and not is_declined(cell)]
    rare = {cell for cell, count in counts.items() if count == 1 and not is_declined(cell)}
    odd = {cell for cell in rare if not could_join(cell, common)}
    if sum(counts.values()) >= _ENOUGH_TO_TELL and len(common) > 2 and degrees(common):
        return odd | {cell for cell in rare if not degrees([*common, cell])}
    return odd & write_ins(counts)
