"""Reads what pyreadstat leaves out of an SPSS file's dictionary: the weight and the response sets.

pyreadstat does not say which variable the file is weighted by, and it loses the counted value of a
set that counts a string. The records are those of the "System File Format" in GNU PSPP's manual.
"""

import io
import re
import struct
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from .list_questions import MultipleResponse

_HEADER_BYTES, _LAYOUT_AT, _WEIGHT_AT = 176, 64, 76
_VARIABLE, _VALUE_LABELS, _LABELLED, _DOCUMENT, _EXTENSION = 2, 3, 4, 6, 7
_SETS, _LONG_NAMES, _EXTENDED_SETS = 7, 13, 19
_SET_START = re.compile(rb"\s*\$?([^=\s]+)=(C|D|E \d+) ?")
_LENGTH = re.compile(rb" ?(\d{1,6}) ")


@dataclass(frozen=True, slots=True)
class SavDictionary:
    """The name of the variable that an SPSS file is weighted by, and its multiple response sets."""

    weight: str | None = None
    sets: tuple[MultipleResponse, ...] = ()


def read_dictionary(path: Path, encoding: str) -> SavDictionary:
    """Return the weight and the sets of a file that pyreadstat has accepted."""
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        order = "<" if header[_LAYOUT_AT] else ">"
        slots, extensions = _records(file, order)
    [weight_slot] = struct.unpack_from(f"{order}i", header, _WEIGHT_AT)
    pairs = (pair.partition(b"=") for pair in extensions.get(_LONG_NAMES, b"").split(b"\t"))
    long_names = {short.upper(): long for short, _, long in pairs}
    weight = slots[weight_slot - 1] if 0 < weight_slot <= len(slots) else b""
    declared = b"\n".join(extensions.get(kind, b"") for kind in (_SETS, _EXTENDED_SETS))
    return SavDictionary(
        long_names.get(weight.upper(), weight).decode(encoding, "replace") or None,
        tuple(_sets(declared, long_names, encoding)),
    )


def _records(file: BinaryIO, order: str) -> tuple[list[bytes], dict[int, bytes]]:
    """Return the short name in each 8-byte slot of a case, and the extension records by subtype."""

    def integers(count: int) -> tuple[int, ...]:
        return struct.unpack(f"{order}{count}i", file.read(4 * count))

    def skip(size: int, multiple: int = 1) -> None:
        file.seek(-(-size // multiple) * multiple, io.SEEK_CUR)

    slots: list[bytes] = []
    extensions: dict[int, bytes] = {}
    while True:
        [record] = integers(1)
        if record == _VARIABLE:
            _, has_label, missing_values, _, _ = integers(5)
            slots.append(file.read(8).strip())
            skip(integers(1)[0] if has_label else 0, 4)
            skip(8 * abs(missing_values))
        elif record == _VALUE_LABELS:
            for _ in range(integers(1)[0]):
                skip(8)
                skip(-(-(file.read(1)[0] + 1) // 8) * 8 - 1)
        elif record in (_LABELLED, _DOCUMENT):
            skip(integers(1)[0] * (4 if record == _LABELLED else 80))
        elif record == _EXTENSION:
            subtype, size, count = integers(3)
            extensions[subtype] = extensions.get(subtype, b"") + file.read(size * count)
        else:
            return slots, extensions


def _sets(
    text: bytes, long_names: Mapping[bytes, bytes], encoding: str
) -> Iterator[MultipleResponse]:
    """Yield the sets in lines such as ``$travel=D1 Y 6 Travel bus car``.

    The counted value and the label each follow their length in bytes. Type C counts no value.
    """
    at = 0
    while start := _SET_START.match(text, at):
        at, texts = start.end(), []
        for _ in range(1 if start[2] == b"C" else 2):
            if not (length := _LENGTH.match(text, at)):
                return
            at = length.end() + int(length[1])
            texts.append(text[length.end() : at].decode(encoding, "replace").strip())
        line = text[at:].partition(b"\n")[0]
        at += len(line)
        yield MultipleResponse(
            start[1].decode(encoding, "replace"),
            texts[-1],
            [long_names.get(n.upper(), n).decode(encoding, "replace") for n in line.split()],
            ticked=texts[0] if texts[1:] else None,
            named_by_values=start[2].startswith(b"E"),
        )
