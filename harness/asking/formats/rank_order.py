"""All the options in order. The answer has each option's rank, from 1."""

from ....adapters.constraints import OrderOf
from ... import replies
from ...replies import Invalid
from .base import Answer, Format, Shown

_FREE = (
    "Rank all {count} options. Reply with their {marker}s from first place to last, separated by "
    "commas, in double square brackets: [[{marker}, {marker}, ...]]."
)
_CONSTRAINED = (
    "Rank all {count} options. Reply with only their {marker}s from first place to last, "
    "separated by commas."
)


class Ranking(Format):
    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        sentences = _CONSTRAINED if constrained else _FREE
        return sentences.format(marker=shown.marker, count=len(shown.labels))

    def constraint(self, shown: Shown) -> OrderOf:
        return OrderOf(shown.markers)

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        order = replies.read_order(text, shown.labels, lettered=shown.lettered, cut_off=cut_off)
        if isinstance(order, Invalid):
            return order
        return shown.row({position: rank for rank, position in enumerate(order, start=1)})

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [_CONSTRAINED if constrained else _FREE]
