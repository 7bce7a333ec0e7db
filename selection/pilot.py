"""Robust empirical Bayes intervals, which draw a pilot's means towards a line through a model's.

The estimate is f + w (Y - f), for the pilot's mean Y and the line's value f. Its sampling error is
about normal. Only the mean square of its bias over the questions is known, so the intervals hold on
average over the questions, whatever the shape of the model's errors. The method is from Armstrong,
Kolesár and Plagborg-Møller, "Robust empirical Bayes confidence intervals" (2022).
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
import scipy

from .arrays import Bools, Floats, Ints
from .parameter import Estimates
from .pilot_means import PilotMeans

FEWEST_QUESTIONS = 10
"""With fewer questions, the model's error cannot be measured, so the pilot is used alone."""
_CLASH = 2.5
"""A pilot's mean clashes with the line if it is more than this many standard deviations away."""
_PILOT_WEIGHTS = np.linspace(0.02, 1, 50)[:, None]
_TINY = 1e-30


@dataclass(frozen=True, slots=True, kw_only=True)
class Layout:
    """A layout says how the estimated values belong to questions, and what the model gave each."""

    features: Floats
    """This has a row for each value and a column for each term of the line.

    It is NaN where the model gave no value.
    """
    question: Ints
    """This numbers each value's question. The intervals of one question hold all at once."""
    exclusive: Bools
    """This is true for a value whose question's values sum to 1."""
    fraction: Floats
    """Each value counts as this much of an independent question."""

    @classmethod
    def of_means(cls, model: Floats) -> Self:
        """Return the layout with one value for each question.

        The value is a mean or a top share, of everyone, of a group or as a gap between groups.
        """
        return cls(
            features=np.column_stack([np.ones(len(model)), model]),
            question=np.arange(len(model)),
            exclusive=np.zeros(len(model), bool),
            fraction=np.ones(len(model)),
        )

    @classmethod
    def of_shares(cls, model: Floats, question: Ints, exclusive: Bools) -> Self:
        """Return the layout with a value for each option. A checkbox's are not `exclusive`."""
        even = 1 / np.bincount(question)[question]
        features = np.column_stack([np.where(exclusive, even, 0), ~exclusive, model])
        return cls(features=features, question=question, exclusive=exclusive, fraction=even)

    @classmethod
    def of_pairs(cls, model: Floats, block: Ints) -> Self:
        """Return the layout of the differences between all questions of each `block`.

        The order within a pair changes nothing. The m (m - 1) / 2 pairs of a block count as m - 1
        questions. Where one block has most of the pairs, the other blocks count for less.
        """
        members = (1 + np.sqrt(1 + 8 * np.bincount(block)[block])) / 2
        fraction = np.full(len(model), 2 * len(model) / max(members.sum(), 1))
        return replace(cls.of_means(model), features=model[:, None], fraction=fraction)

    def __getitem__(self, rows: Bools) -> Self:
        return replace(
            self,
            features=self.features[rows],
            question=self.question[rows],
            exclusive=self.exclusive[rows],
            fraction=self.fraction[rows],
        )

    @property
    def claims(self) -> Ints:
        """Return, for each value, the number of intervals that share its question's alpha.

        Two exclusive options, such as yes and no, count as one.
        """
        values = np.bincount(self.question)[self.question]
        return np.where(self.exclusive & (values == 2), 1, values)

    def without_model(self) -> Self:
        """Return the layout of a model that says nothing, in which the values are only pooled."""
        features = self.features.copy()
        features[:, -1] *= 0  # A missing value stays missing.
        return replace(self, features=features)

    def t_intervals(self, pilot: PilotMeans, alpha: float) -> Estimates:
        return pilot.t_intervals(alpha / self.claims)

    def usable(self, pilot: PilotMeans) -> Bools:
        """Return which values the model can help with, which is none if there are too few.

        A value needs both a pilot's mean and the model's value, and together such values must count
        as ``FEWEST_QUESTIONS`` questions.
        """
        both = ~np.isnan(pilot.mean) & ~np.isnan(self.features).any(axis=1)
        return np.asarray(both & (self.fraction[both].sum() > FEWEST_QUESTIONS - 1e-6))


@dataclass(frozen=True, slots=True, kw_only=True)
class Combined:
    """This is the result of combining a pilot with a model. It is NaN where too few answered."""

    estimates: Estimates
    alone: Estimates
    """These are the pilot's own intervals."""
    helped: Bools
    """This is false where the estimate comes from the pilot alone."""
    clashes: Bools
    """This is true where the pilot is far from what the model's values predict."""


def combine(pilot: PilotMeans, layout: Layout, *, alpha: float) -> Combined:
    """Return intervals that miss at most alpha of the population's values, over the questions."""
    alone = pilot.intervals(alpha / layout.claims)
    ends = np.array([alone.centre, alone.low, alone.high])
    helped, clashes = layout.usable(pilot), np.zeros(len(pilot), bool)
    if helped.any():
        line = PilotLine(pilot[helped], layout[helped])
        shrunk = line.intervals(line.model_error, alpha)
        ends[:, helped] = shrunk.centre, shrunk.low, shrunk.high
        clashes[helped] = line.clashes
    centre, low, high = ends
    totals = np.bincount(layout.question, centre)[layout.question]
    centre /= np.where(layout.exclusive, totals, 1)
    estimates = Estimates(centre, np.minimum(low, centre), np.maximum(high, centre))
    return Combined(
        estimates=estimates,
        alone=alone,
        helped=helped,
        clashes=clashes,
    )


class PilotLine:
    """This is the regression of a pilot's means on the model's values, with the errors around it.

    The hat matrix is kept as two thin factors, so memory grows only as values times respondents.
    """

    def __init__(self, pilot: PilotMeans, layout: Layout) -> None:
        self._pilot, self._layout = pilot, layout
        # Values that few people answered count for less, but none counts for more than the median.
        weights = np.minimum(pilot.size, np.median(pilot.size))
        self._weights = weights / weights.sum()
        root = np.sqrt(self._weights)
        self._solver = np.linalg.pinv(layout.features * root[:, None], rtol=1e-8) * root
        self._leverage = (layout.features * self._solver.T).sum(axis=1)
        self._fitted = layout.features @ (self._solver @ pilot.mean)
        self._residuals = pilot.mean - self._fitted
        self._noise, _, _ = self._sampling_errors(pilot.variance)
        self._questions = layout.fraction.mean() / (self._weights**2).sum()
        self._freedom = max(self._questions - self._leverage.sum(), 1)

    @property
    def model_error(self) -> float:
        """Return the estimated variance of the population's values around the line."""
        excess = self._weights @ (self._residuals**2 - self._noise)
        return max(float(excess * self._questions / self._freedom), 0)

    def doubt(self, model_error: float) -> float:
        """Return the standard error of the model's error variance, if it is truly `model_error`."""
        return float(np.sqrt(2 / self._freedom * self._weights @ (model_error + self._noise) ** 2))

    @property
    def clashes(self) -> Bools:
        spread = np.sqrt(self.model_error + self._pilot.guarded_variance())
        return np.asarray(np.abs(self._residuals) > _CLASH * spread)

    def intervals(self, model_error: float, alpha: float) -> Estimates:
        """Return each value's interval, with the weight on the pilot that makes it shortest."""
        pilot, claims, w = self._pilot, self._layout.claims, _PILOT_WEIGHTS
        # The model's error is itself estimated, so allow it one standard error more.
        allowed = model_error + self.doubt(model_error)
        squared_bias = (1 - w) ** 2 * allowed * (1 + self._leverage)
        residual, cross, line = self._sampling_errors(pilot.guarded_variance())
        student = pilot.guarded_quantile(alpha / claims) / -scipy.special.ndtri(alpha / claims / 2)
        variance = np.maximum((w**2 * residual + 2 * w * cross + line) * student**2, _TINY)
        reach = np.sqrt(variance)
        for count in np.unique(claims).tolist():
            at = claims == count
            reach[:, at] *= critical_value(squared_bias[:, at] / variance[:, at], alpha / count)
        best = w[reach.argmin(axis=0), 0]
        return pilot.around(self._fitted + best * self._residuals, reach.min(axis=0))

    def _sampling_errors(self, variance: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each residual's variance, its covariance with the line, and the line's variance.

        Counts and unanimous answers do not show how much sampling error all the means share. So a
        part of the variance that they hide is taken as shared, and is added to the line's.
        """
        features, solver, pilot = self._layout.features, self._solver, self._pilot
        shown = (pilot.influence**2).sum(axis=1)
        hidden = np.maximum(variance - shown, 0)
        influence = pilot.influence * np.sqrt(variance / np.maximum(shown + hidden, _TINY))[:, None]
        unseen = 1 - pilot.variance.sum() / max(variance.sum(), _TINY)
        shared = hidden * max(pilot.hidden_correlation, unseen)

        with_terms = influence @ (solver @ influence).T + (hidden - shared)[:, None] * solver.T
        with_line = (with_terms * features).sum(axis=1) + shared
        line = (features @ (solver @ with_terms) * features).sum(axis=1) + shared
        return variance - 2 * with_line + line, with_line - line, line


def critical_value(ratio: Floats, alpha: float) -> Floats:
    """Return the least c with P(|Z + b| > c) <= alpha for every random b with E b^2 = `ratio`.

    Z is standard normal, and b is the bias. The result is infinite past a ratio of about 10^8
    alpha.
    """
    ratios, values = _curve(alpha)
    return np.sqrt(np.interp(ratio, ratios, values**2, right=np.inf))


@lru_cache(maxsize=256)
def _curve(alpha: float) -> tuple[Floats, Floats]:
    """Return the largest mean square bias that each of a grid of c allows, and that grid.

    The worst bias is a mixture of 0 and one other value b. For each b that misses more often than
    alpha, one proportion of the mixture misses exactly alpha, and that fixes the mean square. The
    result is the least such mean square over b.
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
