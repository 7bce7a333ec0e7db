"""A study's survey and its personas, checked against each other."""

from ..settings.data import DataSettings
from .assembly import read_survey
from .model import Personas, Survey
from .personas import read_personas

_NOBODY = Personas((), ((),), notes=("The study names no personas, so prompts describe nobody.",))


def read_people(settings: DataSettings) -> tuple[Survey, Personas]:
    survey = read_survey(settings)
    return survey, read_personas(settings, survey) if settings.personas else _NOBODY
