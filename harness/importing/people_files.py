"""The files with a row for each respondent: their answers, and their personas."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..survey.columns import Options
from ..tables.files import write_table
from .proposal import Proposal

_ROWS_AT_ONCE = 2000


def write_people(
    path: Path, columns: Sequence[Proposal], ids: NDArray[np.integer] | None = None
) -> None:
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
    """Whether the reader could not tell that the labels written are not options' numbers."""
    if not (proposal.question and proposal.question.options):
        return False
    cells = proposal.shown.values() if proposal.question.single else proposal.question.options
    try:
        Options(proposal.question.options).settle(cells, "auto")
    except ValueError:
        return True
    return False
