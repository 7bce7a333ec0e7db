"""Renders a document's data as an Excel workbook, with a sheet for each section."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..tables.files import replacing
from ..text import printable
from .document import BANNERS, Captioned, Document, Section, TableBlock, TableCell, Text
from .figures import UNCHECKED, Figure, ShownEstimate

if TYPE_CHECKING:
    from xlsxwriter import Workbook

# These are Excel's limits, less some room for the title and the notes.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_000, 16_384, 32_000
_NARROWEST, _WIDEST, _WIDEST_ALONE = 11, 36, 120  # The widths of columns are in characters.
_LINE, _TALLEST = 15, 409  # The heights of rows are in points.
_HEADER_ROW = 2
_HEADER = {"bold": True, "text_wrap": True, "font_color": "white", "bg_color": "#17467d"}
_NUMBER = {"align": "center", "valign": "top"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "note": {"italic": True, "font_color": "#17467d"},
    "header": _HEADER,
    "number header": _HEADER | {"align": "center"},
    "text": {"text_wrap": True, "valign": "top"},
    "wording": {"bold": True, "text_wrap": True, "valign": "top"},
    "small print": {"text_wrap": True, "valign": "top", "font_color": "#55606e"},
    "span": {
        "align": "center",
        "text_wrap": True,
        "bg_color": "#e6eefa",
        "border": 1,
        "border_color": "white",
    },
    "letters": {"align": "center", "bold": True, "text_wrap": True, "font_color": "#8f3c06"},
    "small print, centred": {"align": "center", "text_wrap": True, "font_color": "#55606e"},
}
_QUIET = {"font_color": "#55606e"}
_BANNER_LABEL, _BANNER_COLUMN = 46, 13


def write_workbook(document: Document, path: Path) -> None:
    """Write a sheet for each section of the document's data. Figures stay unrounded numbers."""
    from xlsxwriter import Workbook

    with (
        replacing(path) as partial,
        partial.open("wb") as stream,
        Workbook(stream, {"in_memory": True}) as book,
    ):
        for section in document.sections("data"):
            writer = _BannerWriter if section.anchor == BANNERS else _FlatWriter
            writer(book, section).write(document)


def as_cell_text(text: str) -> str:
    """Return text that a cell can hold, and that XlsxWriter will not take for its own markup."""
    text = printable(text).encode(errors="backslashreplace").decode()
    if len(text) > _MOST_CHARACTERS:
        text = f"{text[:_MOST_CHARACTERS]}…"
    return f"\N{WORD JOINER}{text}" if text.startswith("<r>") else text


def _number_format(figure: Figure) -> str:
    """Return the spreadsheet's number format that shows a figure with its decimals and its sign."""
    decimals = f".{'0' * figure.decimals}" if figure.decimals else ""
    form = f"0{decimals}%" if figure.unit else f"#,##0{decimals}"
    form += f'"{figure.suffix}"' if figure.suffix else ""
    return {"": form, "+": f"+{form};-{form};{form}", "±": f'"±"{form}'}[figure.sign]


def _in_points(figure: Figure) -> Figure:
    """Return a net score from -100 to 100, since a cell shows a share only with a % sign."""
    return Figure(100 * figure.value, figure.decimals, "", figure.sign)


def _lines(text: str, width: int) -> int:
    """Return about how many lines a text takes in a column, where some characters are two wide."""
    from rich.cells import cell_len

    return sum(cell_len(line) // (width - 1) + 1 for line in text.splitlines())


class _SheetWriter:
    """Writes text and figures to the sheet of one section."""

    def __init__(self, book: "Workbook", section: Section) -> None:
        self._notes = [block.text for block in section.blocks if isinstance(block, Text)]
        self._sheet = book.add_worksheet(section.title)
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._numeric = cache(
            lambda form, quiet: book.add_format(
                _NUMBER | {"num_format": form} | (_QUIET if quiet else {})
            )
        )

    def _title(self, document: Document) -> None:
        self._text(0, 0, " | ".join(filter(None, [document.title, document.population])), "title")
        self._text(1, 0, document.origin, "note")

    def _figure(self, row: int, column: int, figure: Figure, *, quiet: bool = False) -> None:
        form = self._numeric(_number_format(figure), quiet)
        self._sheet.write_number(row, column, figure.value, form)

    def _text(self, row: int, column: int, text: str, style: str) -> None:
        """Write a cell as text, so that it never becomes a formula, a link or markup."""
        self._sheet.write_string(row, column, as_cell_text(text), self._styles[style])


class _FlatWriter(_SheetWriter):
    """Writes a section's one table under the document's title, and its text under the table."""

    def __init__(self, book: "Workbook", section: Section) -> None:
        [table] = (block for block in section.blocks if isinstance(block, TableBlock))
        used = [at for at in range(len(table.header)) if any(row[at] for row in table.rows)]
        if len(table.rows) > _MOST_ROWS or len(used) > _MOST_COLUMNS:
            raise InputError(f"The {section.title} sheet is more than Excel holds. Use the JSON.")
        self._header = [table.header[at] for at in used]
        self._rows = [[row[at] for at in used] for row in table.rows]
        self._widths = [self._width(column) for column in range(len(used))]
        super().__init__(book, section)

    def write(self, document: Document) -> None:
        sheet, rows = self._sheet, self._rows
        self._title(document)
        self._row(_HEADER_ROW, self._header, "header")
        for column, name in enumerate(self._header):
            if any(isinstance(row[column], Figure) for row in rows):
                self._text(_HEADER_ROW, column, name, "number header")
        for at, row in enumerate(rows, start=_HEADER_ROW + 1):
            self._row(at, row, "text")
        for at, note in enumerate(self._notes, start=_HEADER_ROW + len(rows) + 2):
            self._text(at, 0, note, "note")
        for column, width in enumerate(self._widths):
            sheet.set_column(column, column, width)
        sheet.freeze_panes(_HEADER_ROW + 1, 1)
        sheet.repeat_rows(0, _HEADER_ROW)
        sheet.repeat_columns(0)
        sheet.set_landscape()
        sheet.fit_to_pages(math.ceil(sum(self._widths) / 260), 0)

    def _width(self, column: int) -> int:
        cells = (row[column] for row in self._rows)
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
        return min(max(longest + 2, _NARROWEST), _WIDEST if self._header[2:] else _WIDEST_ALONE)

    def _row(self, at: int, cells: Sequence[TableCell], style: str) -> None:
        """Write one row, and make it tall enough for its longest text once that has wrapped."""
        lines = 1
        for column, (cell, width) in enumerate(zip(cells, self._widths, strict=True)):
            if isinstance(cell, Figure):
                self._figure(at, column, cell)
            elif cell:
                self._text(at, column, text := str(cell), style)
                lines = max(lines, _lines(text, width))
        self._sheet.set_row(at, min(lines * _LINE, _TALLEST))


class _BannerWriter(_SheetWriter):
    """Writes the notes on a section's banner tables, and then the tables one under another.

    An answer has a row of estimates, a row of their margins, and a row of letters if it has any.
    """

    def __init__(self, book: "Workbook", section: Section) -> None:
        self._tables = [block for block in section.blocks if isinstance(block, TableBlock)]
        self._columns = len(self._tables[0].header)
        rows = sum(3 * len(table.rows) + 12 for table in self._tables)
        if rows > _MOST_ROWS or self._columns > _MOST_COLUMNS:
            raise InputError(f"The {section.title} sheet is more than Excel holds. Use the JSON.")
        self._at = _HEADER_ROW
        """The next row to write."""
        super().__init__(book, section)

    def write(self, document: Document) -> None:
        sheet = self._sheet
        self._title(document)
        for note in self._notes:
            self._across(note, "small print")
        starts = []
        for table in self._tables:
            self._at += 1
            starts.append(self._at)
            self._table(table)
        sheet.set_column(0, 0, _BANNER_LABEL)
        sheet.set_column(1, self._columns - 1, _BANNER_COLUMN)
        sheet.hide_gridlines(2)
        sheet.freeze_panes(_HEADER_ROW, 1)
        sheet.repeat_rows(0, 1)
        sheet.repeat_columns(0)
        sheet.set_landscape()
        sheet.set_h_pagebreaks(starts)
        sheet.fit_to_pages(math.ceil((_BANNER_LABEL + _BANNER_COLUMN * self._columns) / 260), 0)

    def _table(self, table: TableBlock) -> None:
        self._across(table.caption, "wording")
        for line in table.about:
            self._across(line, "small print")
        start = lines = 0
        for name, width in table.spans:
            if name:
                self._merged(start, width, name, "span")
                lines = max(lines, _lines(name, width * _BANNER_COLUMN))
            start += width
        self._next(lines)
        self._words(table.header, "header", "number header")
        for label, *cells in table.rows:
            self._answer(label, cells)
        for row in table.foot:
            for column, cell in enumerate(row):
                if isinstance(cell, Figure):
                    self._figure(self._at, column, cell, quiet=True)
            words = [cell if isinstance(cell, str) else "" for cell in row]
            self._words(words, "small print", "small print, centred")

    def _answer(self, label: TableCell, cells: Sequence[TableCell]) -> None:
        shown = {at: c for at, c in enumerate(cells, start=1) if isinstance(c, ShownEstimate)}
        for column, cell in shown.items():
            net = cell.centre.unit == "points"
            self._figure(self._at, column, _in_points(cell.centre) if net else cell.centre)
            if cell.margin:
                margin = _in_points(cell.margin) if net else cell.margin
                self._figure(self._at + 1, column, margin, quiet=True)
            else:
                self._text(self._at + 1, column, UNCHECKED, "small print, centred")
        if isinstance(label, Captioned):
            self._words(["\n".join(filter(None, [label.text, label.aside]))], "wording")
        else:
            self._words([str(label)], "text")
        if shown:
            self._words(["  margin"], "small print")
        if any(cell.marks for cell in shown.values()):
            marks = (shown[at].marks if at in shown else "" for at in range(1, self._columns))
            self._words(["  letters and marks", *marks], "small print", "letters")

    def _words(self, texts: Sequence[str], first_style: str, style: str = "") -> None:
        """Write the text of the current row, and move to the next."""
        for column, text in enumerate(texts):
            if text:
                self._text(self._at, column, text, style if column else first_style)
        widths = [_BANNER_LABEL, *[_BANNER_COLUMN] * len(texts[1:])]
        self._next(max(map(_lines, texts, widths)))

    def _across(self, text: str, style: str) -> None:
        """Write a row of one text, which wraps within the columns that fit on a screen."""
        width = min(self._columns, 7)
        self._merged(0, width, text, style)
        self._next(_lines(text, _BANNER_LABEL + _BANNER_COLUMN * (width - 1)))

    def _merged(self, start: int, width: int, text: str, style: str) -> None:
        if width > 1:
            last = start + width - 1
            self._sheet.merge_range(self._at, start, self._at, last, "", self._styles[style])
        self._text(self._at, start, text, style)

    def _next(self, lines: int) -> None:
        self._sheet.set_row(self._at, min(max(lines, 1) * _LINE, _TALLEST))
        self._at += 1
