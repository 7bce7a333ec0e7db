"""The study file, and the procedures that it defines."""

from ..settings.calibration import CalibrationSettings
from ..settings.study_file import ModelSettings, Price
from ..settings.validation import validated
from .loader import load_study
from .procedure import Procedure, question_record
from .study import Study, design_of

__all__ = [
    "CalibrationSettings",
    "ModelSettings",
    "Price",
    "Procedure",
    "Study",
    "design_of",
    "load_study",
    "question_record",
    "validated",
]
