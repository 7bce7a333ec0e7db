"""Which of a question's draws are a group's.

A group has no draws of its own. Its draws are those of the question whose first persona is a
member and gave the answer. Who is first is known without a call, so only those indices are bought.
A draw that went on to another persona counts for no group: it would have to be bought to learn
whose it is, and a group's results would then depend on what else happened to be bought.
"""

from collections.abc import Sequence

import numpy as np

from ...selection.arrays import Bools, Ints
from ..asking import ASKS_PER_PERSONA, Speakers
from ..survey import Group
from .draws import Draws

RAREST = 1000
"""A group must hold at least one persona in this many, as the indices it skips cost time."""
MOST_WITHOUT_ANSWER = 60
"""How many of a group's personas in a row may give no answer before it is asked no more."""


class Members:
    """Finds which of a question's draws belong to each group of personas.

    Such a group has no draws of its own. Its draws are those of the question whose first persona is
    a member and gave the answer. The first persona is known without a call, so only those indices
    are bought.

    A draw that went on to another persona counts for no group. It would have to be bought to learn
    whose it is, and a group's results would then depend on what else happened to be bought.
    """

    def __init__(self, draws: Draws, speakers: Speakers, groups: Sequence[Group]) -> None:
        self.groups = speakers.member_groups(groups)
        self._draws = draws
        self._speakers = speakers
        personas = speakers.personas
        self._is_member: dict[Group, Bools] = {}
        for group in self.groups:
            self._is_member[group] = np.zeros(len(personas.rows), bool)
            self._is_member[group][list(personas.groups.get(group, ()))] = True
        self._first_personas = [np.empty(0, np.int32)] * len(draws.cells)
        self._shares: dict[tuple[Group, object], float] = {}

    def share(self, group: Group, row: int) -> float:
        """Return the chance that a draw of this row starts with a member of the group."""
        question = self._draws.cells[row].question
        if (group, question.asked_of) not in self._shares:
            personas, eligible = self._speakers.personas, self._speakers.eligible(question)
            rows = np.arange(len(personas.rows)) if eligible is None else np.array(eligible)
            weights = None if personas.weights is None else np.array(personas.weights)[rows]
            share = np.average(self._is_member[group][rows], weights=weights)
            self._shares[group, question.asked_of] = float(share)
        return self._shares[group, question.asked_of]

    def can_be_asked(self, group: Group, row: int) -> bool:
        """Return whether enough of the personas that a row asks are members of the group."""
        return self.share(group, row) * RAREST >= 1

    def is_silent(self, group: Group, row: int) -> bool:
        """Return whether the group's members keep giving no answer that counts."""
        replaced = np.flatnonzero(self._draws.attempts[row] >= ASKS_PER_PERSONA)
        if len(replaced) < MOST_WITHOUT_ANSWER:
            return False
        started = self._started(group, row, int(replaced[-1]) + 1)
        stayed = np.flatnonzero(~np.isin(started, replaced))
        return bool(np.diff(stayed, prepend=-1, append=len(started)).max() > MOST_WITHOUT_ANSWER)

    def answering(self, group: Group) -> list[int]:
        """Return the rows that the group can have answers to."""
        rows = range(len(self._draws.cells))
        return [
            row for row in rows if self.can_be_asked(group, row) and not self.is_silent(group, row)
        ]

    def indices(self, group: Group, row: int, count: int) -> Ints:
        """Return the indices of the group's first `count` draws of a row.

        A draw that has no answer yet may still go on to another persona, and so leave the group.
        """
        found = self._kept(group, row, len(self._first_personas[row]))
        while len(found) < count:
            more = (count - len(found)) / self.share(group, row)
            found = self._kept(group, row, len(self._first_personas[row]) + int(more) + 1)
        return found[:count]

    def answered(self, group: Group, row: int) -> Ints:
        """Return the indices of the group's draws of a row, up to the first that has no answer.

        Later draws are left out because their places in the group's order may still shift.
        """
        found = self._kept(group, row, self._draws.extent(row))
        gaps = np.flatnonzero(self._draws.lacks(row, found))
        return found[: gaps[0]] if gaps.size else found

    def _kept(self, group: Group, row: int, end: int) -> Ints:
        """Return the indices before `end` that started with a member and have not left that
        persona.
        """
        started, attempts = self._started(group, row, end), self._draws.attempts[row]
        kept = started >= len(attempts)
        kept[~kept] = attempts[started[~kept]] < ASKS_PER_PERSONA
        return started[kept]

    def _started(self, group: Group, row: int, end: int) -> Ints:
        """Return the indices before `end` whose first persona is a member."""
        known = self._first_personas[row]
        if end > len(known):
            question, persona = self._draws.cells[row].question, self._speakers.persona
            more = [persona(question, index) for index in range(len(known), end)]
            known = self._first_personas[row] = np.append(known, np.array(more, np.int32))
        return np.flatnonzero(self._is_member[group][known[:end]])
