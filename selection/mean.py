"""The mean score as the parameter, with its intervals and whether they cover the humans."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .arrays import Bools, Floats, RowIndex, first_columns, missing_like, running_sums
from .criterion import Criterion
from .intervals import Interval, normal_quantile
from .observed import Observed
from .parameter import Estimates, Judge, Scales, Verdicts


@dataclass(frozen=True, slots=True)
class Mean:
    """This holds each question's human mean, standard deviation and effective sample size."""

    mean: Floats
    sd: Floats
    size: Floats
    scales: Scales
    bounded: ClassVar[bool] = True

    def __len__(self) -> int:
        return len(self.mean)

    def __getitem__(self, rows: RowIndex) -> "Mean":
        return Mean(self.mean[rows], self.sd[rows], self.size[rows], self.scales[rows])

    def judge(self, criterion: Criterion) -> Judge:
        interval = criterion.synthetic_interval()
        reach = criterion.human_reach() * self.sd / np.sqrt(self.size)
        low, high = (np.clip(self.scales.to_unit(self.mean + end), 0, 1) for end in (-reach, reach))

        def verdicts(draws: Floats, levels: range) -> Verdicts:
            unit = self.scales.to_unit(first_columns(draws, levels[-1]))
            return judge_means(unit, levels, low, high, interval)

        return verdicts

    def widths(self, draws: Floats, k: int, criterion: Criterion) -> Floats:
        return mean_intervals(draws, self.scales, k, criterion).width

    def observed(self) -> Observed:
        """Return the human means and their standard errors, rescaled to [0, 1]."""
        error = self.sd / self.scales.span / np.sqrt(self.size)
        return Observed(self.scales.to_unit(self.mean), error, self.size, np.arange(len(self)))

    def survey_size(self, relative_width: float, alpha: float) -> float:
        """Return how many respondents give an ordinary survey intervals of this relative width."""
        return survey_size(float(np.mean(self.sd / self.scales.span)), relative_width, alpha)


def survey_size(sd: float, width: float, alpha: float) -> float:
    """Return how many respondents give an ordinary interval this width, if answers have this sd."""
    return float((2 * normal_quantile(alpha / 2) * sd / width) ** 2) if width else np.inf


def mean_intervals(draws: Floats, scales: Scales, k: int, criterion: Criterion) -> Estimates:
    """Return intervals from each question's first k >= 2 draws, or NaN if one is missing.

    Args:
        draws: A row of scores for each question.
        scales: The questions' lowest and highest scores.
        k: How many draws to use, usually k-hat.
        criterion: The criterion that gave k-hat.

    Example:
        >>> k_hat = selection.select(draws, humans, criterion).k_hat
        >>> sets = selection.mean_intervals(draws, scales, k_hat, criterion)
    """
    unit = scales.to_unit(first_columns(draws, k))
    mean = unit.mean(axis=1)
    low, high = criterion.synthetic_interval().ends(mean, unit.std(axis=1, ddof=1), np.array(k))
    return Estimates(*(scales.from_unit(missing_like(mean, end)) for end in (mean, low, high)))


def judge_means(
    unit: Floats, levels: range, low: Floats, high: Floats, interval: Interval
) -> Verdicts:
    """Return whether the intervals for the mean of scores in [0, 1] hold [low, high].

    `unit` holds the scores, and is overwritten. docs/method.md derives the worst and the best that
    the missing draws can do.
    """
    k = np.array(levels, dtype=float)
    known = ~np.isnan(unit)
    unit[~known] = 0
    if unit.min() < -1e-9 or unit.max() > 1 + 1e-9:
        raise ValueError("a draw lies outside its question's scale")
    count, total, squares = (running_sums(terms, levels) for terms in (known, unit, unit**2))
    mean = total / np.maximum(count, 1)
    scatter = squares - total * mean
    scatter[scatter < 1e-13 * k] = 0  # Equal draws have sd 0, not rounding noise.
    divisor, missing = np.maximum(k - 1, 1), k - count
    variance, low, high = scatter / divisor, low[:, None], high[:, None]

    if not missing.any():
        sd = np.sqrt(variance)
        covered = interval.reaches_down(low, mean, sd, k) & interval.reaches_up(high, mean, sd, k)
        return Verdicts(covered=covered, missed=~covered)

    # If every missing draw lies u from the known mean, the mean moves by `pull` u and the variance
    # grows by `spread` u^2. An end moves inwards until u is `turn`, then outwards again.
    pull, spread = missing / k, count * missing / (k * divisor)
    curvature = spread * (interval.sd_weight(k) ** 2 * spread - pull**2)
    turn = np.where(curvature > 0, pull * np.sqrt(variance / np.maximum(curvature, 1e-300)), 1)
    most_sd = np.sqrt(variance + missing * np.maximum(mean, 1 - mean) ** 2 / divisor)

    def reaches(point: Floats, centre: Floats) -> tuple[Bools, Bools]:
        """Return whether the low end is certainly, and whether possibly, at or below `point`."""
        u = np.minimum(turn, 1 - centre)
        worst_sd = np.sqrt(variance + spread * u**2)
        return (
            interval.reaches_down(point, centre + pull * u, worst_sd, k),
            interval.reaches_down(point, centre * (1 - pull), most_sd, k),
        )

    (down, maybe_down), (up, maybe_up) = reaches(low, mean), reaches(1 - high, 1 - mean)
    return Verdicts(covered=down & up, missed=~(maybe_down & maybe_up))
