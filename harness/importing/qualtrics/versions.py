"""An item as each respondent met it. Every different wording becomes a question of its own."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...survey.kinds import CHECKBOX, CHOICE, NONE_TICKED
from ...tables.cells import join_list, split_list
from ..checkboxes import with_blanks_as_none
from ..column_names import demographic
from ..variables import Filter, Rows, Variable
from .bases import filters, is_chance, meeting, piped_filter
from .facts import Facts, Unrecorded
from .flow import Showing
from .items import Item
from .logic import About, Case, Fact, all_of
from .markup import has_described_picture, lost_media, plain
from .piping import filled, piped_facts, with_constants

_MOST_VERSIONS = 24
_NEARLY_ALL = 0.98


class _Wording(NamedTuple):
    context: str
    text: str
    options: tuple[str, ...]


class _Meeting(NamedTuple):
    """Some respondents, and why they read one wording."""

    showing: Showing
    case: Case
    rows: Rows


def versions(item: Item, variable: Variable, facts: Facts, reached: Rows) -> list[Variable]:
    """`variable` has the item's answers, and `reached` those who got as far as it."""
    showings = facts.flow.showings.get(item.key) or [Showing((), (), {})]
    if variable.unusable:
        return [variable]
    if demographic(variable):  # Nothing that was shown before changes who someone is.
        showings = [showing._replace(stimuli=()) for showing in showings]
    if variable.kind is CHECKBOX and facts.size and NONE_TICKED not in variable.words:
        with suppress(Unrecorded):
            shown = [meeting(showing.conditions, showing, facts) for showing in showings]
            variable = with_blanks_as_none(variable, reached & np.any(shown, axis=0))
    try:
        found = _wordings(item, showings, facts, variable, apart=False)
        if len(found) > 1 and len(showings) > 1:
            found = _wordings(item, showings, facts, variable, apart=True)
    except Unrecorded as error:
        return [replace(variable, incomplete=_unrecorded(error.fact))]
    if len(found) > _MOST_VERSIONS:
        return [replace(variable, incomplete=f"it reads in over {_MOST_VERSIONS} ways")]
    if not found:
        lost = "nothing shows which text its respondents read"
        return [
            replace(variable, incomplete=lost) if variable.counts() or not facts.size else variable
        ]
    made = []
    for number, (wording, meetings) in enumerate(sorted(found.items()), start=1):
        version = _reworded(variable, item, wording)
        rows = np.any([m.rows for m in meetings], axis=0)
        if len(found) > 1:
            version = replace(version, name=f"{variable.name}_v{number}", columns=variable.sources)
        if len(found) > 1 or not rows.all():
            version = version.only(rows)
        made.append(_with_base(version, meetings, facts, reached, split=len(found) > 1))
    return made


def _wordings(
    item: Item, showings: Sequence[Showing], facts: Facts, variable: Variable, *, apart: bool
) -> dict[_Wording, list[_Meeting]]:
    """With `apart`, a showing counts only for those who took the path to it."""
    items, answered = facts.flow.items, variable.filled()
    found: dict[_Wording, list[_Meeting]] = defaultdict(list)
    for showing in showings:
        chance = [
            c for c in showing.conditions if all(is_chance(f, showing, facts) for f in c.facts)
        ]
        path = all_of([c for c in showing.conditions if not c.screens] if apart else [])
        if not facts.size:
            path = all_of([path, *chance])
        seen = [
            (
                stimulus.markup,
                all_of([c for c in stimulus.conditions if c not in showing.conditions]),
            )
            for stimulus in showing.stimuli
        ]
        texts = [markup for markup, _ in seen] + [item.markup, *(c.markup for c in item.choices)]
        texts = [with_constants(text, showing.assigned, items) for text in texts]
        piped = piped_facts(" ".join(texts), items)
        needed = piped.union(path.facts, *(who.facts for _, who in seen))
        for case, rows in facts.cases(needed, showing.assigned):
            unanswered = facts.size and not (rows & answered).any()
            if unanswered or not path.holds(case) or (piped and not any(map(case.get, piped))):
                continue
            shown = [plain(filled(text, case, items)) for text in texts]
            context = (text for text, (_, who) in zip(shown, seen, strict=False) if who.holds(case))
            text, *options = shown[len(seen) :]
            wording = _Wording("\n\n".join(filter(None, context)), text, tuple(options))
            found[wording].append(_Meeting(showing, case, rows))
    return found


def _unrecorded(fact: Fact) -> str:
    if fact.about is About.ARM:
        return "nothing shows which arm each respondent saw: export the randomised viewing order"
    return f"its text depends on {fact.name}, which cannot be filled in"


def _reworded(variable: Variable, item: Item, wording: _Wording) -> Variable:
    renamed = {plain(c.markup): new for c, new in zip(item.choices, wording.options, strict=True)}
    labels = {cell: renamed.get(label, label) for cell, label in variable.labels.items()}
    labels |= {new: new for old, new in renamed.items() if new != old and new in variable.words}
    version = replace(
        variable,
        text=wording.text or variable.text,
        context=wording.context,
        labels=labels,
        off_scale=frozenset(renamed.get(label, label) for label in variable.off_scale),
    )
    if variable.kind is not CHOICE:
        words = [join_list([renamed.get(o, o) for o in split_list(w)]) for w in variable.words]
        version = replace(version, words=words, labels={new: new for new in labels.values()})
    everything = " ".join([wording.context, wording.text, *wording.options])
    if lost := lost_media(everything):
        return replace(version, incomplete=f"it shows {lost}, which a prompt cannot")
    if has_described_picture(everything):
        return version.doubting("its description stands in for a picture")
    return version


def _with_base(
    version: Variable, meetings: Sequence[_Meeting], facts: Facts, reached: Rows, *, split: bool
) -> Variable:
    showings = list({id(m.showing): m.showing for m in meetings}.values())
    everyone = bool(reached.any()) and version.filled()[reached].mean() >= _NEARLY_ALL
    try:
        bases = [tuple(filters(showing, facts)) for showing in showings]
    except Unrecorded as error:
        if everyone:
            return version
        lost = f"it is asked only of some respondents, by logic on {error.fact.name}"
        return replace(version, incomplete=version.incomplete or lost)
    if len({tuple((f.source.name, f.values) for f in base) for base in bases}) > 1:
        lost = "it is asked only of some respondents, in several branches"
        return version if everyone else replace(version, incomplete=version.incomplete or lost)
    own = _own_filters(meetings, facts) if split else ()
    return replace(version, filters=(*bases[0], *own))


def _own_filters(meetings: Sequence[_Meeting], facts: Facts) -> Iterator[Filter]:
    values: Mapping[Fact, set[str]] = defaultdict(set)
    for met in meetings:
        for fact, value in met.case.items():
            if not is_chance(fact, met.showing, facts):
                values[fact].add(value)
    rows = np.any([met.rows for met in meetings], axis=0)
    return (piped_filter(fact, sorted(found), rows, facts) for fact, found in values.items())
