"""Full conformal intervals around a ridge regression, for outcomes that are observed with noise.

A row's score is its absolute leave-one-out residual plus its margin. The margin is how far its true
value may lie from its observed one. docs/debiased.md has the guarantee and its proof.
"""

import numpy as np

from .arrays import Bools, Floats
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
    """Return a prediction and an interval for each new row. An end may be infinite.

    The interval holds the outcomes at which `rank` or more known rows score as high as the new row.
    """
    inverse = np.linalg.inv(features.T @ features + np.diag(penalty))
    influence = features @ inverse
    coefficients = outcomes @ influence
    residuals = outcomes - features @ coefficients
    leverage = (influence * features).sum(axis=1)
    damping = 1 / (1 + (new_features @ inverse * new_features).sum(axis=1, keepdims=True))

    rows = _contenders(np.abs(residuals), margins, leverage, 1 - damping.min(initial=1), rank)
    reaches = np.empty((2, len(new_features)))
    step = max(1, _CELLS_AT_ONCE // int(rows.sum()))
    for start in range(0, len(new_features), step):
        # Once a new row joins with residual t, a known row's residual is error + slope * t.
        some = slice(start, start + step)
        cross = new_features[some] @ influence[rows].T
        pull = cross * damping[some]
        slack = 1 - leverage[rows] + cross * pull
        error, slope = residuals[rows] / slack, -pull / slack
        for side, sign in enumerate((-1, 1)):
            each = _reach(error, sign * slope, margins[rows])
            reaches[side, some] = np.partition(each, -rank, axis=1)[:, -rank]
    centre, (down, up) = new_features @ coefficients, reaches
    return Estimates(centre, centre - down, centre + up)


def _contenders(
    sizes: Floats, margins: Floats, leverage: Floats, new_leverage: float, rank: int
) -> Bools:
    """Return which known rows can be among the `rank` that reach furthest, to skip the others.

    `sizes` are the rows' absolute residuals. By Cauchy-Schwarz, both cross * pull and the square of
    pull are at most the product of the known and the new row's leverages.
    """
    slack, product = 1 - leverage, leverage * new_leverage
    cut = np.partition(sizes / (slack + product) + margins, -rank)[-rank]
    return np.asarray(sizes / slack + margins >= cut * (1 - np.sqrt(product) / slack))


def _reach(error: Floats, slope: Floats, margins: Floats) -> Floats:
    """Return the t beyond which a known row's score, |error + slope * t| + margin, is below t.

    The result is at least the score at t = 0, and is infinite unless |slope| < 1.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.maximum((margins + error) / (1 - slope), (margins - error) / (1 + slope))
    return np.where(np.abs(slope) < 1, np.maximum(crossing, np.abs(error) + margins), np.inf)
