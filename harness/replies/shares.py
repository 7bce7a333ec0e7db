"""Read a reply that states a percentage for each option.

Labels outrank order: numbers are matched to options by their labels or markers wherever the reply
gives any, beside each number or as a heading. A reply that gives an option two shares is invalid,
unless it says which one stands. A missing share is never filled in.
"""

import re
from dataclasses import dataclass

from . import phrases
from .invalid import (
    MISMATCH,
    NO_ANSWER,
    NOT_AN_OPTION,
    OUT_OF_RANGE,
    SEVERAL,
    WRONG_COUNT,
    WRONG_ORDER,
    WRONG_SUM,
    Invalid,
)
from .lists import json_entries, json_in, list_in_text, readable, split_entries, unannounced
from .markers import hold_letters
from .mentions import AMOUNT, BARE, Claim, Mentions, number_of, share_of, with_plain_percents
from .plain_text import boxed, plain
from .single import Labels, labels_of, option_named

_SLACK = 0.05
"""Shares whose sum is within this of 1, through rounding or a slip, are scaled to sum to 1."""
_ROUNDING = 0.011
"""Two statements of one share agree if they are within this of each other."""
_LONGEST_ENTRY = 1000

_USUAL = re.compile(r"\[\[([0-9., %]{1,2000})\]\]")
_ESCAPED = re.compile(r"\\u((?![dD][89a-fA-F])[0-9a-fA-F]{4})")
_BETWEEN_AMOUNTS = re.compile(r" ?[,;|/\n] ?(?:and )?| and | (?![%p])(?<![a-z~≈] )", re.I)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
# A reason holds no second percentage, unless it is plainly one to compare with.
_WORDS = r"(?:(?:(?:up|down) from|compared (?:to|with)) [\d.]++ ?%|[^%])*+"
_REASON = (
    r"(?<= )(?:- |\()[^\d%]*|(?:[:,]|(?<=\. )|(?<= )(?=because|since|as ))[^\d%]*"
    r"|(?(unit)(?:(?<= )(?:- |\()|: |(?<=\. )|(?<= )(?=because|since|as ))"
    rf"(?!(?:or|to|now) |[^:=]*[:=] ?\d)(?=[^\W\d]|\d++ (?:in|of|out) ){_WORDS}|(?!))"
)
_NAME_FIRST = re.compile(
    rf"""(?P<name>.+?)(?P<link>["']?(?: ?(?:[:=|(]|->|→) ?| - |(?<=[^\W\d])-| )["'\[]*){AMOUNT}"""
    rf"""[ "')\]}}|.]*(?P<reason>{_REASON})?""",
    re.I,
)
_VERB = r"(?:(?:would |will )?(?:say|choose|pick|select|answer) |for )?"
_NAME_LAST = re.compile(rf"{AMOUNT}(?::| -| ?\|)? {_VERB}(?P<name>.+)", re.I)
_MARKER_FIRST = re.compile(rf"(?P<mark>\w{{1,3}})(?:[.):]| \|) {_NAME_LAST.pattern}", re.I)
_FORMS = (_MARKER_FIRST, _NAME_FIRST, _NAME_LAST)
_MARKER = re.compile(r"""["'(]?(?i:option )?(?:\d{1,4}|[A-Z])["'.)]*""")
_LETTERED = re.compile(r"""["'(]?[A-Z](?:$|["'.)])""")
_STEP = re.compile(r"\d+[.)] \d+ ?\D")
_REASON_CELL = re.compile(rf"(?=.*[^\W\d])(?!\d+ ?\(){_WORDS}", re.I)
_TOTAL = re.compile(r"\b(?:total|sum|sums|adds? up)\b", re.I)
_LEAD_IN = re.compile(r"^[^\d:]*: ?")
_SHARE_KEY = re.compile(
    r"(?:\w+[_ ])?(?:share|percent\w*|pct|prob\w*|proportion|estimate)s?|%", re.I
)
_NAME_KEY = re.compile(r"(?:option|choice|answer|response|label|id|number|index)(?:[_ ]\w+)?", re.I)
_REPORTED = re.compile(r"\b(?:found|showed|reported|said|was|were)\b", re.I)

_Percentages = tuple[float, ...]


def read_shares(
    text: str,
    options: tuple[str, ...],
    *,
    lettered: bool,
    exclusive: bool,
    cut_off: bool = False,
    any_sum: bool = False,
) -> _Percentages | Invalid:
    """Return a share from 0 to 1 for each of `options` as shown.

    `exclusive` shares are scaled to sum to 1. They must sum to about 100%, or with `any_sum`, to
    anything above 0.
    """
    reader = _PercentageReader(options, lettered, exclusive, any_sum)
    if (usual := _USUAL.fullmatch(text)) and isinstance(bare := reader.whole(usual[1]), tuple):
        return bare
    visible = readable(text, cut_off=cut_off)
    if isinstance(visible, Invalid):
        return visible
    value = _with_named_amounts(as_written := json_in(visible), len(options))
    entries = None if value is None else json_entries(value)
    if entries is not None and value != as_written:
        visible = entries  # Its names are beside its numbers, in whatever order they were written.
    visible = _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), visible)
    visible = with_plain_percents(boxed(plain(visible)))
    said = Mentions.of(visible, options, lettered=lettered, cut_off=cut_off and entries is None)
    if entries is not None:
        shares = reader.whole(with_plain_percents(entries))
    else:
        shares = list_in_text(said.text, reader, cut_off=cut_off)
        if shares in (NO_ANSWER, WRONG_COUNT) and not cut_off and "[[" not in said.text:
            shares = _in_sentences(said, reader) or shares
    return shares if isinstance(shares, Invalid) else _contradiction(shares, said, reader) or shares


def _in_sentences(said: Mentions, reader: "_PercentageReader") -> _Percentages | None:
    """Return the shares of prose that ties each of its percentages to a different option.

    Prose in the past tense may only quote a poll, and gives none.
    """
    claims = sorted(said.claims(), key=lambda claim: claim.option)
    if (
        [claim.option for claim in claims] != list(range(len(reader.options)))
        or said.percentages() != len(claims)
        or _REPORTED.search(said.masked)
        or phrases.REFUSES.search(said.masked)
    ):
        return None
    shares = reader.checked([claim.amount for claim in claims])
    return None if isinstance(shares, Invalid) else shares


def _contradiction(
    shares: _Percentages, said: Mentions, reader: "_PercentageReader"
) -> Invalid | None:
    """Return why the rest of a reply puts the shares that were read in doubt, if it does.

    Reasoning may quote other figures. It contradicts the shares if it gives an option the share of
    another, or gives every option a share and is not revised, or goes on to a different list.
    """

    def agree(first: float, second: float) -> bool:
        return abs(first - second) <= _ROUNDING

    lines, claims = reader.named_lines(said.text), said.claims()
    # Numbers that were scaled to sum to 100 are compared as they were written, too.
    lists = [(reader.checked(amounts), amounts, end) for amounts, end in said.lists()]
    written = [shares] + [
        tuple(share_of(amount) for amount in amounts)
        for found, amounts, _ in lists
        if found == shares
    ]
    by_name = {claim.option: claim.amount for claim in (*claims, *lines)}
    named = reader.checked([by_name[option] for option in sorted(by_name)])
    if named == shares:
        written.append(tuple(share_of(by_name[option]) for option in sorted(by_name)))
    elif said.reordered():
        return WRONG_ORDER

    def holds(claim: Claim) -> bool:
        return any(agree(claim.share, version[claim.option]) for version in written)

    others = [claim for claim in (*claims, *lines) if not holds(claim)]
    unmatched = set(range(len(shares))) - {c.option for c in (*claims, *lines) if holds(c)}
    for claim in others:
        if claim.option in unmatched and any(
            abs(claim.share - shares[option]) < 1e-9 for option in unmatched
        ):
            return WRONG_ORDER
    complete = isinstance(named, tuple) and not all(map(agree, named, shares))
    late = max((claim.end for claim in others if claim in claims), default=0)
    if (complete or any(claim in lines for claim in others)) and not said.revised_after(late):
        return SEVERAL
    settled = max(
        [end for found, _, end in lists if found == shares] + [c.end for c in claims if holds(c)],
        default=0,
    )
    for found, amounts, end in lists:
        could_be_shares = reader.exclusive or all(amount["unit"] for amount in amounts)
        later = end > settled and could_be_shares
        if later and isinstance(found, tuple) and not all(map(agree, found, shares)):
            return SEVERAL
    return None


def _with_named_amounts(value: object, count: int, depth: int = 4) -> object:
    """Return a JSON value in which each amount that has a name is keyed by it.

    The names may be in a parallel array, in pairs, or in a record for each option.
    """
    parts = list(value.values()) if isinstance(value, dict) else value
    if not isinstance(parts, list) or not depth:
        return value
    rows = [part for part in parts if isinstance(part, list) and len(part) == count]
    numbers = [row for row in rows if all(map(_is_share, row))]
    names = [row for row in rows if all(isinstance(x, str) and not _is_share(x) for x in row)]
    if len(numbers) == 1 and names:
        return [f"{name}: {amount}" for name, amount in zip(names[0], numbers[0], strict=True)]
    if isinstance(value, list):
        if parts and all(isinstance(part, list) and len(part) == 2 for part in parts):
            return [f"{a}: {b}" for a, b in parts] if len(parts) == count > 1 else value
        return [_one_amount(part) if isinstance(part, dict) else part for part in parts]
    assert isinstance(value, dict)
    if len(parts) == count and all(isinstance(part, dict) for part in parts):
        return [_one_amount({"option": name, **part}) for name, part in value.items()]
    return {key: _with_named_amounts(part, count, depth - 1) for key, part in value.items()}


def _one_amount(record: dict[str, object]) -> object:
    """Return an option's record as one entry, or "?" if it is unclear which field is the share."""
    amounts = [key for key, item in record.items() if _is_share(item)]
    shares = [key for key in amounts if _SHARE_KEY.fullmatch(key)] or [
        key for key in amounts if not _NAME_KEY.fullmatch(key)
    ]
    if len(record) < 2 or not shares:
        return record
    names = [item for key, item in record.items() if key not in shares and _NAME_KEY.fullmatch(key)]
    if len(shares) > 1:
        return "?"
    if not names:
        return {key: item for key, item in record.items() if key in shares or key not in amounts}
    return f"{min(names, key=_is_share)}: {record[shares[0]]}"


def _is_share(value: object) -> bool:
    return BARE.fullmatch(str(value)) is not None


@dataclass(frozen=True, slots=True)
class _PercentageReader:
    """This reader recognises a percentage or a fraction for each option."""

    options: tuple[str, ...]
    lettered: bool
    exclusive: bool
    any_sum: bool

    def whole(self, text: str) -> _Percentages | Invalid:
        in_order = self._in_order(text)
        if isinstance(in_order, Invalid):
            by_name = self._by_name(split_entries(text, self.options), prose=False)
            return in_order if by_name is NO_ANSWER else by_name
        return in_order

    def among(self, lines: list[str]) -> _Percentages | Invalid:
        if not isinstance(answer := self.whole("\n".join(lines)), Invalid):
            return answer
        entries = [entry for line in lines for entry in self._entries(line)]
        if (by_name := self._by_name(entries, prose=True)) is not NO_ANSWER:
            return by_name
        lists = [self._in_order(_LEAD_IN.sub("", unannounced(line))) for line in lines]
        if found := {shares for shares in lists if not isinstance(shares, Invalid)}:
            final = phrases.precedes(phrases.FINAL, lines[-1], lines[-1].find(":") + 1)
            return lists[-1] if final else found.pop() if len(found) == 1 else SEVERAL
        column = self._in_order("\n".join(line for line in lines if BARE.fullmatch(line)))
        return next((why for why in (column, *lists) if why is not NO_ANSWER), answer)

    def named_lines(self, text: str) -> list[Claim]:
        """Return the shares of the lines that each give one option's, by its label or marker."""
        return [
            Claim(*found, line.end())
            for line in re.finditer(".+", text)
            if isinstance(found := self._entry(line[0]), tuple)
            and (found[1]["unit"] or not _STEP.match(line[0]))
        ]

    def _entries(self, line: str) -> list[str]:
        """Return the entries of a line, which has one, or several that may follow a few words."""
        if isinstance(self._entry(line), tuple):
            return [line]
        entries = split_entries(line.replace("% and ", "%, "), self.options)
        if entries and not isinstance(self._entry(entries[0]), tuple):
            rest = _LEAD_IN.sub("", unannounced(entries[0]))
            entries[0] = rest if isinstance(self._entry(rest), tuple) else entries[0]
        return entries

    def _in_order(self, text: str) -> _Percentages | Invalid:
        """Return the shares of a text that holds only numbers, in the order of the options."""
        text = text.lstrip(" ([,").rstrip(" .)],")
        parts = _BETWEEN_AMOUNTS.split(text)
        if len(parts) != len(self.options) and _has_decimal_commas(text):
            parts = _BETWEEN_AMOUNTS.split(_DECIMAL_COMMA.sub(".", text))
        amounts = [amount for part in parts if (amount := BARE.fullmatch(part))]
        return self.checked(amounts) if len(amounts) == len(parts) else NO_ANSWER

    def _by_name(self, entries: list[str], *, prose: bool) -> _Percentages | Invalid:
        """Return the shares of entries that each name an option.

        With `prose`, entries that give no share are passed over.
        """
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
        return stray or self.checked([amounts[option] for option in sorted(amounts)])

    def _entry(self, entry: str) -> tuple[int, re.Match[str]] | Invalid:
        """Return an entry's option and amount, or WRONG_COUNT if the amount is for no option."""
        problem = NO_ANSWER
        entry = self._without_reasons(entry.removeprefix("and ").strip("|{ "))
        for form in _FORMS if len(entry) < _LONGEST_ENTRY else ():
            if not (amount := form.fullmatch(entry)):
                continue
            name = amount["name"].replace(" | ", ". ")
            option = self._option(name)
            if form is _MARKER_FIRST:
                if isinstance(option, Invalid) or _MARKER.fullmatch(name):
                    continue
                return (option, amount) if self._option(amount["mark"]) == option else MISMATCH
            if not isinstance(option, Invalid):
                unlabelled = form is _NAME_FIRST and _MARKER.fullmatch(name)
                named = set(self._labels.within(amount["reason"] or "")) if unlabelled else None
                return MISMATCH if named and self.options[option] not in named else (option, amount)
            if option is not NO_ANSWER:
                problem = option
            elif form is _NAME_FIRST and amount["link"].strip() and len(name.split()) < 5:
                problem = problem if _is_remark(amount) else WRONG_COUNT
        return problem

    @property
    def _labels(self) -> Labels:
        return labels_of(frozenset(self.options), lettered=self.lettered)

    def _option(self, name: str) -> int | Invalid:
        """Return the option that `name` means. A capital letter can stand for a number."""
        option = option_named(name, self.options, lettered=self.lettered)
        if option is NO_ANSWER and _LETTERED.match(name) and not hold_letters(self.options):
            by_letter = option_named(name, self.options, lettered=True)
            return option if by_letter is NOT_AN_OPTION else by_letter
        return option

    def _without_reasons(self, row: str) -> str:
        """Return a table's row without the later cells that hold only words of explanation."""
        first, *cells = (cell.strip() for cell in row.split("|"))
        kept = [
            cell
            for cell in cells
            if not _REASON_CELL.fullmatch(cell)
            or BARE.fullmatch(cell)
            or (not first[-1:].isalpha() and self._option(cell) is not NO_ANSWER)
        ]
        return row if kept == cells else " | ".join([first, *kept])

    def checked(self, amounts: list[re.Match[str]]) -> _Percentages | Invalid:
        """Return the amounts as shares, if their count, range and sum are right."""
        if len(amounts) != len(self.options):
            return WRONG_COUNT
        numbers = [number_of(amount) for amount in amounts]
        if min(numbers) < 0 or max(numbers) > 100:
            return OUT_OF_RANGE
        fractions = max(numbers) <= 1 and not any(amount["unit"] for amount in amounts)
        whole, total = 1 if fractions else 100, sum(numbers)
        if self.exclusive:
            if not total or (round(abs(total / whole - 1), 9) > _SLACK and not self.any_sum):
                return WRONG_SUM
            return tuple(abs(number) / total for number in numbers)
        if fractions and total and all(amount["number"].isdigit() for amount in amounts):
            return NO_ANSWER  # A bare 1 may mean 1%, everyone or a tick.
        return tuple(abs(number) / whole for number in numbers)


def _is_remark(entry: re.Match[str]) -> bool:
    """Return whether an entry for no option is prose, such as "Note: 2024 was unusual"."""
    return bool(
        entry["reason"] and not entry["unit"] and not entry["reason"].startswith(("-", "("))
    )


def _has_decimal_commas(text: str) -> bool:
    """Return whether commas between digits are decimal marks, as something else splits the list."""
    spaced = text.split(", ")
    return bool(re.search(r"[;\n%]", text)) or (
        len(spaced) > 1 and all(_DECIMAL_COMMA.search(part) for part in spaced)
    )
