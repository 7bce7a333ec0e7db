"""One model's books during a run: its jobs, its replies, and why it stopped."""

import math
from dataclasses import dataclass
from typing import cast

import orjson

from ...adapters import Reply
from ...storage import Answer, Attempt, ReplyRow, Store, Writer
from ..asking import ASKS_PER_PERSONA, Ask
from ..replies import Invalid
from ..study.draws import Draw
from ..study.history import History
from .agenda import Agenda
from .money import Purse
from .progress import Display
from .refusals import BlockWatch
from .reply_reader import read_reply
from .validity import Validity

MOST_REPLIES_A_DRAW = 60
"""In one run. A draw that needs more is given up until the next."""


@dataclass(slots=True, eq=False)
class Job:
    """One attempt at one draw."""

    row: int
    index: int
    attempt: int
    ask: Ask
    replies: int = 0
    """How many this draw has had in this run."""
    failures: int = 0
    """How many times this attempt was sent and gave no reply, refusals apart."""
    refusals: int = 0
    failing_since: float | None = None
    sent_at: float = 0.0
    started: float = math.inf
    """While it is in flight, when it left by the clock of ``Deadlines``."""
    missed: float | None = None
    """The time limit, once it has passed that and is being cancelled."""


class Ledger:
    """Turns draws into jobs, and replies into stored rows and answers. Sends nothing."""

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
        self.questions = history.questions
        self.question_keys = cast(list[int], history.keys)
        self.draws = history.draws
        self.agenda = agenda
        self.purse = Purse(history.procedure, history.spent)
        self.display = display
        self.requests = 0
        self.stopped: str | None = None
        """Once set, nothing new is sent."""
        self.waiting: tuple[str, float] | None = None
        """The latest cause of a wait, and when on the monotonic clock it ends."""
        self._put = writer.put
        self._put_timeout = writer.put_timeout
        self._address = self.procedure.address
        writer.stakes[self.run] = self.purse.at_stake
        self._validity = Validity(self.procedure.settings.max_invalid, stated=self.procedure.stated)
        self._blocks = BlockWatch(history, display)
        self._versions = set(history.versions)
        self._stuck: dict[Draw, str] = {}

    def job(self, row: int, index: int, attempt: int | None = None, replies: int = 0) -> Job:
        """By default, the draw's next attempt."""
        if attempt is None:
            attempt = self.draws.attempts.item(row, index)
        question, group = self.draws.cells[row]
        ask = self.procedure.prompter.ask(question, index, attempt, group)
        return Job(row, index, attempt, ask, replies)

    def store(self, job: Job, key: int, reply: Reply, cost: float | None) -> Answer | Invalid:
        """Queue a reply for the database, under the question's row id there."""
        ask, shown = job.ask, job.ask.shown
        text = reply.text if reply.text.isascii() else _storable(reply.text)
        answer = read_reply(
            text,
            shown,
            self.procedure.prompter.mode,
            cut_off=reply.cut_off,
            refused=reply.refused,
            reasoned=bool(reply.reasoning),
        )
        value, problem = (None, answer.reason) if isinstance(answer, Invalid) else (answer, None)
        row = ReplyRow(
            run=self.run,
            procedure=self.procedure_key,
            question=key,
            sample_index=job.index,
            attempt=job.attempt,
            persona=ask.persona,
            option_order=orjson.dumps(shown.listing.order).decode()
            if shown.listing.order
            else None,
            lettered=shown.listing.lettered,
            text=text,
            reasoning=reply.reasoning and _storable(reply.reasoning),
            cut_off=reply.cut_off,
            refused=reply.refused,
            answer=value,
            problem=problem,
            input_tokens=reply.input_tokens,
            output_tokens=reply.output_tokens,
            cached_tokens=reply.cached_tokens,
            reasoning_tokens=reply.reasoning_tokens,
            cost=cost,
            version=reply.version,
            address=reply.address or self._address,
            blocked=reply.blocked and _storable(reply.blocked),
        )
        self._put(row)
        return answer

    def record(self, job: Job, reply: Reply, cost: float | None) -> Job | None:
        """Store a reply and count it. Returns the draw's next attempt if it needs one."""
        row, index = job.row, job.index
        answer = self.store(job, self.question_keys[row], reply, cost)
        if reply.version and reply.version not in self._versions:
            self._new_version(reply.version)
        first_ask = job.attempt % ASKS_PER_PERSONA == 0 and not reply.blocked
        self._validity.first_asks += first_ask
        if isinstance(answer, Invalid):
            following = self.draws.take(row, index, job.attempt, None, reply.blocked)
            if reply.blocked:
                self._blocked(job, reply.blocked)
            else:
                self._invalid(job, reply.text, answer, first=first_ask)
        else:
            following = self.draws.take(row, index, job.attempt, answer, None)

        # Replies copied from earlier settings may have taken the draw further than this one.
        wanted = self.draws.attempts.item(row, index) < ASKS_PER_PERSONA
        wanted = wanted or self.agenda.replace_persona(row, index)
        if following is None:
            self.agenda.settle(row, index)
        elif wanted and row not in self.draws.barred:
            return self._again(job, following, reply.blocked)
        return None

    def _invalid(self, job: Job, text: str, why: Invalid, *, first: bool) -> None:
        self._validity.record_invalid(self.questions[job.row].id, text, why, first=first)
        if complaint := self._validity.complaint():
            self.stop(complaint)

    def _blocked(self, job: Job, why: str) -> None:
        if self._blocks.bars_question(job.row, job.ask.persona, why):
            self.agenda.plan()
            if reason := self._blocks.complaint() or self.agenda.obstacle:
                self.stop(reason)

    def timed_out(self, job: Job) -> None:
        """Remember for good that this draw's answer may be biased towards quick replies."""
        self.draws.timed_out.add((job.row, job.index))
        key = self.question_keys[job.row]
        self._put_timeout(Attempt(self.procedure_key, key, job.index, job.attempt))

    def _again(self, job: Job, attempt: int, blocked: str | None) -> Job | None:
        if job.replies + 1 < MOST_REPLIES_A_DRAW:
            return self.job(job.row, job.index, attempt, job.replies + 1)
        evidence = f"The last prompt was {blocked}" if blocked else self._validity.evidence()
        self.give_up(
            job,
            f"{MOST_REPLIES_A_DRAW} replies in a row to {self.questions[job.row].id} were invalid "
            f"or left out. Reword or remove that question. {evidence}",
        )
        return None

    def _new_version(self, version: str) -> None:
        if self._versions:
            earlier = ", ".join(sorted(self._versions))
            message = f"The provider now reports the model as {version}; it was {earlier}."
            self.display.warn(self.procedure.name, message)
        self._versions.add(version)

    def give_up(self, job: Job, reason: str) -> None:
        """This draw cannot be made. That stops the model only if calibration comes to need it."""
        self._stuck[job.row, job.index] = reason
        if not self.agenda.is_calibration(job.row):
            self.agenda.give_up(job.row)
        self.refresh()

    def refresh(self) -> None:
        self.agenda.refresh()
        for draw, reason in self._stuck.items():
            if self.agenda.is_calibration(draw[0]) and self.agenda.is_needed(*draw):
                self.stop(reason)

    def stop(self, reason: str, *, announce: bool = True) -> None:
        if self.stopped is None:
            self.stopped = reason
            if announce:
                self.display.warn(self.procedure.name, f"Stopping: {reason}")

    def shortfall(self) -> str | None:
        """Why needed draws are missing at the end, or None if none is."""
        self.agenda.refresh()
        if hopeless := self._blocks.complaint(at_end=True) or self.agenda.obstacle:
            return hopeless
        if self.agenda.calibrated and not self.agenda.missing():
            return None
        stuck = (why for draw, why in self._stuck.items() if self.agenda.is_needed(*draw))
        unfinished = self._earlier_stop or "calibration is not finished. Use `simworth run`."
        return self.stopped or next(stuck, unfinished)


def _storable(text: str) -> str:
    """Without the lone surrogates that UTF-8 cannot hold."""
    return text.encode(errors="replace").decode()
