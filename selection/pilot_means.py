"""What a pilot says alone: its means, and how their sampling errors move together."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from .arrays import Bools, Floats, Ints, RowIndex
from .parameter import Estimates

HIDDEN_CORRELATION = 0.5
"""Allowed for between one person's answers, where only counts are known."""
_FEWEST_PEOPLE = 1.5
"""As an effective size: two people, unless one has nearly all the weight."""
_ADDED_PEOPLE = 4


@dataclass(frozen=True, slots=True, kw_only=True)
class PilotMeans:
    """A row for each value, in [0, 1] or, for a difference, [-1, 1]. NaN where too few answered."""

    mean: Floats
    variance: Floats
    """Of the mean."""
    influence: Floats
    """A column a respondent, none for counts. Times its transpose, the means' covariance."""
    size: Floats
    """The effective number of people."""
    freedom: Floats
    """The variance's degrees of freedom."""
    unseen: Floats
    """For a gap, the further variance that a nearly unanimous group hides from `intervals`."""
    lowest: float = 0
    hidden_correlation: float = 0
    """Between the errors that `influence` does not show."""

    @classmethod
    def from_rows(cls, scores: Floats, weights: Floats | None = None) -> Self:
        """`scores` has a row a value and a column a respondent, with NaN where they skipped it."""
        held = ~np.isnan(scores) * (1.0 if weights is None else weights)
        scores = np.nan_to_num(scores)
        with np.errstate(divide="ignore", invalid="ignore"):
            share = held / held.sum(axis=1, keepdims=True)
            size = np.nan_to_num(1 / (share**2).sum(axis=1), posinf=0)
            mean = np.where(size >= _FEWEST_PEOPLE, (share * scores).sum(axis=1), np.nan)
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
        """`sd` is that of the answers, without Bessel's correction."""
        freedom = np.where(size >= _FEWEST_PEOPLE, size - 1, np.nan)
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
        """These means less another group's, which shares no respondent with this one."""
        with np.errstate(divide="ignore", invalid="ignore"):
            # Welch's degrees of freedom, were the groups to vary alike.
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
        """Some means less others, paired as far as the same people answered both.

        Counts hide the pairing, so they allow for the worst: answers that are always opposed.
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
        """What `factor` times as many people would be expected to give."""
        size = np.maximum(self.size * factor, _FEWEST_PEOPLE)
        factor = size / self.size
        return replace(
            self,
            variance=self.variance / factor,
            influence=self.influence / np.sqrt(factor)[:, None],
            size=size,
            freedom=size - 1,
        )

    def t_intervals(self, alpha: Floats | float) -> Estimates:
        """The textbook intervals, which have no width where everyone agrees."""
        return self.around(self.mean, self.quantile(alpha) * np.sqrt(self.variance))

    def intervals(self, alpha: Floats | float) -> Estimates:
        """The t intervals, but after Agresti and Coull where nearly everyone agrees."""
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
        """Each variance drawn toward the others', and raised where nearly everyone agrees."""
        pooled = np.average(self.variance * self.size, weights=self.freedom) / self.size
        total = self.freedom * self.variance + _ADDED_PEOPLE * pooled
        shrunk = total / (self.freedom + _ADDED_PEOPLE)
        return np.where(self._lopsided(), np.maximum(shrunk, self._padded()[1]), shrunk)

    def guarded_quantile(self, alpha: Floats | float) -> Floats:
        """For `guarded_variance`, which has more degrees of freedom, as in a moderated t test."""
        return replace(self, freedom=self.freedom + _ADDED_PEOPLE).quantile(alpha)

    def worth(self, narrowing: Floats, alpha: Floats | float) -> Floats:
        """How many people alone would give intervals `narrowing` times as wide as these do."""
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
        """Intervals cut to the scale."""
        centre = centre.clip(self.lowest, 1)
        return Estimates(
            centre, np.maximum(centre - reach, self.lowest), np.minimum(centre + reach, 1)
        )

    def _shortfall(self) -> Floats:
        """How much more the padded variance is, where the normal approximation fails."""
        return np.where(self._lopsided(), np.maximum(self._padded()[1] - self.variance, 0), 0)

    def _lopsided(self) -> Bools:
        """Where the normal approximation fails: no spread, or an end within two standard errors."""
        error = np.sqrt(self.variance)
        room = np.minimum(self.mean - self.lowest, 1 - self.mean)
        return np.asarray((error < 1e-9) | (room < 2 * error))

    def _padded(self) -> tuple[Floats, Floats]:
        """The mean and its variance with two more people at each end of the scale."""
        middle, reach = (1 + self.lowest) / 2, (1 - self.lowest) / 2
        people = self.size + _ADDED_PEOPLE
        offset = self.mean - middle
        squares = self.size * (self.variance * self.freedom + offset**2) + _ADDED_PEOPLE * reach**2
        offset = offset * self.size / people
        return middle + offset, (squares / people - offset**2) / people
