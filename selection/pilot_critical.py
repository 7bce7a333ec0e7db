"""The critical value of a normal estimate whose bias is known only by its mean square.

From Armstrong, Kolesár and Plagborg-Møller, "Robust empirical Bayes confidence intervals" (2022).
"""

from functools import lru_cache

import numpy as np
import scipy

from .arrays import Floats


def critical_value(ratio: Floats, alpha: float) -> Floats:
    """The least c with P(|Z + b| > c) <= alpha for every random bias b with E b^2 = `ratio`.

    Infinite past a ratio of about 10^8 alpha.
    """
    ratios, values = _curve(alpha)
    return np.sqrt(np.interp(ratio, ratios, values**2, right=np.inf))


@lru_cache(maxsize=256)
def _curve(alpha: float) -> tuple[Floats, Floats]:
    """For a grid of c, the largest mean square that each can bear.

    The worst bias is 0 or one other value b. A b that misses more than alpha reaches alpha when
    mixed with 0 in one proportion, which fixes the mean square: take the least over b.
    """
    unbiased = -scipy.special.ndtri(alpha / 2)
    values = unbiased + np.geomspace(1e-4, 1e4, 500)[:, None]

    def missed(bias: Floats | float) -> Floats:
        return np.asarray(scipy.special.ndtr(bias - values) + scipy.special.ndtr(-bias - values))

    low, high = np.zeros_like(values), values + 8
    for _ in range(50):
        middle = (low + high) / 2
        enough = missed(middle) >= alpha
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    bias = high + np.linspace(0, 3, 100) ** 2
    proportion = (alpha - missed(0)) / (missed(bias) - missed(0))
    return np.append(0, (proportion * bias**2).min(axis=1)), np.append(unbiased, values)
