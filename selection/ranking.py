"""Procedures in order of mean width, and how far other questions could change that order.

Each resample of the questions repeats the whole calibration. Resampling only the widths would
leave out what varies most, which is k-hat.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints, unbroken
from .criterion import Criterion
from .parameter import Parameter
from .search import search_subsets

_RESAMPLES = 200
_MOST_REPEATS = 3


@dataclass(frozen=True, slots=True, kw_only=True)
class Standing:
    """One procedure's place. The range holds 95% of the resamples."""

    model: str
    rank: int
    """1 is the narrowest. Equal widths share a rank."""
    mean_width: float
    gap: float
    """How much wider than the narrowest procedure."""
    gap_low: float
    gap_high: float
    share_narrowest: float
    """The share of resamples in which it is the narrowest. Ties are split."""


def resample_questions(questions: int, *, seed: int) -> Ints:
    """A row a resample, with how often it holds each question."""
    chances = np.full(questions, 1 / questions)
    return np.random.default_rng(seed).multinomial(questions, chances, size=_RESAMPLES)


def resampled_widths(
    draws: Floats,
    parameter: Parameter,
    criterion: Criterion,
    resamples: Ints,
    *,
    budget: int,
    spans: Floats,
) -> tuple[Floats, bool]:
    """Each resample's mean width over `spans` at its own k-hat, and whether that is approximate.

    A run stops at k-hat, so a resample may need more draws than exist. They are then repeated.
    """
    rounds = min(int(unbroken(draws).min()), budget)
    repeated = np.tile(draws[:, :rounds], _MOST_REPEATS)
    horizon = min(budget, repeated.shape[1])
    passed, _ = search_subsets(repeated, parameter, criterion, resamples, budget=horizon)
    widths = np.empty(len(resamples))
    for k in np.unique(passed).tolist():
        relative = parameter.widths(repeated, k, criterion) / spans
        widths[passed == k] = resamples[passed == k] @ relative
    return widths / len(parameter), bool(rounds < budget and passed.max() >= rounds)


def rank_by_width(widths: Mapping[str, float], resampled: Mapping[str, Floats]) -> list[Standing]:
    """Narrowest first. Every procedure must have been given the same resamples."""
    means = np.array(list(widths.values()))
    table = np.array([resampled[name] for name in widths])
    best = means.argmin()
    low, high = np.quantile(table - table[best], [0.025, 0.975], axis=1)
    wins = np.isclose(table, table.min(axis=0), rtol=1e-9, atol=0)
    shares = (wins / wins.sum(axis=0)).mean(axis=1)
    standings = [
        Standing(
            model=name,
            rank=1 + int((means < means[row]).sum()),
            mean_width=float(means[row]),
            gap=float(means[row] - means[best]),
            gap_low=float(low[row]),
            gap_high=float(high[row]),
            share_narrowest=float(shares[row]),
        )
        for row, name in enumerate(widths)
    ]
    return sorted(standings, key=lambda standing: standing.rank)
