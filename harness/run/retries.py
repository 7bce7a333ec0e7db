"""What becomes of a live request that failed: a wait and another try, or the end."""

import asyncio
import random
from collections.abc import Callable
from time import monotonic

from ...adapters import AdapterError, Failure
from ..text import duration
from .ledger import Job, Ledger
from .outage import Outage

_FIRST_BACKOFF, _LONGEST_BACKOFF = 0.25, 30.0
_NOTICE_EVERY = 5.0


class Retries:
    """Each request backs off on its own. In an outage one probes for all, and uses up no retries.

    A study that sets `retries` has every failure counted, and so has no outages.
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
        """Whether so many are waiting that new draws would only use up their retries too."""
        return len(self.waiting) >= self._settings.concurrency and not self.outage.down

    def probe_with(self, job: Job) -> None:
        self._probe = job
        self.outage.probe_sent()

    def take(self, job: Job, error: AdapterError, cause: str) -> None:
        """`cause` is the error as the user may see it."""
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
        self._ledger.display.warn(procedure.name, message)

    def _probe_again(self, job: Job, now: float, asked_to_wait: float, cause: str) -> None:
        self._probe = None
        wait = self.outage.probe_failed(now, job.sent_at, asked_to_wait)
        if wait is None:
            self._stop(cause, asked_to_wait)
            return
        if self.outage.probes == 1:  # Until now it may have been a run of bad luck.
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
        if job.missed:  # Time that the run added to the study's timeout is not the request's.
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
