"""The export, which gives a study's stored replies as CSV, JSON Lines, Parquet or a data frame."""

import gzip
import json
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...storage import Answer, ReplyRow
from ..analysis.rows import BASIS
from ..asking import ASKS_PER_PERSONA
from ..errors import InputError
from ..extras import require
from ..study import Study
from ..study.history import stored_replies
from ..survey import Group, Question
from ..survey.series import NamedSurvey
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
_UNCOUNTED = dict.fromkeys(("input_tokens", "output_tokens", "cost"))
_ROWS_AT_ONCE = 20_000

ExportedCells = dict[str, object]
"""Some cells of one row, by the name of their column."""


class _Draws:
    """The columns and rows for the answers of personas. Each reply is one row."""

    def __init__(self, study: Study) -> None:
        self.columns = dict(_DRAW)
        self._attributes: dict[str, dict[str, list[str]]] = {}
        for one in study.surveys:
            own = {f"persona_{name}": cells for name, cells in _attributes(one).items()}
            self._attributes[one.name] = own
            self.columns |= dict.fromkeys(own, str)
        self.columns |= {"replaced": int} if study.survey.groups else {}

    def rows(
        self, question: Question, group: Group | None, reply: ReplyRow, answer: Answer | None
    ) -> list[ExportedCells]:
        cells: ExportedCells = {
            "sample_index": reply.sample_index,
            "persona": reply.persona,
            "replaced": int(reply.attempt >= ASKS_PER_PERSONA),
        }
        if isinstance(answer, tuple):
            cells["answer"] = question.label(np.array(answer))
        elif answer is not None:
            cells["answer"] = question.label(answer)
            if question.scores or question.bounds:
                cells["score"] = question.scores[int(answer)] if question.scores else answer
        for name, column in self._attributes[question.survey].items():
            cells[name] = column[reply.persona] or None
        return [cells]


class _StatedShares:
    """The columns and rows for stated shares. Each reply is a row for each option."""

    def __init__(self, study: Study, *, repeats: bool) -> None:
        self.columns = _SHARE | (_GROUP if study.survey.groups else {})
        self.columns |= {"repeat": int} if repeats else {}

    def rows(
        self, question: Question, group: Group | None, reply: ReplyRow, answer: Answer | None
    ) -> list[ExportedCells]:
        """Return the reply's rows. Only the first has its tokens and cost, so that they sum."""
        cells: ExportedCells = {"repeat": reply.sample_index}
        cells |= {"by": group.by, "group": group.name} if group else {}
        if not isinstance(answer, tuple):
            return [cells]
        labels = question.kind.stated_labels(question)
        return [
            {**cells, "option": label, "share": share, **(_UNCOUNTED if at else {})}
            for at, (label, share) in enumerate(zip(labels, answer, strict=True))
        ]


class DrawTable:
    """A table with a row for each valid draw, or for each stated share.

    With `invalid`, each reply that did not count has a row too. With `raw`, each row has the reply
    as it was given. A study with both kinds of model has the columns of both, which are empty
    where they do not apply. The column `basis` says "simulated" on every row.
    """

    def __init__(
        self, study: Study, questions: Sequence[Question], *, raw: bool, invalid: bool
    ) -> None:
        self._study, self._questions, self._invalid = study, questions, invalid
        stating = {own.name: own.settings.repeats for own in study.procedures if own.stated}
        draws = _Draws(study)
        shares = _StatedShares(study, repeats=invalid or max(stating.values(), default=0) > 1)
        self._forms: dict[str, _Draws | _StatedShares] = {
            own.name: shares if own.name in stating else draws for own in study.procedures
        }
        self.columns = _SUBJECT | ({"survey": str} if study.several else {})
        """The type of each column, by its name."""
        for form in (draws, shares):
            self.columns |= form.columns if form in self._forms.values() else {}
        self.columns |= (_ATTEMPT if invalid else {}) | (_RAW if raw else {}) | {"basis": str}

    def rows(self) -> Iterator[list[Any]]:
        replies = stored_replies(self._study, self._questions)
        counted: set[int] = set()  # These calls of several questions have had their cost shown.
        for procedure, question, group, reply, problem in replies:
            if problem and not self._invalid:
                continue
            answer = None if problem else reply.answer
            common = _cells(reply) | {"model": procedure.name, "question_id": question.own_id}
            common |= {"survey": question.survey, "problem": problem, "basis": BASIS}
            if reply.call in counted:
                common |= _UNCOUNTED
            elif reply.call:
                counted.add(reply.call)
            for own in self._forms[procedure.name].rows(question, group, reply, answer):
                yield list(map((common | own).get, self.columns))

    def frame(self) -> "pandas.DataFrame":
        require("pandas", extra="frames", purpose="A data frame")
        import pandas

        columns, kinds = self.columns, {str: "string", int: "Int64", float: "float64"}
        frame = pandas.DataFrame(self.rows(), columns=list(columns), dtype=object)
        return frame.astype({name: kinds[kind] for name, kind in columns.items()})

    def write(self, path: Path) -> None:
        """Write the table in the format that the end of the file's name gives."""
        name = path.name.lower()
        if name.endswith((".csv", ".csv.gz")):
            write_table(path, list(self.columns), self.rows())
        elif name.endswith((".jsonl", ".jsonl.gz")):
            self._write_lines(path, zipped=name.endswith(".gz"))
        elif name.endswith(".parquet"):
            self._write_parquet(path)
        else:
            raise InputError(f"{path}: end the name in .csv, .jsonl (each also .gz) or .parquet.")

    def _write_lines(self, path: Path, *, zipped: bool) -> None:
        names, opener = list(self.columns), gzip.open if zipped else open
        with replacing(path) as partial, opener(partial, "wt", encoding="utf-8") as file:
            for row in self.rows():
                file.write(json.dumps(dict(zip(names, row, strict=True))) + "\n")

    def _write_parquet(self, path: Path) -> None:
        require("pyarrow", extra="frames", purpose="Parquet")
        import pyarrow
        from pyarrow.parquet import ParquetWriter

        kinds = {str: pyarrow.string(), int: pyarrow.int64(), float: pyarrow.float64()}
        schema = pyarrow.schema([(name, kinds[kind]) for name, kind in self.columns.items()])
        rows = self.rows()
        with replacing(path) as partial, ParquetWriter(partial, schema) as writer:
            while chunk := list(islice(rows, _ROWS_AT_ONCE)):
                writer.write_table(pyarrow.table(list(zip(*chunk, strict=True)), schema=schema))


def _cells(reply: ReplyRow) -> ExportedCells:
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


def _attributes(one: NamedSurvey) -> dict[str, list[str]]:
    """Return the cells of each attribute that personas show, and of each one that groups them."""
    personas = one.personas
    cells = {name: [row[at] for row in personas.rows] for at, name in enumerate(personas.columns)}
    shown = set(map(name_key, personas.columns))
    for group in one.survey.groups:
        if name_key(group.by) not in shown and group in personas.groups:
            column = cells.setdefault(group.by, [""] * len(personas.rows))
            for row in personas.groups[group]:
                column[row] = group.name
    return cells
