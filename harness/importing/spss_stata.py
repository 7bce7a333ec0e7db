"""Reads SPSS and Stata files, with their variable labels, value labels and missing codes."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..extras import require
from ..tables import limits
from .column_clues import without_selected_choice
from .list_questions import MultipleResponse, gather_declared
from .variables import Export, Variable, compact, number_text

_CELLS_AT_ONCE = 5_000_000


def statistical_format(path: Path) -> str | None:
    """Return "sav" for an SPSS file, "dta" for a Stata file, and None for any other.

    Old Stata files have no signature, so the file's suffix decides when no signature is found.
    """
    with path.open("rb") as file:
        head = file.read(11)
    if head.startswith((b"$FL2", b"$FL3")):
        return "sav"
    if head == b"<stata_dta>":
        return "dta"
    return {".sav": "sav", ".zsav": "sav", ".dta": "dta"}.get(path.suffix.lower())


def read_statistical(path: Path, form: str) -> Export:
    """Read an SPSS or Stata file. `form` is the result of `statistical_format`."""
    require("pyreadstat", extra="spss", purpose=str(path))
    import pyreadstat

    read = partial(getattr(pyreadstat, f"read_{form}"), path, output_format="dict")
    notes = []
    try:
        try:
            variables = _variables(path, read)
        except (UnicodeError, pyreadstat.ReadstatError):
            # Latin-1 accepts any byte, so that each text can then be decoded by itself.
            variables = [_decoded(v) for v in _variables(path, partial(read, encoding="latin1"))]
            notes.append(f"{path}: some text is not valid Unicode, and was read as Windows-1252.")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{path}: this is not a readable SPSS or Stata file ({error}). Save it again, as "
            "Unicode and with no password."
        ) from None
    if not (variables and len(variables[0].codes)):
        raise InputError(f"{path}: it holds no respondents.")
    return Export(path, variables, np.arange(1, len(variables[0].codes) + 1), notes)


def _variables(path: Path, read: Callable[..., tuple[dict[str, Any], Any]]) -> list[Variable]:
    """Return the file's variables, with each declared multiple response set as one checkbox.

    The columns are read a few at a time to save memory, because pyreadstat returns each cell as a
    Python object.
    """
    _, about = read(metadataonly=True)
    names, rows = about.column_names, about.number_rows or 0
    if len(names) > limits.COLUMNS or rows * len(names) > limits.CELLS:
        raise InputError(
            f"{path}: it is over the limit of {limits.COLUMNS:,} columns or {limits.CELLS:,} cells."
        )
    step = max(_CELLS_AT_ONCE // max(rows, 1), 1)
    variables: list[Variable] = []
    for start in range(0, len(names), step):
        columns, part = read(usecols=names[start : start + step], user_missing=True)
        variables += (_variable(name, values, part) for name, values in columns.items())
    sets = [
        MultipleResponse(
            name, found["label"], found["variable_list"], _text(found["counted_value"])
        )
        for name, found in (about.mr_sets or {}).items()
        if found["is_dichotomy"]
    ]
    return gather_declared(variables, sets)


def _decoded(variable: Variable) -> Variable:
    """Return a variable that was read as Latin-1 with its texts decoded properly.

    Each text is decoded as UTF-8, and only the bytes that are not valid UTF-8 as Windows-1252.
    """

    def decode(text: str) -> str:
        unicode = text.encode("latin-1", "replace").decode("utf-8", "surrogateescape")
        return re.sub(
            "[\udc80-\udcff]+",
            lambda bad: bad[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace"),
            unicode,
        )

    return replace(
        variable,
        name=decode(variable.name),
        text=decode(variable.text),
        words=list(map(decode, variable.words)),
        labels={decode(code): decode(label) for code, label in variable.labels.items()},
    )


def _variable(name: str, values: Any, about: Any) -> Variable:
    """Return one column as a variable. `about` is pyreadstat's metadata for the file."""
    positions: dict[object, int] = defaultdict(count().__next__)
    codes = np.array([positions[value if value == value else None] for value in values], np.intp)
    words: dict[str, int] = {}
    merged = np.array([words.setdefault(_text(value), len(words)) for value in positions], np.intp)
    labels = about.variable_value_labels.get(name, {})
    ranges = about.missing_ranges.get(name, ())

    def is_declared(value: Any) -> bool:
        return value in about.missing_user_values.get(name, ()) or any(
            isinstance(value, str) == isinstance(span["lo"], str)
            and span["lo"] <= value <= span["hi"]
            for span in ranges
        )

    timed = any(isinstance(value, datetime.date | datetime.time) for value in positions)
    ordered = sorted(labels, key=lambda code: (isinstance(code, str), code))
    wording = without_selected_choice(about.column_names_to_labels.get(name) or "")
    return Variable(
        name=name,
        text=re.sub(rf"^{re.escape(name)}[.:] +", "", wording, flags=re.IGNORECASE) or name,
        words=list(words),
        codes=compact(merged[codes]),
        labels={_text(code): labels[code].strip() or _text(code) for code in ordered},
        missing=frozenset(
            _text(v)
            for v in (*positions, *labels)
            if not timed and v is not None and is_declared(v)
        ),
        unusable="a date or time" if timed else None,
    )


def _text(value: object) -> str:
    """Return a value from pyreadstat as a cell, which is empty if the value is missing."""
    if isinstance(value, int | float):
        return number_text(value) if math.isfinite(value) else ""
    return "" if value is None else str(value).strip()
