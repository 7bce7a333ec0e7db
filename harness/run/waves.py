"""What goes into each batch: as many draws as the cap, the size limits and the queue allow."""

import math
from collections import Counter
from itertools import starmap

from ...adapters import Request
from ..study.draws import Draw
from .ledger import Job, Ledger
from .lineup import draws_of, rendered
from .openings import Openings
from .pacing import TokenGauge

_PROBE = 40  # Requests in a model's first wave, so that a bad prompt costs little.
_AHEAD_SHARE = 0.25  # A wave can take a day, so it is worth drawing further ahead than live.
_MOST_BYTES = 100_000_000
_QUEUE_USE = 0.9  # Of the provider's queue, since tokens are only estimated.


class Waves:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._openings = Openings.of(ledger.procedure, ledger.draws)
        self._line: list[Draw | Job] = []
        self.gauge = TokenGauge()
        self._queue = math.inf
        """The input tokens that the provider's queue holds."""
        self._room = math.inf
        """Those that the next wave may have."""

    def again(self, job: Job) -> None:
        self._line.append(job)

    def next(self) -> list[Job]:
        """Empty once nothing is left, or the model is stopped."""
        ledger, purse = self._ledger, self._ledger.purse
        ledger.refresh()
        if ledger.stopped:
            return []
        wave = ledger.procedure.settings.wave
        size = wave if ledger.draws.replies else min(wave, _PROBE)
        line = self._in_order(size)
        jobs: list[Job] = []
        amount = tokens = volume = 0.0
        for pending in line[:size]:
            job = rendered(pending, ledger)
            amount += purse.worst_case(job.call.request)
            tokens += self.gauge.inputs(job.call.request)
            volume += _bytes_of(job.call.request)
            if not purse.affords(amount) or (
                jobs and (volume > _MOST_BYTES or tokens > self._room)
            ):
                break
            jobs.append(job)
        if line and not jobs:
            ledger.stop(purse.refusal(amount))
        self._line = line[len(jobs) :]
        self._mark(jobs)
        return jobs

    def _in_order(self, size: int) -> list[Draw | Job]:
        """The needed draws first, and those of one long persona together."""
        agenda = self._ledger.agenda
        line = [
            pending for pending in self._line if any(starmap(agenda.is_wanted, draws_of(pending)))
        ]
        line += agenda.take(size - len(line))
        while line and (ahead := agenda.take_ahead(size - len(line), share=_AHEAD_SHARE)):
            line += ahead
        if openings := self._openings:
            line.sort(key=lambda pending: openings.key(*draws_of(pending)[0]))
        return sorted(
            line, key=lambda pending: not any(starmap(agenda.is_needed, draws_of(pending)))
        )

    def _mark(self, jobs: list[Job]) -> None:
        """A batch runs in any order, so only some reads hit. It takes more to repay a write."""
        if openings := self._openings:
            keys = [openings.key(*draws_of(job)[0]) for job in jobs]
            sharing = Counter(keys)
            for job, key in zip(jobs, keys, strict=True):
                recurs = sharing[key] >= 2 * openings.fewest
                job.call.request.cache_prefix = recurs and openings.cache.takes(job.call.request)

    def accepted(self) -> None:
        self._room = min(4 * self._room, _QUEUE_USE * self._queue)

    def turned_back(self, jobs: list[Job], queue: float) -> bool:
        """Take back a wave that the queue had no room for. Returns whether it was simply too big.

        If not, other batches fill the queue or the estimate of tokens is low.
        """
        tokens = sum(self.gauge.inputs(job.call.request) for job in jobs)
        too_big = tokens > _QUEUE_USE * queue and len(jobs) > 1
        self._queue = queue
        self._room = _QUEUE_USE * queue if too_big else tokens / 2
        self._line[:0] = jobs
        return too_big


def _bytes_of(request: Request) -> int:
    return len(f"{request.system}{request.prompt}".encode()) + 1000
