"""Lays out a table, over as many slides as its rows and its columns need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from statistics import fmean
from typing import Literal

from ..document import Captioned, Sentences, TableBlock, TableCell
from ..figures import Figure, FigureRange, ShownEstimate, figure
from .canvas import SMALL_PRINT, SPACING, Canvas, Deck, Surround
from .typesetting import Area, Passage, Phrase, cleaned, height_of

_SIZES = (14.0, 12.0, 11.0)
_MOST_LARGE_ROWS = 9
_SIDE = 6.0  # The room at each side of a cell's text.
_WIDEST_WORD, _LEAST_TEXT, _LEAST_FIRST, _PICTURE = 110.0, 130.0, 190.0, 96.0
_MOST_STRETCH, _STACKED_STRETCH, _PICTURE_SHARE = 14.0, 6.0, 0.26

CellText = Sequence[Passage]


@dataclass(frozen=True, slots=True)
class SlideCell:
    """A cell of a table, which may run across several columns."""

    text: CellText
    across: int = 1
    tinted: bool = False


@dataclass(frozen=True, slots=True)
class SlideRow:
    """A row of a table, with its text measured. A "stem" is the heading of the rows below it."""

    role: Literal["spans", "header", "stem", "body", "foot"]
    cells: Sequence[SlideCell]
    height: float = 0.0
    padding: float = 0.0
    """The room above its text, and below it."""
    in_full: Sequence[str] = ()
    """The whole text of whatever was shortened."""


@dataclass(frozen=True, slots=True)
class TablePart:
    """As much of a table as one slide holds."""

    table: TableBlock
    columns: Sequence[int]
    widths: Sequence[float]
    rows: Sequence[SlideRow]
    band: float
    """The height of the pictures above it."""

    @property
    def height(self) -> float:
        return self.band + sum(row.height for row in self.rows)


def add_tables(deck: Deck, tables: Sequence[TableBlock], surround: Surround) -> None:
    """Add one table on as many slides as it takes, or several that `fit_together` on one.

    Each slide repeats the header, the first column, the bases and any heading of rows.
    """
    room = deck.room(surround)
    if tables[1:]:
        slide = deck.slide(surround)
        for caption, part in _stacked(tables, room):
            heading = room.first(caption.height(room.width))
            slide.write("Caption", [caption], heading)
            room = room.inset(top=heading.height)
            _show(slide, part, room, stretch=_STACKED_STRETCH)
            room = room.inset(top=part.height + _after(part))
        return
    parts: list[TablePart] = []  # Smaller text is used only if it saves a slide.
    for size in _SIZES[len(tables[0].rows) > _MOST_LARGE_ROWS :]:
        smaller = list(_parts(tables[0], room, size))
        parts = smaller if not parts or len(smaller) < len(parts) else parts
        if len(parts) == 1:
            break
    spare = min((room.height - part.height) / len(part.rows) for part in parts)
    for number, part in enumerate(parts, start=1):
        slide = deck.slide(surround, number, len(parts))
        _show(slide, part, room, stretch=min(max(spare, 0), _MOST_STRETCH))


def fit_together(tables: Sequence[TableBlock], room: Area) -> bool:
    """Return whether a few tables fit on one slide, each under its caption."""
    if len(tables) > 3 or sum(len(table.rows) for table in tables) > 12:
        return False
    stacked = list(_stacked(tables, room))
    heights = (caption.height(room.width) + part.height + _after(part) for caption, part in stacked)
    return len(stacked) == len(tables) and sum(heights) <= room.height + 2 * SPACING


def _after(part: TablePart) -> float:
    """Return the room that a table takes beyond its least height, if another follows it."""
    return _STACKED_STRETCH * len(part.rows) + 2 * SPACING


def _stacked(tables: Sequence[TableBlock], room: Area) -> Iterator[tuple[Passage, TablePart]]:
    for table in tables:
        caption = Passage.of(table.caption, 14, bold=True)
        yield from ((caption, part) for part in _parts(table, room, _SIZES[1]))


def _show(slide: Canvas, part: TablePart, room: Area, stretch: float) -> None:
    rows = [replace(row, height=row.height + stretch * (row.role == "body")) for row in part.rows]
    area = room.inset(top=part.band).first(sum(row.height for row in rows))
    name = cleaned(part.table.caption)
    slide.add(
        "table", name=name, area=area, widths=part.widths, rows=rows, side=_SIDE, ends=_ends(rows)
    )
    for at, width, right in zip(part.columns, part.widths, accumulate(part.widths), strict=True):
        head = Area(room.left + right - width, room.top, width, part.band)
        slide.pictures(part.table.pictures.get(at, ()), head.inset(left=4, right=4))
    for text in (text for row in rows for text in row.in_full):
        slide.note(text)


def _ends(rows: Sequence[SlideRow]) -> list[int]:
    """Return where to draw a vertical line between breakdowns, as counts of columns before it."""
    spans = rows[0].cells if rows[0].role == "spans" else ()
    return list(accumulate(cell.across for cell in spans))[1:-1]


def _parts(table: TableBlock, room: Area, size: float) -> Iterator[TablePart]:
    """Yield the table's part for each slide, with its text at this size."""
    columns = list(range(len(table.header))) if table.spans else table.filled()
    centred = {
        at for at in columns[1:] if table.spans or any(_is_number(r[at]) for r in table.rows)
    }

    def row_of(cells: Sequence[TableCell], size: float, *, bold: bool = False) -> list[SlideCell]:
        return [_cell(c, size, bold=bold, centred=at in centred) for at, c in enumerate(cells)]

    header = SlideRow("header", row_of(table.header, size, bold=True))
    foot = [SlideRow("foot", row_of(row, SMALL_PRINT)) for row in table.foot]
    body = [
        SlideRow("stem", row_of(row[:1], size, bold=True))
        if isinstance(row[0], Captioned) and row[1:] and all(cell is None for cell in row[1:])
        else SlideRow("body", row_of(row, size))
        for row in table.rows
    ]
    plain = [row for row in (header, *body, *foot) if row.role != "stem"]
    beside = room.width - _LEAST_FIRST - _LEAST_TEXT
    picture = min(_PICTURE, beside / len(columns[2:] or columns) - 4 * _SIDE)
    needs = {
        at: _needs(
            [row.cells[at].text for row in plain],
            wrapped=None if at in centred else _LEAST_FIRST if at == columns[0] else _LEAST_TEXT,
            picture=picture if table.pictures.get(at) else 0,
        )
        for at in columns
    }
    band = room.height * _PICTURE_SHARE * any(table.pictures.values())
    starts = [isinstance(row[0], Captioned) for row in table.rows]
    for shown in _column_sets(columns, needs, room.width):
        widths = _widths([needs[at] for at in shown], room.width)
        above = [*_spans(table, shown, size), _only(header, shown)]
        above = [_measured(row, widths, room.height / 4) for row in above]
        below = [_measured(_only(row, shown), widths, room.height / 12) for row in foot]
        height = room.height - band - sum(row.height for row in (*above, *below))
        tallest = height / 2 if any(row.role == "stem" for row in body) else height - 1
        rows = [_measured(_only(row, shown), widths, tallest) for row in body]
        for page in _pages(rows, starts, height):
            yield TablePart(table, shown, widths, [*above, *page, *below], band)


def _is_number(cell: TableCell) -> bool:
    return isinstance(cell, int | float | Figure | FigureRange | ShownEstimate)


def is_higher(cell: TableCell) -> bool:
    """Return whether a cell has a capital letter, which says that it is above another group's."""
    return isinstance(cell, ShownEstimate) and any(map(str.isupper, cell.marks))


def _cell(cell: TableCell, size: float, *, bold: bool, centred: bool) -> SlideCell:
    small = max(size * 0.85, SMALL_PRINT)
    match cell:
        case Captioned():
            text = [Passage.of(cell.text, size, bold=bold)]
            text += [Passage.of(cell.aside, small, muted=True)] * bool(cell.aside)
        case ShownEstimate():
            margin = str(replace(cell, marks="")).removeprefix(centre := str(cell.centre))
            phrases = [Phrase(centre, bold=True), Phrase(margin, muted=True, scale=small / size)]
            phrases += [Phrase(f" {cleaned(cell.marks)}", bold=True)] * bool(cell.marks)
            text = [Passage(phrases, size)]
        case Sentences():
            text = [replace(Passage.of(cell, size), keeps_end=False)]
        case int():
            text = [Passage.of(f"{cell:,}", size)]
        case float() | None:
            text = [Passage.of(figure(cell), size, muted=cell is None)]
        case _:
            text = [Passage.of(str(cell), size, bold=bold)]
    text = [replace(each, align="ctr") for each in text] if centred else text
    return SlideCell(text, tinted=is_higher(cell))


def _spans(table: TableBlock, columns: Sequence[int], size: float) -> list[SlideRow]:
    """Return the row of headings above the header of these columns, if the table has any."""
    if not table.spans:
        return []
    owners = [(at, name) for at, (name, width) in enumerate(table.spans) for _ in range(width)]
    cells = [
        replace(_cell(name, size - 1, bold=False, centred=True), across=len(list(own)))
        for (_, name), own in groupby(owners[at] for at in columns)
    ]
    return [SlideRow("spans", cells)]


def _only(row: SlideRow, columns: Sequence[int]) -> SlideRow:
    if row.role == "stem":
        return replace(row, cells=[replace(row.cells[0], across=len(columns))])
    return replace(row, cells=[row.cells[at] for at in columns])


def _needs(
    cells: Sequence[CellText], *, wrapped: float | None, picture: float
) -> tuple[float, float]:
    """Return the least width that a column can do with, and the width that it would like.

    `wrapped` is the least width at which to wrap a column of text, and None for one of figures.
    `picture` is the width that a picture at its head takes.
    """
    passages = [passage for cell in cells for passage in cell]
    whole = max(passage.width for passage in passages)
    least = min(max(passage.longest_word for passage in passages), _WIDEST_WORD)
    if wrapped:
        least = max(least, min(whole, wrapped))
        whole = min(whole, 2 * fmean(max(each.width for each in cell) for cell in cells))
    else:
        figures = max(passage.width for cell in cells[1:] for passage in cell)
        least = max(least, min(max(figures, whole / 3), _WIDEST_WORD), picture)
        whole = max(least, min(whole, _LEAST_TEXT))
    return least + 2 * _SIDE + 1, whole + 2 * _SIDE + 1


def _column_sets(
    columns: Sequence[int], needs: dict[int, tuple[float, float]], width: float
) -> list[list[int]]:
    """Return the columns in the fewest even sets that fit. Each set starts with the first."""
    first, *others = columns
    for count in range(1, len(others) + 1):
        step = -(-len(others) // count)
        sets = [[first, *others[at : at + step]] for at in range(0, len(others), step)]
        if step == 1 or all(sum(needs[at][0] for at in each) <= width for each in sets):
            return sets
    return [[first]]


def _widths(needs: Sequence[tuple[float, float]], width: float) -> list[float]:
    """Share out the width. What is spare goes first to the columns that would wrap."""
    spare = max(width - sum(least for least, _ in needs), 0)
    wants = [max(min(whole, width * 0.6) - least, 0) for least, whole in needs]
    share = min(spare / max(sum(wants), 1), 1)
    widths = [least + want * share for (least, _), want in zip(needs, wants, strict=True)]
    return [each + (width - sum(widths)) / len(widths) for each in widths]


def _measured(row: SlideRow, widths: Sequence[float], tallest: float) -> SlideRow:
    """Return a row with its height. Its text is shortened where it would exceed `tallest`."""
    size = row.cells[0].text[0].size
    padding = 1.5 if row.role == "foot" else size / 2 - 3
    cells, in_full, height, at = [], [], 0.0, 0
    for cell in row.cells:
        width, most = sum(widths[at : at + cell.across]) - 2 * _SIDE, tallest - 2 * padding
        if (own := height_of(cell.text, width)) > most:
            rest = [passage.within(width, most / 3) for passage in cell.text[1:]]
            text = [cell.text[0].within(width, most - height_of(rest, width)), *rest]
            in_full += [whole.text for whole in cell.text if whole not in text]
            cell, own = replace(cell, text=text), height_of(text, width)
        cells.append(cell)
        height, at = max(height, own), at + cell.across
    return SlideRow(row.role, cells, height + 2 * padding, padding, in_full)


def _pages(rows: Sequence[SlideRow], starts: Sequence[bool], height: float) -> list[list[SlideRow]]:
    """Return the rows of each slide, shared out so that the last does not get only a few.

    `starts` says of each row whether it begins something new, and so ends the stem before it.
    """
    pages = _filled(rows, starts, height)
    if len(pages) > 1:
        even = sum(row.height for page in pages for row in page) / len(pages)
        tallest = max(row.height for row in rows)
        if len(evened := _filled(rows, starts, min(even + tallest, height))) == len(pages):
            return evened
    return pages


def _filled(
    rows: Sequence[SlideRow], starts: Sequence[bool], height: float
) -> list[list[SlideRow]]:
    """Fill one slide after another. A stem's rows stay together if one slide can hold them."""
    runs: list[list[SlideRow]] = []
    for row, start in zip(rows, starts, strict=True):
        if start or not runs or runs[-1][0].role != "stem":
            runs.append([])
        runs[-1].append(row)
    pages: list[list[SlideRow]] = []
    left = 0.0
    for run in runs:
        whole = sum(row.height for row in run)
        if (whole if whole <= height else sum(row.height for row in run[:4])) > left:
            pages.append([])
            left = height
        for at, row in enumerate(run):
            if row.height > left and at > 1:
                pages.append([run[0]])
                left = height - run[0].height
            pages[-1].append(row)
            left -= row.height
    return pages
