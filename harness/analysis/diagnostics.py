"""A closer look at one model's draws: where its intervals begin to miss, and by how much."""

from dataclasses import dataclass, replace

import numpy as np

from ...selection import Criterion, Estimates
from ...selection.arrays import Floats, Ints, unbroken
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ...selection.search import level_blocks
from ..survey import Question
from .estimands import Measure

_MOST_POINTS = 120


@dataclass(frozen=True, slots=True)
class MissCurve:
    """The miss rate at k = 1, 2, ... Where draws are missing, it lies between the two."""

    least: Floats
    most: Floats


@dataclass(frozen=True, slots=True)
class Narrowing:
    """One question's interval at growing k."""

    question: Question
    option: str | None
    human: float
    first_miss: int
    k: Ints
    intervals: Estimates


def miss_curve(draws: Floats, measure: Measure, criterion: Criterion, last: int) -> MissCurve:
    judge, least, most = measure.parameter.judge(criterion), [], []
    for levels in level_blocks(1, last, len(draws)):
        verdicts = judge(draws, levels)
        least.append(verdicts.missed.mean(axis=0))
        most.append(1 - verdicts.covered.mean(axis=0))
    return MissCurve(np.concatenate(least), np.concatenate(most))


def narrowing(draws: Floats, measure: Measure, criterion: Criterion) -> Narrowing | None:
    """Of the questions that miss at their last draw, the one whose first miss is the median."""
    judge, counts = measure.parameter.judge(replace(criterion, method="simple")), unbroken(draws)
    first_miss, misses_at_end = np.zeros_like(counts), np.zeros(len(draws), dtype=bool)
    for levels in level_blocks(1, int(counts.max()), len(draws)):
        k = np.array(levels)
        missed = judge(draws, levels).missed & (k <= counts[:, None])
        first_miss += (first_miss == 0) * missed.any(axis=1) * k[missed.argmax(axis=1)]
        misses_at_end |= (missed & (k == counts[:, None])).any(axis=1)
    candidates = np.flatnonzero(misses_at_end)
    if not candidates.size:
        return None
    row = int(candidates[np.argsort(first_miss[candidates], kind="stable")[len(candidates) // 2]])
    miss = int(first_miss[row])
    steps = np.linspace(SMALLEST_INFORMATIVE_K, min(counts[row], 3 * miss), _MOST_POINTS)
    ks = np.union1d(steps.astype(np.int64), [miss])
    question, estimand = measure.calibration[row], measure.estimand
    sets = [estimand.sets([question], draws[[row]], k, criterion) for k in ks.tolist()]
    centre, low, high = np.array([each.ends for each in sets]).swapaxes(0, 1)
    human = measure.scales.from_unit(measure.past.value)[
        measure.blocks == measure.known_blocks[row]
    ]
    at = int(np.searchsorted(ks, miss))
    part = int(np.nanargmax(np.maximum(low[at] - human, human - high[at])))
    return Narrowing(
        question=question,
        option=estimand.options(question)[part],
        human=float(human[part]),
        first_miss=miss,
        k=ks,
        intervals=Estimates(centre[:, part], low[:, part], high[:, part]),
    )


def ordinary_coverage(draws: Floats, measure: Measure, alpha: float, k: int) -> float:
    """The share of questions on which an undilated normal interval from k draws covers."""
    ordinary = Criterion(alpha=alpha, interval="clt", dilation=1)
    return float(measure.parameter.judge(ordinary)(draws, range(k, k + 1)).covered.mean())
