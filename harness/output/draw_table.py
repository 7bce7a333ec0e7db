"""Stored replies as a table: CSV, JSON Lines, Parquet or a data frame."""

import gzip
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...storage import Answer, ReplyRow
from ..asking import ASKS_PER_PERSONA
from ..asking.formats import format_for
from ..errors import InputError
from ..extras import require
from ..run.database import stored_replies
from ..study import Study
from ..survey import Question
from ..survey.kinds import NUMBER
from ..tables.cells import name_key
from ..tables.files import replacing, write_table

if TYPE_CHECKING:
    import pandas

_SUBJECT: dict[str, type] = {"model": str, "question_id": str}
_DRAW = {"sample_index": int, "answer": str, "score": float, "persona": int}
_SHARE = {"option": str, "share": float}
_GROUP = {"by": str, "group": str}
_ATTEMPT = {"attempt": int, "problem": str}
_RAW: dict[str, type] = {"reply": str, "reasoning": str, "option_order": str, "version": str}
_RAW |= {"input_tokens": int, "output_tokens": int, "cost": float}
_ROWS_AT_ONCE = 20_000

Cells = dict[str, object]


@dataclass(frozen=True, slots=True)
class DrawTable:
    """A row for each valid draw or stated share, and with `invalid` for each other reply.

    A study with both kinds of model has the columns of both, empty where they do not apply.
    `basis` says "simulated" on every row, and is last so that no other column moves.
    """

    study: Study
    questions: Sequence[Question]
    raw: bool
    invalid: bool

    def columns(self) -> dict[str, type]:
        study, columns = self.study, dict(_SUBJECT)
        if not all(procedure.stated for procedure in study.procedures):
            columns |= _DRAW | {f"persona_{name}": str for name in self._attributes()}
            columns |= {"replaced": int} if study.survey.groups else {}
        if stated := [procedure for procedure in study.procedures if procedure.stated]:
            columns |= _SHARE | (_GROUP if study.survey.groups else {})
            if self.invalid or any(procedure.settings.repeats > 1 for procedure in stated):
                columns |= {"repeat": int}
        columns |= (_ATTEMPT if self.invalid else {}) | (_RAW if self.raw else {})
        return columns | {"basis": str}

    def rows(self) -> Iterator[list[Any]]:
        columns, names = self.columns(), self._attributes()
        people = [
            {f"persona_{name}": cell or None for name, cell in zip(names, cells, strict=True)}
            for cells in zip(*names.values(), strict=True)
        ]
        replies = stored_replies(self.study, self.questions)
        for procedure, question, group, reply, problem in replies:
            if problem and not self.invalid:
                continue
            answer = None if problem else reply.answer
            common = _cells(reply) | {"model": procedure.name, "question_id": question.id}
            common |= {"problem": problem, "basis": "simulated"}
            if procedure.stated:
                common |= {"by": group.by, "group": group.name} if group else {}
                labels = format_for(procedure.prompter.mode).labels(question)
                parts = _shares(labels, reply, answer)
            else:
                parts = [_draw(question, reply, answer) | (people[reply.persona] if people else {})]
            for part in parts:
                yield list(map((common | part).get, columns))

    def _attributes(self) -> dict[str, list[str]]:
        """Each persona's shown attributes, and its group where `by` is not among them."""
        personas = self.study.personas
        cells = {
            name: [row[at] for row in personas.rows] for at, name in enumerate(personas.columns)
        }
        shown = set(map(name_key, personas.columns))
        for group in self.study.survey.groups:
            if name_key(group.by) not in shown and group in personas.groups:
                column = cells.setdefault(group.by, [""] * len(personas.rows))
                for row in personas.groups[group]:
                    column[row] = group.name
        return cells

    def frame(self) -> "pandas.DataFrame":
        require("pandas", extra="frames", purpose="A data frame")
        import pandas

        columns, kinds = self.columns(), {str: "string", int: "Int64", float: "float64"}
        frame = pandas.DataFrame(self.rows(), columns=list(columns), dtype=object)
        return frame.astype({name: kinds[kind] for name, kind in columns.items()})

    def write(self, path: Path) -> None:
        name = path.name.lower()
        if name.endswith((".csv", ".csv.gz")):
            write_table(path, list(self.columns()), self.rows())
        elif name.endswith((".jsonl", ".jsonl.gz")):
            self._write_lines(path, zipped=name.endswith(".gz"))
        elif name.endswith(".parquet"):
            self._write_parquet(path)
        else:
            raise InputError(f"{path}: end the name in .csv, .jsonl (each also .gz) or .parquet.")

    def _write_lines(self, path: Path, *, zipped: bool) -> None:
        names, opener = list(self.columns()), gzip.open if zipped else open
        with replacing(path) as partial, opener(partial, "wt", encoding="utf-8") as file:
            for row in self.rows():
                file.write(json.dumps(dict(zip(names, row, strict=True))) + "\n")

    def _write_parquet(self, path: Path) -> None:
        require("pyarrow", extra="frames", purpose="Parquet")
        import pyarrow
        from pyarrow.parquet import ParquetWriter

        kinds = {str: pyarrow.string(), int: pyarrow.int64(), float: pyarrow.float64()}
        schema = pyarrow.schema([(name, kinds[kind]) for name, kind in self.columns().items()])
        rows = self.rows()
        with replacing(path) as partial, ParquetWriter(partial, schema) as writer:
            while chunk := list(islice(rows, _ROWS_AT_ONCE)):
                writer.write_table(pyarrow.table(list(zip(*chunk, strict=True)), schema=schema))


def _cells(reply: ReplyRow) -> Cells:
    return {
        "attempt": reply.attempt,
        "reply": reply.text,
        "reasoning": reply.reasoning,
        "option_order": reply.option_order,
        "version": reply.version,
        "input_tokens": reply.input_tokens,
        "output_tokens": reply.output_tokens,
        "cost": reply.cost,
    }


def _draw(question: Question, reply: ReplyRow, answer: Answer | None) -> Cells:
    cells: Cells = {
        "sample_index": reply.sample_index,
        "persona": reply.persona,
        "replaced": int(reply.attempt >= ASKS_PER_PERSONA),
    }
    if isinstance(answer, tuple):
        cells["answer"] = question.label(np.array(answer))
    elif answer is not None:
        cells["answer"] = question.label(answer)
        if question.kind is NUMBER:
            cells["score"] = answer
        elif question.scores:
            cells["score"] = question.scores[int(answer)]
    return cells


def _shares(labels: Sequence[str], reply: ReplyRow, answer: Answer | None) -> list[Cells]:
    """A row an option. The reply's tokens and cost are on the first alone, so that they sum."""
    if not isinstance(answer, tuple):
        return [{"repeat": reply.sample_index}]
    counted = dict.fromkeys(("input_tokens", "output_tokens", "cost"))
    return [
        {"repeat": reply.sample_index, "option": label, "share": share, **(counted if at else {})}
        for at, (label, share) in enumerate(zip(labels, answer, strict=True))
    ]
