"""Full conformal intervals around a ridge regression, for outcomes that are observed with noise.

A row's score is its absolute leave-one-out residual plus its margin. The margin is how far its true
value may lie from its observed one. docs/debiased.md has the guarantee and its proof.
"""

import numpy as np

from .arrays import Floats, Ints
from .parameter import Estimates

_CELLS_AT_ONCE = 100_000


def conformal_intervals(
    features: Floats,
    outcomes: Floats,
    new_features: Floats,
    *,
    margins: Floats,
    penalty: Floats,
    rank: Ints | int,
) -> Estimates:
    """Return a prediction and an interval for each new row. An end may be infinite.

    The interval holds the outcomes at which `rank` or more known rows score as high as the new row.
    Every argument but `penalty` may have a further first axis, with an entry for each of several
    regressions. These are then solved at once.
    """
    inverse = np.linalg.inv(features.swapaxes(-1, -2) @ features + np.diag(penalty))
    influence = features @ inverse
    coefficients = (outcomes[..., None, :] @ influence).swapaxes(-1, -2)
    residuals = outcomes - (features @ coefficients)[..., 0]
    leverage = _row_products(influence, features)
    damping = 1 / (1 + _row_products(new_features @ inverse, new_features))[..., None]

    new_leverage = 1 - damping.min(axis=-2, initial=1)
    rows = _contenders(np.abs(residuals), margins, leverage, new_leverage, rank)
    residuals, margins, leverage = (
        np.take_along_axis(each, rows, axis=-1)[..., None, :]
        for each in (residuals, margins, leverage)
    )
    influence = np.take_along_axis(influence, rows[..., None], axis=-2).swapaxes(-1, -2)
    centre = (new_features @ coefficients)[..., 0]
    down, up = np.empty((2, *centre.shape))
    step = max(1, _CELLS_AT_ONCE // rows.size)
    for start in range(0, centre.shape[-1], step):
        # Once a new row joins with residual t, a known row's residual is error + slope * t.
        some = slice(start, start + step)
        cross = new_features[..., some, :] @ influence
        pull = cross * damping[..., some, :]
        slack = 1 - leverage + cross * pull
        error, slope = residuals / slack, -pull / slack
        for reach, sign in ((down, -1), (up, 1)):
            reach[..., some] = _highest(_reach(error, sign * slope, margins), rank)
    return Estimates(centre, centre - down, centre + up)


def _row_products(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", first, second))


def _highest(values: Floats, rank: Ints | int) -> Floats:
    """Return the `rank`-th highest value along the last axis, with a rank for each regression."""
    ranks = np.unique(rank)
    ordered = np.partition(values, -ranks, axis=-1)
    return (
        ordered[..., -ranks[0]] if len(ranks) == 1 else ordered[np.arange(len(values)), ..., -rank]
    )


def _contenders(
    sizes: Floats, margins: Floats, leverage: Floats, new_leverage: Floats, rank: Ints | int
) -> Ints:
    """Return the known rows that can be among the `rank` that reach furthest, to skip the others.

    `sizes` are the rows' absolute residuals. By Cauchy-Schwarz, both cross * pull and the square of
    pull are at most the product of the known and the new row's leverages. Each regression gets as
    many rows as the one that needs most.
    """
    slack, product = 1 - leverage, leverage * new_leverage
    cut = _highest(sizes / (slack + product) + margins, rank)[..., None]
    can = sizes / slack + margins >= cut * (1 - np.sqrt(product) / slack)
    return np.argsort(~can, axis=-1, kind="stable")[..., : can.sum(axis=-1).max()]


def _reach(error: Floats, slope: Floats, margins: Floats) -> Floats:
    """Return the t beyond which a known row's score, |error + slope * t| + margin, is below t.

    The result is at least the score at t = 0, and is infinite unless |slope| < 1.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        crossing = np.maximum((margins + error) / (1 - slope), (margins - error) / (1 + slope))
    return np.where(np.abs(slope) < 1, np.maximum(crossing, np.abs(error) + margins), np.inf)
