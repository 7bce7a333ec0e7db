"""A report as files: the page, and on request each chart and table by itself."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from ..tables.files import replacing, write_table
from ..text import printable
from .blocks import Annotated, Chart, Report, Share
from .figures import figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CHART_FORMATS = ("pdf", "png")
_WIDTH = 4.4  # Inches. Narrow enough that a phone need hardly shrink the text.
_STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,  # A dollar sign in a question is not a formula.
}


def write_page(report: Report, path: Path) -> None:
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
        "svg": lambda chart: Markup(_svg(chart)),
    }
    environment.tests["annotated"] = lambda cell: isinstance(cell, Annotated)
    template, style = (
        files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("page.html.j2", "page.css")
    )
    page = environment.from_string(template).render(report=report, style=Markup(style))
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="backslashreplace")


def asset_names(report: Report) -> list[str]:
    charts = [f"{chart.name}.{form}" for chart in report.charts() for form in _CHART_FORMATS]
    return [*charts, *(f"{table.name}.csv" for table in report.tables())]


def save_assets(report: Report, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for table in report.tables():
        rows = ((*row, "simulated") for row in table.rows)
        write_table(folder / f"{table.name}.csv", (*table.header, "basis"), rows)
    for chart in report.charts():
        with _drawn(chart) as drawing:
            for form in _CHART_FORMATS:
                with replacing(folder / f"{chart.name}.{form}") as partial:
                    drawing.savefig(partial, format=form, dpi=200)


@contextmanager
def _drawn(chart: Chart) -> Iterator["Figure"]:
    """The caller's own matplotlib settings neither apply nor change."""
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", _STYLE | {"svg.hashsalt": chart.name}]):
        drawing = Figure(figsize=(_WIDTH, chart.height), layout="constrained")
        chart.draw(drawing.subplots())
        yield drawing


def _svg(chart: Chart) -> str:
    buffer = io.StringIO()
    with _drawn(chart) as drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has its own fonts.
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        drawing.savefig(buffer, format="svg", metadata=unsigned)
    markup = buffer.getvalue()
    # Every chart names its groups alike, and ids must be unique within a page.
    return re.sub(r'<g id="[^"]*"', "<g", markup[markup.index("<svg") :])


def _shown(value: str | float | None) -> str:
    if isinstance(value, Share):
        return f"{value:.1%}"
    if isinstance(value, int):
        return f"{value:,}"
    return value if isinstance(value, str) else figure(value)
