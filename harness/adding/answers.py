"""Adds an export's answers to the survey that they belong to, as its pilot or its real results."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...selection.arrays import Ints
from ..errors import InputError, did_you_mean
from ..importing.doubts import Stake
from ..importing.joined_lists import WRITE_INS_LEFT_OUT
from ..importing.personas import propose_attribute
from ..importing.proposals import Role
from ..notices import Notice
from ..survey import Question
from ..survey.columns import Options
from ..survey.groups import value_key
from ..survey.questions import gather_questions
from ..survey.raking import read_margins
from ..survey.series import NamedSurvey
from ..survey.survey import RESPONDENT_ID
from ..tables.cells import name_key, possible_values
from ..tables.table import Findings
from ..text import listed, quoted, table
from .bases import in_their_bases
from .columns import Offer, Rulings, describing
from .edit import StudyEdit
from .matching import Matches, Pairing, check_options, match
from .options import LabelFinder
from .people import Cells, HeldFile, Roster, cells_of

_REAL = ("humans", "results")
_FEWEST = 2


@dataclass(frozen=True)
class Placing:
    """How an export would fit one of the study's surveys."""

    offer: Offer
    one: NamedSurvey
    said: Rulings
    groups: Sequence[str]
    """The names of the groups that the whole study has."""

    @cached_property
    def questions(self) -> Sequence[Question]:
        """All the survey's questions, with those that are unsure or in an interview."""
        return gather_questions(self.one.data.questions, self.one.data, Findings())[0]

    @cached_property
    def rulings(self) -> Rulings:
        """What the user said, with each id as this survey spells it."""
        ids = {name_key(name): q.id for q in self.questions for name in (q.id, self._long(q))}
        own = {column: ids.get(name_key(id_), id_) for column, id_ in self.said.ids.items()}
        return replace(self.said, ids=own)

    def _long(self, question: Question) -> str:
        return f"{self.one.name}/{question.id}"

    @cached_property
    def wanted(self) -> list[str]:
        """The attributes that the survey's groups, margins and personas use."""
        data = self.one.data
        margins = read_margins(data.margins, data) if data.margins else {}
        return list(dict.fromkeys([*data.by, *margins, *self.one.personas.columns]))

    def unknown_ids(self) -> list[str]:
        """Return what --match names that this survey does not have."""
        known = {RESPONDENT_ID, *map(name_key, [*self.wanted, *(q.id for q in self.questions)])}
        return [id_ for id_ in self.rulings.ids.values() if name_key(id_) not in known]

    @cached_property
    def matches(self) -> Matches:
        found = match(self.offer, self.questions, self.rulings, self.one.data.missing)
        return replace(found, pairs=in_their_bases(found.pairs))

    @cached_property
    def targets(self) -> list[str]:
        """The ids of the targets that a column answers."""
        return [q.id for q in self.one.survey.targets if q.id in self.matches.pairs]

    def open_about(self, *, targets: bool, likely: bool = False) -> list[Notice]:
        """Return the open matches, or only those about `targets`, or the `likely` ones."""
        ids = {question.id for question in self.one.survey.targets}
        return [
            Notice(f"Check: {each.advice}")
            for each in self.matches.open
            if (each.likely or not likely) and not (targets and ids.isdisjoint(each.ids))
        ]

    @cached_property
    def held(self) -> dict[str, HeldFile]:
        """The survey's files of answers, by their key in study.toml."""
        data = self.one.data
        paths = {key: path for key in (*_REAL, "pilot") if (path := getattr(data, key))}
        wanted = [*self.wanted, *data.interview]
        return {k: HeldFile.read(path, self.questions, data, wanted) for k, path in paths.items()}

    @cached_property
    def people(self) -> Roster:
        """The export's respondents, with their answers to the matched questions."""
        ids, weights = self.offer.respondent_ids(self.rulings), None
        for found in self.offer.found.casting.of(Role.WEIGHT):
            weights = np.array([float(cell or 0) for cell in cells_of(found.variable, found.shown)])
        nobody = np.full(len(self.offer.found.export.lines), "", object)
        return Roster(
            np.array(ids.cells(), object) if ids else nobody,
            weights,
            dict(self._attributes()),
            {id_: cells_of(p.column, p.cells.answers) for id_, p in self.matches.pairs.items()},
        )

    def _attributes(self) -> Iterator[tuple[str, Cells]]:
        """Yield each attribute's cells, spelled as the study's groups are where they are alike."""
        personas, answers = self.one.personas, {p.column.name for p in self.matches.pairs.values()}
        bases = (attribute for question in self.questions for attribute, _ in question.asked_of)
        needed = set(map(name_key, [*self.wanted, *bases]))
        traits = {p.variable.name for p in self.offer.found.casting.of(Role.ATTRIBUTE)}
        for name, variable in describing(self.offer, self.wanted, self.rulings).items():
            if variable.name in answers - traits and name_key(name) not in needed:
                continue  # It is kept as the answers to its question.
            try:
                shown = propose_attribute(variable, name, "").shown
            except ValueError:
                continue
            known = list(self.groups) if name in self.one.data.by else []
            if name in personas.columns:
                known += {row[personas.columns.index(name)] for row in personas.rows}
            values = list({value_key(value): value for value in known if value}.values())
            finder, said = LabelFinder(values), self.rulings.options_of(variable)
            spelled = {}
            for cell, label in shown.items():
                at = None if possible_values(label) else finder.find(label)
                spelled[cell] = said.get(value_key(label), label if at is None else values[at])
            yield name, cells_of(variable, spelled)

    def rows_in(self, key: str) -> Ints:
        """Return each respondent's row in one of the survey's files, or -1 if they have none."""
        held = self.held.get(key)
        if held and held.people:
            return self.people.rows_in(held.people)
        return np.full(len(self.people), -1)

    @cached_property
    def same_people(self) -> list[str]:
        """The keys of the files of real results that have some of these very people."""
        if not self.matches.pairs:
            return []
        return [key for key in _REAL if (self.rows_in(key) >= 0).any()]


def choose(placings: Sequence[Placing], *, pilot: bool, more: bool) -> Placing | None:
    """Return the survey that an export's answers belong to, or None if it matches no target."""
    fitting = [each for each in placings if not each.unknown_ids()]
    if not fitting:
        id_ = placings[-1].unknown_ids()[0]
        near = did_you_mean(id_, (q.id for each in placings for q in each.questions))
        raise InputError(f"--match: no one survey has the question {quoted(id_)}.{near}")
    if not pilot and (known := [each for each in fitting if each.same_people]):
        return max(known, key=lambda each: len(each.matches.pairs))

    def claim(each: Placing) -> int:
        matched = len(each.matches.pairs if more else each.targets)
        return matched + len(each.open_about(targets=not more, likely=True))

    most = max(map(claim, fitting))
    best = [each for each in fitting if claim(each) == most]
    if most and len(best) > 1:
        names = [each.one.name for each in best]
        raise InputError(
            f"{best[0].offer.found.export.path} fits the surveys {listed(names)} equally well. "
            f"Say which it answers, as in --name {names[-1]}."
        )
    return best[0] if most else None


def add_answers(edit: StudyEdit, placing: Placing, *, pilot: bool, more: bool) -> list[Notice]:
    """Enter an export's answers in the edit, and return notes, with things to check first."""
    check_options(placing.matches, placing.rulings, placing.questions)
    source, data = placing.offer.found.export.path, placing.one.data
    checks = placing.open_about(targets=pilot or not (more or placing.same_people))
    fewest = _FEWEST if pilot else data.min_humans
    thin = [id_ for id_ in placing.targets if _counted(placing, id_) < fewest]
    if thin:
        checks.append(Notice(f"Check: under {fewest} answers to {listed(thin)} count."))
        checks += (note for id_ in thin for note in _about_counting(placing.matches.pairs[id_]))
    shares = _shares(placing, [q for q in placing.targets if q not in thin], pilot=pilot, more=more)
    if not shares:
        raise InputError(
            f"{source}: no column could be added to the survey {quoted(placing.one.name)}.",
            *(check.removeprefix("Check: ") for check in checks),
            *([] if pilot else ["If it is a survey of its own, give it a new --name."]),
        )

    notes: list[Notice] = []
    for key, ids in shares.items():
        notes += _enter(edit, placing, key, ids)
    if not edit.answered:
        return [*checks, Notice(f"The study already has the answers in {source}.")]
    if pilot:
        notes += edit.use_method("pilot")
    elif (empty := placing.held.get("pilot")) and not empty.answered:
        edit.set(placing.one.name, {"pilot": None})
    added = [q.id for q in placing.questions if any(q.id in ids for ids in shares.values())]
    return [
        *checks,
        *dict.fromkeys(_checks(placing, added, pilot=pilot)),
        *map(Notice, placing.offer.found.export.notes),
        *_match_notes(placing, added),
        *notes,
    ]


def _counted(placing: Placing, id_: str) -> int:
    """Return how many people gave an answer that counts."""
    question, people = placing.matches.pairs[id_].question, placing.people
    cells = (
        people.answers[id_] if people.weights is None else people.answers[id_][people.weights > 0]
    )
    return int(np.sum(~np.isin(cells, ["", *(question.options[at] for at in question.left_out)])))


def _shares(
    placing: Placing, targets: list[str], *, pilot: bool, more: bool
) -> dict[str, list[str]]:
    """Return the ids of the questions whose answers go to each file.

    A question that has real results gets more only from the same people, or if the user says so.
    """
    if pilot:
        return {"pilot": targets} if targets else {}
    held = placing.held
    growing = [key for key in _REAL if key in held and (more or key in placing.same_people)]
    shares = {key: [q for q in placing.matches.pairs if q in held[key].answered] for key in growing}
    home = next(
        (key for key in growing if shares[key]), "results" if "humans" in held else "humans"
    )
    shares[home] = shares.get(home, []) + targets
    return {key: ids for key, ids in shares.items() if ids}


def _enter(edit: StudyEdit, placing: Placing, key: str, ids: Sequence[str]) -> list[Notice]:
    """Write a new file for one key of the survey, unless it would say nothing new."""
    one, source = placing.one, placing.offer.found.export.path
    people, held, rows = placing.people.only(ids), placing.held.get(key), placing.rows_in(key)
    what, notes = "the pilot" if key == "pilot" else "the real results", []
    if held and held.answered:
        if held.people is None:
            raise InputError(
                f"{held.path} does not say who gave each answer, so {source} cannot be joined with "
                f"it. To replace it, first remove `{key}` from {edit.study.path}."
            )
        joined = held.people.joined(people, rows, renaming=key == "pilot")
        if joined.says_the_same(held.people, one.data.by):
            return []
        fresh = int(np.sum(rows < 0))
        text = f"Joined with {held.path}, which stays as it is: {fresh:,} more people"
        notes.append(f"{text}, and {len(rows) - fresh:,} whom it had already.")
        if fresh and not (people.ids.any() and held.people.ids.any()):
            notes.append("Without respondent ids in both, anyone who is in both may count twice.")
        if fresh and len(joined) > len(people) and joined.weights is not None:
            notes.append("Each file's weights were scaled to a mean of 1, and none counts as 1.")
        people = joined
    path = edit.new_path(f"{'pilot' if key == 'pilot' else 'results'}-{source.stem}", ".csv")
    weight = one.data.human_weight or one.data.weight or _free_weight_name(placing, key)
    people.write(path, placing.questions, weight=weight, form=one.data.answers)
    edit.set(one.name, {key: path})
    if people.weights is not None and weight not in (one.data.human_weight, one.data.weight):
        edit.set(one.name, {"human_weight": weight})
    if one.data.answers == "auto" and _could_be_numbers(people, placing.questions):
        edit.set(one.name, {"answers": "labels"})
    edit.answered.update(
        replace(q, survey=one.name).key for q in placing.questions if q.id in people.answers
    )
    where = f" of {quoted(one.name)}" * edit.study.several
    done = f"{len(people):,} respondents are {what}{where}, in {path}."
    return list(map(Notice, [done, *notes]))


def _free_weight_name(placing: Placing, key: str) -> str:
    """Return a name for the weight that leaves the weighting of the survey's other files alone."""
    others = [file for name, file in placing.held.items() if name != key]
    unused = (
        "weight" in map(name_key, file.header) and file.people and file.people.weights is None
        for file in others
    )
    taken = any(unused) or any(name_key(q.id) == "weight" for q in placing.questions)
    return "added_weight" if taken else "weight"


def _could_be_numbers(people: Roster, questions: Sequence[Question]) -> bool:
    """Return whether a reader could mistake some labels for the numbers of options."""
    try:
        for question in (q for q in questions if q.id in people.answers and q.options):
            parts = map(question.kind.split_cell, set(people.answers[question.id]) - {""})
            Options(question.options).settle((cell for own in parts for cell in own), "auto")
    except ValueError:
        return True
    return False


def _checks(placing: Placing, added: Collection[str], *, pilot: bool) -> Iterator[Notice]:
    """Yield what may make a number wrong, although the answers were added."""
    found, people = placing.offer.found, placing.people
    weights = (doubt for p in found.casting.of(Role.WEIGHT) for doubt in p.doubts)
    for doubt in (*found.casting.doubts, *weights):
        yield Notice(f"Check: {doubt}. {doubt.advice}.")
    for pair in (placing.matches.pairs[id_] for id_ in added):
        name = quoted(pair.column.name)
        if pair.cells.unoffered and WRITE_INS_LEFT_OUT in pair.column.doubts:
            yield Notice(
                f"Check: a tick that only one person gave in {name} was left out as a write-in. If "
                f"it was {listed(pair.cells.unoffered)}, that share is too low. Export a column "
                "for each option, and add the file again."
            )
        elif pair.cells.unoffered:
            yield Notice(
                f"Check: {name} does not have {listed(pair.cells.unoffered)}, so its people may "
                f"have had other options than those of {quoted(pair.question.id)}."
            )
        yield from _about_counting(pair)
    described = set(map(name_key, [*people.attributes, *added]))
    if absent := [by for by in placing.one.data.by if name_key(by) not in described]:
        yield Notice(
            f"Check: no column gives the groups of {listed(absent)}. If one does, add the file "
            f"again with --match 'COLUMN={absent[0]}'."
        )
    earlier = placing.held.get("pilot")
    if not people.ids.any() and (pilot or (earlier and earlier.answered)):
        yield Notice(
            "Check: no column tells the respondents apart, so the track record cannot leave the "
            f"pilot's people out. If one does, add the file again with --match "
            f"COLUMN={RESPONDENT_ID}."
        )
    elif not pilot and earlier and earlier.people and not people.shares_ids(earlier.people):
        yield Notice(
            f"Check: nobody here has the id and the answers of someone in {earlier.path}. If the "
            "pilot's people are among them, add the pilot's export again with --pilot and its ids."
        )


def _about_counting(pair: Pairing) -> Iterator[Notice]:
    """Yield the doubts about which of a column's answers count, and as what."""
    name = quoted(pair.column.name)
    if pair.check:
        yield Notice(f"Check {name}: {pair.check}")
    for doubt in pair.column.doubts:
        if doubt.stake in (Stake.COUNTING, Stake.ORDER, Stake.BASE):
            yield Notice(f"Check {name}: {doubt}.")


def _match_notes(placing: Placing, added: Sequence[str]) -> Iterator[Notice]:
    pairs, casting = placing.matches.pairs, placing.offer.found.casting
    rows = [(pairs[id_].column.name[:40], id_, pairs[id_].how) for id_ in added]
    yield Notice(f"Matched {len(added):,} question(s):")
    yield from (
        Notice(f"  {line}") for line in table(("column", "question", "by"), rows).split("\n")
    )
    dropped: Mapping[str, None] = {label: None for q in added for label in pairs[q].cells.dropped}
    if dropped:
        yield Notice(
            f"These are no option in the study, and count as no answer: {listed(dropped)}."
        )
    if lacking := [q.id for q in placing.one.survey.targets if q.id not in added]:
        yield Notice(f"Targets that got no answers: {listed(lacking, most=20)}.")
    if past := [id_ for id_ in pairs if id_ not in added and id_ in placing.one.survey.humans]:
        yield Notice(f"Not added, since they have real results already: {listed(past, most=20)}.")
    columns = [*(pair.column for pair in pairs.values()), *(o.column for o in placing.matches.open)]
    used = {
        name for column in filter(None, [*columns, placing.matches.arm]) for name in column.sources
    }
    asked = casting.of(Role.QUESTION, Role.UNORDERED, Role.SET_ASIDE, Role.LEFT_OUT)
    ids = placing.offer.respondent_ids(placing.rulings)
    used.update(v.name for v in describing(placing.offer, placing.wanted, placing.rulings).values())
    extra = [
        p.variable for p in asked if used.isdisjoint(p.variable.sources) and p.variable is not ids
    ]
    if extra:
        names = (variable.name for variable in extra)
        yield Notice(f"Extra columns, which were not added: {listed(names, most=30)}.")
    weight = listed(p.variable.name for p in casting.of(Role.WEIGHT))
    yield Notice(
        f"Respondent ids: {quoted(ids.name) if ids else 'none'}. Weight: {weight or 'none'}. "
        f"Attributes: {listed(placing.people.attributes, most=20) or 'none'}."
    )
