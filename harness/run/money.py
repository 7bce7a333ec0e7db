"""What a request costs, what was spent, and the spending cap. All amounts are US dollars."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from ...adapters import Reply, Request
from ...adapters.network import is_local
from ...storage import Totals
from ..study import Price
from ..study.study import NamedModel
from ..text import dollars

# Wherever writes to a cache are reported, they cost these multiples of the input price.
_WRITE, _LONG_WRITE = 1.25, 2.0
_SLOT = 1800  # A slot lasts this many seconds, as listed prices change only on the half hour.
_SLOTS_A_DAY = 48


class Tokens(NamedTuple):
    """The tokens of one request and its reply."""

    inputs: int
    outputs: int
    cached: int = 0
    """How many of the input tokens were read from a cache."""
    written: int = 0
    """How many of the input tokens were written to a cache."""
    written_long: int = 0
    """How many of the written tokens are kept for an hour."""


class Tariff(ABC):
    """The prices of one model's tokens."""

    source: str
    """Where the prices come from, in words for the user."""

    @abstractmethod
    def ceiling(self, tokens: Tokens) -> float:
        """Return the cost at the tier that the study asks for, and at the dearest time of day."""

    def charge(self, tokens: Tokens, tier: Mapping[str, str] | None) -> float:
        """Return the cost at this moment, at the `tier` that served the request if it is known."""
        return self.ceiling(tokens)

    def cost(self, inputs: int, outputs: int) -> float:
        """Return the most that a request costs if it uses no cache."""
        return self.ceiling(Tokens(inputs, outputs))


class _Own(Tariff):
    """The prices that the study gives."""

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
    """The prices that genai-prices lists. It raises LookupError for an unknown model."""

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
    """Return the number of the present half hour."""
    return int(time.time() // _SLOT)


def tariff_for(procedure: NamedModel) -> Tariff | None:
    """Return the study's own prices for a model, or else the listed ones, or else None."""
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


def _sellers(procedure: NamedModel) -> list[dict[str, str]]:
    """Return the providers whose price lists to try. An empty entry goes by the model's name."""
    if provider := procedure.adapter.price_provider:
        return [{"provider_id": provider}]
    if not procedure.address:
        return [{}]
    if any(map(is_local, procedure.address.split())):
        return []  # A local server is free, but a local gateway could charge any price.
    return [{"provider_api_url": procedure.address}, {}]


ASSUMED_OUTPUT_TOKENS = 4096
"""The most tokens that a reply is assumed to bill when the study sets no max_tokens."""

_CHAT_OVERHEAD_TOKENS = 100  # This allows for the chat template and an answer schema.
_SCHEMA_TOKENS_A_QUESTION = 40  # A questionnaire's schema grows by at most this much.
_PICTURE_TOKENS = 1600  # Some models bill about this many for a picture, however small it is.


def cost_so_far(totals: Totals, tariff: Tariff | None) -> float | None:
    """Return what the stored replies cost, or None if that is unknown.

    Replies that were stored before a price was known are priced at today's tariff.
    """
    count = totals.unpriced
    if not count:
        return totals.cost
    if tariff is None or not (totals.unpriced_input_tokens or tariff is FREE):
        return None
    inputs, outputs = (
        -(-tokens // count)
        for tokens in (totals.unpriced_input_tokens, totals.unpriced_output_tokens)
    )
    return totals.cost + count * tariff.cost(inputs, outputs)


class Purse:
    """Keeps one model's spending under its cap.

    It holds back the most that each request could cost while the request is in flight.
    """

    def __init__(self, procedure: NamedModel, earlier: Totals) -> None:
        self.tariff = tariff_for(procedure)
        self.cap = procedure.settings.max_cost
        self._output_cap = procedure.adapter.output_cap()
        cache = procedure.adapter.prompt_cache()
        self._long_writes = cache is not None and cache.long
        self._cap_for = procedure.adapter.cap_for
        self._output_bound = self._output_cap or ASSUMED_OUTPUT_TOKENS
        known = cost_so_far(earlier, self.tariff)
        self._exact = known is not None
        self._spent = earlier.cost if known is None else known
        self._earlier_unconfirmed = earlier.unconfirmed
        self._unconfirmed = 0.0
        self._held = 0.0
        self._picture_bound = _PICTURE_TOKENS
        self._markup = 1.0
        """The highest ratio so far of a reply's cost to the most that the tariff allowed for."""

    @property
    def spent(self) -> float | None:
        """What the model's replies have cost, or None if some of that is unknown."""
        return self._spent if self._exact and (self.tariff or self._spent) else None

    def at_stake(self) -> float:
        """Return what this run could owe beyond its stored replies, if it were killed now."""
        return max(round(self._unconfirmed + self._held, 10), 0.0)

    def worst_case(self, request: Request) -> float:
        """Return the most that a request could cost.

        A token is at least a byte, so the prompt's bytes bound its tokens.
        A picture's follow from its size in pixels, or from the most that one was billed so far.
        """
        if self.tariff is None or self.tariff is FREE:
            return 0.0
        size = len(request.prompt.encode()) + len((request.system or "").encode())
        size += _SCHEMA_TOKENS_A_QUESTION * len(request.parts) * request.constrained
        size += max(request.picture_tokens, self._picture_bound * len(request.pictures))
        rounded_up = (size + _CHAT_OVERHEAD_TOKENS) | 31  # So fewer prices are looked up.
        outputs = max(self._output_bound, self._cap_for(request) or request.room)
        tokens = Tokens(
            rounded_up,
            outputs,
            written=rounded_up,
            written_long=rounded_up if self._long_writes else 0,
        )
        return self._markup * self.tariff.ceiling(tokens)

    def affords(self, amount: float) -> bool:
        committed = self._spent + self._earlier_unconfirmed + self._unconfirmed + self._held
        return self.cap is None or committed + amount <= self.cap

    def hold(self, amount: float) -> None:
        self._held += amount

    def reserve(self, amount: float) -> None:
        """Set money aside for a batch, or free it with a negative amount.

        The store keeps its own record of this.
        """
        self._earlier_unconfirmed += amount

    def write_off(self, amount: float) -> None:
        """Count money that may have been billed for no reply."""
        self._unconfirmed += amount

    def release(self, amount: float, *, maybe_billed: bool) -> None:
        """End the hold for a request that got no reply."""
        self._held -= amount
        if maybe_billed:
            self.write_off(amount)

    def pay(self, amount: float, reply: Reply, request: Request | None = None) -> float | None:
        """End a hold, and return the reply's real cost.

        If that cost is unknown, None is returned and the amount held counts towards the cap.
        """
        if self.tariff is FREE:
            return 0.0
        tokens = _tokens_of(reply) if self.tariff or reply.blocked else None
        cost = 0.0 if reply.blocked and tokens == Tokens(0, 0) else reply.cost
        if self.tariff and tokens:
            if cost is None:
                cost = self.tariff.charge(tokens, reply.price_context)
            self._learn(tokens, cost, self.tariff.ceiling(tokens))
            if request and request.pictures:
                beyond_text = tokens.inputs - len(request.prompt + (request.system or "")) // 8
                each = -(-beyond_text // len(request.pictures))
                self._picture_bound = max(self._picture_bound, each)
        if cost is None:
            self._exact = False
            self.release(amount, maybe_billed=True)
            return None
        self._spent += cost
        self._held -= amount
        return cost

    def _learn(self, tokens: Tokens, cost: float, expected: float) -> None:
        """Hold back more from here on, if a reply was longer or dearer than seemed possible."""
        if 2 * tokens.outputs > self._output_bound and tokens.outputs > (self._output_cap or 0):
            self._output_bound = 2 * tokens.outputs
        if expected:
            self._markup = max(self._markup, cost / expected)

    def refusal(self, amount: float) -> str:
        """Return the reason to stop when the cap does not allow a request of this cost."""
        unsure = self._earlier_unconfirmed + self._unconfirmed
        besides = f" and {dollars(unsure)} unconfirmed" if unsure else ""
        remedy = "Raise max_cost" + ("." if self._output_cap else ", or set max_tokens.")
        return (
            f"max_cost of {dollars(self.cap)} is reached: {dollars(self._spent)} is spent"
            f"{besides}, and the next request could cost {dollars(amount)}. {remedy}"
        )


def _tokens_of(reply: Reply) -> Tokens | None:
    """Return a reply's tokens, with no part larger than its whole, whatever the provider said."""
    inputs, outputs = reply.input_tokens, reply.output_tokens
    if inputs is None or outputs is None:
        return None
    cached = min(reply.cached_tokens or 0, inputs)
    written = min(reply.cache_write_tokens or 0, inputs - cached)
    return Tokens(
        inputs, outputs, cached, written, min(reply.long_cache_write_tokens or 0, written)
    )
