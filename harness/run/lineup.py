"""The order in which a live lane sends the draws that the agenda has handed out."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from time import monotonic
from typing import Protocol

from ...adapters import Reply
from ..study.draws import Draw
from .ledger import Job, Ledger
from .openings import WINDOW, Opening, Openings

_TRUSTED_SHARE = 0.9  # Of a cache's lifetime, since a request takes time to arrive.


class Lineup(Protocol):
    @property
    def room(self) -> int:
        """How many more draws it would take."""

    def __len__(self) -> int: ...

    def extend(self, draws: Iterable[Draw]) -> None: ...

    def again(self, job: Job) -> None:
        """Take a draw's further attempt."""

    def pop(self) -> Job | None:
        """The next to send, or None if there is none or all must wait."""

    def cached_share(self, job: Job) -> float:
        """How much of a popped job's prompt should be read from a cache."""

    def answered(self, job: Job, reply: Reply) -> None: ...


def lineup_for(ledger: Ledger, is_under_way: Callable[[Job], bool]) -> Lineup:
    """`is_under_way` tells whether a job that was popped may yet be answered."""
    if openings := Openings.of(ledger.procedure, ledger.draws):
        return ByPersona(ledger, openings, is_under_way)
    return ByPrompt(ledger) if ledger.procedure.adapter.caches_prefixes else InOrder(ledger)


class InOrder:
    room = 64

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._line: deque[Draw | Job] = deque()

    def __len__(self) -> int:
        return len(self._line)

    def extend(self, draws: Iterable[Draw]) -> None:
        self._line.extend(draws)

    def again(self, job: Job) -> None:
        self._line.appendleft(job)

    def pop(self) -> Job | None:
        return rendered(self._line.popleft(), self._ledger) if self._line else None

    def cached_share(self, job: Job) -> float:
        return 0

    def answered(self, job: Job, reply: Reply) -> None:
        pass


class ByPrompt(InOrder):
    """For an engine that is faster when consecutive prompts open alike, however briefly."""

    room = 1024

    def extend(self, draws: Iterable[Draw]) -> None:
        jobs = (self._ledger.next_job(*draw) for draw in draws)
        self._line.extend(sorted(jobs, key=lambda job: job.call.request.prompt))


@dataclass(slots=True, eq=False)
class _Persona:
    waiting: deque[Draw | Job] = field(default_factory=deque)
    has_place: bool = False
    """Whether it is in one of the lineup's two queues, or being written."""
    cached_until: float = -math.inf
    asked_at: float = -math.inf


class ByPersona:
    """One request writes a long persona to the cache. The others wait for its reply, then read.

    A new persona is begun only when no cached one has a request to send, and the cached ones take
    turns. So as few are open as keep the lane busy, and none expires for want of use.
    """

    def __init__(
        self, ledger: Ledger, openings: Openings, is_under_way: Callable[[Job], bool]
    ) -> None:
        self._ledger = ledger
        self._openings = openings
        self._is_under_way = is_under_way
        self._lifetime = _TRUSTED_SHARE * openings.cache.lifetime
        self._personas: defaultdict[Opening, _Persona] = defaultdict(_Persona)
        self._begun: deque[_Persona] = deque()
        self._new: deque[_Persona] = deque()
        self._writers: dict[Job, _Persona] = {}
        self._size = 0

    @property
    def room(self) -> int:
        return max(WINDOW - self._size, 0)

    def __len__(self) -> int:
        return self._size

    def extend(self, draws: Iterable[Draw]) -> None:
        for draw in draws:
            self._add(draw, self._openings.key(*draw))

    def again(self, job: Job) -> None:
        self._add(job, self._openings.key(*draws_of(job)[0]))

    def _add(self, pending: Draw | Job, key: Opening) -> None:
        persona = self._personas[key]
        persona.waiting.append(pending)
        self._size += 1
        if not persona.has_place:
            persona.has_place = True
            (self._begun if monotonic() < persona.cached_until else self._new).append(persona)

    def pop(self) -> Job | None:
        for job in [job for job in self._writers if not self._is_under_way(job)]:
            self._resume(self._writers.pop(job))  # It was given up, so the next one writes.
        if not (queue := self._begun or self._new):
            return None
        persona = queue.popleft()
        job = rendered(persona.waiting.popleft(), self._ledger)
        self._size -= 1
        if self._mark(job, persona):
            self._writers[job] = persona
        else:
            self._resume(persona)
        return job

    def cached_share(self, job: Job) -> float:
        request = job.call.request
        reads = request.cache_prefix and job not in self._writers
        return request.prefix_length / len(request.prompt) if reads else 0

    def _mark(self, job: Job, persona: _Persona) -> bool:
        """Decide whether it uses the cache. Returns whether the others must wait for it."""
        now, cache, request = monotonic(), self._openings.cache, job.call.request
        cached = now < persona.cached_until
        # While a stop rule goes on, a persona that has just come back is taken to come again.
        recurs = 1 + len(persona.waiting) >= self._openings.fewest or (
            now < persona.asked_at + self._lifetime and not self._ledger.agenda.decided
        )
        persona.asked_at = now
        request.cache_prefix = (cached or recurs) and cache.takes(request)
        if cached:
            persona.cached_until = now + self._lifetime
        return request.cache_prefix and cache.waits and not cached

    def answered(self, job: Job, reply: Reply) -> None:
        if persona := self._writers.pop(job, None):
            if not reply.blocked:
                persona.cached_until = monotonic() + self._lifetime
            self._resume(persona)

    def _resume(self, persona: _Persona) -> None:
        persona.has_place = bool(persona.waiting)
        if persona.waiting:
            self._begun.append(persona)


def rendered(pending: Draw | Job, ledger: Ledger) -> Job:
    return pending if isinstance(pending, Job) else ledger.next_job(*pending)


def draws_of(pending: Draw | Job) -> list[Draw]:
    """Return the draws that an entry of a line stands for. They all have the same speaker."""
    if isinstance(pending, Job):
        return [(row, pending.call.index) for row in pending.rows]
    return [pending]
