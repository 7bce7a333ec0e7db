"""Read the rows of a text table or a workbook, and guess which row is the header.

The header may be below a title, and above the further header rows of Qualtrics or SurveyMonkey. The
same guess picks the separator of a text table and the sheet of a workbook.
"""

import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from statistics import median_low
from typing import IO, TYPE_CHECKING, NamedTuple

from ..errors import InputError
from ..notices import Notice
from ..text import listed, quoted
from . import limits
from .cells import POINT_OR_THOUSANDS, fold, name_key, possible_values
from .files import check_file, line_too_long, too_large

Record = tuple[int, list[str]]
"""A record is the line where a row starts, and the row's cells as the file has them."""

SAMPLE_ROWS = 40
"""The header is sought among this many rows."""
_SURVEYMONKEY_IDS = ["respondentid", "collectorid"]
_SURVEYMONKEY_PARTS = {"Response", "Open-Ended Response"}


class HeaderGuess(NamedTuple):
    """The row that is most likely the header, and how much it looks like one."""

    expected_names: int
    """How many of the expected column names the row holds."""
    fits_rows: bool
    """Whether the row has several cells, and nearly all the rows below it have as many."""
    fits_all: bool
    """Whether every row has that many cells, including any rows above it."""
    names: int
    """How many of the row's cells are filled."""
    row: int

    @property
    def merit(self) -> tuple[int, bool, bool, int]:
        """The key by which guesses under different separators are compared."""
        return self.expected_names, self.fits_rows, self.fits_all, self.names


def guess_header(sample: Sequence[Record], expected: Set[str]) -> HeaderGuess:
    """Guess the row with the most `expected` name keys, or else the first below any title."""
    rows = [[cell.strip() for cell in cells] for _, cells in sample]
    if not rows:
        return HeaderGuess(0, False, False, 0, 0)
    if len(rows) > 1 and has_spanning_questions(rows[0], rows[1]):
        found = len(expected & set(map(name_key, rows[0])))
        return HeaderGuess(found, True, True, _filled(rows[0]), 0)
    hits = [len(expected & set(map(name_key, row))) for row in rows] if expected else [0]
    at, by_shape = hits.index(max(hits)), _below_title(rows)
    # A row with one match below a full row is data, such as an id under unknown column names.
    under_full_row = by_shape < at and _filled(rows[by_shape]) >= _filled(rows[at])
    if not any(hits) or (max(hits) == 1 and under_full_row and len(rows[at]) > 1):
        at = by_shape
    fits = len(rows[at]) > 1 and _same_width(rows[at:])
    fits_all = fits and len(set(map(len, rows))) == 1
    return HeaderGuess(max(hits), fits, fits_all, _filled(rows[at]), at)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _below_title(rows: list[list[str]]) -> int:
    """Return the index of the first full row if the rows above it read as a title, or else 0."""
    body = rows[len(rows) // 2 :]
    filled, width = median_low(map(_filled, body)), median_low(map(len, body))
    full = (
        at for at, row in enumerate(rows) if _filled(row) * 2 > filled and len(row) >= width - 1
    )
    at = next(full, 0)
    if at in (0, len(rows) - 1) or any(map(possible_values, rows[at])):
        return 0
    could_be_a_name = at == 1 and len(rows[0]) == 1 and " " not in rows[0][0]
    if could_be_a_name and not _differs_from_rest(rows[at], rows[at + 1 :]):
        return 0
    return at if _same_width(rows[at:]) else 0


def _differs_from_rest(row: list[str], rest: list[list[str]]) -> bool:
    """Return whether the row stands over numbers or categories, and holds none of them itself."""
    columns = list(zip(*rest, strict=False))
    return not any(cell in column for cell, column in zip(row, columns, strict=False)) and any(
        len(set(column)) < len(column) or any(map(possible_values, column)) for column in columns
    )


def _same_width(rows: list[list[str]]) -> bool:
    """Return whether nearly all rows are as wide as the first. The others are reported later."""
    return sum(len(row) == len(rows[0]) for row in rows) >= 0.8 * len(rows)


def has_surveymonkey_ids(header: Sequence[str]) -> bool:
    """Return whether a header begins with the two columns that SurveyMonkey puts first."""
    return [name_key(name).replace("_", "") for name in header[:2]] == _SURVEYMONKEY_IDS


def has_spanning_questions(header: Sequence[str], below: Sequence[str]) -> bool:
    """Return whether these are SurveyMonkey's two header rows: questions, then their parts."""
    if not 1 < len(header) <= len(below):
        return False
    if has_surveymonkey_ids(header):
        return not below[0].strip() and any(map(str.strip, below))
    under_names = {cell.strip() for name, cell in zip(header, below, strict=False) if name.strip()}
    spans = all(name.strip() or cell.strip() for name, cell in zip(header, below, strict=False))
    return spans and _filled(list(header)) > 1 and bool(under_names & _SURVEYMONKEY_PARTS)


def qualtrics_rows(header: Sequence[str], below: Sequence[Record]) -> int:
    """Return how many rows under the header hold Qualtrics' question wording and import ids."""
    for count, (_, cells) in enumerate(below[:2], start=1):
        if any(cell.replace("'", '"').lstrip().startswith('{"ImportId"') for cell in cells):
            return count
    if not below:
        return 0
    pairs = {(name_key(a), name_key(b)) for a, b in zip(header, below[0][1], strict=False)}
    known = {("startdate", "start_date"), ("responseid", "response_id"), ("v1", "responseid")}
    return int(bool(pairs & known))


_SEPARATORS = ",;\t|"


def find_separator(path: Path, stream: io.TextIOWrapper, expected: Set[str]) -> str:
    """Return the separator under which the first rows look most like a table, or else a comma."""

    def merit(separator: str) -> tuple[int, bool, bool, int]:
        sample: list[Record] = []
        with suppress(InputError):  # If it is a real problem, reading reports it later.
            records = delimited_records(path, stream, separator, cut=True)
            sample.extend(islice(records, SAMPLE_ROWS))
        return guess_header(sample, expected).merit

    return max(_SEPARATORS, key=merit)


def delimited_records(
    path: Path,
    stream: io.TextIOWrapper,
    separator: str,
    *,
    cut: bool = False,
    keep_first: bool = False,
) -> Iterator[Record]:
    """Yield the rows of a text table that are not blank, and with `keep_first` a blank first row.

    Quoting is strict, because a quote left open would swallow the rows after it. A row past the
    limit of columns is refused, or with `cut` shortened to the limit.
    """
    stream.seek(0)
    csv.field_size_limit(max(csv.field_size_limit(), limits.CELL_CHARACTERS))
    reader = csv.reader(
        _lines(path, stream), delimiter=separator, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            if cut:
                del cells[limits.COLUMNS :]
            if len(cells) > limits.COLUMNS:
                raise InputError(
                    f"{path}, line {line}: the row is over the limit of {limits.COLUMNS:,} columns."
                )
            if any(map(str.strip, cells)) or (keep_first and line == 1):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = (
            f"a cell is over the limit of {limits.CELL_CHARACTERS:,} characters, or a quote is open"
            if "field limit" in str(error)
            else "a quote is left open, or text follows it"
        )
        raise InputError(
            f'{path}, line {line}: {cause}. Quote a whole cell, and write "" for a quote inside it.'
        ) from None


def _lines(path: Path, stream: io.TextIOWrapper) -> Iterator[str]:
    number = 0
    while line := stream.readline(limits.LINE_CHARACTERS + 1):
        number += 1
        if len(line) > limits.LINE_CHARACTERS:
            raise line_too_long(path, number)
        if "\0" in line:
            raise InputError(
                f"{path}, line {number}: the line holds a NUL character, so the file is damaged or "
                "is not text. Remove the character, or save the table again as CSV."
            )
        yield line if line[0] != "\x1a" else "\n"  # DOS programs end a file with Ctrl-Z.


if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(
    rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>]*(?<!/)>"""
)


def is_workbook(path: Path) -> bool:
    """Return whether a file is a workbook, judging by its content: an .xls file is often text."""
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


FULLEST = "*"
"""This stands for the sheet that holds respondents. No sheet can have it as its name."""


def workbook_records(
    path: Path, expected: Set[str], notes: list[Notice], numbers: set[str], name: str | None = None
) -> Iterator[Record]:
    """Return the rows of a workbook's visible sheet with the most `expected` columns.

    If no sheet has any, the first sheet that is a table is read. `name` overrules that with a
    sheet's name, or with `FULLEST`. As the rows are read, `numbers` gains the cells such as 1.125
    that were numbers, and so cannot mean 1125.
    """
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    check_file(path, max_bytes=limits.WORKBOOK_BYTES)
    try:
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            shown = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
            sheets = (sheet for sheet in map(book.get_sheet_by_name, shown) if sheet.start)
            hidden = [other for other in book.sheet_names if other not in shown]
            if name is None:
                best = max(sheets, key=lambda sheet: _merit(sheet, expected), default=None)
            elif name == FULLEST:
                best = max(sheets, key=_repeated_cells, default=None)
            else:
                return _records(
                    book.get_sheet_by_name(_sheet_named(path, name, book.sheet_names)), numbers
                )
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{path}: this is not a readable workbook ({error}). "
            "Save it as .xlsx or CSV, with no password."
        ) from None
    if best is None and hidden:
        raise InputError(f"{path}: only hidden sheets are left to read. Unhide {listed(hidden)}.")
    if best is None:
        return iter(())
    others = [listed(other for other in shown if other != best.name)]
    others += [f"the hidden {listed(hidden)}"] if hidden else []
    if unread := " or ".join(filter(None, others)):
        advice = " Name another with --sheet." if name else ""
        notes.append(Notice(f"{path}: read sheet {quoted(best.name)}, not {unread}.{advice}"))
    return _records(best, numbers)


def _sheet_named(path: Path, wanted: str, names: Sequence[str]) -> str:
    for name in names:
        if fold(name) == fold(wanted):
            return name
    raise InputError(f"{path}: there is no sheet {quoted(wanted)} among {listed(names, most=20)}.")


def _repeated_cells(sheet: "CalamineSheet") -> tuple[int, bool]:
    """Return how much a sheet is like respondents' answers, which repeat down their columns.

    Notes and codebooks repeat little. The count is rounded to a power of two, so that the first of
    two sheets of a like size is taken.
    """
    rows = [cells for _, cells in islice(_records(sheet), SAMPLE_ROWS)]
    columns = [list(filter(None, column)) for column in zip(*rows, strict=True)]
    repeats = sum(len(column) - len(set(column)) for column in columns)
    return (repeats * sheet.height // max(len(rows), 1)).bit_length(), len(columns) > 1


def _merit(sheet: "CalamineSheet", expected: Set[str]) -> tuple[int, bool]:
    guess = guess_header(list(islice(_records(sheet), SAMPLE_ROWS)), expected)
    return guess.expected_names, guess.names > 1


def _records(sheet: "CalamineSheet", numbers: set[str] | None = None) -> Iterator[Record]:
    @cache
    def texts() -> set[str]:
        cells = (cell for row in sheet.iter_rows() for cell in row if isinstance(cell, str))
        return {
            found for cell in cells if "." in cell for found in POINT_OR_THOUSANDS.findall(cell)
        }

    def spelled(value: object) -> str:
        text = _text(value)
        if type(value) is float and numbers is not None and POINT_OR_THOUSANDS.fullmatch(text):
            if text in texts():  # A number is known by its spelling, so no text may share that.
                return f"{text}0"
            numbers.add(text)
        return text

    for line, values in enumerate(sheet.iter_rows(), start=1):
        cells = list(map(spelled, values))
        if any(map(str.strip, cells)):
            yield line, cells


def _text(value: object) -> str:
    """Return a workbook's cell as text, with no decimals for a whole number."""
    if isinstance(value, str):
        return value.replace("\r\n", "\n")
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return str(value.date())
    return str(value)


def _check_size(path: Path) -> None:
    """Refuse a workbook that is too large, before it is loaded.

    One stray cell far from the rest would make a huge grid of a tiny file.
    """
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
    """Return the last row and the last column that are filled in a sheet's XML."""
    rows, letters, tail = 0, {b"A"}, b""
    while block := sheet.read(1 << 20):
        if cells := _FILLED_CELL.findall(tail + block):
            rows = max(rows, *(int(row) for _, row in cells))
            letters.update(column for column, _ in cells)
        tail = block[-200:]
    last = max(letters, key=lambda column: (len(column), column))
    return rows, sum((letter - 64) * 26**place for place, letter in enumerate(reversed(last)))
