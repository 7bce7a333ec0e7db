"""From a survey tool's export to a study. Every guess is written down. See docs/importing.md."""

from .draft import DraftOptions, import_survey, read_qsf_questions
from .proposals import Names, Wishes
from .qualtrics.reading import is_qsf

__all__ = ["DraftOptions", "Names", "Wishes", "import_survey", "is_qsf", "read_qsf_questions"]
