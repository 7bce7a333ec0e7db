"""Intervals that correct the model's systematic error, and the same without any model."""

import math
from fractions import Fraction

import numpy as np

from .arrays import Floats
from .conformal import conformal_intervals
from .intervals import normal_quantile
from .mean import Mean
from .parameter import Estimates, Scales

_CONFORMAL_SHARE = Fraction(19, 20)
"""Of alpha, at most. The rest pays for the humans' sampling error."""
_PENALTY = 1 / 12
"""The variance of a uniform score, so the slope's prior weighs as much as one question."""


def fewest_questions(alpha: float) -> int:
    """How many calibration questions an interval at miscoverage `alpha` needs."""
    if not 0 < alpha < 1:
        raise ValueError("alpha must lie between 0 and 1")
    return max(2, math.ceil(1 / (_CONFORMAL_SHARE * Fraction(str(alpha)))) - 1)


def debiased_intervals(
    draws: Floats, humans: Mean, new_draws: Floats, new_scales: Scales, *, alpha: float
) -> Estimates:
    """Intervals for new questions' population means; NaN where a new draw is missing.

    Every column of both arrays is used, so fix their number before seeing any answer.
    """
    if np.isnan(draws).any() or draws.shape[1] != new_draws.shape[1]:
        raise ValueError("every calibration question needs as many draws as a new one")
    known, new = (
        scales.to_unit(rows.mean(axis=1))[:, None] - 0.5
        for rows, scales in ((draws, humans.scales), (new_draws, new_scales))
    )
    unit = regressed_intervals(known, humans, np.nan_to_num(new), alpha=alpha)
    return _on_scale(unit, new_scales, missing=0 * new[:, 0])


def baseline_intervals(humans: Mean, new_scales: Scales, *, alpha: float) -> Estimates:
    """The intervals that the calibration questions' human means give with no model at all."""
    nothing = np.empty((len(humans), 0))
    return _on_scale(regressed_intervals(nothing, humans, nothing[:1], alpha=alpha), new_scales)


def regressed_intervals(
    features: Floats, humans: Mean, new_features: Floats, *, alpha: float
) -> Estimates:
    """Intervals for means rescaled to [0, 1], from an intercept and any features. Not cut."""
    if len(humans) < (needed := fewest_questions(alpha)):
        raise ValueError(
            f"alpha = {alpha} needs at least {needed} calibration questions, not {len(humans)}"
        )
    allowed = Fraction(str(alpha)) * (len(humans) + 1)
    rank = math.floor(_CONFORMAL_SHARE * allowed)
    known, new = (np.column_stack([np.ones(len(rows)), rows]) for rows in (features, new_features))
    return conformal_intervals(
        known,
        humans.scales.to_unit(humans.mean),
        new,
        margins=human_margins(
            humans.sd / humans.scales.span, humans.size, tail=float(1 - rank / allowed)
        ),
        penalty=np.array([0] + [_PENALTY] * features.shape[1], dtype=float),
        rank=rank,
    )


def human_margins(sd: Floats, size: Floats, *, tail: float) -> Floats:
    """How far a true mean in [0, 1] lies above its sample mean with probability `tail` at most.

    The second term covers a rare answer that the sample has missed, so that its sd is too low.
    """
    z = max(normal_quantile(tail), 0)
    return np.asarray(z * sd / np.sqrt(size) - math.log(tail) / size)


def _on_scale(unit: Estimates, scales: Scales, missing: Floats | float = 0) -> Estimates:
    ends = (unit.centre, unit.low, unit.high)
    return Estimates(*(scales.from_unit(np.clip(end, 0, 1) + missing) for end in ends))
