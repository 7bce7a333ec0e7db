"""Display, skip and branch logic, as conditions on facts about a respondent."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from ...tables.cells import fold
from .items import Item, Json, mapping
from .markup import plain


class About(Enum):
    ANSWER = auto()
    """The keys of the choices made, split by ``|``, or else what was typed."""
    FIELD = auto()
    """The value of embedded data."""
    ARM = auto()
    """Not empty if a randomiser chose it."""
    OTHER = auto()
    """Such as a quota or a device, which no file records."""


class Fact(NamedTuple):
    about: About
    name: str


Case = Mapping[Fact, str]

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


@dataclass(frozen=True, slots=True, eq=False)
class Condition:
    facts: frozenset[Fact]
    holds: Callable[[Case], bool]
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
    """What holds for those who go on, where the survey ends on these conditions."""
    return replace(all_of(conditions).negated(), screens=True)


def has_value(fact: Fact, words: str) -> Condition:
    return Condition(frozenset({fact}), lambda case: bool(case[fact]), words)


def read_logic(logic: Json | None, items: Mapping[str, Item]) -> tuple[Condition, ...]:
    """Conditions that must all hold. `items` are by the key that the logic knows them by."""
    groups = []
    for group in _numbered(logic):
        tests = [(t.get("Conjuction") == "Or", (read_test(t, items),)) for t in _numbered(group)]
        groups.append((group.get("Type") != "AndIf", _either(tests)))
    return _either(groups)


def _numbered(node: Json | None) -> list[Json]:
    return [entry for key, entry in mapping(node).items() if key.isdigit()]


def _either(terms: Sequence[tuple[bool, tuple[Condition, ...]]]) -> tuple[Condition, ...]:
    """Each term says whether "or" stands before it. "And" binds first."""
    runs: list[list[Condition]] = []
    for after_or, conditions in terms:
        if after_or or not runs:
            runs.append([])
        runs[-1] += conditions
    if len(runs) > 1:
        return (_joined([all_of(run) for run in runs], any, " or "),)
    return tuple(runs[0]) if runs else ()


def locate(locator: str, items: Mapping[str, Item]) -> tuple[Item, str] | None:
    """The item that the likes of ``q://QID2/SelectableAnswer/1/3`` name, and any choice's key."""
    if not (match := _LOCATOR.fullmatch(locator)):
        return None
    question, path = match[1].replace("%23", "#"), match[3].split("/")[1:]
    path = [step for step in path if not step.startswith("Selected")]
    if path and (row := items.get(f"{question}_{path[0]}")):
        return row, "".join(path[1:2])
    whole = items.get(question) or items.get(f"{question}_TEXT")
    return (whole, "".join(path[:1])) if whole else None


def read_test(test: Json, items: Mapping[str, Item]) -> Condition:
    name = test.get("Operator") or test.get("Condition") or ""
    if name in _OPPOSITES:
        return read_test(test | {"Operator": _OPPOSITES[name]}, items).negated()
    if test.get("LogicType") == "BooleanValue":
        return Condition(frozenset(), lambda _: str(test.get("Value")).lower() == "true", "")
    left = str(test.get("ChoiceLocator") or test.get("LeftOperand") or test.get("Locator") or "")
    right = str(test.get("RightOperand", test.get("Value", "")))
    if test.get("LogicType") == "EmbeddedField":
        return _comparison(Fact(About.FIELD, left), left, name, right)
    item, key = locate(left, items) or (None, "")
    if item and not item.choices:
        return _comparison(Fact(About.ANSWER, item.key), plain(item.markup), name, right)
    if item and name == "Selected" and (chosen := [c for c in item.choices if c.key == key]):
        fact = Fact(About.ANSWER, item.key)
        words = f"{plain(item.markup)}: {plain(chosen[0].markup)}"
        return Condition(frozenset({fact}), lambda case: key in case[fact].split("|"), words)
    return has_value(Fact(About.OTHER, left), plain(test.get("Description") or left))


def _comparison(fact: Fact, subject: str, name: str, right: str) -> Condition:
    words = f"{subject} {re.sub('(?<!^)(?=[A-Z])', ' ', name).lower()} {right}".strip()
    if name not in (*_ORDERS, "EqualTo", "Empty", "Contains") or "${" in right:
        return has_value(Fact(About.OTHER, words), words)

    def holds(case: Case) -> bool:
        if name == "Contains":
            return fold(right) in fold(case[fact])
        try:
            return _ORDERS.get(name, operator.eq)(float(case[fact]), float(right))
        except ValueError:
            return name not in _ORDERS and fold(case[fact]) == fold(right)

    if name == "Empty":
        return has_value(fact, f"{subject} is given").negated()
    return Condition(frozenset({fact}), holds, words)
