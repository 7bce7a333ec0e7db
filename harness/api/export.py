"""The public function `export`, which gives a study's stored replies as a table."""

from pathlib import Path
from typing import TYPE_CHECKING, overload

from ..output.draw_table import DrawTable
from ..run.forecasts import outside_questions
from .arguments import PathLike, StudyLike, TableLike, as_study, check_output, input_errors
from .new_questions import read_new_questions

if TYPE_CHECKING:
    import pandas


@overload
def export(
    study: StudyLike,
    path: None = None,
    *,
    questions: "TableLike | None" = None,
    raw: bool = False,
    invalid: bool = False,
    survey: str | None = None,
) -> "pandas.DataFrame": ...


@overload
def export(
    study: StudyLike,
    path: PathLike,
    *,
    questions: "TableLike | None" = None,
    raw: bool = False,
    invalid: bool = False,
    survey: str | None = None,
) -> None: ...


def export(
    study: StudyLike,
    path: PathLike | None = None,
    *,
    questions: "TableLike | None" = None,
    raw: bool = False,
    invalid: bool = False,
    survey: str | None = None,
) -> "pandas.DataFrame | None":
    """Write the valid draws to a CSV, JSON Lines or Parquet file, or with no path return a frame.

    Args:
        study: A ``Study``, its file or its folder.
        path: The file to write. Its ending gives the format.
        questions: A table of the questions to export. By default they are the study's own, and
            all that were given to ``estimate``.
        raw: Whether to add each reply as it was given.
        invalid: Whether to add the replies that did not count.
        survey: The only survey to export, in a study of several. By default, all are. The
            reference is exported only if this names it.

    Example:
        >>> simworth.export("town", "draws.csv")
        >>> frame = simworth.export("town", raw=True)
    """
    study = as_study(study)
    public = study.public if survey and survey == study.calibration.reference else None
    study = study if public else study.showing(survey)
    with input_errors():
        if public:
            chosen = public.questions
        elif questions is None:
            every = (*study.survey.questions, *outside_questions(study))
            chosen = tuple(question for question in every if survey in (None, question.survey))
        else:
            study, chosen = read_new_questions(study, questions)
        table = DrawTable(study, chosen, raw=raw, invalid=invalid)
        if path is None:
            return table.frame()
        check_output(Path(path), study, questions)
        table.write(Path(path))
    return None
