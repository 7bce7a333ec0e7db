"""What Qualtrics' further header rows, and its survey file, say about an export's columns."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...tables.cells import fold, name_key, without_zero_decimals
from ..variables import Export, Variable
from .items import Item, read_qsf

_IMPORT_ID = re.compile(r"""ImportId["']\s*:\s*["']([^"']+)""")
_METADATA = {
    *("startdate", "enddate", "status", "ipaddress", "progress", "duration_(in_seconds)"),
    *("finished", "recordeddate", "responseid", "responseset", "externalreference"),
    *("distributionchannel", "userlanguage"),
}
_NOT_A_RESPONDENT = re.compile(r"1|2|8|9|12|17|.*(preview|test|spam).*", re.IGNORECASE)


def describe_qualtrics(
    export: Export, subheaders: Sequence[Sequence[str]], qsf: Path | None
) -> Export:
    """By default, a QSF is looked for beside the export, under the same name."""
    if qsf is None and (beside := export.path.with_suffix(".qsf")).is_file():
        qsf = beside
    items = read_qsf(qsf) if qsf else {}
    variables, found = [], []
    for position, variable in enumerate(export.variables):
        cells = [row[position] for row in subheaders if position < len(row)]
        ids = [match[1] for match in map(_IMPORT_ID.search, cells) if match]
        wording = next((cell for cell in cells if not _IMPORT_ID.search(cell)), "")
        keys = [name_key(key) for key in (*ids, variable.name)]
        item = items.get(keys[0]) or items.get(keys[0].partition("_")[0] + "_*")
        variable = replace(
            variable, text=wording.replace(" - Selected Choice", "") or variable.text
        )
        if keys[-1] in _METADATA:
            variable = replace(variable, unusable="Qualtrics' own record of the response")
        elif item is None and keys[-1].endswith("_text"):
            variable = replace(variable, unusable="free text")
        elif re.search(r"(^|_)do(_|$)|_(first|last)_click$|_page_submit$|_click_count$", keys[-1]):
            variable = replace(variable, unusable="display order or timing")
        variables.append(variable)
        found.append(item)
    if qsf and not any(found):
        raise InputError(f"{qsf}: none of its questions is a column of {export.path}.")

    coded = sum(_leaning(v, item) for v, item in zip(variables, found, strict=True) if item) >= 0
    variables = [
        _described(variable, item, coded=coded) if item and not variable.unusable else variable
        for variable, item in zip(variables, found, strict=True)
    ]
    note = f"Took the wording and options from {qsf}." if qsf else (
        "There is no QSF. With one (--qsf), options get their labels and their order."
    )  # fmt: skip
    return _only_respondents(replace(export, variables=variables, notes=[*export.notes, note]))


def _leaning(variable: Variable, item: Item) -> int:
    """1 if the cells can only be codes, -1 if only labels. An export is all one or the other."""
    cells = {fold(without_zero_decimals(word)) for word in variable.words} - {"", "-99"}
    return (cells <= set(item.choices)) - (cells <= set(map(fold, item.choices.values())))


def _described(variable: Variable, item: Item, *, coded: bool) -> Variable:
    labels = item.choices if coded else {label: label for label in item.choices.values()}
    return replace(
        variable,
        text=item.text or variable.text,
        labels=labels,
        missing=variable.missing | ({"-99"} - set(labels)),  # Seen, but not answered.
        bounds=item.bounds,
        unusable=item.unusable,
    )


def _only_respondents(export: Export) -> Export:
    status = next((v for v in export.variables if name_key(v.name) == "status"), None)
    if status is None:
        return export
    real = np.array([not _NOT_A_RESPONDENT.fullmatch(word) for word in status.words])[status.codes]
    if real.all():
        return export
    if not real.any():
        raise InputError(f"{export.path}: every response is a preview, a test or spam.")
    note = (
        f"Left out {np.count_nonzero(~real):,} response(s) whose Status is preview, test or spam, "
        f"the first on line {export.lines[~real][0]}."
    )
    variables = [replace(variable, codes=variable.codes[real]) for variable in export.variables]
    return Export(export.path, variables, export.lines[real], [*export.notes, note])
