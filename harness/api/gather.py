"""Builds a command's design and reads the models' answers, from a study or from recorded files."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ..analysis.design import Design, Models
from ..answers.recorded import read_recorded
from ..errors import InputError
from ..settings.calibration import CalibrationSettings, with_pilot
from ..settings.data import MAIN, DataSettings
from ..settings.validation import validated
from ..study import Study
from ..survey import Survey
from .arguments import TABLES, StudyLike, TableLike, as_files, as_study

if TYPE_CHECKING:
    from ..run.status import StudyStanding


class Gathered(NamedTuple):
    """The design and the answers that a command starts from, if it sends no requests."""

    design: Design
    models: Models
    study: Study | None = None
    standing: "StudyStanding | None" = None


def gather(
    study: StudyLike | None,
    inputs: Mapping[str, Any],
    new_questions: "TableLike | None" = None,
    *,
    seed: int = 0,
    with_standing: bool = False,
    with_targets: bool = True,
) -> Gathered:
    """Return the one design of a command, and the answers to apply it to.

    `with_standing` also reads a study's calls, cost and track record, and adds the questions that
    were given to ``estimate`` to its targets.
    """
    if not isinstance(seed, int) or seed < 0:
        raise InputError("seed must be a whole number, 0 or more.")
    choices = {key: value for key, value in inputs.items() if value is not None}
    chosen = choices.pop("survey", None)
    data = {k: choices.pop(k) for k in (*DataSettings.model_fields, "synthetic") if k in choices}
    if "pilot" in data:
        choices = with_pilot(choices)
    if study is None:
        if chosen not in (None, MAIN):
            raise InputError(
                "survey picks one of a study's surveys. Give a study, or leave it out."
            )
        if new_questions is not None:
            raise InputError("New questions need a study. Here, add them to the questions file.")
        settings = validated(CalibrationSettings, choices)
        if settings.reference:
            raise InputError("reference needs a study, whose model answers the public surveys.")
        survey, models = _recorded(data)
        targets = survey.targets if with_targets else ()
        return Gathered(Design(survey, targets, settings, seed=seed), models)
    from .from_study import from_study  # Recorded answers need none of the runner's imports.

    return Gathered(
        *from_study(
            as_study(study, chosen),
            data,
            choices,
            new_questions,
            seed=seed,
            with_standing=with_standing,
            with_targets=with_targets,
        )
    )


def _recorded(given: dict[str, Any]) -> tuple[Survey, Models]:
    """Return the survey and the models' answers, from the tables given in place of a study."""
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
        found, models = read_recorded(data, paths)
        return replace(found, notes=files.notes(found.notes)), models
