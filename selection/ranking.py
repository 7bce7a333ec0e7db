"""Procedures in order of mean width, and how far other questions could change that order."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from .arrays import Floats

_RESAMPLES = 2000


@dataclass(frozen=True, slots=True, kw_only=True)
class Standing:
    """One procedure's place. Ranges are 95% intervals from resampling the questions."""

    name: str
    rank: int
    """1 is the narrowest. Equal widths share a rank."""
    mean_width: float
    gap: float
    """How much wider than the narrowest procedure."""
    gap_low: float
    gap_high: float
    share_narrowest: float
    """The share of resamples in which it is the narrowest. Ties are split."""


def rank_by_width(widths: Mapping[str, Floats], *, seed: int) -> list[Standing]:
    """Narrowest first. Every array holds the widths of the same questions, in the same order."""
    table = np.array(list(widths.values()))
    means, questions = table.mean(axis=1), table.shape[1]
    generator = np.random.default_rng(seed)
    resampled = np.array(
        [
            table[:, generator.integers(questions, size=questions)].mean(axis=1)
            for _ in range(_RESAMPLES)
        ]
    )
    best = means.argmin()
    low, high = np.quantile(resampled - resampled[:, [best]], [0.025, 0.975], axis=0)
    wins = resampled == resampled.min(axis=1, keepdims=True)
    shares = (wins / wins.sum(axis=1, keepdims=True)).mean(axis=0)
    standings = [
        Standing(
            name=name,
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
