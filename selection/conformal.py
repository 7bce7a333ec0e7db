"""Full conformal intervals around a ridge regression, for outcomes seen through noise.

A row's score is its leave-one-out residual, in absolute value, plus its margin: how far its true
value may lie from its observed one. docs/debiased.md has the guarantee and its proof.
"""

import numpy as np

from .arrays import Floats
from .parameter import Estimates

_CELLS_AT_ONCE = 100_000


def conformal_intervals(
    features: Floats,
    outcomes: Floats,
    new_features: Floats,
    *,
    margins: Floats,
    penalty: Floats,
    rank: int,
) -> Estimates:
    """For each new row, the values at which `rank` or more known rows score as high as it does.

    An end may be infinite.
    """
    inverse = np.linalg.inv(features.T @ features + np.diag(penalty))
    influence = features @ inverse
    coefficients = outcomes @ influence
    residuals = outcomes - features @ coefficients
    own_slack = 1 - (influence * features).sum(axis=1)

    distinct, position = np.unique(new_features, axis=0, return_inverse=True)
    reaches = np.empty((2, len(distinct)))
    step = max(1, _CELLS_AT_ONCE // len(outcomes))
    for start in range(0, len(distinct), step):
        # Once a new row joins with residual t, a known row's residual is error + slope * t.
        new = distinct[start : start + step]
        cross = new @ influence.T
        pull = cross / (1 + (new @ inverse * new).sum(axis=1, keepdims=True))
        slack = own_slack + cross * pull
        error, slope = residuals / slack, -pull / slack
        for side, sign in enumerate((-1, 1)):
            each = _reach(error, sign * slope, margins)
            reaches[side, start : start + step] = np.partition(each, -rank, axis=1)[:, -rank]
    centre, (down, up) = new_features @ coefficients, reaches[:, position.ravel()]
    return Estimates(centre, centre - down, centre + up)


def _reach(error: Floats, slope: Floats, margins: Floats) -> Floats:
    """The t past which |error + slope * t| + margin stays below t, and at least its value at 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.maximum((margins + error) / (1 - slope), (margins - error) / (1 + slope))
    return np.where(np.abs(slope) < 1, np.maximum(crossing, np.abs(error) + margins), np.inf)
