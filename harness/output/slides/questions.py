"""Lays out a question: its wording as the title, what was shown with it, and its charts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..document import Bar, BarSet, QuestionBars
from .canvas import SMALL_PRINT, SPACING, Canvas, Deck, Surround
from .native_charts import AXIS_HEIGHT, bar_chart
from .typesetting import Area, Passage, Phrase, cleaned, height_of, largest

_CAPTION, _FIGURE, _LONE_FIGURE = 14.0, 16.0, 32.0
_NAME_SIZES = (14.0, 12.0)
_NAME_SHARE, _NAME_LINES = 0.42, 3
_LEAST_ROW, _ROOMY_ROW, _LONE_ROW = 22.0, 48.0, 48.0
_SIDE_SHARE, _PADDING, _BETWEEN = 0.3, 12.0, 14.0


@dataclass(frozen=True, slots=True)
class Panel:
    """One chart with its caption. It has a measure's bars, or as many of them as fit on a slide."""

    bars: BarSet
    caption: Passage
    names: Sequence[Passage]
    name_width: float
    row: float
    """The least height of a bar's row."""
    fixed: float
    """The height of all but its rows."""

    @property
    def height(self) -> float:
        return self.fixed + self.row * len(self.names)

    def part(self, start: int, stop: int) -> "Panel":
        bars = replace(self.bars, bars=self.bars.bars[start:stop])
        return replace(self, bars=bars, names=self.names[start:stop])


def add_question(deck: Deck, question: QuestionBars, footnotes: Sequence[Passage]) -> None:
    """Add a question's slide, or several if its bars do not fit on one."""
    body = deck.theme.body
    base = f"Asked only of {question.base}" if question.base else ""
    about = Passage.of(" · ".join(filter(None, [question.question_id, base])), 12, muted=True)
    doubts = Passage.of(" ".join(question.doubts), SMALL_PRINT, bold=True, gap=2)
    short = [each.within(body.width, 4.5 * each.size) for each in (about, doubts)]
    surround = Surround(question.text, short[:1], [*short[1:] * bool(doubts.text), *footnotes])
    room = deck.room(surround)
    side = replace(room, width=room.width * _SIDE_SHARE)
    if beside := bool(question.context or question.pictures):
        room = room.inset(left=side.width + 2 * _PADDING)
    pages = _pages([_panel(bars, room) for bars in question.sets], room.height)
    for number, panels in enumerate(pages, start=1):
        slide = deck.slide(surround, number, len(pages))
        for whole, shown in zip((about, doubts), short, strict=True):
            if whole is not shown:
                slide.note(whole.text)
        if beside:
            _show_context(slide, question, side)
        _show_panels(deck, slide, panels, room, doubted=bool(question.doubts))


def _panel(bars: BarSet, room: Area) -> Panel:
    """Return a measure's chart, with its names in the largest size at which it fits one slide."""
    caption = Passage.of(bars.caption, _CAPTION, bold=True)
    fixed = caption.within(room.width, 3 * _CAPTION).height(room.width) + 4 + AXIS_HEIGHT + _BETWEEN
    for size in _NAME_SIZES:
        names = [Passage.of(" ".join(bar.label.split()), size) for bar in bars.bars]
        width = min(max(name.width for name in names) + 1, room.width * _NAME_SHARE)
        row = max(min(name.lines(width), _NAME_LINES) * name.line_height for name in names) + 6
        row = max(row, _LEAST_ROW) if any(name.text for name in names) else _LONE_ROW
        panel = Panel(bars, caption, names, width, row, fixed)
        if panel.height <= room.height + _BETWEEN:
            break
    return panel


def _pages(panels: Sequence[Panel], height: float) -> list[list[Panel]]:
    """Return the charts of each slide. One that is too tall is divided into equal parts."""
    height += _BETWEEN  # The last chart needs no room after it.
    pages: list[list[Panel]] = []
    for panel in panels:
        rows = len(panel.names)
        parts = math.ceil(rows / max((height - panel.fixed) // panel.row, 1))
        step = math.ceil(rows / parts)
        for part in (panel.part(start, start + step) for start in range(0, rows, step)):
            if not pages or sum(each.height for each in pages[-1]) + part.height > height:
                pages.append([])
            pages[-1].append(part)
    return pages


def _show_panels(
    deck: Deck, slide: Canvas, panels: Sequence[Panel], room: Area, *, doubted: bool
) -> None:
    """Draw the charts one under another, with their rows as tall as the slide has room for."""
    spare = room.height + _BETWEEN - sum(panel.height for panel in panels)
    stretch = max(spare, 0) / sum(len(panel.names) for panel in panels)
    rows = [min(panel.row + stretch, max(panel.row, _ROOMY_ROW) + 8) for panel in panels]
    spare -= sum((row - p.row) * len(p.names) for row, p in zip(rows, panels, strict=True))
    air = min(max(spare, 0) / (len(panels) + 1), 36)
    labels = [[_label(bar, lone=not p.names[0].text) for bar in p.bars.bars] for p in panels]
    label_width = max(label.width for own in labels for label in own) + 16
    for panel, row, own in zip(panels, rows, labels, strict=True):
        room = room.inset(top=air)
        heading = room.first(panel.fixed - AXIS_HEIGHT - _BETWEEN)
        slide.write("Measure", [slide.fitted(panel.caption, heading)], heading)
        frame = room.inset(top=heading.height).first(row * len(panel.names) + AXIS_HEIGHT)
        left = panel.name_width + 16 if panel.names[0].text else 14
        plot = frame.inset(left=left, right=label_width, bottom=AXIS_HEIGHT)
        names = [slide.fitted(name, Area(0, 0, panel.name_width, row - 5)) for name in panel.names]
        chart = bar_chart(deck.markup, panel.bars, names, own, frame, plot, doubted=doubted)
        readings = (f"{bar.label} {bar.estimate}".strip() for bar in panel.bars.bars)
        slide.chart(chart, frame, f"{panel.bars.caption}: {'; '.join(readings)}")
        room = room.inset(top=frame.bottom - room.top + _BETWEEN)


def _label(bar: Bar, *, lone: bool) -> Passage:
    """Return a bar's figure with its margin. It is large if it is the measure's only one."""
    centre = str(bar.estimate.centre)
    rest = Phrase(
        cleaned(str(bar.estimate).removeprefix(centre)), muted=True, scale=0.6 if lone else 0.8
    )
    return Passage([Phrase(centre, bold=True), rest], _LONE_FIGURE if lone else _FIGURE)


def _show_context(slide: Canvas, question: QuestionBars, area: Area) -> None:
    """Show what respondents saw before the question, in a tinted box."""
    inner = area.inset(_PADDING, _PADDING, _PADDING, _PADDING)
    label = Passage.of("Shown first", 11, bold=True, muted=True)
    inner = inner.inset(top=label.line_height + SPACING / 2)
    share = inner.first(inner.height * (0.45 if question.pictures else 1))
    text = largest(Passage.of(question.context, 14, gap=SPACING / 2), share, SMALL_PRINT + 1)
    texts = [slide.fitted(text, share)] if text.text else []
    slide.write("Context", [label, *texts], area, tint=8, padding=_PADDING)
    slide.pictures(question.pictures, inner.inset(top=height_of(texts, inner.width) + SPACING / 2))
