"""Marks the Net Promoter question, which asks from 0 to 10 how likely someone is to recommend.

Only a QSF declares it. In any other file it is known by its usual English wording or by the name
"NPS". Another scale up to 10 may be one in other words, and so it gets a doubt.
"""

import re
from dataclasses import replace

from .doubts import Doubt, Stake
from .missing_codes import stated_scale
from .proposals import Proposal
from .scales import ProposedScale
from .variables import Variable

_WORDING = re.compile(r"likel.*recommend", re.IGNORECASE | re.DOTALL)
_NAME = re.compile(r"(?<![a-z])nps(?![a-z])", re.IGNORECASE)
_POINT = re.compile(r"\W?(\d\d?)\b|.*[(\[](\d\d?)[)\]]$")
_POINTS = list(range(11))
MAY_BE_NPS = Doubt(
    Stake.MEASURE,
    "it is a scale up to 10, and nothing shows whether it is a Net Promoter question",
    remedy="If it is, write nps in its `measure`, and see that its options run from 0 to 10",
    unsure=False,
)


def reads_as_nps(variable: Variable) -> bool:
    """Return whether its wording or its name is that of a Net Promoter question."""
    return bool(_WORDING.search(variable.text) or _NAME.search(variable.name))


def _points(proposal: Proposal) -> list[int | None]:
    """Return the number that each scored option carries, lowest score first."""
    found = map(_POINT.match, proposal.rising)
    return [int(match[1] or match[2]) if match else None for match in found]


def could_be_nps(proposal: Proposal) -> bool:
    """Return whether it has no measure, and its options are the points from 0 to 10.

    Points that nobody chose may be absent, unless the file lists its options.
    """
    variable, points = proposal.variable, _points(proposal)
    if not proposal.question or proposal.question.measure:
        return False
    if variable.labels or stated_scale(variable.text) not in (None, range(11)):
        # The ends may be bare anchors, such as "Not at all likely".
        ends = len(points) == len(_POINTS) and points[0] in (0, None) and points[-1] in (10, None)
        return ends and points[1:-1] == _POINTS[1:-1]
    in_order = points == [point for point in _POINTS if point in points]
    return in_order and points[-1:] == [10] and 2 * len(points) > len(_POINTS)


def as_nps(proposal: Proposal) -> Proposal:
    """Return a proposal that `could_be_nps` with that measure, and with all eleven points."""
    question, rising = proposal.question, proposal.rising
    assert question
    if len(rising) < len(_POINTS):
        labels = dict(zip(_points(proposal), rising, strict=True))
        rising = tuple(labels.get(point, str(point)) for point in _POINTS)
        others = [option for option in question.options if option not in rising]
        question = ProposedScale(rising, "").applied(replace(question, options=(*rising, *others)))
    return replace(proposal, question=replace(question, measure="nps"))


def marked_if_nps(proposal: Proposal) -> Proposal:
    """Return the proposal, as a Net Promoter question if both its options and its words say so."""
    if could_be_nps(proposal) and reads_as_nps(proposal.variable):
        return as_nps(proposal)
    return proposal
