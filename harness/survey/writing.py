"""CSV files that are safe to open in a spreadsheet."""

import csv
import gzip
import math
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import InputError
from .cells import escape


def write_table(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Stream rows to a UTF-8 CSV file, gzipped if its name ends in ``.gz``.

    The file appears whole or not at all. None and NaN become empty cells. Text that a spreadsheet
    would run as a formula gets a leading apostrophe, which the readers remove.
    """
    target = path.resolve()
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    opener = gzip.open if path.suffix.lower() == ".gz" else open
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: this is a folder or a device. Name a file to write.")
        stream = opener(partial, "wt", encoding="utf-8", errors="backslashreplace", newline="")
        try:
            with stream:
                if target.exists():
                    partial.chmod(target.stat().st_mode)
                writer = csv.writer(stream)
                writer.writerow(map(_cell, header))
                writer.writerows(map(_cell, row) for row in rows)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be written ({error.strerror}).") from None


def _cell(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    return escape(str(value).replace("\0", "\ufffd"))
