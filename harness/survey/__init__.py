"""Survey files: questions, human answers and personas. See docs/data.md."""

from .assembly import read_survey
from .kinds import Kind
from .personas import read_people
from .questions import read_questions, write_questions
from .survey import Group, HumanAnswers, Personas, Question, Respondents, Sample, Survey

__all__ = [
    "Group",
    "HumanAnswers",
    "Kind",
    "Personas",
    "Question",
    "Respondents",
    "Sample",
    "Survey",
    "read_people",
    "read_questions",
    "read_survey",
    "write_questions",
]
