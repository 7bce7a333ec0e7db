"""Makes a variable for each wording of an item that respondents saw, and says who was asked it.

Piped text, randomised arms and branches can give one item several wordings. Each of those versions
becomes a question of its own, with only the answers of those who read it. The conditions on the way
to a version become its filters, unless they depend on chance alone.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ..column_clues import demographic, is_fieldwork
from ..doubts import Doubt, Stake
from ..list_questions import with_blanks_as_none
from ..variables import BaseFilter, RowMask, Variable, cell_key
from .arms import ItemVersion, levels_of
from .flow import Flow, Showing
from .items import QsfItem, has_described_picture, lost_media, plain
from .logic import (
    Assignments,
    Condition,
    Fact,
    FactSource,
    FactValues,
    all_of,
    constant,
    filled,
    piped_facts,
    ways,
    with_constants,
)

_MOST_CASES = 2000
_CONSENT = re.compile(r"\bconsent|\bagree to\b|^i (do not )?agree$", re.IGNORECASE)
_MOST_VERSIONS = 24
_NEARLY_ALL = 0.98
"""If this share of those who reached a question answered it, everyone counts as asked."""
_ARMS_POOLED = Doubt(
    Stake.WORDING,
    "it follows a randomised text or picture that cannot be shown, so the arms are pooled",
    remedy="If it is about what the arms saw, leave it out with --skip",
)


class Unrecorded(Exception):
    """Raised when neither the QSF nor the export gives the value of a fact."""

    def __init__(self, fact: Fact) -> None:
        self.fact = fact


class KnownFacts:
    """The value of each fact for each respondent, as far as the export and the flow show it.

    `answers` has the variable of each item, by the item's key. `recorded` has each respondent's
    value of the fields and arms that the export records. `size` is the number of respondents, and
    is 0 for a questionnaire that nobody has answered.
    """

    def __init__(
        self,
        flow: Flow,
        answers: Mapping[str, Variable],
        recorded: Mapping[Fact, Sequence[str]],
        size: int,
    ) -> None:
        self.flow = flow
        self.answers = answers
        self.size = size
        self._recorded = recorded

    def cases(
        self, facts: Collection[Fact], assigned: Assignments
    ) -> list[tuple[FactValues, RowMask]]:
        """Return each combination of the facts' values that occurs, with the rows that have it.

        A row in which a value is unknown belongs to no combination. With no respondents, the
        combinations are those that could occur. Raise Unrecorded if a fact is known for nobody, or
        if there are too many combinations.
        """
        ordered = sorted(facts, key=lambda fact: (fact.about.value, fact.name))
        if not self.size:
            return [(case, np.zeros(0, bool)) for case in self._possible(ordered, assigned)]
        if not ordered:
            return [({}, np.ones(self.size, bool))]
        found: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for row, values in enumerate(
            zip(*(self._column(f, assigned) for f in ordered), strict=True)
        ):
            found[values].append(row)
        if len(found) > _MOST_CASES:
            raise Unrecorded(ordered[0])
        cases: list[tuple[FactValues, RowMask]] = []
        for values, members in found.items():
            case = {f: v for f, v in zip(ordered, values, strict=True) if v is not None}
            if len(case) == len(ordered):
                rows = np.zeros(self.size, bool)
                rows[members] = True
                cases.append((case, rows))
        return cases

    def _possible(self, facts: Sequence[Fact], assigned: Assignments) -> list[FactValues]:
        """Return the combinations of values that the flow and the items' choices allow."""
        keys: dict[Fact, list[str]] = {}
        for fact in facts:
            item = self.flow.items.get(fact.name) if fact.about is FactSource.ANSWER else None
            if item and item.picks_one:
                keys[fact] = [choice.key for choice in item.choices]
            elif fact not in assigned and fact.about is not FactSource.ARM:
                raise Unrecorded(fact)
        pairs = product(ways(assigned, facts), product(*keys.values()))
        return [
            {**way, **dict(zip(keys, chosen, strict=True))}
            for way, chosen in islice(pairs, _MOST_CASES)
        ]

    def _column(self, fact: Fact, assigned: Assignments) -> Sequence[str | None]:
        """Return each respondent's value of a fact, or None where it is unknown."""
        if fact.about is FactSource.ANSWER and fact.name in self.answers:
            return self._answer(fact.name)
        # An arm's alternatives are recorded only after the routes meet, so look at the end.
        if fact.about is FactSource.ARM:
            assigned = {**assigned, **self.flow.last_assigned}
        elif (value := constant(fact, assigned)) is not None:
            return [value] * self.size
        if self._is_recorded(fact, assigned):
            return self._recorded[fact]
        return self._deduced(fact, assigned)

    def _is_recorded(self, fact: Fact, assigned: Assignments) -> bool:
        """Return whether the export holds the value that the fact has at this point in the flow.

        It does not if the flow sets the field again, because the export then has the later value.
        """
        if fact not in self._recorded or fact.about is FactSource.ARM or fact not in assigned:
            return fact in self._recorded
        now, last = assigned[fact], self.flow.last_assigned[fact]
        return {way[fact] for way in now} == {way[fact] for way in last}

    def _answer(self, key: str) -> list[str]:
        """Return each respondent's answer to an item, spelled as the value of a fact."""
        variable, item = self.answers[key], self.flow.items[key]
        if not item.choices:
            return ["" if cell in variable.missing else cell for cell in variable.cells()]
        keys = {plain(choice.markup): choice.key for choice in item.choices}
        chosen = variable.chosen()
        values = {cell: "|".join(keys.get(c, "") for c in found) for cell, found in chosen.items()}
        return [values[cell] for cell in variable.cells()]

    def _deduced(self, fact: Fact, assigned: Assignments) -> list[str | None]:
        """Return an unrecorded fact's values, from the recorded facts that were set with it."""
        fitting: dict[str, RowMask] = defaultdict(lambda: np.zeros(self.size, bool))
        for way in assigned.get(fact, ()):
            rows = np.ones(self.size, bool)
            for other, value in way.items():
                if self._is_recorded(other, assigned):
                    cells = {
                        c for c in set(self._recorded[other]) if cell_key(c) == cell_key(value)
                    }
                    rows &= np.array([cell in cells for cell in self._recorded[other]])
            fitting[way[fact]] |= rows
        settled = np.sum(list(fitting.values()), axis=0) == 1
        if not np.any(settled):
            raise Unrecorded(fact)
        values = np.full(self.size, None)
        for value, rows in fitting.items():
            values[rows & settled] = value
        return list(values)


def _meeting(conditions: Sequence[Condition], showing: Showing, facts: KnownFacts) -> RowMask:
    """Return who meets all the conditions, or raise Unrecorded if the export cannot tell."""
    condition = all_of(conditions)
    rows = np.zeros(facts.size, bool)
    for case, members in facts.cases(condition.facts, showing.assigned):
        if condition.holds(case):
            rows |= members
    return rows


def _filters(showing: Showing, facts: KnownFacts) -> Iterator[BaseFilter]:
    """Yield the filters that say who is asked at this showing.

    Conditions on chance, formalities and conditions that everyone met give no filter. Raise
    Unrecorded for a condition on something that the files do not hold.
    """
    by_facts: dict[frozenset[Fact], list[Condition]] = defaultdict(list)
    for condition in showing.conditions:
        if not all(facts.flow.is_chance(fact, showing) for fact in condition.facts) and not (
            condition.screens and any(_is_formality(f, facts) for f in condition.facts)
        ):
            by_facts[condition.facts].append(condition)
    for conditions in by_facts.values():
        if not (facts.size and _meeting(conditions, showing, facts).all()):
            yield _filter(all_of(conditions), showing, facts)


def _is_formality(fact: Fact, facts: KnownFacts) -> bool:
    """Return whether a fact that ends the survey describes nobody, as consent or a quota does."""
    if fact.about is not FactSource.ANSWER or fact.name not in facts.answers:
        return True
    source = facts.answers[fact.name]
    return (
        bool(source.no_question)
        or is_fieldwork(source)
        or any(map(_CONSENT.search, source.labels.values()))
    )


def _filter(condition: Condition, showing: Showing, facts: KnownFacts) -> BaseFilter:
    """Return a condition as a filter on the options of one earlier question, if it is one.

    Any other condition gets a new column, which holds "Yes" for those who meet it.
    """
    fact = max(condition.facts, key=lambda fact: fact.about.value)
    if fact.about is FactSource.OTHER:
        raise Unrecorded(fact)
    item = facts.flow.items.get(fact.name) if fact.about is FactSource.ANSWER else None
    if len(condition.facts) == 1 and item and item.picks_one:
        values = tuple(plain(c.markup) for c in item.choices if condition.holds({fact: c.key}))
        if values and fact.name in facts.answers:
            return BaseFilter(facts.answers[fact.name], values)
    source = Variable(name=condition.words, text=condition.words)
    if facts.size:
        rows = _meeting([condition], showing, facts)
        source = source.with_cells("Yes" if row else "No" for row in rows.tolist())
    return BaseFilter(source, ("Yes",))


class _VersionText(NamedTuple):
    """All that a respondent reads in one version of an item, as plain text."""

    context: str
    text: str
    options: tuple[str, ...]


class _Readers(NamedTuple):
    """Some respondents who read one version, with the showing and the values that led to it."""

    showing: Showing
    case: FactValues
    rows: RowMask


def versions(
    item: QsfItem, variable: Variable, facts: KnownFacts, reached: RowMask
) -> list[ItemVersion]:
    """Return a variable for each wording of an item.

    `variable` has the item's answers, and `reached` says who got as far as it. If the wordings
    cannot be worked out, the one variable is returned, marked as incomplete.
    """
    showings = facts.flow.showings.get(item.key) or [Showing((), (), {})]
    if variable.unusable:
        return [ItemVersion(variable)]
    # A demographic question does not depend on any text that was shown before it.
    if demographic(variable):
        showings = [showing._replace(stimuli=()) for showing in showings]
    if facts.size and variable.records_only_ticks:
        with suppress(Unrecorded):
            shown = [_meeting(showing.conditions, showing, facts) for showing in showings]
            variable = with_blanks_as_none(variable, reached & np.any(shown, axis=0))
    made = _split(item, variable, showings, facts, reached)
    lingers = any(stimulus.lingers for showing in showings for stimulus in showing.stimuli)
    if lingers and any(version.variable.incomplete for version in made):
        showings = [
            showing._replace(stimuli=tuple(s for s in showing.stimuli if not s.lingers))
            for showing in showings
        ]
        return _split(item, variable.doubting(_ARMS_POOLED), showings, facts, reached)
    return made


def _split(
    item: QsfItem,
    variable: Variable,
    showings: Sequence[Showing],
    facts: KnownFacts,
    reached: RowMask,
) -> list[ItemVersion]:
    """Return the versions of an item that is asked at these showings."""
    try:
        found = _wordings(item, showings, facts, variable, apart=False)
        if len(found) > 1 and len(showings) > 1:
            found = _wordings(item, showings, facts, variable, apart=True)
    except Unrecorded as error:
        return [ItemVersion(replace(variable, incomplete=_unrecorded(error.fact)))]
    if len(found) > _MOST_VERSIONS:
        lost = f"it reads in over {_MOST_VERSIONS} ways"
        return [ItemVersion(replace(variable, incomplete=lost))]
    if not found:
        if variable.counts() or not facts.size:
            variable = replace(variable, incomplete="nothing shows which text its respondents read")
        return [ItemVersion(variable)]
    made = []
    for number, (wording, meetings) in enumerate(sorted(found.items()), start=1):
        version = _reworded(variable, item, wording)
        rows = np.any([m.rows for m in meetings], axis=0)
        if len(found) > 1:
            version = replace(
                version,
                name=f"{variable.name}_v{number}",
                grid=variable.grid and f"{variable.grid}_v{number}",
                columns=variable.sources,
            )
        if len(found) > 1 or not rows.all():
            version = version.only(rows)
        version = _with_base(version, meetings, facts, reached, split=len(found) > 1)
        levels = levels_of(((met.showing, met.case) for met in meetings), facts.flow)
        made.append(ItemVersion(version, item, levels))
    return made


def _wordings(
    item: QsfItem,
    showings: Sequence[Showing],
    facts: KnownFacts,
    variable: Variable,
    *,
    apart: bool,
) -> dict[_VersionText, list[_Readers]]:
    """Return each wording of an item, with the respondents who read it.

    With `apart`, a showing counts only for the respondents who took the route to it.
    """
    items, answered = facts.flow.items, variable.filled()
    found: dict[_VersionText, list[_Readers]] = defaultdict(list)
    for showing in showings:
        chance = [
            c for c in showing.conditions if all(facts.flow.is_chance(f, showing) for f in c.facts)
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
        if not facts.size:  # With no answers to show it, the logic says which cases reach the item.
            path = all_of([path, *(c for c in showing.conditions if c.facts <= needed)])
        for case, rows in facts.cases(needed, showing.assigned):
            unanswered = facts.size and not (rows & answered).any()
            if unanswered or not path.holds(case) or (piped and not any(map(case.get, piped))):
                continue
            shown = [plain(filled(text, case, items)) for text in texts]
            context = (text for text, (_, who) in zip(shown, seen, strict=False) if who.holds(case))
            text, *options = shown[len(seen) :]
            wording = _VersionText("\n\n".join(filter(None, context)), text, tuple(options))
            found[wording].append(_Readers(showing, case, rows))
    return found


def _unrecorded(fact: Fact) -> str:
    """Return the reason to give the user when a wording depends on an unrecorded fact."""
    if fact.about is FactSource.ARM:
        return "nothing shows which arm each respondent saw: export the randomised viewing order"
    return f"its text depends on {fact.name}, which cannot be filled in"


def _reworded(variable: Variable, item: QsfItem, wording: _VersionText) -> Variable:
    """Return the variable with one version's wording, noting any picture or video in it."""
    renamed = {plain(c.markup): new for c, new in zip(item.choices, wording.options, strict=True)}
    version = replace(
        variable.with_options_renamed(renamed),
        text=wording.text or variable.text,
        context=wording.context,
    )
    everything = " ".join([wording.context, wording.text, *wording.options])
    if lost := lost_media(everything):
        return replace(version, incomplete=f"it shows {lost}, which a prompt cannot")
    if has_described_picture(everything):
        return version.doubting(Doubt(Stake.WORDING, "its description stands in for a picture"))
    return version


def _with_base(
    version: Variable,
    meetings: Sequence[_Readers],
    facts: KnownFacts,
    reached: RowMask,
    *,
    split: bool,
) -> Variable:
    """Return a version with its filters, or marked as incomplete if they cannot be stated.

    Filters that cannot be stated are ignored if nearly everyone answered. `split` says that the
    item has other versions too.
    """
    showings = list({id(m.showing): m.showing for m in meetings}.values())
    everyone = bool(reached.any()) and version.filled()[reached].mean() >= _NEARLY_ALL
    try:
        bases = [tuple(_filters(showing, facts)) for showing in showings]
    except Unrecorded as error:
        if everyone:
            return version
        lost = f"it is asked only of some respondents, by logic on {error.fact.name}"
        return replace(version, incomplete=version.incomplete or lost)
    if len({tuple((f.source.name, f.values) for f in base) for base in bases}) > 1:
        lost = "it is asked only of some respondents, in several branches"
        return version if everyone else replace(version, incomplete=version.incomplete or lost)
    own = _own_filters(meetings, facts) if split else ()
    distinct = {(f.source.name, f.values): f for f in (*bases[0], *own)}.values()
    return replace(version, filters=tuple(_as_read(f, meetings, facts) for f in distinct))


def _as_read(wanted: BaseFilter, meetings: Sequence[_Readers], facts: KnownFacts) -> BaseFilter:
    """Return a filter with its piped text filled in as these readers saw it, if they all agree."""
    items, source, (showing, case, _) = facts.flow.items, wanted.source, meetings[0]
    texts = {
        text: with_constants(text, showing.assigned, items)
        for text in (source.text, *source.labels.values())
    }
    piped = piped_facts(" ".join(texts.values()), items)
    if any(
        fact not in met.case or met.case[fact] != case[fact] for met in meetings for fact in piped
    ):
        return wanted
    read = {text: plain(filled(markup, case, items)) for text, markup in texts.items()}
    if not piped_facts(" ".join(texts), items):
        return wanted
    source = replace(source.with_options_renamed(read), text=read[source.text])
    if facts.size:
        cases = facts.cases(piped, showing.assigned)
        source = source.only(np.any([r for c, r in cases if c.items() <= case.items()], axis=0))
    return BaseFilter(source, tuple(read.get(value, value) for value in wanted.values))


def _own_filters(meetings: Sequence[_Readers], facts: KnownFacts) -> Iterator[BaseFilter]:
    """Yield the filters for the facts, other than chance, that gave these readers their version.

    A single choice gives a filter of its own. All other facts share one new column.
    """
    values: Mapping[Fact, set[str]] = defaultdict(set)
    for met in meetings:
        for fact, value in met.case.items():
            if not facts.flow.is_chance(fact, met.showing):
                values[fact].add(value)
    words = []
    for fact, found in values.items():
        item = facts.flow.items.get(fact.name) if fact.about is FactSource.ANSWER else None
        if item is None:
            words.append(
                f"{fact.name} is {' or '.join(value or 'empty' for value in sorted(found))}"
            )
            continue
        keys = {key for value in found for key in value.split("|")}
        labels = tuple(plain(choice.markup) for choice in item.choices if choice.key in keys)
        if item.picks_one and labels:
            yield BaseFilter(facts.answers[fact.name], labels)
        else:
            words.append(f"{plain(item.markup)}: {', '.join(labels)}")
    if name := " and ".join(words):
        rows = np.any([met.rows for met in meetings], axis=0).tolist()
        source = Variable(name=name, text=name).with_cells("Yes" if row else "No" for row in rows)
        yield BaseFilter(source, ("Yes",))
