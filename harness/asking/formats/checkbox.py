"""Any number of the options. The answer has 1 for each that is ticked, and 0 for the others."""

from ....adapters.constraints import SomeOf
from ... import replies
from ...replies import Invalid
from .base import Answer, Format, Shown

_FREE = (
    "Choose all that apply. Reply with their {marker}s, separated by commas, in double square "
    "brackets: [[{marker}, {marker}, ...]]. If none applies, reply [[none]]."
)
_CONSTRAINED = (
    "Choose all that apply. Reply with only their {marker}s, separated by commas, or with none."
)


class Checkbox(Format):
    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        return (_CONSTRAINED if constrained else _FREE).format(marker=shown.marker)

    def constraint(self, shown: Shown) -> SomeOf:
        return SomeOf(shown.markers)

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> Answer | Invalid:
        ticked = replies.read_ticks(text, shown.labels, lettered=shown.lettered, cut_off=cut_off)
        return ticked if isinstance(ticked, Invalid) else shown.row(dict.fromkeys(ticked, 1))

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [_CONSTRAINED if constrained else _FREE]
