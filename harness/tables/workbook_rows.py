"""Rows of an Excel or OpenDocument workbook, as text."""

import datetime
import re
import zipfile
import zlib
from collections.abc import Iterator, Set
from itertools import islice
from pathlib import Path
from typing import IO, TYPE_CHECKING

from ..errors import InputError
from ..text import listed, quoted
from . import limits
from .encodings import check_file, too_large
from .findings import Findings
from .header import SAMPLE_ROWS, Record, guess_header

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>]*(?<!/)>"""
)


def is_workbook(path: Path) -> bool:
    """Judged by content, since exports named .xls are often text."""
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def workbook_records(path: Path, expected: Set[str], findings: Findings) -> Iterator[Record]:
    """The visible sheet with the most ``expected`` columns, or else the first that is a table."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    check_file(path, max_bytes=limits.WORKBOOK_BYTES)
    try:
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            sheets = (sheet for sheet in map(book.get_sheet_by_name, shown) if sheet.start)
            best = max(sheets, key=lambda sheet: _merit(sheet, expected), default=None)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path}: this is not a readable workbook ({error}). "
            "Save it as .xlsx or CSV, with no password."
        ) from None
    if best is None:
        return iter(())
    if others := [name for name in shown if name != best.name]:
        findings.notes.append(f"{path}: read sheet {quoted(best.name)}, not {listed(others)}.")
    return _records(best)


def _merit(sheet: "CalamineSheet", expected: Set[str]) -> tuple[int, bool]:
    guess = guess_header(list(islice(_records(sheet), SAMPLE_ROWS)), expected)
    return guess.expected_names, guess.names > 1


def _records(sheet: "CalamineSheet") -> Iterator[Record]:
    for line, values in enumerate(sheet.iter_rows(), start=1):
        cells = list(map(_text, values))
        if any(map(str.strip, cells)):
            yield line, cells


def _text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\r\n", "\n")
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)


def _check_size(path: Path) -> None:
    """Measure before loading: one stray cell far from the rest makes a huge grid of a tiny file."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise too_large(path, limits.WORKBOOK_BYTES)
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                with archive.open(name) as sheet:
                    rows, columns = _extent(sheet)
                if rows * columns > limits.WORKBOOK_CELLS:
                    raise InputError(
                        f"{path}: a sheet spans {rows:,} rows by {columns:,} columns, over the "
                        f"limit of {limits.WORKBOOK_CELLS:,} cells. Save the table as CSV."
                    )


def _extent(sheet: IO[bytes]) -> tuple[int, int]:
    rows, letters, tail = 0, {b"A"}, b""
    while block := sheet.read(1 << 20):
        if cells := _FILLED_CELL.findall(tail + block):
            rows = max(rows, *(int(row) for _, row in cells))
            letters.update(column for column, _ in cells)
        tail = block[-200:]
    last = max(letters, key=lambda column: (len(column), column))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
