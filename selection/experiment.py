"""The held-out test, which calibrates on three fifths of the questions and tests on the rest.

It is the paper's experiment. The debiased method is tested on the same splits.
"""

from dataclasses import dataclass, replace

import numpy as np

from .arrays import Bools, Floats, Ints
from .criterion import Criterion
from .debiased import baseline_intervals, debiased_intervals
from .intervals import bernoulli_kl
from .mean import Mean
from .parameter import Parameter, Verdicts
from .search import search_subsets

_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True, kw_only=True)
class Trials:
    """Trials are the results of a held-out test, with one value for each split in each array.

    A value is NaN where the draws or the budget end too soon to give it.
    """

    k_hat: Floats
    k_at_least: Ints
    oracle_k: Floats
    """This is the k-hat that the test questions themselves give."""
    miss_rate: Floats
    """This is the share of test questions whose human value is outside the set."""
    miscoverage_proxy: Floats
    """This is the method's own miss rate on the test questions, scaled to compare with alpha."""
    width: Floats
    relative_width: Floats
    """This is the mean width, with each question's taken as a share of its scale."""
    called: Floats | None = None
    """This is the share of intervals that exclude 0."""

    @classmethod
    def without_k(
        cls, miss_rate: Floats, width: Floats, relative_width: Floats, called: Floats | None = None
    ) -> "Trials":
        """Return the trials of a method that takes a fixed number of draws, and so has no k-hat."""
        absent = np.full(len(width), np.nan)
        return cls(
            k_hat=absent,
            k_at_least=np.zeros(len(width), np.int64),
            oracle_k=absent,
            miss_rate=miss_rate,
            miscoverage_proxy=absent,
            width=width,
            relative_width=relative_width,
            called=called,
        )

    def pooled(self, questions: Ints) -> "Trials":
        """Return one split that holds the test questions of all, given how many each has."""

        def mean(values: Floats) -> Floats:
            return np.array([np.average(values, weights=questions)])

        called = None if self.called is None else mean(self.called)
        missed, width, relative = map(mean, (self.miss_rate, self.width, self.relative_width))
        return Trials.without_k(missed, width, relative, called)

    @property
    def relative_error(self) -> Floats:
        return np.abs(self.k_hat - self.oracle_k) / self.oracle_k


def split_questions(questions: int, *, splits: int, seed: int) -> Bools:
    """Return a mask with a row for each random split, which is true for its training questions.

    Args:
        questions: The number of questions. Three fifths of them are for training.
        splits: How many splits to make.
        seed: The seed of the shuffles.

    Example:
        >>> selection.split_questions(10, splits=2, seed=0).sum(axis=1).tolist()
        [6, 6]
    """
    if questions < 2 or splits < 1:
        raise ValueError("splitting takes at least two questions and one split")
    order = np.tile(np.arange(questions), (splits, 1))
    return np.random.default_rng(seed).permuted(order, axis=1) < training_size(questions)


def training_size(questions: int) -> int:
    return questions * 3 // 5


def run_trials(
    draws: Floats,
    parameter: Parameter,
    criterion: Criterion,
    training: Bools,
    *,
    budget: int,
    spans: Floats | float = 1,
) -> Trials:
    """Select k-hat on each split's training questions, and test it on the others.

    A split that reaches the budget has no k-hat, but its sets at the budget are tested.

    Args:
        draws: A row of scores for each calibration question.
        parameter: The humans, as a ``Mean``, ``Shares``, ``Quantile`` or ``CustomSets``.
        criterion: Alpha, the method and the interval.
        training: The splits, from ``split_questions``.
        budget: The highest k to try.
        spans: The lengths of the questions' scales.

    Example:
        >>> training = selection.split_questions(len(humans), splits=5, seed=0)
        >>> trials = selection.run_trials(draws, humans, criterion, training, budget=200)
        >>> miss_rate = trials.miss_rate.mean()
    """
    splits, test = len(training), ~training
    subsets = np.concatenate([training, test]).astype(np.int64)
    passed, crossed = search_subsets(draws, parameter, criterion, subsets, budget=budget)
    k_hats = np.where(crossed, passed, np.nan)
    chosen = np.where(crossed | (passed == budget), passed, 0)[:splits]

    judges = parameter.judge(replace(criterion, method="simple")), parameter.judge(criterion)
    figures = np.full((4, splits), np.nan)
    for k in np.unique(chosen[chosen > 0]).tolist():
        misses = [_misses(judge(draws, range(k, k + 1))) for judge in judges]
        widths = parameter.widths(draws, k, criterion)
        columns = np.array([*misses, widths, widths / spans])
        for split in np.flatnonzero(chosen == k):
            figures[:, split] = columns[:, test[split]].mean(axis=1)
    return Trials(
        k_hat=k_hats[:splits],
        k_at_least=passed[:splits],
        oracle_k=k_hats[splits:],
        miss_rate=figures[0],
        miscoverage_proxy=figures[1] * criterion.alpha / float(criterion.threshold),
        width=figures[2],
        relative_width=figures[3],
    )


def _misses(verdicts: Verdicts) -> Floats:
    return np.where(verdicts.covered | verdicts.missed, verdicts.missed, np.nan)[:, 0]


def run_debiased_trials(
    draws: Floats | None, humans: Mean, training: Bools, *, alpha: float
) -> Trials:
    """Test debiased intervals, which have no k-hat, on each split's held-out questions.

    Args:
        draws: A row of scores for each question, or None to test the baseline.
        humans: The humans on the calibration questions.
        training: The splits, from ``split_questions``.
        alpha: The share of intervals that may miss.

    Example:
        >>> training = selection.split_questions(len(humans), splits=5, seed=0)
        >>> trials = selection.run_debiased_trials(draws, humans, training, alpha=0.1)
    """
    figures = []
    for train in training:
        known, new = humans[train], humans[~train]
        if draws is None:
            sets = baseline_intervals(known, new.scales, alpha=alpha)
        else:
            sets = debiased_intervals(draws[train], known, draws[~train], new.scales, alpha=alpha)
        missed = sets.miss(new.mean)
        figures.append((missed.mean(), sets.width.mean(), np.mean(sets.width / new.scales.span)))
    return Trials.without_k(*np.array(figures).T)


@dataclass(frozen=True, slots=True)
class Discrepancies:
    """On all but alpha of the questions, the model is at most this far from the humans.

    Either distance may be infinite.
    """

    chi_square: float
    kl: float


def discrepancy_quantiles(draws: Floats, humans: Mean, *, alpha: float) -> Discrepancies:
    """Return how far the model lies from the humans on all but the worst questions.

    Both figures are from means rescaled to [0, 1]. With few draws, their noise inflates both. A
    question's chi-square is infinite if the model's mean is at an end of the scale and the humans'
    is not, and its KL divergence if the reverse is true.

    Args:
        draws: A row of scores for each calibration question.
        humans: The humans on the calibration questions.
        alpha: The quantiles are taken at 1 - alpha.

    Example:
        >>> gaps = selection.discrepancy_quantiles(draws, humans, alpha=0.1)
    """
    # Rounding can leave the mean of unanimous answers just short of the scale's end.
    real, simulated = (
        np.where(np.minimum(unit, 1 - unit) < _ROUNDING, unit.round(), unit)
        for unit in map(humans.scales.to_unit, (humans.mean, draws.mean(axis=1)))
    )
    gap = (real - simulated) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):
        chi_square = np.where(gap == 0, 0, gap / np.maximum(simulated * (1 - simulated), 0))
    each = (chi_square, bernoulli_kl(simulated, real))
    return Discrepancies(*(float(np.quantile(d, 1 - alpha, method="inverted_cdf")) for d in each))
