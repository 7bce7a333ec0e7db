"""The study file, and the procedures that it defines."""

from .loading import load_study, validated
from .procedure import Procedure, question_record
from .settings import CalibrationSettings, ModelSettings, Price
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
