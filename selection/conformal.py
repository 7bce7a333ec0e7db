"""Full conformal intervals around a ridge regression, for outcomes seen through noise.

A row's score is its leave-one-out residual, in absolute value, plus its margin: how far its true
value may lie from its observed one. docs/debiased.md has the guarantee and its proof.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats

_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True, slots=True)
class Band:
    """A prediction and the ends of its interval for each row. An end may be infinite."""

    centre: Floats
    low: Floats
    high: Floats


class RidgeConformal:
    """A new row is kept while at least `rank` of the known rows score as high as it does."""

    def __init__(
        self, features: Floats, outcomes: Floats, margins: Floats, penalty: Floats
    ) -> None:
        self._features, self._outcomes, self._margins = features, outcomes, margins
        self._inverse = np.linalg.inv(features.T @ features + np.diag(penalty))
        self._influence = features @ self._inverse
        self._coefficients = outcomes @ self._influence
        self._residuals = outcomes - features @ self._coefficients
        self._slack = 1 - (self._influence * features).sum(axis=1)

    def predict(self, features: Floats, rank: int) -> Band:
        centre = features @ self._coefficients
        down, up = np.empty((2, len(features)))
        for rows in self._blocks(len(features)):
            cross = features[rows] @ self._influence.T
            pull = (
                cross / (1 + (features[rows] @ self._inverse * features[rows]).sum(axis=1))[:, None]
            )
            slack = self._slack + cross * pull
            reaches = _reaches(self._residuals / slack, -pull / slack, self._margins)
            down[rows], up[rows] = (_largest(reach, rank) for reach in reaches)
        return Band(centre, centre - down, centre + up)

    def leave_one_out(self, rank: int) -> Band:
        errors = self._residuals / self._slack
        down, up = np.empty((2, len(errors)))
        for rows in self._blocks(len(errors)):
            slope = -(self._features[rows] @ self._influence.T) / self._slack
            reaches = _reaches(errors - slope * errors[rows, None], slope, self._margins)
            for reach in reaches:
                np.fill_diagonal(reach[:, rows], 0)
            down[rows], up[rows] = (_largest(reach, rank) for reach in reaches)
        centre = self._outcomes - errors
        return Band(centre, centre - down, centre + up)

    def _blocks(self, count: int) -> list[slice]:
        step = max(1, _CELLS_AT_ONCE // len(self._outcomes))
        return [slice(start, start + step) for start in range(0, count, step)]


def _reaches(error: Floats, slope: Floats, margins: Floats) -> tuple[Floats, Floats]:
    still, steep = np.abs(error) + margins, np.abs(slope)
    with np.errstate(divide="ignore", invalid="ignore"):
        down, up = (
            np.maximum((margins + error) / (1 - s), (margins - error) / (1 + s))
            for s in (-slope, slope)
        )
    down, up = (np.where(steep < 1, np.maximum(end, still), np.inf) for end in (down, up))
    return down, up


def _largest(values: Floats, rank: int) -> Floats:
    return np.partition(values, -rank, axis=1)[:, -rank]
