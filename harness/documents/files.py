"""Tells a questionnaire document from an export, and reads it or says why it cannot be read."""

from pathlib import Path

from ..errors import InputError
from ..notices import Notice
from ..tables import limits
from ..tables.files import check_file, read_text
from .content import PICTURE_MARK, DocumentText, PictureMarks
from .markdown import read_markdown
from .pdf import read_pdf
from .text_tables import is_table
from .word import read_word

_WORD, _MARKDOWN = (".docx", ".docm", ".dotx"), (".md", ".markdown")
_UNREAD = (".doc", ".dot", ".rtf", ".odt", ".pages")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # Both an old .doc and a locked .docx start with this.
_LOCKED = "EncryptedPackage".encode("utf-16-le")


def is_document(path: Path) -> bool:
    """Return whether a file is a questionnaire to be read. A .txt that is a table is not."""
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return not is_table(path)
    return suffix in (".pdf", *_WORD, *_MARKDOWN, *_UNREAD)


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
