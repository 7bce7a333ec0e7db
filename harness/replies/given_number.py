"""Read the number that a reply gave."""

import re
from dataclasses import dataclass

from . import languages
from . import phrases as wording
from .candidates import Reading, find_answer
from .invalid import AMBIGUOUS, NO_ANSWER, OUT_OF_RANGE, SEVERAL, Invalid
from .plain_text import after_reasoning

_USUAL = re.compile(
    r"\[\[(-?[0-9]{1,15}(?:\.(?![0-9]{3}\])[0-9]{1,15})?)\]\]|(-?[0-9]{1,15})"
    r'|\{"answer": ?(-?[0-9]{1,15}\.[0-9]{0,14}[1-9])\}'  # In JSON, a point is the decimal mark.
)
_ENGLISH = (
    r"(?:[1-9][0-9]{0,2}(?:,[0-9]{3}){1,6}|[1-9][0-9]?(?:,[0-9]{2}){1,4},[0-9]{3})(?![0-9])"
    r"(?:\.[0-9]{1,30})?"
)
_GROUPED = (
    r"[1-9][0-9]{0,2}(?:(?:(?: [0-9]{3}){1,6}|(?:'[0-9]{3}){1,6})(?![0-9])(?:[.,][0-9]{1,30})?"
    r"|(?:\.[0-9]{3}){1,6},[0-9]{1,30}|(?:\.[0-9]{3}){2,6}(?![0-9]))"
)
_PLAIN = r"[0-9]{1,30}(?:[.,][0-9]{1,30})?|\.[0-9]{1,30}"
_POINT_OR_GROUP = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_POWERS = {"k": 3, "thousand": 3, "million": 6, "billion": 9, "trillion": 12}
# Words that would change the number are not units.
_NOT_A_UNIT = (
    r"or|to|and|but|plus|minus|at|max\w*|min|minimum|tops|less|more|is|isn't|was|would|not|of|out"
    r"|because|since|as|hundreds?|dozens?|thousands?|[mb]illions?|lakhs?|crores?|grand|mn|bn|m|b"
    rf"|rather|instead|old|ago|below|negative|half|thirds?|quarters?|{languages.MULTIPLIER}"
)
_PER = r"(?:per|an?|each|every)"
_CURRENCY = r"(?:(?-i:[A-Z]{0,2})\$|[€£¥₹₩₽₺]|USD|EUR|GBP|CHF|CAD|AUD|JPY|CNY|INR|BRL|SEK|Rs\.?)"
_WORD = r"[^\W\d_]{1,20}\b"
_AMOUNT = re.compile(
    r"(?:(?:about|around|approximately|roughly|maybe|probably) |[~≈] ?)?"
    rf"(?P<sign>[+-])?(?:{_CURRENCY} ?)?(?P<late_sign>(?<![+-])-)?"
    rf"(?:(?P<english>{_ENGLISH})|(?P<grouped>{_GROUPED})|(?P<plain>{_PLAIN}))"
    r"(?:e(?P<exponent>[+-]?[0-9]{1,3})|\ ?(?P<power>(?a:" + "|".join(_POWERS) + r"))\b)?"
    r"(?P<percent> ?%| percent\b)?(?: ?[$€£₽₺])?"
    rf"(?: years old|{languages.UNIT}|(?: US)?(?: (?!(?:{_NOT_A_UNIT}|{_PER})\b){_WORD})?"
    rf"(?:(?:/| {_PER} ){_WORD})?)",
    re.I,
)
_RANGE = re.compile(r" ?(?:-|to|or|and) ?[$€£¥₹]?\.?\d", re.I)
_OPEN_ENDED = re.compile(r"[ ,(]{1,3}(?:or (?:more|less|fewer)|at (?:least|most))\b", re.I)
_NUMBERED_STEP = re.compile(r"1[.)] [^\W\d]")
_DIGITS = re.compile(r"\d++(?:[.,]\d++)*+")
_CLOSED = re.compile(r"[\]\n]|[.!,;] \w")


def read_number(text: str, low: float, high: float, *, cut_off: bool = False) -> float | Invalid:
    """The number that ``text`` gave, if it is one number from ``low`` to ``high`` inclusive.

    Commas, spaces, apostrophes or points may group thousands, and a comma that cannot be doing so
    is the decimal mark. "17.200" is invalid if both its readings are in range. Currency signs and
    units are dropped, not converted. ``cut_off`` says that the token limit ended the reply: "12"
    may then be the start of "120", so the number counts only if something closes it.
    """
    if not cut_off and (usual := _USUAL.fullmatch(text)):
        value = float(usual[1] or usual[2] or usual[3])
        return value if low <= value <= high else OUT_OF_RANGE
    visible = after_reasoning(text)
    if isinstance(visible, Invalid):
        return visible
    return find_answer(visible, _Amounts(low, high), cut_off=cut_off)


@dataclass(frozen=True, slots=True)
class _Amounts:
    """Reads a number with its sign, currency and unit."""

    low: float
    high: float

    def at(self, text: str, start: int) -> Reading[float] | None:
        amount = _AMOUNT.match(text, start)
        if not amount or _NUMBERED_STEP.match(text, start):
            return None
        end = amount.end()
        if _RANGE.match(text, end) or _OPEN_ENDED.match(text, end):
            return Reading(SEVERAL, start, end)
        if not wording.END.match(text, end):
            return None
        if amount["percent"] and self.high <= 1:
            return Reading(NO_ANSWER, start, end)  # A share or a percentage: there is no telling.
        sign = amount["sign"] or amount["late_sign"] or ""
        exponent = amount["exponent"] or _POWERS.get((amount["power"] or "").lower(), 0)
        values = (float(f"{sign}{digits}e{exponent}") for digits in _spellings(amount))
        possible = [value for value in values if self.low <= value <= self.high]
        if len(possible) > 1:
            return Reading(AMBIGUOUS, start, end)
        return Reading(possible[0] if possible else OUT_OF_RANGE, start, end)

    def contradicts(self, text: str, value: float) -> bool:
        return len(set(_DIGITS.findall(text))) > 1

    def could_grow(self, text: str, reading: Reading[float], value: float) -> bool:
        return not _CLOSED.search(text, reading.end - 1)


def _spellings(amount: re.Match[str]) -> list[str]:
    """Each number that the digits may mean, as Python writes it."""
    if english := amount["english"]:
        return [english.replace(",", "")]
    if grouped := amount["grouped"]:
        return [grouped.replace(grouped.lstrip("0123456789")[0], "").replace(",", ".")]
    digits = amount["plain"]
    if _POINT_OR_GROUP.fullmatch(digits) and not (amount["exponent"] or amount["power"]):
        return [digits, digits.replace(".", "")]
    return [digits.replace(",", ".")]
