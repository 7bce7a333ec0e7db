"""Which draws open with the same long persona, and what caching it saves."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from ...adapters import PromptCache, Request
from ..notices import Notice
from ..study import Procedure
from ..study.draws import Draw, Draws
from ..text import dollars
from .pacing import TokenGauge
from .tariffs import Tariff, Tokens

WINDOW = 50_000
"""How many draws are put in order together. They are not rendered until they are sent."""

_PERSONAS_MEASURED = 200

Opening = tuple[int, str]
"""A persona's row, and the answer's schema where that is part of what is cached."""


@dataclass(frozen=True, slots=True)
class Saving:
    """If every read hits."""

    writes: int
    reads: int
    share: float
    """Of the uncached price."""

    def note(self, uncached: float) -> Notice:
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
    def __init__(self, procedure: Procedure, draws: Draws, cache: PromptCache) -> None:
        self.cache = cache
        self.fewest = 3 if cache.long else 2
        """How many requests must share an opening for its write to be repaid."""
        self._prompter = procedure.prompter
        self._draws = draws
        self._schemas: dict[int, str] = {}

    @classmethod
    def of(cls, procedure: Procedure, draws: Draws) -> Self | None:
        """None if the provider has no cache, or the personas are too short for it."""
        cache, rows = procedure.adapter.prompt_cache(), len(draws.cells)
        if cache is None or not procedure.speakers.share_openings or not rows:
            return None
        openings = cls(procedure, draws, cache)
        sample = (openings._request(index % rows, index) for index in range(_PERSONAS_MEASURED))
        return openings if any(map(cache.takes, sample)) else None

    def key(self, row: int, index: int) -> Opening:
        """Of the draw's next attempt."""
        if row not in self._schemas:
            request = self._request(row, index)
            apart = request.constrained and self.cache.waits  # A local engine masks tokens instead.
            self._schemas[row] = repr(request.constraint) if apart else ""
        question, attempt = self._draws.cells[row].question, self._draws.attempts.item(row, index)
        return self._prompter.speakers.persona(question, index, attempt), self._schemas[row]

    def writing(self, inputs: int, outputs: int, opening: int) -> Tokens:
        """What is billed for a request that finds its `opening` tokens not cached."""
        written = opening if self.cache.bills_writes else 0
        return Tokens(inputs, outputs, 0, written, written if self.cache.long else 0)

    def saving(self, draws: Iterable[Draw], tariff: Tariff, outputs: int) -> Saving | None:
        """For replies of `outputs` tokens. None if nothing would be read."""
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
        return self._prompter.ask(self._draws.cells[row].question, index).request
