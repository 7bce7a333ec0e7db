"""The mean score as the parameter: its intervals, and whether they cover the humans."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, first_columns
from .criterion import Criterion
from .judge import Verdicts


@dataclass(frozen=True, slots=True)
class Scales:
    """Each question's lowest and highest score."""

    low: Floats
    high: Floats

    def to_unit(self, scores: Floats) -> Floats:
        """Rescale rows to [0, 1]."""
        return ((scores.T - self.low) / (self.high - self.low)).T

    def from_unit(self, unit: Floats) -> Floats:
        return ((1 - unit.T) * self.low + unit.T * self.high).T


@dataclass(frozen=True, slots=True)
class HumanMeans:
    """Each question's human mean, standard deviation and (effective) number of respondents."""

    mean: Floats
    sd: Floats
    size: Floats


@dataclass(frozen=True, slots=True)
class Estimates:
    """A point estimate and an interval for each question, on its own scale."""

    centre: Floats
    low: Floats
    high: Floats


def mean_intervals(draws: Floats, scales: Scales, k: int, criterion: Criterion) -> Estimates:
    """Intervals from each question's first k >= 2 draws; NaN where one of those is missing."""
    unit = scales.to_unit(first_columns(draws, k))
    mean = unit.mean(axis=1)
    low, high = criterion.synthetic_interval().ends(mean, unit.std(axis=1, ddof=1), np.array(k))
    return Estimates(*(scales.from_unit(end + 0 * mean) for end in (mean, low, high)))


class MeanJudge:
    """Judges intervals for the mean, from all of the first k draws or from some of them.

    With n of k draws known, the mean lies between the values got by filling the rest with the two
    ends of the scale. The sum of squared deviations is at least that of the known draws, and at
    most that plus the squared distance from their mean to the farther end for each missing one.
    """

    def __init__(self, humans: HumanMeans, scales: Scales, criterion: Criterion) -> None:
        self._scales = scales
        self._interval = criterion.synthetic_interval()
        self._low = self._high = scales.to_unit(humans.mean)[:, None]

    def verdicts(self, draws: Floats, levels: range) -> Verdicts:
        k = np.array(levels, dtype=float)
        unit = self._scales.to_unit(first_columns(draws, levels[-1]))
        known = ~np.isnan(unit)
        unit[~known] = 0
        count, total, squares = (_running_sums(terms, levels) for terms in (known, unit, unit**2))

        known_mean = total / np.maximum(count, 1)
        scatter = squares - total * known_mean
        scatter[scatter < 1e-13 * k] = 0  # Equal draws have sd 0, not rounding noise.
        missing = k - count
        most_scatter = scatter + missing * np.maximum(known_mean, 1 - known_mean) ** 2
        least_sd, most_sd = (np.sqrt(s / np.maximum(k - 1, 1)) for s in (scatter, most_scatter))
        least_mean, most_mean = total / k, (total + missing) / k

        down, up = self._interval.reaches_down, self._interval.reaches_up
        covered = down(self._low, most_mean, least_sd, k) & up(self._high, least_mean, least_sd, k)
        possible = down(self._low, least_mean, most_sd, k) & up(self._high, most_mean, most_sd, k)
        return Verdicts(covered=covered, missed=~possible)


def _running_sums(terms: np.ndarray, levels: range) -> Floats:
    """Each row's sum of its first k terms, for k in `levels`."""
    before = terms[:, : levels[0] - 1].sum(axis=1, dtype=np.float64, keepdims=True)
    return np.asarray(before + terms[:, levels[0] - 1 :].cumsum(axis=1, dtype=np.float64))
