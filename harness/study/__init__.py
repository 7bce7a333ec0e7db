"""The study file, and the procedures that it defines."""

from ..settings.calibration import CalibrationSettings
from ..settings.study import ModelSettings, Price
from ..settings.validation import validated
from .loading import load_study
from .procedure import Procedure, question_record
from .study import Study

__all__ = [
    "CalibrationSettings",
    "ModelSettings",
    "Price",
    "Procedure",
    "Study",
    "load_study",
    "question_record",
    "validated",
]
