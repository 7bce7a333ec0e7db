"""Read a file as text within the size limits, and write a file whole or not at all."""

import csv
import gzip
import io
import math
import re
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from ..errors import InputError, did_you_mean
from ..notices import Notice
from . import limits
from .cells import escape

_BLOCK = 1 << 20
_BYTES_A_CHARACTER = 4
_PLAIN_STRETCH = re.compile(rb"[^A-Za-z\x80-\xff][\0-\x7f]*[^A-Za-z\x80-\xff]")
"""ASCII between two word breaks, which reads the same in UTF-8 and in every code page."""
_ENCODINGS = {
    **dict.fromkeys(("ascii", "utf-8", "utf-8-sig"), "UTF-8"),
    **dict.fromkeys(("utf-16", "utf-16-le", "utf-16-be"), "UTF-16"),
    **dict.fromkeys(("utf-32", "utf-32-le", "utf-32-be"), "UTF-32"),
    "cp1252": "Windows-1252",
    "cp1251": "Windows-1251",
}
"""The codecs that a file may be in, each with the name that users know it by."""


def read_text(path: Path, notes: list[Notice] | None = None) -> str:
    r"""Return the text of a small file, with ``\n`` for every line ending.

    If the file is not UTF-8, a note that names its encoding is added to `notes`.
    """
    with open_text(path, max_bytes=limits.TEXT_BYTES, notes=notes) as stream:
        return stream.read()


@contextmanager
def open_text(
    path: Path, *, max_bytes: int, notes: list[Notice] | None = None
) -> Iterator[io.TextIOWrapper]:
    """Open a text file, gzipped or not, as a seekable stream.

    The whole file is checked against the limits before any of it is used. If it is not UTF-8, a
    note that names its encoding is added to `notes`.
    """
    check_file(path, max_bytes=max_bytes)
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        with gzip.open(path) if zipped else path.open("rb") as binary:
            encoding = _encoding(path, _content(path, binary, max_bytes))
            if notes is not None and (name := _ENCODINGS[encoding]) != "UTF-8":
                notes.append(Notice(f"{path}: not UTF-8, so it was read as {name}."))
            binary.seek(0)
            with io.TextIOWrapper(binary, encoding=encoding) as stream:
                yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short ({error}).") from None
    except UnicodeError:
        raise InputError(
            f"{path}: the text is damaged or its encoding unknown. Save it as UTF-8 text."
        ) from None


def check_file(path: Path, *, max_bytes: int) -> None:
    """Raise InputError unless `path` is a readable, regular file within the limit."""
    try:
        if not path.exists():
            beside = [file.name for file in path.parent.glob("*")]
            raise InputError(f"{path}: there is no such file.{did_you_mean(path.name, beside)}")
        if not path.is_file():
            raise InputError(f"{path}: this is a folder or a pipe. Name a saved file.")
        with path.open("rb") as file:
            size = file.seek(0, io.SEEK_END)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read ({error.strerror}).") from None
    if size > max_bytes:
        raise too_large(path, max_bytes)


def too_large(path: Path, max_bytes: int) -> InputError:
    return InputError(
        f"{path}: the content is over the limit of {max_bytes / 1e6:,g} MB. "
        "Check that this is the right file, and remove what the study does not use."
    )


def line_too_long(path: Path, line: int) -> InputError:
    return InputError(
        f"{path}, line {line}: the line is over the limit of "
        f"{limits.LINE_CHARACTERS:,} characters. Check that the file is a table."
    )


def _content(path: Path, binary: io.BufferedIOBase, max_bytes: int) -> bytes:
    """Return all the bytes of a stream, or refuse it at the first block that is over a limit."""
    content = io.BytesIO()
    lines = unbroken = 0
    while block := binary.read(_BLOCK):
        lines += block.count(b"\n") or block.count(b"\r")
        if lines > limits.LINES:
            raise InputError(f"{path}: the file is over the limit of {limits.LINES:,} lines.")
        end = max(block.rfind(b"\n"), block.rfind(b"\r"))
        unbroken = unbroken + len(block) if end < 0 else len(block) - end - 1
        if unbroken > _BYTES_A_CHARACTER * limits.LINE_CHARACTERS:
            raise line_too_long(path, lines + 1)
        if binary.tell() > max_bytes:
            raise too_large(path, max_bytes)
        content.write(block)
    return content.getvalue()


def _encoding(path: Path, content: bytes) -> str:
    """Return the codec that decodes a file's content.

    chardet scores only the first 16 kB that it is given, so it is given the words that matter. In
    UTF-16 and UTF-32, which have NULs, every byte matters.
    """
    import chardet

    words = content if b"\0" in content else _words_beyond_ascii(content)
    found = chardet.detect(
        words, include_encodings=_ENCODINGS, max_bytes=len(words) or 1, compat_names=False
    )
    if found["encoding"] is None:
        raise InputError(f"{path}: this is not a text file. Save it as CSV or UTF-8 text.")
    return found["encoding"]


def _words_beyond_ascii(content: bytes) -> bytes:
    words = _PLAIN_STRETCH.sub(b" ", content).split()
    return b" ".join(word for word in words if not word.isascii())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Provide a temporary file that replaces `path` once the block has ended without an error."""
    target = path.resolve()
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device. Name a file to write.")
        partial.touch()
        try:
            if target.exists():
                partial.chmod(target.stat().st_mode)
            yield partial
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be written ({error.strerror}).") from None


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Stream rows to a UTF-8 CSV file, gzipped if its name ends in ``.gz``.

    None and NaN become empty cells. Text that a spreadsheet would run as a formula gets a leading
    apostrophe, which the readers remove.
    """
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    cell = lru_cache(maxsize=4096, typed=True)(as_written)
    with (
        replacing(path) as partial,
        opener(partial, "wt", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        writer = csv.writer(stream)
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)


def as_written(value: object) -> str:
    """Return the text that stands for a value in a CSV file that simworth writes."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return escape(str(value).replace("\0", "\ufffd"))
