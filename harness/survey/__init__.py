"""Survey files: questions, human answers, personas and recorded answers. See docs/data.md."""

from ..settings.data import DataSettings
from ..tables.encodings import read_text
from ..tables.writing import write_table
from .assembly import read_survey
from .model import Group, HumanAnswers, Kind, Personas, Question, Respondents, Sample, Survey
from .pool import read_people, read_personas
from .questions import read_questions
from .recorded import read_recorded
from .writing import write_questions

__all__ = [
    "DataSettings",
    "Group",
    "HumanAnswers",
    "Kind",
    "Personas",
    "Question",
    "Respondents",
    "Sample",
    "Survey",
    "read_people",
    "read_personas",
    "read_questions",
    "read_recorded",
    "read_survey",
    "read_text",
    "write_questions",
    "write_table",
]
