"""Recorded answers of one or more models: ``question_id,sample_index,answer``."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables import limits
from ..tables.findings import Findings, listed, quoted
from ..tables.grid import Column
from ..tables.table import Table, open_table
from .answers import Options, read_answers
from .columns import QUESTION_ID, read_amounts, repeats, rows_by_question
from .model import Question

_COLUMNS = (QUESTION_ID, ("sample_index", "sampleindex"), ("answer",))


class _Draws(NamedTuple):
    """One model's rows for one question, in file order."""

    question: Question
    indices: NDArray[np.float64]
    """Counted from 0."""
    answers: NDArray[np.float64]
    lines: NDArray[np.uint32]


def read_recorded(
    path: Path, questions: Sequence[Question], settings: DataSettings, *, model: str | None = None
) -> dict[str, dict[str, NDArray[np.float64]]]:
    """Model name -> question id -> answers by sample index, with NaN for a gap.

    The name is the file's stem, unless a ``model`` column holds several models. ``model`` picks
    one by either name. A model's indices start at 1 if none is 0. Answers that name a left-out
    option are removed, and the later ones close up.
    """
    findings = Findings()
    with open_table(path, findings, expected=[n for names in _COLUMNS for n in names]) as table:
        positions = table.require(*_COLUMNS)
        model_at = table.find("model")
        grid = table.grid([*positions, model_at])
        ids, index_cells, cells = map(grid.column, positions)
        names = None if model_at is None else grid.column(model_at)
        models = _rows_by_model(table, names, len(grid.lines), model)
    draws = {
        name: _read_model(
            table, ids.take(rows), index_cells.take(rows), cells.take(rows), questions, settings
        )
        for name, rows in models.items()
    }
    findings.raise_problems()
    _check_gaps(path, [one for each in draws.values() for one in each])
    return {name: {one.question.id: _in_order(one) for one in each} for name, each in draws.items()}


def _rows_by_model(
    table: Table, names: Column | None, size: int, wanted: str | None
) -> dict[str, NDArray[np.intp]]:
    stem = re.sub(r"(?i)(\.(csv|tsv|txt|xls[xmb]?|ods))?(\.gz)?$", "", table.path.name, count=1)
    models = {names.words[code]: rows for code, rows in names.groups()} if names else {}
    if names is None or len(models) < 2:
        models = {wanted if wanted and wanted in models else stem: np.arange(size)}
    elif "" in models:
        table.problem(names.lines[models[""][0]], "the model is empty. Give it on every row.")
    if wanted is None:
        return models
    if wanted not in models:
        raise InputError(
            f"{table.path}: there are no answers of the model {quoted(wanted)}, only of "
            f"{listed(models)}.{did_you_mean(wanted, models)}"
        )
    return {wanted: models[wanted]}


def _read_model(
    table: Table,
    ids: Column,
    index_cells: Column,
    cells: Column,
    questions: Sequence[Question],
    settings: DataSettings,
) -> list[_Draws]:
    """Answers are labels, whatever form the humans use, unless one can only be an option number."""
    indices = read_amounts(
        table, index_cells, subject="sample_index", decimal=settings.decimal, whole=True
    )
    if indices.all():
        indices -= 1
    groups = [(q, rows, cells.take(rows)) for q, rows in rows_by_question(table, ids, questions)]
    numbered = any(
        any(map(Options(question.options).only_number, set(column.words) - set(settings.missing)))
        for question, _, column in groups
    )
    form = settings.answers if numbered else "labels"
    draws = []
    for question, rows, column in groups:
        for row, earlier in repeats(indices[rows]):
            table.problem(
                column.lines[row],
                f"question {quoted(question.id)} has this sample_index on line "
                f"{column.lines[earlier]} too. Give each answer its own.",
            )
        answers = read_answers(table, column, question, settings, form=form).by_row()
        draws.append(_Draws(question, indices[rows], answers, column.lines))
    return draws


def _check_gaps(path: Path, draws: Sequence[_Draws]) -> None:
    """Each skipped index takes memory, so a timestamp in that column must not be believed."""
    gaps = [one.indices.max() + 1 - len(one.indices) for one in draws]
    if sum(gaps) > limits.RECORDED_GAPS:
        worst = draws[int(np.argmax(gaps))]
        raise InputError(
            f"{path}, line {worst.lines[worst.indices.argmax()]}: this sample_index is far beyond "
            f"the {len(worst.indices):,} answer(s) to question {quoted(worst.question.id)}. "
            "Number each question's answers 0, 1, 2 and so on."
        )


def _in_order(draws: _Draws) -> NDArray[np.float64]:
    ordered = np.full(int(draws.indices.max()) + 1, np.nan)
    ordered[draws.indices.astype(np.intp)] = draws.answers
    return ordered[~np.isin(ordered, list(draws.question.left_out))]
