"""Between a survey's quantities and the arrays of the pilot's statistics."""

from collections.abc import Iterator

import numpy as np

from ....selection import Estimates
from ....selection.arrays import Bools, Floats
from ....selection.pilot import Layout
from ....selection.pilot_means import PilotMeans
from ....selection.pilot_replay import CountPool, Pool, RowPool, Tally
from ...survey import Group, Sample
from ..estimands import Gap, Measure, Pairs, Quantities


def pilot_means(quantities: Quantities, sample: Sample) -> PilotMeans:
    """For every cell. NaN where the sample has no result."""
    if isinstance(quantities, Gap):
        return pilot_means(quantities.first, sample).gap(pilot_means(quantities.second, sample))
    if isinstance(quantities, Pairs):
        return pilot_means(quantities.measure, sample).pairs(quantities.first, quantities.second)
    assert isinstance(quantities, Measure)
    if sample.respondents:
        return PilotMeans.from_rows(*_rows(quantities, sample))
    seen = quantities.observed(sample)
    return PilotMeans.from_counts(seen.value, seen.error * np.sqrt(seen.size - 1), seen.size)


def headcount(sample: Sample, group: Group | None = None) -> int:
    """From counts, the most who answered any one question."""
    if not (people := sample.respondents):
        return round(max((own.effective_size for own in sample.of(group).values()), default=0))
    return int(np.count_nonzero(people.weights[people.members(group)] if group else people.weights))


def layout_of(quantities: Quantities, model: Floats, cells: Bools) -> Layout:
    """For some cells, given the model's value of every cell."""
    blocks = quantities.blocks[cells]
    if isinstance(quantities, Pairs):
        return Layout.of_pairs(model[cells], blocks)
    if not quantities.estimand.by_option:
        return Layout.of_means(model[cells])
    whole = [
        cell.estimand.percent and cell.estimand.adds_up(cell.question) for cell in quantities.cells
    ]
    return Layout.of_shares(model[cells], blocks, np.array(whole)[cells] & (not quantities.signed))


def spread(cells: Bools, values: Floats | Bools) -> Floats:
    """From some cells to all, with NaN for the others."""
    every = np.full(len(cells), np.nan)
    every[cells] = values
    return every


def shown(quantities: Quantities, cells: Bools, unit: Estimates) -> Estimates:
    """From some cells' shares of the scale to every cell on its own scale."""
    return quantities.shown(Estimates(*(spread(cells, end) for end in unit.ends)))


def past_pool(measure: Measure) -> Pool:
    """The humans of the known cells."""
    past = measure.survey.past
    if past.respondents:
        scores, weights = _rows(measure, past)
        return RowPool(scores[measure.known], weights)
    return CountPool(list(_tallies(measure)))


def _rows(measure: Measure, sample: Sample) -> tuple[Floats, Floats]:
    """A row a cell and a column a member, and the members' weights."""
    assert sample.respondents
    people, answered = sample.respondents, sample.of(measure.group)
    weights = people.weights[people.members(measure.group)] if measure.group else people.weights
    cells = np.flatnonzero([cell.question.id in answered for cell in measure.cells])
    scores = np.full((len(measure.cells), len(weights)), np.nan)
    scores[cells] = measure.rows(people, cells).T
    return scores, weights


def _tallies(measure: Measure) -> Iterator[Tally]:
    for block, question in zip(measure.known_blocks, measure.calibration, strict=True):
        humans = measure.survey.humans[question.id]
        scores = np.atleast_2d(measure.estimand.scores(question, humans.answers).T)
        unit = measure.scales[measure.blocks == block].to_unit(scores)
        yield Tally(unit, humans.weights, humans.effective_size)
