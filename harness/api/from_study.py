"""Reads a study's design and stored answers, under the keywords that override its file.

This module imports the runner, so `gather` imports it only when it is given a study.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..analysis.design import Design, Models
from ..analysis.estimands import estimand_for
from ..analysis.methods import methods_for, works
from ..errors import InputError
from ..notices import Notice
from ..run.forecasts import outside_questions, still_estimable
from ..run.status import StudyStanding, read_standing, stored_answers
from ..settings.calibration import CalibrationSettings
from ..settings.data import FIELDWORK
from ..settings.validation import validated
from ..study import Study, design_of
from ..survey import Question
from ..survey.series import read_surveys
from .arguments import TABLES, TableLike, as_files, input_errors
from .new_questions import read_new_questions

_SHARED = ("by", "source", "compare", "measure", "concept")
"""The keys whose keyword applies to all of a study's surveys, and not only to the one shown."""
_VIEWS = (*_SHARED, "pilot", "population", "control", *FIELDWORK)
"""The keys of ``[data]`` that change only how a study's draws are read, not what was asked."""


def from_study(
    study: Study,
    data: dict[str, Any],
    choices: dict[str, Any],
    new_questions: "TableLike | None",
    *,
    seed: int,
    with_standing: bool,
    with_targets: bool,
) -> tuple[Design, Models, Study, StudyStanding | None]:
    """Return the fields of `Gathered` for a study.

    `data` overrides keys of ``[data]``, and `choices` overrides keys of ``[calibration]``.
    """
    loaded = _viewed(study, data)
    settings = _overridden(loaded, choices)
    if settings.reference != loaded.calibration.reference:
        raise InputError(
            f"The model has to answer the reference. Set `reference` under [calibration] in "
            f"{loaded.path}, and run the study."
        )
    if "method" not in choices and settings.methods != loaded.calibration.methods:
        note = Notice(
            f"With this parameter the method is {' and '.join(settings.methods)}, and not the "
            f"study's {' and '.join(loaded.calibration.methods)}. Name a method to choose."
        )
        loaded = _noting(loaded, [note])
    new: Sequence[Question] = ()
    if new_questions is not None:
        loaded, new = read_new_questions(loaded, new_questions)
    with input_errors():
        if with_standing and new_questions is None:
            new, notes = still_estimable(outside_questions(loaded), loaded, settings)
            loaded = _noting(loaded, notes)
        targets = list({q.id: q for q in (*loaded.survey.targets, *new)}.values())
        standing = read_standing(loaded, targets, in_detail=True) if with_standing else None
        models = standing.models if standing else stored_answers(loaded, targets)
    design = design_of(loaded, targets if with_targets else (), settings, seed)
    return design, models, loaded, standing


def _noting(study: Study, notes: Sequence[Notice]) -> Study:
    """Return the study with these notes added to its survey's."""
    return replace(study, survey=replace(study.survey, notes=(*study.survey.notes, *notes)))


def _viewed(study: Study, given: dict[str, Any]) -> Study:
    """Return the study with its people read again under the `given` keys of ``[data]``."""
    if others := [key for key in given if key not in _VIEWS]:
        raise InputError(
            f"Give a study or {', '.join(others)}, not both. A study has its own [data]."
        )
    if "population" in given and any(p.stated for p in study.procedures):
        raise InputError("population is what the model was told. Change it in the study.")
    if not given:
        return study
    shown = study.shown.name
    with as_files(**{name: given[name] for name in TABLES if name in given}) as files:
        tables = {}
        for one in study.surveys:
            own = {k: v for k, v in (given | files).items() if one.name == shown or k in _SHARED}
            tables[one.name] = one.data.changed(own).forgiving(*(() if one.name == shown else own))
        surveys = [
            replace(one, survey=replace(one.survey, notes=files.notes(one.survey.notes)))
            for one in read_surveys(tables)
        ]
    return study.with_surveys(surveys)


def _overridden(study: Study, choices: dict[str, Any]) -> CalibrationSettings:
    """Return the study's calibration settings, overridden by `choices`.

    If the parameter changes, the settings that belong only to the old one are dropped.
    """
    before = study.calibration
    own = before.model_dump(exclude_unset=True, exclude={"combine"})
    if (parameter := choices.get("parameter", before.parameter)) != before.parameter:
        wanted = validated(CalibrationSettings, {"parameter": parameter})
        stale = {"method", *estimand_for(before).reads - estimand_for(wanted).reads}
        own = {key: value for key, value in own.items() if key not in stale}
        if methods := _methods_kept(study, wanted):
            own["method"] = methods
    settings = validated(CalibrationSettings, own | choices)
    if before.combine and any("combine" in method.reads for method in methods_for(settings)):
        return validated(CalibrationSettings, {"combine": True} | own | choices)
    return settings


def _methods_kept(study: Study, wanted: CalibrationSettings) -> tuple[str, ...]:
    """Return those of the study's methods that stay when its parameter is changed.

    For compatibility, switching among mean, shares and quantile resets the method to its default,
    unless the study has a pilot, a panel, stated shares or several methods. Groups play no part,
    since a breakdown must never change the topline.
    """
    before, survey = study.calibration, study.survey
    newer = bool(survey.pilot or before.methods[1:])
    newer |= any(p.stated or p.prompter.panel for p in study.procedures)
    if not newer and {before.parameter, wanted.parameter} <= {"mean", "shares", "quantile"}:
        return ()
    return tuple(name for name in before.methods if works(name, wanted))
