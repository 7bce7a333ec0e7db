"""Takes snapshots of running models for the display."""

import asyncio
from collections import deque
from collections.abc import Sequence
from time import monotonic

from ..text import duration
from .ledger import Ledger
from .progress import Display, Snapshot

_PERIOD = 0.2
_RATE_MEMORY = 20  # Snapshots.


class Monitor:
    def __init__(self, ledgers: Sequence[Ledger], display: Display) -> None:
        self._display = display
        self._counts = {
            ledger: deque([(monotonic(), ledger.draws.replies)], maxlen=_RATE_MEMORY)
            for ledger in ledgers
        }

    async def watch(self) -> None:
        pause = _PERIOD
        while True:
            await asyncio.sleep(pause)
            if self._display.is_due():
                started = monotonic()
                self.show()
                pause = max(_PERIOD, 50 * (monotonic() - started))  # 2% of the time at most.

    def show(self) -> None:
        self._display.progress([self._snapshot(ledger) for ledger in self._counts])

    def _snapshot(self, ledger: Ledger) -> Snapshot:
        now, counts = monotonic(), self._counts[ledger]
        since, earlier = counts[0]
        counts.append((now, ledger.draws.replies))
        rate = (ledger.draws.replies - earlier) / max(now - since, 1e-9)
        ledger.refresh()
        left = ledger.agenda.missing_at_most()
        cause, until = ledger.waiting or ("", 0)
        return Snapshot(
            model=ledger.procedure.name,
            draws=ledger.draws.count,
            rate=rate,
            seconds_left=left / rate if rate else None if left else 0,
            invalid=ledger.draws.invalid,
            cost=ledger.purse.spent,
            readings=ledger.agenda.readings(),
            waiting=f"waiting {duration(until - now)} after {cause}" if until > now else None,
        )
