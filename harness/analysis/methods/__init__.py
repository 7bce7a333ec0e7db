"""The ways to put an interval around an estimate. The mathematics is in ``selection``."""

from .base import Case, Fit, Method, PilotAlone, PilotPlanner, Tested, relative_width
from .registry import METHODS, methods_for, works

__all__ = [
    "METHODS",
    "Case",
    "Fit",
    "Method",
    "PilotAlone",
    "PilotPlanner",
    "Tested",
    "methods_for",
    "relative_width",
    "works",
]
