"""Prices, and the spending cap. All amounts are US dollars."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

from ...adapters import Reply, Request
from ...storage import Totals
from ..study import Price, Procedure
from ..text import dollars

ASSUMED_OUTPUT_TOKENS = 4096
"""What a reply is assumed able to bill when the study sets no max_tokens."""

_CHAT_OVERHEAD_TOKENS = 100  # The chat template and an answer schema.


class _Cost(Protocol):
    def __call__(self, inputs: int, outputs: int, cached: int = 0, written: int = 0, /) -> float:
        """Of one request. `cached` and `written` are inputs read from a cache and put in one."""


@dataclass(frozen=True, slots=True)
class Tariff:
    source: str
    cost: _Cost


FREE = Tariff("free", lambda *tokens: 0.0)


def tariff_for(procedure: Procedure) -> Tariff | None:
    """The study's own price, else the listed one. None if neither is known."""
    if procedure.settings.price:
        return _own(procedure.settings.price)
    adapter = procedure.adapter
    if not adapter.billed:
        return FREE
    model = getattr(adapter.settings, "model", None)
    if not isinstance(model, str):
        return None
    if adapter.price_provider:
        context = {"price_context": {"processing": "batch"}} if procedure.settings.batch else {}
        return _listed(model, provider_id=adapter.price_provider, **context)
    address = procedure.address
    return (_listed(model, provider_api_url=address) if address else None) or _listed(model)


def _own(price: Price) -> Tariff:
    cached_price = price.input if price.cached_input is None else price.cached_input

    def cost(inputs: int, outputs: int, cached: int = 0, written: int = 0) -> float:
        return (
            (inputs - cached) * price.input + cached * cached_price + outputs * price.output
        ) / 1e6

    return Tariff("the study's own price", cost)


def _listed(model: str, **where: Any) -> Tariff | None:
    from genai_prices import Usage, calc_price

    @lru_cache(maxsize=20_000)
    def cost(inputs: int, outputs: int, cached: int = 0, written: int = 0) -> float:
        usage = Usage(
            input_tokens=inputs,
            output_tokens=outputs,
            cache_read_tokens=cached,
            cache_write_tokens=written,
        )
        return float(calc_price(usage, model, **where).total_price)

    try:
        found = calc_price(Usage(input_tokens=1), model, **where)
    except LookupError:
        return None
    kind = "batch" if "price_context" in where else "list"
    return Tariff(f"{found.provider.name}'s {kind} price for {found.model.id}", cost)


def cost_so_far(totals: Totals, tariff: Tariff | None) -> float | None:
    """Replies stored before a price was known are priced now. None if that cannot be done."""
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
    """Holds back each request's worst case while it is in flight, so the cap is never passed."""

    def __init__(self, procedure: Procedure, earlier: Totals) -> None:
        self.tariff = tariff_for(procedure)
        self.cap = procedure.settings.max_cost
        self._output_cap = procedure.adapter.output_cap()
        self._output_bound = self._output_cap or ASSUMED_OUTPUT_TOKENS
        known = cost_so_far(earlier, self.tariff)
        self._exact = known is not None and self.tariff is not None
        self._spent = earlier.cost if known is None else known
        self._earlier_unconfirmed = earlier.unconfirmed
        self._unconfirmed = 0.0
        self._held = 0.0

    @property
    def spent(self) -> float | None:
        return self._spent if self._exact else None

    def at_stake(self) -> float:
        """What this run may owe beyond its stored replies, were it killed now."""
        return max(round(self._unconfirmed + self._held, 10), 0.0)

    def worst_case(self, request: Request) -> float:
        """A token is at least a byte, so the prompt's bytes bound its tokens."""
        if self.tariff is None or self.tariff is FREE:
            return 0.0
        size = len(request.prompt.encode()) + len((request.system or "").encode())
        rounded_up = (size + _CHAT_OVERHEAD_TOKENS) | 31  # Fewer distinct prices to look up.
        return self.tariff.cost(rounded_up, self._output_bound, 0, rounded_up)

    def affords(self, amount: float) -> bool:
        committed = self._spent + self._earlier_unconfirmed + self._unconfirmed + self._held
        return self.cap is None or committed + amount <= self.cap

    def hold(self, amount: float) -> None:
        self._held += amount

    def reserve(self, amount: float) -> None:
        """Set money aside for a batch, or free it again. The store has its own record of this."""
        self._earlier_unconfirmed += amount

    def write_off(self, amount: float) -> None:
        """Count what may have been billed for no reply."""
        self._unconfirmed += amount

    def release(self, amount: float, *, maybe_billed: bool) -> None:
        """End a hold on a request that gave no reply."""
        self._held -= amount
        if maybe_billed:
            self.write_off(amount)

    def pay(self, amount: float, reply: Reply) -> float | None:
        """End a hold with the reply's real cost. If that is unknown, the worst case stands."""
        inputs, outputs = reply.input_tokens, reply.output_tokens
        if self.tariff is FREE:
            return 0.0
        if self.tariff is None or inputs is None or outputs is None:
            self._exact = False
            self.release(amount, maybe_billed=True)
            return None
        if 2 * outputs > self._output_bound and outputs > (self._output_cap or 0):
            self._output_bound = 2 * outputs
        cached = min(reply.cached_tokens or 0, inputs)
        written = min(reply.cache_write_tokens or 0, inputs - cached)
        cost = self.tariff.cost(inputs, outputs, cached, written)
        self._spent += cost
        self._held -= amount
        return cost

    def refusal(self, amount: float) -> str:
        unsure = self._earlier_unconfirmed + self._unconfirmed
        besides = f" and {dollars(unsure)} unconfirmed" if unsure else ""
        remedy = "Raise max_cost" + ("." if self._output_cap else ", or set max_tokens.")
        return (
            f"max_cost of {dollars(self.cap)} is reached: {dollars(self._spent)} is spent"
            f"{besides}, and the next request could cost {dollars(amount)}. {remedy}"
        )
