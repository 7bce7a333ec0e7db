"""What a request costs: at the study's own price, or the listed one. All in US dollars."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from ...adapters.network import is_local
from ..study import Price, Procedure

_WRITE, _LONG_WRITE = 1.25, 2.0  # Times the input price, wherever cache writes are reported.
_SLOT = 1800  # Seconds. Listed prices change only on the hour or half hour.
_SLOTS_A_DAY = 48


class Tokens(NamedTuple):
    """Of one request."""

    inputs: int
    outputs: int
    cached: int = 0
    """Those of the inputs that were read from a cache."""
    written: int = 0
    """Those of the inputs that were put in a cache."""
    written_long: int = 0
    """Those of the written that are kept for an hour."""


class Tariff(ABC):
    source: str

    @abstractmethod
    def ceiling(self, tokens: Tokens) -> float:
        """At the tier that the study asks for, and the dearest time of day."""

    def charge(self, tokens: Tokens, tier: Mapping[str, str] | None) -> float:
        """Now, and at the `tier` that served the request, if that is known."""
        return self.ceiling(tokens)

    def cost(self, inputs: int, outputs: int) -> float:
        return self.ceiling(Tokens(inputs, outputs))


class _Own(Tariff):
    def __init__(self, price: Price, source: str = "the study's own price") -> None:
        self.source = source
        self._price = price
        self._read = price.input if price.cached_input is None else price.cached_input
        self._write, self._long_write = _WRITE * price.input, _LONG_WRITE * price.input
        if price.cache_write is not None:
            self._write = self._long_write = price.cache_write

    def ceiling(self, tokens: Tokens) -> float:
        return (
            (tokens.inputs - tokens.cached - tokens.written) * self._price.input
            + tokens.cached * self._read
            + (tokens.written - tokens.written_long) * self._write
            + tokens.written_long * self._long_write
            + tokens.outputs * self._price.output
        ) / 1e6


FREE = _Own(Price(input=0, output=0), "free")


class _Listed(Tariff):
    """From genai-prices. Raises LookupError for a model that it does not know."""

    def __init__(self, model: str, tier: Mapping[str, str], **provider: Any) -> None:
        self._model, self._provider = model, provider
        self._tier = tuple(tier.items())
        self._batch = "processing" in tier
        self._price = lru_cache(maxsize=20_000)(lambda *key: float(self._look_up(*key).total_price))
        self._peak = lru_cache(maxsize=1)(self._dearest_slot)
        found = self._look_up(Tokens(1, 0), self._tier, _now())
        kind = " ".join(tier.values()) or "list"
        self.source = f"{found.provider.name}'s {kind} price for {found.model.id}"

    def ceiling(self, tokens: Tokens) -> float:
        return self._price(tokens, self._tier, self._peak(_now()))

    def charge(self, tokens: Tokens, tier: Mapping[str, str] | None) -> float:
        served = tuple(tier.items()) if tier and not self._batch else self._tier
        return self._price(tokens, served, _now())

    def _dearest_slot(self, now: int) -> int:
        day = range(now, now + _SLOTS_A_DAY)
        return max(day, key=lambda slot: self._price(Tokens(1000, 1000), self._tier, slot))

    def _look_up(self, tokens: Tokens, tier: tuple[tuple[str, str], ...], slot: int) -> Any:
        from genai_prices import Usage, calc_price

        usage = Usage(
            input_tokens=tokens.inputs,
            output_tokens=tokens.outputs,
            cache_read_tokens=tokens.cached,
            cache_write_tokens=tokens.written,
            cache_write_1h_tokens=tokens.written_long,
        )
        return calc_price(
            usage,
            self._model,
            genai_request_timestamp=datetime.fromtimestamp(slot * _SLOT, UTC),
            price_context=dict(tier),
            **self._provider,
        )


def _now() -> int:
    return int(time.time() // _SLOT)


def tariff_for(procedure: Procedure) -> Tariff | None:
    """The study's own price, else the listed one. None if neither is known."""
    if procedure.settings.price:
        return _Own(procedure.settings.price)
    adapter = procedure.adapter
    if not adapter.billed:
        return FREE
    model = getattr(adapter.settings, "model", None)
    if not isinstance(model, str):
        return None
    tier = {"processing": "batch"} if procedure.settings.batch else adapter.price_context()
    for provider in _sellers(procedure):
        try:
            return _Listed(model, tier, **provider)
        except LookupError:
            continue
    return None


def _sellers(procedure: Procedure) -> list[dict[str, str]]:
    """Whose price lists to try. An empty entry leaves it to the model's name."""
    if provider := procedure.adapter.price_provider:
        return [{"provider_id": provider}]
    if not procedure.address:
        return [{}]
    if any(map(is_local, procedure.address.split())):
        return []  # A local server bills nothing, and a local gateway anything.
    return [{"provider_api_url": procedure.address}, {}]
