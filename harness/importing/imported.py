"""Reads any export into questions and respondents, without writing a study.

`read_import` is the way in for whatever takes a user's export. `draft` makes a new study of its
result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..settings.data import DecimalMark
from ..survey.columns import RESPONDENT, Options
from ..survey.groups import value_key
from ..tables.cells import name_key
from ..tables.files import write_table
from .checks import RankedCheck, rank_checks
from .column_clues import identifying
from .exports import read_export
from .proposals import Proposal, Wishes
from .roles import Casting, cast
from .variables import Export, Variable

_ROWS_AT_ONCE = 2000
USUAL_IDS = (*RESPONDENT, "respid", "resp_id", "caseid", "case_id", "uuid", "id", "record")
"""The usual names of a column of respondents' ids, the surest first."""
_ROW_NUMBERS = ("unnamed:", "index", "row")


@dataclass(frozen=True, slots=True)
class ImportedSurvey:
    """An export after every column has been given a role."""

    export: Export
    """The columns as they were read, with the respondents' lines and the notes on the file."""
    casting: Casting
    """Each column's role, its question if it is one, and the text to write for each cell."""
    checks: Sequence[RankedCheck]
    """What the user should check, the gravest first."""

    def with_proposals(self, proposals: Sequence[Proposal]) -> "ImportedSurvey":
        """Return a copy that has these proposals, and the checks that their doubts make."""
        casting = replace(self.casting, proposals=[p.marked_unsure() for p in proposals])
        return ImportedSurvey(self.export, casting, rank_checks(casting.proposals, casting.doubts))


def read_import(
    source: Path,
    wishes: Wishes,
    *,
    qsf: Path | None = None,
    decimal: DecimalMark = "auto",
    sheet: str | None = None,
) -> ImportedSurvey:
    """Read an export or a QSF. Raise InputError if it cannot be read, or a wish cannot be met."""
    export = read_export(source, wishes, qsf=qsf, decimal=decimal, sheet=sheet)
    casting = cast(export, wishes)
    return ImportedSurvey(export, casting, rank_checks(casting.proposals, casting.doubts))


def respondent_ids(columns: Sequence[Variable]) -> Variable | None:
    """Return the column that tells the respondents apart, if there is one.

    The row numbers that pandas or R wrote do not count, since another file has other ones.
    """
    by_name = {name_key(column.name): column for column in reversed(columns)}
    usual = filter(None, map(by_name.get, USUAL_IDS))
    others = (
        column
        for column in columns
        if identifying(column) == "an id" and not name_key(column.name).startswith(_ROW_NUMBERS)
    )
    return next((v for v in (*usual, *others) if not v.labels and _all_differ(v)), None)


def _all_differ(column: Variable) -> bool:
    counts = column.counts()
    return bool(counts) and len(set(map(value_key, counts))) == sum(counts.values())


def write_people(
    path: Path, columns: Sequence[Proposal], ids: NDArray[np.generic] | None = None
) -> None:
    """Write a table with a row for each respondent, led by their id if `ids` is given."""
    tables = [
        np.array([p.shown.get(word, "") for word in p.variable.words], object) for p in columns
    ]

    def rows() -> Iterator[tuple[str, ...]]:
        for start in range(0, len(columns[0].variable.codes), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            cells = [] if ids is None else [ids[part].tolist()]
            for table, column in zip(tables, columns, strict=True):
                cells.append(table[column.variable.codes[part]].tolist())
            yield from zip(*cells, strict=True)

    names = [column.name for column in columns]
    write_table(path, names if ids is None else ["respondent_id", *names], rows())


def could_be_numbers(proposal: Proposal) -> bool:
    """Return whether a reader could mistake the labels that are written for options' numbers."""
    if not (proposal.question and proposal.question.options):
        return False
    cells = proposal.listed or proposal.shown.values()
    try:
        Options(proposal.question.options).settle(cells, "auto")
    except ValueError:
        return True
    return False
