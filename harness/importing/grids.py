"""Finds the questions that are the items of one battery, so that a report shows them together."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from .batteries import name_stem
from .list_questions import shared_wording
from .proposals import Proposal

_ITEM = re.compile(r"(?s)(.+?)(?: ?\[.+\]|(?:\n| - | / |: |(?<=\?) ).+)")
"""This matches a battery's wording followed by an item, as tools join them."""
_ITEM_NAME = re.compile(r".*\d([a-z]|_?r\d+)|.+[_.]\d+", re.IGNORECASE)
"""This matches q5a and q5_1, but not q5, whose neighbours are other questions."""


def with_grids(proposals: Sequence[Proposal]) -> list[Proposal]:
    """Return the proposals with `Question.grid` filled for each run of a battery's items.

    The items are neighbours with the same options, which share their opening words or the stem of
    their names. The grid is named by that wording, or else by the stem.
    """
    found: list[Proposal] = []
    for key, run in groupby(proposals, _battery):
        items = list(run)
        name = (
            (shared_wording([p.variable.text for p in items])[0].strip(" /") or key[0])
            if key
            else ""
        )
        for item in items:
            if item.question and key and len(items) > 1:
                found.append(replace(item, question=replace(item.question, grid=name)))
            else:
                found.append(item)
    return found


def _battery(proposal: Proposal) -> tuple[str, frozenset[str]] | None:
    """Return what the items of the question's battery have in common, or None if it is in none."""
    variable, question = proposal.variable, proposal.question
    if not question or question.grid or variable.as_asked:
        return None
    stem = name_stem(variable.name) if _ITEM_NAME.fullmatch(variable.name) else ""
    item = _ITEM.fullmatch(variable.text)
    shared = item[1] if item and not (stem and " " not in variable.name) else stem
    return (shared, frozenset(question.options[at] for at in question.kept)) if shared else None
