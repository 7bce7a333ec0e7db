"""Whether a pilot bears out the intervals that past questions give its targets."""

from dataclasses import dataclass

import numpy as np
import scipy

from ...selection import Estimates
from ...selection.arrays import Bools, Floats
from ...selection.observed import fewest_questions
from ..estimands import Quantities
from ..tables.findings import listed
from .calibrated import Calibrator

_SURPRISE = 0.05


@dataclass(frozen=True, slots=True)
class Agreement:
    text: str
    broken: bool = False


def agreement(
    quantities: Quantities,
    model: Floats,
    alone: Estimates,
    cells: Bools,
    alpha: float,
    *,
    stated: bool,
) -> Agreement:
    """`alone` are the pilot's own intervals, whose margins add to the others' in quadrature."""
    known, cells = quantities.known, cells & ~np.isnan(model)
    if len(quantities.known_blocks) < (fewest := fewest_questions(alpha)):
        return Agreement(f"Checking the pilot against past questions takes {fewest} of them.")
    if np.isnan(model[known]).any() or not cells.any():
        return Agreement(
            "Checking the pilot against past questions takes the model's answers to all."
        )
    past = Calibrator(quantities, model, alpha, stated=stated).intervals(known, cells)
    distance = alone.centre - past.centre
    above = np.hypot(past.high - past.centre, alone.centre - alone.low)
    below = np.hypot(past.centre - past.low, alone.high - alone.centre)
    outside = np.flatnonzero(cells & ((distance > above) | (distance < -below)))
    missed = list(dict.fromkeys(quantities.cells[at].question.id for at in outside))
    total = len(np.unique(quantities.blocks[cells]))
    allowing = "allowing for its own margin"
    if (
        len(missed) > 2 * alpha * total
        and scipy.special.bdtrc(len(missed) - 1, total, alpha) <= _SURPRISE
    ):
        return Agreement(
            f"The pilot disagrees with the debiased intervals from past questions: {allowing}, "
            f"it falls outside {len(missed)} of {total} ({listed(missed)}). Either the new "
            "questions are unlike the past ones, or the pilot's people are.",
            broken=True,
        )
    return Agreement(
        f"The pilot agrees with the debiased intervals from past questions: {allowing}, it falls "
        f"inside {total - len(missed)} of {total}."
    )
