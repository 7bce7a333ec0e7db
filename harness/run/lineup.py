"""The order in which draws are sent, which lets a provider cache the personas that recur."""

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from time import monotonic
from typing import Protocol, Self

from ...adapters import PromptCache, Reply, Request
from ..notices import Notice
from ..study import Procedure
from ..study.draws import Draw, Draws
from ..text import dollars
from .ledger import Job, Ledger
from .money import Tariff, Tokens
from .pacing import TokenGauge, length_of

WINDOW = 50_000
"""How many draws are put in order together. Their prompts are not built until they are sent."""

_PERSONAS_MEASURED = 200

Opening = tuple[int, str]
"""What is cached: a persona's row, and the answer's schema if the provider caches that too."""


@dataclass(frozen=True, slots=True)
class Saving:
    """What caching saves on some draws, if every read finds its persona in the cache."""

    writes: int
    reads: int
    share: float
    """The saving, as a share of the price without caching."""

    def note(self, uncached: float) -> Notice:
        """Return the plan's note on the saving, given the price without caching."""
        use = f"{self.writes:,} long persona(s) are cached, and read {self.reads:,} times"
        if self.share <= 0:
            return Notice(
                f"{use}. No lower price for reads is known: give `cached_input` in `price`."
            )
        return Notice(
            f"{use}. If they hit, that saves {self.share:.0%}, or {dollars(self.share * uncached)} "
            f"of {dollars(uncached)}, on the least calls. The upper cost assumes no hits."
        )


class Openings:
    """Finds the draws whose prompts open with the same long persona, and what caching it saves."""

    def __init__(self, procedure: Procedure, draws: Draws, cache: PromptCache) -> None:
        self.cache = cache
        self.fewest = 3 if cache.long else 2
        """How many requests must share an opening for writing it to the cache to pay."""
        self._prompter = procedure.prompter
        self._draws = draws
        self._schemas: dict[int, str] = {}

    @classmethod
    def of(cls, procedure: Procedure, draws: Draws) -> Self | None:
        """Return a model's openings, or None if it has no cache or its personas are too short."""
        cache, rows = procedure.adapter.prompt_cache(), len(draws.topics)
        if cache is None or not procedure.speakers.share_openings or not rows:
            return None
        openings = cls(procedure, draws, cache)
        sample = (openings._request(index % rows, index) for index in range(_PERSONAS_MEASURED))
        return openings if any(map(cache.takes, sample)) else None

    def key(self, row: int, index: int) -> Opening:
        """Return the opening of a draw's next attempt."""
        if row not in self._schemas:
            request = self._request(row, index)
            apart = request.constrained and self.cache.waits  # A local engine caches no schema.
            self._schemas[row] = repr(request.constraint) if apart else ""
        question, attempt = self._draws.topics[row].question, self._draws.attempts.item(row, index)
        return self._prompter.of(question).speakers.persona(
            question, index, attempt
        ), self._schemas[row]

    def writing(self, inputs: int, outputs: int, opening: int) -> Tokens:
        """Return the tokens billed for a request whose `opening` tokens are not cached yet."""
        written = opening if self.cache.bills_writes else 0
        return Tokens(inputs, outputs, 0, written, written if self.cache.long else 0)

    def saving(self, draws: Iterable[Draw], tariff: Tariff, outputs: int) -> Saving | None:
        """Return the saving if each reply has `outputs` tokens, or None if nothing is read."""
        sharing: defaultdict[Opening, list[Draw]] = defaultdict(list)
        for draw in draws:
            sharing[self.key(*draw)].append(draw)
        writes = reads = 0
        uncached = saved = 0.0
        for first, *others in sharing.values():
            request = self._request(*first)
            inputs = round(TokenGauge().inputs(request))
            usual = tariff.cost(inputs, outputs)
            uncached += (1 + len(others)) * usual
            own = Request(request.prompt[: request.prefix_length], request.system)
            cached = round(TokenGauge().inputs(own))
            if 1 + len(others) >= self.fewest and cached >= self.cache.least_tokens:
                saved += usual - tariff.ceiling(self.writing(inputs, outputs, cached))
                saved += len(others) * (usual - tariff.ceiling(Tokens(inputs, outputs, cached)))
                writes, reads = writes + 1, reads + len(others)
        return Saving(writes, reads, max(saved / uncached, 0)) if reads and uncached else None

    def _request(self, row: int, index: int) -> Request:
        return self._prompter.ask(self._draws.topics[row].question, index).request


# Only this share of a cache's lifetime is relied on, since a request takes time to arrive.
_TRUSTED_SHARE = 0.9


class Lineup(Protocol):
    """The draws and jobs that wait to be sent, in the order that suits the provider."""

    @property
    def room(self) -> int:
        """How many more draws the lineup would take."""

    def __len__(self) -> int: ...

    def extend(self, draws: Iterable[Draw]) -> None:
        """Add draws that the agenda has handed out."""

    def again(self, job: Job) -> None:
        """Add a job that makes a further attempt."""

    def pop(self) -> Job | None:
        """Remove and return the next job to send, or None if there is none or all must wait."""

    def cached_share(self, job: Job) -> float:
        """Return the share of a popped job's prompt that should be read from a cache."""

    def answered(self, job: Job, reply: Reply) -> None:
        """Take note that a popped job got its reply."""


def lineup_for(ledger: Ledger, is_under_way: Callable[[Job], bool]) -> Lineup:
    """Return the lineup that suits a model.

    `is_under_way` tells whether a job that was popped may still be answered.
    """
    if openings := Openings.of(ledger.procedure, ledger.draws):
        return ByPersona(ledger, openings, is_under_way)
    return ByPrompt(ledger) if ledger.procedure.adapter.caches_prefixes else InOrder(ledger)


class InOrder:
    """A lineup that keeps the agenda's order, and puts further attempts first."""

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
    """A lineup sorted by prompt, for an engine that is faster when neighbours open alike."""

    room = 1024

    def extend(self, draws: Iterable[Draw]) -> None:
        jobs = (self._ledger.next_job(*draw) for draw in draws)
        self._line.extend(sorted(jobs, key=lambda job: job.call.request.prompt))


@dataclass(slots=True, eq=False)
class _Persona:
    """The waiting requests that share one opening, and the state of its entry in the cache."""

    waiting: deque[Draw | Job] = field(default_factory=deque)
    has_place: bool = False
    """Whether it is in one of the lineup's two queues, or is being written to the cache."""
    cached_until: float = -math.inf
    asked_at: float = -math.inf


class ByPersona:
    """A lineup in which one request caches a long persona, and the others wait to read it.

    A new persona is begun only when no cached one has a request to send, and the cached ones take
    turns. So no more are open than keep the lane busy, and none expires for want of use.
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
        # A job that was to write its persona to the cache may have been given up.
        for job in [job for job in self._writers if not self._is_under_way(job)]:
            self._resume(self._writers.pop(job))  # The next request writes in its place.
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
        whole = length_of(request) - len(request.system or "")
        return request.prefix_length / whole if reads else 0

    def _mark(self, job: Job, persona: _Persona) -> bool:
        """Decide whether a job uses the cache, and return whether the others must wait for it."""
        now, cache, request = monotonic(), self._openings.cache, job.call.request
        cached = now < persona.cached_until
        # Until the stop rule decides, a persona that was asked lately is expected to recur.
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
    """Return the job for an entry of a line, building its prompt if that is not done yet."""
    return pending if isinstance(pending, Job) else ledger.next_job(*pending)


def draws_of(pending: Draw | Job) -> list[Draw]:
    """Return the draws that an entry of a line stands for. They all have the same speaker."""
    if isinstance(pending, Job):
        return [(row, pending.call.index) for row in pending.rows]
    return [pending]
