"""The scheduler for live requests: keeps one model as busy as its limits allow."""

import asyncio
import math
import random
from collections import deque
from contextlib import suppress
from time import monotonic

from ...adapters import AdapterError, Failure, Reply
from ...storage import Writer
from ..text import duration
from .agenda import Draw
from .lane import Lane
from .ledger import Job, Ledger
from .pacing import Pacer, TokenGauge
from .throttle import Throttle

GRACE = 20.0
"""Seconds to wait for the replies in flight once none of them is needed or the user says stop."""

_TICK = 0.02
_LONGEST_TICK = 0.25  # Any more is a pause of the whole process, which timeouts must not count.
_PREFLIGHT = 2.0  # Seconds for which the first request goes alone, so a bad setting costs one call.
_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.25, 30.0
_PREFIX_WINDOW = 1024  # Draws sorted together for a server that caches prompt openings.
_NOTICE_EVERY = 5.0


class LiveLane(Lane):
    """Every event ends in ``_pump``, which sends whatever may go now."""

    def __init__(self, ledger: Ledger, pacer: Pacer, writer: Writer) -> None:
        super().__init__(ledger)
        self._pacer = pacer
        self._writer = writer
        self._throttle = Throttle(self.settings.concurrency)
        self._gauge = TokenGauge()
        self._output_cap = ledger.procedure.adapter.output_cap()
        self._caches_prefixes = ledger.procedure.adapter.caches_prefixes
        self._loop = asyncio.get_running_loop()
        self._finished = asyncio.Event()
        self._fresh: deque[Draw] = deque()  # Handed out by the agenda, not yet rendered.
        self._ready: deque[Job] = deque()  # Rendered, and first in line.
        self._backing_off: dict[Job, asyncio.TimerHandle] = {}
        self._in_flight: dict[Job, asyncio.Task[None]] = {}  # Oldest first.
        self._turn: float | None = None  # Booked with the pacer for the next request.
        self._timer: asyncio.TimerHandle | None = None
        self._alone_until = math.inf
        self._leave_at = math.inf
        self._awake, self._last_tick = 0.0, monotonic()  # The clock that deadlines are on.
        self._next_refresh = self._next_notice = 0.0

    async def _work(self) -> None:
        if self.ledger.purse.cap is None:  # Under a cap, wait to learn what a reply costs.
            self._alone_until = monotonic() + _PREFLIGHT
        try:
            while not self._finished.is_set() and (now := monotonic()) < self._leave_at:
                self._cancel_overdue(now)
                self._pump()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._finished.wait(), _TICK)
        finally:
            self._finished.set()
            for handle in (*self._backing_off.values(), *self._in_flight.values(), self._timer):
                if handle:
                    handle.cancel()
            await asyncio.gather(*self._in_flight.values(), return_exceptions=True)

    def _notice_stop(self) -> None:
        self._leave_at = min(self._leave_at, monotonic() + GRACE)

    def _cancel_overdue(self, now: float) -> None:
        self._awake += min(now - self._last_tick, _LONGEST_TICK)
        self._last_tick = now
        for job, task in self._in_flight.items():
            if self._awake < job.deadline:
                break
            if not job.overdue:
                job.overdue = True
                task.cancel()

    def _pump(self) -> None:
        if self._finished.is_set():
            return
        try:
            while self._send_next():
                pass
        except Exception as error:
            self.fail(error)
        if self.ledger.stopped and not self._in_flight:
            self._finished.set()

    def _send_next(self) -> bool:
        ledger, throttle, in_flight = self.ledger, self._throttle, len(self._in_flight)
        if in_flight >= throttle.window or ledger.stopped:
            return False
        now = monotonic()
        if (in_flight and now < self._alone_until) or self._writer.is_behind(now):
            return False
        job = self._next_job(now)
        if job is None or not self._may_go(job, now):
            return False
        amount = ledger.purse.worst_case(job.ask.request)
        if not ledger.purse.affords(amount):
            if not in_flight:  # Otherwise replies may yet release enough.
                ledger.stop(ledger.purse.refusal(amount))
            return False
        self._ready.popleft()
        self._turn = None
        ledger.purse.hold(amount)
        ledger.requests += 1
        throttle.sent(now)
        job.sent_at = now
        self._in_flight[job] = self._loop.create_task(self._ask(job, amount))
        return True

    def _next_job(self, now: float) -> Job | None:
        """The job at the head of the line, which it stays until sent."""
        agenda, ready = self.ledger.agenda, self._ready
        while True:
            if ready:
                if agenda.is_wanted(ready[0].row, ready[0].index):
                    return ready[0]
                ready.popleft()
            elif len(self._backing_off) >= self.settings.concurrency:
                return None  # In an outage, new draws would only use up their retries too.
            elif self._fresh:
                ready.append(self.ledger.job(*self._fresh.popleft()))
            elif not self._restock(now):
                return None

    def _restock(self, now: float) -> bool:
        ledger, agenda = self.ledger, self.ledger.agenda
        enough = _PREFIX_WINDOW if self._caches_prefixes else 64
        draws = agenda.take(enough)
        if not draws and agenda.stale and (now >= self._next_refresh or not self._in_flight):
            ledger.refresh()
            self._next_refresh = now + 10 * (monotonic() - now)  # A tenth of the time at most.
            draws = agenda.take(enough)
        if ledger.stopped:
            return False
        draws = draws or agenda.take_ahead(64)
        if not draws:
            self._finish_if_done()
        elif self._caches_prefixes:
            jobs = (ledger.job(*draw) for draw in draws)
            self._ready.extend(sorted(jobs, key=lambda job: job.ask.request.prompt))
        else:
            self._fresh.extend(draws)
        return bool(draws)

    def _finish_if_done(self) -> None:
        agenda = self.ledger.agenda
        if agenda.stale or any(agenda.is_wanted(j.row, j.index) for j in self._backing_off):
            return
        if not self._in_flight:
            self._finished.set()
        elif agenda.decided and not any(agenda.is_wanted(j.row, j.index) for j in self._in_flight):
            self._notice_stop()

    def _may_go(self, job: Job, now: float) -> bool:
        """Whether the limits allow it now. If they will later, a timer is set."""
        if self._pacer.active and self._turn is None:
            inputs = self._gauge.inputs(job.ask.request)
            if objection := self._pacer.objection(inputs, self._output_cap):
                self.ledger.stop(objection)
                return False
            self._turn = self._pacer.reserve(now, inputs, self._gauge.outputs(), self._output_cap)
        wait = max(self._turn or 0, self._throttle.opens_at) - now
        if 0 < wait < 2 * _TICK and self._timer is None:
            self._timer = self._loop.call_later(max(wait, 0.001), self._on_timer)
        return wait <= 0

    def _on_timer(self) -> None:
        self._timer = None
        self._pump()

    async def _ask(self, job: Job, amount: float) -> None:
        outcome: Reply | Exception
        # Set here, since a task that is cancelled before it starts would never clean up.
        job.deadline = self._awake + _TICK + self.settings.timeout
        try:
            outcome = await self.adapter.complete(job.ask.request)
        except asyncio.CancelledError:
            if self._finished.is_set():
                raise
            limit = duration(self.settings.timeout)
            cause = f"no reply within the timeout of {limit}" if job.overdue else "it was cancelled"
            outcome = AdapterError(cause, Failure.TRANSIENT, maybe_billed=True)
        except Exception as error:
            outcome = error
        del self._in_flight[job]
        job.deadline, job.overdue = math.inf, False
        try:
            if isinstance(outcome, Exception):
                self._failed(job, amount, outcome)
            else:
                self._answered(job, amount, outcome)
        except Exception as error:
            self.fail(error)
        self._pump()

    def _answered(self, job: Job, amount: float, reply: Reply) -> None:
        self._alone_until = 0
        self._throttle.accepted(monotonic(), job.sent_at)
        if reply.limits:
            self._pacer.obey(self, reply.limits)
        if self._pacer.active:
            self._gauge.learn(job.ask.request, reply)
        if again := self.ledger.record(job, reply, self.ledger.purse.pay(amount, reply)):
            self._ready.append(again)

    def _failed(self, job: Job, amount: float, error: Exception) -> None:
        if not isinstance(error, AdapterError):
            self.ledger.purse.release(amount, maybe_billed=True)
            raise error
        self.ledger.purse.release(amount, maybe_billed=error.maybe_billed)
        if error.limits:
            self._pacer.obey(self, error.limits)
        if error.failure is Failure.FATAL:
            raise error
        if error.failure is Failure.DRAW:
            self.ledger.give_up(job, self.describe(error))
        elif self.ledger.agenda.is_wanted(job.row, job.index):
            self._retry(job, error)

    def _retry(self, job: Job, error: AdapterError) -> None:
        now, cause = monotonic(), self.describe(error)
        if error.failure is Failure.RATE_LIMIT:
            job.refusals += 1
            self._throttle.refused(now, job.sent_at, len(self._in_flight), error.retry_after)
        else:
            job.failures += 1
        doublings = min(job.failures + job.refusals - 1, 20)
        backoff = min(_FIRST_BACKOFF * 2**doublings, _LONGEST_BACKOFF) * random.uniform(0.7, 1)
        wait = max(backoff, error.retry_after or 0)
        job.failing_since = job.failing_since or job.sent_at
        tried = now - job.failing_since
        if job.failures > self.settings.retries:
            reason = f"{cause} (still after {job.failures} tries in {duration(tried)}; see retries)"
            self.ledger.give_up(job, reason)
        elif tried + wait > self.settings.retry_for:
            self.ledger.stop(f"{cause} (another wait of {duration(wait)} would pass retry_for)")
        else:
            self._backing_off[job] = self._loop.call_later(wait, self._resume, job)
            self.ledger.waiting = cause, now + wait
            if now >= self._next_notice:
                self._next_notice = now + _NOTICE_EVERY
                self.ledger.display.retry(self.ledger.procedure.name, cause, wait)

    def _resume(self, job: Job) -> None:
        del self._backing_off[job]
        self._ready.appendleft(job)
        self._pump()
