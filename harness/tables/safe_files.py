"""Files that appear whole, and CSV that is safe to open in a spreadsheet."""

import csv
import gzip
import math
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path

from ..errors import InputError
from .cells import escape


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
