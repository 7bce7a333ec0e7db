"""Reads SPSS and Stata files, with their variable labels, value labels and missing codes."""

import codecs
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
from ..tables import limits
from ..tables.cells import fold
from .column_clues import without_selected_choice
from .list_questions import gather_declared
from .sav_dictionary import SavDictionary, read_dictionary
from .variables import Export, Level, Variable, compact, number_text
from .wording import CUT_OFF, without_markup

_CELLS_AT_ONCE = 5_000_000
_FULL_LABEL = {"sav": range(253, 257), "dta": range(79, 81)}
"""The lengths at which each format cuts a variable's label, in bytes or in characters."""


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
    import pyreadstat

    read = partial(getattr(pyreadstat, f"read_{form}"), path, output_format="dict")
    notes = []
    try:
        try:
            variables, encoding = _variables(path, form, read)
        except (UnicodeError, pyreadstat.ReadstatError):
            # Latin-1 accepts any byte, so that each text can then be decoded by itself.
            raw, _ = _variables(path, form, partial(read, encoding="latin1"))
            variables, encoding = list(map(_decoded, raw)), "utf-8"
            notes.append(f"{path}: some text is not valid Unicode, and was read as Windows-1252.")
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError) as error:
        raise InputError(
            f"{path}: this is not a readable SPSS or Stata file ({error}). Save it again, as "
            "Unicode and with no password."
        ) from None
    if not (variables and len(variables[0].codes)):
        raise InputError(f"{path}: it holds no respondents.")
    declared = read_dictionary(path, encoding) if form == "sav" else SavDictionary()
    variables = [
        without_markup(replace(v, declared_weight=fold(v.name) == fold(declared.weight or "")))
        for v in _with_meant_levels(variables)
    ]
    lines = np.arange(1, len(variables[0].codes) + 1)
    return Export(path, gather_declared(variables, declared.sets), lines, notes)


def _with_meant_levels(variables: list[Variable]) -> list[Variable]:
    """Return the variables without their levels, unless someone seems to have set them.

    SPSS makes every short list of codes nominal by itself, so that level is evidence only in a
    file that also has an ordinal column.
    """
    levels = {variable.level for variable in variables if variable.labels}
    if Level.ORDINAL in levels:
        return variables
    return [replace(variable, level=Level.UNKNOWN) for variable in variables]


def _variables(
    path: Path, form: str, read: Callable[..., tuple[dict[str, Any], Any]]
) -> tuple[list[Variable], str]:
    """Return the file's variables, and the name of its encoding.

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
        variables += (_variable(name, values, part, form) for name, values in columns.items())
    try:
        return variables, codecs.lookup(about.file_encoding or "utf-8").name
    except LookupError:
        return variables, "latin-1"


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


def _variable(name: str, values: Any, about: Any, form: str) -> Variable:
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
    label = about.column_names_to_labels.get(name) or ""
    wording, level = without_selected_choice(label), about.variable_measure.get(name)
    full = any(size in _FULL_LABEL[form] for size in (len(label), len(label.encode())))
    cut = full and not re.search(r"(?<!\.)[.?!)\]]$", label)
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
        level=Level(level) if level in (Level.NOMINAL, Level.ORDINAL) else Level.UNKNOWN,
        doubts=(CUT_OFF,) if cut else (),
    )


def _text(value: object) -> str:
    """Return a value from pyreadstat as a cell, which is empty if the value is missing."""
    if isinstance(value, int | float):
        return number_text(value) if math.isfinite(value) else ""
    return "" if value is None else str(value).strip()
