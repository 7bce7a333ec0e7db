"""Finds the questions that only some respondents were asked, from the pattern of empty cells.

Few exports record their routing. If a question was answered by nearly all who gave certain answers
to another column, and by nobody else, those answers are its base.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..text import listed, quoted
from .doubts import Doubt, Stake
from .proposals import Proposal, Role
from .variables import BaseFilter, RowMask, Variable

_ROWS = 5000
"""At most this many rows, evenly spread, are searched for a pattern."""
_EARLIER = 60
_MOST_VALUES = 30
_NEARLY_ALL, _FEW, _SLIPS = 0.85, 0.05, 0.02
_FEWEST = 5
_NO_CHANCE = 10
"""A pattern is believed if chance would give it less than once in e to this power."""
_SOME = 0.6
_ONLY_SOME = Doubt(
    Stake.BASE,
    "many who got that far did not answer it, and no column shows who was asked",
    remedy="If it was asked only of some, and not at random, say who in its `asked_of`",
    unsure=False,
)


def with_found_bases(proposals: Sequence[Proposal]) -> list[Proposal]:
    """Return the proposals with a filter on each question whose base shows, or else a doubt."""
    asked = [at for at, p in enumerate(proposals) if p.question and not p.variable.as_asked]
    if not (asked and (size := len(proposals[0].variable.codes))):
        return list(proposals)
    rows = slice(None, None, math.ceil(size / _ROWS))
    attributes = [p for p in proposals if p.role is Role.ATTRIBUTE]
    found, reached = list(proposals), np.zeros(size, bool)[rows]
    for place, at in enumerate(reversed(asked)):
        proposal = proposals[at]
        answered = proposal.variable.holds(proposal.shown)[rows]
        # The last questions have too few after them to show who had left the survey.
        present = reached | answered if place > 1 else np.ones_like(reached)
        reached = reached | answered
        if answered.sum() >= _FEWEST and (present & ~answered).sum() >= _FEWEST:
            earlier = [p for p in proposals[:at][-_EARLIER:] if p.takes_one_answer]
            found[at] = _based(proposal, [*earlier[::-1], *attributes], rows, answered, present)
    return found


def _based(
    proposal: Proposal,
    sources: Sequence[Proposal],
    rows: slice,
    answered: RowMask,
    present: RowMask,
) -> Proposal:
    """Return the proposal with the filter that fits it best, of which the first is preferred."""
    fits = [
        (*fit, source)
        for source in sources
        if len(source.shown) <= _MOST_VALUES and (fit := _fit(source, rows, answered, present))
    ]
    if not fits:
        return proposal.doubting(_ONLY_SOME) if answered.sum() < _SOME * present.sum() else proposal
    _, values, source = max(fits, key=lambda fit: fit[0])
    doubt = Doubt(
        Stake.BASE,
        "only those with certain answers to another column answered it, so that is its base",
        detail=f"{quoted(source.variable.name)} is {listed(values, most=3)}",
        remedy="If others were asked too, correct its `asked_of`",
        unsure=False,
    )
    labelled = replace(Variable.like(source.variable), labels=source.shown)
    variable = replace(proposal.variable, filters=(BaseFilter(labelled, values),))
    return replace(proposal, variable=variable).doubting(doubt)


def _fit(
    source: Proposal, rows: slice, answered: RowMask, present: RowMask
) -> tuple[float, tuple[str, ...]] | None:
    """Return how much of a base answered, and the answers to `source` that make that base."""
    words, codes = source.variable.words, source.variable.codes[rows]
    everyone = np.bincount(codes[present], minlength=len(words))
    asked = np.bincount(codes[answered], minlength=len(words))
    known = np.array([word in source.shown for word in words])
    inside = known & (2 * asked > everyone)
    others = everyone[known & ~inside].sum()
    if asked[~inside].sum() > _SLIPS * asked.sum() or others < _FEWEST:
        return None
    if 2 * others < (everyone - asked)[known].sum() or others < _FEW * everyone[known].sum():
        return None
    share, usual = asked[inside].sum() / everyone[inside].sum(), asked.sum() / everyone[known].sum()
    if share < _NEARLY_ALL or -others * math.log(max(1 - usual, 1e-9)) < _NO_CHANCE:
        return None
    values = (source.shown[words[code]] for code in np.flatnonzero(inside).tolist())
    return float(share), tuple(dict.fromkeys(values))
