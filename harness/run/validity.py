"""Stops a run that is paying for replies that hold no answer."""

import math
from collections import deque

from ..asking import Speakers
from ..asking.call import NO_ROOM, ONLY_REASONING
from ..replies import Invalid
from ..replies.invalid import CUT_OFF, UNFINISHED

_NO_ROOM_ADVICE = "Raise max_tokens, or lower the model's reasoning effort."
_ADVICE = {
    NO_ROOM: _NO_ROOM_ADVICE,
    CUT_OFF: _NO_ROOM_ADVICE,
    UNFINISHED: _NO_ROOM_ADVICE,
    ONLY_REASONING: "The server filed the whole reply as reasoning: check its reasoning parser.",
}
_FEWEST_TO_JUDGE = 20


class Validity:
    """Judges by each persona's first reply, so that asking again does not inflate the share."""

    def __init__(self, max_invalid: float, speakers: Speakers) -> None:
        self._limit = max_invalid
        self._asked = speakers.counted_as
        self._advice = speakers.invalid_advice
        self.first_asks = 0
        self._invalid = 0
        self._examples: deque[tuple[str, str, Invalid]] = deque(maxlen=3)

    def record_invalid(self, question_id: str, text: str, why: Invalid, *, first: bool) -> None:
        self._invalid += first
        self._examples.append((question_id, text[:120], why))

    def complaint(self) -> str | None:
        """Why to stop, once the share is above the limit by more than chance explains."""
        count, limit = self.first_asks, self._limit
        noise = 3 * math.sqrt(count * limit * (1 - limit))
        if count < _FEWEST_TO_JUDGE or self._invalid <= count * limit + noise:
            return None
        return f"{self._invalid} of {count} {self._asked} gave an invalid reply. {self.evidence()}"

    def evidence(self) -> str:
        """Advice, and the latest invalid replies."""
        advice = _ADVICE.get(self._examples[-1][2], self._advice) if self._examples else ""
        examples = (f"\n{name}: {text!r} ({why.reason})" for name, text, why in self._examples)
        return advice + "".join(examples)
