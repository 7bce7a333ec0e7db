"""Whether a pilot bears out the intervals that past questions give its targets."""

from dataclasses import dataclass

import numpy as np
import scipy

from ....selection import Estimates
from ...text import listed
from ..estimands import Quantities
from .pilot_inputs import layout_of, pilot_means, shown

_SURPRISE = 0.05


@dataclass(frozen=True, slots=True)
class Agreement:
    text: str
    broken: bool = False


def agreement(quantities: Quantities, past: Estimates | None, alpha: float) -> Agreement | None:
    """None unless the pilot answered a target that has one of the `past` intervals.

    The pilot's own margins add to theirs in quadrature.
    """
    sample = quantities.survey.pilot
    if not (sample and past and quantities.estimand.averaged):
        return None
    means = pilot_means(quantities, sample)
    cells = quantities.wanted & ~np.isnan(means.mean + past.centre)
    if not cells.any():
        return None
    claims = layout_of(quantities, means.mean, cells).claims
    alone = shown(quantities, cells, means[cells].intervals(alpha / claims))
    distance = alone.centre - past.centre
    above = np.hypot(past.high - past.centre, alone.centre - alone.low)
    below = np.hypot(past.centre - past.low, alone.high - alone.centre)
    outside = np.flatnonzero((distance > above) | (distance < -below)).tolist()
    missed = list(dict.fromkeys(quantities.cells[at].question.id for at in outside))
    total = len(np.unique(quantities.blocks[cells]))
    chance = scipy.special.bdtrc(len(missed) - 1, total, alpha)
    if len(missed) > 2 * alpha * total and chance <= _SURPRISE:
        return Agreement(
            "The pilot disagrees with what past questions predict. Allowing for its own margin, it "
            f"falls outside {len(missed)} of their {total} intervals ({listed(missed)}). Either "
            "the new questions are unlike the past ones, or the pilot's people are.",
            broken=True,
        )
    return Agreement(
        "The pilot agrees with what past questions predict: allowing for its own margin, it falls "
        f"inside {total - len(missed)} of their {total} intervals."
    )
