"""Lays out a table, over as many slides as its rows and its columns need."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from ..document import Captioned, TableBlock, TableCell
from ..figures import Figure, FigureRange, ShownEstimate, figure
from .canvas import Deck, Surround
from .typesetting import Area, Passage, Phrase, cleaned, height_of

_SIZE, _SMALL, _LARGE = 12.0, 0.85, 14.0
_PADDING = (7.0, 4.0)  # Across and down.
_WIDEST_WORD, _LEAST_TEXT, _LEAST_FIRST = 110.0, 130.0, 230.0
_MOST_STRETCH, _PICTURE_SHARE = 14.0, 0.24

CellText = Sequence[Passage]


@dataclass(frozen=True, slots=True)
class SlideRow:
    """A row of a table, with its text wrapped and measured."""

    cells: Sequence[CellText]
    height: float
    spans: bool = False
    """Whether its one cell runs across the table, as the heading of the rows below it."""
    marked: Collection[int] = ()
    """The positions of the cells that are tinted, since they are higher than some others."""
    in_full: Sequence[str] = ()
    """The whole text of whatever was shortened."""


def add_table(deck: Deck, table: TableBlock, surround: Surround) -> None:
    """Add a table's slides. Each repeats the header, the first column and any heading of rows."""
    room = deck.room(surround)
    band = room.first(room.height * _PICTURE_SHARE * any(table.pictures.values()))
    room = room.inset(top=band.height)
    pages = list(_lay_out(table, room, _LARGE)) if len(table.rows) < 12 else []
    if len(pages) != 1:
        pages = list(_lay_out(table, room, _SIZE))
    for number, (columns, widths, rows) in enumerate(pages, start=1):
        slide = deck.slide(surround, number, len(pages))
        spare = max(room.height - sum(row.height for row in rows), 0)
        stretch = min(spare / len(rows), _MOST_STRETCH if len(pages) == 1 else 2)
        rows = [rows[0], *(replace(row, height=row.height + stretch) for row in rows[1:])]
        area = room.first(sum(row.height for row in rows))
        name = cleaned(table.caption)
        slide.add("table", name=name, area=area, widths=widths, rows=rows, padding=_PADDING)
        for at, width, right in zip(columns, widths, accumulate(widths), strict=True):
            head = replace(band, left=band.left + right - width, width=width)
            slide.pictures(table.pictures.get(at, ()), head.inset(left=4, right=4))
        for text in (text for row in rows for text in row.in_full):
            slide.note(text)


def _lay_out(
    table: TableBlock, room: Area, size: float
) -> Iterator[tuple[list[int], list[float], list[SlideRow]]]:
    """Yield each slide's columns, their widths and its rows."""
    plain = [row for row in table.rows if not _is_stem(row)]
    columns = table.filled()
    cells: dict[int, list[CellText]] = {}
    centred = {at for at in columns[1:] if any(_is_number(row[at]) for row in plain)}
    for at in columns:
        header = [Passage.of(table.header[at], size, bold=True)]
        own = [header, *(_text(row[at], size) for row in plain)]
        cells[at] = [[replace(p, align="ctr") for p in c] for c in own] if at in centred else own
    needs = {
        at: _needs(cells[at], first=at == columns[0], wraps=at not in centred) for at in columns
    }
    for shown in _column_sets(columns, needs, room.width):
        widths = _widths([needs[at] for at in shown], room.width)
        texts = zip(*(cells[at] for at in shown), strict=True)
        header_row = _row(next(texts), widths, room.height / 4)
        height = room.height - header_row.height
        rows = [
            replace(_row([_text(row[0], size, bold=True)], [room.width], height / 3), spans=True)
            if _is_stem(row)
            else replace(_row(next(texts), widths, height / 2), marked=_marked(row, shown))
            for row in table.rows
        ]
        starts = [isinstance(row[0], Captioned) for row in table.rows]
        yield from ((shown, widths, [header_row, *page]) for page in _pages(rows, starts, height))


def _is_stem(row: Sequence[TableCell]) -> bool:
    return isinstance(row[0], Captioned) and row[1:] != [] and all(c is None for c in row[1:])


def _is_number(cell: TableCell) -> bool:
    return isinstance(cell, int | float | Figure | FigureRange | ShownEstimate)


def _marked(row: Sequence[TableCell], columns: Sequence[int]) -> set[int]:
    cells = enumerate(row[at] for at in columns)
    return {
        at for at, c in cells if isinstance(c, ShownEstimate) and any(map(str.isalpha, c.marks))
    }


def _text(cell: TableCell, size: float, *, bold: bool = False) -> CellText:
    match cell:
        case Captioned():
            aside = [Passage.of(cell.aside, size * _SMALL, muted=True)] if cell.aside else []
            return [Passage.of(cell.text, size, bold=bold), *aside]
        case ShownEstimate():
            margin = str(replace(cell, marks="")).removeprefix(str(cell.centre))
            phrases = [
                Phrase(str(cell.centre), bold=True),
                Phrase(margin, muted=True, scale=_SMALL),
            ]
            marks = [Phrase(f" {cleaned(cell.marks)}", bold=True)] if cell.marks else []
            return [Passage([*phrases, *marks], size)]
        case int():
            return [Passage.of(f"{cell:,}", size)]
        case float() | None:
            return [Passage.of(figure(cell), size, muted=cell is None)]
        case _:
            return [Passage.of(str(cell), size)]


def _needs(cells: Sequence[CellText], *, first: bool, wraps: bool) -> tuple[float, float]:
    """Return the least width that a column can do with, and the width at which nothing wraps."""
    passages = [passage for cell in cells for passage in cell]
    whole = max(passage.width for passage in passages)
    least = min(max(passage.longest_word for passage in passages), _WIDEST_WORD)
    if wraps:
        least = max(least, min(whole, _LEAST_FIRST if first else _LEAST_TEXT))
    else:
        figures = max(passage.width for cell in cells[1:] for passage in cell)
        least = max(least, min(figures, _WIDEST_WORD), min(whole / 3, _WIDEST_WORD))
        whole = max(least, min(whole, _LEAST_TEXT))
    return least + 2 * _PADDING[0] + 1, whole + 2 * _PADDING[0] + 1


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
    spare = width - sum(least for least, _ in needs)
    wants = [min(whole, width * 0.6) - least for least, whole in needs]
    share = min(spare / max(sum(wants), 1), 1) if spare > 0 else 0
    widths = [least + max(want, 0) * share for (least, _), want in zip(needs, wants, strict=True)]
    return [each + (width - sum(widths)) / len(widths) for each in widths]


def _row(cells: Sequence[CellText], widths: Sequence[float], tallest: float) -> SlideRow:
    """Return a row, whose text is shortened where it would be taller than `tallest`."""
    fitted: list[CellText] = []
    in_full, height = [], 0.0
    for cell, outer in zip(cells, widths, strict=True):
        width, most = outer - 2 * _PADDING[0], tallest - 2 * _PADDING[1]
        if (own := height_of(cell, width)) > most:
            in_full.append(" ".join(passage.text for passage in cell))
            rest = [passage.within(width, most / 3) for passage in cell[1:]]
            cell = [cell[0].within(width, most - height_of(rest, width)), *rest]
            own = height_of(cell, width)
        fitted.append(cell)
        height = max(height, own)
    return SlideRow(fitted, height + 2 * _PADDING[1], in_full=in_full)


def _pages(rows: Sequence[SlideRow], starts: Sequence[bool], height: float) -> list[list[SlideRow]]:
    """Return the rows of each slide. A heading's rows stay together if one slide can hold them.

    `starts` says of each row whether it begins something new, and so ends the heading before it.
    """
    runs: list[list[SlideRow]] = []
    for row, start in zip(rows, starts, strict=True):
        if start or not runs or not runs[-1][0].spans:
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
