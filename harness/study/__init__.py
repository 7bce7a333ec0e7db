"""The study file, and the procedures that it defines."""

from .calibration import CalibrationSettings
from .loading import load_study, validated
from .procedure import Procedure, question_record
from .settings import ModelSettings, Price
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
