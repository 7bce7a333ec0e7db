"""Reads any export into variables, with one variable for each question.

`read_export` picks the reader for the file's format. This module itself reads wide tables, which
have a row for each respondent, in text or in a workbook. A wide table with further header rows
comes from SurveyMonkey, which is handled here, or from Qualtrics, which has its own package.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..settings.data import DecimalMark
from ..survey.columns import QUESTION_ID
from ..tables import limits
from ..tables.cells import name_key
from ..tables.files import check_file
from ..tables.records import FULLEST, is_workbook
from ..tables.table import Findings, open_table
from .column_clues import mark_tool_columns
from .joined_lists import split_joined
from .labels import bare, is_other
from .list_questions import (
    from_parts,
    gather_columns,
    gather_ticks,
    with_blanks_as_none,
)
from .proposals import Wishes
from .qualtrics.reading import describe_qualtrics, is_qsf, only_respondents, read_questionnaire
from .quizzes import with_quiz_items
from .shapes import why_not_respondents
from .spss_stata import read_statistical, statistical_format
from .variables import Export, Variable, compact, reached
from .wording import without_markup

_OF_QUALTRICS = {"responseid", "status", "distributionchannel"}
"""An SPSS or Stata file that has all these columns was exported by Qualtrics."""
_R_MISSING = "NA"
"""R writes this for no answer. It is read so only if several columns hold it."""
_FEWEST_COLUMNS_WITH_IT = 3
_WHOLE_ANSWER = ("", "Response", "Open-Ended Response")
# These are the names that pandas and R give to a column that has none.
_UNNAMED = re.compile(r"^(Unnamed: |\.\.\.|X\.?)\d+$")


def read_export(
    path: Path, wishes: Wishes, *, qsf: Path | None, decimal: DecimalMark, sheet: str | None = None
) -> Export:
    """Read a file of any supported format, and join the parts of its checkboxes and rankings.

    A column that the user names in `wishes` is not joined with its neighbours here.
    """
    check_file(path, max_bytes=limits.FILE_BYTES)
    form = statistical_format(path)
    if qsf and (form or is_qsf(path)):
        raise InputError(f"{path} has its own labels. Remove --qsf.")
    if sheet is not None and not is_workbook(path):
        raise InputError(f"{path} is not a workbook, so it has no sheets. Remove --sheet.")
    if is_qsf(path):
        return read_questionnaire(path)
    export = read_statistical(path, form) if form else _read_wide_table(path, qsf, decimal, sheet)
    if form and {name_key(variable.name) for variable in export.variables} >= _OF_QUALTRICS:
        export = only_respondents(export)
    variables = with_quiz_items(mark_tool_columns(export.variables))
    named = set(map(name_key, wishes.roles()))
    apart = {variable for variable in variables if name_key(variable.name) in named}
    variables = gather_ticks(gather_columns(variables, apart=apart), apart=apart)
    offered = set(map(bare, wishes.options))
    variables = [split_joined(variable, offered) for variable in variables]
    variables = [
        with_blanks_as_none(variable, rows)
        if variable.records_only_ticks and not variable.as_asked
        else variable
        for variable, rows in zip(variables, reached(variables), strict=True)
    ]
    return replace(export, variables=variables)


def _read_wide_table(
    path: Path, qsf: Path | None, decimal: DecimalMark, sheet: str | None
) -> Export:
    """Read a text table or a workbook that has a row for each respondent."""
    findings = Findings()
    with open_table(path, findings, sheet=sheet or FULLEST) as table:
        if {name_key(name) for name in table.header} & set(QUESTION_ID):
            raise InputError(
                f"{path}: this has a row for each answer or question, and an export has a row for "
                "each respondent. Run `simworth init` without --from, and name it under [data]."
            )
        grid = table.grid(range(len(table.header)), people=True)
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
    if sign := why_not_respondents(variables):
        raise InputError(
            f"{path}: this is a table of results, such as a banner table or a topline, since "
            f"{sign}. Export the data with a row for each respondent"
            f"{', or name its sheet with --sheet' if is_workbook(path) else ''}. Counts can also "
            "be typed into a humans file, with the columns question_id, option and count."
        )
    findings.raise_problems()
    if sum(_R_MISSING in variable.words for variable in variables) >= _FEWEST_COLUMNS_WITH_IT:
        table.note(f"{_R_MISSING!r} stands in many columns, so it was read as no answer.")
        variables = [replace(v, missing=frozenset({_R_MISSING})) for v in variables]
    if path.suffix.lower() == ".txt":
        table.note("it was read as an export. If it is a questionnaire, name it .md instead.")
    export = Export(path, variables, np.asarray(grid.lines), findings.notes)
    if table.spanning and not qsf:
        export = _describe_surveymonkey(export, table.header, table.subheaders[0])
    elif table.subheaders or qsf:
        export = describe_qualtrics(export, table.subheaders, qsf)
    return replace(export, variables=list(map(without_markup, export.variables)))


def _describe_surveymonkey(export: Export, header: Sequence[str], parts: Sequence[str]) -> Export:
    """Return the export with SurveyMonkey's two header rows read into its variables.

    `header` has each question's wording above the first of its columns. `parts` is the second
    header row, which names the grid row or the option that each column holds.
    """
    names = [_UNNAMED.sub("", name) for name in header]
    starts = [at for at, name in enumerate(names) if not at or name not in ("", names[at - 1])]
    variables: list[Variable] = []
    for start, end in pairwise([*starts, len(header)]):
        columns = zip(parts[start:end], export.variables[start:end], strict=False)
        variables += _question(header[start], list(columns))
    return replace(export, variables=variables)


def _question(text: str, columns: Sequence[tuple[str, Variable]]) -> Iterator[Variable]:
    """Yield the variables of one SurveyMonkey question, given its wording and named columns."""
    named: dict[str, Variable] = {}
    for part, column in columns:
        if part in _WHOLE_ANSWER:
            yield column
            continue
        own = replace(column, name=f"{text} - {part}", text=f"{text}\n{part}", unusable=None)
        if "specify" in part.lower() or (is_other(part) and len(own.counts()) > 1):
            yield replace(own, unusable="free text")
        else:
            named[part] = own
    if whole := _joined(text, text, named):
        yield whole
        return
    # A grid of checkboxes, or any grid in the expanded export, has a column for "row - option".
    for row, parts in groupby(named, lambda part: part.rpartition(" - ")[0]):
        cells = {part.rpartition(" - ")[2]: named[part] for part in parts}
        whole = _joined(f"{text} - {row}", f"{text}\n{row}", cells) if row else None
        yield from [whole] if whole else cells.values()


def _joined(name: str, text: str, columns: dict[str, Variable]) -> Variable | None:
    """Return the one question that these columns make, or None if they make none.

    Columns that are all named "row - option" belong to several rows of a grid, and make none.
    """
    if len(columns) < 2 or all(" - " in part for part in columns):
        return None
    whole = Variable(name=name, text=text, columns=tuple(c.name for c in columns.values()))
    return from_parts(whole, list(columns), list(columns.values()))
