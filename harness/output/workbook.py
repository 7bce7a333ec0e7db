"""Renders a document's flat tables as an Excel workbook, with a sheet for each."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..tables.files import replacing
from ..text import printable
from .document import Document, Section, TableBlock, TableCell, Text
from .figures import Figure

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
}


def write_workbook(document: Document, path: Path) -> None:
    """Write a sheet for each section of the document's data. Figures stay unrounded numbers."""
    from xlsxwriter import Workbook

    with (
        replacing(path) as partial,
        partial.open("wb") as stream,
        Workbook(stream, {"in_memory": True}) as book,
    ):
        for section in document.sections("data"):
            _SheetWriter(book, section).write(document)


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
    return {"": form, "+": f"+{form};-{form};{form}", "±": f'"±"{form}'}[figure.sign]


class _SheetWriter:
    """Writes a section's one table under the document's title, and its text under the table."""

    def __init__(self, book: "Workbook", section: Section) -> None:
        [table] = (block for block in section.blocks if isinstance(block, TableBlock))
        used = [at for at in range(len(table.header)) if any(row[at] for row in table.rows)]
        if len(table.rows) > _MOST_ROWS or len(used) > _MOST_COLUMNS:
            raise InputError(f"The {section.title} sheet is more than Excel holds. Use the JSON.")
        self._header = [table.header[at] for at in used]
        self._rows = [[row[at] for at in used] for row in table.rows]
        self._notes = [block.text for block in section.blocks if isinstance(block, Text)]
        self._widths = [self._width(column) for column in range(len(used))]
        self._sheet = book.add_worksheet(section.title)
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._numeric = cache(lambda form: book.add_format(_NUMBER | {"num_format": form}))

    def write(self, document: Document) -> None:
        sheet, rows = self._sheet, self._rows
        self._text(0, 0, " | ".join(filter(None, [document.title, document.population])), "title")
        self._text(1, 0, document.origin, "note")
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
                form = self._numeric(_number_format(cell))
                self._sheet.write_number(at, column, cell.value, form)
            elif cell:
                self._text(at, column, text := str(cell), style)
                wrapped = (len(line) // (width - 1) + 1 for line in text.splitlines())
                lines = max(lines, sum(wrapped))
        self._sheet.set_row(at, min(lines * _LINE, _TALLEST))

    def _text(self, row: int, column: int, text: str, style: str) -> None:
        """Write a cell as text, so that it never becomes a formula, a link or markup."""
        self._sheet.write_string(row, column, as_cell_text(text), self._styles[style])
