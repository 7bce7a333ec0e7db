"""One model's books during a run: the jobs to send, the replies to them, and why it stopped.

Only the ledger knows what a call asks. The lanes send its request and hand back the reply.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import orjson

from ...adapters import Reply
from ...storage import Answer, Attempt, QuestionRecord, ReplyRow, Store, Writer
from ..asking import ASKS_PER_PERSONA, Call
from ..asking.call import DECLINES, cause_of, is_own
from ..notices import Notice
from ..replies import Invalid
from ..study.draws import Draw
from ..study.history import History
from ..study.study import question_from
from ..survey import Group
from .agenda import Agenda
from .money import Purse
from .progress import Display
from .unanswered import BlockWatch, Validity, subject_name

MOST_REPLIES_A_DRAW = 60
"""The most replies that a draw gets in one run. If it needs more, it waits for the next run."""


BatchEntry = tuple[int | list[int], int, int]
"""A call as the database records it in a batch: its question's key, its index and its attempt.

A call of several questions has a list of their keys.
"""


def first_row(entry: BatchEntry) -> tuple[int, int, int]:
    """Return the question, index and attempt of the first row of an entry's reply."""
    keys, index, attempt = entry
    return keys[0] if isinstance(keys, list) else keys, index, attempt


@dataclass(slots=True, eq=False)
class Job:
    """A call on its way to a reply, with the state of the tries to send it."""

    call: Call
    rows: tuple[int, ...]
    """The row of draws that each item belongs to. It is empty if the reply is only to be stored."""
    keys: Sequence[int]
    """The key of each item's question in the database."""
    replies: int = 0
    """How many replies the call's draws have had in this run."""
    failures: int = 0
    """How many times the call was sent and got no reply, not counting refusals."""
    refusals: int = 0
    """How many times the server refused the call because of a rate limit."""
    failing_since: float | None = None
    sent_at: float = 0.0
    started: float = math.inf
    """When the request left, by the clock of `Deadlines`. It is infinite unless in flight."""
    missed: float | None = None
    """The time limit that the request has passed, while it is being cancelled for that."""


_CAUTIONED_SHARE = 0.1


class Ledger:
    """Turns draws into jobs, and replies into stored rows and answers. It sends nothing itself."""

    def __init__(
        self,
        history: History,
        agenda: Agenda,
        store: Store,
        writer: Writer,
        display: Display,
    ) -> None:
        assert history.record is not None, "the procedure is stored before it runs"
        self.procedure = history.procedure
        self.procedure_key = history.record.id
        self._earlier_stop = store.last_stop(self.procedure_key)
        self.run = store.start_run(self.procedure_key)
        self._keys = cast(list[int], history.keys)
        self._row_of = {key: row for row, key in enumerate(self._keys)}
        self.draws = history.draws
        self.agenda = agenda
        self.purse = Purse(history.procedure, history.spent)
        self.display = display
        self.requests = 0
        self.stopped: str | None = None
        """Why the model was stopped. Once this is set, nothing new is sent."""
        self.waiting: tuple[str, float] | None = None
        """The cause of the latest wait, and the time on the monotonic clock at which it ends."""
        self._put = writer.put
        self._put_timeout = writer.put_timeout
        self._address = self.procedure.address
        writer.stakes[self.run] = self.purse.at_stake
        self._validity = Validity(self.procedure.settings.max_invalid, self.procedure.speakers)
        self._blocks = BlockWatch(history, display)
        self._cautions: Counter[str] = Counter()
        self._cautioned: set[str] = set()
        self._versions = set(history.versions)
        self._stuck: dict[Draw, str] = {}

    def job(self, rows: tuple[int, ...], index: int, attempt: int, replies: int = 0) -> Job:
        """Return the job of one call that asks these rows, which are all about the same group."""
        questions, keys = [], []
        for row in rows:
            question, group = self.draws.topics[row]
            questions.append(question)
            keys.append(self._keys[row])
        return Job(
            self.procedure.prompter.call(questions, index, attempt, group), rows, keys, replies
        )

    def next_job(self, row: int, index: int) -> Job:
        """Return the job that makes a draw's next attempt."""
        rows = self.agenda.companions.get((row, index), (row,))
        return self.job(rows, index, self.draws.attempts.item(row, index))

    def is_wanted(self, job: Job) -> bool:
        """Return whether any of a job's draws is still worth paying for."""
        for row in job.rows:  # noqa: SIM110 - a generator would slow every draw
            if self.agenda.is_wanted(row, job.call.index):
                return True
        return False

    def batch_entry(self, job: Job) -> BatchEntry:
        """Return what the database keeps of a job in a batch."""
        return (
            list(job.keys) if len(job.keys) > 1 else job.keys[0],
            job.call.index,
            job.call.attempt,
        )

    def recall(self, entry: BatchEntry, questions: Mapping[int, QuestionRecord]) -> Job:
        """Return the job behind an entry of a batch that an earlier run sent.

        The job has no rows if its draws have been answered since, or its questions have left the
        study.
        """
        asked, index, attempt = entry
        keys = asked if isinstance(asked, list) else [asked]
        self.agenda.make_room(index)
        rows = tuple(self._row_of[key] for key in keys if key in self._row_of)
        if len(rows) == len(keys) and any(math.isnan(self.draws.answers[r, index]) for r in rows):
            return self.job(rows, index, attempt)
        records = [questions[key] for key in keys]
        group = records[0].group and Group(*records[0].group)
        shown = list(map(question_from, records))
        return Job(self.procedure.prompter.call(shown, index, attempt, group), (), keys)

    def store(self, job: Job, reply: Reply, cost: float | None) -> Sequence[Answer | Invalid]:
        """Queue a row for the database for each item of a reply, and return the items' answers.

        Only the first row holds the text, the tokens and the cost, so sums count the call once.
        """
        call = job.call
        if not reply.text.isascii():
            reply = replace(reply, text=_storable(reply.text))
        answers = call.read(reply)
        tokens = (
            reply.input_tokens,
            reply.output_tokens,
            reply.cached_tokens,
            reply.reasoning_tokens,
        )
        text, reasoning = reply.text, reply.reasoning and _storable(reply.reasoning)
        rows, several = [], len(call.items) > 1
        for position, item in enumerate(call.items):
            answer, order = answers[position], item.listing.order
            value, problem = (
                (None, answer.reason) if isinstance(answer, Invalid) else (answer, None)
            )
            # The fields go by position, since 22 keywords would slow every draw.
            row = ReplyRow(
                self.run,
                self.procedure_key,
                job.keys[position],
                call.index,
                call.attempt,
                call.speaker.persona,
                orjson.dumps(order).decode() if order else None,
                item.listing.lettered,
                text,
                reasoning,
                reply.cut_off,
                reply.refused,
                value,
                problem,
                *tokens,
                cost,
                reply.version,
                reply.address or self._address,
                reply.blocked and _storable(reply.blocked),
                position if several else None,
            )
            rows.append(row)
            text, reasoning, tokens, cost = "", None, (None, None, None, None), 0.0
        self._put(rows)
        return answers

    def record(self, job: Job, reply: Reply, cost: float | None) -> list[Job]:
        """Store a reply and count each of its items. Return the jobs for the draws that go on."""
        answers = self.store(job, reply, cost)
        if reply.version and reply.version not in self._versions:
            self._new_version(reply.version)
        if reply.caution:
            self._caution(reply.caution)
        going_on: dict[int, list[int]] = {}
        if not reply.blocked:
            self._judge(job, answers, reply.text)
        for position, row in enumerate(job.rows):
            if attempt := self._count(job.call, row, answers[position], reply):
                going_on.setdefault(attempt, []).append(row)
        return self._again(job, going_on, reply.blocked) if going_on else []

    def _count(self, call: Call, row: int, answer: Answer | Invalid, reply: Reply) -> int | None:
        """Count one item of a reply, and return the attempt to make next for its draw, if any."""
        index = call.index
        if isinstance(answer, Invalid):
            following = self.draws.take(
                row, index, call.attempt, None, reply.blocked, answer.reason
            )
            if reply.cut_off and len(call.items) == 1:
                self.draws.cut_off.add((row, index))
            self.draws.bar_if_hopeless(row, index)
            self._watch(call, row, reply.blocked)
        else:
            following = self.draws.take(row, index, call.attempt, answer, None)

        # Replies copied from earlier settings may have taken the draw further than this one.
        wanted = self.draws.attempts.item(row, index) < ASKS_PER_PERSONA
        wanted = wanted or bool(self.draws.parts) or self.agenda.replace_persona(row, index)
        if following is None:
            self.agenda.settle(row, index)
            return None
        return following if wanted and row not in self.draws.barred else None

    def _judge(self, job: Job, answers: Sequence[Answer | Invalid], text: str) -> None:
        """Count a reply's items towards `max_invalid`, and stop the model if too many are invalid.

        A fault of the call as a whole counts once, and not at all if some item has an answer.
        """
        attempt, validity = job.call.attempt, self._validity
        judged = list(zip(job.rows, answers, strict=True))
        if len(judged) > 1:
            own = [
                (r, one) for r, one in judged if not isinstance(one, Invalid) or is_own(one.reason)
            ]
            judged = own or judged[:1]
        any_invalid = False
        for row, answer in judged:
            first = attempt % ASKS_PER_PERSONA == 0
            if isinstance(answer, Invalid):
                if first and attempt and cause_of(answer).reason in DECLINES:
                    # A question that is always declined must not stop a model that answers others.
                    first = not self.draws.count
                subject = subject_name(*self.draws.topics[row])
                validity.record_invalid(subject, text, cause_of(answer), first=first)
                any_invalid = True
            validity.first_asks += first
        if any_invalid and (complaint := validity.complaint()):
            self.stop(complaint)

    def _watch(self, call: Call, row: int, blocked: str | None) -> None:
        """Plan again if a reply without an answer has barred its row."""
        if self._blocks.bars_question(row, call.speaker, blocked):
            self.agenda.plan()
            if reason := self._blocks.complaint() or self.agenda.obstacle:
                self.stop(reason)

    def timed_out(self, job: Job) -> None:
        """Record for good that the answers of a job's draws may favour quick replies."""
        call = job.call
        for row, key in zip(job.rows, job.keys, strict=True):
            self.draws.timed_out.add((row, call.index))
            self._put_timeout(Attempt(self.procedure_key, key, call.index, call.attempt))

    def _again(self, job: Job, rows_at: Mapping[int, list[int]], blocked: str | None) -> list[Job]:
        """Return a job for each attempt in `rows_at`, or give up rows that had too many replies."""
        index, replies = job.call.index, job.replies + 1
        if replies < MOST_REPLIES_A_DRAW:
            return [
                self.job(call, index, at, replies)
                for at, rows in rows_at.items()
                for call in (self.draws.calls(rows, index) if self.draws.parts else [tuple(rows)])
            ]
        evidence = f"The last prompt was {blocked}" if blocked else self._validity.evidence()
        for rows in rows_at.values():
            for row in rows:
                subject = subject_name(*self.draws.topics[row])
                reason = (
                    f"{MOST_REPLIES_A_DRAW} replies in a row to {subject} were "
                    f"invalid or left out. Reword or remove that question. {evidence}"
                )
                self._give_up(row, index, reason)
        return []

    def _caution(self, caution: str) -> None:
        """Count a reply that its adapter doubts, and warn once if such replies are common."""
        self._cautions[caution] += 1
        common = self._cautions[caution] >= _CAUTIONED_SHARE * self.requests
        if common and caution not in self._cautioned:
            self._cautioned.add(caution)
            self.display.warn(self.procedure.name, Notice(caution))

    def _new_version(self, version: str) -> None:
        if self._versions:
            earlier = ", ".join(sorted(self._versions))
            message = f"The provider now reports the model as {version}; it was {earlier}."
            self.display.warn(self.procedure.name, Notice(message))
        self._versions.add(version)

    def give_up(self, job: Job, reason: str) -> None:
        """Record that a job's draws cannot be made.

        That stops the model only if calibration comes to need one of them.
        """
        for row in job.rows:
            self._give_up(row, job.call.index, reason)

    def _give_up(self, row: int, index: int, reason: str) -> None:
        self._stuck[row, index] = reason
        if not self.agenda.is_calibration(row):
            self.agenda.give_up(row)
        self.refresh()

    def refresh(self) -> None:
        """Let the stop rules see the new answers, and stop if they need a draw given up."""
        self.agenda.refresh()
        for draw, reason in self._stuck.items():
            if self.agenda.is_calibration(draw[0]) and self.agenda.is_needed(*draw):
                self.stop(reason)

    def stop(self, reason: str, *, announce: bool = True) -> None:
        """Send nothing more for this model. Only the first reason is kept."""
        if self.stopped is None:
            self.stopped = reason
            if announce:
                self.display.warn(self.procedure.name, Notice(f"Stopping: {reason}"))

    def shortfall(self) -> str | None:
        """Return why needed draws are missing at the end of the run, or None if none is missing."""
        self.agenda.refresh()
        if hopeless := self._blocks.complaint(at_end=True) or self.agenda.obstacle:
            return hopeless
        if self.agenda.calibrated and not self.agenda.missing():
            return None
        stuck = (why for draw, why in self._stuck.items() if self.agenda.is_needed(*draw))
        unfinished = self._earlier_stop or "calibration is not finished. Use `simworth run`."
        return self.stopped or next(stuck, unfinished)


def _storable(text: str) -> str:
    """Return the text without lone surrogates, which UTF-8 cannot hold."""
    return text.encode(errors="replace").decode()
