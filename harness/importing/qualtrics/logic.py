"""Reads a QSF's logic and piped text, both of which depend on facts about a respondent.

A fact is something that can differ between respondents, such as an earlier answer or a field of
embedded data. Display, skip and branch logic become conditions on facts. Piped text, such as
``${e://Field/price}``, is a place in the wording that is filled in with the value of a fact.
"""

import html
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import islice, product
from typing import NamedTuple

from ...tables.cells import fold
from .items import QsfItem, QsfNode, mapping, plain

_MOST_WAYS = 500
_LOCATOR = re.compile(r"q://(QID\d+(?:%23\d+|#\d+)?)/(\w+)((?:/\w+)*)")
_ORDERS: dict[str, Callable[[float, float], bool]] = {
    "GreaterThan": operator.gt,
    "GreaterThanOrEqual": operator.ge,
    "LessThan": operator.lt,
    "LessThanOrEqual": operator.le,
}
_OPPOSITES = {
    "NotEqualTo": "EqualTo",
    "NotEmpty": "Empty",
    "DoesNotContain": "Contains",
    "NotSelected": "Selected",
}
_MOST_REPEATS = 3
_LONGEST_MATCHED = 100
_PIPE = re.compile(r"\$\{([a-zA-Z]+://[^{}]*)\}")
_IN_A_HEADER = re.compile(r"\[Field-([^\[\]]+)\]")
_FIELD = "e://Field/"
_DEEPEST = 3


class FactSource(Enum):
    """Where the value of a fact comes from."""

    ANSWER = auto()
    """The value is the keys of the chosen options, joined by ``|``, or else the typed text."""
    FIELD = auto()
    """The value is that of a field of embedded data."""
    ARM = auto()
    """The value is not empty if a randomiser chose this arm for the respondent."""
    OTHER = auto()
    """The value is something that no file records, such as a quota or a device."""


class Fact(NamedTuple):
    """Something that can differ between respondents. An answer's `name` is its item's key."""

    about: FactSource
    name: str


FactValues = Mapping[Fact, str]
"""The value of each of some facts, for one respondent or for several who are alike."""
Assignments = Mapping[Fact, tuple[FactValues, ...]]
"""The values that the flow may have given to each fact that it has set so far.

Each entry lists the possible outcomes. Facts that are set together share one tuple of outcomes, and
each outcome has a value for all of them.
"""


def ways(assigned: Assignments, facts: Sequence[Fact]) -> Iterator[FactValues]:
    """Yield the combinations of values that the facts can have, up to a limit.

    A fact that the flow has not set has the empty string as its value.
    """
    factors = {id(assigned[fact]): assigned[fact] for fact in facts if fact in assigned}
    for parts in islice(product(*factors.values()), _MOST_WAYS):
        chosen = dict(zip(factors, parts, strict=True))
        yield {f: chosen[id(assigned[f])][f] if f in assigned else "" for f in facts}


def constant(fact: Fact, assigned: Assignments) -> str | None:
    """Return the value that the flow gives a fact for everyone, if there is one."""
    values = {way[fact] for way in assigned.get(fact, ())}
    return values.pop() if len(values) == 1 else None


@dataclass(frozen=True, slots=True, eq=False)
class Condition:
    """A test of a respondent, with the facts that it reads and its meaning in words."""

    facts: frozenset[Fact]
    holds: Callable[[FactValues], bool]
    words: str
    screens: bool = False
    """Whether the survey ended for those who fail it."""

    def negated(self) -> "Condition":
        return Condition(self.facts, lambda case: not self.holds(case), f"not ({self.words})")


def all_of(parts: Sequence[Condition]) -> Condition:
    return _joined(parts, all, " and ")


def _joined(
    parts: Sequence[Condition], combine: Callable[[Iterable[bool]], bool], word: str
) -> Condition:
    facts = frozenset(fact for part in parts for fact in part.facts)
    words = word.join(part.words for part in parts)
    return Condition(facts, lambda case: combine(part.holds(case) for part in parts), words)


def screen_out(conditions: Sequence[Condition]) -> Condition:
    """Return the condition for going on, where the survey ends for those who meet all of these."""
    return replace(all_of(conditions).negated(), screens=True)


def has_value(fact: Fact, words: str) -> Condition:
    """Return the condition that a fact is not empty."""
    return Condition(frozenset({fact}), lambda case: bool(case[fact]), words)


def read_logic(logic: QsfNode | None, items: Mapping[str, QsfItem]) -> tuple[Condition, ...]:
    """Return a QSF's display or branch logic as conditions that must all hold.

    `items` is keyed as the logic refers to the items, which is without the prefix of a loop.
    """
    groups = []
    for group in _numbered(logic):
        tests = [(t.get("Conjuction") == "Or", (read_test(t, items),)) for t in _numbered(group)]
        groups.append((group.get("Type") != "AndIf", _either(tests)))
    return _either(groups)


def _numbered(node: QsfNode | None) -> list[QsfNode]:
    """Return the entries that have numbers for keys, which are the logic's groups or tests."""
    return [entry for key, entry in mapping(node).items() if key.isdigit()]


def _either(terms: Sequence[tuple[bool, tuple[Condition, ...]]]) -> tuple[Condition, ...]:
    """Combine terms that are joined by "and" and "or" into conditions that must all hold.

    Each term has a flag that says whether "or" stands before it. "And" binds more tightly.
    """
    runs: list[list[Condition]] = []
    for after_or, conditions in terms:
        if after_or or not runs:
            runs.append([])
        runs[-1] += conditions
    if len(runs) > 1:
        return (_joined([all_of(run) for run in runs], any, " or "),)
    return tuple(runs[0]) if runs else ()


def locate(locator: str, items: Mapping[str, QsfItem]) -> tuple[QsfItem, str] | None:
    """Return the item that a locator such as ``q://QID2/SelectableAnswer/1/3`` names, if any.

    The second value is the key of the choice that it names, or "" if it names none.
    """
    if not (match := _LOCATOR.fullmatch(locator)):
        return None
    question, path = match[1].replace("%23", "#"), match[3].split("/")[1:]
    path = [step for step in path if not step.startswith("Selected")]
    if path and (row := items.get(f"{question}_{path[0]}")):
        return row, "".join(path[1:2])
    whole = items.get(question) or items.get(f"{question}_TEXT")
    return (whole, "".join(path[:1])) if whole else None


def read_test(test: QsfNode, items: Mapping[str, QsfItem]) -> Condition:
    """Return one test of a QSF's logic as a condition.

    A test that cannot be evaluated becomes a condition on a fact that no file records.
    """
    name = test.get("Operator") or test.get("Condition") or ""
    if name in _OPPOSITES:
        return read_test(test | {"Operator": _OPPOSITES[name]}, items).negated()
    if test.get("LogicType") == "BooleanValue":
        return Condition(frozenset(), lambda _: str(test.get("Value")).lower() == "true", "")
    left = str(test.get("ChoiceLocator") or test.get("LeftOperand") or test.get("Locator") or "")
    right = str(test.get("RightOperand", test.get("Value", "")))
    if name == "MatchesRegex" and str(test.get("IgnoreCase")).lower() in ("1", "true"):
        right = f"(?i){right}"
    if test.get("LogicType") == "EmbeddedField":
        return _comparison(Fact(FactSource.FIELD, left), left, name, right)
    item, key = locate(left, items) or (None, "")
    if item and not item.choices:
        return _comparison(Fact(FactSource.ANSWER, item.key), plain(item.markup), name, right)
    if item and name == "Selected" and (chosen := [c for c in item.choices if c.key == key]):
        fact = Fact(FactSource.ANSWER, item.key)
        words = f"{plain(item.markup)}: {plain(chosen[0].markup)}"
        return Condition(frozenset({fact}), lambda case: key in case[fact].split("|"), words)
    return has_value(Fact(FactSource.OTHER, left), plain(test.get("Description") or left))


def _comparison(fact: Fact, subject: str, name: str, right: str) -> Condition:
    """Return the condition that compares a fact with `right`, by the operator called `name`."""
    words = f"{subject} {re.sub('(?<!^)(?=[A-Z])', ' ', name).lower()} {right}".strip()
    if name == "MatchesRegex" and (pattern := _pattern(right)):
        return Condition(
            frozenset({fact}),
            lambda case: bool(pattern.search(case[fact][:_LONGEST_MATCHED])),
            words,
        )
    if name not in (*_ORDERS, "EqualTo", "Empty", "Contains") or "${" in right:
        return has_value(Fact(FactSource.OTHER, words), words)

    def holds(case: FactValues) -> bool:
        if name == "Contains":
            return fold(right) in fold(case[fact])
        try:
            return _ORDERS.get(name, operator.eq)(float(case[fact]), float(right))
        except ValueError:
            return name not in _ORDERS and fold(case[fact]) == fold(right)

    if name == "Empty":
        return has_value(fact, f"{subject} is given").negated()
    return Condition(frozenset({fact}), holds, words)


def _pattern(text: str) -> re.Pattern[str] | None:
    """Return the regular expression of a test, or None if it is invalid or could take very long.

    Matching can take very long if a pattern repeats a group, or has many repeats.
    """
    repeats = len(re.findall(r"[*+{]|(?<!\()\?", text))
    if "${" in text or re.search(r"\)[*+{]", text) or repeats > _MOST_REPEATS:
        return None
    try:
        return re.compile(re.sub(r"^(\(\?i\))?/(.*)/$", r"\1\2", text))
    except re.error:
        return None


def header_as_markup(text: str) -> str:
    """Return an export's header as QSF markup, with ``[Field-price]`` turned into piped text."""
    escaped = html.escape(text, quote=False).replace("\n", "<br>")
    return _IN_A_HEADER.sub(rf"${{{_FIELD}\1}}", escaped)


def with_constants(markup: str, assigned: Assignments, items: Mapping[str, QsfItem]) -> str:
    """Return the markup with the piped text that is the same for everyone filled in.

    The text that is filled in may pipe further text, which is followed a few levels deep.
    """

    def fill(pipe: re.Match[str]) -> str:
        if pipe[1].startswith(_FIELD):
            return constant(_fact(pipe[1], items), assigned) or pipe[0]
        item, key = locate(pipe[1], items) or (None, "")
        if item and "/QuestionText" in pipe[1]:
            return item.markup
        if item and "/ChoiceDescription/" in pipe[1]:
            return next((choice.markup for choice in item.choices if choice.key == key), item.row)
        return pipe[0]

    for _ in range(_DEEPEST):
        markup = _PIPE.sub(fill, markup)
    return markup


def piped_facts(markup: str, items: Mapping[str, QsfItem]) -> set[Fact]:
    """Return the facts that the markup's piped text depends on."""
    return {_fact(pipe, items) for pipe in _PIPE.findall(markup)}


def filled(markup: str, case: FactValues, items: Mapping[str, QsfItem]) -> str:
    """Return the markup with its piped text filled in from these values."""

    def fill(pipe: re.Match[str]) -> str:
        fact = _fact(pipe[1], items)
        if fact.about is FactSource.FIELD:
            return case[fact]
        keys = case[fact].split("|")
        return ", ".join(c.markup for c in items[fact.name].choices if c.key in keys)

    return _PIPE.sub(fill, markup)


def _fact(pipe: str, items: Mapping[str, QsfItem]) -> Fact:
    """Return the fact that a piece of piped text shows.

    Text that a respondent typed counts as unrecorded, so that it never enters a prompt.
    """
    if pipe.startswith(_FIELD):
        return Fact(FactSource.FIELD, pipe.removeprefix(_FIELD))
    found = locate(pipe, items)
    if found and found[0].choices and re.search(r"/Selected(Choices|Answers?)\w*(/\w+)?$", pipe):
        return Fact(FactSource.ANSWER, found[0].key)
    return Fact(FactSource.OTHER, pipe)
