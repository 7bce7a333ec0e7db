"""A report's tables as an Excel workbook."""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..tables.files import replacing
from ..text import printable
from .brief import Brief
from .sheets import Number, Sheet, sheets

if TYPE_CHECKING:
    from xlsxwriter import Workbook

_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_000, 16_384, 32_000  # Excel's, about.
_NARROWEST, _WIDEST, _WIDEST_ALONE = 11, 36, 120  # In characters.
_LINE, _TALLEST = 15, 409  # In points.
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


def write_workbook(brief: Brief, path: Path) -> None:
    from xlsxwriter import Workbook

    with (
        replacing(path) as partial,
        partial.open("wb") as stream,
        Workbook(stream, {"in_memory": True}) as book,
    ):
        for sheet in sheets(brief):
            _Writer(book, sheet).write(brief)


class _Writer:
    def __init__(self, book: "Workbook", sheet: Sheet) -> None:
        self._sheet, self._cells = sheet, book.add_worksheet(sheet.name)
        self._styles = {name: book.add_format(style) for name, style in _STYLES.items()}
        self._numeric = cache(lambda form: book.add_format(_NUMBER | {"num_format": form}))
        self._header = [name for name in sheet.rows[0] if any(row[name] for row in sheet.rows)]
        if len(sheet.rows) > _MOST_ROWS or len(self._header) > _MOST_COLUMNS:
            raise InputError(f"The {sheet.name} sheet is more than Excel holds. Use the JSON.")
        self._widths = [self._width(name) for name in self._header]

    def write(self, brief: Brief) -> None:
        cells, rows = self._cells, self._sheet.rows
        self._text(0, 0, " | ".join(filter(None, [brief.title, brief.population])), "title")
        self._text(1, 0, brief.origin, "note")
        self._row(_HEADER_ROW, self._header, "header")
        for column, name in enumerate(self._header):
            if any(isinstance(row[name], Number) for row in rows):
                self._text(_HEADER_ROW, column, name, "number header")
        for at, row in enumerate(rows, start=_HEADER_ROW + 1):
            self._row(at, [row[name] for name in self._header], "text")
        for at, note in enumerate(self._sheet.notes, start=_HEADER_ROW + len(rows) + 2):
            self._text(at, 0, note, "note")
        for column, width in enumerate(self._widths):
            cells.set_column(column, column, width)
        cells.freeze_panes(_HEADER_ROW + 1, 1)
        cells.repeat_rows(0, _HEADER_ROW)
        cells.repeat_columns(0)
        cells.set_landscape()
        cells.fit_to_pages(math.ceil(sum(self._widths) / 260), 0)

    def _width(self, name: str) -> int:
        values = (row[name] for row in self._sheet.rows)
        longest = max((len(value) for value in values if isinstance(value, str)), default=0)
        return min(max(longest + 2, _NARROWEST), _WIDEST if self._header[2:] else _WIDEST_ALONE)

    def _row(self, at: int, values: Sequence[str | Number | None], style: str) -> None:
        lines = 1
        for column, (value, width) in enumerate(zip(values, self._widths, strict=True)):
            if isinstance(value, Number):
                self._cells.write_number(at, column, value.value, self._numeric(value.form))
            elif value:
                self._text(at, column, value, style)
                wrapped = (len(line) // (width - 1) + 1 for line in value.splitlines())
                lines = max(lines, sum(wrapped))
        self._cells.set_row(at, min(lines * _LINE, _TALLEST))

    def _text(self, row: int, column: int, text: str, style: str) -> None:
        """Never a formula, a link or markup."""
        text = printable(text).encode(errors="backslashreplace").decode()
        if len(text) > _MOST_CHARACTERS:
            text = f"{text[:_MOST_CHARACTERS]}…"
        if text.startswith("<r>"):  # XlsxWriter would take it for its own markup.
            text = f"\N{WORD JOINER}{text}"
        self._cells.write_string(row, column, text, self._styles[style])
