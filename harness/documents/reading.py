"""Has a model read a document, in as many calls as it takes, and checks what it says."""

from ...adapters import Reply
from ...adapters.failures import TOO_LONG
from ..errors import InputError
from ..importing.scale_requests import AskModel
from .checks import ReadQuestionnaire, check_rows
from .content import DocumentText
from .request import SYSTEM, prompt_for, split
from .rows import Transcript, read_reply

_SMALLEST_PART = 1500
"""A part of fewer characters is not halved again when its reply is cut off."""


def read_questionnaire(document: DocumentText, ask: AskModel) -> ReadQuestionnaire:
    """Return a document's questions, or raise InputError if it has none that can be asked.

    A long document is sent in parts. So is one that is too long for the model, or whose reply is.
    """
    waiting, transcript = split(document.text), Transcript()
    while waiting:
        part = waiting.pop(0)
        prompt = prompt_for(part, transcript.rows, whole=part == document.text)
        answer = ask(SYSTEM, prompt, _read)
        if isinstance(answer, Transcript):
            transcript += answer
        elif len(part) >= _SMALLEST_PART:
            waiting[:0] = split(part, len(part) * 2 // 3)
        else:
            raise InputError(
                f"{document.path}: the model cannot read even half a page ({answer}). Use a model "
                "with a longer context and longer replies."
            )
    reading = check_rows(document, transcript)
    if not reading.rows:
        unasked = (*reading.set_aside, *reading.left_out, *reading.missed)
        raise InputError(
            f"{document.path}: the model found no closed question that is in the document. Check "
            "that it is the questionnaire, or use a stronger model.",
            *(f"{item.id or 'A line'} ({item.text[:60]!r}): {item.why}." for item in unasked[:10]),
        )
    return reading


def _read(reply: Reply) -> Transcript | str:
    """Return a reply's rows, or the reason why a shorter part must be sent."""
    if reply.blocked and TOO_LONG in reply.blocked:
        return reply.blocked
    if reply.refused:
        raise ValueError(reply.blocked or "the model refused")
    try:
        return read_reply(reply.text)
    except ValueError:
        if reply.cut_off:
            return "its reply was cut off"
        raise
