"""The public function `report`, which writes a study's report as a page, a workbook or slides."""

from pathlib import Path
from typing import Unpack

from ..analysis.analysis import Analysis
from ..output.page import asset_names, save_assets
from ..output.report import build_document, writer_for
from ..settings.study_file import DisclosureSettings
from ..settings.validation import validated
from .arguments import Inputs, PathLike, StudyLike, TableLike, check_output, input_errors
from .gather import gather


def report(
    study: StudyLike | None = None,
    path: PathLike = "report.html",
    *,
    title: str | None = None,
    template: PathLike | None = None,
    new_questions: "TableLike | None" = None,
    assets: PathLike | None = None,
    splits: int = 100,
    seed: int = 0,
    sponsor: str | None = None,
    funder: str | None = None,
    researcher: str | None = None,
    oversight: str | None = None,
    **inputs: Unpack[Inputs],
) -> None:
    """Write one self-contained report on a study, finished or not, or on recorded answers.

    Args:
        study: A ``Study``, its file or its folder.
        path: The file to write: a page, with ``.xlsx`` a workbook, or with ``.pptx`` slides.
        title: The heading, in place of the study's.
        template: A PowerPoint file, whose size, layouts, colours and fonts the slides take.
        new_questions: Of the questions given to ``estimate``, show only these.
        assets: A folder that gets each figure as PDF and PNG, and each table as CSV.
        splits: As for ``evaluate``.
        seed: As for ``evaluate``.
        sponsor: Who commissioned the work, in place of the study's ``[disclosure]`` key.
        funder: Who paid for it, likewise.
        researcher: Who did it, likewise.
        oversight: How people directed and checked what the model did, likewise.
        **inputs: As for ``calibrate``.

    Example:
        >>> simworth.report("town", "town.html", title="Town services", splits=20)
    """
    found = gather(study, inputs, new_questions, seed=seed, with_standing=True)
    given = (new_questions, template, *inputs.values())
    check_output(Path(path), found.study, *given)
    write = writer_for(Path(path), None if template is None else Path(template))
    told = {"sponsor": sponsor, "funder": funder, "researcher": researcher, "oversight": oversight}
    written = found.study.disclosure.model_dump() if found.study else {}
    written |= {key: value for key, value in told.items() if value is not None}
    with input_errors():
        document = build_document(
            Analysis(found.design, found.models),
            study=found.study,
            standing=found.standing,
            title=title,
            splits=splits,
            seed=seed,
            told=validated(DisclosureSettings, written),
        )
        if assets:
            for name in asset_names(document):
                check_output(Path(assets, name), found.study, *given)
        write(document, Path(path))
    if assets:
        save_assets(document, Path(assets))
