"""Lays out a question: its wording as the title, what was shown with it, and its charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..document import Bar, BarSet, QuestionBars
from .canvas import SMALL_PRINT, SPACING, Canvas, Deck, Surround
from .native_charts import AXIS_HEIGHT, bar_chart
from .tables import add_tables
from .typesetting import Area, Passage, Phrase, cleaned, height_of, largest

_NAME_SHARE, _NAME_LINES, _TALLEST_ROW = 0.45, 4, 66.0
_LEAST_SPARSE_WIDTH = 560.0
_SIDE_SHARE, _PADDING, _BETWEEN = 0.3, 12.0, 8.0


@dataclass(frozen=True, slots=True)
class Density:
    """The sizes of a chart's text and the least heights of its rows. A lone bar has no name."""

    name: float
    figure: float
    row: float
    lone_figure: float
    lone_row: float


_DENSITIES = (Density(14, 16, 26, 32, 48), Density(12, 13, 18, 26, 36))
_SPARSE = Density(18, 20, 40, 54, 90)
"""This is tried first for a question that has only one or two bars."""


@dataclass(frozen=True, slots=True)
class ChartPanel:
    """One chart with its caption. It has a measure's bars, or as many of them as fit on a slide."""

    bars: BarSet
    caption: Passage
    caption_height: float
    names: Sequence[Passage]
    labels: Sequence[Passage]
    name_width: float
    row: float
    """The least height of a bar's row."""

    @property
    def height(self) -> float:
        return self.caption_height + self.row * len(self.names) + AXIS_HEIGHT + _BETWEEN

    @property
    def shortens(self) -> bool:
        return any(name.lines(self.name_width) > _NAME_LINES for name in self.names)

    def part(self, rows: slice) -> "ChartPanel":
        bars = replace(self.bars, bars=self.bars.bars[rows])
        return replace(self, bars=bars, names=self.names[rows], labels=self.labels[rows])


def add_question(deck: Deck, question: QuestionBars, footnotes: Sequence[Passage]) -> None:
    """Add a question's slide, or several if its bars do not fit on one, and then a grid's table."""
    base = [Passage.of(f"Asked only of {question.base}", 12)] if question.base else []
    doubts = [Passage.of(" ".join(question.doubts), SMALL_PRINT, bold=True)] * bool(question.doubts)
    own = f"Question{'s' * bool(question.items)} {question.question_id}."
    said = filter(None, [own, *(note.text for note in footnotes), question.remark])
    remarks = Passage.of(" ".join(said), SMALL_PRINT, muted=True)
    surround = Surround(question.title, base, [*doubts, remarks])
    room = deck.room(surround)
    side = replace(room, width=room.width * _SIDE_SHARE)
    if beside := bool(question.context or question.pictures):
        room = room.inset(left=side.width + 2 * _PADDING)
    few = sum(len(each.bars) for each in question.sets) < 3 and room.width > _LEAST_SPARSE_WIDTH
    densities = [*[_SPARSE] * few, *_DENSITIES]
    pages = min(
        (_pages([_panel(s, room, each) for s in question.sets], room) for each in densities),
        key=lambda pages: (len(pages), any(p.shortens for page in pages for p in page)),
    )
    for number, panels in enumerate(pages, start=1):
        slide = deck.slide(surround, number, len(pages))
        if beside:
            _show_context(slide, question, side)
        _show_panels(deck, slide, panels, room, doubted=bool(doubts) and not question.items)
    if question.table:
        seen = [Passage.of(f"Shown first: {question.context}", 12, muted=True)]
        notes = [*doubts, Passage.of(own, SMALL_PRINT, muted=True)]
        above = [*seen * bool(question.context), *base]
        add_tables(deck, [question.table], Surround(question.title, above, notes))


def _panel(bars: BarSet, room: Area, density: Density) -> ChartPanel:
    caption = Passage.of(bars.caption, density.name, bold=True)
    names = [Passage.of(" ".join(bar.label.split()), density.name) for bar in bars.bars]
    width = min(max(name.width for name in names) + 1, room.width * _NAME_SHARE)
    row = max(min(name.lines(width), _NAME_LINES) * name.line_height for name in names) + 3
    lone = not any(name.text for name in names)
    return ChartPanel(
        bars=bars,
        caption=caption,
        caption_height=min(caption.lines(room.width), 3) * caption.line_height + 2,
        names=names,
        labels=[_label(bar, density.lone_figure if lone else density.figure) for bar in bars.bars],
        name_width=width,
        row=density.lone_row if lone else max(row, density.row),
    )


def _label(bar: Bar, size: float) -> Passage:
    """Return a bar's figure with its margin. A space keeps it clear of the bar."""
    centre = str(bar.estimate.centre)
    rest = cleaned(str(bar.estimate).removeprefix(centre))
    scale = max(0.5, min(12 / size, 0.85))
    return Passage([Phrase(f" {centre}", bold=True), Phrase(rest, muted=True, scale=scale)], size)


def _pages(panels: Sequence[ChartPanel], room: Area) -> list[list[ChartPanel]]:
    """Return the charts of each slide. One that is too tall is divided into equal parts."""
    height = room.height + _BETWEEN  # The last chart needs no room after it.
    pages: list[list[ChartPanel]] = []
    for panel in panels:
        rows = len(panel.names)
        most = max(rows + (height - panel.height) // panel.row, 1)
        step = math.ceil(rows / math.ceil(rows / most))
        for part in (panel.part(slice(start, start + step)) for start in range(0, rows, step)):
            if not pages or sum(each.height for each in pages[-1]) + part.height > height:
                pages.append([])
            pages[-1].append(part)
    return pages


def _show_panels(
    deck: Deck, slide: Canvas, panels: Sequence[ChartPanel], room: Area, *, doubted: bool
) -> None:
    """Draw the charts one under another and in line, with rows as tall as there is room for."""
    spare = max(room.height + _BETWEEN - sum(panel.height for panel in panels), 0)
    stretch = 0.8 * spare / sum(len(panel.names) for panel in panels)
    rows = [min(panel.row + stretch, max(panel.row + 8, _TALLEST_ROW)) for panel in panels]
    spare -= sum((row - p.row) * len(p.names) for row, p in zip(rows, panels, strict=True))
    air = spare / (len(panels) + 1.5)
    left = max(panel.name_width for panel in panels) + 16
    right = max(label.width for panel in panels for label in panel.labels) + 12
    for panel, row in zip(panels, rows, strict=True):
        heading = room.inset(top=air).first(panel.caption_height)
        slide.write("Measure", [slide.fitted(panel.caption, heading)], heading)
        frame = replace(room, top=heading.bottom, height=row * len(panel.names) + AXIS_HEIGHT)
        plot = frame.inset(left=left, right=right, bottom=AXIS_HEIGHT)
        names = [slide.fitted(name, Area(0, 0, panel.name_width, row - 2)) for name in panel.names]
        chart = bar_chart(
            deck.markup, panel.bars, names, panel.labels, frame, plot, doubted=doubted
        )
        readings = (f"{bar.label} {bar.estimate}".strip() for bar in panel.bars.bars)
        slide.chart(chart, frame, f"{panel.bars.caption}: {'; '.join(readings)}")
        room = replace(room, top=frame.bottom + _BETWEEN)


def _show_context(slide: Canvas, question: QuestionBars, area: Area) -> None:
    """Show the text and the pictures that came before the question, in a tinted box."""
    label = Passage.of("Shown first", 11, bold=True, muted=True)
    gap = SPACING / 2
    inner = area.inset(_PADDING, _PADDING + label.line_height + gap, _PADDING, _PADDING)
    share = inner.first(inner.height * (0.45 if question.pictures else 1))
    text = largest(Passage.of(question.context, 16, gap=gap), share, 11)
    texts = [slide.fitted(text, share)] if text.text else []
    slide.write("Context", [label, *texts], area, tint=8, padding=_PADDING)
    slide.pictures(question.pictures, inner.inset(top=height_of(texts, inner.width) + gap))
