"""The HTML report."""

from pathlib import Path
from typing import Unpack

from ..errors import InputError
from ..report import asset_names, build_report, save_assets, write_page
from .arguments import PathLike, StudyLike, check_output, input_errors
from .frames import TableLike
from .offline import Inputs, gather


def report(
    study: StudyLike | None = None,
    path: PathLike = "report.html",
    *,
    new_questions: "TableLike | None" = None,
    assets: PathLike | None = None,
    splits: int = 100,
    seed: int = 0,
    **inputs: Unpack[Inputs],
) -> None:
    """Write one self-contained page on a study, finished or not, or on recorded answers.

    `new_questions` adds those that were given to ``estimate``. The folder `assets` gets each figure
    as PDF and PNG, and each table as CSV. `splits` and `seed` are those of ``evaluate``.
    """
    loaded, evidence, settings = gather(study, inputs, new_questions)
    with input_errors():
        content = build_report(loaded, evidence, settings, splits=splits, seed=seed)
    extras = [Path(assets, name) for name in asset_names(content)] if assets else []
    for file in (Path(path), *extras):
        check_output(file, loaded, new_questions, *inputs.values())
    if Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"{path}: the report is a web page, so end its name in .html.")
    write_page(content, Path(path))
    if assets:
        save_assets(content, Path(assets))
