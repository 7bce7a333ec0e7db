"""Bytes to text, whatever saved them: UTF-8, UTF-16 or Windows-1252, gzipped or not."""

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, did_you_mean
from . import limits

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
