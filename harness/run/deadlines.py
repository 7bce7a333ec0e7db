"""The time limit of live requests, which grows when it cuts replies off.

A model may take longer over some answers than over others. A retry is a fresh sample, so a limit
that such replies often miss leaves too few of their answers, however long the retries may take.
"""

from collections.abc import Iterable, Iterator

from .ledger import Job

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
