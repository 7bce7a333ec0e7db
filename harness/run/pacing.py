"""When a request may go, under the rate limits that are stated and those that are not."""

import math
from collections import deque
from dataclasses import astuple

from ...adapters import Limits, Reply, Request

_USE = 0.98  # This share of a limit is used. The rest absorbs jitter on the way to the server.
_CATCH_UP = 0.01  # Only this many seconds of lateness are made up for, to avoid a burst.


class Pacer:
    """Spaces requests evenly under the limits that the study or the provider's headers state.

    No second sees more than its share of a minute's limit. Several models may share a pacer.
    """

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
                self._limits[1] = None  # Anthropic's total is the sum of input and output.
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
        """Book the next turn to send, and return its time.

        Providers charge the output cap against the limit up front. Anthropic's limit on input
        tokens leaves out those that are read from its cache.
        """
        turn = max(now - _CATCH_UP, *self._free_at)
        amounts = (1, inputs + (output_cap or outputs), inputs - cached, outputs)
        for kind, (limit, amount) in enumerate(zip(self._limits, amounts, strict=True)):
            if limit:
                self._free_at[kind] = turn + 60 * amount / (limit * _USE)
        return turn

    def objection(self, inputs: float, output_cap: int | None) -> str | None:
        """Return why a request of this size could never be sent, or None if it can be."""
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
        return length_of(request) * self._inputs / self._characters

    def outputs(self) -> float:
        return self._outputs / self._replies

    def learn(self, request: Request, reply: Reply) -> None:
        if reply.input_tokens and reply.output_tokens is not None:
            self._characters += length_of(request)
            self._inputs += reply.input_tokens
            self._replies += 1
            self._outputs += reply.output_tokens


def length_of(request: Request) -> int:
    """Return a request's characters, with as many for its pictures as would take their tokens."""
    return len(request.prompt) + len(request.system or "") + 4 * request.picture_tokens


_STREAK = 3
_FORGIVEN = 0.5  # While the window is probed, each success cancels this much of a refusal.
_FIRST_BURST = 16
_QUIET_BEFORE_PROBE = 100  # After a cut, the window waits for this many successes to grow.
# These are thresholds on the share of a period's requests that were refused.
_TOLERATED, _TOLERATED_WHILE_PROBING, _HEAVY = 0.03, 0.12, 0.2
_LONGEST_PAUSE = 30.0
_RAMP = 0.1  # The window first fills over this many seconds, so early refusals can halt it.
_SPREAD = 0.9  # A shrunken window's requests go out over this share of a reply's time.


class Throttle:
    """Finds a limit that the server enforces but does not announce, from its refusals alone.

    A few refusals in a row mean that there is a limit. If they stop as fewer requests are in
    flight, the limit is on concurrency. The window then shrinks to fit, and its requests are spread
    out, so that a limit on bursts is not mistaken for one on concurrency. If even a lone request is
    refused, the limit is on rate, and requests are paced just under what was accepted.

    Both limits are then probed upwards, slowly at first, so that one that lifts is noticed.
    Scattered refusals that slowing down does not cure are noise, and cost at most half the rate.

    Times are seconds on any steady clock.
    """

    def __init__(self, concurrency: int) -> None:
        self._concurrency = concurrency
        self.window = concurrency
        """The most requests to have in flight."""
        self.rate: float | None = None
        """The requests to send each second, once a limit on rate has shown itself."""
        self.opens_at = 0.0
        """No request goes before this time."""
        self._sent = 0
        self._streak = self._pause = self._latency = 0.0
        self._until_probe = 0
        self._probed = False
        self._growth = self._best = 0.0
        self._last_second: deque[float] = deque()  # These are sending times, less refusals.
        self._cut_at = -math.inf
        self._period_start = math.inf  # Refusals are counted from this time.
        self._accepted = self._refused = 0

    def sent(self, now: float) -> None:
        recent = self._last_second
        recent.append(now)
        while recent[0] < now - 1:
            recent.popleft()
        self._sent += 1
        if gap := self._gap():
            self.opens_at = max(self.opens_at, now - _CATCH_UP) + gap

    def _gap(self) -> float:
        """Return the seconds to leave between two requests."""
        if self.rate:
            return 1 / self.rate
        if self.window < self._concurrency:
            return _SPREAD * self._latency / self.window
        return _RAMP / self._concurrency if _FIRST_BURST < self._sent < self._concurrency else 0

    def accepted(self, now: float, sent_at: float) -> None:
        self._latency += (now - sent_at - self._latency) * (0.1 if self._latency else 1)
        self._streak = max(self._streak - _FORGIVEN, 0) if self._probed and not self.rate else 0
        self._pause = 0
        self._accepted += 1
        if self.window < self._concurrency:
            self._until_probe -= 1
            if self._until_probe <= 0:
                self.window = min(self.window + 1 + self.window // 8, self._concurrency)
                self._until_probe, self._probed = self.window, self.window < self._concurrency
        if now >= self._period_start + 1:
            self._review(now)

    def refused(self, now: float, sent_at: float, others: int, wait: float | None) -> None:
        """Take note of a 429 for the request sent at `sent_at`, with `others` still in flight."""
        if self._last_second and sent_at >= self._last_second[0]:
            self._last_second.remove(sent_at)
        if wait and wait > 1:
            self.opens_at = max(self.opens_at, now + wait)
        if sent_at <= self._cut_at:
            return  # The request left before the last correction, so it cannot judge that.
        if self._period_start == math.inf:
            self._start_period(now)
        self._streak += 1
        self._refused += 1
        if self._streak < _STREAK:
            return
        if others and self.rate is None:
            if not self._probed:  # Refusals that return with each probe add up to a rate limit.
                self._start_period(now)
            self.window = min(others, self.window)
            self._until_probe = _QUIET_BEFORE_PROBE if self._latency else 0
            return
        self._start_period(now)
        if accepted := len(self._last_second):
            self._best = min(accepted, self.rate or math.inf)
            # A first refusal may only mark the end of a burst, far below the steady rate.
            self._set_rate(0.95 * self._best, growth=0.01 if self.rate else 0.5)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE) or 0.05
        self.opens_at = max(self.opens_at, now + max(self._pause, wait or 0))
        self.window = self._concurrency if self.rate else 1
        self._cut_at, self._period_start = now, self.opens_at

    def _review(self, now: float) -> None:
        """End a period, and adjust the rate by the share of its requests that were refused."""
        count, elapsed = self._accepted + self._refused, now - self._period_start
        shrunken = self.rate is None and self.window < self._concurrency
        if count < (3 * _QUIET_BEFORE_PROBE if shrunken else 20) and elapsed < 10:
            return
        achieved, share = self._accepted / elapsed, self._refused / count
        self._best = achieved if share > _HEAVY else max(self._best, achieved)
        if share > (_TOLERATED_WHILE_PROBING if shrunken else _TOLERATED):
            self._set_rate(max(0.97 * achieved, self._best / 2))
        elif self.rate and self.rate > 3 * achieved:
            self.rate = None  # Something else is the bottleneck now.
        elif self.rate:
            self.rate *= 1 + self._growth
            self._growth = min(2 * self._growth, 1)
        self._start_period(now if self.rate else math.inf)

    def _set_rate(self, rate: float, *, growth: float = 0.01) -> None:
        self.rate, self._growth = rate, growth

    def _start_period(self, now: float) -> None:
        self._period_start, self._accepted, self._refused = now, 0, 0
