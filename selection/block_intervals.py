"""Conformal intervals for values that come in blocks, such as a question's options or its pairs.

The model's values are pulled towards an anchor by a slope. That slope is a weighted median, in
which no block weighs more than 1. Whatever a new block's true values are, they can move the median
only between two known quantiles, so taking the worse of the two is full conformal prediction.
docs/debiased.md has the guarantees.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .arrays import Floats, RowIndex
from .observed import CONFORMAL_SHARE, Observed, require, spend, taper
from .parameter import Estimates

_STEEPEST = 2.0


@dataclass(frozen=True, slots=True)
class Anchored:
    """These are a model's values, each with the anchor that would be guessed without a model."""

    value: Floats
    anchor: Floats

    def __getitem__(self, rows: RowIndex) -> "Anchored":
        return Anchored(self.value[rows], self.anchor[rows])

    def line(self, slope: float, shift: float) -> Floats:
        """Return the predictions of the line with this slope and shift about the anchors."""
        return self.anchor + shift + slope * (self.value - self.anchor)


def band_intervals(
    humans: Observed,
    known: Anchored,
    new: Anchored,
    *,
    alpha: float,
    shifted: bool = False,
    by_size: bool = False,
    tapered: bool = False,
) -> Estimates:
    """Return intervals that cover all of a new block's values at once.

    `humans` and `known` are the humans' and the model's values on the past blocks. With `shifted`,
    the line has an intercept as well as a slope. `by_size` is passed to `spend`. With `tapered`, an
    interval narrows as the model's value nears 0 or 1.
    """
    lines = _ExtremeLines(humans, known, shifted=shifted)
    sizes = np.asarray(np.bincount(lines.block, lines.weights * humans.size), dtype=float)
    rank, tail = spend(alpha, sizes, by_size=by_size)
    unit, new_unit = (taper(each.value) if tapered else 1 for each in (known, new))
    worst = np.zeros(lines.blocks)
    np.maximum.at(worst, lines.block, (lines.errors + humans.margins(tail)) / unit)
    return lines.intervals(new, np.partition(worst, -rank)[-rank] * new_unit)


def pooled_intervals(
    humans: Observed, known: Anchored, new: Anchored, *, alpha: float, shifted: bool = False
) -> Estimates:
    """Return intervals that cover a value picked at random from a new block.

    Each block counts once, whatever its size (Lee, Barber and Willett, arXiv:2306.06342). With
    `shifted`, the line has an intercept as well as a slope.
    """
    lines = _ExtremeLines(humans, known, shifted=shifted)
    require(alpha, lines.blocks)
    scores = lines.errors + humans.margins(float(1 - CONFORMAL_SHARE))
    below = (1 - float(CONFORMAL_SHARE) * alpha) * (lines.blocks + 1)
    return lines.intervals(new, _reaching(scores, lines.weights, below))


class _ExtremeLines:
    """This holds the fitted line, and the extremes that one more block could move it to.

    Each extreme is a corner: a lowest or highest slope, with a lowest or highest shift. `errors` is
    each past value's distance from the furthest of those lines.
    """

    def __init__(self, humans: Observed, known: Anchored, *, shifted: bool) -> None:
        _, self.block, sizes = np.unique(humans.block, return_inverse=True, return_counts=True)
        self.blocks, self.weights = len(sizes), 1 / sizes[self.block]
        x, y = known.value - known.anchor, humans.value - known.anchor
        totals = np.bincount(self.block, np.abs(x))[self.block]
        leverage = np.divide(np.abs(x), totals, out=np.zeros_like(x), where=totals > 0)
        ratios = np.divide(y, x, out=np.zeros_like(x), where=x != 0).clip(0, _STEEPEST)
        half = leverage.sum() / 2
        least, slope, most = (_reaching(ratios, leverage, half + step) for step in (-0.5, 0, 0.5))
        slopes = (least, most) if half >= 0.75 else (0, _STEEPEST)

        shift, shifts = 0.0, [0.0]
        if shifted:
            rests, half = y - np.outer(slopes, x), self.blocks / 2
            shift = _reaching(y - slope * x, self.weights, half)
            shifts = [
                _reaching(rests.min(axis=0), self.weights, half - 0.5),
                _reaching(rests.max(axis=0), self.weights, half + 0.5),
            ]
        self._best, self._corners = (slope, shift), list(product(slopes, shifts))
        self.errors: Floats = np.abs(humans.value - self._at_corners(known)).max(axis=0)

    def _at_corners(self, values: Anchored) -> Floats:
        return np.array([values.line(slope, shift) for slope, shift in self._corners])

    def intervals(self, new: Anchored, reach: Floats | float) -> Estimates:
        ends = self._at_corners(new)
        return Estimates(new.line(*self._best), ends.min(axis=0) - reach, ends.max(axis=0) + reach)


def _reaching(values: Floats, weights: Floats, total: float) -> float:
    """Return the lowest value that has `total` weight at or below it, or else the highest value."""
    order = np.argsort(values, kind="stable")
    at = np.searchsorted(weights[order].cumsum(), total - 1e-9)
    return float(values[order[min(int(at), len(values) - 1)]])
