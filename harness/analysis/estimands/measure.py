"""One estimand on a survey's questions, for everyone or for one group."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from ....selection import Estimates, Scales
from ....selection.arrays import Floats, Ints, unbroken
from ....selection.observed import Observed
from ....selection.parameter import Parameter
from ...answers import Simulated
from ...survey import Group, Question, Respondents, Sample, Survey
from .base import Estimand
from .quantities import Cell, Quantities
from .stated_answers import pseudo_draws, stated_answers

_NOTHING = np.empty(0)


class Measure(Quantities):
    """A block is a question. `stand_ins` are past questions of other kinds, to calibrate on."""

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
        self.grouped = group is not None
        self.questions, self.targets, self.stand_ins = questions, targets, stand_ins or {}
        self._each = [(q, self.stand_ins.get(q.id, estimand)) for q in questions]
        self.cells = [Cell(q, own, option) for q, own in self._each for option in own.options(q)]
        counts = [len(own.options(q)) for q, own in self._each]
        self.blocks = np.repeat(np.arange(len(questions)), counts)
        self._cells_of = [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]
        ends = np.array([own.scale(q) for q, own in self._each], dtype=float).reshape(-1, 2)
        self.scales = Scales(ends[self.blocks, 0], ends[self.blocks, 1])
        asked = [q.id in targets and q.id not in self.stand_ins for q in questions]
        self.wanted = np.array(asked, dtype=bool)[self.blocks]
        self._simulated: dict[tuple[Simulated, int], Floats] = {}
        self._drawn: dict[Simulated, Ints] = {}

    def of(self, group: Group, *, without: Collection[str] = ()) -> "Measure":
        """The same cells, for one group. The questions `without` are neither known nor wanted."""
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
                value[cells] = own.value(question, given.answers, given.weights)
                sd[cells], size[cells] = own.spread(question, given), given.effective_size
        error = sd / self.scales.span / np.sqrt(size)
        return Observed(self.scales.to_unit(value), error, size, self.blocks)

    def rows(self, respondents: Respondents, cells: Ints) -> Floats:
        """A row a member and a column for each of `cells`, NaN where they gave no answer."""
        members = slice(None) if self.group is None else respondents.members(self.group)
        table = np.empty((len(cells), len(respondents.weights[members])))
        for block in np.unique(self.blocks[cells]).tolist():
            question, own = self._each[block]
            scores = own.scores(question, respondents.answers(question.id)[members])
            here = self.blocks[cells] == block
            table[here] = np.atleast_2d(scores.T)[cells[here] - self._cells_of[block].start]
        return self.scales[cells].to_unit(table).T

    def simulated(self, model: Simulated, draws: int) -> Floats:
        if (model, draws) not in self._simulated:
            self._simulated[model, draws] = self._values(model, draws, fewest=draws)
        return self._simulated[model, draws]

    def so_far(self, model: Simulated, draws: int) -> Floats:
        """Like `simulated`, from as many of those answers as precede the first gap."""
        return self._values(model, draws, fewest=1)

    def _values(self, model: Simulated, most: int, *, fewest: int) -> Floats:
        answers, values = model.of(self.group), np.full(len(self.cells), np.nan)
        counts = self.drawn(model).clip(max=most).tolist()
        for (question, own), cells, count in zip(self._each, self._cells_of, counts, strict=True):
            given = answers.get(question.id, _NOTHING)
            if model.stated:
                if stated := stated_answers(question, given):
                    values[cells] = own.value(question, *stated)
            elif count >= fewest:
                values[cells] = own.value(question, given[:count], np.ones(count))
        return self.scales.to_unit(values)

    def drawn(self, model: Simulated) -> Ints:
        if model not in self._drawn:
            answers = (model.of(self.group).get(q.id, _NOTHING) for q in self.questions)
            firsts = (given[:, 0] if given.ndim > 1 else given for given in answers)
            counts = [unbroken(given[None])[0] for given in firsts]
            self._drawn[model] = np.array(counts, dtype=np.int64)
        return self._drawn[model]

    def shown(self, unit: Estimates) -> Estimates:
        """Shares of one whole are made to sum to it, within their intervals."""
        centre = unit.centre.clip(0, 1)
        if self.estimand.by_option and self.estimand.percent:
            whole = np.array([own.adds_up(q) for q, own in self._each], dtype=bool)[self.blocks]
            totals = np.bincount(self.blocks, centre)[self.blocks]
            centre = np.divide(centre, totals, out=centre, where=whole & (totals > 0))
        ends = np.minimum(unit.low, centre), np.maximum(unit.high, centre)
        return super().shown(Estimates(centre, *ends))

    # For the search for k-hat.

    @cached_property
    def parameter(self) -> Parameter:
        humans = self.survey.past.of(self.group)
        return self.estimand.parameter(self.calibration, [humans[q.id] for q in self.calibration])

    def answers(self, model: Simulated, question: Question, *, budget: int, seed: int) -> Floats:
        """A model's answers, or `budget` pseudo-draws from its stated shares."""
        given = model.of(self.group).get(question.id, _NOTHING)
        if model.stated:
            return pseudo_draws(question, given, budget, " ".join([str(seed), *(self.group or ())]))
        return given

    def draws(self, model: Simulated, *, budget: int, seed: int) -> Floats:
        """A row for each of `questions` and a column an index, NaN where there is no draw."""
        rows = [self.answers(model, q, budget=budget, seed=seed) for q in self.questions]
        matrix = np.full((len(rows), max(map(len, rows), default=0)), np.nan)
        for row, question, given in zip(matrix, self.questions, rows, strict=True):
            row[: len(given)] = self.estimand.draws(question, given)
        return matrix
