"""Getting draws out of a study."""

from pathlib import Path

from ..export import export_draws
from .arguments import PathLike, StudyLike, as_study, input_errors
from .running import read_new_questions


def export(study: StudyLike, path: PathLike, *, questions: PathLike | None = None) -> None:
    """Write the valid draws of the study's questions, or of those given to ``estimate``."""
    study = as_study(study)
    chosen = read_new_questions(study, questions) if questions else study.survey.questions
    with input_errors():
        export_draws(study, Path(path), chosen)
