"""Intervals whose width is the error that a model made on whole surveys that were held out.

A new survey's questions are alike, and share much of the model's error. So each past question is
scored by a line that was fitted without any question of its own survey. This is a test on past
surveys and no theorem: docs/debiased.md says what can be claimed.
"""

import math
from fractions import Fraction

import numpy as np

from .arrays import Floats, Ints
from .observed import Observed
from .parameter import Estimates

FEWEST_SURVEYS = 5
"""With fewer past surveys, the held-out errors say too little about the next survey."""


def survey_intervals(
    humans: Observed,
    surveys: Ints,
    features: Floats,
    new_features: Floats,
    *,
    alpha: float,
    penalty: Floats,
    units: Floats,
    new_units: Floats,
    jointly: bool = True,
) -> Estimates:
    """Return intervals around a ridge regression of the humans on `features`.

    No margin is added for the humans' sampling error, because the scores already hold it.

    Args:
        humans: The past values.
        surveys: A number for each past value, which is equal for those of one survey.
        features: A row for each past value. An intercept is a column of ones.
        new_features: A row for each new value.
        alpha: The share of intervals that may miss.
        penalty: The ridge penalty of each column.
        units: The expected size of each past value's error, relative to the others'.
        new_units: The same for the new values.
        jointly: Whether all of a block's values are covered at once. Otherwise one that is picked
            at random is covered, with each block counting once.
    """
    x, y = features / units[:, None], humans.value / units
    _, survey = np.unique(surveys, return_inverse=True)
    if survey.max() < 1:
        raise ValueError("holding out a survey takes at least two")
    width = x.shape[1]
    grams, moments = np.zeros((survey.max() + 1, width, width)), np.zeros((survey.max() + 1, width))
    np.add.at(grams, survey, x[:, :, None] * x[:, None, :])
    np.add.at(moments, survey, x * y[:, None])
    gram, moment = grams.sum(axis=0) + np.diag(penalty), moments.sum(axis=0)
    without = np.linalg.solve(gram - grams, (moment - moments)[:, :, None])[:, :, 0]
    scores = np.abs(y - (x * without[survey]).sum(axis=1))
    centre = new_features @ np.linalg.solve(gram, moment)
    reach = _threshold(scores, humans.block, alpha, jointly=jointly) * new_units
    return Estimates(centre, centre - reach, centre + reach)


def _threshold(scores: Floats, blocks: Ints, alpha: float, *, jointly: bool) -> float:
    """Return the score of rank floor(alpha (m + 1)) from the top, among m blocks."""
    _, block, sizes = np.unique(blocks, return_inverse=True, return_counts=True)
    allowed = Fraction(str(alpha)) * (len(sizes) + 1)
    if not (rank := math.floor(allowed)):
        raise ValueError(f"alpha = {alpha} needs more than {len(sizes)} past questions")
    if jointly:
        worst = np.zeros(len(sizes))
        np.maximum.at(worst, block, scores)
        return float(np.partition(worst, -rank)[-rank])
    # Each block weighs 1 in all. With one value in every block, this is the same rank.
    order = np.argsort(-scores, kind="stable")
    above = (1 / sizes[block])[order].cumsum()
    return float(scores[order[np.searchsorted(above, float(allowed) - 1 + 1e-9)]])
