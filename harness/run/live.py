"""The lane for live requests, which keeps one model as busy as its limits allow."""

import asyncio
import math
import os
import sys
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic

from ...adapters import AdapterError, Failure, Reply
from ...storage import Writer
from ..notices import Notice
from ..text import duration
from .lane import Lane
from .ledger import Job, Ledger
from .lineup import lineup_for
from .pacing import Pacer, Throttle, TokenGauge
from .retries import Deadlines, Retries, keep_limit, recall_limit

GRACE = 20.0
"""Seconds to wait for the replies in flight, once none is needed or the user has said stop."""

_TICK = 0.02
_PREFLIGHT = 2.0  # The first request goes alone for so many seconds, so a bad setting costs less.


class LiveLane(Lane):
    """Sends one model's calls as live requests.

    Every event ends in `_pump`, which sends whatever may go at that moment.
    """

    def __init__(self, ledger: Ledger, pacer: Pacer, writer: Writer) -> None:
        super().__init__(ledger)
        self._pacer = pacer
        self._writer = writer
        self._throttle = Throttle(self.settings.concurrency)
        self._gauge = TokenGauge()
        self._cap_for = ledger.procedure.adapter.cap_for
        self._loop = asyncio.get_running_loop()
        self._finished = asyncio.Event()
        self._lineup = lineup_for(ledger, self._is_under_way)  # These are not sent yet.
        self._ready: deque[Job] = deque()  # These have their prompts, and go first.
        self._retries = Retries(ledger, self._line_up, self._line_up_another)
        self._outage = self._retries.outage
        self._in_flight: dict[Job, asyncio.Task[None]] = {}  # The oldest comes first.
        self._turn: float | None = None  # The pacer lets the next request go at this time.
        self._timer: asyncio.TimerHandle | None = None
        self._alone_until = math.inf
        self._leave_at = math.inf
        self._deadlines = Deadlines(self.settings.timeout, monotonic())
        self._next_refresh = 0.0

    def narrow(self, concurrency: int) -> None:
        """Allow fewer requests in flight than the study does. Call this before the lane runs."""
        self._throttle = Throttle(concurrency)

    async def _work(self) -> None:
        self._deadlines.limit = await recall_limit(self.ledger, self._writer)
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
            for handle in (*self._retries.waiting.values(), *self._in_flight.values(), self._timer):
                if handle:
                    handle.cancel()
            await asyncio.gather(*self._in_flight.values(), return_exceptions=True)

    def _notice_stop(self) -> None:
        self._leave_at = min(self._leave_at, monotonic() + GRACE)

    def _cancel_overdue(self, now: float) -> None:
        deadlines, outage = self._deadlines, self._outage
        for job in deadlines.overdue(now, self._in_flight):
            self._in_flight[job].cancel()
            if not (outage.down and outage.ever_answered) and deadlines.lengthen():
                keep_limit(self.ledger, self._writer, deadlines.limit)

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
        """Send the job at the head of the line if it may go, and return whether it went."""
        ledger, throttle, in_flight = self.ledger, self._throttle, len(self._in_flight)
        if in_flight >= throttle.window or ledger.stopped:
            return False
        now = monotonic()
        if (in_flight and now < self._alone_until) or self._writer.is_behind(now):
            return False
        if self._outage.down and now < self._outage.probe_at:
            return False
        job = self._next_job(now)
        if job is None or not self._may_go(job, now):
            return False
        amount = ledger.purse.worst_case(job.call.request)
        if not ledger.purse.affords(amount):
            if not in_flight:  # A reply in flight could still free enough money.
                ledger.stop(ledger.purse.refusal(amount))
            return False
        self._ready.popleft()
        self._turn = None
        ledger.purse.hold(amount)
        ledger.requests += 1
        throttle.sent(now)
        job.sent_at = now
        if self._outage.down:
            self._retries.probe_with(job)
        self._in_flight[job] = self._loop.create_task(self._ask(job, amount))
        return True

    def _next_job(self, now: float) -> Job | None:
        """Return the job at the head of the line, where it stays until it is sent."""
        ready = self._ready
        while True:
            if ready:
                if self.ledger.is_wanted(ready[0]):
                    return ready[0]
                ready.popleft()
            elif self._retries.crowded:
                return None
            elif job := self._lineup.pop():
                ready.append(job)
            elif not self._restock(now):
                return None

    def _restock(self, now: float) -> bool:
        """Move draws from the agenda to the lineup, and return whether there were any."""
        ledger, agenda = self.ledger, self.ledger.agenda
        if not (enough := self._lineup.room):
            return False
        draws = agenda.take(enough)
        if not draws and agenda.stale and (now >= self._next_refresh or not self._in_flight):
            ledger.refresh()
            self._next_refresh = now + 10 * (monotonic() - now)  # At most a tenth of the time.
            draws = agenda.take(enough)
        if ledger.stopped:
            return False
        draws = draws or agenda.take_ahead(64)
        if draws:
            self._lineup.extend(draws)
        elif not self._lineup:
            self._finish_if_done()
        return bool(draws)

    def _finish_if_done(self) -> None:
        agenda = self.ledger.agenda
        if agenda.stale or any(map(self.ledger.is_wanted, self._retries.waiting)):
            return
        if not self._in_flight:
            self._finished.set()
        elif agenda.decided and not any(map(self.ledger.is_wanted, self._in_flight)):
            self._notice_stop()

    def _may_go(self, job: Job, now: float) -> bool:
        """Return whether the limits let a job go now. If they soon will, set a timer for then."""
        if self._pacer.active and self._turn is None:
            inputs, cap = self._gauge.inputs(job.call.request), self._cap_for(job.call.request)
            if objection := self._pacer.objection(inputs, cap):
                self.ledger.stop(objection)
                return False
            cached, outputs = inputs * self._lineup.cached_share(job), self._gauge.outputs()
            self._turn = self._pacer.reserve(now, inputs, outputs, cap, cached=cached)
        wait = max(self._turn or 0, self._throttle.opens_at) - now
        if 0 < wait < 2 * _TICK and self._timer is None:
            self._timer = self._loop.call_later(max(wait, 0.001), self._on_timer)
        return wait <= 0

    def _on_timer(self) -> None:
        self._timer = None
        self._pump()

    async def _ask(self, job: Job, amount: float) -> None:
        """Send a job's request and deal with the outcome. `amount` is the money held for it."""
        outcome: Reply | Exception
        # This is set here, since a task that is cancelled before it starts would never clean up.
        job.started = self._deadlines.clock + _TICK
        try:
            outcome = await self.adapter.complete(job.call.request)
        except asyncio.CancelledError:
            if self._finished.is_set():
                raise
            cause = "it was cancelled"
            if job.missed:
                cause = f"no reply within the timeout of {duration(job.missed)}"
            outcome = AdapterError(cause, Failure.TRANSIENT, maybe_billed=True)
        except Exception as error:
            outcome = error
        del self._in_flight[job]
        try:
            if isinstance(outcome, Exception):
                self._failed(job, amount, outcome)
            else:
                self._answered(job, amount, outcome)
        except Exception as error:
            self.fail(error)
        job.started, job.missed = math.inf, None
        self._pump()

    def _answered(self, job: Job, amount: float, reply: Reply) -> None:
        self._alone_until = 0
        self._outage.answered()
        self._deadlines.met(self._deadlines.clock - job.started)
        self._throttle.accepted(monotonic(), job.sent_at)
        if reply.limits:
            self._pacer.obey(self, reply.limits)
        if self._pacer.active:
            self._gauge.learn(job.call.request, reply)
        self._lineup.answered(job, reply)
        cost = self.ledger.purse.pay(amount, reply, job.call.request)
        for again in self.ledger.record(job, reply, cost):
            self._lineup.again(again)

    def _failed(self, job: Job, amount: float, error: Exception) -> None:
        if not isinstance(error, AdapterError):
            self.ledger.purse.release(amount, maybe_billed=True)
            raise error
        self.ledger.purse.release(amount, maybe_billed=error.maybe_billed)
        if job.missed or error.timed_out:
            self.ledger.timed_out(job)
        if error.limits:
            self._pacer.obey(self, error.limits)
        if error.failure is Failure.FATAL:
            raise error
        if error.failure is Failure.RATE_LIMIT:
            others = len(self._in_flight)
            self._throttle.refused(monotonic(), job.sent_at, others, error.retry_after)
        self._retries.take(job, error, self.describe(error))

    def _is_under_way(self, job: Job) -> bool:
        return job in self._in_flight or job in self._retries.waiting or job in self._ready

    def _line_up(self, job: Job) -> None:
        self._ready.appendleft(job)

    def _line_up_another(self) -> None:
        """Put first in line a draw that has not failed yet or, failing that, the last in line."""
        if not self._lineup:
            self._restock(monotonic())
        if job := self._lineup.pop():
            self._ready.appendleft(job)
        else:
            self._ready.rotate()


# So many files stay free for the database's journal, name look-ups, imports and closing sockets.
_SPARE_FILES = 24


def fit_open_files(lanes: Sequence[Lane]) -> None:
    """Raise the process's limit on open files as far as the lanes need.

    Each request in flight takes a socket. If the limit cannot be raised far enough, the lanes are
    narrowed and the user is told.
    """
    if sys.platform == "win32":
        return
    import resource

    busy = [lane for lane in lanes if isinstance(lane, LiveLane) and lane.has_work()]
    sockets = sum(lane.settings.concurrency for lane in busy)
    others = _open_now() + _SPARE_FILES
    limit, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    # Sockets count twice, since idle connections to one server stay open while another is busy.
    wanted = others + 2 * sockets
    if limit == resource.RLIM_INFINITY or limit >= wanted:
        return
    raised = wanted if ceiling == resource.RLIM_INFINITY else min(wanted, ceiling)
    with suppress(ValueError, OSError):  # macOS has a lower ceiling than it reports.
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, ceiling))
        limit = raised
    for lane in busy:
        asked = lane.settings.concurrency
        share = max(asked * (limit - others) // sockets, 1)
        if share < asked:
            lane.narrow(share)
            lane.ledger.display.warn(
                lane.ledger.procedure.name,
                Notice(
                    f"Only {limit:,} files may be open, so concurrency is {share:,} and not "
                    f"{asked:,}. Raise `ulimit -n` for more."
                ),
            )


def _open_now() -> int:
    try:
        return len(os.listdir("/dev/fd"))  # noqa: PTH208
    except OSError:
        return _SPARE_FILES
