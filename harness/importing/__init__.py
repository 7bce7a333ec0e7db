"""From a survey tool's export to a study. Every guess is written down. See docs/importing.md."""

from .draft import Design, import_survey
from .proposal import Names, Wishes
from .qualtrics.qsf import is_qsf
from .questionnaire import read_qsf_questions

__all__ = ["Design", "Names", "Wishes", "import_survey", "is_qsf", "read_qsf_questions"]
