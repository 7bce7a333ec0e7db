"""Questions as a file."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..tables.cells import join_list
from ..tables.files import write_table
from .model import Question

_ALWAYS_REVIEWED = ("question_id", "text", "options", "scores", "min", "max", "leave_out")


def write_questions(
    path: Path,
    questions: Iterable[Question],
    *,
    review: Sequence[str] | None = None,
    room_for: Iterable[Question] = (),
) -> dict[str, str]:
    """Write a file with only the columns it needs. Returns the [data] keys that read it back equal.

    With a remark to `review` for each, the usual columns are all written, so that rows can move
    between files. So are those that the questions in `room_for` need.
    """
    rows = [_row(question) for question in questions]
    usual = _ALWAYS_REVIEWED if review is not None or not rows else ()
    used = {name for row in (*rows, *map(_row, room_for)) for name, cell in row.items() if cell}
    header = [name for name in _row(Question("", "")) if name in usual or name in used]
    keys = {name: name for name in header if name not in _ALWAYS_REVIEWED}
    if review is not None:
        rows = [row | {"review": remark} for row, remark in zip(rows, review, strict=True)]
        header.append("review")
    write_table(path, header, ([row[name] for name in header] for row in rows))
    return keys


def _row(question: Question) -> dict[str, str]:
    def exact(value: float) -> str:
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")

    low, high = question.bounds or (math.nan, math.nan)
    return {
        "question_id": question.id,
        "text": question.text,
        "options": join_list(question.options),
        "scores": "|".join(map(exact, question.scores or ())),
        "min": exact(low),
        "max": exact(high),
        "leave_out": join_list([question.options[at] for at in sorted(question.left_out)]),
        "kind": question.kind.cell,
        "context": question.context,
        "asked_of": "; ".join(
            f"{attribute} = {join_list(values)}" for attribute, values in question.asked_of
        ),
        "source": question.source,
        "compare": question.block,
    }
