"""Statistics on draws that already exist, in a study or in files. Nothing is sent."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

from ..errors import InputError
from ..results.calibration import analyse
from ..results.evaluation import evaluate_evidence
from ..results.evidence import Evidence, recorded_evidence
from ..results.rows import Evaluation, Results
from ..run.status import stored_evidence
from ..study import CalibrationSettings, Study, validated
from ..survey import DataSettings
from .arguments import StudyLike, as_study, input_errors
from .frames import as_files
from .inputs import Inputs


def calibrate(
    study: StudyLike | None = None, *, seed: int = 0, **inputs: Unpack[Inputs]
) -> Results:
    """Intervals and k-hat from a study's stored draws, or from recorded answers.

    Args:
        study: A ``Study``, its file or its folder.
        seed: Of the draws made from stated shares.
        **inputs: Keys of ``[calibration]``. In place of a study, `synthetic` and keys of
            ``[data]``, such as `questions` and `humans`, each a path or a data frame.

    Example:
        >>> results = simworth.calibrate("town", method="debiased", alpha=0.1)
        >>> table = results.frame("estimates")
    """
    _, evidence, settings = gather(study, inputs)
    return analyse(replace(evidence, seed=seed), settings)


def evaluate(
    study: StudyLike | None = None,
    *,
    splits: int = 100,
    seed: int = 0,
    sweep: Sequence[float] = (),
    **inputs: Unpack[Inputs],
) -> Evaluation:
    """Calibrate on three fifths of the questions and test on the rest, many times.

    Args:
        study: A ``Study``, its file or its folder.
        splits: How many times to split the questions.
        seed: Of the splits.
        sweep: Further dilations at which to repeat the test.
        **inputs: As for ``calibrate``.

    Example:
        >>> held_out = simworth.evaluate("town", method="debiased", splits=20)
        >>> miss_rate = held_out.results[0].miss_rate
    """
    _, evidence, settings = gather(study, inputs)
    return evaluate_evidence(evidence, settings, splits=splits, seed=seed, sweep=sweep)


def gather(
    study: StudyLike | None, inputs: Mapping[str, Any]
) -> tuple[Study | None, Evidence, CalibrationSettings]:
    source, settings = resolve(study, inputs)
    if isinstance(source, Evidence):
        return None, source, settings
    with input_errors():
        return source, stored_evidence(source), settings


def resolve(
    study: StudyLike | None, inputs: Mapping[str, Any]
) -> tuple[Study | Evidence, CalibrationSettings]:
    """A study whose database is not read yet, or else recorded answers."""
    choices = {key: value for key, value in inputs.items() if value is not None}
    files = {
        key: choices.pop(key) for key in (*DataSettings.model_fields, "synthetic") if key in choices
    }
    if study is None:
        return _recorded(files), validated(CalibrationSettings, choices, "")
    if files:
        raise InputError(
            f"Give a study or {', '.join(files)}, not both. A study has its own [data]."
        )
    loaded = as_study(study)
    own = loaded.calibration.model_dump(exclude_unset=True)
    if choices.get("parameter", loaded.calibration.parameter) != loaded.calibration.parameter:
        own = {key: value for key, value in own.items() if key not in ("method", "quantile")}
    if (own | choices).get("method") != "debiased":
        own.pop("combine", None)
    return loaded, validated(CalibrationSettings, own | choices, "")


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
    own = {key: given[key] for key in ("questions", "humans", "pilot", "margins") if key in given}
    with as_files(**own, **recorded) as files:
        data = validated(DataSettings, given | {key: os.fspath(files[key]) for key in own}, "")
        names = (name for name, _ in named)
        evidence = recorded_evidence(
            data, list(zip(names, map(files.__getitem__, recorded), strict=True))
        )
        survey = replace(evidence.survey, notes=files.notes(evidence.survey.notes))
    return replace(evidence, survey=survey)
