"""Maps a reply back to the question's own options, when it arrives or from the store."""

import json
from functools import cache

from ...storage import Answer, ReplyRow, Store
from ..asking.formats import Shown, format_for
from ..replies import PARSER_VERSION, Invalid, Listing, markers
from ..study.procedure import question_from
from ..survey import Question

WITHHELD = Invalid("withheld by the provider")
ONLY_REASONING = Invalid("reasoning but no answer")
NO_ROOM = Invalid("token limit reached before any answer")


def read_reply(
    text: str, shown: Shown, mode: str, *, cut_off: bool, refused: bool, reasoned: bool
) -> Answer | Invalid:
    """The answer in the question's own order, whatever order it was `shown` in."""
    if refused:
        return WITHHELD
    if (cut_off or reasoned) and not text.strip():
        return NO_ROOM if cut_off else ONLY_REASONING
    return format_for(mode).read(text, shown, cut_off=cut_off)


def reread(store: Store, procedure: int) -> int:
    """Parse a procedure's stored replies again. Returns how many answers changed."""
    [mode] = (record.spec["answer_mode"] for record in store.procedures() if record.id == procedure)
    records = store.questions()

    @cache
    def listed(key: int, lettered: bool) -> tuple[Question, tuple[str, ...], tuple[str, ...]]:
        question = question_from(records[key])
        labels = format_for(mode).labels(question)
        return question, labels, markers(len(labels), lettered=lettered)

    def read(row: ReplyRow) -> tuple[Answer | None, str | None]:
        question, labels, marks = listed(row.question, bool(row.lettered))
        order = json.loads(row.option_order) if row.option_order else None
        if order:
            labels = tuple(labels[option] for option in order)
        answer = read_reply(
            row.text,
            Shown(question, Listing(labels, marks, order)),
            mode,
            cut_off=bool(row.cut_off),
            refused=bool(row.refused),
            reasoned=bool(row.reasoning),
        )
        return (None, answer.reason) if isinstance(answer, Invalid) else (answer, None)

    return store.reread(procedure, read, parser=PARSER_VERSION)
