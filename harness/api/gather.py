"""From a study or some tables, and keywords, to the evidence and settings to analyse."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..analysis.evidence import Evidence, recorded_evidence
from ..errors import InputError
from ..settings.calibration import CalibrationSettings, with_pilot
from ..settings.data import DataSettings
from ..settings.validation import validated
from .arguments import StudyLike
from .frames import TABLES, TableLike, as_files
from .gathered import Gathered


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
    from .from_study import from_study  # Recorded answers need none of the runner's imports.

    return from_study(study, data, choices, new_questions, seed=seed, with_standing=with_standing)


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
    survey = {name: given[name] for name in TABLES if name in given}
    with as_files(**survey, **recorded) as files:
        data = validated(DataSettings, given | {name: os.fspath(files[name]) for name in survey})
        paths = [(name, files[key]) for (name, _), key in zip(named, recorded, strict=True)]
        evidence = recorded_evidence(data, paths)
        notes = files.notes(evidence.survey.notes)
    return replace(evidence, survey=replace(evidence.survey, notes=notes))
