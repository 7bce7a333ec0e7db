"""The margins that pilots of other sizes would give, with and without the model."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .arrays import Floats
from .pilot import Layout, PilotLine
from .pilot_means import PilotMeans

SIZES = range(2, 10_000_001)
_NOTABLE = 1.05
"""Unseen dissent is allowed for if it multiplies the mean standard error by more than this."""


class SizeCurve:
    """This curve predicts the margin of a pilot from its size. A margin is half the mean width.

    It is built from the `means` of a past survey or a pilot, and the number of `people` behind
    each. The new people are assumed to skip questions, and to be weighted, as those were. Where
    nearly all of those agreed, the new people are assumed to hold some dissent.
    """

    def __init__(self, means: PilotMeans, people: Floats, layout: Layout, *, alpha: float) -> None:
        answered = ~np.isnan(means.mean)
        means = means[answered]
        # QR keeps the covariance, and leaves no more columns than there are values.
        self._means = replace(
            means, influence=np.asarray(np.linalg.qr(means.influence.T, mode="r")).T
        )
        self._dissenting = self._means.with_dissent()
        plain, padded = (np.sqrt(own.variance).sum() for own in (self._means, self._dissenting))
        if padded <= _NOTABLE * plain:
            self._dissenting = self._means
        self._people = people[answered]
        self._layout, self._alpha = layout[answered], alpha
        self._helped = self._layout.usable(self._means)
        self._model_error = 0.0
        if self._helped.any():
            line = PilotLine(self._means[self._helped], self._layout[self._helped])
            # A model error that is too small for this sample to detect would still matter in a much
            # larger one, so it has a floor.
            self._model_error = max(line.model_error, line.doubt(0) / 2)

    def alone(self, size: int) -> float:
        """Return the margin of a pilot of `size` people without the model."""
        pilot = self._dissenting.resized(size / self._people)
        return self._margin(self._layout.t_intervals(pilot, self._alpha).width)

    def with_model(self, size: int) -> float:
        """Return the margin of a pilot of `size` people combined with the model.

        It is at most the margin without the model, since the pilot's own intervals can be used.
        """
        factor, helped = size / self._people, self._helped
        widths = self._layout.t_intervals(self._dissenting.resized(factor), self._alpha).width
        alone = self._margin(widths)
        if helped.any():
            pilot, layout = self._means.resized(factor)[helped], self._layout[helped]
            variance = self._dissenting.resized(factor).variance[helped]
            padded = variance > pilot.variance
            each = [pilot, replace(pilot, variance=variance)] if padded.any() else [pilot]
            found = (
                PilotLine(own, layout).intervals(self._model_error, self._alpha) for own in each
            )
            widths[helped] = np.max([sets.width for sets in found], axis=0)
        return min(self._margin(widths), alone)

    def _margin(self, widths: Floats) -> float:
        return float(np.average(widths, weights=self._layout.fraction)) / 2


def fewest_people(margin_at: Callable[[int], float], margin: float) -> int | None:
    """Return the smallest of `SIZES` that reaches the margin, or None if none does."""
    at = bisect_left(SIZES, True, key=lambda size: margin_at(size) <= margin)
    return SIZES[at] if at < len(SIZES) else None
