"""How each past survey fares when calibrated on the others. It changes no interval."""

from collections.abc import Iterator

import numpy as np
import scipy

from .entries import Entry
from .estimands import Measure
from .rows import Source, finite

_SURPRISE = 0.02


def sources_of(entry: Entry, alpha: float) -> Iterator[Source]:
    lead: Measure = entry.outline.lead
    own = np.array([question.source for question in lead.calibration], dtype=object)
    for name in dict.fromkeys(filter(None, own)) if entry.method.uses_past else ():
        others, width, missed, warnings = own != name, None, None, []
        size = int((~others).sum())
        if others.sum() >= entry.method.fewest(alpha) and (
            trials := entry.method.trials(entry.lead, alpha, others[None]).trials
        ):
            width, missed = finite(trials.relative_width[0]), finite(trials.miss_rate[0])
        if missed and _far_more(missed, size, alpha):
            warnings.append(
                f"Calibrated on the other sources, {missed:.0%} of the {size:,} questions of "
                f"{name} missed, where {100 * alpha:g}% may. A new survey may do as badly."
            )
        yield Source(
            model=entry.name,
            alpha=alpha,
            method=entry.method.name,
            source=name,
            questions=size,
            relative_width=width,
            miss_rate=missed,
            warnings=tuple(warnings),
        )


def _far_more(missed: float, size: int, alpha: float) -> bool:
    """Over twice alpha, and more than chance gives a survey of this size."""
    chance = float(scipy.special.bdtrc(round(missed * size) - 1, size, alpha))
    return missed > 2 * alpha and chance < _SURPRISE
