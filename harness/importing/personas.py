"""Proposes the columns of the personas file, other than the weight.

An attribute describes the respondent, and is shown to the model. A base column holds an earlier
answer that decides who is asked a later question. The model is not shown a base column, so the
earlier question can still be used to calibrate: no prompt for it holds its own answer.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from ..tables.cells import possible_values
from .batteries import MOST_POINTS, Batteries, name_stem
from .column_clues import demographic, without_piped_fields, write_ins
from .degrees import degrees, graded_share
from .labels import is_declined, is_no_answer
from .missing_codes import far_codes
from .proposals import Names, Proposal, Role
from .variables import BaseFilter, Variable

_GRADED_TOPICS = ("age", "education", "income", "children", "area", "party", "ideology")
"""The options of these demographics are ordered, so an order does not show them to be ratings."""


def is_a_rating(variable: Variable, topic: str, batteries: Batteries) -> bool:
    """Return whether a column named like "Country" or "Religion" is really an item of a battery.

    Such a column may rate how much the respondent cares about `topic`, and not describe them.
    """
    numbers, options = batteries.numbers(variable), batteries.options(variable)
    before, after = batteries.neighbours(variable)
    if numbers:
        runs = [
            list(takewhile(lambda v: _same_points(numbers, batteries.numbers(v)), side))
            for side in (before, after)
        ]
        runs = [[v for v in run if not demographic(v)] for run in runs]
        items = [v for run in runs for v in run]
        # A named column at the edge of numbered ones, such as q1 and q2, is likely a demographic.
        alike = all(runs) or any(not name_stem(v.name) for v in items)
        return len(items) > 1 and alike
    if len(options) < 3 or not (degrees(list(options)) or graded_share(list(options)) >= 0.5):
        return False
    others = (batteries.options(v) for v in (*before, *after) if not demographic(v))
    shared = any(len(options & other) > 2 for other in others)
    return shared or (topic not in _GRADED_TOPICS and bool(degrees(list(options))))


def _same_points(one: dict[int, int], other: dict[int, int]) -> bool:
    """Return whether two columns of numbers could be answers on the same short scale."""
    first, second = (set(numbers) - far_codes(numbers) for numbers in (one, other))
    if min(len(first), len(second)) < 3 or max(first | second) >= MOST_POINTS:
        return False
    return abs(max(first) - max(second)) <= 1 and abs(min(first) - min(second)) <= 1


def propose_attribute(variable: Variable, name: str, reason: str) -> Proposal:
    """Return the proposal to show a variable in personas, without non-answers and write-ins.

    Raise ValueError if that leaves nothing to show.
    """
    labels, counts, shown = variable.in_words(), variable.counts(), {}
    numeric = not variable.labels and all(possible_values(c) or is_no_answer(c) for c in counts)
    values = {min(found) for cell in counts if numeric and (found := possible_values(cell))}
    codes = {code for code in far_codes(values) if code < 0 or code > 100}
    private = write_ins(counts)
    for cell in counts:
        label = labels.get(cell)
        absent = (
            cell in variable.missing
            or is_no_answer(label or (cell if numeric else ""))
            or is_declined(label or cell)
            or (numeric and possible_values(cell) & codes)
        )
        if not absent and (label or cell not in private):
            shown[cell] = label or cell
    if counts and not shown:
        raise ValueError("it has no answers")
    if blanked := sum(count for cell, count in counts.items() if cell not in shown):
        reason += f"; {blanked:,} non-answers or write-ins are not shown"
    if numeric and len(shown) <= MOST_POINTS:
        reason += "; if its numbers are codes, replace them with words"
    return Proposal(variable, Role.ATTRIBUTE, reason, name, shown)


def as_attribute_name(text: str) -> str:
    """Return the text on one line, without the marks that separate the parts of ``asked_of``."""
    return " ".join(re.sub(r"[=;|]", " ", text).split()).rstrip("!<> ")


def with_bases(proposals: Sequence[Proposal], names: Names) -> list[Proposal]:
    """Return the proposals with each question's ``asked_of`` set, and then any new base columns.

    A filter uses an existing attribute if that shows the answers that it needs. A question whose
    conditions no respondent meets is set aside.
    """
    attributes = {p.variable.name: p for p in proposals if p.role is Role.ATTRIBUTE}
    unshown: dict[str, Proposal] = {}

    def column(wanted: BaseFilter) -> Proposal:
        source = wanted.source
        labels = source.labelled() or {cell: cell for cell in source.counts()}
        chosen = {labels.get(cell) for cell in source.counts()} & set(wanted.values)
        shown = attributes.get(source.name)
        if shown and chosen <= set(shown.shown.values()):
            return shown
        if (key := f"{source.name} {source.text}") not in unshown:
            name = names.claim(as_attribute_name(without_piped_fields(source.text)))
            reason = "it picks the personas to ask, and is not shown in them"
            unshown[key] = Proposal(source, Role.BASE, reason, name, labels)
        return unshown[key]

    def based(proposal: Proposal) -> Proposal:
        if not (proposal.question and (filters := proposal.variable.filters)):
            return proposal
        columns = list(map(column, filters))
        eligible = [
            c.variable.holds(cell for cell, label in c.shown.items() if label in wanted.values)
            for c, wanted in zip(columns, filters, strict=True)
        ]
        if len(proposal.variable.codes) and not np.all(eligible, axis=0).any():
            reason = "it is asked only of some respondents, and nobody here meets its conditions"
            return Proposal(proposal.variable, Role.SET_ASIDE, reason)
        asked_of = tuple((c.name, f.values) for c, f in zip(columns, filters, strict=True))
        return replace(
            proposal,
            question=replace(proposal.question, asked_of=asked_of),
            reason=f"{proposal.reason}; asked only of some",
        )

    found = [based(proposal) for proposal in proposals]
    return [*found, *unshown.values()]
