"""Finds the questions that ask the same thing of each arm of an experiment or a concept test.

A factor is something that chance decides: a randomiser's choice, or a field that it sets. Two
questions are rivals if they belong to different levels of a factor. Rivals that ask the same thing
get one name under `compare`, and each gets the name of its arm as its `concept`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from types import MappingProxyType
from typing import NamedTuple

from ..proposals import Names
from ..variables import Variable
from .flow import Flow, Place, Showing
from .items import QsfItem, plain
from .logic import FactSource, FactValues, all_of, ways

_MOST_LISTED = 3


class Factor(NamedTuple):
    """Something that chance decides. It is either a randomiser's choice or a field's value."""

    randomiser: str = ""
    field: str = ""
    shuffled: bool = False
    """Whether every respondent sees all its levels."""


FactorLevels = Mapping[Factor, frozenset[str]]
"""The levels of each factor at which a question is asked."""


class ItemVersion(NamedTuple):
    """One wording of an item, with the arms in which it was read."""

    variable: Variable
    item: QsfItem | None = None
    levels: FactorLevels = MappingProxyType({})


def levels_of(readers: Iterable[tuple[Showing, FactValues]], flow: Flow) -> FactorLevels:
    """Return the levels of the factors for those who read a version at any of these showings."""
    each = [_levels(showing, case, flow) for showing, case in readers]
    shared = (factor for factor in each[0] if all(factor in levels for levels in each))
    return {f: frozenset(level for levels in each for level in levels[f]) for f in shared}


def _levels(showing: Showing, case: FactValues, flow: Flow) -> dict[Factor, set[str]]:
    places: list[Place] = [*showing.places]
    places += (flow.arms[fact].place for fact in case if fact in flow.arms and case[fact])
    found: dict[Factor, set[str]] = defaultdict(set)
    for place in places:
        found[Factor(place.randomiser, shuffled=place.shuffled)].add(place.name)
    fields = {
        fact
        for fact in (*all_of(showing.conditions).facts, *case)
        if fact.about is FactSource.FIELD and flow.is_chance(fact, showing)
    }
    route = all_of([c for c in showing.conditions if c.facts <= fields])
    for way in ways(showing.assigned, sorted(fields, key=lambda fact: fact.name)):
        if route.holds(values := {**way, **case}):
            for fact in fields:
                found[Factor(field=fact.name)].add(values[fact])
    return found


def with_concepts(versions: Sequence[ItemVersion]) -> list[Variable]:
    """Return the variables, with a concept and a name to compare by for each that has rivals."""
    marked: dict[Variable, Variable] = {}
    names = Names()
    for group in _comparisons(versions):
        if not (factors := _telling_apart(group)):
            continue
        name = names.claim(group[0].item.tag.strip() if group[0].item else "")
        for variable, _, levels in group:
            concept = ", ".join(_named(f, levels[f]) for f in factors if f in levels)
            marked[variable] = replace(variable, concept=concept, compare=name)
    return [marked.get(version.variable, version.variable) for version in versions]


def _comparisons(versions: Sequence[ItemVersion]) -> Iterator[list[ItemVersion]]:
    """Yield the groups of rivals that ask the same thing.

    The versions of one item come first. Then come different items in arms that exclude each other,
    and last those in arms that everyone sees.
    """
    by_item: dict[tuple[object, ...], list[ItemVersion]] = defaultdict(list)
    for version in versions:
        variable = version.variable
        if version.item and version.levels and not (variable.no_question or variable.incomplete):
            by_item[version.item.key, _form(variable)].append(version)
    yield from (group for group in by_item.values() if len(group) > 1)
    alone = [group[0] for group in by_item.values() if len(group) == 1]
    for shuffled in (False, True):
        groups = _matched(alone, shuffled=shuffled)
        yield from (group for group in groups if len(group) > 1)
        alone = [group[0] for group in groups if len(group) == 1]


def _form(variable: Variable) -> tuple[object, ...]:
    """Return what must be equal for two questions to be compared: their answers and their base."""
    base = frozenset((wanted.source.name, wanted.values) for wanted in variable.filters)
    return type(variable), tuple(variable.labels.values()), variable.bounds, base


def _matched(versions: Sequence[ItemVersion], *, shuffled: bool) -> list[list[ItemVersion]]:
    """Return the versions in groups. Each joins the group of rivals whose wording is nearest."""
    by_form: dict[tuple[object, ...], list[list[ItemVersion]]] = defaultdict(list)
    for version in versions:
        row = plain(version.item.row) if version.item and version.item.grid else ""
        groups = by_form[row, _form(version.variable)]
        fitting = [
            group
            for group in groups
            if all(_are_rivals(version, other, shuffled=shuffled) for other in group)
            and _ask_the_same(version, group[0])
        ]
        if fitting:
            own = _words(version.variable.text)
            min(fitting, key=lambda g: len(own ^ _words(g[0].variable.text))).append(version)
        else:
            groups.append([version])
    return [group for groups in by_form.values() for group in groups]


def _are_rivals(one: ItemVersion, other: ItemVersion, *, shuffled: bool) -> bool:
    return any(f.shuffled == shuffled and _differ(f, one.levels, other.levels) for f in one.levels)


def _differ(factor: Factor, one: FactorLevels, other: FactorLevels) -> bool:
    return factor in one and factor in other and not one[factor] & other[factor]


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d]+", text.casefold()))


def _ask_the_same(one: ItemVersion, other: ItemVersion) -> bool:
    """Return whether two questions differ only in their numbers and in naming their own subjects.

    What is asked is the last line of the wording, or for a row of a grid the last two. A word names
    the subject if it occurs above that, in the context or in the arm's name, and in the other's
    does not.
    """
    asked, about = [], []
    for variable, item, levels in (one, other):
        lines, last = variable.text.splitlines(), -2 if item and item.row else -1
        arms = (level for found in levels.values() for level in found)
        asked.append(_words(" ".join(lines[last:])))
        about.append(_words(" ".join([variable.context, *lines[:last], *arms])))
    differing = asked[0] ^ asked[1]
    return differing <= about[0] ^ about[1] and len(differing) <= len(asked[0] & asked[1])


def _telling_apart(group: Sequence[ItemVersion]) -> list[Factor]:
    """Return a few factors that between them tell all the versions apart, or none if none do."""
    lengths: Counter[Factor] = Counter()
    for version in group:
        lengths.update({f: len(_named(f, levels)) for f, levels in version.levels.items()})
    alike = list(combinations((version.levels for version in group), 2))
    chosen = []
    while alike:
        left = {f: [pair for pair in alike if not _differ(f, *pair)] for f in lengths}
        best = min(lengths, key=lambda f: (len(left[f]), lengths[f], f))
        if len(left[best]) == len(alike):
            return []
        chosen.append(best)
        alike = left[best]
    return chosen


def _named(factor: Factor, levels: frozenset[str]) -> str:
    """Return the name of an arm. A field's value needs the field's name unless it is a word."""
    names = sorted(map(plain, levels), key=lambda name: (len(name), name))
    name = " or ".join(names if len(names) <= _MOST_LISTED else (names[0], "...", names[-1]))
    is_word = all(re.search(r"[^\W\d]{2}", each) for each in names)
    return name if is_word or not factor.field else f"{factor.field} = {name}"
