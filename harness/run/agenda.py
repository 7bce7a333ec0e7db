"""Which draws to make next: those that the stop rules are certain to need, then a few ahead."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol

import numpy as np

from ...selection.arrays import Bools, Floats, Ints, first_columns, unbroken
from ...selection.stopping import Fixed, Need, Reading, StopRule
from ..analysis.methods.demand import Demand
from ..errors import InputError
from ..study import Study
from ..study.draws import Draw, Draws, Members
from ..study.history import History
from ..survey import Group, Question


class Demanding(Protocol):
    """The part of the methods' `Demand` that a quota reads."""

    @property
    def size(self) -> int: ...

    @property
    def budget(self) -> int: ...

    @property
    def fixed(self) -> int: ...

    def stop_rule(self) -> StopRule: ...


class Repeats:
    """A demand for the same, fixed number of draws in every row, whatever the method."""

    def __init__(self, repeats: int, size: int) -> None:
        self.size = size
        self.budget = self.fixed = repeats

    def stop_rule(self) -> StopRule:
        return Fixed(self.fixed)


class Quota:
    """How many answers one stop rule needs in each of a model's rows.

    There is a quota for everyone and one for each group. A row that the rule does not read needs 0.
    """

    def __init__(
        self,
        demand: Demanding,
        rows: Sequence[int],
        *,
        height: int,
        targets: Collection[int],
        top_up: int,
    ) -> None:
        """`rows` are those of the demand's questions, and `height` is the number of all rows."""
        self.demand = demand
        self.rows: Ints = np.array(rows, np.int64)
        self.calibration = self.rows[: demand.size]
        self._rule = demand.stop_rule()
        self._is_target = np.zeros(height, bool)
        self._is_target[[row for row in rows if row in targets]] = True
        self._top_up = top_up
        self.settled = False
        """Whether the counts are final."""
        self._adopt(Need(np.zeros(demand.size, np.int64), target=0, decided=False))

    def look(self, answers: Floats) -> None:
        """Let the stop rule see the demand's answers so far."""
        self._adopt(self._rule.need(answers[: self.demand.size]))

    def only_targets(self, count: int) -> None:
        """Need `count` answers for each target, and nothing more for calibration."""
        self._top_up = 0
        self._adopt(Need(np.zeros_like(self.calibration), target=count, decided=self.need.decided))
        self.settled = True

    def _adopt(self, need: Need) -> None:
        calibration = self.calibration
        self.need = need
        self.settled = need.decided
        self.for_result: Ints = self._is_target * need.target
        self.for_result[calibration] = self.for_result[calibration].clip(need.calibration)
        self.needed = self.for_result.copy()
        """What each row needs with the top-up. `for_result` is what it needs without."""
        self.needed[calibration] = self.needed[calibration].clip(self._top_up)

    def at_most(self) -> Ints:
        """Return what each row needs if k-hat turns out to be the whole budget."""
        counts = self.needed.copy()
        if not self.settled:
            counts[self.rows] = counts[self.rows].clip(self.demand.budget)
        return counts

    def readings(self, answers: Floats) -> list[Reading]:
        return self._rule.readings(answers[: self.demand.size])


QuotaFor = Callable[[Group, Collection[int]], Quota | None]
"""Returns a group's quota on some rows, or None if the group can have no results."""


class GroupAgenda:
    """The draws that groups of personas need, besides those that everyone's results need.

    Each group has a quota. Nothing is drawn ahead, since the groups together keep a lane busy.
    """

    def __init__(self, draws: Draws, members: Members, quota_for: QuotaFor) -> None:
        self._draws = draws
        self._members = members
        self._quota_for = quota_for
        self.quotas: dict[Group, Quota] = {}
        self._to_visit: dict[tuple[Group, int], None] = {}  # This is a set that keeps its order.
        self._answered: dict[Group, list[Floats]] = {}
        self._changed: set[int] = set()

    def plan(self) -> None:
        """Work out each group's quota, at the start or after a question was set aside."""
        self.quotas.clear()
        self._to_visit.clear()
        for group in self._members.groups:
            self._plan(group)

    def _plan(self, group: Group) -> None:
        self.quotas.pop(group, None)
        rows = self._members.answering(group)
        if rows and (quota := self._quota_for(group, rows)):
            self.quotas[group] = quota
            self._answered[group] = [np.empty(0)] * len(self._draws.topics)
            self._look(group, rows)

    def _look(self, group: Group, changed: Collection[int]) -> None:
        quota, answered = self.quotas[group], self._answered[group]
        for row in changed:
            answered[row] = self._draws.answers[row, self._members.answered(group, row)]
        lines = [answered[row] for row in quota.rows.tolist()]
        answers = np.full((len(lines), max(map(len, lines), default=0)), np.nan)
        for padded, line in zip(answers, lines, strict=True):
            padded[: len(line)] = line
        before = quota.needed
        quota.look(answers)
        for row in np.flatnonzero(quota.needed > before).tolist():
            self._to_visit[group, row] = None

    def answered(self, row: int) -> None:
        self._changed.add(row)

    def replaced(self, row: int) -> None:
        """Take note that a draw went on to another persona, so a group may need its next draw."""
        self._changed.add(row)
        for group, quota in list(self.quotas.items()):
            if quota.needed[row] and self._members.is_silent(group, row):
                self._plan(group)
            elif quota.needed[row]:
                self._to_visit[group, row] = None

    def refresh(self) -> None:
        for group, quota in self.quotas.items():
            if not quota.settled:
                self._look(group, self._changed)
        self._changed.clear()

    def newly_needed(self) -> Iterator[list[Draw]]:
        """Yield the needed draws that have no answer, for one group and row at a time.

        Some of them may have been yielded before.
        """
        while self._to_visit:
            group, row = next(iter(self._to_visit))
            del self._to_visit[group, row]
            if group in self.quotas:
                indices = self._indices(group, row)
                yield [(row, index) for index in indices[self._draws.lacks(row, indices)].tolist()]

    def _indices(self, group: Group, row: int) -> Ints:
        return self._members.indices(group, row, int(self.quotas[group].needed[row]))

    def lacking(self, beyond: Ints) -> Iterator[tuple[int, Ints]]:
        """Yield each row with its needed, unanswered indices, from its entry in `beyond` on."""
        for row in range(len(beyond)) if self.quotas else ():
            indices = np.unique(np.concatenate([self._indices(g, row) for g in self.quotas]))
            yield row, indices[(indices >= beyond[row]) & self._draws.lacks(row, indices)]

    def uncertain(self) -> int:
        """Return how many more draws the groups could come to need, if no two shared a draw."""
        return sum(int((quota.at_most() - quota.needed).sum()) for quota in self.quotas.values())

    def calibrated(self) -> bool:
        """Return whether every group has all the draws that its calibration needs."""
        return all(
            quota.need.decided
            and not any(
                self._draws.lacks(row, self._members.indices(group, row, quota.demand.fixed)).any()
                for row in quota.calibration.tolist()
            )
            for group, quota in self.quotas.items()
        )


_AHEAD_SHARE = 0.02
_ALL = np.iinfo(np.int32).max


class Agenda:
    """Hands out each missing draw of one model once, round by round."""

    def __init__(
        self, study: Study, history: History, targets: Sequence[Question], *, top_up: int = 0
    ) -> None:
        """With `top_up`, each calibration question gets at least that many draws."""
        self._study, self._demanded = study, study.demanded
        self._draws = draws = history.draws
        self._settings = history.procedure.settings
        self._targets = targets
        self._speakers = history.procedure.speakers
        self._top_up = min(top_up, self._speakers.most_draws)
        self._has_groups = bool(history.members.groups)
        self._groups = GroupAgenda(draws, history.members, self._group_quota)
        self._for_groups: set[Draw] = set()  # A group needs these, and they have no answer yet.
        self._handed_out = unbroken(draws.answers)  # Everyone's draws are out up to these indices.
        self._made_ahead: list[Draw] = []
        self._only_targets = False
        self._begun: set[Draw] = set()  # Each is the first row of a part, and an index.
        self.companions: dict[Draw, tuple[int, ...]] = {}
        """The rows of the call that a draw stands for, if it was handed out for a questionnaire."""
        self.obstacle: str | None = None
        """Why there can be no results, if too few questions are left after some were set aside."""
        self.stale = False
        """Whether answers have arrived since the stop rules last looked."""
        self.plan()

    def plan(self) -> None:
        """Work out what is needed, without the questions that the provider bars."""
        draws = self._draws
        try:
            self._everyone = self._quota(None, range(len(draws.topics)))
        except InputError as error:
            if not draws.barred:
                raise
            self.obstacle = " ".join(error.problems)
            self._everyone = Quota(
                Repeats(1, 0), [], height=len(draws.topics), targets=(), top_up=0
            )
        rows = self._everyone.rows.tolist()
        self._places = {row: place for place, row in enumerate(rows)}
        self._answers = draws.answers[rows, : self._reach]  # This is a copy, in the demand's order.
        self._everyone.look(self._sample())
        if not self.obstacle:
            self._groups.plan()
        if self._only_targets:
            self.draw_only_targets()
        self._decide_what_to_keep()

    def _sample(self) -> Floats:
        """Return everyone's answers as the results read them.

        With groups, a row ends at its first gap, since later draws were picked for their group.
        """
        if not self._has_groups:
            return self._answers
        before_gap = np.arange(self._answers.shape[1]) < unbroken(self._answers)[:, None]
        return np.where(before_gap, self._answers, np.nan)

    @property
    def _reach(self) -> int:
        """How many indices everyone's stop rule can come to read."""
        return max(self._everyone.demand.budget, self._everyone.demand.fixed)

    def _quota(self, group: Group | None, rows: Collection[int]) -> Quota:
        """Return the quota of a group, or of everyone, on those rows that can still be asked."""
        survey, topics, aside = self._study.survey, self._draws.topics, self._draws.set_aside()
        rows = [
            r for r in rows if r not in self._draws.barred and topics[r].question.id not in aside
        ]
        demand: Demanding
        if fixed := self._speakers.fixed_draws:
            size = sum(topics[row].question.id in survey.humans for row in rows)
            demand = Repeats(fixed, size)
        else:
            row_of = {topics[row].question.id: row for row in rows}
            absent = {question.id for question, _ in topics} - row_of.keys()
            targets = [target for target in self._targets if target.id not in absent]
            survey = survey.without(absent) if absent else survey
            demand = Demand(survey, targets, self._demanded, group)
            rows = [row_of[question.id] for question in demand.questions]
        estimated = {target.id for target in self._targets}
        targets_at = {row for row in rows if topics[row].question.id in estimated}
        return Quota(demand, rows, height=len(topics), targets=targets_at, top_up=self._top_up)

    def _group_quota(self, group: Group, rows: Collection[int]) -> Quota | None:
        try:
            return self._quota(group, rows)
        except InputError:  # The results say why the group has none.
            return None

    def _decide_what_to_keep(self) -> None:
        """Decide whether to keep the draws made ahead that are not needed at this point.

        They are dropped only if no group, and no new plan, can come to need them.
        """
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
        """Take note that a draw needs another persona, and return whether it is worth one."""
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
        """Whether every stop rule has settled how many draws it needs."""
        quotas = (self._everyone, *self._groups.quotas.values())
        return not self.obstacle and all(quota.need.decided for quota in quotas)

    @property
    def calibrated(self) -> bool:
        """Whether calibration has all its draws, so that new questions can get intervals."""
        demand = self._everyone.demand
        complete = not np.isnan(first_columns(self._answers[: demand.size], demand.fixed)).any()
        return self.decided and complete and self._groups.calibrated()

    def is_needed(self, row: int, index: int) -> bool:
        """Return whether the results or the top-up are certain to need a draw."""
        return bool(index < self._everyone.needed[row]) or (
            (row, index) in self._for_groups and row in self._places
        )

    def is_wanted(self, row: int, index: int) -> bool:
        """Return whether a draw that was handed out is still worth paying for."""
        return row in self._places if self._keeps_all else self.is_needed(row, index)

    def is_calibration(self, row: int) -> bool:
        return row in self._everyone.calibration

    def give_up(self, row: int) -> None:
        """Hand out no more draws of this row."""
        self._handed_out[row] = _ALL

    def draw_only_targets(self) -> None:
        """Draw nothing more for calibration. If it is unfinished, no target is drawn either."""
        self._only_targets, calibrated = True, self.calibrated
        for quota in (self._everyone, *self._groups.quotas.values()):
            quota.only_targets(quota.need.target if calibrated else 0)

    def take(self, enough: int) -> list[Draw]:
        """Hand out needed draws, until there are `enough` or none is left.

        Calibration goes first, in whole rounds. Then come the targets, a top-up, and the groups.
        Where a call holds a questionnaire, one draw stands for the whole call.
        """
        if not self._draws.parts:
            return self._take(enough)
        taken: list[Draw] = []
        while len(taken) < enough and (draws := self._take(enough)):
            for row, index in draws:
                part = self._draws.part_of[row]
                if (part[0], index) not in self._begun:
                    self._begun.add((part[0], index))
                    taken += self._stand_ins(part, index)
        return taken

    def _stand_ins(self, part: Sequence[int], index: int) -> Iterator[Draw]:
        """Yield one needed draw of each call that a part needs at an index."""
        for rows in self._draws.calls(part, index):
            if needed := [row for row in rows if self.is_needed(row, index)]:
                self.companions[needed[0], index] = rows
                yield needed[0], index

    def _take(self, enough: int) -> list[Draw]:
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
        """Hand out draws that may prove unneeded, to fill a gap while slow replies are awaited."""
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
        """Widen the tables of answers so that they have a column for this index."""
        self._draws.widen(index + 1)
        width = min(self._draws.answers.shape[1], self._reach)
        if width > self._answers.shape[1]:
            self._answers = first_columns(self._answers, width)

    def _hand_out(self, rows: Ints) -> list[Draw]:
        """Move each row on by one index, and return the draws there that must be asked."""
        indices = self._handed_out[rows]
        self._handed_out[rows] += 1
        self.make_room(int(indices.max()))
        missing = np.isnan(self._draws.answers[rows, indices])
        draws = list(zip(rows[missing].tolist(), indices[missing].tolist(), strict=True))
        return [d for d in draws if d not in self._for_groups] if self._for_groups else draws

    def missing(self) -> int:
        """Return how many draws are certain to be needed and have no answer yet."""
        return self._lacking(self._everyone.needed)

    def missing_at_most(self) -> int:
        """Return how many draws are missing if each k-hat turns out to be the whole budget."""
        return self._lacking(self._everyone.at_most()) + self._groups.uncertain()

    def calls_missing(self) -> tuple[int, int]:
        """Return the fewest and the most calls that are still to make, if every reply counts."""
        if not self._draws.parts:
            return self.missing(), self.missing_at_most()
        calls = len(self.calls_for(self.may_be_missing(self._speakers.most_draws)))
        return calls, calls

    def calls_for(self, chosen: Bools) -> list[tuple[int, ...]]:
        """Return the rows of each call of a questionnaire that asks for any of the chosen draws."""
        return [
            rows
            for part in self._draws.parts
            for index in np.flatnonzero(chosen[list(part)].any(axis=0)).tolist()
            for rows in self._draws.calls(part, index)
            if chosen[list(rows), index].any()
        ]

    def _lacking(self, counts: Ints) -> int:
        answers = self._draws.answers[:, : counts.max(initial=0)]
        within = np.arange(answers.shape[1]) < counts[:, None]
        everyone = int(counts.sum() - np.count_nonzero(within & ~np.isnan(answers)))
        return everyone + sum(len(indices) for _, indices in self._groups.lacking(counts))

    def may_be_missing(self, width: int) -> Bools:
        """Return which of each row's first `width` draws have no answer and may yet be needed."""
        counts = np.full_like(self._handed_out, width)
        if not self._groups.uncertain():
            counts = self._everyone.at_most()
        wanted = np.arange(width) < counts[:, None]
        for row, indices in self._groups.lacking(counts):
            wanted[row, indices[indices < width]] = True
        return wanted & np.isnan(first_columns(self._draws.answers, width))

    def unneeded(self) -> int:
        """Return how many draws made ahead were answered, but not needed for everyone's results."""
        if self._everyone.need.may_draw_ahead:
            return 0
        spare = [(row, at) for row, at in self._made_ahead if at >= self._everyone.needed[row]]
        return sum(not np.isnan(self._draws.answers[draw]) for draw in spare)

    def calls_saved(self) -> int:
        """Return how much of the budget the stop rule left undrawn, or 0 for a fixed number."""
        demand = self._everyone.demand
        if demand.fixed:
            return 0
        drawn = np.count_nonzero(~np.isnan(self._answers[: demand.size, : demand.budget]))
        return demand.size * demand.budget - int(drawn)

    def readings(self) -> list[Reading]:
        """Return how far the search for everyone's k-hat has come at each alpha."""
        return self._everyone.readings(self._sample())
