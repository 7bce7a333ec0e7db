"""The personas file: a row a person, any columns."""

import re

from ..errors import InputError
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight, name_key
from ..tables.findings import Findings, listed, quoted
from ..tables.table import Table, open_table
from .columns import attribute_column, read_amounts
from .model import Personas

_ID_NAME = re.compile(
    r"(^|_)(id|uuid|guid)(_|$)|^(case|resp|respondent|response|user|[pu])id$|^unnamed:_\d+$|^index$"
)
_PROSE_COLUMNS = ("persona", "description", "bio")
"""Names that head a one-column file, whose commas and semicolons separate nothing."""


def read_personas(settings: DataSettings) -> Personas:
    """The pool of personas. Equal rows stay separate people."""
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
        if not shown:
            raise InputError(f"{table.path}: there is no attribute to show. Give at least one.")
        grid = table.grid([*shown, weight_at], people=True)
    weights = None
    if weight_at is not None:
        subject = f"weight {quoted(table.header[weight_at])}"
        amounts = read_amounts(
            table, grid.column(weight_at), subject=subject, decimal=settings.decimal
        )
        weights = tuple(amounts.tolist())
        if weights and not any(weights):
            table.problem(table.header_line, f"{subject} is 0 on every row. Use another column.")
        elif zeros := weights.count(0):
            table.note(f"{zeros:,} persona(s) have weight 0 and are never drawn.")
    findings.raise_problems()
    cells = [attribute_column(grid.column(at), settings).cells() for at in shown]
    rows = tuple(zip(*cells, strict=True))
    if blank := sum(not any(row) for row in rows):
        table.note(f"{blank:,} persona(s) have no attribute to show.")
    columns = tuple(table.header[at] for at in shown)
    return Personas(columns, rows, weights, tuple(findings.notes))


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
