"""Read the percentage that a reply gave each option. Nothing is ever filled in."""

import re
from dataclasses import dataclass

from . import phrases
from .chosen_option import option_named
from .invalid import NO_ANSWER, OUT_OF_RANGE, SEVERAL, WRONG_COUNT, WRONG_SUM, Invalid
from .lists import find_list, split_entries, unannounced

_SLACK = 0.05
"""How far from 100% a sum may be, through rounding or a slip, and still be scaled to it."""
_LONGEST_ENTRY = 1000

_ABOUT = r"(?:(?:about|around|approximately|roughly) |[~≈] ?)?"
_UNIT = r"(?: ?%| ?percent\b| per cent\b)"
_DIGITS = r"(?:[0-9]{1,9}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20})(?:e-[0-9]{1,2})?"
_AMOUNT = rf"{_ABOUT}(?P<number>(?:(?<![\w)])-)?{_DIGITS})(?P<unit>{_UNIT})?"
_BARE = re.compile(rf"""["']?{_AMOUNT}["']?""", re.I)
_BETWEEN = re.compile(r" ?[,;|/\n] ?(?:and )?| and | (?![%p])(?<![a-z~≈] )", re.I)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_NAME_FIRST = re.compile(
    rf"""(?P<name>.+?)(?P<link>["']?(?: ?(?:[:=|(]|->|→) ?| - |(?<=[^\W\d])-| )["'\[]*){_AMOUNT}"""
    r"""[ "')\]}|.]*(?:(?<= )(?:- |\()[^\d%]*)?""",
    re.I,
)
_NAME_LAST = re.compile(
    rf"{_AMOUNT}(?::| -)? "
    r"(?:(?:would |will )?(?:say|choose|pick|select|answer) |for )?(?P<name>.+)",
    re.I,
)
_TOTAL = re.compile(r"\b(?:total|sum|sums|adds? up)\b", re.I)
_LEAD_IN = re.compile(r"^[^\d:]*: ?")

Shares = tuple[float, ...]


def read_shares(
    text: str, options: tuple[str, ...], *, lettered: bool, exclusive: bool, cut_off: bool = False
) -> Shares | Invalid:
    """A share in [0, 1] for each of ``options`` as shown.

    Numbers go by their labels or markers if they have any, and otherwise by their order.
    ``exclusive`` shares must sum to about 100%, and are scaled to sum to 1.
    """
    return find_list(text, _Percentages(options, lettered, exclusive), cut_off=cut_off)


@dataclass(frozen=True, slots=True)
class _Percentages:
    options: tuple[str, ...]
    lettered: bool
    exclusive: bool

    def whole(self, text: str) -> Shares | Invalid:
        in_order = self._in_order(text)
        if isinstance(in_order, Invalid):
            by_name = self._by_name(split_entries(text, self.options), prose=False)
            return in_order if by_name is NO_ANSWER else by_name
        return in_order

    def among(self, lines: list[str]) -> Shares | Invalid:
        if not isinstance(answer := self.whole("\n".join(lines)), Invalid):
            return answer
        entries = [entry for line in lines for entry in self._entries(line)]
        if (by_name := self._by_name(entries, prose=True)) is not NO_ANSWER:
            return by_name
        lists = [self._in_order(_LEAD_IN.sub("", unannounced(line))) for line in lines]
        if found := {shares for shares in lists if not isinstance(shares, Invalid)}:
            final = phrases.precedes(phrases.FINAL, lines[-1], lines[-1].find(":") + 1)
            return lists[-1] if final else found.pop() if len(found) == 1 else SEVERAL
        column = self._in_order("\n".join(line for line in lines if _BARE.fullmatch(line)))
        return next((why for why in (column, *lists) if why is not NO_ANSWER), answer)

    def _entries(self, line: str) -> list[str]:
        """A line is one entry, unless it holds several, perhaps after a few words."""
        if isinstance(self._entry(line), tuple):
            return [line]
        entries = split_entries(line.replace("% and ", "%, "), self.options)
        if entries and not isinstance(self._entry(entries[0]), tuple):
            rest = _LEAD_IN.sub("", unannounced(entries[0]))
            entries[0] = rest if isinstance(self._entry(rest), tuple) else entries[0]
        return entries

    def _in_order(self, text: str) -> Shares | Invalid:
        text = text.lstrip(" ([,").rstrip(" .)],")
        parts = _BETWEEN.split(text)
        if len(parts) != len(self.options) and _has_decimal_commas(text):
            parts = _BETWEEN.split(_DECIMAL_COMMA.sub(".", text))
        amounts = [amount for part in parts if (amount := _BARE.fullmatch(part))]
        return self._checked(amounts) if len(amounts) == len(parts) else NO_ANSWER

    def _by_name(self, entries: list[str], *, prose: bool) -> Shares | Invalid:
        """With `prose`, entries that give no share are passed over."""
        amounts: dict[int, re.Match[str]] = {}
        stray = None
        for entry in entries:
            found = self._entry(entry)
            if isinstance(found, tuple):
                option, amount = found
                if amounts.setdefault(option, amount)["number"] != amount["number"]:
                    return SEVERAL
            elif not _TOTAL.search(entry) and (found is not NO_ANSWER or not prose):
                stray = found
        if not amounts:
            return NO_ANSWER
        return stray or self._checked([amounts[option] for option in sorted(amounts)])

    def _entry(self, entry: str) -> tuple[int, re.Match[str]] | Invalid:
        """An option and its amount. WRONG_COUNT for an amount given to something else."""
        problem = NO_ANSWER
        entry = entry.removeprefix("and ").strip("|{ ")
        for form in (_NAME_FIRST, _NAME_LAST) if len(entry) < _LONGEST_ENTRY else ():
            if not (amount := form.fullmatch(entry)):
                continue
            name = amount["name"].replace(" | ", ". ")
            option = option_named(name, self.options, lettered=self.lettered)
            if not isinstance(option, Invalid):
                return option, amount
            if option is not NO_ANSWER:
                problem = option
            elif form is _NAME_FIRST and amount["link"].strip() and len(name.split()) < 5:
                problem = WRONG_COUNT
        return problem

    def _checked(self, amounts: list[re.Match[str]]) -> Shares | Invalid:
        if len(amounts) != len(self.options):
            return WRONG_COUNT
        numbers = [float(amount["number"].replace(",", ".")) for amount in amounts]
        if min(numbers) < 0 or max(numbers) > 100:
            return OUT_OF_RANGE
        fractions = max(numbers) <= 1 and not any(amount["unit"] for amount in amounts)
        whole, total = 1 if fractions else 100, sum(numbers)
        if self.exclusive:
            if round(abs(total / whole - 1), 9) > _SLACK:
                return WRONG_SUM
            return tuple(abs(number) / total for number in numbers)
        if fractions and total and all(amount["number"].isdigit() for amount in amounts):
            return NO_ANSWER  # 1 may be 1%, everyone, or a tick.
        return tuple(abs(number) / whole for number in numbers)


def _has_decimal_commas(text: str) -> bool:
    """Whether something other than a bare comma separates the numbers."""
    spaced = text.split(", ")
    return bool(re.search(r"[;\n%]", text)) or (
        len(spaced) > 1 and all(_DECIMAL_COMMA.search(part) for part in spaced)
    )
