"""The tables of values that a method estimates: for everyone or a group, and gaps and pairs.

A difference is estimated as a quantity of its own, because a model's error is mostly shared by
both sides, and so cancels in it.
"""

from abc import ABC, abstractmethod
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, combinations, pairwise
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ....selection import Estimates, Scales
from ....selection.arrays import Bools, Floats, Ints, unbroken
from ....selection.mean import survey_size
from ....selection.observed import Observed
from ....selection.parameter import Parameter
from ....selection.pilot import Layout
from ....selection.pilot_means import PilotMeans
from ...answers import ModelAnswers
from ...errors import InputError
from ...survey import Group, Question, Respondents, Sample, Survey
from ...text import listed, quoted
from .base import Estimand


class Cell(NamedTuple):
    """A cell is one value to estimate: a question's, one of its options', or a pair's."""

    question: Question
    estimand: Estimand
    option: str | None = None
    versus: Question | None = None
    """In a pair, the question whose value is subtracted."""


def spread(cells: Bools, values: Floats | Bools) -> Floats:
    """Return an entry for every cell from the values of some, with NaN for the others."""
    every = np.full(len(cells), np.nan)
    every[cells] = values
    return every


class Quantities(ABC):
    """A table of cells that a method estimates together: a `Measure`, a `Gap` or `Pairs`.

    Its arrays have an entry for each cell. Values are shares of a cell's scale, until `shown` puts
    them in the scale's own units.
    """

    signed: ClassVar[bool] = False
    """Whether the values are differences, from -1 to 1."""
    of_concepts: ClassVar[bool] = False
    """Whether the values compare concepts, whose verdicts are corrected together."""
    grouped: bool = False
    """Whether the values are about groups, and not everyone."""
    survey: Survey
    estimand: Estimand
    cells: Sequence[Cell]
    scales: Scales
    """What the values 0 and 1 stand for."""
    blocks: Ints
    """The number of each cell's block. A test holds out the cells of one block together."""
    wanted: Bools
    """Whether each cell belongs to a target."""
    measure: "Measure"
    """The single questions' values that these are made from. For a gap, the first group's."""
    paired: "Pairs | None" = None
    """These same quantities, if they are pairs of questions."""

    def whom(self) -> dict[str, Any]:
        """Return the columns of a result that name the groups. There are none for everyone."""
        return {}

    @property
    @abstractmethod
    def subject(self) -> str:
        """What a sentence calls these quantities, such as "party = Democrat"."""

    @abstractmethod
    def pilot_means(self, sample: Sample) -> PilotMeans:
        """Return a pilot's mean of every cell, which is NaN where the pilot has no result."""

    def pilot_layout(self, model: Floats, cells: Bools) -> Layout:
        """Return how the pilot method relates some cells, given the model's value of every cell."""
        if not self.estimand.by_option:
            return Layout.of_means(model[cells])
        whole = [c.estimand.percent and c.estimand.adds_up(c.question) for c in self.cells]
        sums_to_one = np.array(whole)[cells] & (not self.signed)
        # A cell that is covered alone counts as a question of its own.
        alone = np.array([not cell.estimand.jointly for cell in self.cells])
        claims = np.where(alone, len(self.cells) + np.arange(len(self.cells)), self.blocks)
        return Layout.of_shares(model[cells], claims[cells], sums_to_one)

    @property
    def jointly(self) -> bool:
        """Whether a block's cells are covered all at once, and not one at a time."""
        return self.estimand.jointly and not self.paired

    @abstractmethod
    def observed(self, sample: Sample) -> Observed:
        """Return the value of each cell among a sample of humans, with its sampling error."""

    @abstractmethod
    def simulated(self, model: ModelAnswers, draws: int) -> Floats:
        """Return a model's value of each cell, from its first `draws` answers or stated shares.

        A value is NaN if one of those answers is missing.
        """

    @abstractmethod
    def drawn(self, model: ModelAnswers) -> Ints:
        """Return, for each question involved, how many answers precede the first missing one."""

    @cached_property
    def past(self) -> Observed:
        """The past humans' value of each cell, with its sampling error."""
        return self.observed(self.survey.past)

    @cached_property
    def known(self) -> Bools:
        """Whether each cell has a value from past humans, and so can be calibrated on."""
        return ~np.isnan(self.past.value)

    @cached_property
    def known_blocks(self) -> Ints:
        """The blocks that have a known cell. A split has an entry for each of them."""
        return np.unique(self.blocks[self.known])

    @property
    def spans(self) -> Floats:
        """The lengths of the known cells' scales, or of the wanted cells' if none is known."""
        return self.scales.span[self.known if self.known.any() else self.wanted]

    @cached_property
    def surveys(self) -> Ints:
        """A number for each cell, which is equal for the cells of one questionnaire."""
        numbers: dict[tuple[str, str], int] = {}
        own = (numbers.setdefault(c.question.questionnaire, len(numbers)) for c in self.cells)
        return np.fromiter(own, dtype=np.int64)

    @cached_property
    def common_span(self) -> float | None:
        """The length that the scales share. If None, only relative widths can be compared."""
        spans = self.spans
        return float(spans[0]) if spans.size and np.allclose(spans, spans[0], atol=0) else None

    def shown(self, unit: Estimates) -> Estimates:
        """Return the intervals clipped to the possible values, in each cell's own units."""
        lowest = -1 if self.signed else 0
        return Estimates(*(self.scales.from_unit(end.clip(lowest, 1)) for end in unit.ends))

    def shown_for(self, cells: Bools, unit: Estimates) -> Estimates:
        """Return `shown` from the values of only some cells, with NaN for the others."""
        return self.shown(Estimates(*(spread(cells, end) for end in unit.ends)))

    def mean(self, values: Floats | Bools, cells: Bools) -> float:
        """Return the mean of the values of some cells, with each block counting once."""
        blocks = self.blocks[cells]
        weights = 1 / np.bincount(blocks)[blocks]
        return float(weights @ values[cells] / weights.sum()) if blocks.size else np.nan

    def survey_size(self, relative_width: float, alpha: float) -> float:
        """Return how many respondents give an ordinary survey intervals of this relative width."""
        sd = self.mean(self.past.error * np.sqrt(self.past.size), self.known)
        return survey_size(sd, relative_width, alpha)

    def miss_rate(self, missed: Bools, cells: Bools) -> float:
        """Return the share of blocks in which any of these cells missed.

        If cells are covered one at a time, it is the mean share of a block's cells that missed.
        """
        if not self.jointly:
            return self.mean(missed, cells)
        some, every = (np.bincount(self.blocks[each]) for each in (cells & missed, cells))
        return float(np.count_nonzero(some) / np.count_nonzero(every))


class Measure(Quantities):
    """A measure is one estimand's values of some questions, for everyone or for one group.

    Each question is a block. `stand_ins` gives the estimand of each past question of another kind
    that is included only to calibrate on.
    """

    def __init__(
        self,
        estimand: Estimand,
        survey: Survey,
        questions: Sequence[Question],
        targets: Collection[str],
        *,
        stand_ins: Mapping[str, Estimand] | None = None,
        group: Group | None = None,
    ) -> None:
        self.estimand, self.survey, self.group = estimand, survey, group
        self.measure, self.grouped = self, group is not None
        self.questions, self.targets, self.stand_ins = questions, targets, stand_ins or {}
        self._each = [(q, self.stand_ins.get(q.id) or estimand.of(q)) for q in questions]
        self.cells = [Cell(q, own, option) for q, own in self._each for option in own.options(q)]
        counts = [len(own.options(q)) for q, own in self._each]
        self.blocks = np.repeat(np.arange(len(questions)), counts)
        self._cells_of = [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]
        ends = np.array([own.scale(q) for q, own in self._each], dtype=float).reshape(-1, 2)
        self.scales = Scales(ends[self.blocks, 0], ends[self.blocks, 1])
        asked = [q.id in targets and q.id not in self.stand_ins for q in questions]
        self.wanted = np.array(asked, dtype=bool)[self.blocks]
        self._simulated: dict[tuple[ModelAnswers, int], Floats] = {}
        self._drawn: dict[ModelAnswers, Ints] = {}

    def of(self, group: Group, *, without: Collection[str] = ()) -> "Measure":
        """Return this measure for one group.

        The questions in `without` are neither known nor wanted.
        """
        return Measure(
            self.estimand,
            self.survey.without(without) if without else self.survey,
            self.questions,
            set(self.targets).difference(without),
            stand_ins=self.stand_ins,
            group=group,
        )

    @cached_property
    def calibration(self) -> list[Question]:
        """The question of each of `known_blocks`."""
        return [self.questions[block] for block in self.known_blocks]

    def observed(self, sample: Sample) -> Observed:
        humans = sample.of(self.group)
        value, sd, size = np.full((3, len(self.cells)), np.nan)
        for (question, own), cells in zip(self._each, self._cells_of, strict=True):
            if given := humans.get(question.id):
                value[cells], sd[cells] = own.value_and_spread(question, given)
                size[cells] = given.effective_size
        error = sd / self.scales.span / np.sqrt(size)
        return Observed(self.scales.to_unit(value), error, size, self.blocks)

    def rows(self, respondents: Respondents, cells: Ints) -> Floats:
        """Return scores with a row for each member and a column for each of `cells`.

        A score is NaN where the member gave no answer.
        """
        members = slice(None) if self.group is None else respondents.members(self.group)
        table = np.empty((len(cells), len(respondents.weights[members])))
        for block in np.unique(self.blocks[cells]).tolist():
            question, own = self._each[block]
            scores = own.scores(question, respondents.answers(question.id)[members])
            here = self.blocks[cells] == block
            table[here] = np.atleast_2d(scores.T)[cells[here] - self._cells_of[block].start]
        return self.scales[cells].to_unit(table).T

    def whom(self) -> dict[str, Any]:
        return {"by": self.group.by, "group": self.group.name} if self.group else {}

    @property
    def subject(self) -> str:
        return self.group.label if self.group else f"the {self.estimand.quantity}"

    def pilot_means(self, sample: Sample) -> PilotMeans:
        if sample.respondents:
            return PilotMeans.from_rows(*self.by_member(sample))
        seen = self.observed(sample)
        return PilotMeans.from_counts(seen.value, seen.error * np.sqrt(seen.size - 1), seen.size)

    def by_member(self, sample: Sample) -> tuple[Floats, Floats]:
        """Return scores with a row for each cell and a column for each member, and the weights."""
        assert sample.respondents
        people, answered = sample.respondents, sample.of(self.group)
        weights = people.weights[people.members(self.group)] if self.group else people.weights
        cells = np.flatnonzero([cell.question.id in answered for cell in self.cells])
        scores = np.full((len(self.cells), len(weights)), np.nan)
        scores[cells] = self.rows(people, cells).T
        return scores, weights

    def simulated(self, model: ModelAnswers, draws: int) -> Floats:
        if (model, draws) not in self._simulated:
            self._simulated[model, draws] = self._values(model, draws, fewest=draws)
        return self._simulated[model, draws]

    def so_far(self, model: ModelAnswers, draws: int) -> Floats:
        """Return values like `simulated`, from the answers before the first missing one."""
        return self._values(model, draws, fewest=1)

    def _values(self, model: ModelAnswers, most: int, *, fewest: int) -> Floats:
        values = np.full(len(self.cells), np.nan)
        counts = self.drawn(model).clip(max=most).tolist()
        for (question, own), cells, count in zip(self._each, self._cells_of, counts, strict=True):
            if weighted := model.weighted(question, self.group, count if count >= fewest else 0):
                values[cells] = own.value(question, *weighted)
        return self.scales.to_unit(values)

    def drawn(self, model: ModelAnswers) -> Ints:
        if model not in self._drawn:
            answers = (model.given(q, self.group) for q in self.questions)
            firsts = (given[:, 0] if given.ndim > 1 else given for given in answers)
            counts = [unbroken(given[None])[0] for given in firsts]
            self._drawn[model] = np.array(counts, dtype=np.int64)
        return self._drawn[model]

    def shown(self, unit: Estimates) -> Estimates:
        """Return the intervals in their own units, with the shares of one whole scaled to sum to 1.

        An interval is extended, if need be, to hold its scaled share.
        """
        centre = unit.centre.clip(0, 1)
        if self.estimand.by_option:
            shares = [own.percent and own.adds_up(q) for q, own in self._each]
            whole = np.array(shares, dtype=bool)[self.blocks]
            totals = np.bincount(self.blocks, centre)[self.blocks]
            centre = np.divide(centre, totals, out=centre, where=whole & (totals > 0))
        ends = np.minimum(unit.low, centre), np.maximum(unit.high, centre)
        return super().shown(Estimates(centre, *ends))

    # The search for k-hat uses the members below.

    @cached_property
    def parameter(self) -> Parameter:
        """The past humans' values, in the form that the search judges intervals against."""
        humans = self.survey.past.of(self.group)
        return self.estimand.parameter(self.calibration, [humans[q.id] for q in self.calibration])

    def draws(self, model: ModelAnswers, *, budget: int, seed: int) -> Floats:
        """Return the draws with a row for each of `questions`, and NaN where one is missing."""
        rows = [model.draws(q, self.group, budget=budget, seed=seed) for q in self.questions]
        matrix = np.full((len(rows), max(map(len, rows), default=0)), np.nan)
        for row, question, given in zip(matrix, self.questions, rows, strict=True):
            row[: len(given)] = self.estimand.draws(question, given)
        return matrix


_PAIRS_AT_ONCE = 200
_FEWEST_SHARED = 5


class Gap(Quantities):
    """A gap is one group's values less another's. No person is in both groups."""

    signed = True
    grouped = True

    def __init__(self, first: Measure, second: Measure) -> None:
        self.measure, self.first, self.second = first, first, second
        self.survey, self.estimand, self.cells = first.survey, first.estimand, first.cells
        self.blocks, self.wanted = first.blocks, first.wanted & second.wanted
        self.scales = Scales(np.zeros(len(self.cells)), first.scales.span)

    @cached_property
    def past(self) -> Observed:
        return _difference(self.first.past, self.second.past)

    def observed(self, sample: Sample) -> Observed:
        return _difference(self.first.observed(sample), self.second.observed(sample))

    def whom(self) -> dict[str, Any]:
        return self.first.whom() | {"versus": self.second.whom()["group"]}

    @property
    def subject(self) -> str:
        return f"{self.first.subject} less {self.whom()['versus']}"

    def pilot_means(self, sample: Sample) -> PilotMeans:
        return self.first.pilot_means(sample).gap(self.second.pilot_means(sample))

    def simulated(self, model: ModelAnswers, draws: int) -> Floats:
        return self.first.simulated(model, draws) - self.second.simulated(model, draws)

    def drawn(self, model: ModelAnswers) -> Ints:
        return np.minimum(self.first.drawn(model), self.second.drawn(model))


class Pairs(Quantities):
    """The differences between every two questions that have the same block and scale.

    The later question's value is subtracted from the earlier one's.
    """

    signed = True

    def __init__(self, measure: Measure, among: Bools) -> None:
        """Pair the cells of the measure that are `among` those to compare."""
        self.measure, self.survey, self.estimand = measure, measure.survey, measure.estimand
        self.paired = self
        place = {question.id: at for at, question in enumerate(measure.survey.questions)}
        members = defaultdict(list)
        places = [place.get(cell.question.id, len(place)) for cell in measure.cells]
        for at in np.argsort(places, kind="stable").tolist():
            if among[at]:
                members[self._family(at)].append(at)
        scales = np.column_stack([measure.scales.low, measure.scales.high])
        every = [
            (block, first, second)
            for block, inside in enumerate(members.values())
            for first, second in self._within(inside)
        ]
        alike = [pair for pair in every if np.allclose(scales[pair[1]], scales[pair[2]])]
        self.unlike = len(every) - len(alike)
        """How many pairs are left out, since their scales differ."""
        self.members = list(members.values())
        """For each block, its cells in `measure`."""
        self.blocks, self.first, self.second = np.array(alike, dtype=np.int64).reshape(-1, 3).T
        self.cells = [
            measure.cells[first]._replace(versus=measure.cells[second].question)
            for _, first, second in alike
        ]
        self.wanted = measure.wanted[self.first] | measure.wanted[self.second]
        self.scales = Scales(np.zeros(len(alike)), measure.scales.span[self.first])

    def _family(self, at: int) -> object:
        """Return what is equal for the cells of the measure that are paired with one another."""
        cell = self.measure.cells[at]
        return cell.question.block, cell.estimand.name, cell.option

    def _within(self, cells: Sequence[int]) -> Iterable[tuple[int, int]]:
        """Return the pairs that are formed of one family's cells."""
        return combinations(cells, 2)

    @cached_property
    def known(self) -> Bools:
        """Whether each pair can be calibrated on. No pair in a block that holds a target can."""
        return ~np.isnan(self.past.value) & ~np.isin(self.blocks, self.blocks[self.wanted])

    def observed(self, sample: Sample) -> Observed:
        """Return the humans' difference for each pair, with its sampling error.

        Counts hide how one person's answers go together, so their error allows for the worst case.
        """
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

    @property
    def subject(self) -> str:
        return "pairs"

    def pilot_means(self, sample: Sample) -> PilotMeans:
        return self.measure.pilot_means(sample).pairs(self.first, self.second)

    def pilot_layout(self, model: Floats, cells: Bools) -> Layout:
        return Layout.of_pairs(model[cells], self.blocks[cells])

    def _pulls(self, sample: Sample, cells: Ints) -> Floats:
        """Return how far each respondent moves each cell's mean."""
        assert sample.respondents
        rows = self.measure.rows(sample.respondents, cells)
        weights = sample.respondents.weights[:, None] * ~np.isnan(rows)
        shares, rows = weights / weights.sum(axis=0), np.nan_to_num(rows)
        unbiased = np.sqrt(np.maximum(1 - (shares**2).sum(axis=0), 1e-9))
        return np.asarray(shares * (rows - (shares * rows).sum(axis=0)) / unbiased)

    def simulated(self, model: ModelAnswers, draws: int) -> Floats:
        """Return a model's difference for each pair.

        In a panel it comes from the personas that answered both questions, unless they are very
        few.
        """
        each = self.measure.simulated(model, draws)
        values = each[self.first] - each[self.second]
        if model.panel is None:
            return values
        for at in np.flatnonzero(~np.isnan(values)).tolist():
            questions = [
                self.measure.cells[side[at]].question for side in (self.first, self.second)
            ]
            if questions[0].asked_of != questions[1].asked_of:
                continue  # Each is asked of different people, as among the humans.
            places = _shared(*(model.panel[q.id][:draws] for q in questions))
            if len(places[0]) >= min(_FEWEST_SHARED, draws / 2):
                first, second = (
                    self.estimand.of(q).scores(q, model.answers[q.id][own])
                    for q, own in zip(questions, places, strict=True)
                )
                values[at] = np.mean(first - second) / self.scales.span[at]
        return values

    def drawn(self, model: ModelAnswers) -> Ints:
        return self.measure.drawn(model)


class ConceptPairs(Pairs):
    """The differences between concepts on the same question, or of each arm from its control.

    Past blocks are kept apart from the targets, and serve only to calibrate on.
    """

    of_concepts = True

    def _family(self, at: int) -> object:
        return super()._family(at), bool(self.measure.wanted[at])

    def _within(self, cells: Sequence[int]) -> Iterable[tuple[int, int]]:
        if not self.measure.wanted[cells[0]]:
            return super()._within(cells)
        asked = [self.measure.cells[at].question for at in cells]
        for first, second in combinations(asked, 2):
            if first.concept == second.concept:
                raise InputError(
                    f"The questions {listed([first.id, second.id])} are both about the concept "
                    f"{quoted(first.concept)}, and are compared as {quoted(first.block)}. Give "
                    "each thing that is asked of the concepts its own value under `compare`."
                )
        controls = [at for at, question in zip(cells, asked, strict=True) if question.control]
        if controls:
            return [(at, controls[0]) for at in cells if at != controls[0]]
        return super()._within(cells)


def _shared(ours: Ints, theirs: Ints) -> tuple[list[int], list[int]]:
    """Return the positions, in each list, of the personas that are in both.

    A persona that was drawn twice for both questions is matched twice.
    """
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
