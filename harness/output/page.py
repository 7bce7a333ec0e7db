"""Renders a document as one web page, and saves the page's charts and tables as separate files.

The template `page.html.j2` has a macro for each kind of block, and escapes all text.
"""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from ...adapters import Picture
from ..analysis.rows import BASIS
from ..tables.files import replacing, write_table
from ..text import printable
from .charts import save_chart, svg
from .document import Bars, Captioned, Chart, Document, Gallery, Illustration, TableBlock, TableCell
from .figures import Figure, ShownEstimate, figure

_CHART_FORMATS = ("pdf", "png")


def write_page(document: Document, path: Path) -> None:
    """Write the opening, the findings and the checks as a page that needs no other file."""
    from jinja2 import Environment, StrictUndefined
    from markupsafe import Markup

    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters |= {
        "shown": _shown,
        "percent": lambda share: f"{share:.2%}",
        "svg": lambda chart: Markup(svg(chart)),
    }
    environment.tests["captioned"] = lambda cell: isinstance(cell, Captioned)
    environment.tests["estimate"] = lambda cell: isinstance(cell, ShownEstimate)
    template, style = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html.j2", "page.css")
    )
    page = environment.from_string(template).render(
        document=document, style=Markup(style), embedded=_embedded(document)
    )
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="backslashreplace")


def _embedded(document: Document) -> list[Picture]:
    """Return each picture that the page shows, once."""
    shown: list[Sequence[Illustration]] = []
    for block in document.blocks("opening", "findings", "checks"):
        if isinstance(block, Bars):
            shown += (question.pictures for question in block.questions)
        elif isinstance(block, TableBlock):
            shown += block.pictures.values()
    return list(dict.fromkeys(one.picture for some in shown for one in some))


def _shown(cell: TableCell) -> str:
    """Return a cell's text. A number that has no format of its own gets a general one."""
    if isinstance(cell, int):
        return f"{cell:,}"
    return figure(cell) if cell is None or isinstance(cell, float) else str(cell)


def asset_names(document: Document) -> list[str]:
    """Return the names of the files that `save_assets` writes."""
    pictures = (name for chart in _charts(document) for name in _picture_names(chart))
    return [*pictures, *(f"{table.name}.csv" for table in _named_tables(document))]


def save_assets(document: Document, folder: Path) -> None:
    """Save each chart as PDF and PNG, and each table that has a name as CSV, unrounded."""
    folder.mkdir(parents=True, exist_ok=True)
    for table in _named_tables(document):
        rows = ((*map(_unrounded, row), BASIS) for row in table.rows)
        write_table(folder / f"{table.name}.csv", (*table.header, "basis"), rows)
    for chart in _charts(document):
        save_chart(chart, (folder / name for name in _picture_names(chart)))


def _unrounded(cell: TableCell) -> TableCell:
    return cell.value if isinstance(cell, Figure) else cell


def _named_tables(document: Document) -> list[TableBlock]:
    blocks = document.blocks("findings", "checks", "records")
    return [block for block in blocks if isinstance(block, TableBlock) and block.name]


def _charts(document: Document) -> list[Chart]:
    drawn = (b for b in document.blocks("findings", "checks") if isinstance(b, Gallery | Bars))
    return [chart for block in drawn for chart in block.charts]


def _picture_names(chart: Chart) -> list[str]:
    return [f"{chart.name}.{form}" for form in _CHART_FORMATS]
