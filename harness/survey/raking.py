"""Raking, which adjusts people's weights until their attributes match known margins.

The margins come from a file with the columns ``attribute,value,share``.
"""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import name_key
from ..tables.table import CodedColumn, Findings, Table, open_table
from ..text import listed, quoted
from .columns import read_shares
from .groups import Grouping, value_key

Margins = Mapping[str, Mapping[str, float]]
"""For each attribute, the share of each of its values. An attribute's shares sum to 1."""

_COLUMNS = ("attribute", "value", "share")
_SUM_TOLERANCE = 0.03
_ROUNDS = 1000
_SETTLED = 1e-10
_NEAR_ENOUGH = 1e-3


def read_margins(path: Path, settings: DataSettings, notes: list[Notice] | None = None) -> Margins:
    """Return the margins, sorted by attribute so that reordering the file changes no weight.

    Any notes on the reading are added to `notes`.
    """
    findings = Findings(notes=[] if notes is None else notes)
    with open_table(path, findings, expected=_COLUMNS) as table:
        positions = table.require(*([name] for name in _COLUMNS))
        attributes, values, cells = map(table.grid(positions).column, positions)
    table.note_unused(positions)
    shares = read_shares(table, cells, decimal=settings.decimal).tolist()
    margins: dict[str, dict[str, float]] = {}
    first: dict[str, tuple[str, int]] = {}
    for line, name, value, share in zip(
        cells.lines.tolist(), attributes.cells(), values.cells(), shares, strict=True
    ):
        margin = margins.setdefault(first.setdefault(name_key(name), (name, line))[0], {})
        if not (name and value):
            table.problem(line, "the attribute or the value is empty. Give both on every row.")
        elif value_key(value) in map(value_key, margin):
            table.problem(line, f"{quoted(f'{name} = {value}')} is there twice. Keep one row.")
        margin[value] = share
    findings.raise_problems()
    totals = {name: math.fsum(margin.values()) for name, margin in margins.items()}
    for name, line in first.values():
        if all(abs(totals[name] / whole - 1) > _SUM_TOLERANCE for whole in (1, 100)):
            table.problem(
                line,
                f"the shares of {quoted(name)} sum to {totals[name]:g}. List all its values, "
                "so that they sum to 1, or to 100%.",
            )
    findings.raise_problems()
    return {
        name: {value: share / totals[name] for value, share in margins[name].items()}
        for name in sorted(margins, key=name_key)
    }


def rake(
    table: Table,
    weights: NDArray[np.float64],
    columns: Mapping[str, CodedColumn],
    margins: Margins,
    settings: DataSettings,
    *,
    strict: bool,
) -> NDArray[np.float64]:
    """Return `weights` raked by iterative proportional fitting, and scaled to a mean of 1.

    People whose value of an attribute is unknown take no part in its margin. An attribute that
    `columns` lacks is an error if `strict`, and otherwise a note.
    """
    if absent := [name for name in margins if name not in columns]:
        problem = (
            f"{settings.margins} gives shares of {listed(absent)}, but there is no such column "
            f"here to rake by.{did_you_mean(absent[0], table.header)}"
        )
        if strict:
            raise InputError(f"{table.path}: {problem}")
        table.note(problem)
    if not columns or not weights.any():
        return weights
    steps = [
        (_places(table, weights, column, name, margins[name], settings), [*margins[name].values()])
        for name, column in columns.items()
    ]
    raked = weights / weights.max()
    for _ in range(_ROUNDS):
        error = 0.0
        for places, shares in steps:
            totals = np.bincount(places, raked, minlength=len(shares) + 1)[:-1]
            found = totals / (totals.sum() or 1)
            error = max(error, np.abs(found - shares).max())
            factors = np.divide(shares, found, out=np.zeros(len(shares)), where=found > 1e-200)
            raked = raked * np.append(factors, 1)[places]
        if error < _SETTLED:
            break
    if error > _NEAR_ENOUGH:
        raise InputError(
            f"{table.path}: no weights give these people all the margins of {settings.margins} at "
            f"once. Rake by fewer of {listed(columns)}, or join values with [data] merge."
        )
    table.note(
        f"raked to the margins of {listed(columns)}. The {len(raked):,} people have an effective "
        f"size of {raked.sum() ** 2 / (raked**2).sum():,.1f}."
    )
    return np.asarray(raked / raked.mean())


def _places(
    table: Table,
    weights: NDArray[np.float64],
    column: CodedColumn,
    attribute: str,
    margin: Mapping[str, float],
    settings: DataSettings,
) -> NDArray[np.intp]:
    """Return the position of each person's value in the margin, or ``len(margin)`` if unknown."""
    split = Grouping(attribute, settings).split(table, column)
    keys = list(map(value_key, margin))
    if unlisted := [name for name in split.names if value_key(name) not in keys]:
        raise InputError(
            f"{table.path}: {quoted(attribute)} has the value(s) {listed(unlisted)}, for which "
            f"{settings.margins} has no share.{did_you_mean(unlisted[0], margin)} Add them there, "
            "or form its values with [data] bands or merge."
        )
    places = np.full(len(weights), len(keys))
    for place, (value, share) in enumerate(margin.items()):
        members = split.members(value)
        places[members] = place
        if share and not weights[members].any():
            raise InputError(
                f"{table.path}: nobody has {quoted(f'{attribute} = {value}')}, so no weights can "
                f"give it the share in {settings.margins}. Join it to another with [data] merge."
            )
    return places
