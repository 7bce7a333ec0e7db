"""Maps a reply back to the question's own options, when it arrives or from the store."""

import json
from collections.abc import Sequence

from ...storage import ReplyRow, Store
from ..formats.replies import PARSER_VERSION, Invalid, read_choice, read_number

WITHHELD = Invalid("withheld by the provider")
ONLY_REASONING = Invalid("reasoning but no answer")
NO_ROOM = Invalid("token limit reached before any answer")


def read_reply(
    text: str,
    shown: tuple[str, ...],
    order: Sequence[int] | None,
    bounds: tuple[float, float] | None,
    *,
    lettered: bool,
    cut_off: bool,
    refused: bool,
    reasoned: bool,
) -> float | Invalid:
    """The option's own position, whatever order it was `shown` in, or the number."""
    if refused:
        return WITHHELD
    if (cut_off or reasoned) and not text.strip():
        return NO_ROOM if cut_off else ONLY_REASONING
    if bounds:
        return read_number(text, *bounds, cut_off=cut_off)
    position = read_choice(text, shown, lettered=lettered, cut_off=cut_off)
    return order[position] if order and isinstance(position, int) else position


def reread(store: Store, procedure: int) -> int:
    """Parse a procedure's stored replies again. Returns how many answers changed."""
    questions = store.questions()

    def read(row: ReplyRow) -> tuple[float | None, str | None]:
        question = questions[row.question]
        order = json.loads(row.option_order) if row.option_order else None
        answer = read_reply(
            row.text,
            tuple(question.options[option] for option in order) if order else question.options,
            order,
            question.bounds,
            lettered=bool(row.lettered),
            cut_off=bool(row.cut_off),
            refused=bool(row.refused),
            reasoned=bool(row.reasoning),
        )
        return (None, answer.reason) if isinstance(answer, Invalid) else (answer, None)

    return store.reread(procedure, read, parser=PARSER_VERSION)
