"""A pilot's means, their own intervals, and how their sampling errors move together."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from .arrays import Bools, Floats, Ints, RowIndex
from .parameter import Estimates

HIDDEN_CORRELATION = 0.5
"""Where only counts are known, this correlation between one person's answers is allowed for."""
FEWEST_PEOPLE = 1.5
"""A mean needs this effective size, which two people have unless one has nearly all the weight."""
_ADDED_PEOPLE = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class PilotMeans:
    """These are a pilot's means and their sampling errors, with a row for each value.

    A mean lies in [0, 1], or in [-1, 1] for a difference. It is NaN where too few people answered.
    """

    mean: Floats
    variance: Floats
    """This is the sampling variance of each mean."""
    influence: Floats
    """This matrix times its transpose is the covariance of the means.

    It has a column for each respondent, and no columns if only counts are known.
    """
    size: Floats
    """This is the effective number of people behind each mean."""
    freedom: Floats
    """These are the degrees of freedom of each variance."""
    unseen: Floats
    """`intervals` adds this variance to a gap, since a nearly unanimous group shows too little."""
    lowest: float = 0
    """This is the low end of the scale: 0, or -1 for differences."""
    hidden_correlation: float = 0
    """This correlation is assumed between the errors that `influence` does not show."""

    @classmethod
    def from_rows(cls, scores: Floats, weights: Floats | None = None) -> Self:
        """Return the means of respondents' scores.

        `scores` has a row for each value and a column for each respondent, with NaN for a skip.
        """
        held = ~np.isnan(scores) * (1.0 if weights is None else weights)
        scores = np.nan_to_num(scores)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = held / held.sum(axis=1, keepdims=True)
            size = np.nan_to_num(1 / (share**2).sum(axis=1), posinf=0)
            mean = np.where(size >= FEWEST_PEOPLE, (share * scores).sum(axis=1), np.nan)
            # The root is Bessel's correction when the weights are equal.
            influence = share * (scores - mean[:, None]) / np.sqrt(1 - share)
        variance = np.where(np.isnan(mean), np.nan, (influence**2).sum(axis=1))
        return cls(
            mean=mean,
            variance=variance,
            influence=influence,
            size=size,
            freedom=size - 1,
            unseen=np.zeros(len(mean)),
        )

    @classmethod
    def from_counts(cls, mean: Floats, sd: Floats, size: Floats) -> Self:
        """Return the means from summaries. `sd` is the answers', without Bessel's correction."""
        freedom = np.where(size >= FEWEST_PEOPLE, size - 1, np.nan)
        return cls(
            mean=np.where(np.isnan(freedom), np.nan, mean),
            variance=sd**2 / freedom,
            influence=np.empty((len(mean), 0)),
            size=size,
            freedom=freedom,
            unseen=np.zeros(len(mean)),
            hidden_correlation=HIDDEN_CORRELATION,
        )

    def __len__(self) -> int:
        return len(self.mean)

    def __getitem__(self, rows: RowIndex) -> Self:
        return replace(
            self,
            mean=self.mean[rows],
            variance=self.variance[rows],
            influence=self.influence[rows],
            size=self.size[rows],
            freedom=self.freedom[rows],
            unseen=self.unseen[rows],
        )

    @property
    def has_rows(self) -> bool:
        return bool(self.influence.shape[1])

    def gap(self, other: Self) -> Self:
        """Return these means minus those of another group, which shares no respondent."""
        with np.errstate(divide="ignore", invalid="ignore"):
            # These are Welch's degrees of freedom for groups whose answers vary equally.
            mine, theirs = 1 / self.size, 1 / other.size
            freedom = (mine + theirs) ** 2 / (mine**2 / self.freedom + theirs**2 / other.freedom)
        return replace(
            self,
            mean=self.mean - other.mean,
            variance=self.variance + other.variance,
            influence=np.hstack([self.influence, -other.influence]),
            size=self.size + other.size,
            freedom=freedom,
            unseen=self._shortfall() + other._shortfall(),
            lowest=-1,
        )

    def pairs(self, first: Ints, second: Ints) -> Self:
        """Return the `first` means minus the `second`, paired where the same people gave both.

        Counts hide the pairing, so for them the variance allows for the worst case, in which a
        person's two answers are always opposed.
        """
        one, other = self[first], self[second]
        influence = one.influence - other.influence
        worst = (np.sqrt(one.variance) + np.sqrt(other.variance)) ** 2
        return replace(
            self,
            mean=one.mean - other.mean,
            variance=(influence**2).sum(axis=1) if self.has_rows else worst,
            influence=influence,
            size=np.minimum(one.size, other.size),
            freedom=np.minimum(one.freedom, other.freedom),
            unseen=one.unseen,
            lowest=-1,
        )

    def resized(self, factor: Floats) -> Self:
        """Return the means and errors that `factor` times as many people are expected to give."""
        size = np.maximum(self.size * factor, FEWEST_PEOPLE)
        factor = size / self.size
        return replace(
            self,
            variance=self.variance / factor,
            influence=self.influence / np.sqrt(factor)[:, None],
            size=size,
            freedom=size - 1,
        )

    def with_dissent(self) -> Self:
        """Return these means, padded as in `intervals` where nearly everyone agrees.

        A larger sample is likely to hold the dissent that this one was too small to show.
        """
        lopsided, (mean, variance) = self._lopsided(), self._padded()
        return replace(
            self,
            mean=np.where(lopsided, mean, self.mean),
            variance=np.where(lopsided, np.maximum(variance, self.variance), self.variance),
        )

    def t_intervals(self, alpha: Floats | float) -> Estimates:
        """Return the textbook t intervals, which have no width where everyone agrees."""
        return self.around(self.mean, self.quantile(alpha) * np.sqrt(self.variance))

    def intervals(self, alpha: Floats | float) -> Estimates:
        """Return t intervals, widened after Agresti and Coull where nearly everyone agrees."""
        plain = self.around(self.mean, self.quantile(alpha) * np.sqrt(self.variance + self.unseen))
        mean, variance = self._padded()
        padded = self.around(mean, self.quantile(alpha) * np.sqrt(variance))
        lopsided = self._lopsided()
        return Estimates(
            plain.centre,
            np.where(lopsided, np.minimum(plain.low, padded.low), plain.low),
            np.where(lopsided, np.maximum(plain.high, padded.high), plain.high),
        )

    def guarded_variance(self) -> Floats:
        """Return each variance, drawn towards the others and raised where nearly all agree."""
        pooled = np.average(self.variance * self.size, weights=self.freedom) / self.size
        total = self.freedom * self.variance + _ADDED_PEOPLE * pooled
        shrunk = total / (self.freedom + _ADDED_PEOPLE)
        return np.where(self._lopsided(), np.maximum(shrunk, self._padded()[1]), shrunk)

    def guarded_quantile(self, alpha: Floats | float) -> Floats:
        """Return the t quantile that goes with `guarded_variance`.

        That variance has more degrees of freedom, as in a moderated t test.
        """
        return replace(self, freedom=self.freedom + _ADDED_PEOPLE).quantile(alpha)

    def worth(self, narrowing: Floats, alpha: Floats | float) -> Floats:
        """Return how many people alone would give intervals `narrowing` times as wide as these."""
        low, high = np.full(len(self), 1e-3), np.full(len(self), 1e5)
        wanted = narrowing * self.quantile(alpha)
        for _ in range(40):
            factor = np.sqrt(low * high)
            more = replace(self, freedom=(self.freedom + 1) * factor - 1)
            enough = more.quantile(alpha) / np.sqrt(factor) <= wanted
            low, high = np.where(enough, low, factor), np.where(enough, factor, high)
        return np.where(np.isnan(wanted), np.nan, self.size * high)

    def quantile(self, alpha: Floats | float) -> Floats:
        return np.asarray(scipy.special.stdtrit(self.freedom, 1 - alpha / 2))

    def around(self, centre: Floats, reach: Floats) -> Estimates:
        """Return the intervals `centre` ± `reach`, cut to the scale."""
        centre = centre.clip(self.lowest, 1)
        return Estimates(
            centre, np.maximum(centre - reach, self.lowest), np.minimum(centre + reach, 1)
        )

    def _shortfall(self) -> Floats:
        """Return how much variance padding adds, or 0 where the normal approximation holds."""
        return np.where(self._lopsided(), np.maximum(self._padded()[1] - self.variance, 0), 0)

    def _lopsided(self) -> Bools:
        """Return where the normal approximation fails.

        It fails if the answers have no spread, or an end of the scale is within two standard
        errors.
        """
        error = np.sqrt(self.variance)
        room = np.minimum(self.mean - self.lowest, 1 - self.mean)
        return np.asarray((error < 1e-9) | (room < 2 * error))

    def _padded(self) -> tuple[Floats, Floats]:
        """Return each mean and its variance, with two more people at each end of the scale."""
        middle, reach = (1 + self.lowest) / 2, (1 - self.lowest) / 2
        people = self.size + _ADDED_PEOPLE
        offset = self.mean - middle
        squares = self.size * (self.variance * self.freedom + offset**2) + _ADDED_PEOPLE * reach**2
        offset = offset * self.size / people
        return middle + offset, (squares / people - offset**2) / people
