"""A call is one request to a model, together with what it takes to read the reply."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...adapters import Reply, Request
from ...storage import Answer, ReplyRow
from ..replies import Invalid
from ..replies.invalid import LINE_CUT_OFF, NO_LINE, REFUSAL, SHIFTED
from ..survey import Group
from .formats import Format, Shown

ASKS_PER_PERSONA = 3
"""Attempts 0 to 2 of a draw ask its first persona, 3 to 5 its second, and so on.

The attempts that ask one persona are called a turn.
"""

WITHHELD = Invalid("withheld by the provider")
ONLY_REASONING = Invalid("reasoning but no answer")
NO_ROOM = Invalid("token limit reached before any answer")

DECLINES = frozenset({WITHHELD.reason, REFUSAL.reason})
"""The problems of a reply in which the model or its provider would not answer the question."""

_WHOLE_CALL = ", and no other question in the call got an answer"


def of_whole_call(problem: str | None) -> bool:
    """Return whether a problem is that of a call of several questions that answered none.

    Any one of its questions may be the cause, so it is held against none of them.
    """
    return problem is not None and problem.endswith(_WHOLE_CALL)


def is_own(problem: str) -> bool:
    """Return whether a problem lies with the question itself, and not with the rest of its call."""
    return not of_whole_call(problem) and Invalid(problem) not in (NO_LINE, LINE_CUT_OFF, SHIFTED)


def cause_of(why: Invalid) -> Invalid:
    """Return a problem as it would be named in a call of one question."""
    return Invalid(why.reason.removesuffix(_WHOLE_CALL))


def next_persona(attempt: int) -> int:
    """Return the first attempt of the turn that follows this attempt's turn."""
    return (attempt // ASKS_PER_PERSONA + 1) * ASKS_PER_PERSONA


class Speaker(NamedTuple):
    """Whom the model speaks for in one call: a persona, a population, or one group of it."""

    persona: int
    """The row in the procedure's personas. A population has a single, empty row."""
    group: Group | None = None
    """The group whose shares are stated, if the call is not about the whole population."""


@dataclass(slots=True)
class Call:
    """One attempt to get a speaker's answers to some questions, at one draw index."""

    index: int
    attempt: int
    speaker: Speaker
    items: tuple[Shown, ...]
    """The questions as the request shows them, in order."""
    request: Request
    format: Format

    def read(self, reply: Reply) -> Sequence[Answer | Invalid]:
        """Return each item's answer, or the reason why the reply holds none for it."""
        return read_answers(reply, self.items, self.format)


def read_answers(
    reply: Reply | ReplyRow, items: Sequence[Shown], form: Format
) -> Sequence[Answer | Invalid]:
    """Return what a fresh or a stored reply holds for each item.

    An answer follows the question's own order of options, whatever order was shown.
    """
    answers: Sequence[Answer | Invalid]
    if reply.refused:
        answers = [WITHHELD] * len(items)
    elif (reply.cut_off or reply.reasoning) and not reply.text.strip():
        answers = [NO_ROOM if reply.cut_off else ONLY_REASONING] * len(items)
    else:
        answers = form.read_items(reply.text, items, cut_off=bool(reply.cut_off))
    if len(items) == 1:
        return answers
    failed = [Invalid(why.reason + _WHOLE_CALL) for why in answers if isinstance(why, Invalid)]
    return failed if len(failed) == len(items) else answers
