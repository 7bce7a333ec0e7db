"""Find where a reply ties its percentages to the options' labels.

A label can stand beside its number, as in "55% would say no", or in a heading for a whole list, as
in "No, Yes: 55, 45". The patterns here work on a masked text, in which each label that the reply
mentions is one private character. The digits and commas within a label then mislead none of them.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

from . import phrases
from .invalid import Invalid
from .plain_text import plain
from .single import labels_of, option_named

_ABOUT = r"(?:(?:about|around|approximately|roughly) |[~≈] ?)?"
_UNIT = r"(?: ?%| ?percent\b| per cent\b)"
_DIGITS = r"(?:[0-9]{1,9}(?:[.,][0-9]{1,20})?|\.[0-9]{1,20})(?:e-[0-9]{1,2})?"
AMOUNT = rf"{_ABOUT}(?P<number>(?:(?<![\w)])-)?{_DIGITS})(?P<unit>{_UNIT})?"
BARE = re.compile(rf"""["']?{AMOUNT}["']?""", re.I)

_SIGN_FIRST = re.compile(rf"(?<![\d%])(?<!\d )%({_DIGITS})(?![\d%])")
_OTHER_UNIT = re.compile(
    r"""(?<=\d) ?(?:["'] ?%|\u066a|(?:pct|prozent|procent|por ?ci?ento|pour cent|per cento)\b)""",
    re.I,
)

_FIRST_MASK = 0xF0000
_LABEL = "[\U000f0000-\U000ffffd]"
_ANY_LABEL = re.compile(_LABEL)
_WORD_START = re.compile(r"(?<!\w)(?!(?<=\d[.,])\d)[^\s,.;:!?\"'()\[\]{}|-]")
_CELL = re.compile(r"[^|,;]+")
_TABLE_RULE = re.compile(r"^[|: -]*--[|: -]*\n", re.M)
_OWN_MARKER = r"(?:\(?(?:\d{1,3}|[A-Z])[.)] )"
_HEADING = re.compile(
    rf"""{_LABEL}(?:[ "']{{0,3}}(?:\(%\) ?)?(?:[,;|/\n] ?)?"""
    rf"""(?:and |& )?["']?{_OWN_MARKER}?{_LABEL})+"""
)
_NUMBER = r"(?:[0-9]{1,3}(?:\.[0-9]{1,20}|,[0-9]{1,2}(?= ?%))?|\.[0-9]{1,20})"
_ONE = rf"{_ABOUT}(?P<number>{_NUMBER})(?![0-9]|\.[0-9]|[\"']?[:=]|\. [0-9])(?P<unit>{_UNIT})?"
_ONE_AMOUNT = re.compile(rf"(?<![\w.])(?<![\d%]-){_ONE}(?! ?(?:-|to) ?\d)", re.I)
_NEXT_IN_LIST = re.compile(r"""["']?(?: ?[,;|/] ?(?:and )?| and | )["']?""")

# These stand between a heading and its list, in either order.
_HEADS = re.compile(
    r"""[ "')\]|]*(?:\(%\)[ |]*)?(?:,? respectively)?(?:[|,] ?total[ |]*)?"""
    r"""(?: ?(?:[:=]|->|→) ?\n?|,? (?:are|would be|at|get) |\n|(?<=\]), ?(?=\[))"""
    r"""(?:\|? ?(?:%|shares?|percent\w*|estimates?)?(?: ?\(%\))? ?[|:] ?)?[ "'(\[]*""",
    re.I,
)
_FOLLOWS = re.compile(
    r"""[ "')\]]*,? ?(?:\(|\(?(?:respectively,? )?(?:for|in the order|order:?) )[ "'(\[]*""", re.I
)
_RANKED = re.compile(r"\b(?:rank\w*|most|least|popular\w*|likel\w+|[ad]e?scending)\b", re.I)
_ORDER = re.compile(r"\b(?:order|respectively)\b", re.I)
_REVERSED = re.compile(r"\b(?:reversed?|opposite) order\b|\bin reverse\b|\(reversed\)", re.I)
_OPENS_LINE = re.compile(r"""(?:^|[\n:|])[ "'(\[]*\Z""")

# These stand before a label, between it and its number, and after it.
_BEFORE_LABEL = re.compile(
    rf"""(?:^|[\n,;:.|({{\[%]|\b(?:and|for|with|while|put|expect|estimate))"""
    rf"""[ "']*{_OWN_MARKER}?\Z""",
    re.I,
)
_THEN_NUMBER = re.compile(
    r"""["')]*(?: ?(?P<sign>[:=|]|->|→|(?<=["']),) ?| - | ?\("""
    r"""| (?:at|is|(?:would |will )?(?:gets?|be)) | )["'\[]*""",
    re.I,
)
_THEN_LABEL = re.compile(
    r"(?: of (?:\w+ ){0,3}?\w+)?:?(?: -)? (?:(?:to|would|will|might) )?(?:probably |likely )?"
    r"""(?:(?:say|choos|pick|select|answer|respond|be|feel)(?:e|ing)? |are |for )?["'(]?""",
    re.I,
)
_AFTER_LABEL = re.compile(
    r"""["')]*(?:$|[\n,;.!\]]| (?:and|while|with|but|because|since|as|[-(\d]))""", re.I
)
_PERCENTAGE = re.compile(rf"(?<![\d.])(?!100 ?%)[\d.]++{_UNIT}", re.I)


class Claim(NamedTuple):
    """A number that a reply ties to one option."""

    option: int
    amount: re.Match[str]
    end: int

    @property
    def share(self) -> float:
        return share_of(self.amount)


def number_of(amount: re.Match[str]) -> float:
    return float(amount["number"].replace(",", "."))


def share_of(amount: re.Match[str]) -> float:
    """Return an amount from 0 to 1. One under 1 with no percent sign is a fraction already."""
    number = number_of(amount)
    return number if number < 1 and not amount["unit"] else number / 100


def with_plain_percents(text: str) -> str:
    """Return `text` with each percentage as "20%", and not as "%20" or "20 Prozent"."""
    return _SIGN_FIRST.sub(r"\1%", _OTHER_UNIT.sub("%", text))


@dataclass(frozen=True, slots=True)
class Mentions:
    """A reply's plain text, with the labels that it mentions."""

    text: str
    """The text, in which a list that has a heading gives each number with its label."""
    masked: str
    count: int
    """The number of options."""

    @classmethod
    def of(
        cls, text: str, options: tuple[str, ...], *, lettered: bool, cut_off: bool = False
    ) -> "Mentions":
        text = _TABLE_RULE.sub("", _ANY_LABEL.sub("", text))
        found = cls(text, _masked(text, options, lettered=lettered), len(options))
        paired = found._paired(cut_off=cut_off)
        if paired == found.masked:
            return found
        labels = {_FIRST_MASK + position: plain(label) for position, label in enumerate(options)}
        return cls(paired.translate(labels), paired, len(options))

    def lists(self) -> list[tuple[list[re.Match[str]], int]]:
        """Return each run of as many bare numbers as there are options, and where it ends."""
        return [
            (run, run[-1].end())
            for run in self._runs()
            if len(run) == self.count and len({bool(amount["unit"]) for amount in run[:-1]}) == 1
        ]

    def claims(self) -> list[Claim]:
        """Return the numbers that stand beside a label, which each belongs to only one."""
        text, claims, taken = self.masked, [], -1
        labels = [label.start() for label in _ANY_LABEL.finditer(text)]
        listed = {amount.start() for run, _ in self.lists() for amount in run}
        index = 0
        for amount in _ONE_AMOUNT.finditer(text):
            while index < len(labels) and labels[index] < amount.start():
                index += 1
            if amount.start() in listed:
                continue
            if index and (at := labels[index - 1]) > taken:
                link = _THEN_NUMBER.fullmatch(text, at + 1, amount.start())
                tied = link and (link["sign"] or amount["unit"])
                if tied and _BEFORE_LABEL.search(text, max(0, at - 20), at):
                    claims.append(Claim(ord(text[taken := at]) - _FIRST_MASK, amount, amount.end()))
                    continue
            if index < len(labels) and amount["unit"]:
                at = labels[index]
                if _THEN_LABEL.fullmatch(text, amount.end(), at) and _AFTER_LABEL.match(
                    text, at + 1
                ):
                    claims.append(Claim(ord(text[taken := at]) - _FIRST_MASK, amount, at))
        return claims

    def percentages(self) -> int:
        """Return how many percentages the text holds, other than a total of 100%."""
        whole = sum(number_of(claim.amount) == 100 for claim in self.claims())
        return len(_PERCENTAGE.findall(self.masked)) + whole

    def reordered(self) -> bool:
        """Return whether the text lists the options in another order than was shown."""
        text = self.masked
        for heading in _HEADING.finditer(text):
            labels = _ANY_LABEL.findall(heading[0])
            if labels != sorted(labels) and (
                len(set(labels)) == self.count > 2
                or _ORDER.search(text)
                or _OPENS_LINE.search(text, max(0, heading.start() - 8), heading.start())
            ):
                return True
        return _REVERSED.search(text) is not None

    def revised_after(self, start: int) -> bool:
        """Return whether a list that ends after `start` is called final or corrected."""
        before = (
            self.masked[max(0, run[0].start() - 70) : run[0].start()]
            for run, end in self.lists()
            if end > start
        )
        return any(
            phrases.FINAL.search(words.rstrip("[")) or phrases.REVISED.search(words.rstrip("["))
            for words in before
        )

    def _runs(self) -> list[list[re.Match[str]]]:
        runs: list[list[re.Match[str]]] = []
        for amount in _ONE_AMOUNT.finditer(self.masked):
            if runs and _NEXT_IN_LIST.fullmatch(self.masked, runs[-1][-1].end(), amount.start()):
                runs[-1].append(amount)
            else:
                runs.append([amount])
        return runs

    def _paired(self, *, cut_off: bool) -> str:
        """Return the masked text with its one list and that list's heading as named entries.

        A heading over several lists is left as it is, and so is one that may be a ranking, or
        whose last number may have been cut short.
        """
        text = self.masked
        headings = [
            heading
            for heading in _HEADING.finditer(text)
            if len(labels := _ANY_LABEL.findall(heading[0])) == len(set(labels)) == self.count
        ]
        runs = [
            run[: self.count]
            for run in (self._runs() if headings else ())
            if len(run) == self.count or (len(run) == self.count + 1 and share_of(run[-1]) == 1)
        ]
        if len(runs) != 1:
            return text
        [run] = runs
        start, end = run[0].start(), run[-1].end()
        if cut_off and text[end:] in ("", ".", ","):
            return text
        for heading in headings:
            before = text[max(0, heading.start() - 60) : heading.start()]
            heads = _HEADS.fullmatch(text, heading.end(), start) and not _RANKED.search(before)
            follows = _FOLLOWS.fullmatch(text, end, heading.start())
            if (heads or follows) and not re.search(r"\w[.)] ", heading[0]):
                pairs = zip(_ANY_LABEL.findall(heading[0]), run, strict=True)
                entries = "; ".join(f"{label}: {amount[0]}" for label, amount in pairs)
                first, last = (heading.start(), end) if heads else (start, heading.end())
                opening = re.sub(r"""[ "'(\[]*$""", "", text[:first])
                rest = re.sub(r"""^[ "')\]]*""", "", text[last:])
                return f"{opening} [[{entries}]] {rest}".strip()
        return text


def _masked(text: str, options: tuple[str, ...], *, lettered: bool) -> str:
    """Return `text` with one private character for each label, and for each cell of a heading."""
    labels = labels_of(frozenset(options), lettered=lettered)
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if index + 1 < len(lines) and (heading := _heading(line, options, lettered=lettered)):
            lines[index] = heading
            continue
        parts, done = [], 0
        for word in _WORD_START.finditer(line):
            if word.start() < done:
                continue
            named, end = labels.at(line, word.start())
            if len(named) == 1 and any(map(str.isalpha, line[word.start() : end])):
                parts += [line[done : word.start()], chr(_FIRST_MASK + options.index(named[0]))]
                unclosed = line.count("(", word.start(), end) > line.count(")", word.start(), end)
                done = end + (unclosed and line.startswith(")", end))
        lines[index] = "".join(parts) + line[done:]
    return "\n".join(lines)


def _heading(line: str, options: tuple[str, ...], *, lettered: bool) -> str | None:
    """Return a line masked, if its cells name every option by label or marker and nothing else.

    The first cell may be a title.
    """
    cells = [cell.strip() for cell in _CELL.findall(line) if cell.strip()]
    if len(cells) - len(options) not in (0, 1):
        return None
    named = [option_named(cell, options, lettered=lettered) for cell in cells[-len(options) :]]
    positions = [option for option in named if not isinstance(option, Invalid)]
    if len(set(positions)) < len(options) or _RANKED.search("".join(cells[: -len(options)])):
        return None
    return ", ".join(chr(_FIRST_MASK + position) for position in positions)
