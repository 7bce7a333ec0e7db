"""A study's personas: raked, placed in the survey's groups, and checked against its answers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import name_key
from ..text import listed, quoted
from .assembly import assemble
from .groups import Grouping, Split, value_key
from .leaks import leak_warnings
from .model import RESPONDENT_ID, Group, Personas, Survey
from .personas import People, read_personas_file
from .pilot_match import pilot_differences
from .raking import rake, read_margins
from .twins import INTERVIEW, Interviews, is_interview, twins_in_pilot

_NOBODY = Personas(
    (), ((),), notes=(Notice("The study names no personas, so prompts describe nobody."),)
)


def read_people(settings: DataSettings) -> tuple[Survey, Personas]:
    """The survey, with a warning for whatever its personas give away, and the personas."""
    survey, interviews = assemble(settings)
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
    members = _members(people, groups, settings)
    _note_groups(people, survey.groups, members)
    personas = replace(people.personas(), groups=members)
    warnings = [
        *leak_warnings(survey, personas, people.ids),
        *_pilot_warnings(people, survey, interviews, settings),
    ]
    if survey.pilot and survey.pilot.respondents:
        unlike = pilot_differences(survey.pilot.respondents, people.shown, people.weights, settings)
        survey = replace(survey, pilot=replace(survey.pilot, warnings=tuple(unlike)))
    return replace(survey, warnings=tuple(warnings)), personas


def _interviewed(interviews: Interviews, wanted: Sequence[str], settings: DataSettings) -> People:
    """The respondents themselves, for a study with no personas file."""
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
    file.table.findings.notes.clear()  # The survey has them.
    weights = file.weights[rows] if file.weighted else None
    return People(file.table, {name: columns[name].cells() for name in shown}, columns, weights)


def _add_interviews(people: People, interviews: Interviews) -> None:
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
    """Those of the crosstab, and those that a question is asked of."""
    asked = (
        Group(attribute, value)
        for question in survey.questions
        for attribute, values in question.asked_of
        for value in values
    )
    return list(dict.fromkeys([*survey.groups, *asked]))


def _members(
    people: People, groups: Sequence[Group], settings: DataSettings
) -> dict[Group, frozenset[int]]:
    """A question may be asked of a band or a merged group, or of a value within one."""
    splits = {
        by: Grouping(by, settings).split(people.table, people.columns[by])
        for by in dict.fromkeys(group.by for group in groups)
        if by in people.columns
    }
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
    if empty := [group.label for group in groups if not members.get(group)]:
        people.table.note(
            "no persona is in these groups, so persona draws leave them out: "
            f"{listed(empty, most=len(empty))}."
        )
    shown = set(map(name_key, people.shown))
    if unseen := {g.by: None for g in groups if g in members and name_key(g.by) not in shown}:
        people.table.note(
            f"results are broken down by {listed(unseen)}, which the model is not shown. "
            "To show it, add it to [data] attributes."
        )


def _pilot_warnings(
    people: People, survey: Survey, interviews: Interviews | None, settings: DataSettings
) -> list[Notice]:
    pilot = survey.pilot.respondents if survey.pilot else None
    if pilot is None or not any(is_interview(name, own) for name, own in people.shown.items()):
        return []
    sources = [people.table.path, *([interviews.file.table.path] if interviews else [])]
    assert settings.pilot
    if settings.pilot.resolve() in (path.resolve() for path in sources):
        evidence = "they come from the pilot's file"
    else:
        hidden = {name: column.cells() for name, column in people.columns.items()}
        if not (count := twins_in_pilot(hidden | people.shown, pilot)):
            return []
        evidence = f"{count:,} of the pilot's {len(pilot.weights):,} people match one"

    def wording(intervals: str) -> str:
        return (
            f"The twins seem to be the pilot's own respondents: {evidence}. They then share the "
            f"pilot's noise, and its {intervals} miss more often than stated. Make twins of other "
            "people."
        )

    return [Notice(wording("intervals"), client=wording("ranges"), voids_claim=True)]
