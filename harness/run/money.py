"""What was spent, and the spending cap. All amounts are US dollars."""

from ...adapters import Reply, Request
from ...storage import Totals
from ..study import Procedure
from ..text import dollars
from .tariffs import FREE, Tariff, Tokens, tariff_for

ASSUMED_OUTPUT_TOKENS = 4096
"""What a reply is assumed able to bill when the study sets no max_tokens."""

_CHAT_OVERHEAD_TOKENS = 100  # The chat template and an answer schema.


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
        self._markup = 1.0
        """The most that a reply has cost, over what the tariff said that it could."""

    @property
    def spent(self) -> float | None:
        return self._spent if self._exact and (self.tariff or self._spent) else None

    def at_stake(self) -> float:
        """What this run may owe beyond its stored replies, were it killed now."""
        return max(round(self._unconfirmed + self._held, 10), 0.0)

    def worst_case(self, request: Request) -> float:
        """A token is at least a byte, so the prompt's bytes bound its tokens."""
        if self.tariff is None or self.tariff is FREE:
            return 0.0
        size = len(request.prompt.encode()) + len((request.system or "").encode())
        rounded_up = (size + _CHAT_OVERHEAD_TOKENS) | 31  # Fewer distinct prices to look up.
        outputs = max(self._output_bound, self._cap_for(request) or 0)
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
        if self.tariff is FREE:
            return 0.0
        tokens = _tokens_of(reply) if self.tariff or reply.blocked else None
        cost = 0.0 if reply.blocked and tokens == Tokens(0, 0) else reply.cost
        if self.tariff and tokens:
            if cost is None:
                cost = self.tariff.charge(tokens, reply.price_context)
            self._learn(tokens, cost, self.tariff.ceiling(tokens))
        if cost is None:
            self._exact = False
            self.release(amount, maybe_billed=True)
            return None
        self._spent += cost
        self._held -= amount
        return cost

    def _learn(self, tokens: Tokens, cost: float, expected: float) -> None:
        """Hold more from now on, if a reply was longer or dearer than was thought possible."""
        if 2 * tokens.outputs > self._output_bound and tokens.outputs > (self._output_cap or 0):
            self._output_bound = 2 * tokens.outputs
        if expected:
            self._markup = max(self._markup, cost / expected)

    def refusal(self, amount: float) -> str:
        unsure = self._earlier_unconfirmed + self._unconfirmed
        besides = f" and {dollars(unsure)} unconfirmed" if unsure else ""
        remedy = "Raise max_cost" + ("." if self._output_cap else ", or set max_tokens.")
        return (
            f"max_cost of {dollars(self.cap)} is reached: {dollars(self._spent)} is spent"
            f"{besides}, and the next request could cost {dollars(amount)}. {remedy}"
        )


def _tokens_of(reply: Reply) -> Tokens | None:
    """With no part larger than its whole, whatever the provider said."""
    inputs, outputs = reply.input_tokens, reply.output_tokens
    if inputs is None or outputs is None:
        return None
    cached = min(reply.cached_tokens or 0, inputs)
    written = min(reply.cache_write_tokens or 0, inputs - cached)
    return Tokens(
        inputs, outputs, cached, written, min(reply.long_cache_write_tokens or 0, written)
    )
