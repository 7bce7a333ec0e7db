"""Reading a file as text within the size limits, and writing a file whole or not at all."""

import codecs
import csv
import gzip
import io
import math
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from ..errors import InputError, did_you_mean
from . import limits
from .cells import escape

_BLOCK = 1 << 20
_BYTES_A_CHARACTER = 4
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_RESAVE = "Save it as UTF-8 text."


def read_text(path: Path) -> str:
    """A small text file, decoded, with ``\\n`` for every line ending."""
    with open_text(path, max_bytes=limits.TEXT_BYTES) as stream:
        return stream.read()


@contextmanager
def open_text(path: Path, *, max_bytes: int) -> Iterator[io.TextIOWrapper]:
    """A seekable stream of the file's text. The whole file is checked before any of it is used."""
    check_file(path, max_bytes=max_bytes)
    try:
        with path.open("rb") as file:
            zipped = file.read(2) == b"\x1f\x8b"
        with gzip.open(path) if zipped else path.open("rb") as binary:
            encoding = _encoding(path, binary, max_bytes)
            binary.seek(0)
            with io.TextIOWrapper(binary, encoding=encoding) as stream:
                yield stream
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short ({error}).") from None
    except UnicodeError:
        raise InputError(
            f"{path}: the text is damaged or its encoding unknown. {_RESAVE}"
        ) from None


def check_file(path: Path, *, max_bytes: int) -> None:
    """Refuse anything but a readable, regular file within the limit."""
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


def _blocks(path: Path, binary: io.BufferedIOBase, max_bytes: int) -> Iterator[bytes]:
    binary.seek(0)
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
        yield block


def _encoding(path: Path, binary: io.BufferedIOBase, max_bytes: int) -> str:
    """Windows-1252 is chosen only if no part of the file is UTF-8, so neither is ever garbled."""
    head = binary.read(8)
    if wide := _wide_encoding(head):
        for _ in _blocks(path, binary, max_bytes):
            pass
        return wide
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    valid = stray = 0
    for block in _blocks(path, binary, max_bytes):
        if b"\0" in block:
            raise InputError(f"{path}: this is not a text file. Save it as CSV or UTF-8 text.")
        if not (text := decoder.decode(block)).isascii():
            decoded = text.encode("utf-8", "ignore").decode()
            stray += len(text) - len(decoded)
            valid += len(decoded) - len(text.encode("ascii", "ignore"))
    stray += len(decoder.decode(b"", final=True))
    if stray and valid:
        line = _first_stray_line(binary)
        raise InputError(f"{path}, line {line}: UTF-8 is mixed with another encoding. {_RESAVE}")
    return "cp1252" if stray else "utf-8-sig"


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[::2], head[1::2]
    if odd and all(even) and not any(odd):
        return "utf-16-le"
    return "utf-16-be" if odd and all(odd) and not any(even) else None


def _first_stray_line(binary: io.BufferedIOBase) -> int:
    binary.seek(0)
    line = 1
    while part := binary.readline(limits.LINE_CHARACTERS):
        try:
            part.decode()
        except UnicodeDecodeError:
            break
        line += part.endswith(b"\n")
    return line


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write that then becomes `path`, so that it appears whole or not at all."""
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
    cell = lru_cache(maxsize=4096, typed=True)(_cell)
    with (
        replacing(path) as partial,
        opener(partial, "wt", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        writer = csv.writer(stream)
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return escape(str(value).replace("\0", "\ufffd"))
