"""Intervals that correct the model's systematic error, and the same without any model."""

import math
from fractions import Fraction

import numpy as np

from .arrays import Floats
from .conformal import Band, RidgeConformal
from .mean import Estimates, HumanMeans, Scales

_MOST_CONFIDENCE = Fraction(19, 20)
_PENALTY = 1 / 12


def fewest_questions(alpha: float) -> int:
    """How many calibration questions an interval at miscoverage `alpha` needs."""
    if not 0 < alpha < 1:
        raise ValueError("alpha must lie between 0 and 1")
    return max(2, math.ceil(1 / (_MOST_CONFIDENCE * Fraction(str(alpha)))) - 1)


def debiased_intervals(
    draws: Floats,
    humans: HumanMeans,
    scales: Scales,
    new_draws: Floats,
    new_scales: Scales,
    *,
    alpha: float,
) -> Estimates:
    """Intervals for new questions' population means; NaN where a new draw is missing."""
    features, new_features = _features(draws, scales), _features(new_draws, new_scales)
    return _intervals(features, humans, scales, new_features, new_scales, alpha)


def baseline_intervals(
    humans: HumanMeans, scales: Scales, new_scales: Scales, *, alpha: float
) -> Estimates:
    """The intervals that the calibration questions' human means give with no model at all."""
    return _intervals(_intercept(scales), humans, scales, _intercept(new_scales), new_scales, alpha)


def debiased_widths(draws: Floats, humans: HumanMeans, scales: Scales, *, alpha: float) -> Floats:
    """The width that each calibration question would get from the others."""
    return _widths(_features(draws, scales), humans, scales, alpha)


def baseline_widths(humans: HumanMeans, scales: Scales, *, alpha: float) -> Floats:
    """The width that each calibration question would get from the others, with no model."""
    return _widths(_intercept(scales), humans, scales, alpha)


def _intercept(scales: Scales) -> Floats:
    return np.ones((len(scales.low), 1))


def _features(draws: Floats, scales: Scales) -> Floats:
    return np.column_stack([_intercept(scales), scales.to_unit(draws.mean(axis=1)) - 0.5])


def _intervals(
    features: Floats,
    humans: HumanMeans,
    scales: Scales,
    new_features: Floats,
    new_scales: Scales,
    alpha: float,
) -> Estimates:
    _require_enough(len(features), alpha)
    conformal, rank = _fit(features, humans, scales, alpha, len(features))
    return _on_scale(conformal.predict(new_features, rank), new_scales)


def _widths(features: Floats, humans: HumanMeans, scales: Scales, alpha: float) -> Floats:
    _require_enough(len(features), alpha)
    if len(features) == fewest_questions(alpha):
        return scales.high - scales.low
    conformal, rank = _fit(features, humans, scales, alpha, len(features) - 1)
    estimates = _on_scale(conformal.leave_one_out(rank), scales)
    return estimates.high - estimates.low


def _require_enough(questions: int, alpha: float) -> None:
    if questions < (needed := fewest_questions(alpha)):
        raise ValueError(
            f"alpha = {alpha} needs at least {needed} calibration questions, not {questions}"
        )


def _fit(
    features: Floats, humans: HumanMeans, scales: Scales, alpha: float, known: int
) -> tuple[RidgeConformal, int]:
    if np.isnan(features).any():
        raise ValueError("every calibration question needs all of its draws")
    allowed = Fraction(str(alpha)) * (known + 1)
    rank = math.floor(_MOST_CONFIDENCE * allowed)
    margins = np.sqrt(-math.log(1 - rank / allowed) / (2 * humans.size))
    penalty = np.array([0] + [_PENALTY] * (features.shape[1] - 1), dtype=float)
    return RidgeConformal(features, scales.to_unit(humans.mean), margins, penalty), rank


def _on_scale(band: Band, scales: Scales) -> Estimates:
    ends = (band.centre, band.low, band.high)
    return Estimates(*(scales.from_unit(np.clip(end, 0, 1)) for end in ends))
