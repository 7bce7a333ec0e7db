"""Differences, as estimands of their own: a model's error is mostly shared, and cancels in them."""

from collections import defaultdict, deque
from functools import cached_property
from itertools import combinations

import numpy as np

from ....selection import Scales
from ....selection.arrays import Bools, Floats, Ints
from ....selection.observed import Observed
from ...answers import Simulated
from ...survey import Sample
from .measure import Measure
from .quantities import Quantities

_PAIRS_AT_ONCE = 200
_FEWEST_SHARED = 5


class Gap(Quantities):
    """One group's values less another's. The groups share no one."""

    signed = True
    grouped = True

    def __init__(self, first: Measure, second: Measure) -> None:
        self.first, self.second = first, second
        self.survey, self.estimand, self.cells = first.survey, first.estimand, first.cells
        self.blocks, self.wanted = first.blocks, first.wanted & second.wanted
        self.scales = Scales(np.zeros(len(self.cells)), first.scales.span)

    @cached_property
    def past(self) -> Observed:
        return _difference(self.first.past, self.second.past)

    def observed(self, sample: Sample) -> Observed:
        return _difference(self.first.observed(sample), self.second.observed(sample))

    def simulated(self, model: Simulated, draws: int) -> Floats:
        return self.first.simulated(model, draws) - self.second.simulated(model, draws)

    def drawn(self, model: Simulated) -> Ints:
        return np.minimum(self.first.drawn(model), self.second.drawn(model))


class Pairs(Quantities):
    """Each question's value less that of every later one with the same block and scale."""

    signed = True

    def __init__(self, measure: Measure) -> None:
        self.measure, self.survey, self.estimand = measure, measure.survey, measure.estimand
        place = {question.id: at for at, question in enumerate(measure.survey.questions)}
        members = defaultdict(list)
        for at, question in sorted(
            enumerate(measure.questions), key=lambda entry: place.get(entry[1].id, len(place))
        ):
            if question.block:
                members[question.block].append(at)
        scales = list(map(measure.estimand.scale, measure.questions))
        every = [
            (block, first, second)
            for block, inside in enumerate(members.values())
            for first, second in combinations(inside, 2)
        ]
        alike = [pair for pair in every if np.allclose(scales[pair[1]], scales[pair[2]])]
        self.unlike = len(every) - len(alike)
        """How many pairs are left out, since their scales differ."""
        self.members = list(members.values())
        """For each block, its cells in `measure`."""
        self.blocks, self.first, self.second = np.array(alike, dtype=np.int64).reshape(-1, 3).T
        self.cells = [
            measure.cells[first]._replace(versus=measure.questions[second])
            for _, first, second in alike
        ]
        self.wanted = measure.wanted[self.first] | measure.wanted[self.second]
        self.scales = Scales(np.zeros(len(alike)), measure.scales.span[self.first])

    @cached_property
    def known(self) -> Bools:
        """A block that holds a target is no past block."""
        return ~np.isnan(self.past.value) & ~np.isin(self.blocks, self.blocks[self.wanted])

    def observed(self, sample: Sample) -> Observed:
        """Counts hide how answers go together, so their error allows for the worst."""
        each = self.measure.observed(sample)
        first, second = each[self.first], each[self.second]
        error = first.error + second.error
        answered = np.flatnonzero(~np.isnan(error))
        for start in range(0, len(answered) if sample.respondents else 0, _PAIRS_AT_ONCE):
            some = answered[start : start + _PAIRS_AT_ONCE]
            ours, theirs = (self._pulls(sample, side[some]) for side in (self.first, self.second))
            error[some] = np.sqrt(((ours - theirs) ** 2).sum(axis=0))
        size = np.minimum(first.size, second.size)
        return Observed(first.value - second.value, error, size, self.blocks)

    def _pulls(self, sample: Sample, cells: Ints) -> Floats:
        """How far each respondent moves each cell's mean."""
        assert sample.respondents
        rows = self.measure.rows(sample.respondents, cells)
        weights = sample.respondents.weights[:, None] * ~np.isnan(rows)
        shares, rows = weights / weights.sum(axis=0), np.nan_to_num(rows)
        unbiased = np.sqrt(np.maximum(1 - (shares**2).sum(axis=0), 1e-9))
        return np.asarray(shares * (rows - (shares * rows).sum(axis=0)) / unbiased)

    def simulated(self, model: Simulated, draws: int) -> Floats:
        """In a panel, from the personas that answered both, unless they are very few."""
        each = self.measure.simulated(model, draws)
        values = each[self.first] - each[self.second]
        if model.panel is None or model.stated:
            return values
        for at in np.flatnonzero(~np.isnan(values)).tolist():
            questions = [self.measure.questions[side[at]] for side in (self.first, self.second)]
            if questions[0].asked_of != questions[1].asked_of:
                continue  # Each has its own base, as among the humans.
            places = _shared(*(model.panel[q.id][:draws] for q in questions))
            if len(places[0]) >= min(_FEWEST_SHARED, draws / 2):
                first, second = (
                    self.estimand.scores(q, model.answers[q.id][own])
                    for q, own in zip(questions, places, strict=True)
                )
                values[at] = np.mean(first - second) / self.scales.span[at]
        return values

    def drawn(self, model: Simulated) -> Ints:
        return self.measure.drawn(model)

    def miss_rate(self, missed: Bools, cells: Bools) -> float:
        """The share of a block's pairs that missed, with each block counting once."""
        return self.mean(missed, cells)


def _shared(ours: Ints, theirs: Ints) -> tuple[list[int], list[int]]:
    """Where each list has the personas of both. One who was drawn twice is matched twice."""
    waiting: dict[int, deque[int]] = defaultdict(deque)
    for at, persona in enumerate(theirs.tolist()):
        waiting[persona].append(at)
    matches = {at: waiting[who].popleft() for at, who in enumerate(ours.tolist()) if waiting[who]}
    return list(matches), list(matches.values())


def _difference(first: Observed, second: Observed) -> Observed:
    size = 1 / (1 / first.size + 1 / second.size)
    return Observed(
        first.value - second.value, np.hypot(first.error, second.error), size, first.block
    )
