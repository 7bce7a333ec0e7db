"""The draws that groups of personas need, besides those that everyone's results need."""

from collections.abc import Callable, Collection, Iterator

import numpy as np

from ...selection.arrays import Floats, Ints
from ..study.draws import Draw, Draws
from ..study.membership import Members
from ..survey import Group
from .quota import Quota

QuotaFor = Callable[[Group, Collection[int]], Quota | None]
"""A group's quota on some rows, or None if it can have no results."""


class GroupAgenda:
    """A quota for each group. Nothing is drawn ahead, as the groups keep one another busy."""

    def __init__(self, draws: Draws, members: Members, quota_for: QuotaFor) -> None:
        self._draws = draws
        self._members = members
        self._quota_for = quota_for
        self.quotas: dict[Group, Quota] = {}
        self._to_visit: dict[tuple[Group, int], None] = {}  # A set that keeps its order.
        self._answered: dict[Group, list[Floats]] = {}
        self._changed: set[int] = set()

    def plan(self) -> None:
        """Start, or start over since a question was set aside."""
        self.quotas.clear()
        self._to_visit.clear()
        for group in self._members.groups:
            self._plan(group)

    def _plan(self, group: Group) -> None:
        self.quotas.pop(group, None)
        rows = self._members.answering(group)
        if rows and (quota := self._quota_for(group, rows)):
            self.quotas[group] = quota
            self._answered[group] = [np.empty(0)] * len(self._draws.cells)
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
        """A draw went on to another persona, so a group may need the next one of its own."""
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
        """Needed draws with no answer, a group's row at a time. Some were given before."""
        while self._to_visit:
            group, row = next(iter(self._to_visit))
            del self._to_visit[group, row]
            if group in self.quotas:
                indices = self._indices(group, row)
                yield [(row, index) for index in indices[self._draws.lacks(row, indices)].tolist()]

    def _indices(self, group: Group, row: int) -> Ints:
        return self._members.indices(group, row, int(self.quotas[group].needed[row]))

    def lacking(self, beyond: Ints) -> Iterator[tuple[int, Ints]]:
        """Each row's needed indices that have no answer, from the row's `beyond` on."""
        for row in range(len(beyond)) if self.quotas else ():
            indices = np.unique(np.concatenate([self._indices(g, row) for g in self.quotas]))
            yield row, indices[(indices >= beyond[row]) & self._draws.lacks(row, indices)]

    def uncertain(self) -> int:
        """How many more draws they could come to need, if no two of them shared one."""
        return sum(int((quota.at_most() - quota.needed).sum()) for quota in self.quotas.values())

    def calibrated(self) -> bool:
        return all(
            quota.need.decided
            and not any(
                self._draws.lacks(row, self._members.indices(group, row, quota.demand.fixed)).any()
                for row in quota.calibration.tolist()
            )
            for group, quota in self.quotas.items()
        )
