"""Reads files of recorded answers, which hold models' draws or their stated shares."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..notices import Notice
from ..settings.data import MAIN, DataSettings
from ..survey import Question, Survey, read_people, read_survey
from ..survey.columns import QUESTION_ID
from ..tables.cells import name_key
from ..tables.table import CodedColumn, Findings, Grid, Table, open_table
from ..text import listed, quoted
from .model_answers import ModelAnswers
from .recorded_draws import DrawsFile
from .recorded_shares import SharesFile


def read_recorded(
    data: DataSettings, files: Sequence[tuple[str | None, Path]]
) -> tuple[Survey, dict[str, ModelAnswers]]:
    """Return a survey and its models' answers, from pairs of a model's name and its file.

    Where the name is None, or the file holds several models, the file names them.
    """
    survey = read_people(data)[0] if data.personas else read_survey(data)
    models: dict[str, ModelAnswers] = {}
    for given, path in files:
        found = read_models(path, survey, data)
        for own, model in found.items():
            name = given if given and len(found) == 1 else own
            if name in models:
                raise InputError(f"{path}: another file also holds a model {name!r}. Rename one.")
            models[name] = model
    notes = dict.fromkeys(note for model in models.values() for note in model.notes)
    survey = _without_unasked(replace(survey, notes=(*survey.notes, *notes)), models)
    return survey, models


def _without_unasked(survey: Survey, models: Mapping[str, ModelAnswers]) -> Survey:
    """Return the survey without the calibration questions that no model was asked.

    Those that only some models were asked stay, so that a partial model cannot change another's
    k-hat.
    """
    unasked = [q for q in survey.humans if all(q not in m.answers for m in models.values())]
    if not unasked:
        return survey
    if len(unasked) == len(survey.humans) and not survey.pilot:
        raise InputError("No question has both human answers and recorded answers.")
    note = Notice(
        f"{len(unasked):,} question(s) have no recorded answers, and are left out: "
        f"{listed(unasked)}."
    )
    return replace(survey.without(set(unasked)), notes=(*survey.notes, note))


def read_models(
    path: Path, survey: Survey, data: DataSettings, model: str | None = None
) -> dict[str, ModelAnswers]:
    """Return the answers of each model in a file, by the model's name.

    The name is the file's stem, unless a ``model`` column holds several. `model` picks one by
    either name. In a file with columns for both draws and shares, a model that has any shares is
    read as stated.
    """
    findings = Findings()
    expected = [*QUESTION_ID, *DrawsFile.NAMES, *SharesFile.NAMES]
    with open_table(path, findings, expected=expected) as table:
        kinds = [kind for kind in (DrawsFile, SharesFile) if kind.fits(table)] or [DrawsFile]
        mixed = len(kinds) > 1 and table.find("option") is not None
        share_at = table.find("share") if mixed else None
        files = [kind(table, survey, data) for kind in (kinds[:1] if share_at is None else kinds)]
        model_at = table.find("model")
        own_columns = [at for file in files for at in file.positions]
        survey_at = table.find("survey") if survey.groups_by_survey else None
        grid = table.grid([*own_columns, model_at, survey_at, table.find("problem")])
        if survey_at is not None:
            grid = _with_keys(grid, table.require(QUESTION_ID)[0], survey_at)
        names = None if model_at is None else grid.column(model_at)
        wanted = _wanted_rows(table, grid, survey)
        models: dict[str, ModelAnswers] = {}
        for name, own in _rows_by_model(table, names, len(grid.lines), model).items():
            rows = own[wanted[own]] if wanted[own].any() else own
            stated = share_at is not None and any(grid.column(share_at).take(rows).words)
            models[name] = files[-1 if stated else 0].read(grid, rows)
    findings.raise_problems()
    if table.find("basis") is None:  # An export's further columns are only for people to read.
        wanted_columns = {f"persona_{group.by}" for group in survey.groups}
        absent = sorted(name for name in wanted_columns if table.find(name) is None)
        used = [*own_columns, model_at, survey_at]
        near = (did_you_mean(name, absent, typo=True) for name in table.unused(used))
        table.note_unused(used, next(filter(None, near), ""))
    notes = tuple(dict.fromkeys(findings.notes))
    return {name: replace(answers, notes=notes) for name, answers in models.items()}


def _with_keys(grid: Grid, id_at: int, survey_at: int) -> Grid:
    """Return the grid with each question's key as its id, for a study of several surveys."""
    ids, surveys = grid.column(id_at), grid.column(survey_at)
    pairs, codes = np.unique([surveys.codes, ids.codes], axis=1, return_inverse=True)
    keys = (
        Question(ids.words[id_], "", survey=surveys.words[survey] or MAIN).key
        for survey, id_ in pairs.T.tolist()
    )
    stretches = dict(grid.stretches)
    stretches[id_at] = [codes.ravel() + len(grid.words)]
    return replace(grid, words=[*grid.words, *keys], stretches=stretches)


def _wanted_rows(table: Table, grid: Grid, survey: Survey) -> NDArray[np.bool_]:
    """Return which rows to read, and note the questions that are left out.

    Every row is read unless the file is an export, which has a ``basis`` column. An export's
    invalid replies, and its questions that are not in the survey, are left out.
    """
    wanted = np.ones(len(grid.lines), dtype=np.bool_)
    if table.find("basis") is None:
        return wanted
    if (problem_at := table.find("problem")) is not None:
        wanted &= ~grid.column(problem_at).filled()
    [id_at] = table.require(QUESTION_ID)
    ids, known = grid.column(id_at), {name_key(question.id) for question in survey.questions}
    others = [word for word in ids.words if word and name_key(word) not in known]
    if others:
        table.note(f"these are not in the questions file, and are left out: {listed(others)}.")
    return np.asarray(wanted & ~np.isin(ids.words, others)[ids.codes])


def _rows_by_model(
    table: Table, names: CodedColumn | None, size: int, wanted: str | None
) -> dict[str, NDArray[np.intp]]:
    """Return the positions of each model's rows, or only those of the model that is `wanted`."""
    models = {names.words[code]: rows for code, rows in names.groups()} if names else {}
    if names is None or len(models) < 2:
        models = {wanted if wanted and wanted in models else table.stem: np.arange(size)}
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
