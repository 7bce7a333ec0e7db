"""What an analysis starts from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..analysis.evidence import Evidence
from ..settings.calibration import CalibrationSettings
from ..study import Study

if TYPE_CHECKING:
    from ..run.status import Standing


@dataclass(frozen=True, slots=True)
class Gathered:
    evidence: Evidence
    settings: CalibrationSettings
    study: Study | None = None
    standing: "Standing | None" = None
