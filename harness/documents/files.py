"""Tells a questionnaire document from an export, and reads it or says why it cannot be read."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest
from pathlib import Path

from ..errors import InputError
from ..importing.wording import is_sentence
from ..notices import Notice
from ..tables import limits
from ..tables.files import check_file, open_text, read_text
from .content import PICTURE_MARK, DocumentText, PictureMarks
from .markdown import read_markdown
from .pdf import read_pdf
from .placing import code_of
from .word import read_word

_WORD, _MARKDOWN = (".docx", ".docm", ".dotx"), (".md", ".markdown")
_UNREAD = (".doc", ".dot", ".rtf", ".odt", ".pages")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # Both an old .doc and a locked .docx start with this.
_LOCKED = "EncryptedPackage".encode("utf-16-le")
_CODE = re.compile(r"\W*(?:[^\W\d]{0,8} ?\d[\w.]{0,6}|\w{0,2})\W*")
_FEWEST_ROWS = 10

Rows = Sequence[Sequence[str]]


def is_document(path: Path) -> bool:
    """Return whether a file is a questionnaire to be read. A .txt that is a table is not."""
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return not _is_table(path)
    return suffix in (".pdf", *_WORD, *_MARKDOWN, *_UNREAD)


def _is_table(path: Path) -> bool:
    """Return whether a text file's first lines are rows of cells, or one column.

    A file that could be either is a table, since a document's whole text is sent to a model.
    """
    with open_text(path, max_bytes=limits.FILE_BYTES) as stream:
        lines = [line for line in islice(stream, 300) if line.strip()]
    try:
        tables = [list(csv.reader(lines, delimiter=separator)) for separator in "\t,;|"]
        spaced = list(csv.reader(map(str.strip, lines), delimiter=" ", skipinitialspace=True))
    except csv.Error:  # No questionnaire has a line as long as such a cell.
        return True
    aligned = [re.split(r" {2,}", line.strip()) for line in lines]
    if not lines or any(map(_each_asks, tables)) or any(map(_heads_lists, (tables[0], aligned))):
        return False
    few_ask = 5 * sum("?" in line for line in lines) < len(lines)
    even = [r for r in (spaced, aligned) if few_ask and _usual_width(r)[1] >= 0.9 * len(r)]
    if any(map(_has_answers, [*tables, *even])):
        return True
    for rows in tables:
        is_header_only = len(rows) == 1 and len(rows[0]) > 2
        # The sample may end within the second row, which in a Qualtrics export holds all wording.
        is_wide = len(rows[0]) > 7 and (len(rows) <= 2 or len(rows[0]) == len(rows[1]))
        if is_header_only or is_wide:
            return True
        width, count = _usual_width(rows)
        body = [row for row in rows if len(row) == width]
        # A questionnaire can also have two or three cells a line: a code, and wording or an option.
        asks = sum(map(_asks, body[3:])) > 0.05 * count
        indented = sum(not row[0].strip() for row in body) > 0.4 * count
        is_prose = width < 4 and (asks or (indented and any("?" in line for line in lines)))
        if width > 1 and count >= max(0.8 * len(rows), len(rows) - 8 - len(rows) // 10, 2):
            return not is_prose
        if width > 3 and count >= max(len(rows) - 4, 2):
            return True
    return len(lines) > 10 and len(set(lines)) <= len(lines) / 3 and "?" not in "".join(lines[1:])


def _usual_width(rows: Rows) -> tuple[int, int]:
    """Return the commonest number of cells in a row, and how many rows have it."""
    return Counter(map(len, rows)).most_common(1)[0]


def _asks(row: Sequence[str]) -> bool:
    """Return whether a row opens with a question, or with a code and then a question."""
    return "?" in "".join(row if _CODE.fullmatch(row[0].strip()) else row[:1])


def _each_asks(rows: Rows) -> bool:
    """Return whether each row has a question of its own, and then its options."""
    asking = {tuple(row[:2]) for row in rows if row[2:] and _asks(row[:2])}
    return len(asking) == len(rows) > 1


def _heads_lists(rows: Rows) -> bool:
    """Return whether numbered questions stand alone, above short rows of options and codes."""
    headings = [row[0] for row in rows if len(row) == 1 and is_sentence(row[0])]
    numbered = sum(bool(code_of(heading)) for heading in headings)
    return _usual_width(rows)[0] in (2, 3) and numbered > max(0.05 * len(rows), 2)


def _has_answers(rows: Rows) -> bool:
    """Return whether some column holds a few short values over and over, as people's answers do."""
    if len(rows) < _FEWEST_ROWS or _usual_width(rows)[0] < 2:
        return False
    for at, column in enumerate(zip_longest(*rows[1:], fillvalue="")):
        counts = Counter(filter(None, map(str.strip, column)))
        repeated = sorted(count for count in counts.values() if count > 1)
        are_codes = at == 0 and any(map(_CODE.fullmatch, counts))
        varies = len(repeated) > 1 and repeated[-2] >= 0.1 * len(column)
        has_wording = any("?" in c or (n == 1 and is_sentence(c)) for c, n in counts.items())
        if varies and sum(repeated) >= 0.9 * len(column) and not (are_codes or has_wording):
            return True
    return False


def read_document(path: Path) -> DocumentText:
    """Return a document's text and pictures, or raise InputError with what to do instead."""
    check_file(path, max_bytes=limits.DOCUMENT_BYTES)
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(1024)
    if start.startswith(_COMPOUND_FILE) and _LOCKED in path.read_bytes():
        raise InputError(f"{path}: this document is locked. Save a copy without the password.")
    if start.startswith((_COMPOUND_FILE, b"{\\rtf")) or suffix in _UNREAD:
        raise InputError(
            f"{path}: this is an old .doc, or another format that cannot be read. Open it, and "
            "save it as .docx."
        )
    if not start:
        document = DocumentText(path, "")
    elif start.startswith(b"%PDF-") or suffix == ".pdf":
        document = read_pdf(path)
    elif suffix in _WORD:
        document = read_word(path)
    elif suffix in _MARKDOWN:
        document = read_markdown(path)
    else:
        notes: list[Notice] = []
        document = PictureMarks().around(path, read_text(path, notes), notes)
    if not any(map(str.isalpha, PICTURE_MARK.sub("", document.text))):
        advice = "Run text recognition (OCR) on its pictures, or type" if document.pictures else ""
        raise InputError(
            f"{path}: this document has no text. "
            + (f"{advice} the questions." if advice else "Check that it is the right file.")
        )
    return document
