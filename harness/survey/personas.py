"""A study's personas, from the personas file or from respondents' interviews.

They are raked to the margins, placed in the survey's groups, and checked against its answers.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import looks_like_weight, name_key
from ..tables.table import CodedColumn, Findings, Grid, Table, open_table
from ..text import listed, quoted
from .assembly import assemble
from .columns import RESPONDENT, attribute_column, read_amounts
from .groups import Grouping, Split, value_key
from .interviews import INTERVIEW, Interviews
from .leaks import leak_warnings
from .pilot_checks import pilot_differences, twin_warnings
from .raking import rake, read_margins
from .survey import RESPONDENT_ID, Group, Personas, Survey

_NOBODY = Personas(
    (), ((),), notes=(Notice("The study names no personas, so prompts describe nobody."),)
)
_ID_NAME = re.compile(
    r"(^|_)(id|uuid|guid)(_|$)|^(case|resp|respondent|response|user|[pu])id$|^unnamed:_\d+$|^index$"
)
_PROSE_COLUMNS = ("persona", "description", "bio")
"""The usual headers of a one-column file, whose commas and semicolons separate nothing."""


@dataclass(slots=True)
class People:
    """The people who become the personas, while they are still being raked and grouped."""

    table: Table
    shown: dict[str, list[str]]
    """The columns that the model is shown."""
    columns: dict[str, CodedColumn]
    """The columns that hold ids or place people in groups or margins, whether shown or not."""
    weights: NDArray[np.float64] | None

    @property
    def ids(self) -> list[str] | None:
        return self.columns[RESPONDENT_ID].cells() if RESPONDENT_ID in self.columns else None

    def personas(self) -> Personas:
        """Return the people as personas. Equal rows stay separate people."""
        rows = tuple(zip(*self.shown.values(), strict=True))
        if not self.shown and self.columns:  # The people differ only in their hidden columns.
            rows = ((),) * len(next(iter(self.columns.values())).codes)
        elif blank := sum(not any(row) for row in rows):
            self.table.note(f"{blank:,} persona(s) have no attribute to show.")
        weights = None if self.weights is None else tuple(self.weights.tolist())
        return Personas(tuple(self.shown), rows, weights, tuple(self.table.findings.notes))


def read_people(settings: DataSettings) -> tuple[Survey, Personas]:
    """Return the survey and its personas."""
    return add_personas(*assemble(settings), settings)


def add_personas(
    survey: Survey, interviews: Interviews | None, settings: DataSettings
) -> tuple[Survey, Personas]:
    """Return a survey that has been read, and its personas.

    The survey and its pilot get a warning for each reason that the personas give to doubt them.
    """
    margins = read_margins(settings.margins, settings) if settings.margins else {}
    groups = _groups_needed(survey)
    wanted = [*margins, *(group.by for group in groups)]
    if settings.personas:
        people = read_personas_file(settings, wanted)
    elif interviews:
        people = _interviewed(interviews, wanted, settings)
    else:
        return survey, _NOBODY
    if interviews:
        _add_interviews(people, interviews)
    if margins:
        columns = {name: people.columns[name] for name in margins if name in people.columns}
        size = len(next(iter(people.shown.values())))
        weights = np.ones(size) if people.weights is None else people.weights
        people.weights = rake(people.table, weights, columns, margins, settings, strict=True)
    members = _members(people, groups, survey.groups, settings)
    _note_groups(people, survey.groups, members)
    personas = replace(people.personas(), groups=members)
    warnings = leak_warnings(survey, personas, people.ids)
    if survey.pilot and survey.pilot.respondents:
        sources = [people.table.path, *([interviews.file.table.path] if interviews else [])]
        warnings += twin_warnings(
            survey.pilot.respondents, people.shown, people.columns, sources, settings
        )
        unlike = pilot_differences(survey.pilot.respondents, people.shown, people.weights, settings)
        survey = replace(survey, pilot=replace(survey.pilot, warnings=tuple(unlike)))
    return replace(survey, warnings=tuple(warnings)), personas


def _interviewed(interviews: Interviews, wanted: Sequence[str], settings: DataSettings) -> People:
    """Return the interviewed respondents as the people of a study that has no personas file."""
    file, shown = interviews.file, settings.attributes or []
    rows = file.first_rows()
    columns = {
        name: column.take(rows)
        for name in (*shown, *wanted, RESPONDENT_ID)
        if (column := file.attribute(name))
    }
    if absent := [name for name in shown if name not in columns]:
        raise InputError(
            f"{file.table.path}: there is no column {listed(absent)}, which [data] attributes "
            "names."
        )
    file.table.findings.notes.clear()  # The survey's notes already include these.
    weights = file.weights[rows] if file.weighted else None
    return People(file.table, {name: columns[name].cells() for name in shown}, columns, weights)


def _add_interviews(people: People, interviews: Interviews) -> None:
    """Add each person's interview to the shown columns, by respondent id if the files differ."""
    table, file, texts = people.table, interviews.file, interviews.texts()
    if INTERVIEW in map(name_key, people.shown):
        raise InputError(
            f"{table.path}: the column {quoted(INTERVIEW)} and [data] interview would both be "
            "shown under that name. Rename the column, or leave it out of [data] attributes."
        )
    if table is not file.table and table.path.resolve() != file.table.path.resolve():
        theirs = file.columns.get(RESPONDENT_ID)
        ids = theirs.take(file.first_rows()).cells() if theirs else [""] * len(texts)
        by_id = {value_key(id_): text for id_, text in zip(ids, texts, strict=True) if id_}
        texts = [by_id.get(value_key(id_), "") for id_ in people.ids or ()]
    if not any(texts):
        raise InputError(
            f"{table.path}: no persona has an interview in {file.table.path}. Give both files a "
            "column respondent_id with the same ids, or remove personas from [data]."
        )
    if lacking := texts.count(""):
        table.note(f"{lacking:,} persona(s) have no interview.")
    people.shown[INTERVIEW] = texts


def _groups_needed(survey: Survey) -> list[Group]:
    """Return the groups that the crosstab shows, and those that a question is asked of."""
    asked = (
        Group(attribute, value)
        for question in survey.questions
        for attribute, values in question.asked_of
        for value in values
    )
    return list(dict.fromkeys([*survey.groups, *asked]))


def _members(
    people: People, groups: Sequence[Group], reported: Sequence[Group], settings: DataSettings
) -> dict[Group, frozenset[int]]:
    """Return the rows of the people in each group, without those whose weight is 0.

    A question may be asked of a band or a merged group, or of a single value within one.
    """
    splits = {
        by: Grouping(by, settings).split(people.table, people.columns[by])
        for by in dict.fromkeys(group.by for group in groups)
        if by in people.columns
    }
    for by, split in splits.items() if settings.personas else ():
        if names := [group.name for group in reported if group.by == by]:
            split.note_others(people.table, by, names)
    members = {}
    for group in groups:
        if group.by in splits:
            within = splits[group.by].members(group.name)
            if not within.any():
                within = Split(people.columns[group.by]).members(group.name)
            if people.weights is not None:
                within &= people.weights > 0
            members[group] = frozenset(np.flatnonzero(within).tolist())
    return members


def _note_groups(
    people: People, groups: Sequence[Group], members: Mapping[Group, frozenset[int]]
) -> None:
    """Note the groups that have no persona, and those whose attribute the model is not shown."""
    if empty := [group.label for group in groups if not members.get(group)]:
        people.table.note(
            "no persona is in these groups, so persona draws leave them out: "
            f"{listed(empty, most=len(empty))}."
        )
    if bases := [group for group, rows in members.items() if not rows and group not in groups]:
        near = did_you_mean(bases[0].name, people.columns[bases[0].by].words[:1000], typo=True)
        people.table.note(
            f"no persona has {listed(group.label for group in bases)}, which asked_of names.{near}"
        )
    shown = set(map(name_key, people.shown))
    if unseen := {g.by: None for g in groups if g in members and name_key(g.by) not in shown}:
        people.table.note(
            f"results are broken down by {listed(unseen)}, which the model is not shown. "
            "To show it, add it to [data] attributes."
        )


def read_personas_file(settings: DataSettings, wanted: Iterable[str] = ()) -> People:
    """Return the people in the personas file, with those of the `wanted` columns that it has."""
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
    """Return the positions of all named columns but the weight, and note likely ids or weights."""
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
