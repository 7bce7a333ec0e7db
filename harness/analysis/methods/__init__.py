"""The methods that put an interval around an estimate, by name.

Their mathematics is in ``selection``.
"""

from ...errors import InputError, did_you_mean
from ...settings.calibration import CalibrationSettings
from ...text import listed
from ..estimands import estimand_for
from .base import Case, Fit, Method, PilotAlone, PilotPlanner, Tested, relative_width
from .debiased import Debiased
from .paper import General, Simple
from .pilot import Pilot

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

METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (Simple, General, Debiased, Pilot)}


def methods_for(settings: CalibrationSettings, *, panel: bool = False) -> list[Method]:
    """Return the methods that the settings name.

    Raises InputError if a name is unknown, or if the settings do not fit together.
    """
    estimand_for(settings)
    for name in settings.methods:
        if name not in METHODS:
            hint = did_you_mean(name, METHODS)
            raise InputError(f"method: must be one of {listed(METHODS)}.{hint}")
    methods = [METHODS[name](settings) for name in settings.methods]
    if settings.combine and not any("combine" in method.reads for method in methods):
        raise InputError('`combine` needs method = "debiased".')
    for method in methods if panel else ():
        if objection := method.objection_to_panel():
            raise InputError(f'panel = true: {objection}. Use method = "debiased" or "pilot".')
    return methods


def works(name: str, settings: CalibrationSettings) -> bool:
    """Return whether the method of this name accepts the settings."""
    try:
        METHODS[name](settings)
    except InputError:
        return False
    return True
