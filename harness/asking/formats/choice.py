"""One option of several."""

from ....adapters.constraints import OneOf
from ... import replies
from ...replies import Invalid
from .base import Format, Shown

# The form is shown without an example answer, which models would copy.
_FREE = "Reply with the {marker} of one option in double square brackets: [[{marker}]]."
_CONSTRAINED = "Reply with only the {marker} of one option."


class Choice(Format):
    def instruction(self, shown: Shown, *, constrained: bool) -> str:
        return (_CONSTRAINED if constrained else _FREE).format(marker=shown.marker)

    def constraint(self, shown: Shown) -> OneOf:
        return OneOf(shown.markers)

    def read(self, text: str, shown: Shown, *, cut_off: bool) -> int | Invalid:
        position = replies.read_choice(text, shown.labels, lettered=shown.lettered, cut_off=cut_off)
        return position if isinstance(position, Invalid) else shown.own(position)

    def fingerprint(self, *, constrained: bool) -> list[str]:
        return [_CONSTRAINED if constrained else _FREE]
