"""Whether a pilot bears out the intervals that past questions give its targets."""

import numpy as np
import scipy

from ....selection import Estimates
from ...notices import Notice
from ...text import listed
from ..estimands import Quantities

_SURPRISE = 0.05


def agreement(quantities: Quantities, past: Estimates | None, alpha: float) -> Notice | None:
    """Return what the pilot says of the `past` intervals. A disagreement voids their claim.

    It is None unless the pilot answered a target that has such an interval. The pilot's own margins
    add to theirs in quadrature.
    """
    sample = quantities.survey.pilot
    if not (sample and past and quantities.estimand.averaged):
        return None
    means = quantities.pilot_means(sample)
    cells = quantities.wanted & ~np.isnan(means.mean + past.centre)
    if not cells.any():
        return None
    claims = quantities.pilot_layout(means.mean, cells).claims
    alone = quantities.shown_for(cells, means[cells].intervals(alpha / claims))
    distance = alone.centre - past.centre
    above = np.hypot(past.high - past.centre, alone.centre - alone.low)
    below = np.hypot(past.centre - past.low, alone.high - alone.centre)
    outside = np.flatnonzero((distance > above) | (distance < -below)).tolist()
    missed = list(dict.fromkeys(quantities.cells[at].question.id for at in outside))
    total = len(np.unique(quantities.blocks[cells]))
    chance = scipy.special.bdtrc(len(missed) - 1, total, alpha)
    if len(missed) > 2 * alpha * total and chance <= _SURPRISE:
        wording = (
            "The pilot disagrees with what past questions predict. Allowing for its own margin, it "
            "falls outside {} of their {} {} ({}). Either the new questions are unlike the past "
            "ones, or the pilot's people are."
        )
        text, client = (
            wording.format(len(missed), total, name, listed(missed))
            for name in ("intervals", "ranges")
        )
        return Notice(text, client=client, voids_claim=True)
    return Notice(
        "The pilot agrees with what past questions predict: allowing for its own margin, it falls "
        f"inside {total - len(missed)} of their {total} intervals."
    )
