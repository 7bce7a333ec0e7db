"""The report's outline, and the formats that it can be written in.

`build_document` turns an analysis into a `Document`. A renderer writes that document to a file.
To add a format, write a function that takes the document and a path, and enter it in `RENDERERS`.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..analysis.analysis import Analysis
from ..errors import InputError
from ..run.status import StudyStanding
from ..settings.study_file import DisclosureSettings
from ..study import Study
from . import checks, data_tables, disclosure, findings, opening, track_record
from .brief import Brief
from .document import Document, Section
from .page import write_page
from .slides import write_slides
from .workbook import write_workbook


class Renderer(NamedTuple):
    """One format of the report."""

    product: str
    """What it makes, in the words of a message, such as "a web page"."""
    write: Callable[[Document, Path], None]
    write_on_template: Callable[[Document, Path, Path], None] | None = None
    """The function that also takes a file whose design it follows, if the format has one."""


_PAGE = Renderer("a web page", write_page)

RENDERERS: dict[str, Renderer] = {
    ".html": _PAGE,
    ".htm": _PAGE,
    "": _PAGE,
    ".xlsx": Renderer("a workbook", write_workbook),
    ".pptx": Renderer("slides", write_slides, write_slides),
}
"""The renderer for each suffix of a file's name. Messages name a renderer's first suffix."""


def writer_for(path: Path, template: Path | None) -> Callable[[Document, Path], None]:
    """Return the function that writes a document in the path's format, on any template."""
    renderer = _renderer_for(path)
    if template is None:
        return renderer.write
    if (write := renderer.write_on_template) is None:
        raise InputError(
            f"{path}: a template is for slides, and this is {renderer.product}. "
            "Name a .pptx file to write, or leave out the template."
        )
    return lambda document, target: write(document, target, template)


def _renderer_for(path: Path) -> Renderer:
    """Return the renderer for a path's suffix, or raise an InputError that lists the formats."""
    if renderer := RENDERERS.get(path.suffix.lower()):
        return renderer
    suffixes: dict[str, str] = {}
    for suffix, known in RENDERERS.items():
        suffixes.setdefault(known.product, suffix)
    products, endings = " or ".join(suffixes), " or ".join(suffixes.values())
    raise InputError(f"{path}: the report is {products}. Use {endings}.")


def build_document(
    analysis: Analysis,
    *,
    study: Study | None,
    standing: StudyStanding | None,
    title: str | None,
    splits: int,
    seed: int,
    told: DisclosureSettings,
) -> Document:
    """Return the report on an analysis. No section is computed until a renderer reads it.

    The tables of the checks cover every model and alpha. All else is about the first alpha.
    `study` and `standing` are None for recorded answers. `title` replaces the study's, and `splits`
    and `seed` are those of the held-out test. `told` names the sponsor and the researcher.
    """
    brief = Brief(analysis, study, standing, title, told)
    tested = [
        Section("worth", "What each model is worth", checks.worth(brief)),
        Section("misses", "Where intervals begin to miss", checks.misses(brief)),
        Section("agreement", "Humans against the model", checks.agreement(brief)),
        Section("held-out", "Held-out questions", checks.held_out(brief, splits=splits, seed=seed)),
        Section("calls", "Calls, cost and invalid replies", disclosure.spending(brief)),
        Section("procedure", "Procedure", disclosure.methodology(brief)),
    ]
    found = [
        Section("scorecard", "The concepts side by side", findings.scorecard(brief)),
        Section("estimates", "The answers", findings.answers(brief)),
        Section("crosstabs", "Crosstabs", findings.crosstabs(brief)),
        Section("comparisons", "Comparisons", findings.comparisons(brief)),
        Section("pilot", "The pilot", findings.pilot(brief)),
        Section("sizes", "How many people to ask", findings.sizes(brief)),
        Section(
            "track-record",
            "Track record",
            track_record.section(standing, brief.design.name, brief.result.model),
        ),
        Section("notices", "More to bear in mind", opening.further_notices(brief)),
        Section("disclosure", "Disclosure", disclosure.statement(brief)),
    ]
    if brief.verdicts:
        found.sort(key=lambda section: section.anchor != "track-record")
    return Document(
        title=brief.title,
        population=brief.population,
        origin=brief.origin,
        margins=brief.margins,
        parts={
            "opening": [
                Section("main-findings", "Main findings", opening.main_findings(brief)),
                Section("opening", "How far to trust it", opening.trust(brief)),
            ],
            "findings": found,
            "checks": [Section("checks", "How this was checked", tested)],
            "data": data_tables.data_sections(brief),
            "records": [Section("records", "Every estimate", data_tables.records(brief))],
        },
    )
