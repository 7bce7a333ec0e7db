"""Rows of a text table, under whichever separator it uses."""

import csv
import io
from collections.abc import Iterator, Set
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..errors import InputError
from . import limits
from .encodings import line_too_long
from .header import SAMPLE_ROWS, Record, guess_header

_SEPARATORS = ",;\t|"


def find_separator(path: Path, stream: io.TextIOWrapper, expected: Set[str]) -> str:
    """The separator under which the first rows look most like a table; a comma if none does."""

    def merit(separator: str) -> tuple[int, bool, int]:
        sample: list[Record] = []
        with suppress(InputError):  # Under the right separator, reading reports this again.
            records = delimited_records(path, stream, separator, cut=True)
            sample.extend(islice(records, SAMPLE_ROWS))
        return guess_header(sample, expected).merit

    return max(_SEPARATORS, key=merit)


def delimited_records(
    path: Path, stream: io.TextIOWrapper, separator: str, *, cut: bool = False
) -> Iterator[Record]:
    """Quoting is strict, because a quote left open would swallow the rows after it.

    A row past the limit of columns is refused, or with `cut` shortened to it.
    """
    stream.seek(0)
    csv.field_size_limit(max(csv.field_size_limit(), limits.CELL_CHARACTERS))
    reader = csv.reader(
        _lines(path, stream), delimiter=separator, skipinitialspace=True, strict=True
    )
    line = 1
    try:
        for cells in reader:
            if cut:
                del cells[limits.COLUMNS :]
            if len(cells) > limits.COLUMNS:
                raise InputError(
                    f"{path}, line {line}: the row is over the limit of {limits.COLUMNS:,} columns."
                )
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = (
            f"a cell is over the limit of {limits.CELL_CHARACTERS:,} characters, or a quote is open"
            if "field limit" in str(error)
            else "a quote is left open, or text follows it"
        )
        raise InputError(
            f'{path}, line {line}: {cause}. Quote a whole cell, and write "" for a quote inside it.'
        ) from None


def _lines(path: Path, stream: io.TextIOWrapper) -> Iterator[str]:
    number = 0
    while line := stream.readline(limits.LINE_CHARACTERS + 1):
        number += 1
        if len(line) > limits.LINE_CHARACTERS:
            raise line_too_long(path, number)
        yield line if line[0] != "\x1a" else "\n"  # DOS programs end a file with Ctrl-Z.
