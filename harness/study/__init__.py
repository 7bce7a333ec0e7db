"""A checked study, its procedures, and the draws that its database holds for them."""

from ..settings.calibration import CalibrationSettings
from ..settings.study_file import ModelSettings, Price
from ..settings.validation import validated
from .loader import load_study
from .study import Procedure, Study, design_of, question_record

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
