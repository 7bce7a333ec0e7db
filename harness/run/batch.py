"""The lane for Batch APIs: waves of draws at half price, with none lost and none bought twice.

A wave is written to the store before it is sent, and closed only after its replies are stored.
While it is unknown whether the provider has it, nothing is sent again.
"""

import asyncio
import math
import time
import uuid
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import chain, starmap
from typing import TypeVar

from ...adapters import AdapterError, Failure, Reply, Request
from ...adapters.base import Ended
from ...storage import BatchRecord, Store, Writer
from ..notices import Notice
from ..study.draws import Draw
from ..text import duration
from .lane import Lane
from .ledger import Job, Ledger, first_row
from .lineup import Openings, draws_of, rendered
from .pacing import TokenGauge

_PROBE = 40  # A model's first wave has only this many requests, so a bad prompt costs little.
_AHEAD_SHARE = 0.25  # A wave can take a day, so it is worth drawing further ahead than live.
_MOST_BYTES = 100_000_000
_QUEUE_USE = 0.9  # Only this share of the provider's queue is used, as tokens are estimated.


class Waves:
    """Fills each batch with as many calls as the cap, the size limits and the queue allow."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._openings = Openings.of(ledger.procedure, ledger.draws)
        self._line: list[Draw | Job] = []
        self.gauge = TokenGauge()
        self._queue = math.inf
        """How many input tokens the provider's queue holds."""
        self._room = math.inf
        """How many input tokens the next wave may have."""

    def again(self, job: Job) -> None:
        """Add a job to a later wave."""
        self._line.append(job)

    def next(self) -> list[Job]:
        """Return the next wave's jobs, or none once all is drawn or the model is stopped."""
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
        """Return the line with the needed draws first, and each long persona's draws together."""
        agenda = self._ledger.agenda
        line = list(filter(self._is_wanted, self._line))
        line += agenda.take(size - len(line))
        while line and (ahead := agenda.take_ahead(size - len(line), share=_AHEAD_SHARE)):
            line += ahead
        if openings := self._openings:
            line.sort(key=lambda pending: openings.key(*draws_of(pending)[0]))
        return sorted(
            line, key=lambda pending: not any(starmap(agenda.is_needed, draws_of(pending)))
        )

    def _is_wanted(self, pending: Draw | Job) -> bool:
        if isinstance(pending, Job):
            return self._ledger.is_wanted(pending)
        agenda, (row, index) = self._ledger.agenda, pending
        return any(agenda.is_wanted(one, index) for one in agenda.companions.get(pending, (row,)))

    def _mark(self, jobs: list[Job]) -> None:
        """Mark the requests whose persona is worth caching.

        A batch runs in any order, so only some reads find their persona cached. A write therefore
        takes twice as many sharers to pay.
        """
        if openings := self._openings:
            keys = [openings.key(*draws_of(job)[0]) for job in jobs]
            sharing = Counter(keys)
            for job, key in zip(jobs, keys, strict=True):
                recurs = sharing[key] >= 2 * openings.fewest
                job.call.request.cache_prefix = recurs and openings.cache.takes(job.call.request)

    def accepted(self) -> None:
        """Let the next wave be larger, since the provider's queue took the last one."""
        self._room = min(4 * self._room, _QUEUE_USE * self._queue)

    def turned_back(self, jobs: list[Job], queue: float) -> bool:
        """Take back a wave that the queue had no room for, and return whether it was too big.

        If it was not, other batches fill the queue or the estimate of tokens is low.
        """
        tokens = sum(self.gauge.inputs(job.call.request) for job in jobs)
        too_big = tokens > _QUEUE_USE * queue and len(jobs) > 1
        self._queue = queue
        self._room = _QUEUE_USE * queue if too_big else tokens / 2
        self._line[:0] = jobs
        return too_big


def _bytes_of(request: Request) -> int:
    pictures = sum(len(picture.content) * 4 // 3 + 200 for picture in request.pictures)
    return len(f"{request.system}{request.prompt}".encode()) + pictures + 1000


_KEPT_FOR = 31 * 86_400  # After this many seconds, no provider still has a batch's results.
_LOOKS_AT_A_LOSS = 3  # A file may be missing for a moment after its batch ends.
_LONGEST_QUEUE = 25 * 3600  # Within this many seconds, every batch ahead in a queue has ended.
_LONGEST_PAUSE = 1800

T = TypeVar("T")


class _Stopped(Exception):
    """Raised when the run is ending. An open batch stays in the store for the next run."""


class BatchLane(Lane):
    """Sends one model's calls as batches, one wave after another."""

    def __init__(self, ledger: Ledger, writer: Writer, open_batches: list[BatchRecord]) -> None:
        super().__init__(ledger)
        self._writer = writer
        self._open = open_batches
        self._waves = Waves(ledger)
        self._queued_for = 0.0
        self._lost_one = False
        self._stopping = asyncio.Event()

    def has_work(self) -> bool:
        return bool(self._open) or super().has_work()

    def _notice_stop(self) -> None:
        self._stopping.set()

    async def _work(self) -> None:
        self._api = await asyncio.to_thread(self.adapter.batches)
        try:
            with suppress(_Stopped):
                for batch in self._open:
                    self._say(f"Resuming a batch of {len(batch.requests):,} requests.")
                    await self._finish(batch, None)
                while jobs := self._waves.next():
                    await self._finish(await self._submit(jobs), jobs)
        finally:
            await self._api.close()

    async def _submit(self, jobs: list[Job]) -> BatchRecord:
        """Store a wave and send it. The record lacks a remote id if it may not have arrived."""
        ledger, purse = self.ledger, self.ledger.purse
        batch = BatchRecord(
            token=uuid.uuid4().hex,
            created=time.time(),
            requests=[ledger.batch_entry(job) for job in jobs],
            reserved=sum(purse.worst_case(job.call.request) for job in jobs),
        )
        await self._store(lambda store: store.add_batch(ledger.procedure_key, batch))
        purse.reserve(batch.reserved)
        ledger.requests += len(jobs)
        requests = {_name(batch, at): job.call.request for at, job in enumerate(jobs)}
        try:
            remote_id = await self._once(self._api.submit(batch.token, requests))
        except AdapterError as error:
            if error.failure in (Failure.FATAL, Failure.DRAW):
                await self._close(batch)
                raise
            ledger.display.warn(ledger.procedure.name, Notice(f"Sending a batch failed: {error}"))
            return batch
        self._say(f"Sent a batch of {len(jobs):,} requests ({remote_id}). It can take a day.")
        return await self._identify(batch, remote_id or None)

    async def _identify(self, batch: BatchRecord, remote_id: str | None) -> BatchRecord:
        await self._store(lambda s: s.update_batch(batch.token, remote_id=remote_id, closed=False))
        return replace(batch, remote_id=remote_id)

    async def _finish(self, batch: BatchRecord, jobs: list[Job] | None) -> None:
        """Wait for a batch, store its replies and close it. `jobs` is None after a restart."""
        try:
            ended = await self._wait_for(batch)
        except AdapterError as error:
            if error.failure is not Failure.FATAL:
                raise
            if time.time() < batch.created + _KEPT_FOR:
                raise _out_of_reach(batch, error) from None
            ended = Ended({}, lost=True)
        if ended.queue_limit is not None:
            await self._close(batch)
            await self._make_room(jobs or [], ended.queue_limit, ended.failure)
            return
        self._queued_for = 0
        self._waves.accepted()
        outcomes = [ended.outcomes.get(_name(batch, at)) for at in range(len(batch.requests))]
        if jobs is None:
            await self._take_in_late(batch, outcomes)
        else:
            for again in chain.from_iterable(map(self._take_in, jobs, outcomes)):
                self._waves.again(again)
        if ended.lost:
            self._write_off(batch, fresh=jobs is not None)
        await self._close(batch)
        if ended.failure:
            raise AdapterError(f"the provider refused the batch: {ended.failure}")

    def _write_off(self, batch: BatchRecord, *, fresh: bool) -> None:
        """Count a batch whose results are lost as paid. `fresh` is whether this run sent it."""
        self.ledger.purse.write_off(batch.reserved)
        message = (
            f"The provider no longer has the results of a batch of {len(batch.requests):,} "
            "requests. They count as paid for, and are drawn again."
        )
        self.ledger.display.warn(self.ledger.procedure.name, Notice(message))
        if fresh and self._lost_one:
            self.ledger.stop("the results of two new batches were gone. Find what deletes them.")
        self._lost_one |= fresh

    async def _make_room(self, jobs: list[Job], queue: float, reason: str | None) -> None:
        """Shrink the next wave or wait, after one that the provider's queue had no room for.

        Such a wave has cost nothing.
        """
        if not jobs or self._waves.turned_back(jobs, queue):
            self._say("The provider's queue had no room for that batch. Sending smaller ones.")
            return
        if (
            self._queued_for > _LONGEST_QUEUE
            or self._waves.gauge.inputs(jobs[0].call.request) > queue
        ):
            raise AdapterError(f"the provider refused the batch: {reason}")
        pause = max(self.settings.poll, min(self._queued_for, _LONGEST_PAUSE))
        self._queued_for += pause
        cause = "the provider's queue of batches is full"
        self.ledger.display.retry(self.ledger.procedure.name, cause, pause)
        await self._pause(cause, pause)

    async def _pause(self, cause: str, seconds: float) -> None:
        self.ledger.waiting = cause, time.monotonic() + seconds
        with suppress(TimeoutError):
            await asyncio.wait_for(self._stopping.wait(), seconds)

    async def _wait_for(self, batch: BatchRecord) -> Ended:
        """Return a batch's results, which are empty if the provider certainly never got it."""
        foreign: set[str] = set()
        failing_since, losses = None, 0
        while True:
            try:
                if ended := await self._unless_stopped(self._look(batch, foreign)):
                    losses += ended.lost
                    if not ended.lost or losses >= _LOOKS_AT_A_LOSS:
                        return ended
                cause, failing_since = f"sending a batch of {len(batch.requests):,}", None
            except AdapterError as error:
                failing_since = failing_since or time.monotonic()
                given_up = time.monotonic() - failing_since > self.settings.retry_for
                if given_up or error.failure in (Failure.FATAL, Failure.DRAW):
                    raise
                cause = self.describe(error)
                self.ledger.display.retry(self.ledger.procedure.name, cause, self.settings.poll)
            await self._pause(cause, self.settings.poll)
            if self.ledger.stopped:
                self._say("A batch is still open at the provider. The next run collects it.")
                raise _Stopped

    async def _unless_stopped(self, look: Awaitable[Ended | None]) -> Ended | None:
        """Return the result of a look at a batch, or None if the run is stopped first.

        A look can be dropped at any point, since the next run looks again.
        """
        looking, stopping = asyncio.ensure_future(look), asyncio.create_task(self._stopping.wait())
        try:
            await asyncio.wait([looking, stopping], return_when=asyncio.FIRST_COMPLETED)
            return looking.result() if looking.done() else None
        finally:
            looking.cancel()
            stopping.cancel()

    async def _look(self, batch: BatchRecord, foreign: set[str]) -> Ended | None:
        """Return a batch's results, or None if it has not ended or cannot be found yet.

        A batch with no remote id is searched for among the provider's. `foreign` collects the ids
        that have proved to be other batches.
        """
        if batch.remote_id:
            return await self._once(self._api.collect(batch.remote_id))
        # The provider may still create it long after our request has timed out.
        certain = time.time() > batch.created + self.settings.timeout + self.settings.retry_for
        size, unreadable = len(batch.requests), False
        for candidate in await self._once(self._api.candidates(batch.token, batch.created, size)):
            if candidate not in foreign:
                ended = await self._once(self._api.collect(candidate))
                if ended is None:
                    certain = False
                elif ended.failure or any(name.startswith(batch.token) for name in ended.outcomes):
                    return ended
                elif ended.lost:
                    unreadable = True  # It may be the batch that is looked for.
                else:
                    foreign.add(candidate)
        return Ended({}, lost=unreadable) if certain else None

    def _take_in(self, job: Job, outcome: Reply | AdapterError | None) -> list[Job]:
        """Record one request's outcome, and return the jobs that its draws still need."""
        ledger = self.ledger
        if isinstance(outcome, Reply):
            self._waves.gauge.learn(job.call.request, outcome)
            return ledger.record(job, outcome, self._pay(job, outcome))
        error = outcome or AdapterError("the provider did not run it", Failure.TRANSIENT)
        if error.maybe_billed:
            ledger.purse.write_off(ledger.purse.worst_case(job.call.request))
        job.failures += 1
        if error.failure is Failure.FATAL:
            self.fail(error)
        elif error.failure is Failure.DRAW or job.failures > self.settings.retries:
            ledger.give_up(job, self.describe(error))
        else:
            return [job]
        return []

    async def _take_in_late(
        self, batch: BatchRecord, outcomes: list[Reply | AdapterError | None]
    ) -> None:
        """Record the replies to a batch that an earlier run sent.

        A reply may be stored already, its draw may have an answer, or its question may have left
        the study.
        """
        ledger = self.ledger
        firsts = list(map(first_row, batch.requests))
        stored, records = await self._store(
            lambda store: (store.stored(ledger.procedure_key, firsts), store.questions())
        )
        for entry, outcome in zip(batch.requests, outcomes, strict=True):
            if not isinstance(outcome, Reply) or first_row(entry) in stored:
                continue
            job = ledger.recall(entry, records)
            if job.rows:
                self._take_in(job, outcome)
            else:
                ledger.store(job, outcome, self._pay(job, outcome))

    def _pay(self, job: Job, reply: Reply) -> float | None:
        purse = self.ledger.purse
        amount = purse.worst_case(job.call.request)
        purse.hold(amount)
        return purse.pay(amount, reply, job.call.request)

    async def _close(self, batch: BatchRecord) -> None:
        await self._store(
            lambda store: store.update_batch(batch.token, remote_id=batch.remote_id, closed=True)
        )
        self.ledger.purse.reserve(-batch.reserved)

    async def _store(self, task: Callable[[Store], T]) -> T:
        """Run a task on the thread that writes to the database, and return its result."""
        return await asyncio.wrap_future(self._writer.submit(task))

    async def _once(self, call: Awaitable[T]) -> T:
        """Await one request to the Batch API, within the model's timeout and with no retry."""
        try:
            return await asyncio.wait_for(call, self.settings.timeout)
        except TimeoutError:
            message = f"no response within the timeout of {duration(self.settings.timeout)}"
            raise AdapterError(message, Failure.TRANSIENT) from None

    def _say(self, message: str) -> None:
        self.ledger.display.note(self.ledger.procedure.name, Notice(message))


def _name(batch: BatchRecord, position: int) -> str:
    return f"{batch.token}-{position}"


def _out_of_reach(batch: BatchRecord, error: AdapterError) -> AdapterError:
    day = date.fromtimestamp(batch.created + _KEPT_FOR)
    return AdapterError(
        f"an open batch cannot be collected. Use the key, project and base_url that sent it; "
        f"after {day} it is given up. The provider said: {error}"
    )
