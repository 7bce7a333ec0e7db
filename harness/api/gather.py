"""From a study or some tables, and keywords, to the evidence and settings to analyse."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..errors import InputError
from ..estimands import estimand_for
from ..methods import in_force, works
from ..results.evidence import Evidence, recorded_evidence
from ..run.forecasts import outside_questions, still_estimable
from ..run.status import Standing, read_standing, stored_evidence
from ..settings.calibration import CalibrationSettings, with_pilot
from ..settings.data import DataSettings
from ..settings.validation import validated
from ..study import Study
from ..survey import Question, read_people
from .arguments import StudyLike, as_study, input_errors
from .frames import TableLike, as_files
from .new_questions import read_new_questions

_TABLES = ("questions", "humans", "pilot", "margins")
_VIEWS = ("by", "source", "compare", "pilot", "population")
"""Keys of ``[data]`` that change how a study's draws are read, and not what was asked."""


@dataclass(frozen=True, slots=True)
class Gathered:
    evidence: Evidence
    settings: CalibrationSettings
    study: Study | None = None
    standing: Standing | None = None


def gather(
    study: StudyLike | None,
    inputs: Mapping[str, Any],
    new_questions: "TableLike | None" = None,
    *,
    seed: int = 0,
    with_standing: bool = False,
) -> Gathered:
    if not isinstance(seed, int) or seed < 0:
        raise InputError("seed must be a whole number, 0 or more.")
    choices = {key: value for key, value in inputs.items() if value is not None}
    data = {k: choices.pop(k) for k in (*DataSettings.model_fields, "synthetic") if k in choices}
    if "pilot" in data:
        choices = with_pilot(choices)
    if study is None:
        if new_questions is not None:
            raise InputError("New questions need a study. Here, add them to the questions file.")
        settings = validated(CalibrationSettings, choices)
        return Gathered(replace(_recorded(data), seed=seed), settings)
    loaded = _viewed(as_study(study), data)
    settings = _overridden(loaded, choices)
    if "method" not in choices and settings.methods != loaded.calibration.methods:
        note = (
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
        standing = read_standing(loaded, new, in_detail=True) if with_standing else None
        evidence = standing.evidence if standing else stored_evidence(loaded, new)
    return Gathered(replace(evidence, seed=seed or evidence.seed), settings, loaded, standing)


def _noting(study: Study, notes: Sequence[str]) -> Study:
    return replace(study, survey=replace(study.survey, notes=(*study.survey.notes, *notes)))


def _viewed(study: Study, given: dict[str, Any]) -> Study:
    if others := [key for key in given if key not in _VIEWS]:
        raise InputError(
            f"Give a study or {', '.join(others)}, not both. A study has its own [data]."
        )
    if "population" in given and any(p.prompter.stated for p in study.procedures):
        raise InputError("population is what the model was told. Change it in the study.")
    if not given:
        return study
    with as_files(**{name: given[name] for name in _TABLES if name in given}) as files:
        data = validated(DataSettings, study.data.model_dump(exclude_unset=True) | given | files)
        survey, personas = read_people(data)
        survey = replace(survey, notes=files.notes(survey.notes))
    return replace(study, data=data, survey=survey, personas=personas)


def _overridden(study: Study, choices: dict[str, Any]) -> CalibrationSettings:
    """The study's settings under `choices`, without those that belong to what these replace."""
    before = study.calibration
    own = before.model_dump(exclude_unset=True, exclude={"combine"})
    if (parameter := choices.get("parameter", before.parameter)) != before.parameter:
        wanted = validated(CalibrationSettings, {"parameter": parameter})
        stale = {"method", *estimand_for(before).reads - estimand_for(wanted).reads}
        own = {key: value for key, value in own.items() if key not in stale}
        if methods := _methods_kept(study, wanted):
            own["method"] = methods
    settings = validated(CalibrationSettings, own | choices)
    if before.combine and "combine" in in_force(settings):
        return validated(CalibrationSettings, {"combine": True} | own | choices)
    return settings


def _methods_kept(study: Study, wanted: CalibrationSettings) -> tuple[str, ...]:
    """Those of the study's methods that estimate another parameter.

    Among the three oldest parameters, a study that uses nothing newer takes each one's default.
    """
    before, survey = study.calibration, study.survey
    newer = bool(survey.pilot or survey.groups or before.methods[1:])
    newer |= any(p.prompter.stated or p.prompter.panel for p in study.procedures)
    if not newer and {before.parameter, wanted.parameter} <= {"mean", "shares", "quantile"}:
        return ()
    return tuple(name for name in before.methods if works(name, wanted))


def _recorded(given: dict[str, Any]) -> Evidence:
    needed = ("questions", "pilot" if "pilot" in given else "humans", "synthetic")
    if absent := [name for name in needed if name not in given]:
        raise InputError(
            f"Give a study, or questions, humans and synthetic: {absent[0]} is missing."
        )
    synthetic = given.pop("synthetic")
    if isinstance(synthetic, Mapping):
        named = list(synthetic.items())
    else:
        tables = synthetic if isinstance(synthetic, list | tuple) else [synthetic]
        named = [(None, table) for table in tables]
    if not named:
        raise InputError("synthetic is empty. Give at least one table of recorded answers.")
    recorded = {f"synthetic{number or ''}": table for number, (_, table) in enumerate(named)}
    survey = {name: given[name] for name in _TABLES if name in given}
    with as_files(**survey, **recorded) as files:
        data = validated(DataSettings, given | {name: os.fspath(files[name]) for name in survey})
        paths = [(name, files[key]) for (name, _), key in zip(named, recorded, strict=True)]
        evidence = recorded_evidence(data, paths)
        notes = files.notes(evidence.survey.notes)
    return replace(evidence, survey=replace(evidence.survey, notes=notes))
