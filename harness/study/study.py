"""A checked study."""

from dataclasses import dataclass, field
from pathlib import Path

from ..settings.calibration import CalibrationSettings
from ..settings.data import DataSettings
from ..survey import Personas, Survey
from .procedure import Procedure


@dataclass(frozen=True, slots=True)
class Study:
    """A study file with everything it names read and checked. Get one from ``load_study``."""

    path: Path
    database: Path
    seed: int = field(repr=False)
    data: DataSettings = field(repr=False)
    calibration: CalibrationSettings = field(repr=False)
    survey: Survey = field(repr=False)
    personas: Personas = field(repr=False)
    procedures: tuple[Procedure, ...] = field(repr=False)
    title: str | None = field(default=None, repr=False)
