"""One procedure's draws: which reply counts for each, and which of them belong to a group.

A draw starts at attempt 0, and each reply either is its answer or names the attempt to make next.
A stored reply that this chain does not reach counts for nothing. So a draw's answer is what a fresh
run would get from the same replies, whenever they were bought.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count, repeat, takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...selection.arrays import Bools, Floats, Ints, first_columns
from ...storage import Answer, Reader, ReplyRow
from ..asking import ASKS_PER_PERSONA, Prompter, Speakers, next_persona
from ..asking.call import DECLINES, is_own, of_whole_call
from ..survey import Group, Question, Survey


def next_attempt(
    question: Question, attempt: int, answer: Answer | None, *, blocked: bool
) -> int | None:
    """Return the attempt that a draw makes after this reply, or None if the reply counts."""
    if answer is None:
        return next_persona(attempt) if blocked else attempt + 1
    if question.left_out and _is_left_out(question, answer):
        return next_persona(attempt)
    return None


def _is_left_out(question: Question, answer: Answer) -> bool:
    """Return whether an answer chose only options that do not count. An empty list counts."""
    if isinstance(answer, tuple):
        return any(answer) and not any(answer[option] for option in question.kept)
    return answer in question.left_out


Draw = tuple[int, int]
"""A draw's place: its row, and its index in that row."""


_Outcome = tuple[Answer | None, str | None, str | None]
"""A reply's answer, why its prompt was turned away, and why it has no answer."""


class Topic(NamedTuple):
    """What a row of draws is about: a question, and the group that it is asked about, if any."""

    question: Question
    group: Group | None = None


class Draws:
    """One procedure's answers, with a row for each topic and a column for each index."""

    def __init__(
        self, topics: Sequence[Topic], prompter: Prompter, parts: Sequence[tuple[int, ...]] = ()
    ) -> None:
        self.topics = tuple(topics)
        self.parts = parts
        """The rows of each part of a questionnaire, if a call holds one, and otherwise none."""
        self.part_of = {row: part for part in parts for row in part}
        self._blocked_with_others = 0
        self._shape = prompter.format.shape
        self._speakers = prompter.speakers
        self.answers: Floats = np.full((len(topics), 0), np.nan)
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
        self.cut_off: set[Draw] = set()
        """The draws of which a reply was cut off by the token cap before it gave an answer."""
        self.blocked: dict[tuple[int, int, int], str] = {}
        """Why the prompt of each (row, index, turn) was turned away. Each turn has its own persona.
        """
        self.barred: dict[int, str] = {}
        """The rows that are asked no more, each with words that complete "Every prompt was"."""
        self._failures: defaultdict[Draw, list[str]] = defaultdict(list)
        """The problem of each invalid reply to the draws that have no answer yet."""
        self._lists: dict[Draw, tuple[float, ...]] = {}
        self._unreached: dict[tuple[int, int, int], _Outcome] = {}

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
        self,
        row: int,
        index: int,
        attempt: int,
        answer: Answer | None,
        blocked: str | None,
        problem: str | None = None,
    ) -> int | None:
        """Take in a reply, and return the attempt that its draw still needs, if any.

        Replies may come in any order. One that the draw has not reached yet is kept until it does.
        """
        self.replies += 1
        self.invalid += answer is None
        self.replaced += attempt > 0 and attempt % ASKS_PER_PERSONA == 0
        if blocked and of_whole_call(problem):
            self._blocked_with_others += 1
        elif blocked:
            self._block(row, index, attempt // ASKS_PER_PERSONA, blocked)
        answered = not math.isnan(self.answers.item(row, index))
        if answered or attempt != self.attempts.item(row, index):
            self._unreached[row, index, attempt] = answer, blocked, problem
            return None if answered else self.attempts.item(row, index)

        question = self.topics[row].question
        while following := next_attempt(question, attempt, answer, blocked=bool(blocked)):
            self.attempts[row, index] = attempt = following
            if problem:
                self._failures[row, index].append(problem)
            if (row, index, attempt) not in self._unreached:
                return attempt
            answer, blocked, problem = self._unreached.pop((row, index, attempt))
        if attempt:
            self._failures.pop((row, index), None)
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
        enough = self._speakers.blocks_to_bar

        def depth(draw: int) -> int:
            return len(list(takewhile(lambda turn: (row, draw, turn) in self.blocked, count())))

        depths = np.minimum.accumulate([depth(draw) for draw in range(enough)])
        from_the_start = (depths * np.arange(1, enough + 1)).max() >= enough
        if from_the_start or (depth(index) >= 2 * enough and not self.extent(row)):
            self.barred.setdefault(row, why)

    def bar_if_hopeless(self, row: int, index: int) -> None:
        """Bar a draw's row if the draw's replies show that asking again would only waste money.

        Declines count only in a row's first draw, so the order in which replies arrive changes
        nothing. Other invalid replies count only if some draw has an answer, as otherwise the fault
        may lie with the server.
        """
        problems = list(filter(is_own, self._failures.get((row, index), ())))
        speakers = self._speakers
        if index >= speakers.most_draws:
            return
        if index == 0 and sum(map(DECLINES.__contains__, problems)) >= speakers.declines_to_bar:
            blocks = (why for at, why in self.blocked.items() if at[:2] == (row, index))
            self.barred.setdefault(row, next(blocks, "declined by the model."))
        elif len(problems) >= speakers.invalid_to_bar and self.count:
            why = f"met with an invalid reply, {len(problems)} times in a row ({problems[-1]})."
            self.barred.setdefault(row, why)

    def calls(self, rows: Iterable[int], index: int) -> list[tuple[int, ...]]:
        """Return the rows of each call that these rows' draws at an index need next.

        The rows must be of one part, and in its order. Those with an answer are left out. A call
        that answers nothing is sent once more, and after that in halves, until the question that is
        the cause stands alone. This follows from the stored replies, so a resumed run does so too.
        """
        calls: dict[object, list[int]] = {}
        for row in rows:
            if row in self.barred or not self.lacks(row, np.array([index]))[0]:
                continue
            part, attempt = self.part_of.get(row, (row,)), 0
            if index < self.attempts.shape[1]:
                attempt = self.attempts.item(row, index)
            halvings = max(sum(map(of_whole_call, self._failures.get((row, index), ()))) - 1, 0)
            piece = (part.index(row) << halvings) // len(part)
            calls.setdefault((attempt, halvings, piece), []).append(row)
        return [tuple(rows) for rows in calls.values()]

    @property
    def only_blocked(self) -> bool:
        """Whether every prompt so far was turned away, so that no one question is at fault."""
        return 0 < self.replies == len(self.blocked) + self._blocked_with_others

    def set_aside(self) -> frozenset[str]:
        """Return the ids of the questions that are barred for everyone."""
        topics = (self.topics[row] for row in self.barred)
        return frozenset(question.id for question, group in topics if group is None)

    def objection(self, row: int, reply: ReplyRow) -> str | None:
        """Return why a reply that was taken in does not count, or None if it counts."""
        draw = row, reply.sample_index
        if reply.answer is None:
            return reply.problem
        if next_attempt(self.topics[row].question, reply.attempt, reply.answer, blocked=False):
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
        if not (shape := self._shape(self.topics[row].question)):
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
            for row, (question, _) in enumerate(self.topics)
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
            firsts = zip(keys, repeat(0), answers, repeat(None), repeat(None))
            for key, attempt, answer, blocked, problem in chain(firsts, stored.others):
                if key in rows:
                    self.take(rows[key], stored.index, attempt, answer, blocked, problem)
                else:
                    others.add(key)
        for key, index in reader.cut_offs(procedure) if self.invalid else ():
            if key in rows:
                self.cut_off.add((rows[key], index))
        for draw in self._failures:
            self.bar_if_hopeless(*draw)
        for timeout in reader.timeouts(procedure):
            if timeout.question in rows:
                self.timed_out.add((rows[timeout.question], timeout.sample_index))
        return others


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

    def __init__(self, draws: Draws, prompter: Prompter, survey: Survey) -> None:
        self.groups = prompter.speakers.member_groups(survey.groups)
        self._draws = draws
        self._survey = survey
        self._speakers = [prompter.of(question).speakers for question, _ in draws.topics]
        self._members: dict[tuple[Group, Speakers], Bools] = {}
        self._first_personas = [np.empty(0, np.int32)] * len(draws.topics)
        self._shares: dict[tuple[Group, Speakers, object], float] = {}

    def applies(self, group: Group, row: int) -> bool:
        """Return whether a row's survey is broken down by the group."""
        return group in self._survey.groups_of(self._draws.topics[row].question)

    def _is_member(self, group: Group, row: int) -> Bools:
        """Return which of the personas of a row's survey are in the group."""
        speakers = self._speakers[row]
        if (group, speakers) not in self._members:
            found = self._members[group, speakers] = np.zeros(len(speakers.personas.rows), bool)
            found[list(speakers.personas.groups.get(group, ()))] = self.applies(group, row)
        return self._members[group, speakers]

    def share(self, group: Group, row: int) -> float:
        """Return the chance that a draw of this row starts with a member of the group."""
        question, speakers = self._draws.topics[row].question, self._speakers[row]
        if (key := (group, speakers, question.asked_of)) not in self._shares:
            personas, eligible = speakers.personas, speakers.eligible(question)
            rows = np.arange(len(personas.rows)) if eligible is None else np.array(eligible)
            weights = None if personas.weights is None else np.array(personas.weights)[rows]
            share = np.average(self._is_member(group, row)[rows], weights=weights)
            self._shares[key] = float(share)
        return self._shares[key]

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
        rows = range(len(self._draws.topics))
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
            question, persona = self._draws.topics[row].question, self._speakers[row].persona
            more = [persona(question, index) for index in range(len(known), end)]
            known = self._first_personas[row] = np.append(known, np.array(more, np.int32))
        return np.flatnonzero(self._is_member(group, row)[known[:end]])
