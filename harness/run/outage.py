"""Tells a server that is down from requests that fail, and says when to probe it."""

import math

_STREAK = 5
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 10.0
_PROBES_A_DRAW = 4


class Outage:
    """A few failures with no answer between them begin one, and any answer ends it.

    Times are seconds on any steady clock.
    """

    def __init__(self, retry_for: float) -> None:
        self._retry_for = retry_for
        self._streak = 0
        self.probes = 0
        """How many have failed."""
        self._ends_at = math.inf
        self.down = False
        self.ever_answered = False
        self.probe_at = 0.0
        """While it is down, no request goes before this time."""

    def answered(self) -> None:
        """The server gave a reply, or a refusal of its own."""
        self._streak = self.probes = 0
        self.down, self.ever_answered = False, True

    def failed(self, now: float, asked_to_wait: float) -> None:
        if not self._streak:
            self._ends_at = now + self._retry_for
        self._streak += 1
        if self._streak == _STREAK:
            self.down, self.probe_at = True, now + max(_FIRST_PAUSE, asked_to_wait)

    def probe_sent(self) -> None:
        self.probe_at = math.inf

    def probe_failed(self, now: float, sent_at: float, asked_to_wait: float) -> float | None:
        """Seconds until the next probe, or None to give up. The last goes as the time runs out."""
        left = max(self._ends_at - now, 0)
        if sent_at >= self._ends_at or asked_to_wait > left:
            return None
        self.probes += 1
        pause = min(_FIRST_PAUSE * 2 ** min(self.probes, 20), _LONGEST_PAUSE, left)
        wait = max(pause, asked_to_wait)
        self.probe_at = now + wait
        return wait

    @property
    def wants_another_draw(self) -> bool:
        """Whether one draw has been the probe so often that the fault may be its own."""
        return self.probes % _PROBES_A_DRAW == 0
