"""Survey files: questions, human answers and personas. See docs/data.md."""

from .assembly import read_survey
from .kinds import Kind
from .model import Group, HumanAnswers, Personas, Question, Respondents, Sample, Survey
from .pool import read_people
from .question_writer import write_questions
from .questions import read_questions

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
