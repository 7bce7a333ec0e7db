"""The reasons for which a reply is not an answer."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Invalid:
    """The result of reading a reply that gives no single answer."""

    reason: str
    """A short phrase from a fixed set. It holds no reply text, so it is safe to show."""


EMPTY = Invalid("empty reply")
UNFINISHED = Invalid("unfinished reasoning")
CUT_OFF = Invalid("cut off by the token limit")
REFUSAL = Invalid("declined to answer")
NO_ANSWER = Invalid("no clear answer")
SEVERAL = Invalid("more than one answer")
MISMATCH = Invalid("marker and label disagree")
NOT_AN_OPTION = Invalid("not one of the options")
OUT_OF_RANGE = Invalid("number out of range")
REPEATED = Invalid("an option is given twice")
INCOMPLETE = Invalid("not every option is ranked")
WRONG_COUNT = Invalid("not one percentage for each option")
WRONG_SUM = Invalid("percentages do not sum to 100")
WRONG_ORDER = Invalid("unclear which percentage is for which option")
NO_LINE = Invalid("no line with its code")
LINE_CUT_OFF = Invalid("cut off before its line")
SHIFTED = Invalid("the codes may be shifted")
AMBIGUOUS = Invalid("unclear decimal mark")
