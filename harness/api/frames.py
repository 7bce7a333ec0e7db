"""Data frames where a file is expected. They are saved as CSV, so one reader checks both."""

import os
import tempfile
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from ..errors import InputError
from ..survey import write_table
from ..tables.cells import join_list
from .arguments import PathLike

if TYPE_CHECKING:
    import pandas

TableLike: TypeAlias = "PathLike | pandas.DataFrame"


def as_file(table: TableLike, spare: Path) -> Path:
    """The table's own file, or `spare` with the frame written to it."""
    if isinstance(table, str | os.PathLike):
        return Path(table)
    if not hasattr(table, "itertuples"):
        raise InputError(f"{spare.stem}: give a path or a pandas data frame, not {type(table)}.")
    if any(name is not None and name not in table.columns for name in table.index.names):
        table = table.reset_index()
    rows = table.astype(object).where(table.notna(), None).itertuples(index=False, name=None)
    write_table(spare, list(map(str, table.columns)), (map(_cell, row) for row in rows))
    return spare


def _cell(value: object) -> object:
    if isinstance(value, list | tuple | np.ndarray):
        return join_list(list(map(str, value)))
    return value if isinstance(value, Hashable) else str(value)


@contextmanager
def as_files(**tables: TableLike) -> Iterator[dict[str, Path]]:
    """A file for each table. Those of frames last until the block ends."""
    with tempfile.TemporaryDirectory(prefix="frame-") as folder:
        yield {name: as_file(table, Path(folder, f"{name}.csv")) for name, table in tables.items()}
