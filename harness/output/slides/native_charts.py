"""Makes PowerPoint's own charts, each with a workbook that holds its data for editing."""

import io
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from ..document import BarSet, Chart, Curve
from ..workbook import as_cell_text
from .markup import SlideMarkup
from .typesetting import Area, Passage, cleaned

AXIS_HEIGHT = 20.0
_THICKEST, _DOT = 30.0, 10.0


@dataclass(frozen=True, slots=True)
class SheetColumn:
    """One column of a chart's workbook."""

    at: int
    name: str
    values: Sequence[str | float | None]

    @property
    def top(self) -> str:
        return f"Sheet1!${xl_col_to_name(self.at)}$1"

    @property
    def cells(self) -> str:
        letter = xl_col_to_name(self.at)
        return f"Sheet1!${letter}$2:${letter}${len(self.values) + 1}"


class NativeChart:
    """A chart's XML and its workbook, under the two names that python-pptx asks its data for."""

    def __init__(self) -> None:
        self.xml = ""
        self._columns: list[SheetColumn] = []

    def column(self, name: str, values: Sequence[str | float | None]) -> SheetColumn:
        """Add a column to the workbook. A number that is not finite becomes an empty cell."""
        cells = [
            value if value is None or isinstance(value, str) else _finite(value) for value in values
        ]
        self._columns.append(SheetColumn(len(self._columns), cleaned(name), cells))
        return self._columns[-1]

    def xml_bytes(self, _chart_type: object) -> bytes:
        return self.xml.encode()

    @property
    def xlsx_blob(self) -> bytes:
        """The workbook, in which text is never a formula or a link."""
        with Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
            sheet = book.add_worksheet("Sheet1")
            sheet.set_column(0, len(self._columns) - 1, 20)
            for column in self._columns:
                for row, value in enumerate([column.name, *column.values]):
                    if isinstance(value, str):
                        sheet.write_string(row, column.at, as_cell_text(value))
                    elif value is not None:
                        sheet.write_number(row, column.at, value)
        return stream.getvalue()


def _finite(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def bar_chart(
    markup: SlideMarkup,
    bars: BarSet,
    names: Sequence[Passage],
    labels: Sequence[Passage],
    frame: Area,
    plot: Area,
    *,
    doubted: bool,
) -> NativeChart:
    """Return a chart of bars whose error bars are their ranges, in the part `plot` of `frame`.

    An amount is drawn as a length. A place on a scale, such as a mean rank, is drawn as a dot.
    """
    chart, shown = NativeChart(), [bar.estimate for bar in bars.bars]
    times = 100 if shown[0].centre.unit == "points" else 1  # No number format shows points.
    low, high = (end * times for end in bars.scale)
    centres = [each.centre.value * times for each in shown]
    below = [(e.centre.value - e.range.low.value) * times if e.range else None for e in shown]
    above = [(e.range.high.value - e.centre.value) * times if e.range else None for e in shown]
    row = plot.height / len(shown)
    thickness = min(row * 0.62, max(_THICKEST, labels[0].size))
    chart.xml = markup.text(
        "bar_chart",
        names=chart.column("", [name.text or "Estimate" for name in names]),
        estimates=chart.column("Simulated estimate", centres),
        below=chart.column("Range below", below),
        above=chart.column("Range above", above),
        track=chart.column("Top of the scale", [high] * len(shown)),
        labels=labels,
        plot=Area(
            (plot.left - frame.left) / frame.width,
            (plot.top - frame.top) / frame.height,
            plot.width / frame.width,
            plot.height / frame.height,
        ),
        scale=(low, high),
        mark=None
        if bars.from_zero
        else (min(thickness, max(_DOT, thickness / 3)), 1.5 * (high - low) / plot.width),
        step=high if low == -high else high - low,
        form="0%" if shown[0].centre.unit == "percent" else "General",
        size=names[0].size if any(name.text for name in names) else 0,
        gap=min(round(100 * (row / thickness - 1)), 500),
        doubted=doubted,
        greyed=[at for at, each in enumerate(shown) if each.marks and bars.from_zero],
    )
    return chart


def line_chart(markup: SlideMarkup, drawn: Chart) -> NativeChart:
    """Return a chart of the curves of `drawn`, which are the only marks that findings have."""
    chart, x = NativeChart(), drawn.x
    curves = [mark for mark in drawn.marks if isinstance(mark, Curve)]
    if x.logarithmic and x.low is None:  # PowerPoint would start the axis at 1.
        x = replace(x, low=10 ** math.floor(math.log10(min(min(curve.x) for curve in curves))))
    chart.xml = markup.text(
        "line_chart",
        curves=[(c, chart.column(x.label, c.x), chart.column(c.label, c.y)) for c in curves],
        x=x,
        y=drawn.y,
        titles=[Passage.of(axis.label, 12, muted=True) for axis in (x, drawn.y)],
    )
    return chart
