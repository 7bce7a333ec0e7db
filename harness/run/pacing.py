"""Even pacing under limits that are known, from the study or from the provider's headers."""

from dataclasses import astuple

from ...adapters import Limits, Reply, Request

_USE = 0.98  # Of a limit. The rest absorbs jitter on the way to the server.
_CATCH_UP = 0.01  # Seconds of lateness that may be made up for; any more would be a burst.


class Pacer:
    """Spaces requests so that no second sees more than its share. Models may share one."""

    def __init__(self) -> None:
        self._sources: dict[object, Limits] = {}
        self._limits: list[float | None] = [None] * 4
        self._free_at = [0.0] * 4
        self.active = False

    @property
    def limits(self) -> Limits:
        return Limits(*self._limits)

    def obey(self, source: object, limits: Limits) -> None:
        """Take the limits that `source` now states. The lowest of all sources holds."""
        if self._sources.get(source) is not limits:
            self._sources[source] = limits
            kinds = zip(*map(astuple, self._sources.values()), strict=True)
            self._limits = [min(filter(None, kind), default=None) for kind in kinds]
            if self._limits[2] and self._limits[3] and limits.tokens == self._limits[1]:
                self._limits[1] = None  # Anthropic's total only restates its other two.
            self.active = any(self._limits)

    def reserve(
        self,
        now: float,
        inputs: float,
        outputs: float,
        output_cap: int | None,
        *,
        cached: float = 0,
    ) -> float:
        """Book the next turn and return its time. Providers charge the output cap up front.

        Anthropic's limit on input tokens leaves out those that are read from its cache.
        """
        turn = max(now - _CATCH_UP, *self._free_at)
        amounts = (1, inputs + (output_cap or outputs), inputs - cached, outputs)
        for kind, (limit, amount) in enumerate(zip(self._limits, amounts, strict=True)):
            if limit:
                self._free_at[kind] = turn + 60 * amount / (limit * _USE)
        return turn

    def objection(self, inputs: float, output_cap: int | None) -> str | None:
        """Why a request of this size could never be sent, however long it waited."""
        for limit, size in (
            (self._limits[1], inputs + (output_cap or 1)),
            (self._limits[2], inputs),
        ):
            if limit and size > limit:
                return (
                    f"one request needs about {size:,.0f} tokens, above the limit of {limit:,.0f} "
                    "a minute. Raise tpm, lower max_tokens or shorten the prompt."
                )
        return None


class TokenGauge:
    """Predicts a request's tokens from its length and the replies so far."""

    def __init__(self) -> None:
        self._characters, self._inputs = 4.0, 1.0
        self._replies, self._outputs = 1, 5.0

    def inputs(self, request: Request) -> float:
        return _length(request) * self._inputs / self._characters

    def outputs(self) -> float:
        return self._outputs / self._replies

    def learn(self, request: Request, reply: Reply) -> None:
        if reply.input_tokens and reply.output_tokens is not None:
            self._characters += _length(request)
            self._inputs += reply.input_tokens
            self._replies += 1
            self._outputs += reply.output_tokens


def _length(request: Request) -> int:
    return len(request.prompt) + len(request.system or "")
