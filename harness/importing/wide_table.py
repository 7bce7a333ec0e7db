"""Wide tables, as text or in a workbook: from Qualtrics, Google Forms or a spreadsheet."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..settings.data import DecimalMark
from ..survey.columns import QUESTION_ID
from ..tables.cells import name_key
from ..tables.table import Findings, open_table
from .qualtrics.survey_export import describe_qualtrics
from .surveymonkey import describe_surveymonkey
from .variables import Export, Variable, compact

_R_MISSING, _FEWEST_COLUMNS_WITH_IT = "NA", 3


def read_wide_table(path: Path, qsf: Path | None, decimal: DecimalMark) -> Export:
    findings = Findings()
    with open_table(path, findings) as table:
        if {name_key(name) for name in table.header} & set(QUESTION_ID):
            raise InputError(
                f"{path}: this has a row for each answer or question, and an export has a row for "
                "each respondent. Run `simworth init` without --from, and name it under [data]."
            )
        grid = table.grid(range(len(table.header)), people=True)
    findings.raise_problems()
    variables = []
    for position, name in enumerate(table.header):
        column = grid.column(position)
        variables.append(
            Variable(
                name=name or f"column {position + 1}",
                text=name,
                words=column.words,
                codes=compact(column.codes),
                number=table.number_reader(column.words, decimal=decimal),
                unusable=None if name else "a column with no name",
            )
        )
    if sum(_R_MISSING in variable.words for variable in variables) >= _FEWEST_COLUMNS_WITH_IT:
        table.note(f"{_R_MISSING!r} stands in many columns, so it was read as no answer.")
        variables = [replace(v, missing=frozenset({_R_MISSING})) for v in variables]
    export = Export(path, variables, np.asarray(grid.lines), findings.notes)
    if table.spanning and not qsf:
        return describe_surveymonkey(export, table.header, table.subheaders[0])
    if table.subheaders or qsf:
        return describe_qualtrics(export, table.subheaders, qsf)
    return export
