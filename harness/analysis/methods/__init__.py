"""The ways to put an interval around an estimate. The mathematics is in ``selection``."""

from .base import Case, Fit, Method, PilotAlone, Tested, relative_width
from .registry import METHODS, about_ignored, in_force, methods_for, works

__all__ = [
    "METHODS",
    "Case",
    "Fit",
    "Method",
    "PilotAlone",
    "Tested",
    "about_ignored",
    "in_force",
    "methods_for",
    "relative_width",
    "works",
]
