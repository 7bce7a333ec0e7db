"""Makes the figures add up, because a reader adds and subtracts them.

Each figure is first fitted on its own, which gives it an interval that holds. Only its estimate is
then moved, and its interval is extended if need be to contain it, so the coverage cannot fall.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ...selection.arrays import Floats
from ..settings.calibration import CalibrationSettings
from ..survey import Question
from .estimands import estimand_for
from .estimands.automatic import Distribution
from .rows import TOO_CLOSE, Estimate, GapEstimate, GroupEstimate, PairEstimate, verdict_on

RowT = TypeVar("RowT", bound=Estimate)
DifferenceT = TypeVar("DifferenceT", GapEstimate, PairEstimate)


def summed(
    rows: Iterable[RowT], questions: Mapping[str, Question], settings: CalibrationSettings
) -> list[RowT]:
    """Return one population's rows, with each question's shares made to agree with its headline.

    The rows come in the order of `questions`, and each question's headline comes first.
    """
    by_question: dict[str, list[RowT]] = defaultdict(list)
    for row in _each_once(rows):
        by_question[row.question_id].append(row)
    return [
        row
        for name, question in questions.items()
        for row in _agreeing(by_question[name], question, settings)
    ]


def _agreeing(
    rows: Sequence[RowT], question: Question, settings: CalibrationSettings
) -> list[RowT]:
    leading, others = (
        [row for row in rows if bool(row.headline) is side] for side in (True, False)
    )
    if others and [row.parameter for row in leading] in (["top"], ["net"]):
        headline = estimand_for(settings, leading[0].parameter)
        if (sides := Distribution(settings).sides(question, headline)) is not None:
            shares = np.array([row.estimate for row in others])
            shares = _shares_that_give(leading[0].estimate, shares, sides)
            others = list(map(_moved, others, shares.tolist()))
    return leading + others


def _shares_that_give(headline: float, shares: Floats, sides: Floats) -> Floats:
    """Return shares that sum to 1, and whose mean of `sides` is the headline.

    A side is 1 for the top, -1 for the bottom of a net score, and 0 for the rest. The shares of one
    side keep their proportions, and a net score's middle keeps its total if it can.
    """
    if (sides < 0).any():
        middle = min(float(shares[sides == 0].sum()), 1 - abs(headline))
        totals = {1: (1 - middle + headline) / 2, 0: middle, -1: (1 - middle - headline) / 2}
    else:
        totals = {1: headline, 0: 1 - headline}
    moved = np.zeros(len(shares))
    for side, total in totals.items():
        own = shares[sides == side] + 1e-12  # So that shares of nothing are split evenly.
        moved[sides == side] = max(total, 0) * own / own.sum()
    return moved


def gaps_between(gaps: Iterable[GapEstimate], groups: Iterable[GroupEstimate]) -> list[GapEstimate]:
    """Return the gaps, each with the difference of its two groups' figures as its estimate."""
    figures = {(*_cell(row), row.by, row.group): row.estimate for row in groups}
    return [
        _difference(gap, *(figures.get((*_cell(gap), gap.by, g)) for g in (gap.group, gap.versus)))
        for gap in _each_once(gaps, "by", "group", "versus")
    ]


def pairs_between(
    pairs: Iterable[PairEstimate], estimates: Iterable[Estimate]
) -> list[PairEstimate]:
    """Return the pairs, each with the difference of its two questions' figures as its estimate."""
    figures = {_cell(row): row.estimate for row in estimates}
    return [
        _difference(pair, figures.get(_cell(pair)), figures.get((pair.versus, *_cell(pair)[1:])))
        for pair in _each_once(pairs, "versus")
    ]


def _each_once(rows: Iterable[RowT], *keys: str) -> Iterable[RowT]:
    """Return the first row of each figure. A pilot fits some headlines again among the details."""
    first: dict[object, RowT] = {}
    for row in rows:
        first.setdefault((*_cell(row), *(getattr(row, key) for key in keys)), row)
    return first.values()


def _cell(row: Estimate) -> tuple[str, str, str | None]:
    return row.question_id, row.parameter, row.option


def _difference(row: DifferenceT, first: float | None, second: float | None) -> DifferenceT:
    if first is None or second is None:  # One side is a past question, which has no figure.
        return row
    row = _moved(row, first - second)
    return row if row.verdict == verdict_on(row.low, row.high) else replace(row, verdict=TOO_CLOSE)


def _moved(row: RowT, estimate: float) -> RowT:
    if row.low is None or row.high is None:
        return replace(row, estimate=estimate)
    return replace(row, estimate=estimate, low=min(row.low, estimate), high=max(row.high, estimate))
