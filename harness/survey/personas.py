"""The personas file: a row a person, any columns."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight, name_key
from ..tables.findings import Findings, listed, quoted
from ..tables.grid import Column, Grid
from ..tables.table import Table, open_table
from .columns import attribute_column, read_amounts
from .groups import Grouping, Split
from .model import Group, Personas, Survey
from .raking import rake, read_margins

_ID_NAME = re.compile(
    r"(^|_)(id|uuid|guid)(_|$)|^(case|resp|respondent|response|user|[pu])id$|^unnamed:_\d+$|^index$"
)
_PROSE_COLUMNS = ("persona", "description", "bio")
"""Names that head a one-column file, whose commas and semicolons separate nothing."""


def read_personas(settings: DataSettings, survey: Survey | None = None) -> Personas:
    """The pool of personas, in the `survey`'s groups. Equal rows stay separate people."""
    if settings.personas is None:
        raise InputError('No personas file is set. Add personas = "personas.csv" under [data].')
    findings = Findings()
    margins = read_margins(settings.margins, settings) if settings.margins else {}
    groups = _groups_needed(survey) if survey else []
    weight = [settings.weight] if settings.weight else []
    expected = [*(settings.attributes or _PROSE_COLUMNS), *weight]
    with open_table(settings.personas, findings, expected=expected) as table:
        named = table.require(*([name] for name in [*weight, *(settings.attributes or ())]))
        weight_at = named.pop(0) if weight else None
        if settings.attributes is None:
            named = _all_attributes(table, weight_at)
        shown = list(dict.fromkeys(named))
        if not shown:
            raise InputError(f"{table.path}: there is no attribute to show. Give at least one.")
        wanted = [*margins, *(group.by for group in groups)]
        found = {name: at for name in wanted if (at := table.find(name)) is not None}
        grid = table.grid([*shown, weight_at, *found.values()], people=True)
    weights = None if weight_at is None else _weights(table, grid, weight_at, settings)
    findings.raise_problems()
    columns = {name: grid.column(at) for name, at in found.items()}
    if margins:
        weights = rake(
            table,
            np.ones(len(grid.lines)) if weights is None else weights,
            {name: columns[name] for name in margins if name in columns},
            margins,
            settings,
            strict=True,
        )
    cells = [attribute_column(grid.column(at), settings).cells() for at in shown]
    rows = tuple(zip(*cells, strict=True))
    if blank := sum(not any(row) for row in rows):
        table.note(f"{blank:,} persona(s) have no attribute to show.")
    drawable = np.ones(len(rows), dtype=np.bool_) if weights is None else weights > 0
    members = _members(table, columns, groups, drawable, settings)
    if survey:
        _note_groups(table, survey, members, hidden=[n for n in found if found[n] not in shown])
    return Personas(
        tuple(table.header[at] for at in shown),
        rows,
        None if weights is None else tuple(weights.tolist()),
        tuple(findings.notes),
        members,
    )


def _weights(table: Table, grid: Grid, at: int, settings: DataSettings) -> NDArray[np.float64]:
    subject = f"weight {quoted(table.header[at])}"
    weights = read_amounts(table, grid.column(at), subject=subject, decimal=settings.decimal)
    if len(weights) and not weights.any():
        table.problem(table.header_line, f"{subject} is 0 on every row. Use another column.")
    elif zeros := np.count_nonzero(weights == 0):
        table.note(f"{zeros:,} persona(s) have weight 0 and are never drawn.")
    return weights


def _groups_needed(survey: Survey) -> list[Group]:
    """Those of the crosstab, and those that a question is asked of."""
    asked = (
        Group(attribute, value)
        for question in survey.questions
        for attribute, values in question.asked_of
        for value in values
    )
    return list(dict.fromkeys([*survey.groups, *asked]))


def _members(
    table: Table,
    columns: Mapping[str, Column],
    groups: Sequence[Group],
    drawable: NDArray[np.bool_],
    settings: DataSettings,
) -> dict[Group, frozenset[int]]:
    """A question may be asked of a band or a merged group, or of a value within one."""
    splits = {
        by: Grouping(by, settings).split(table, columns[by])
        for by in dict.fromkeys(group.by for group in groups)
        if by in columns
    }
    members = {}
    for group in groups:
        if group.by in splits:
            within = splits[group.by].members(group.name)
            if not within.any():
                within = Split(columns[group.by]).members(group.name)
            members[group] = frozenset(np.flatnonzero(within & drawable).tolist())
    return members


def _note_groups(
    table: Table, survey: Survey, members: Mapping[Group, frozenset[int]], *, hidden: Sequence[str]
) -> None:
    if empty := [f"{g.by} = {g.name}" for g in survey.groups if not members.get(g)]:
        table.note(
            f"no persona is in these groups, so persona draws leave them out: "
            f"{listed(empty, most=60)}."
        )
    if unseen := [name for name in hidden if any(group.by == name for group in survey.groups)]:
        table.note(
            f"results are broken down by {listed(unseen)}, which the model is not shown. "
            "Add it to [data] attributes."
        )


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
