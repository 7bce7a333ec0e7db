"""The test of the pilot method, which draws pilots from a survey and scores them on the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .arrays import Floats
from .pilot import Layout, combine
from .pilot_means import PilotMeans


class Pool(Protocol):
    """A pool is the people that pilots are drawn from."""

    @property
    def means(self) -> PilotMeans:
        """Return the means of everyone in the pool."""

    @property
    def people(self) -> Floats:
        """Return how many people could be drawn for each value."""

    def draw(self, size: int, generator: np.random.Generator) -> tuple[PilotMeans, Floats]:
        """Return a random pilot of `size` people, and the means of everyone else."""


class RowPool:
    """This pool draws whole respondents with equal chances. They keep their weights and skips."""

    def __init__(self, scores: Floats, weights: Floats) -> None:
        self._scores, self._weights = scores[:, weights > 0], weights[weights > 0]
        self._totals = self._sums(self._scores, self._weights)
        self.people = np.full(len(scores), float(len(self._weights)))

    @property
    def means(self) -> PilotMeans:
        return PilotMeans.from_rows(self._scores, self._weights)

    def draw(self, size: int, generator: np.random.Generator) -> tuple[PilotMeans, Floats]:
        chosen = generator.choice(len(self._weights), size, replace=False)
        scores, weights = self._scores[:, chosen], self._weights[chosen]
        total, weight, others = self._totals - self._sums(scores, weights)
        rest = total / np.where(others > 0, weight, np.nan)
        return PilotMeans.from_rows(scores, weights), rest

    @staticmethod
    def _sums(scores: Floats, weights: Floats) -> Floats:
        answered = ~np.isnan(scores)
        return np.array([np.nan_to_num(scores) @ weights, answered @ weights, answered.sum(axis=1)])


@dataclass(frozen=True, slots=True)
class Tally:
    """A tally holds the counts of one question's answers."""

    scores: Floats
    """This has a row for each of the question's values, and a column for each distinct answer."""
    weights: Floats
    """This is the total weight on each distinct answer."""
    size: float
    """This is the effective number of people."""


def counted_means(tallies: Sequence[Tally]) -> PilotMeans:
    """Return the means of all the questions' values, one question after another."""
    columns = []
    for tally in tallies:
        shares = tally.weights / tally.weights.sum()
        mean = tally.scores @ shares
        sd = np.sqrt((tally.scores - mean[:, None]) ** 2 @ shares)
        columns.append([mean, sd, np.full(len(mean), tally.size)])
    return PilotMeans.from_counts(*np.hstack(columns))


class CountPool:
    """This pool draws each question's answers separately, so a person's are uncorrelated."""

    def __init__(self, tallies: Sequence[Tally]) -> None:
        self._tallies = tallies
        self.means = replace(counted_means(tallies), hidden_correlation=0)
        self.people = self.means.size.round()

    def draw(self, size: int, generator: np.random.Generator) -> tuple[PilotMeans, Floats]:
        """Draw a pilot, which skips the questions that have too few people to leave any others."""
        scores = np.vstack([self._answers(tally, size, generator) for tally in self._tallies])
        rest = (self.means.mean * self.people - scores.sum(axis=1)) / (self.people - size)
        return PilotMeans.from_rows(scores), rest

    @staticmethod
    def _answers(tally: Tally, size: int, generator: np.random.Generator) -> Floats:
        people = round(tally.size)
        if people <= size:
            return np.full((len(tally.scores), size), np.nan)
        places = (generator.choice(people, size, replace=False) + 0.5) / people
        return tally.scores[
            :, np.searchsorted(tally.weights.cumsum(), places * tally.weights.sum())
        ]


@dataclass(frozen=True, slots=True, kw_only=True)
class Replays:
    """Each array has a value for each pilot, which is a mean over the questions it answered."""

    width: Floats
    pilot_width: Floats
    """This is the width of the pilot's own t intervals."""
    miss_rate: Floats
    """A question is missed if any of its values is."""


def replay(
    pool: Pool, layout: Layout, size: int, *, alpha: float, pilots: int, seed: int
) -> Replays:
    """Draw `pilots` pilots of `size` people, and score their intervals against everyone else.

    The same seed and size draw the same pilots, whatever the model.
    """
    generator = np.random.default_rng([seed, size])
    figures = []
    for _ in range(pilots):
        pilot, rest = pool.draw(size, generator)
        scored = ~np.isnan(pilot.mean + rest)
        if not scored.any():
            continue
        sets, own = combine(pilot, layout, alpha=alpha).estimates, layout.t_intervals(pilot, alpha)
        missed = (rest < sets.low - 1e-9) | (rest > sets.high + 1e-9)
        any_missed = np.bincount(layout.question, missed)[layout.question] > 0
        each = np.array([sets.width, own.width, any_missed])[:, scored]
        figures.append(np.average(each, axis=1, weights=layout.fraction[scored]))
    width, pilot_width, miss_rate = np.reshape(figures, (-1, 3)).T
    return Replays(width=width, pilot_width=pilot_width, miss_rate=miss_rate)
