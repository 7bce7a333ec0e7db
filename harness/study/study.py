"""A checked study."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..analysis.design import Design
from ..settings.calibration import CalibrationSettings
from ..settings.data import DataSettings
from ..survey import Personas, Question, Survey
from .procedure import Procedure


@dataclass(frozen=True, slots=True)
class Study:
    """A study file, with everything that it names read and checked. `load_study` returns one."""

    path: Path
    database: Path
    seed: int = field(repr=False)
    data: DataSettings = field(repr=False)
    calibration: CalibrationSettings = field(repr=False)
    survey: Survey = field(repr=False)
    personas: Personas = field(repr=False)
    procedures: tuple[Procedure, ...] = field(repr=False)
    title: str | None = field(default=None, repr=False)


def design_of(
    study: Study,
    targets: Sequence[Question],
    settings: CalibrationSettings | None = None,
    seed: int = 0,
) -> Design:
    """Return the design that estimates these targets, by default with the study's own settings."""
    return Design(
        study.survey,
        targets,
        settings or study.calibration,
        panel=any(procedure.prompter.panel for procedure in study.procedures),
        seed=seed or study.seed,
        title=study.title,
    )
