"""The personas file: a row a person, any columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight, name_key
from ..tables.table import CodedColumn, Findings, Grid, Table, open_table
from ..text import listed, quoted
from .columns import RESPONDENT, attribute_column, read_amounts
from .model import RESPONDENT_ID, Personas

_ID_NAME = re.compile(
    r"(^|_)(id|uuid|guid)(_|$)|^(case|resp|respondent|response|user|[pu])id$|^unnamed:_\d+$|^index$"
)
_PROSE_COLUMNS = ("persona", "description", "bio")
"""Names that head a one-column file, whose commas and semicolons separate nothing."""


@dataclass(slots=True)
class People:
    """Those who become the personas."""

    table: Table
    shown: dict[str, list[str]]
    columns: dict[str, CodedColumn]
    """Those that place people in groups or margins, and their ids, whether shown or not."""
    weights: NDArray[np.float64] | None

    @property
    def ids(self) -> list[str] | None:
        return self.columns[RESPONDENT_ID].cells() if RESPONDENT_ID in self.columns else None

    def personas(self) -> Personas:
        """Equal rows stay separate people."""
        rows = tuple(zip(*self.shown.values(), strict=True))
        if not self.shown and self.columns:  # They differ only in what they may be asked.
            rows = ((),) * len(next(iter(self.columns.values())).codes)
        elif blank := sum(not any(row) for row in rows):
            self.table.note(f"{blank:,} persona(s) have no attribute to show.")
        weights = None if self.weights is None else tuple(self.weights.tolist())
        return Personas(tuple(self.shown), rows, weights, tuple(self.table.findings.notes))


def read_personas_file(settings: DataSettings, wanted: Iterable[str] = ()) -> People:
    """With those of the `wanted` columns that it has."""
    if settings.personas is None:
        raise InputError('No personas file is set. Add personas = "personas.csv" under [data].')
    findings = Findings()
    weight = [settings.weight] if settings.weight else []
    expected = [*(settings.attributes or _PROSE_COLUMNS), *weight]
    with open_table(settings.personas, findings, expected=expected) as table:
        named = table.require(*([name] for name in [*weight, *(settings.attributes or ())]))
        weight_at = named.pop(0) if weight else None
        if settings.attributes is None:
            named = _all_attributes(table, weight_at)
        shown = list(dict.fromkeys(named))
        if not (shown or settings.interview or (settings.attributes == [] and settings.asked_of)):
            raise InputError(f"{table.path}: there is no attribute to show. Give at least one.")
        found = {name: table.find(name) for name in wanted}
        keys = list(map(name_key, table.header))
        found[RESPONDENT_ID] = next((keys.index(name) for name in RESPONDENT if name in keys), None)
        grid = table.grid([*(shown or [0]), weight_at, *found.values()], people=True)
    weights = None if weight_at is None else _weights(table, grid, weight_at, settings)
    findings.raise_problems()
    return People(
        table,
        {table.header[at]: attribute_column(grid.column(at), settings).cells() for at in shown},
        {name: grid.column(at) for name, at in found.items() if at is not None},
        weights,
    )


def _weights(table: Table, grid: Grid, at: int, settings: DataSettings) -> NDArray[np.float64]:
    subject = f"weight {quoted(table.header[at])}"
    weights = read_amounts(table, grid.column(at), subject=subject, decimal=settings.decimal)
    if len(weights) and not weights.any():
        table.problem(table.header_line, f"{subject} is 0 on every row. Use another column.")
    elif zeros := np.count_nonzero(weights == 0):
        table.note(f"{zeros:,} persona(s) have weight 0 and are never drawn.")
    return weights


def _all_attributes(table: Table, weight_at: int | None) -> list[int]:
    """Every named column but the weight, with a note on those that describe nobody."""
    found = (table.find(name) for name in table.header if name)
    shown = [at for at in found if at is not None and at != weight_at]
    names = [table.header[at] for at in shown]
    if "" in table.header:
        table.note("a column with no name is not shown to the model.")
    if odd := [n for n in names if _ID_NAME.search(name_key(n)) or looks_like_weight(n)]:
        table.note(
            f"the model will see {listed(odd)}, which may be an id or a weight. "
            "Choose the columns to show with [data] attributes."
        )
    return shown
