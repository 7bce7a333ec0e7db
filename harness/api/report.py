"""The HTML report."""

from dataclasses import replace
from pathlib import Path
from typing import Unpack

from ..errors import InputError
from ..report import asset_names, build_report, save_assets, write_page
from .arguments import PathLike, StudyLike, check_output, input_errors
from .frames import TableLike
from .gather import gather
from .inputs import Inputs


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
        path: The file to write.
        title: The heading, in place of the study's.
        new_questions: Of the questions given to ``estimate``, show only these.
        assets: A folder that gets each figure as PDF and PNG, and each table as CSV.
        splits: As for ``evaluate``.
        seed: As for ``evaluate``.
        **inputs: As for ``calibrate``.

    Example:
        >>> simworth.report("town", "town.html", title="Town services", splits=20)
    """
    found = gather(study, inputs, new_questions, seed=seed, with_standing=True)
    loaded = found.study
    with input_errors():
        content = build_report(
            loaded,
            found.evidence,
            found.settings,
            standing=found.standing,
            splits=splits,
            seed=seed,
        )
    if title := title or (loaded.title if loaded else None):
        content = replace(content, title=title)
    extras = [Path(assets, name) for name in asset_names(content)] if assets else []
    for file in (Path(path), *extras):
        check_output(file, loaded, new_questions, *inputs.values())
    if Path(path).suffix.lower() not in ("", ".html", ".htm"):
        raise InputError(f"{path}: the report is a web page, so end its name in .html.")
    write_page(content, Path(path))
    if assets:
        save_assets(content, Path(assets))
