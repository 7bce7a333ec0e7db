"""A number within a range."""

from ....adapters.constraints import Within
from ... import replies
from ...replies import Invalid
from .base import Format, Shown

_FREE = "Reply with one number from {low} to {high} in double square brackets."
_CONSTRAINED = "Reply with only a number from {low} to {high}."


class Number(Format):
    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        low, high = map(shown.question.label, _range(shown))
        return (_CONSTRAINED if constrained else _FREE).format(low=low, high=high)

    def constraint(self, shown: Shown) -> Within:
        return Within(*_range(shown))

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> float | Invalid:
        low, high = _range(shown)
        return replies.read_number(text, low, high, cut_off=cut_off)

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [_CONSTRAINED if constrained else _FREE]


def _range(shown: Shown) -> tuple[float, float]:
    assert shown.question.bounds, "a numeric question has bounds"
    return shown.question.bounds
