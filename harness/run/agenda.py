"""Which draws to make next: those that the stop rules are certain to need, then a few ahead."""

from collections.abc import Collection, Sequence

import numpy as np

from ...selection.arrays import Bools, Floats, Ints, first_columns, unbroken
from ...selection.stopping import Reading
from ..analysis.methods.demand import Demand
from ..errors import InputError
from ..study import Study
from ..study.draws import Draw
from ..study.history import History
from ..survey import Group, Question
from .group_agenda import GroupAgenda
from .quota import Demanding, Quota, Repeats

_AHEAD_SHARE = 0.02
_ALL = np.iinfo(np.int32).max


class Agenda:
    """Hands out each missing draw of one model once, round by round."""

    def __init__(
        self, study: Study, history: History, targets: Sequence[Question], *, top_up: int = 0
    ) -> None:
        """With `top_up`, each calibration question gets at least that many draws."""
        self._study = study
        self._draws = draws = history.draws
        self._settings = history.procedure.settings
        self._targets = targets
        self._speakers = history.procedure.speakers
        self._top_up = min(top_up, self._speakers.most_draws)
        self._has_groups = bool(history.members.groups)
        self._groups = GroupAgenda(draws, history.members, self._group_quota)
        self._for_groups: set[Draw] = set()  # Needed by a group, and not answered yet.
        self._handed_out = unbroken(draws.answers)  # For everyone, up to these indices.
        self._made_ahead: list[Draw] = []
        self._only_targets = False
        self.obstacle: str | None = None
        """Why there can be no results, if too few questions are left."""
        self.stale = False
        """Whether answers have arrived since the stop rules last looked."""
        self.plan()

    def plan(self) -> None:
        """Work out what is needed, without the questions that the provider bars."""
        draws = self._draws
        try:
            self._everyone = self._quota(None, range(len(draws.cells)))
        except InputError as error:
            if not draws.barred:
                raise
            self.obstacle = " ".join(error.problems)
            self._everyone = Quota(Repeats(1, 0), [], height=len(draws.cells), targets=(), top_up=0)
        rows = self._everyone.rows.tolist()
        self._places = {row: place for place, row in enumerate(rows)}
        self._answers = draws.answers[rows, : self._reach]  # A copy, in the demand's order.
        self._everyone.look(self._sample())
        if not self.obstacle:
            self._groups.plan()
        if self._only_targets:
            self.draw_only_targets()
        self._decide_what_to_keep()

    def _sample(self) -> Floats:
        """Everyone's answers as the results read them: with groups, up to each row's first gap."""
        if not self._has_groups:
            return self._answers
        before_gap = np.arange(self._answers.shape[1]) < unbroken(self._answers)[:, None]
        return np.where(before_gap, self._answers, np.nan)

    @property
    def _reach(self) -> int:
        """How many indices everyone's stop rule can come to read."""
        return max(self._everyone.demand.budget, self._everyone.demand.fixed)

    def _quota(self, group: Group | None, rows: Collection[int]) -> Quota:
        survey, cells, aside = self._study.survey, self._draws.cells, self._draws.set_aside()
        rows = [
            r for r in rows if r not in self._draws.barred and cells[r].question.id not in aside
        ]
        demand: Demanding
        if fixed := self._speakers.fixed_draws:
            size = sum(cells[row].question.id in survey.humans for row in rows)
            demand = Repeats(fixed, size)
        else:
            row_of = {cells[row].question.id: row for row in rows}
            absent = {question.id for question, _ in cells} - row_of.keys()
            targets = [target for target in self._targets if target.id not in absent]
            survey = survey.without(absent) if absent else survey
            demand = Demand(survey, targets, self._study.calibration, group)
            rows = [row_of[question.id] for question in demand.questions]
        estimated = {target.id for target in self._targets}
        targets_at = {row for row in rows if cells[row].question.id in estimated}
        return Quota(demand, rows, height=len(cells), targets=targets_at, top_up=self._top_up)

    def _group_quota(self, group: Group, rows: Collection[int]) -> Quota | None:
        try:
            return self._quota(group, rows)
        except InputError:  # The results say why the group has none.
            return None

    def _decide_what_to_keep(self) -> None:
        """A draw made ahead is dropped only if no group, and no new plan, can come to need it."""
        first_draws = first_columns(self._answers[: self._everyone.demand.size], 1)
        self._keeps_all = bool(
            self._everyone.need.may_draw_ahead or self._groups.quotas or np.isnan(first_draws).any()
        )

    def settle(self, row: int, index: int) -> None:
        """Take note of a draw's new answer."""
        place = self._places.get(row)
        if place is not None and index < self._answers.shape[1]:
            self._answers[place, index] = self._draws.answers.item(row, index)
        if self._groups.quotas:
            self._for_groups.discard((row, index))
            self._groups.answered(row)
        self.stale = True

    def replace_persona(self, row: int, index: int) -> bool:
        """Take note that a draw needs another persona. Returns whether it is still worth one."""
        if self._groups.quotas:
            self._groups.replaced(row)
            self.stale = True
        self._for_groups.discard((row, index))
        return bool(index < self._handed_out[row])

    def refresh(self) -> None:
        """Let the stop rules see the answers so far."""
        if self.stale:
            if not self._everyone.settled:
                self._everyone.look(self._sample())
            self._groups.refresh()
            self._decide_what_to_keep()
        self.stale = False

    @property
    def decided(self) -> bool:
        quotas = (self._everyone, *self._groups.quotas.values())
        return not self.obstacle and all(quota.need.decided for quota in quotas)

    @property
    def calibrated(self) -> bool:
        """Whether new questions can get intervals."""
        demand = self._everyone.demand
        complete = not np.isnan(first_columns(self._answers[: demand.size], demand.fixed)).any()
        return self.decided and complete and self._groups.calibrated()

    def is_needed(self, row: int, index: int) -> bool:
        return bool(index < self._everyone.needed[row]) or (
            (row, index) in self._for_groups and row in self._places
        )

    def is_wanted(self, row: int, index: int) -> bool:
        """Whether a draw that was handed out is still worth paying for."""
        return row in self._places if self._keeps_all else self.is_needed(row, index)

    def is_calibration(self, row: int) -> bool:
        return row in self._everyone.calibration

    def give_up(self, row: int) -> None:
        """Hand out no more draws of this question."""
        self._handed_out[row] = _ALL

    def draw_only_targets(self) -> None:
        """Leave calibration as it stands. If it is not finished, that leaves nothing to draw."""
        self._only_targets, calibrated = True, self.calibrated
        for quota in (self._everyone, *self._groups.quotas.values()):
            quota.only_targets(quota.need.target if calibrated else 0)

    def take(self, enough: int) -> list[Draw]:
        """Needed draws, until there are `enough`.

        Calibration goes first, in whole rounds; then the targets, a top-up, and the groups.
        """
        taken: list[Draw] = []
        everyone, handed_out = self._everyone, self._handed_out
        while len(taken) < enough:
            short = handed_out < everyone.for_result
            short = short if short.any() else handed_out < everyone.needed
            if not short.any():
                break
            first = everyone.calibration[short[everyone.calibration]]
            taken += self._hand_out(first if first.size else np.flatnonzero(short))
        for draws in self._groups.newly_needed() if len(taken) < enough else ():
            for row, index in draws:
                if index >= handed_out[row] and (row, index) not in self._for_groups:
                    self.make_room(index)
                    taken.append((row, index))
            self._for_groups.update(draws)
            if len(taken) >= enough:
                break
        return taken

    def take_ahead(self, most: int, *, share: float = _AHEAD_SHARE) -> list[Draw]:
        """Draws that may prove unneeded, to fill a gap while slow replies are awaited."""
        rows, ahead = self._everyone.calibration, self._everyone.need.ahead
        needed = self._everyone.needed[rows]
        bound = self._settings.ahead
        if bound is None:
            a_round = min(self._settings.concurrency, len(rows))
            bound = max(int(share * needed.sum()), a_round)
        room = min(most, bound - int(np.maximum(self._handed_out[rows] - needed, 0).sum()))
        taken: list[Draw] = []
        while ahead is not None and room > 0 and not taken:
            handed_out = self._handed_out[rows]
            short = np.flatnonzero(handed_out < ahead)
            if not short.size:
                break
            short = short[np.argsort((handed_out - needed)[short], kind="stable")[:room]]
            taken = self._hand_out(rows[short])
            room -= short.size
        self._made_ahead += taken
        return taken

    def make_room(self, index: int) -> None:
        self._draws.widen(index + 1)
        width = min(self._draws.answers.shape[1], self._reach)
        if width > self._answers.shape[1]:
            self._answers = first_columns(self._answers, width)

    def _hand_out(self, rows: Ints) -> list[Draw]:
        indices = self._handed_out[rows]
        self._handed_out[rows] += 1
        self.make_room(int(indices.max()))
        missing = np.isnan(self._draws.answers[rows, indices])
        draws = list(zip(rows[missing].tolist(), indices[missing].tolist(), strict=True))
        return [d for d in draws if d not in self._for_groups] if self._for_groups else draws

    def missing(self) -> int:
        """How many draws are certain to be needed and have no answer yet."""
        return self._lacking(self._everyone.needed)

    def missing_at_most(self) -> int:
        """The same, if each k-hat turns out to be the whole budget."""
        return self._lacking(self._everyone.at_most()) + self._groups.uncertain()

    def _lacking(self, counts: Ints) -> int:
        answers = self._draws.answers[:, : counts.max(initial=0)]
        within = np.arange(answers.shape[1]) < counts[:, None]
        everyone = int(counts.sum() - np.count_nonzero(within & ~np.isnan(answers)))
        return everyone + sum(len(indices) for _, indices in self._groups.lacking(counts))

    def may_be_missing(self, width: int) -> Bools:
        """Which of the first `width` draws have no answer, and may yet be needed."""
        counts = np.full_like(self._handed_out, width)
        if not self._groups.uncertain():
            counts = self._everyone.at_most()
        wanted = np.arange(width) < counts[:, None]
        for row, indices in self._groups.lacking(counts):
            wanted[row, indices[indices < width]] = True
        return wanted & np.isnan(first_columns(self._draws.answers, width))

    def unneeded(self) -> int:
        """How many draws made ahead were answered and then not needed, or only by a group."""
        if self._everyone.need.may_draw_ahead:
            return 0
        spare = [(row, at) for row, at in self._made_ahead if at >= self._everyone.needed[row]]
        return sum(not np.isnan(self._draws.answers[draw]) for draw in spare)

    def calls_saved(self) -> int:
        """How much of the budget the stop rule left undrawn. A fixed number saves nothing."""
        demand = self._everyone.demand
        if demand.fixed:
            return 0
        drawn = np.count_nonzero(~np.isnan(self._answers[: demand.size, : demand.budget]))
        return demand.size * demand.budget - int(drawn)

    def readings(self) -> list[Reading]:
        return self._everyone.readings(self._sample())
