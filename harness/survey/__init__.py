"""Survey files: questions, human answers, personas and recorded answers. See docs/data.md."""

from .humans import read_survey
from .model import HumanAnswers, Personas, Question, Survey
from .personas import read_personas
from .questions import read_questions, write_questions
from .recorded import read_recorded
from .settings import DataSettings
from .text import read_text
from .writing import write_table

__all__ = [
    "DataSettings",
    "HumanAnswers",
    "Personas",
    "Question",
    "Survey",
    "read_personas",
    "read_questions",
    "read_recorded",
    "read_survey",
    "read_text",
    "write_questions",
    "write_table",
]
