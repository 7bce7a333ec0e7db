"""The reader of a file of recorded draws, with the columns ``question_id,sample_index,answer``.

Further columns may say which persona gave each answer, and which groups that persona is in.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...selection.arrays import Floats, Ints
from ..errors import InputError
from ..settings.data import DataSettings
from ..survey import Group, Question, Survey
from ..survey.columns import (
    QUESTION_ID,
    is_given,
    read_amounts,
    read_answers,
    recorded_form,
    repeats,
    rows_by_question,
)
from ..survey.groups import Grouping, Split
from ..tables import limits
from ..tables.table import CodedColumn, Grid, Table
from ..text import quoted
from .model_answers import AnswersById, PersonaDraws

_INDEX = ("sample_index", "sampleindex")
_DRAWS_TO_A_SKIP = 9
"""The number of draws that make up for one skipped index.

Invalid replies skip an index now and then. Far more skips show that draws were chosen by group.
"""


@dataclass(frozen=True, slots=True)
class _QuestionDraws:
    """One model's rows for one question, in index order."""

    question: Question
    rows: NDArray[np.intp]
    indices: Floats
    """Each row's sample index, counted from 0."""
    answers: Floats

    def take(self, which: NDArray[np.bool_] | slice) -> "_QuestionDraws":
        return _QuestionDraws(
            self.question, self.rows[which], self.indices[which], self.answers[which]
        )

    @property
    def counted(self) -> NDArray[np.bool_]:
        """Which rows have an answer that is not left out."""
        return is_given(self.answers) & ~self.question.leaves_out(self.answers)

    def spread(self, values: Floats, *, gap: float) -> Floats:
        """Return `values` placed at their indices, with `gap` at each skipped index.

        The values of left-out answers are removed, and the later ones move up to take their place.
        """
        indices = self.indices.astype(np.intp)
        spread = np.full((indices.max(initial=-1) + 1, *values.shape[1:]), gap)
        spread[indices] = values
        return np.delete(spread, indices[self.question.leaves_out(self.answers)], axis=0)


class DrawsFile:
    """The reader of one file of recorded draws.

    The export of a study with groups has a column ``replaced``. In such a file, a draw whose first
    persona was replaced counts for no group, and everyone's draws end at the first skipped index,
    because past it only some groups were drawn.
    """

    NAMES = (*_INDEX, "answer")

    @staticmethod
    def fits(table: Table) -> bool:
        """Return whether the table has the columns of recorded draws."""
        return table.find(*_INDEX) is not None and table.find("answer") is not None

    def __init__(self, table: Table, survey: Survey, data: DataSettings) -> None:
        self._table, self._survey, self._data = table, survey, data
        self._required = table.require(QUESTION_ID, _INDEX, ("answer",))
        self._persona_at = table.find("persona", "persona_respondent_id")
        self._group_at = {
            by: at
            for by in dict.fromkeys(group.by for group in survey.groups)
            if (at := table.find(f"persona_{by}")) is not None
        }
        self._replaced_at = None if self._persona_at is None else table.find("replaced")
        self.positions = [*self._required, self._persona_at, self._replaced_at]
        self.positions += self._group_at.values()
        self._skipped = 0.0

    def read(self, grid: Grid, rows: NDArray[np.intp]) -> PersonaDraws:
        """Return the answers in one model's rows."""

        def column(position: int) -> CodedColumn:
            return grid.column(position).take(rows)

        draws = list(self._draws(*map(column, self._required)))
        if self._table.findings.problems:
            return PersonaDraws(answers={})
        if uncounted := sum(np.count_nonzero(~one.counted) for one in draws):
            self._table.note(
                f"{uncounted:,} answer(s) are empty, missing or left out, and are not counted."
            )
        first_asked = np.ones(len(rows), dtype=np.bool_)
        if self._replaced_at is not None:
            first_asked = ~Split(column(self._replaced_at)).members("1")
        valid = [one.take(one.counted & first_asked[one.rows]) for one in draws]
        groups = {
            group: answers
            for by, at in self._group_at.items()
            for group, answers in self._groups(valid, by, column(at))
        }
        if self._replaced_at is not None:
            draws = [one.take(one.indices == np.arange(len(one.rows))) for one in draws]
        elif self._group_at:
            whole, draws = draws, list(map(_unselected, draws))
            if cut := sum(len(one.rows) for one in whole) - sum(len(one.rows) for one in draws):
                self._table.note(
                    f"{cut:,} draw(s) come after many skipped indices, as when only some groups "
                    "were asked. They count for their groups, and not for everyone."
                )
        self._check_gaps(draws, grid.lines[rows])
        return PersonaDraws(
            answers={one.question.id: one.spread(one.answers, gap=np.nan) for one in draws},
            groups=groups,
            panel=None if self._persona_at is None else _panel(draws, column(self._persona_at)),
        )

    def _draws(
        self, ids: CodedColumn, index_cells: CodedColumn, cells: CodedColumn
    ) -> Iterator[_QuestionDraws]:
        table, data = self._table, self._data
        indices = read_amounts(
            table, index_cells, subject="sample_index", decimal=data.decimal, whole=True
        )
        if indices.all():
            indices -= 1
        found = list(rows_by_question(table, ids, self._survey.questions, excused=data.interview))
        columns = [(question, cells.take(rows)) for question, rows in found]
        form = recorded_form(columns, data)
        for (question, column), (_, rows) in zip(columns, found, strict=True):
            for row, earlier in repeats(indices[rows]):
                table.problem(
                    column.lines[row],
                    f"question {quoted(question.id)} has this sample_index on line "
                    f"{column.lines[earlier]} too. Give each answer its own.",
                )
            answers = read_answers(table, column, question, data, form=form).by_row()
            order = np.argsort(indices[rows])
            yield _QuestionDraws(question, rows[order], indices[rows[order]], answers[order])

    def _groups(
        self, valid: Sequence[_QuestionDraws], by: str, column: CodedColumn
    ) -> Iterator[tuple[Group, AnswersById]]:
        """Yield each of the survey's groups under `by` that has draws, with its answers."""
        split = Grouping(by, self._data).split(self._table, column)
        split.note_others(self._table, by, [g.name for g in self._survey.groups if g.by == by])
        for group in self._survey.groups:
            if group.by == by and (members := split.members(group.name)).any():
                streams = ((one.question.id, one.answers[members[one.rows]]) for one in valid)
                yield group, {name: stream for name, stream in streams if len(stream)}

    def _check_gaps(self, draws: Sequence[_QuestionDraws], lines: NDArray[np.uint32]) -> None:
        """Raise InputError if too many indices are skipped, as when the column holds timestamps.

        Each skipped index takes memory.
        """
        gaps = [one.indices.max(initial=-1) + 1 - len(one.indices) for one in draws]
        self._skipped += sum(gaps)
        if self._skipped > limits.RECORDED_GAPS:
            worst = draws[int(np.argmax(gaps))]
            raise InputError(
                f"{self._table.path}, line {lines[worst.rows[-1]]}: this sample_index is far "
                f"beyond the {len(worst.rows):,} answer(s) to question "
                f"{quoted(worst.question.id)}. Number each question's answers 0, 1, 2 and so on."
            )


def _unselected(draws: _QuestionDraws) -> _QuestionDraws:
    """Return the draws up to the point from which only some groups' personas were asked.

    The later draws are not a sample of everyone.
    """
    drawn = np.arange(1, len(draws.rows) + 1)
    skipped = draws.indices + 1 - drawn
    end = int(np.argmax(drawn - _DRAWS_TO_A_SKIP * skipped)) + 1
    later_skips, later_draws = skipped[-1] - skipped[end - 1], len(drawn) - end
    sparse = later_skips > _DRAWS_TO_A_SKIP and later_skips > later_draws / 3
    return draws.take(slice(end)) if sparse else draws


def _panel(draws: Sequence[_QuestionDraws], personas: CodedColumn) -> dict[str, Ints] | None:
    """Return who gave each answer, or None unless questions mostly share their personas."""
    if "" in personas.words or len(personas.words) < 2:
        return None
    codes = personas.codes.astype(np.float64)
    who = {one.question.id: one.spread(codes[one.rows], gap=-1).astype(np.int64) for one in draws}
    chance = float(((np.bincount(personas.codes) / len(codes)) ** 2).sum())

    def shared(a: _QuestionDraws, b: _QuestionDraws) -> float:
        """Return the share of personas that two questions have in common.

        Independent draws from a small pool share personas too. So if any persona repeats, only
        those at the same index count, beyond what chance would give.
        """
        first, second = codes[a.rows], codes[b.rows]
        if len(set(first)) == len(first) and len(set(second)) == len(second):
            return len(np.intersect1d(first, second)) / min(len(first), len(second))
        _, at_a, at_b = np.intersect1d(a.indices, b.indices, return_indices=True)
        in_step = np.count_nonzero(first[at_a] == second[at_b]) / max(len(at_a), 1)
        return float(in_step - chance) / (1 - chance)

    shares = [shared(a, b) for a, b in pairwise(one for one in draws if len(one.rows))]
    return who if shares and np.mean(shares) > 0.5 else None
