"""The time limit of live requests, which grows when it cuts replies off.

A model may take longer over some answers than over others. A retry is a fresh sample, so a limit
that such replies often miss leaves too few of their answers, however long the retries may take.
"""

import asyncio
from collections.abc import Iterable, Iterator

from ...storage import Writer
from ..text import duration
from .ledger import Job, Ledger

_FEW = 3
_FORGIVEN = 0.005  # Time-outs that a reply makes up for, so that rare ones never add up.
_MOST_GROWTH = 8  # Times the slowest reply. Requests that hang would otherwise raise it forever.
_LONGEST_TICK = 0.25  # Any more is a pause of the whole process, which must not count.


class Deadlines:
    """One limit for all requests, so a longer one also spares those in flight."""

    def __init__(self, timeout: float, now: float) -> None:
        self.limit = timeout
        self.clock = 0.0
        """Seconds for which the process has been awake."""
        self._last_tick = now
        self._slowest = timeout
        self._misses = 0.0

    def overdue(self, now: float, oldest_first: Iterable[Job]) -> Iterator[Job]:
        """Move the clock on, and give each job that has just passed the limit."""
        self.clock += min(now - self._last_tick, _LONGEST_TICK)
        self._last_tick = now
        for job in oldest_first:
            if self.clock <= job.started + self.limit:
                return
            if job.missed is None:
                job.missed = self.limit
                yield job

    def met(self, seconds: float) -> None:
        """A reply came after this long."""
        if seconds > self._slowest:
            self._slowest = seconds
        if self._misses > 0:
            self._misses -= _FORGIVEN

    def lengthen(self) -> bool:
        """Count a time-out, and double the limit after more than a few. Returns whether it did."""
        self._misses += 1
        longer = min(2 * self.limit, _MOST_GROWTH * self._slowest)
        if self._misses <= _FEW or longer < 1.5 * self.limit:
            return False
        self.limit, self._misses = longer, 0
        return True


async def recall_limit(ledger: Ledger, writer: Writer) -> float:
    """The limit to start from. Learning a longer one again would skew more draws."""
    name, timeout = ledger.procedure.name, ledger.procedure.settings.timeout
    query = writer.submit(lambda store: store.learned_timeout(name, timeout))
    learned = await asyncio.wrap_future(query)
    if learned is None or learned <= timeout:
        return timeout
    message = f"The timeout is {duration(learned)}, as an earlier run lengthened it."
    ledger.display.note(name, message)
    return learned


def keep_limit(ledger: Ledger, writer: Writer, limit: float) -> None:
    """Store a lengthened limit, and say so."""
    timeout = ledger.procedure.settings.timeout
    writer.submit(lambda store: store.lengthen_timeout(ledger.run, timeout, limit))
    ledger.display.warn(
        ledger.procedure.name,
        "Several requests timed out, which favours answers that come quickly. "
        f"The timeout is lengthened to {duration(limit)} for all requests.",
    )
