"""Reads the text layer of a PDF, in the order in which it was drawn.

That order keeps a wrapped cell or a column whole, which sorting the lines from top to bottom would
not. Text boxes and pictures are often drawn last, so they are moved to the gap that they fill.
"""

import io
import re
import threading
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..notices import Notice
from ..tables import limits
from .content import ICON_POINTS, DocumentText, PictureMarks, too_long

_ONE_AT_A_TIME = threading.Lock()  # PDFium is not thread-safe.
_BROKEN = "\ufffe"  # PDFium puts this, or \x02, for a hyphen that ends a line.
_FEWEST_LETTERS = 20
"""A page with a picture and fewer letters than this is taken for a scan."""
_MOST_PIXELS = 50_000_000
_MARGIN = 60
"""Running headers and footers lie within this many points of the page's top or foot."""


@dataclass(slots=True)
class _PrintedLine:
    """A line of text or a picture. Heights are in points above the foot of the page."""

    text: str
    top: float
    bottom: float
    picture: bytes | None = None
    lefts: list[float] = field(default_factory=list)
    """Where each of its cells starts. Tabs separate the cells in the text."""


def read_pdf(path: Path) -> DocumentText:
    """Return the text and pictures of a PDF, or raise InputError if it is locked or a scan."""
    import pypdfium2

    try:
        with _ONE_AT_A_TIME, closing(pypdfium2.PdfDocument(path)) as pdf:
            pages, scanned = _pages(path, pdf)
    except pypdfium2.PdfiumError as error:
        if re.search("password|security", str(error), re.IGNORECASE):
            raise InputError(
                f"{path}: this PDF is locked. Save a copy without the password."
            ) from None
        raise InputError(f"{path}: this PDF is damaged. Save or export it again.") from None
    if len(scanned) == len(pages) or not any(map(_letters, pages)):
        raise InputError(
            f"{path}: this PDF has no text, as it is a scan or is empty. Give the Word file, or "
            "run text recognition (OCR) on it first."
        )
    notes = []
    if scanned:
        numbers = ", ".join(map(str, scanned))
        notes.append(Notice(f"Page(s) {numbers} hold a picture and no text, so nothing was read."))
    gallery = PictureMarks()
    # A picture at the same height on every page is part of the letterhead.
    seen = Counter(key for page in pages for key in {(x.picture, round(x.top)) for x in page})
    text = "\n\n".join(
        "\n".join(
            line.text if line.picture is None else gallery.mark(line.picture or None)
            for line in page
            if line.picture is None or not 1 < len(pages) == seen[line.picture, round(line.top)]
        )
        for page in pages
    )
    return gallery.around(path, _rejoined(text), notes)


def _pages(path: Path, pdf: Any) -> tuple[list[list[_PrintedLine]], list[int]]:
    """Return each page's lines, and the numbers of the pages that seem to be scans."""
    if len(pdf) > limits.DOCUMENT_PAGES:
        raise InputError(
            f"{path}: it is over the limit of {limits.DOCUMENT_PAGES} pages. Save the "
            "questionnaire's pages alone."
        )
    pages: list[list[_PrintedLine]] = []
    scanned = []
    characters = size = 0
    running: set[tuple[str, int]] = set()
    for number, page in enumerate(pdf, start=1):
        layer = page.get_textpage()
        if (characters := characters + layer.count_chars()) > limits.DOCUMENT_CHARACTERS:
            raise too_long(path)
        lines = _without_running_lines(_text_lines(layer), number, page.get_height(), running)
        lines, pictures = _in_reading_order(lines), _pictures(page)
        if pages and pages[-1] and lines and _continue_cell(pages[-1][-1], lines[0]):
            del lines[0]
        if pictures and _letters(lines) < _FEWEST_LETTERS:
            scanned.append(number)
        for picture in pictures:
            size += len(picture.picture or b"")
            if size > limits.DOCUMENT_UNPACKED_BYTES:
                picture.picture = b""
            lines.insert(_place_below(picture, lines), picture)
        pages.append(lines)
    return pages, scanned


def _without_running_lines(
    lines: list[_PrintedLine], number: int, height: float, running: set[tuple[str, int]]
) -> list[_PrintedLine]:
    """Drop the lines that an earlier page had at the same place in its margin, and add the rest."""
    kept = []
    for line in lines:
        key = re.sub(rf"\b{number}\b", "#", line.text, count=1), round(line.top)
        if key not in running:
            kept.append(line)
        if line.top < _MARGIN or line.bottom > height - _MARGIN:
            running.add(key)
    return kept


def _continue_cell(last: _PrintedLine, first: _PrintedLine) -> bool:
    """Add a page's first line to the cell that the page break cut, and return whether it did."""
    if len(last.lefts) < 2 or len(first.lefts) != 1 or not first.text[0].islower():
        return False
    cells = last.text.split("\t")
    for at, left in enumerate(last.lefts[:-1]):
        if abs(left - first.lefts[0]) < 1 and len(cells[at]) > 10:
            cells[at] += f" {first.text}"
            last.text = "\t".join(cells)
            return True
    return False


def _letters(lines: list[_PrintedLine]) -> int:
    return sum(character.isalpha() for line in lines for character in line.text)


def _text_lines(layer: Any) -> list[_PrintedLine]:
    """Return a page's lines as drawn, with a tab wherever a wide gap separates two cells."""
    from pypdfium2.raw import FPDFText_GetUnicode

    lines: list[_PrintedLine] = []
    gap, last = "", None
    for index in range(layer.count_chars()):
        character = chr(FPDFText_GetUnicode(layer, index)).replace("\x02", _BROKEN)
        if character.isspace():
            gap = " "
            continue
        left, bottom, right, top = layer.get_charbox(index, loose=True)
        if last is None or not lines[-1].bottom <= (top + bottom) / 2 <= lines[-1].top:
            # A line that starts higher up and further right opens the next cell of a wrapped row.
            next_cell = last is not None and left > last[1] and 0 < top - lines[-1].top < 150
            lines.append(_PrintedLine("| " * next_cell + character, top, bottom, lefts=[left]))
        else:
            apart = max(left - last[1], last[0] - right) > 0.7 * (top - bottom)
            lines[-1].lefts += [left] if apart else []
            lines[-1].text += ("\t" if apart else gap) + character
            lines[-1].top, lines[-1].bottom = max(lines[-1].top, top), min(lines[-1].bottom, bottom)
        gap, last = "", (left, right)
    for line in lines:  # A character beyond the first plane comes as two halves.
        line.text = line.text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return lines


def _in_reading_order(lines: list[_PrintedLine]) -> list[_PrintedLine]:
    """Move each block of lines that was drawn into an empty band higher up to that place."""
    blocks: list[list[_PrintedLine]] = []
    for line in lines:
        above = blocks[-1][-1] if blocks else None
        if above and 0 < above.top - line.top < 3 * (line.top - line.bottom):
            blocks[-1].append(line)
        else:
            blocks.append([line])
    ordered: list[_PrintedLine] = []
    for block in blocks:
        top, bottom = block[0].top - 1, block[-1].bottom + 1
        beside_another = any(line.bottom < top and line.top > bottom for line in ordered)
        at = len(ordered) if beside_another else _place_below(block[0], ordered)
        ordered[at:at] = block
    return ordered


def _place_below(new: _PrintedLine, lines: list[_PrintedLine]) -> int:
    """Return the position that follows the last line that starts above `new`."""
    return max((at + 1 for at, line in enumerate(lines) if line.top > new.top), default=0)


def _pictures(page: Any) -> list[_PrintedLine]:
    """Return a page's pictures. One that cannot be saved has empty content."""
    import pypdfium2

    found = []
    for image in page.get_objects(filter=[pypdfium2.raw.FPDF_PAGEOBJ_IMAGE]):
        left, bottom, right, top = image.get_bounds()
        if max(right - left, top - bottom) <= ICON_POINTS:
            continue
        width, height = image.get_px_size()
        content = io.BytesIO()
        if width * height <= _MOST_PIXELS:
            try:
                image.get_bitmap().to_pil().save(content, "PNG", compress_level=1)
            except pypdfium2.PdfiumError:
                content = io.BytesIO()
        found.append(_PrintedLine("", top, bottom, content.getvalue()))
    return found


def _rejoined(text: str) -> str:
    """Join the words that a line's end broke. The hyphen stays where it seems to be the word's."""
    folded = text.casefold()

    def join(match: re.Match[str]) -> str:
        own = not match[2][0].islower() or f"{match[1]}-{match[2]}".casefold() in folded
        return f"{match[1]}{'-' if own else ''}{match[2]}"

    broken = re.compile(rf"(?<!\w)(\w+)[{_BROKEN}\xad]\n?(\w+)")
    return broken.sub(join, broken.sub(join, text)).replace(_BROKEN, "-")
