"""Intervals that correct a model's systematic error, and baseline intervals that use no model."""

import numpy as np

from .arrays import Floats, missing_like
from .conformal import conformal_intervals
from .mean import Mean
from .observed import Observed, spend_each, taper
from .parameter import Estimates, Scales

SLOPE_PENALTY = 1 / 12
"""This ridge penalty is a uniform score's variance, so the slope's prior counts as one question."""


def debiased_intervals(
    draws: Floats, humans: Mean, new_draws: Floats, new_scales: Scales, *, alpha: float
) -> Estimates:
    """Return intervals for new questions' population means, with NaN where a new draw is missing.

    Every column of both arrays is used, so fix their number before seeing any answer.

    Args:
        draws: A row of scores for each calibration question.
        humans: The humans on the calibration questions.
        new_draws: A row of as many scores for each new question.
        new_scales: The new questions' lowest and highest scores.
        alpha: The share of intervals that may miss.

    Example:
        >>> known, new = slice(2, None), slice(2)
        >>> sets = selection.debiased_intervals(
        ...     draws[known], humans[known], draws[new], scales[new], alpha=0.1
        ... )
    """
    if np.isnan(draws).any() or draws.shape[1] != new_draws.shape[1]:
        raise ValueError("every calibration question needs as many draws as a new one")
    known, new = (
        scales.to_unit(rows.mean(axis=1))[:, None]
        for rows, scales in ((draws, humans.scales), (new_draws, new_scales))
    )
    return _on_scale(line_intervals(humans.observed(), known, new, alpha=alpha), new_scales)


def baseline_intervals(humans: Mean, new_scales: Scales, *, alpha: float) -> Estimates:
    """Return the intervals that the calibration questions' human means give with no model.

    Args:
        humans: The humans on the calibration questions.
        new_scales: The new questions' lowest and highest scores.
        alpha: The share of intervals that may miss.

    Example:
        >>> alone = selection.baseline_intervals(humans, scales[:2], alpha=0.1)
    """
    nothing = np.empty((len(humans), 0))
    unit = line_intervals(humans.observed(), nothing, nothing[:1], alpha=alpha)
    return _on_scale(unit, new_scales)


def line_intervals(
    humans: Observed,
    features: Floats,
    new_features: Floats,
    *,
    alpha: float,
    by_size: bool = False,
    tapered: bool = False,
) -> Estimates:
    """Return conformal intervals from a regression of the humans on an intercept and `features`.

    Each feature is a column. The intervals are not cut to the scale, and are NaN where a new
    feature is NaN. `by_size` is passed to `spend`. With `tapered`, the first feature must be a
    share, and an interval narrows as that share nears 0 or 1. With a further first axis on
    the humans and the features, several regressions are solved at once.
    """
    rank, tail = spend_each(alpha, humans.size, by_size=by_size)
    known, new = (
        np.concatenate([np.ones((*rows.shape[:-1], 1)), np.where(np.isnan(rows), 0, rows)], axis=-1)
        for rows in (features, new_features)
    )
    unit, new_unit = (taper(rows[..., 1]) if tapered else rows[..., 0] for rows in (known, new))
    sets = conformal_intervals(
        known / unit[..., None],
        humans.value / unit,
        new / new_unit[..., None],
        margins=humans.margins(tail) / unit,
        penalty=np.array([0] + [SLOPE_PENALTY] * features.shape[-1], dtype=float),
        rank=rank,
    )
    absent = new_features.sum(axis=-1)
    return Estimates(*(missing_like(absent, end * new_unit) for end in sets.ends))


def _on_scale(unit: Estimates, scales: Scales) -> Estimates:
    return Estimates(*(scales.from_unit(np.clip(end, 0, 1)) for end in unit.ends))
