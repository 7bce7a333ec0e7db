"""How many answers the results need of each question, for everyone or for one group."""

from collections.abc import Collection, Sequence
from typing import Protocol

import numpy as np

from ...selection.arrays import Floats, Ints
from ...selection.stopping import Fixed, Need, Reading, StopRule


class Demanding(Protocol):
    """What a quota reads of a ``Demand``."""

    @property
    def size(self) -> int: ...

    @property
    def budget(self) -> int: ...

    @property
    def fixed(self) -> int: ...

    def stop_rule(self) -> StopRule: ...


class Repeats:
    """The demand on a model that states shares, whatever the method."""

    def __init__(self, repeats: int, size: int) -> None:
        self.size = size
        self.budget = self.fixed = repeats

    def stop_rule(self) -> StopRule:
        return Fixed(self.fixed)


class Quota:
    """One stop rule's counts, for each of a model's rows. A row that it does not read needs 0."""

    def __init__(
        self,
        demand: Demanding,
        rows: Sequence[int],
        *,
        height: int,
        targets: Collection[int],
        top_up: int,
    ) -> None:
        """`rows` are those of the demand's questions, among `height` in all."""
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
        """Need nothing more for calibration."""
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
        """With the top-up."""
        self.needed[calibration] = self.needed[calibration].clip(self._top_up)

    def at_most(self) -> Ints:
        """What is needed if k-hat turns out to be the whole budget."""
        counts = self.needed.copy()
        if not self.settled:
            counts[self.rows] = counts[self.rows].clip(self.demand.budget)
        return counts

    def readings(self, answers: Floats) -> list[Reading]:
        return self._rule.readings(answers[: self.demand.size])
