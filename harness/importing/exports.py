"""Reads any export, and puts together the questions that it spreads over columns or cells."""

from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..settings.data import DecimalMark
from ..survey.kinds import CHECKBOX, NONE_TICKED
from ..tables import limits
from ..tables.cells import name_key
from ..tables.files import check_file
from .checkboxes import gather_columns, with_blanks_as_none
from .joined_cells import split_joined
from .proposal import Wishes
from .qualtrics.qsf import is_qsf, read_questionnaire
from .qualtrics.survey_export import only_respondents
from .spss_stata import read_statistical, statistical_format
from .tool_columns import mark_tool_columns
from .variables import Export, reached
from .wide_table import read_wide_table

_OF_QUALTRICS = {"responseid", "status", "distributionchannel"}


def read_export(path: Path, wishes: Wishes, *, qsf: Path | None, decimal: DecimalMark) -> Export:
    check_file(path, max_bytes=limits.FILE_BYTES)
    form = statistical_format(path)
    if qsf and (form or is_qsf(path)):
        raise InputError(f"{path} has its own labels. Remove --qsf.")
    if is_qsf(path):
        return read_questionnaire(path)
    export = read_statistical(path, form) if form else read_wide_table(path, qsf, decimal)
    if form and {name_key(variable.name) for variable in export.variables} >= _OF_QUALTRICS:
        export = only_respondents(export)
    variables = mark_tool_columns(export.variables)
    named = set(map(name_key, wishes.roles()))
    apart = {variable for variable in variables if name_key(variable.name) in named}
    variables = [split_joined(variable) for variable in gather_columns(variables, apart=apart)]
    variables = [
        with_blanks_as_none(variable, rows)
        if variable.kind is CHECKBOX and not variable.as_asked and NONE_TICKED not in variable.words
        else variable
        for variable, rows in zip(variables, reached(variables), strict=True)
    ]
    return replace(export, variables=variables)
