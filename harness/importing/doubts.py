"""Defines a doubt, which is something that an export does not settle and the user should check.

Any step of an import may raise one, with `Variable.doubting` for a column or in `Export.doubts` for
the whole file. `checks` groups the doubts by cause, works out their effect, and ranks them.
"""

from dataclasses import KW_ONLY, dataclass
from enum import StrEnum


class Stake(StrEnum):
    """What a doubt is about, the gravest first. The value is its wording in review.csv."""

    PEOPLE = "people"
    """Which rows are the respondents, and how they are weighted."""
    DIRECTION = "direction"
    """Which end of a scale is the high one. The order of its options is settled."""
    ORDER = "order"
    """Whether the options have an order, and which."""
    COUNTING = "counting"
    """Which answers count, and which options were offered."""
    MEASURE = "measure"
    """Which measure a question leads with."""
    WORDING = "wording"
    """Whether the model would be shown what people saw."""
    BASE = "base"
    """Who was asked."""
    ROLE = "role"
    """Whether a column is a question at all."""


_USUAL_REMEDIES = {
    Stake.PEOPLE: "Choose the weight with --weight",
    Stake.DIRECTION: "If it runs the other way, reverse its `scores`",
    Stake.ORDER: "Correct its `scores`, or empty them if it has no order",
    Stake.COUNTING: "Correct its `options`, `scores` and `leave_out`",
    Stake.MEASURE: "Correct its `measure`",
    Stake.WORDING: "Correct its `text` or `context`",
    Stake.BASE: "Say who was asked in its `asked_of`",
    Stake.ROLE: "Overrule this with --question, --attribute or --skip",
}


@dataclass(frozen=True, slots=True)
class Doubt:
    """One doubt about one column, or about the whole file."""

    stake: Stake
    cause: str
    """A clause that says what is unsettled. It is the same for every column that has this doubt,
    so that they make one check. Whatever differs between the columns belongs in `detail`."""
    _: KW_ONLY
    detail: str = ""
    """This column's own particulars, such as the codes that are meant."""
    remedy: str = ""
    """The flag or cell that changes it, if that is not the usual one for its stake."""
    answers: frozenset[str] = frozenset()
    """The cells or options whose counting is in doubt, from which the effect is worked out."""
    unsure: bool = True
    """Whether the question stays out of the calibration until the user clears its `unsure` cell.
    This is False for a reading that is very likely right, but should still be told."""

    def __str__(self) -> str:
        return f"{self.cause} ({self.detail})" if self.detail else self.cause

    @property
    def advice(self) -> str:
        """The sentence, without its full stop, that tells the user what to change."""
        return self.remedy or _USUAL_REMEDIES[self.stake]

    @property
    def about_scale(self) -> bool:
        """Whether it is about a scale's order or direction, which the labels alone may settle."""
        return self.stake in (Stake.DIRECTION, Stake.ORDER)
