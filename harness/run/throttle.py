"""Finds a limit that the server enforces but does not announce, from its refusals alone.

A few refusals in a row mean that there is a limit. If they stop as fewer requests are in flight,
it is on concurrency, and the window shrinks to fit, with its requests spread out so that a limit on
bursts is not taken for one. If even a lone request is refused, it is on rate, and requests are
paced just under what was accepted. Both are then probed upwards, slowly at
first, so a limit that lifts is noticed. Scattered refusals that slowing down does not cure are
noise, and cost at most half the rate.
"""

import math
from collections import deque

_STREAK = 3
_FORGIVEN = 0.5  # Refusals that a success makes up for, while the window is being probed.
_FIRST_BURST = 16
_QUIET_BEFORE_PROBE = 100  # Successes after a cut before the window grows again.
# Shares of a period's requests that were refused.
_TOLERATED, _TOLERATED_WHILE_PROBING, _HEAVY = 0.03, 0.12, 0.2
_LONGEST_PAUSE = 30.0
_CATCH_UP = 0.01
_RAMP = 0.1  # Seconds over which the window first fills, so that early refusals can stop that.
_SPREAD = 0.9  # Of a reply's time, over which a shrunken window's requests go out.


class Throttle:
    """Times are seconds on any steady clock."""

    def __init__(self, concurrency: int) -> None:
        self._concurrency = concurrency
        self.window = concurrency
        """The most requests to have in flight."""
        self.rate: float | None = None
        """Requests a second, once a rate limit has shown itself."""
        self.opens_at = 0.0
        """No request goes before this time."""
        self._sent = 0
        self._streak = self._pause = self._latency = 0.0
        self._until_probe = 0
        self._probed = False
        self._growth = self._best = 0.0
        self._last_second: deque[float] = deque()  # When the requests not refused were sent.
        self._cut_at = -math.inf
        self._period_start = math.inf  # Of the period whose refusals are being counted.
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
        """A 429 for the request sent at `sent_at`, with `others` still in flight."""
        if self._last_second and sent_at >= self._last_second[0]:
            self._last_second.remove(sent_at)
        if wait and wait > 1:
            self.opens_at = max(self.opens_at, now + wait)
        if sent_at <= self._cut_at:
            return  # It left before the last correction, so it says nothing about that.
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
