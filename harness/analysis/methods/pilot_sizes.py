"""How many people a pilot needs, and how pilots do when they are replayed from past answers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ....selection import Status
from ....selection.arrays import Bools, Floats
from ....selection.pilot import FEWEST_QUESTIONS, Layout
from ....selection.pilot_means import PilotMeans
from ....selection.pilot_replay import CountPool, Pool, RowPool, Tally, replay
from ....selection.pilot_size import SizeCurve, fewest_people
from ...errors import InputError
from ...notices import Notice
from ...survey import Group, Sample
from ..estimands import Measure
from ..rows import Obstacle, ReplayedPilots, Size, SizePoint, finite
from .base import Case
from .cautions import about_pooling, outweighed

USUAL_SIZES = (10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000)
_AMPLE = 10
"""A replayed pilot is scored well if the other respondents are this many times its size."""

_ROUGH = Notice(
    "A pilot measures the model's error only roughly, so the number with the model is a guide, "
    "and too high if the model is very good. Ask again as the answers come in."
)
_FROM_COUNTS = Notice(
    "The pilot is given as counts. With a row for each respondent, the model adds more."
)


def _drawn_apart(measure: Measure) -> Notice:
    """Return the notice that replayed pilots could not draw whole respondents."""
    several = len({question.survey for question in measure.calibration}) > 1
    why = (
        "The past answers come from several surveys"
        if several
        else "The humans are given as counts"
    )
    return Notice(
        f"{why}, so each question's answers were drawn apart. Real people's answers go together, "
        "and then the model adds less."
    )


def headcount(sample: Sample, group: Group | None = None) -> int:
    """Return how many people a sample has. From counts, it is the most who answered a question."""
    if not (people := sample.respondents):
        return round(max((own.effective_size for own in sample.of(group).values()), default=0))
    return int(np.count_nonzero(people.weights[people.members(group)] if group else people.weights))


def why_no_means(measure: Measure) -> Obstacle:
    """Return why the pilot gives no mean for any of a measure's targets."""
    pilot = measure.survey.pilot
    assert pilot
    if not pilot.answers:
        return Obstacle(
            "The pilot file has no answers yet.", "Add a row for each person who answers."
        )
    if outweighed(pilot, measure.targets):
        return _outweighed("The pilot's weights")
    if not measure.wanted.any():
        return Obstacle("There is no question for the pilot to estimate.", "Add the new questions.")
    return Obstacle(
        "Too few of the pilot answered any question that is to be estimated.",
        "Ask at least two people those questions.",
    )


def _outweighed(weights: str) -> Obstacle:
    return Obstacle(
        f"{weights} leave an effective sample of under two people.",
        "Check the weights, and trim the largest.",
    )


@dataclass(frozen=True, slots=True)
class _Guide:
    """A `SizeGuide` for one model and alpha. It replays pilots if it has a `pool` to draw from."""

    model: str
    alpha: float
    layout: Layout
    margins: SizeCurve
    pooled: SizeCurve
    """The margins from pooling the questions, with no model."""
    warnings: tuple[Notice, ...]
    pool: Pool | None

    def points(self) -> Iterator[SizePoint]:
        for size in USUAL_SIZES:
            yield SizePoint(
                model=self.model,
                alpha=self.alpha,
                humans=size,
                margin_alone=self.margins.alone(size),
                margin_with_model=self.margins.with_model(size),
                margin_pooled=self.pooled.with_model(size),
            )

    def size(self, margin: float, *, pilots: int, seed: int) -> Size:
        size, reached = fewest_people(self.margins.with_model, margin), None
        if size and self.pool and size < self.pool.people.min():
            found = replay(self.pool, self.layout, size, alpha=self.alpha, pilots=pilots, seed=seed)
            reached = float(found.width.mean()) / 2 if len(found.width) else None
        return Size(
            model=self.model,
            alpha=self.alpha,
            margin=margin,
            humans_alone=fewest_people(self.margins.alone, margin),
            humans_with_model=size,
            replayed_margin=reached,
            warnings=(*self.warnings, *(self.about_pooling(size) if size else ())),
        )

    def about_pooling(self, size: int) -> list[Notice]:
        """Return a warning if the model gets the credit for what pooling gives at this size."""
        margins = self.margins.with_model, self.pooled.with_model, self.margins.alone
        return about_pooling(*(margin(size) for margin in margins))


class _Planner:
    """Plans pilots on a questionnaire like the `cells` of a measure, which people have answered."""

    _pool: Pool | None = None

    def __init__(
        self,
        measure: Measure,
        cells: Bools,
        means: PilotMeans,
        people: Floats,
        *,
        source: str,
        cautions: Sequence[Notice],
    ) -> None:
        self.measure, self._cells, self._means, self._people = measure, cells, means, people
        self._questions = len(np.unique(measure.blocks[cells]))
        basis = Notice(
            f"This is for the {measure.estimand.quantity} on a questionnaire like {source} "
            f"{self._questions:,} questions, whose people skip questions and are weighted as these "
            "were."
        )
        self.notes: Sequence[Notice] = (basis, *cautions)

    def guide(self, name: str, case: Case, alpha: float) -> _Guide:
        layout, warnings = self._layout(case)
        margins, pooled = (
            SizeCurve(self._means, self._people, each, alpha=alpha)
            for each in (layout, layout.without_model())
        )
        return _Guide(name, alpha, layout, margins, pooled, warnings, self._pool)

    def check_sizes(self, sizes: Sequence[int]) -> None:
        most = int(self._people.max()) - 1
        if not all(isinstance(size, int | np.integer) and 2 <= size <= most for size in sizes):
            raise InputError(
                f"A pilot's size must be a whole number from 2 to {most:,}, which leaves someone "
                "to score it against."
            )

    def replayed(
        self, name: str, case: Case, alpha: float, size: int, *, pilots: int, seed: int
    ) -> ReplayedPilots:
        pool = self._pool
        assert pool, "only past answers are replayed"
        guide = self.guide(name, case, alpha)
        layout, warnings = guide.layout, (*guide.warnings, *guide.about_pooling(size))
        found = replay(pool, layout, size, alpha=alpha, pilots=pilots, seed=seed)
        if not (count := len(found.width)):
            raise InputError(f"In pilots of {size}, no question had two answers. Try more.")
        error = found.miss_rate.std(ddof=1) / math.sqrt(count) if count > 1 else None
        return ReplayedPilots(
            model=name,
            alpha=alpha,
            pilot_size=size,
            relative_width=float(found.width.mean()),
            relative_pilot_width=float(found.pilot_width.mean()),
            miss_rate=float(found.miss_rate.mean()),
            miss_rate_se=finite(error),
            parameter=self.measure.estimand.name,
            questions=len(np.unique(layout.question[pool.people > size])),
            pilots=count,
            status=Status.INCOMPLETE if np.isnan(layout.features).any() else Status.SELECTED,
            warnings=(*warnings, *self._about_pool(pool, size)),
        )

    def _layout(self, case: Case) -> tuple[Layout, tuple[Notice, ...]]:
        """Return a model's values of the cells, and warnings on what it cannot help with."""
        measure, model = self.measure, case.model
        values, _ = case.features()
        warnings = [*model.doubts(measure.survey), *model.warnings]
        if lacking := len(np.unique(measure.blocks[self._cells & np.isnan(values)])):
            owed = model.phrases.owed.format(draws=case.draws)
            text = f"{lacking:,} question(s) lack {owed}, so the model does not help with them."
            warnings.append(Notice.plain(text, model.top_up(case.draws)))
        layout = measure.pilot_layout(values, self._cells)
        # A checkbox may count as a question for each of its options.
        if max(self._questions, round(layout.fraction.sum(), 6)) < FEWEST_QUESTIONS:
            warnings.append(
                Notice.plain(
                    "Too few questions to measure the model's error: that takes "
                    f"{FEWEST_QUESTIONS}, and there are {self._questions}. The pilot stands alone."
                )
            )
        return layout, tuple(warnings)

    def _about_pool(self, pool: Pool, size: int) -> Iterator[Notice]:
        if not self.measure.survey.past.respondents:
            yield _drawn_apart(self.measure)
        if np.median(pool.people) - size < _AMPLE * size:
            yield Notice(
                f"Pilots of {size:,} leave few others to be scored against, so their own sampling "
                "error adds to the misses."
            )


class FromPilot(_Planner):
    """Plans a larger pilot from one that has answered the targets."""

    def __init__(self, measure: Measure) -> None:
        pilot = measure.survey.pilot
        assert pilot
        means = measure.pilot_means(pilot)
        cells = measure.wanted & ~np.isnan(means.mean)
        if not cells.any():
            raise InputError(" ".join(why_no_means(measure)))
        means, rows = means[cells], pilot.respondents
        people = np.full(len(means), float(headcount(pilot))) if rows else means.size
        cautions = [_ROUGH] if rows else [_ROUGH, _FROM_COUNTS]
        super().__init__(measure, cells, means, people, source="the pilot's", cautions=cautions)


class FromPast(_Planner):
    """Plans pilots from past surveys, whose respondents it can also draw pilots from."""

    def __init__(self, measure: Measure) -> None:
        past = measure.survey.past
        if not measure.known.any():
            raise InputError("No question has human answers to work from.")
        pool: Pool
        if past.respondents:
            scores, weights = measure.by_member(past)
            pool = RowPool(scores[measure.known], weights)
        else:
            pool = CountPool(list(_tallies(measure)))
        if np.isnan(pool.means.mean).all():
            if outweighed(past, (question.id for question in measure.calibration)):
                raise InputError(" ".join(_outweighed("The weights")))
            raise InputError("No question has answers from two people to work from.")
        self._pool, cautions = pool, [] if past.respondents else [_drawn_apart(measure)]
        super().__init__(
            measure, measure.known, pool.means, pool.people, source="the past", cautions=cautions
        )


def _tallies(measure: Measure) -> Iterator[Tally]:
    """Yield the humans' scores and weights for each past question, for a pool made from counts."""
    for block, question in zip(measure.known_blocks, measure.calibration, strict=True):
        humans = measure.survey.humans[question.id]
        scores = np.atleast_2d(measure.estimand.scores(question, humans.answers).T)
        unit = measure.scales[measure.blocks == block].to_unit(scores)
        yield Tally(unit, humans.weights, humans.effective_size)
