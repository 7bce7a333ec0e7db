"""Maps a reply back to the question's own options, when it arrives or from the store."""

import json
from functools import cache

from ...storage import Answer, ReplyRow, Store
from ..asking.call import read_answers
from ..asking.formats import Shown, format_for
from ..replies import PARSER_VERSION, Invalid, Listing, markers
from ..study.procedure import question_from
from ..survey import Question


def reread(store: Store, procedure: int) -> int:
    """Parse a procedure's stored replies again. Returns how many answers changed."""
    [mode] = (record.spec["answer_mode"] for record in store.procedures() if record.id == procedure)
    form, records = format_for(mode), store.questions()

    @cache
    def listed(key: int, lettered: bool) -> tuple[Question, tuple[str, ...], tuple[str, ...]]:
        question = question_from(records[key])
        labels = form.labels(question)
        return question, labels, markers(len(labels), lettered=lettered)

    def read(row: ReplyRow) -> tuple[Answer | None, str | None]:
        question, labels, marks = listed(row.question, bool(row.lettered))
        order = json.loads(row.option_order) if row.option_order else None
        if order:
            labels = tuple(labels[option] for option in order)
        [answer] = read_answers(row, [Shown(question, Listing(labels, marks, order))], form)
        return (None, answer.reason) if isinstance(answer, Invalid) else (answer, None)

    return store.reread(procedure, read, parser=PARSER_VERSION)
