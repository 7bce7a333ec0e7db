"""Who is asked a question, from the conditions on the way to it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ...survey.kinds import CHOICE
from ..column_names import is_fieldwork
from ..variables import Filter, Rows, Variable
from .facts import Facts, Unrecorded, constant
from .flow import Showing
from .logic import About, Condition, Fact, all_of
from .markup import plain

_CONSENT = re.compile(r"\bconsent|\bagree to\b|^i (do not )?agree$", re.IGNORECASE)


def meeting(conditions: Sequence[Condition], showing: Showing, facts: Facts) -> Rows:
    """Raises Unrecorded if the export cannot tell."""
    condition = all_of(conditions)
    rows = np.zeros(facts.size, bool)
    for case, members in facts.cases(condition.facts, showing.assigned):
        if condition.holds(case):
            rows |= members
    return rows


def is_chance(fact: Fact, showing: Showing, facts: Facts) -> bool:
    """Whether it says nothing about the respondent."""
    return fact in facts.flow.by_chance or bool(constant(fact, showing.assigned))


def filters(showing: Showing, facts: Facts) -> Iterator[Filter]:
    """Raises Unrecorded for a condition on something that the files do not hold."""
    by_facts: dict[frozenset[Fact], list[Condition]] = defaultdict(list)
    for condition in showing.conditions:
        if not all(is_chance(fact, showing, facts) for fact in condition.facts) and not (
            condition.screens and any(_is_formality(f, facts) for f in condition.facts)
        ):
            by_facts[condition.facts].append(condition)
    for conditions in by_facts.values():
        if not (facts.size and meeting(conditions, showing, facts).all()):
            yield _filter(all_of(conditions), showing, facts)


def _is_formality(fact: Fact, facts: Facts) -> bool:
    """Consent, attention checks and quotas end a survey, but describe nobody."""
    if fact.about is not About.ANSWER or fact.name not in facts.answers:
        return True
    source = facts.answers[fact.name]
    return is_fieldwork(source) or any(map(_CONSENT.search, source.labels.values()))


def _filter(condition: Condition, showing: Showing, facts: Facts) -> Filter:
    """The options of one earlier question where that says it, or else a column of its own."""
    fact = max(condition.facts, key=lambda fact: fact.about.value)
    if fact.about is About.OTHER:
        raise Unrecorded(fact)
    item = facts.flow.items.get(fact.name) if fact.about is About.ANSWER else None
    if len(condition.facts) == 1 and item and item.choices and item.kind is CHOICE:
        values = tuple(plain(c.markup) for c in item.choices if condition.holds({fact: c.key}))
        if values and fact.name in facts.answers:
            return Filter(facts.answers[fact.name], values)
    source = Variable(name=condition.words, text=condition.words)
    if facts.size:
        rows = meeting([condition], showing, facts)
        source = source.with_cells("Yes" if row else "No" for row in rows.tolist())
    return Filter(source, ("Yes",))


def piped_filter(fact: Fact, values: Sequence[str], rows: Rows, facts: Facts) -> Filter:
    """Those whose own answer, or own data, made a question read as it does."""
    item = facts.flow.items.get(fact.name) if fact.about is About.ANSWER else None
    if item is None:
        words = f"{fact.name} is {' or '.join(values)}"
    else:
        keys = {key for value in values for key in value.split("|")}
        labels = tuple(plain(choice.markup) for choice in item.choices if choice.key in keys)
        if item.kind is CHOICE and labels:
            return Filter(facts.answers[fact.name], labels)
        words = f"{plain(item.markup)}: {', '.join(labels)}"
    source = Variable(name=words, text=words)
    return Filter(source.with_cells("Yes" if row else "No" for row in rows.tolist()), ("Yes",))
