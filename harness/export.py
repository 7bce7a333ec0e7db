"""Stored replies as a table: CSV, JSON Lines, Parquet or a data frame."""

import gzip
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..storage import ReplyRow
from .errors import InputError
from .extras import require
from .run.stored import stored_replies
from .study import Study
from .survey import Question, write_table
from .tables.writing import replacing

if TYPE_CHECKING:
    import pandas

_DRAW = {"model": str, "question_id": str, "sample_index": int, "answer": str, "score": float}
_ATTEMPT = {"attempt": int, "problem": str}
_RAW: dict[str, type] = {"reply": str, "reasoning": str, "option_order": str, "version": str}
_RAW |= {"input_tokens": int, "output_tokens": int, "cost": float}
_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True, slots=True)
class DrawTable:
    """A row for each valid draw, and with `invalid` for each reply that did not count."""

    study: Study
    questions: Sequence[Question]
    raw: bool
    invalid: bool

    def columns(self) -> dict[str, type]:
        attributes = {f"persona_{name}": str for name in self.study.personas.columns}
        more = (_ATTEMPT if self.invalid else {}) | (_RAW if self.raw else {})
        return {**_DRAW, "persona": int, **attributes, **more}

    def rows(self) -> Iterator[list[Any]]:
        for procedure, question, _, reply, problem in stored_replies(self.study, self.questions):
            if problem is None or self.invalid:
                yield self._row(procedure.name, question, reply, problem)

    def _row(
        self, model: str, question: Question, reply: ReplyRow, problem: str | None
    ) -> list[Any]:
        label = score = None
        if reply.answer is not None and problem is None:
            label = question.label(reply.answer)
            score = question.scores[int(reply.answer)] if question.scores else math.nan
            score = reply.answer if question.bounds else None if math.isnan(score) else score
        row = [model, question.id, reply.sample_index, label, score, reply.persona]
        row += (cell or None for cell in self.study.personas.rows[reply.persona])
        if self.invalid:
            row += (reply.attempt, problem)
        if self.raw:
            row += (reply.text, reply.reasoning, reply.option_order, reply.version)
            row += (reply.input_tokens, reply.output_tokens, reply.cost)
        return row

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
