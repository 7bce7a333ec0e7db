"""The ranking of procedures by mean width, and how far other questions could change it.

Each resample of the questions repeats the whole calibration. Resampling only the widths would leave
out what varies most, which is k-hat.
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
    """A standing is one procedure's place in the ranking."""

    model: str
    rank: int
    """Rank 1 is the narrowest. Equal widths share a rank."""
    mean_width: float
    gap: float
    """The procedure is this much wider than the narrowest one."""
    gap_low: float
    gap_high: float
    """The gap lies between `gap_low` and this in 95% of the resamples."""
    share_narrowest: float
    """The procedure is the narrowest in this share of the resamples. Ties are split."""


def resample_questions(questions: int, *, seed: int) -> Ints:
    """Return a row for each bootstrap resample, which says how often it holds each question."""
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
    """Return each resample's mean relative width at its own k-hat, and whether it is approximate.

    Widths are relative to `spans`. A run stops at k-hat, so a resample may need more draws than
    exist. The draws are then repeated, which makes the result approximate.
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
    """Return the standings, narrowest first. All procedures must have had the same resamples."""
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
