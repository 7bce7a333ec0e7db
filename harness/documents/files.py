"""Tells a questionnaire document from an export, and reads it or says why it cannot be read."""

import csv
from collections import Counter
from itertools import islice
from pathlib import Path

from ..errors import InputError
from ..notices import Notice
from ..tables import limits
from ..tables.files import check_file, open_text, read_text
from .content import PICTURE_MARK, DocumentText, PictureMarks
from .markdown import read_markdown
from .pdf import read_pdf
from .word import read_word

_WORD, _MARKDOWN = (".docx", ".docm", ".dotx"), (".md", ".markdown")
_UNREAD = (".doc", ".dot", ".rtf", ".odt", ".pages")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # Both an old .doc and a locked .docx start with this.
_LOCKED = "EncryptedPackage".encode("utf-16-le")


def is_document(path: Path) -> bool:
    """Return whether a file is a questionnaire to be read. A .txt that is a table is not."""
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return not _is_table(path)
    return suffix in (".pdf", *_WORD, *_MARKDOWN, *_UNREAD)


def _is_table(path: Path) -> bool:
    """Return whether a text file's first lines are rows of equally many cells, or one column."""
    with open_text(path, max_bytes=limits.FILE_BYTES) as stream:
        lines = [line for line in islice(stream, 300) if line.strip()]
    for separator in "\t,;|":
        try:
            rows = list(csv.reader(lines, delimiter=separator))
        except csv.Error:  # No questionnaire has a line as long as such a cell.
            return True
        if not rows:
            return False
        is_header_only = len(rows) == 1 and len(rows[0]) > 2
        # The sample may end within the second row, which in a Qualtrics export holds all wording.
        is_wide = len(rows[0]) > 7 and (len(rows) <= 2 or len(rows[0]) == len(rows[1]))
        if is_header_only or is_wide:
            return True
        [(width, count)] = Counter(map(len, rows)).most_common(1)
        body = [row for row in rows if len(row) == width]
        # A questionnaire can also have two or three cells a line: a code, and wording or an option.
        asks = sum("?" in "".join(row) for row in body[3:]) > 0.05 * count
        indented = sum(not row[0].strip() for row in body) > 0.4 * count
        is_prose = width < 4 and (asks or (indented and any("?" in line for line in lines)))
        if width > 1 and count >= max(0.8 * len(rows), len(rows) - 8 - len(rows) // 10, 2):
            return not is_prose
        if width > 3 and count >= max(len(rows) - 4, 2):
            return True
    return len(lines) > 10 and len(set(lines)) <= len(lines) / 3 and "?" not in "".join(lines[1:])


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
