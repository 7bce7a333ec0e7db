"""Draws a document's charts with matplotlib, as SVG for the page or as files of their own."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, assert_never

from ..tables.files import replacing
from ..text import printable
from .document import (
    Axis,
    Chart,
    Curve,
    ErrorBars,
    GuideLine,
    Histogram,
    Mark,
    RangeRow,
    Scatter,
    Shading,
    Stroke,
    Tone,
)

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

_WIDTH = 4.4  # In inches. It is narrow enough that a phone hardly has to shrink the text.
_STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 9,
    "grid.color": "#e8e8e8",
    "legend.columnspacing": 0.8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.4,
    "legend.handletextpad": 0.4,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "text.parse_math": False,  # A dollar sign in a question is not a formula.
}
_BLUE, _ORANGE, _GREY = "#1f5fa8", "#c2550f", "#666666"
_COLOURS: dict[Tone, str] = {"main": _BLUE, "contrast": _ORANGE, "muted": _GREY}
_STROKES: dict[Stroke, dict[str, Any]] = {
    "solid": {},
    "thin": {"linewidth": 0.8},
    "dashed": {"linestyle": "--"},
    "dotted": {"linestyle": ":", "linewidth": 1.2},
    "steps": {"drawstyle": "steps-mid"},
}
_MARKERS = "os^Dv<>P"


def svg(chart: Chart) -> str:
    """Return a chart as an SVG element that can stand in a page beside others."""
    buffer = io.StringIO()
    with _drawn(chart) as drawing, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has its own fonts.
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        drawing.savefig(buffer, format="svg", metadata=unsigned)
    markup = buffer.getvalue()
    # Matplotlib gives the same ids to the groups of every chart, but a page's ids must differ.
    return re.sub(r'<g id="[^"]*"', "<g", markup[markup.index("<svg") :])


def save_chart(chart: Chart, paths: Iterable[Path]) -> None:
    """Save a chart to each path, in the format that the path's suffix names."""
    with _drawn(chart) as drawing:
        for path in paths:
            with replacing(path) as partial:
                drawing.savefig(partial, format=path.suffix[1:], dpi=200)


@contextmanager
def _drawn(chart: Chart) -> Iterator["matplotlib.figure.Figure"]:
    """Yield the chart's drawing. The caller's own matplotlib settings neither apply nor change."""
    import matplotlib.figure
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE | {"svg.hashsalt": chart.name}]):
        drawing = matplotlib.figure.Figure(figsize=(_WIDTH, chart.height), layout="constrained")
        axes = drawing.subplots()
        for mark in chart.marks:
            _draw(axes, mark)
        _set_axis(axes, "x", chart.x)
        _set_axis(axes, "y", chart.y)
        if axes.get_legend_handles_labels()[0]:
            drawing.legend(loc="outside upper center", ncols=chart.legend_columns)
        yield drawing


def _draw(axes: "Axes", mark: Mark) -> None:
    match mark:
        case Curve():
            axes.plot(mark.x, mark.y, **_line_style(mark))
        case GuideLine():
            (axes.axvline if mark.side == "x" else axes.axhline)(mark.at, **_line_style(mark))
        case Shading():
            style: dict[str, Any] = {"alpha": 0.2, "linewidth": 0, "label": _in_legend(mark.label)}
            style["step"] = "mid" if mark.stepped else None
            axes.fill_between(mark.x, mark.low, mark.high, **style)
        case Scatter():
            _scatter(axes, mark)
        case ErrorBars():
            axes.errorbar(
                mark.x,
                mark.y,
                xerr=mark.reach if mark.side == "x" else None,
                yerr=mark.reach if mark.side == "y" else None,
                fmt=_MARKERS[mark.series % len(_MARKERS)] + "-" * mark.joined,
                color=_colour(mark.series),
                markersize=3.5,
                label=_in_legend(mark.label),
            )
        case Histogram():
            axes.stairs(mark.counts, mark.edges, fill=True, color=_BLUE)
        case RangeRow():
            axes.plot([mark.low, mark.high], [mark.row] * 2, color=_BLUE, linewidth=3, alpha=0.5)
            axes.plot(mark.centre, mark.row, "o", color=_BLUE, markersize=4, clip_on=False)
            axes.text(0, mark.row - 0.15, mark.ends[0], ha="left", fontsize=7)
            axes.text(1, mark.row - 0.15, mark.ends[1], ha="right", fontsize=7)
        case _:
            assert_never(mark)


def _scatter(axes: "Axes", mark: Scatter) -> None:
    looks: dict[str, dict[str, Any]] = {
        "cloud": {"marker": ".", "color": _BLUE, "alpha": 0.5, "markeredgewidth": 0, "ms": 7},
        "numbered": {"marker": "o", "color": _ORANGE, "ms": 4},
        "crosses": {"marker": "x", "color": "black"},
    }
    axes.plot(mark.x, mark.y, linestyle="", label=_in_legend(mark.label), **looks[mark.look])
    if mark.look == "numbered":
        for place, at in enumerate(zip(mark.x, mark.y, strict=True), start=1):
            axes.annotate(str(place), at, xytext=(3, 3), textcoords="offset points", color=_ORANGE)


def _set_axis(axes: "Axes", side: str, axis: Axis) -> None:
    own = axes.xaxis if side == "x" else axes.yaxis
    own.set_label_text(axis.label)
    if axis.logarithmic:
        axes.set(**{f"{side}scale": "log"})
        axes.minorticks_off()
    axes.set(**{f"{side}lim": (axis.low, axis.high)})
    if axis.percent:
        own.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
    if axis.ticks is not None:
        own.set_ticks(axis.ticks, [f"{tick:,}" for tick in axis.ticks])
    if axis.rows:
        own.set_ticks(range(len(axis.rows)), list(map(_short, axis.rows)))
        own.grid(visible=False)
        axes.set_ylim(len(axis.rows) - 0.5, -0.5)


def _line_style(mark: Curve | GuideLine) -> dict[str, Any]:
    return {"color": _colour(mark.tone), "label": _in_legend(mark.label), **_STROKES[mark.stroke]}


def _colour(tone: Tone) -> str:
    return _COLOURS.get(tone, f"C{tone}")


def _in_legend(label: str) -> str | None:
    """Return a mark's label. Matplotlib hides one that starts with "_", so that gets a space."""
    return " " * label.startswith("_") + _short(label) if label else None


def _short(text: str) -> str:
    """Return a label in at most two short lines, so that it leaves room for the chart."""
    lines = textwrap.wrap(printable(text), 22)
    return "\n".join(lines[:2]) + ("…" if lines[2:] else "")
