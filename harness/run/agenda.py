"""Which draws to make next: those that the stop rule is certain to need, then a few ahead."""

from collections.abc import Sequence

import numpy as np

from ...selection.arrays import Ints, first_columns, unbroken
from ...selection.stopping import Need, Reading
from ..methods.demand import Demand
from ..study.history import History
from ..survey import Question

Draw = tuple[int, int]
"""A question's row and an index."""

_AHEAD_SHARE = 0.02


class Agenda:
    """Hands out each missing draw of one model once, round by round."""

    def __init__(
        self,
        history: History,
        demand: Demand,
        targets: Sequence[Question],
        *,
        top_up: int = 0,
    ) -> None:
        """With `top_up`, each calibration question gets at least that many draws."""
        self._draws = history.draws
        self._settings = history.procedure.settings
        self._budget = demand.budget
        self._rule = demand.stop_rule()
        self._fixed = demand.fixed
        self._top_up = top_up
        self._size = demand.size
        self._tables = [demand.value_table(question) for question in history.questions]
        self._values = demand.values(self._draws.answers)
        estimated = {target.id for target in targets}
        self._is_target = np.array([question.id in estimated for question in history.questions])
        self.make_room(self._fixed - 1)
        self._handed_out = unbroken(self._values)
        self._made_ahead: list[Draw] = []
        self._settled = False
        self.stale = True
        """Whether answers have arrived since the stop rule last looked."""
        self.refresh()

    def settle(self, row: int, index: int, answer: float) -> None:
        table = self._tables[row]
        self._draws.answers[row, index] = answer
        self._values[row, index] = answer if table is None else table[int(answer)]
        self.stale = True

    def refresh(self) -> None:
        """Let the stop rule see the answers so far."""
        if self.stale and not self._settled:
            self._adopt(self._rule.need(self._values[: self._size]))
        self.stale = False

    def _adopt(self, need: Need) -> None:
        self._need = need
        self._settled = need.decided
        self._for_result: Ints = self._is_target * need.target
        self._for_result[: self._size] = self._for_result[: self._size].clip(need.calibration)
        self._needed = self._for_result.copy()
        self._needed[: self._size] = self._needed[: self._size].clip(self._top_up)

    @property
    def decided(self) -> bool:
        return self._need.decided

    @property
    def calibrated(self) -> bool:
        """Whether new questions can get intervals."""
        return self.decided and not np.isnan(self._values[: self._size, : self._fixed]).any()

    def is_needed(self, row: int, index: int) -> bool:
        return bool(index < self._needed[row])

    def is_wanted(self, row: int, index: int) -> bool:
        """Whether a draw that was handed out is still worth paying for."""
        return self._need.may_draw_ahead or self.is_needed(row, index)

    def is_calibration(self, row: int) -> bool:
        return row < self._size

    def give_up(self, row: int) -> None:
        """Hand out no more draws of this question."""
        self._handed_out[row] = np.iinfo(np.int32).max

    def draw_only_targets(self) -> None:
        """Leave calibration as it stands. If it is not finished, that leaves nothing to draw."""
        nothing = 0 * self._need.calibration
        target = self._need.target if self.calibrated else 0
        self._adopt(Need(nothing, target=target, decided=self.decided))
        self._settled = True

    def take(self, enough: int) -> list[Draw]:
        """Whole rounds of needed draws, until there are `enough`.

        Calibration goes first, then the targets, then a top-up.
        """
        taken: list[Draw] = []
        while len(taken) < enough:
            rows = np.flatnonzero(self._handed_out < self._for_result)
            rows = rows if rows.size else np.flatnonzero(self._handed_out < self._needed)
            if not rows.size:
                break
            taken += self._hand_out(rows[rows < self._size] if rows[0] < self._size else rows)
        return taken

    def take_ahead(self, most: int, *, share: float = _AHEAD_SHARE) -> list[Draw]:
        """Draws that may prove unneeded, to fill a gap while slow replies are awaited."""
        handed_out, needed = self._handed_out[: self._size], self._needed[: self._size]
        bound = self._settings.ahead
        if bound is None:
            a_round = min(self._settings.concurrency, self._size)
            bound = max(int(share * needed.sum()), a_round)
        room = min(most, bound - int(np.maximum(handed_out - needed, 0).sum()))
        taken: list[Draw] = []
        while self._need.ahead is not None and room > 0 and not taken:
            rows = np.flatnonzero(handed_out < self._need.ahead)
            if not rows.size:
                break
            rows = rows[np.argsort((handed_out - needed)[rows], kind="stable")[:room]]
            taken = self._hand_out(rows)
            room -= rows.size
        self._made_ahead += taken
        return taken

    def make_room(self, index: int) -> None:
        if index >= self._values.shape[1]:
            self._draws.widen(index + 1)
            self._values = first_columns(self._values, self._draws.answers.shape[1])

    def _hand_out(self, rows: Ints) -> list[Draw]:
        indices = self._handed_out[rows]
        self._handed_out[rows] += 1
        self.make_room(int(indices.max()))
        missing = np.isnan(self._values[rows, indices])
        return list(zip(rows[missing].tolist(), indices[missing].tolist(), strict=True))

    def missing(self) -> int:
        """How many draws are certain to be needed and have no answer yet."""
        return self._lacking(self._needed)

    def missing_at_most(self) -> int:
        """The same, if k-hat turns out to be the whole budget."""
        return self._lacking(np.maximum(self._needed, 0 if self._settled else self._budget))

    def _lacking(self, counts: Ints) -> int:
        within = np.arange(self._values.shape[1]) < counts[:, None]
        return int(counts.sum() - np.count_nonzero(within & ~np.isnan(self._values)))

    def unneeded(self) -> int:
        """How many draws made ahead were answered and then not needed."""
        spare = [draw for draw in self._made_ahead if not self.is_wanted(*draw)]
        return sum(not np.isnan(self._values[draw]) for draw in spare)

    def calls_saved(self) -> int:
        drawn = np.count_nonzero(~np.isnan(self._values[: self._size, : self._budget]))
        return self._size * self._budget - int(drawn)

    def readings(self) -> list[Reading]:
        return self._rule.readings(self._values[: self._size])
