"""The readers of a survey's files: questions, human answers and personas.

`read_survey` returns the questions with what humans answered, and `read_people` returns the
personas too. docs/data.md describes the files.
"""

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
