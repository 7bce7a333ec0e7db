"""One procedure's draws, as its stored and arriving replies give them."""

import math
from collections.abc import Sequence
from itertools import chain, count, repeat, takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...selection.arrays import Bools, Floats, Ints, first_columns
from ...storage import Answer, Reader, ReplyRow
from ..asking import ASKS_PER_PERSONA, Prompter
from ..survey import Group, Question
from .rule import next_attempt

Draw = tuple[int, int]
"""A draw's place: its row, and its index in that row."""


class Topic(NamedTuple):
    """What a row of draws is about: a question, and the group that it is asked about, if any."""

    question: Question
    group: Group | None = None


class Draws:
    """One procedure's answers, with a row for each topic and a column for each index."""

    def __init__(self, cells: Sequence[Topic], prompter: Prompter) -> None:
        self.cells = tuple(cells)
        self._shape = prompter.format.shape
        self._blocks_to_bar = prompter.speakers.blocks_to_bar
        self.answers: Floats = np.full((len(cells), 0), np.nan)
        """Each draw's answer. It is NaN if there is none yet, and 0 for a list, which `of` gives.
        """
        self.attempts: NDArray[np.int32] = np.zeros(self.answers.shape, np.int32)
        """The attempt that gave each answer or, if there is no answer, the attempt to make next."""
        self.replies = 0
        self.invalid = 0
        self.replaced = 0
        """How many times a draw went on to its next persona."""
        self.timed_out: set[Draw] = set()
        """The draws of which an attempt ever timed out."""
        self.blocked: dict[tuple[int, int, int], str] = {}
        """Why the prompt of each (row, index, turn) was turned away. Each turn has its own persona.
        """
        self.barred: dict[int, str] = {}
        """Why a row's prompts are turned away, for the rows where that happens whoever is asked."""
        self._lists: dict[Draw, tuple[float, ...]] = {}
        self._unreached: dict[tuple[int, int, int], tuple[Answer | None, str | None]] = {}

    @property
    def count(self) -> int:
        """How many draws have an answer."""
        return int(np.count_nonzero(~np.isnan(self.answers)))

    def widen(self, columns: int) -> None:
        """Make room for at least this many indices."""
        width = self.answers.shape[1]
        if columns > width:
            self.answers = first_columns(self.answers, max(columns, width * 3 // 2))
            attempts = np.zeros(self.answers.shape, np.int32)
            attempts[:, :width] = self.attempts
            self.attempts = attempts

    def take(
        self, row: int, index: int, attempt: int, answer: Answer | None, blocked: str | None
    ) -> int | None:
        """Take in a reply, and return the attempt that its draw still needs, if any.

        Replies may come in any order. One that the draw has not reached yet is kept until it does.
        """
        self.replies += 1
        self.invalid += answer is None
        self.replaced += attempt > 0 and attempt % ASKS_PER_PERSONA == 0
        if blocked:
            self._block(row, index, attempt // ASKS_PER_PERSONA, blocked)
        answered = not math.isnan(self.answers.item(row, index))
        if answered or attempt != self.attempts.item(row, index):
            self._unreached[row, index, attempt] = answer, blocked
            return None if answered else self.attempts.item(row, index)

        question = self.cells[row].question
        while following := next_attempt(question, attempt, answer, blocked=bool(blocked)):
            self.attempts[row, index] = attempt = following
            if (row, index, attempt) not in self._unreached:
                return attempt
            answer, blocked = self._unreached.pop((row, index, attempt))
        if isinstance(answer, tuple):
            self._lists[row, index], answer = answer, 0
        self.answers[row, index] = answer
        return None

    def _block(self, row: int, index: int, turn: int, why: str) -> None:
        """Record a prompt that was turned away, and bar its row if nobody can be asked it.

        The row is judged by the first personas of its first draws. A share of all replies would
        mislead, since blocks arrive sooner than answers.
        """
        self.blocked[row, index, turn] = why
        enough = self._blocks_to_bar

        def depth(draw: int) -> int:
            return len(list(takewhile(lambda turn: (row, draw, turn) in self.blocked, count())))

        depths = np.minimum.accumulate([depth(draw) for draw in range(enough)])
        from_the_start = (depths * np.arange(1, enough + 1)).max() >= enough
        if from_the_start or (depth(index) >= 2 * enough and not self.extent(row)):
            self.barred.setdefault(row, why)

    @property
    def only_blocked(self) -> bool:
        """Whether every prompt so far was turned away, so that no one question is at fault."""
        return 0 < self.replies == len(self.blocked)

    def set_aside(self) -> frozenset[str]:
        """Return the ids of the questions that are barred for everyone."""
        cells = (self.cells[row] for row in self.barred)
        return frozenset(question.id for question, group in cells if group is None)

    def objection(self, row: int, reply: ReplyRow) -> str | None:
        """Return why a reply that was taken in does not count, or None if it counts."""
        draw = row, reply.sample_index
        if reply.answer is None:
            return reply.problem
        if next_attempt(self.cells[row].question, reply.attempt, reply.answer, blocked=False):
            return "a left-out option"
        if math.isnan(self.answers[draw]):
            return "an earlier attempt has no reply yet"
        return None if reply.attempt == self.attempts[draw] else "an earlier reply counts"

    def extent(self, row: int) -> int:
        """Return how many indices a row has, up to and including its last answer."""
        answered = np.flatnonzero(~np.isnan(self.answers[row]))
        return int(answered[-1]) + 1 if answered.size else 0

    def lacks(self, row: int, indices: Ints) -> Bools:
        """Return which of a row's draws at these indices have no answer."""
        lacking: Bools = indices >= self.answers.shape[1]
        lacking[~lacking] = np.isnan(self.answers[row, indices[~lacking]])
        return lacking

    def of(self, row: int, indices: Ints) -> Floats:
        """Return a row's answers at some indices, with a line for each if they are lists."""
        if not (shape := self._shape(self.cells[row].question)):
            return np.take(self.answers[row], indices)
        gap = (math.nan,) * math.prod(shape)
        lines = [self._lists.get((row, index), gap) for index in indices.tolist()]
        return np.array(lines, np.float64).reshape(len(lines), *shape)

    def read(self, reader: Reader, procedure: int, rows: dict[int, int]) -> set[int]:
        """Take in a procedure's stored replies, where `rows` gives the row of each question's key.

        Returns the keys of the other questions that have replies.
        """
        others: set[int] = set()
        row_of = np.full(reader.last_question() + 1, -1)
        row_of[list(rows)] = list(rows.values())
        left_out = [
            row << 16 | option
            for row, (question, _) in enumerate(self.cells)
            for option in question.left_out
        ]
        for stored in reader.rounds(procedure):
            self.widen(stored.index + 1)
            # Nearly all replies are first attempts that count, so those are taken in at once.
            found = row_of[stored.questions]
            usual = (found >= 0) & ~np.isin(found << 16 | stored.answers, left_out)
            self.answers[found[usual], stored.index] = stored.answers[usual]
            self.replies += int(usual.sum())
            keys, answers = stored.questions[~usual].tolist(), stored.answers[~usual].tolist()
            firsts = zip(keys, repeat(0), answers, repeat(None))
            for key, attempt, answer, blocked in chain(firsts, stored.others):
                if key in rows:
                    self.take(rows[key], stored.index, attempt, answer, blocked)
                else:
                    others.add(key)
        for timeout in reader.timeouts(procedure):
            if timeout.question in rows:
                self.timed_out.add((rows[timeout.question], timeout.sample_index))
        return others
