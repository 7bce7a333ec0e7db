"""How each past survey fares when calibrated on the others. It changes no interval."""

from collections.abc import Iterator

import numpy as np
import scipy

from ..notices import Notice
from .estimands import Measure
from .estimators import Estimator
from .rows import Source, finite

_SURPRISE = 0.02


def sources_of(estimator: Estimator, alpha: float) -> Iterator[Source]:
    lead: Measure = estimator.outline.lead
    own = np.array([question.source for question in lead.calibration], dtype=object)
    for name in dict.fromkeys(filter(None, own)) if estimator.method.uses_past else ():
        others, width, missed, warnings = own != name, None, None, []
        size = int((~others).sum())
        if others.sum() >= estimator.method.fewest(alpha) and (
            trials := estimator.method.trials(estimator.lead, alpha, others[None]).trials
        ):
            width, missed = finite(trials.relative_width[0]), finite(trials.miss_rate[0])
        if missed and _far_more(missed, size, alpha):
            warnings.append(
                Notice.plain(
                    f"Calibrated on the other sources, {missed:.0%} of the {size:,} questions of "
                    f"{name} missed, where {100 * alpha:g}% may. A new survey may do as badly."
                )
            )
        yield Source(
            model=estimator.name,
            alpha=alpha,
            method=estimator.method.name,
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
