"""Figures for a report's charts: where a model's intervals begin to miss, and by how much."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...selection import Criterion, Estimates, Scales, Status
from ...selection.arrays import Floats, Ints, unbroken
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ...selection.search import level_blocks
from ..survey import Question
from .estimands import Cell, Measure, follows_parameter
from .fits import Fitted

_MOST_POINTS = 120


@dataclass(frozen=True, slots=True)
class MissCurve:
    """Bounds on the miss rate at k = 1, 2 and so on. They differ only where draws are missing."""

    least: Floats
    most: Floats


@dataclass(frozen=True, slots=True)
class Narrowing:
    """One question's interval as k grows, beside the human value."""

    question: Question
    option: str | None
    human: float
    first_miss: int
    k: Ints
    intervals: Estimates


@dataclass(frozen=True, slots=True)
class Lacking:
    """Stands in for a model's diagnosis when the model has too few answers."""

    advice: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Misses:
    """Where one model's intervals begin to miss as k grows."""

    model: str
    headline: str
    quantity: str
    curve: MissCurve
    threshold: float
    k_hat: int | None
    """Where the curve crosses the threshold. It is None if the budget ended first."""
    narrowing: Narrowing | None
    """A typical question that is missed, if there is one."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Agreement:
    """One model's own values beside the humans'. Each array has an entry for each of `cells`."""

    model: str
    cells: Sequence[Cell]
    scales: Scales
    human: Floats
    simulated: Floats
    """The model's values. These and `human` are shares of each cell's scale."""
    worst_first: Sequence[int]
    """The cells' positions, from the largest error to the smallest."""
    quantity: str
    percent: bool
    alpha: float
    draws: int
    ordinary_coverage: float | None
    """The share of questions that an ordinary interval from all the draws covers, if any."""


def misses(fitted: Fitted) -> Misses | Lacking | None:
    """Return where a fit's intervals begin to miss, or None if its method has no k-hat."""
    if not (criterion := fitted.estimator.method.criterion(fitted.alpha)):
        return None
    model, fit, measure, draws = fitted.estimator.name, fitted.fit, fitted.case.lead, _draws(fitted)
    counts = unbroken(draws)
    if counts.max() < SMALLEST_INFORMATIVE_K:
        return Lacking(f"{model} needs more draws. {fitted.case.model.top_up(10)}")
    decisive = min((fit.k_at_least or 0) + 1, int(counts.max()))
    last = min(max(int(counts.min()), decisive), max(2 * decisive, 20))
    return Misses(
        model=model,
        headline=fit.headline,
        quantity=measure.estimand.quantity,
        curve=miss_curve(draws, measure, criterion, last),
        threshold=float(criterion.threshold),
        k_hat=fit.k_hat if fit.status != Status.BUDGET_LIMITED else None,
        narrowing=narrowing(draws, measure, criterion),
    )


def agreement(fitted: Fitted) -> Agreement | Lacking:
    """Return a model's values on the past questions, from as many draws as all of them have.

    Further draws are left out, because under the lazy rule their number depends on the answers.
    """
    name, model, measure = fitted.estimator.name, fitted.case.model, fitted.case.lead
    rounds = int(measure.drawn(model)[measure.known_blocks].min())
    if not model.has_at_least(rounds, SMALLEST_INFORMATIVE_K):
        what = model.phrases.amount.format(draws="three")
        return Lacking(f"{name} needs {what} of every question. {model.top_up(10)}")
    cells = np.flatnonzero(measure.known)
    human, simulated = measure.past.value[cells], measure.simulated(model, rounds)[cells]
    # The errors are rounded so that ties fall the same way on every machine.
    errors = abs(human - simulated).round(12)
    covered = None
    if model.sampled and all(map(follows_parameter, measure.questions)):
        covered = ordinary_coverage(_draws(fitted), measure, fitted.alpha, rounds)
    return Agreement(
        model=name,
        cells=[measure.cells[at] for at in cells.tolist()],
        scales=measure.scales[measure.known],
        human=human,
        simulated=simulated,
        worst_first=np.argsort(-errors, kind="stable").tolist(),
        quantity=measure.estimand.quantity,
        percent=measure.estimand.percent,
        alpha=fitted.alpha,
        draws=rounds,
        ordinary_coverage=covered,
    )


def _draws(fitted: Fitted) -> Floats:
    """Return the draws of the leading measure, with a row for each past question."""
    case, budget = fitted.case, fitted.estimator.method.draws_needed(fitted.case)
    return case.lead.draws(case.model, budget=budget, seed=case.seed)[case.lead.known_blocks]


def miss_curve(draws: Floats, measure: Measure, criterion: Criterion, last: int) -> MissCurve:
    """Return the share of past questions that miss at each k from 1 to `last`."""
    judge, least, most = measure.parameter.judge(criterion), [], []
    for levels in level_blocks(1, last, len(draws)):
        verdicts = judge(draws, levels)
        least.append(verdicts.missed.mean(axis=0))
        most.append(1 - verdicts.covered.mean(axis=0))
    return MissCurve(np.concatenate(least), np.concatenate(most))


def narrowing(draws: Floats, measure: Measure, criterion: Criterion) -> Narrowing | None:
    """Return the intervals of a typical question that is missed, or None if there is none.

    Of the questions that miss at their last draw, it is the one whose first miss is the median.
    """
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
    """Return the share of questions that an undilated normal interval from k draws covers."""
    ordinary = Criterion(alpha=alpha, interval="clt", dilation=1)
    return float(measure.parameter.judge(ordinary)(draws, range(k, k + 1)).covered.mean())
