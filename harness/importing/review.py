"""What `init` says of an import: first whatever may make a number wrong, then what was done."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ..text import listed
from .proposal import Proposal, Role
from .roles import Casting

_MOST_DOUBTS = 15


def doubts(casting: Casting) -> Iterator[str]:
    yield from (f"Check: {doubt}" for doubt in casting.doubts)
    groups = _grouped((doubt, p) for p in casting.proposals for doubt in p.doubts)
    yield from (f"Check {listed(names, most=4)}: {why}." for why, names in groups[:_MOST_DOUBTS])
    if more := len(groups[_MOST_DOUBTS:]):
        yield f"Check review.csv for {more:,} more such doubts."
    yield from set_aside(casting)


def set_aside(casting: Casting) -> Iterator[str]:
    for why, names in _grouped((p.reason, p) for p in casting.of(Role.SET_ASIDE)):
        yield f"Set aside {listed(names, most=12)}: {why}."


def left_out(casting: Casting) -> Iterator[str]:
    reasons = (
        ("a recoding of another column" if p.reason.startswith("a recoding") else p.reason, p)
        for p in casting.of(Role.LEFT_OUT)
    )
    return (f"Left out {listed(names, most=4)}: {why}." for why, names in _grouped(reasons))


def people(casting: Casting) -> Iterator[str]:
    attributes, weight = casting.of(Role.ATTRIBUTE), casting.of(Role.WEIGHT)
    described = listed((p.name for p in attributes), most=20) or "none. Name some with --attribute"
    yield f"Persona attributes: {described}."
    blank = np.all([~p.variable.holds(p.shown) for p in attributes], axis=0)
    if attributes and not (weight or casting.of(Role.BASE)) and blank.any():
        yield f"{blank.sum():,} respondent(s) have none of those, and so give no persona."
    yield f"Weight: {listed(p.variable.name for p in weight) or 'none'}."


def demographics(casting: Casting) -> Iterator[str]:
    if names := listed(p.variable.name for p in casting.of(Role.ATTRIBUTE)):
        yield f"Left out {names}: they describe the respondent, as a persona does."


def bases(casting: Casting) -> Iterator[str]:
    if names := [p.name for p in casting.proposals if p.question and p.question.asked_of]:
        yield f"Asked only of some, by the survey's logic: {listed(names)}. See their asked_of."


def _grouped(pairs: Iterable[tuple[str, Proposal]]) -> list[tuple[str, list[str]]]:
    """The columns for each reason, the commonest first."""
    groups = defaultdict(list)
    for reason, proposal in pairs:
        groups[reason].append(proposal.variable.name)
    return sorted(groups.items(), key=lambda group: -len(group[1]))
