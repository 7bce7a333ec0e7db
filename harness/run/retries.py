"""What becomes of a live request that fails or takes too long: another try, or the end."""

import asyncio
import math
import random
from collections.abc import Callable, Iterable, Iterator
from time import monotonic

from ...adapters import AdapterError, Failure
from ...storage import Writer
from ..notices import Notice
from ..text import duration
from .ledger import Job, Ledger

_STREAK = 5  # This many failures in a row begin an outage.
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10.0
_PROBES_A_DRAW = 4


class Outage:
    """Tells a server that is down from single requests that fail, and says when to probe it.

    A few failures with no answer between them begin an outage, and any answer ends it. Times are
    seconds on any steady clock.
    """

    def __init__(self, retry_for: float) -> None:
        self._retry_for = retry_for
        self._streak = 0
        self.probes = 0
        """How many probes have failed in this outage."""
        self._ends_at = math.inf
        self.down = False
        self.ever_answered = False
        self.probe_at = 0.0
        """While the server is down, no request goes before this time."""

    def answered(self) -> None:
        """Take note that the server gave a reply, or a refusal of its own."""
        self._streak = self.probes = 0
        self.down, self.ever_answered = False, True

    def failed(self, now: float, asked_to_wait: float) -> None:
        if not self._streak:
            self._ends_at = now + self._retry_for
        self._streak += 1
        if self._streak == _STREAK:
            self.down, self.probe_at = True, now + max(_FIRST_PAUSE, asked_to_wait)

    def probe_sent(self) -> None:
        self.probe_at = math.inf

    def probe_failed(self, now: float, sent_at: float, asked_to_wait: float) -> float | None:
        """Return the seconds until the next probe, or None to give up.

        The last probe goes just as `retry_for` runs out.
        """
        left = max(self._ends_at - now, 0)
        if sent_at >= self._ends_at or asked_to_wait > left:
            return None
        self.probes += 1
        pause = min(_FIRST_PAUSE * 2 ** min(self.probes, 20), _LONGEST_PAUSE, left)
        wait = max(pause, asked_to_wait)
        self.probe_at = now + wait
        return wait

    @property
    def wants_another_draw(self) -> bool:
        """Whether one draw has been the probe so often that the fault may lie with that draw."""
        return self.probes % _PROBES_A_DRAW == 0


_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.25, 30.0
_NOTICE_EVERY = 5.0


class Retries:
    """Decides whether a failed request waits and is sent again, or is given up.

    Each request backs off on its own. In an outage one request probes for all, and uses up no
    retries. A study that sets `retries` has every failure counted, and so has no outages.
    """

    def __init__(
        self, ledger: Ledger, line_up: Callable[[Job], None], line_up_another: Callable[[], None]
    ) -> None:
        """`line_up` puts a job first in line, and `line_up_another` some other job."""
        self._ledger = ledger
        self._settings = ledger.procedure.settings
        self._line_up, self._line_up_another = line_up, line_up_another
        self._counts_all = not self._settings.waits_out_outages
        self.outage = Outage(self._settings.retry_for)
        self.waiting: dict[Job, asyncio.TimerHandle] = {}
        self._probe: Job | None = None
        self._next_notice = 0.0

    @property
    def crowded(self) -> bool:
        """Whether so many jobs are waiting that new draws would only use up their retries too."""
        return len(self.waiting) >= self._settings.concurrency and not self.outage.down

    def probe_with(self, job: Job) -> None:
        """Take note that this job is being sent as the probe of an outage."""
        self._probe = job
        self.outage.probe_sent()

    def take(self, job: Job, error: AdapterError, cause: str) -> None:
        """Deal with a job whose request failed. `cause` is the error as the user may see it."""
        now, outage = monotonic(), self.outage
        if error.failure is not Failure.TRANSIENT:
            outage.answered()
        elif outage.down and job is self._probe:
            self._probe_again(job, now, error.retry_after or 0, cause)
            return
        elif not (self._counts_all or outage.down):
            outage.failed(now, error.retry_after or 0)

        if error.failure is Failure.DRAW:
            self._ledger.give_up(job, cause)
        elif self._ledger.is_wanted(job):
            self._back_off(job, now, error, cause)

    def _announce_outage(self, cause: str) -> None:
        procedure = self._ledger.procedure
        message = (
            f"Every request fails ({cause}). Trying one at a time, for up to "
            f"{duration(self._settings.retry_for)} (retry_for)."
        )
        if procedure.address and not self.outage.ever_answered:
            message += " Nothing has answered yet: check base_url, and that the server is running."
        self._ledger.display.warn(procedure.name, Notice(message))

    def _probe_again(self, job: Job, now: float, asked_to_wait: float, cause: str) -> None:
        self._probe = None
        wait = self.outage.probe_failed(now, job.sent_at, asked_to_wait)
        if wait is None:
            self._stop(cause, asked_to_wait)
            return
        if self.outage.probes == 1:  # Before a probe failed, it could have been bad luck.
            self._announce_outage(cause)
        self._line_up(job)
        if self.outage.wants_another_draw:
            self._line_up_another()
        self._show(now, cause, wait)

    def _back_off(self, job: Job, now: float, error: AdapterError, cause: str) -> None:
        if error.failure is Failure.RATE_LIMIT:
            job.refusals += 1
        else:
            job.failures += 1
        doublings = min(job.failures + job.refusals - 1, 20)
        backoff = min(_FIRST_BACKOFF * 2**doublings, _LONGEST_BACKOFF) * random.uniform(0.7, 1)
        asked_to_wait = error.retry_after or 0
        wait = max(backoff, asked_to_wait)
        job.failing_since = job.failing_since or job.sent_at
        if job.missed:  # Time that the run added to the study's timeout does not use up retry_for.
            job.failing_since += job.missed - self._settings.timeout
        tried = now - job.failing_since
        # In an outage it is the last probe that ends the wait, unless the server asks for more.
        late = tried + wait > self._settings.retry_for and (
            asked_to_wait > backoff or not self.outage.down
        )
        if job.failures > self._settings.retries:
            reason = f"{cause} (still after {job.failures} tries in {duration(tried)}; see retries)"
            self._ledger.give_up(job, reason)
        elif late:
            self._stop(cause, wait)
        else:
            self.waiting[job] = asyncio.get_running_loop().call_later(wait, self._resume, job)
            self._show(now, cause, wait)

    def _resume(self, job: Job) -> None:
        del self.waiting[job]
        self._line_up(job)

    def _stop(self, cause: str, wait: float) -> None:
        why = f"still after {duration(self._settings.retry_for)}; see retry_for"
        if wait:
            why = f"another wait of {duration(wait)} would pass retry_for"
        self._ledger.stop(f"{cause} ({why})")

    def _show(self, now: float, cause: str, wait: float) -> None:
        self._ledger.waiting = cause, now + wait
        if now >= self._next_notice:
            self._next_notice = now + _NOTICE_EVERY
            self._ledger.display.retry(self._ledger.procedure.name, cause, wait)


_FEW = 3
_FORGIVEN = 0.005  # Each reply cancels this much of a time-out, so rare ones never add up.
# The limit is at most this many times the slowest reply, or hung requests would keep raising it.
_MOST_GROWTH = 8
_LONGEST_TICK = 0.25  # A longer tick means that the whole process paused, which must not count.


class Deadlines:
    """The time limit of live requests, which grows when it cuts replies off.

    A model may take longer over some answers than over others. A retry is a fresh sample, so a
    limit that such replies often miss leaves too few of their answers, however long the retries may
    take.

    All requests share one limit, so lengthening it also spares those in flight.
    """

    def __init__(self, timeout: float, now: float) -> None:
        self.limit = timeout
        self.clock = 0.0
        """The seconds for which the process has been awake."""
        self._last_tick = now
        self._slowest = timeout
        self._misses = 0.0

    def overdue(self, now: float, oldest_first: Iterable[Job]) -> Iterator[Job]:
        """Move the clock on, and yield each job that has just passed the limit."""
        self.clock += min(now - self._last_tick, _LONGEST_TICK)
        self._last_tick = now
        for job in oldest_first:
            if self.clock <= job.started + self.limit:
                return
            if job.missed is None:
                job.missed = self.limit
                yield job

    def met(self, seconds: float) -> None:
        """Take note that a reply came after this many seconds."""
        if seconds > self._slowest:
            self._slowest = seconds
        if self._misses > 0:
            self._misses -= _FORGIVEN

    def lengthen(self) -> bool:
        """Count a time-out, double the limit after more than a few, and return whether it grew."""
        self._misses += 1
        longer = min(2 * self.limit, _MOST_GROWTH * self._slowest)
        if self._misses <= _FEW or longer < 1.5 * self.limit:
            return False
        self.limit, self._misses = longer, 0
        return True


async def recall_limit(ledger: Ledger, writer: Writer) -> float:
    """Return the limit to start from, which an earlier run may have lengthened.

    Learning the longer limit again would skew more draws.
    """
    name, timeout = ledger.procedure.name, ledger.procedure.settings.timeout
    query = writer.submit(lambda store: store.learned_timeout(name, timeout))
    learned = await asyncio.wrap_future(query)
    if learned is None or learned <= timeout:
        return timeout
    message = f"The timeout is {duration(learned)}, as an earlier run lengthened it."
    ledger.display.note(name, Notice(message))
    return learned


def keep_limit(ledger: Ledger, writer: Writer, limit: float) -> None:
    """Store a lengthened limit, and tell the user."""
    timeout = ledger.procedure.settings.timeout
    writer.submit(lambda store: store.lengthen_timeout(ledger.run, timeout, limit))
    ledger.display.warn(
        ledger.procedure.name,
        Notice(
            "Several requests timed out, which favours answers that come quickly. "
            f"The timeout is lengthened to {duration(limit)} for all requests."
        ),
    )
