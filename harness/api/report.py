"""The report, as a web page or a workbook."""

from functools import cache, partial
from pathlib import Path
from typing import Unpack

from ..analysis.analysis import Analysis
from ..errors import InputError
from ..output.brief import Brief
from ..output.page import asset_names, save_assets, write_page
from ..output.sections import build_report
from ..output.workbook import write_workbook
from .arguments import Inputs, PathLike, StudyLike, TableLike, check_output, input_errors
from .gather import gather


def report(
    study: StudyLike | None = None,
    path: PathLike = "report.html",
    *,
    title: str | None = None,
    new_questions: "TableLike | None" = None,
    assets: PathLike | None = None,
    splits: int = 100,
    seed: int = 0,
    **inputs: Unpack[Inputs],
) -> None:
    """Write one self-contained report on a study, finished or not, or on recorded answers.

    Args:
        study: A ``Study``, its file or its folder.
        path: The file to write: a page, or with ``.xlsx`` a workbook of the tables.
        title: The heading, in place of the study's.
        new_questions: Of the questions given to ``estimate``, show only these.
        assets: A folder that gets each figure as PDF and PNG, and each table as CSV.
        splits: As for ``evaluate``.
        seed: As for ``evaluate``.
        **inputs: As for ``calibrate``.

    Example:
        >>> simworth.report("town", "town.html", title="Town services", splits=20)
    """
    suffix = Path(path).suffix.lower()
    found = gather(study, inputs, new_questions, seed=seed, with_standing=True)
    given = (new_questions, *inputs.values())
    check_output(Path(path), found.study, *given)
    if suffix not in ("", ".html", ".htm", ".xlsx"):
        raise InputError(f"{path}: the report is a web page or a workbook. Use .html or .xlsx.")
    with input_errors():
        brief = Brief(Analysis(found.design, found.models), found.study, found.standing, title)
        page = cache(partial(build_report, brief, splits=splits, seed=seed))
        if assets:
            for name in asset_names(page()):
                check_output(Path(assets, name), found.study, *given)
        if suffix == ".xlsx":
            write_workbook(brief, Path(path))
        else:
            write_page(page(), Path(path))
    if assets:
        save_assets(page(), Path(assets))
