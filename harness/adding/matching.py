"""Pairs the columns of an export with the questions of one survey.

A pair is made only if neither side has an equally good rival. Ids and then options may tell rivals
apart, but their order in the file never does. Whatever stays open is reported with the --match that
settles it.
"""

import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from ..errors import InputError, did_you_mean
from ..importing.variables import Variable
from ..survey import Question
from ..tables.cells import AmbiguousNumber, name_key, possible_values
from ..text import listed, quoted
from .columns import Offer, Rulings
from .options import LabelFinder, Translation, translate
from .wording import ColumnLabel, Likeness

_HOW = {
    Likeness.WITH_ID: "id",
    Likeness.PART: "part of the wording",
    Likeness.SAME: "wording",
    Likeness.IN_CONTEXT: "wording and context",
}
_MOST_FLAGS = 6


@dataclass(frozen=True, slots=True)
class Pairing:
    """A column, the question that it answers, and its cells in that question's words."""

    column: Variable
    question: Question
    how: str
    cells: Translation
    check: str = ""
    """What the user should know about who was taken to have been asked."""


@dataclass(frozen=True, slots=True)
class OpenMatch:
    """A column that may answer some questions, and that is not added until the user says so."""

    column: Variable
    ids: tuple[str, ...]
    advice: str
    likely: bool
    """Whether the column surely belongs to the survey, and is not just worded like a question."""


@dataclass(slots=True)
class Matches:
    """What became of an export's columns in one survey."""

    pairs: dict[str, Pairing] = field(default_factory=dict)
    """The pairing of each question that has one, by its id."""
    open: list[OpenMatch] = field(default_factory=list)
    arm: Variable | None = None
    """The column that says which concept each person saw, if it was used to split others."""


@dataclass(frozen=True, eq=False)
class _Link:
    column: Variable
    question: Question
    likeness: Likeness
    same_id: bool
    as_imported: bool
    """Whether the importer gave the column, which is then neither a part nor a new join."""
    rulings: Rulings
    missing: Collection[str]

    @cached_property
    def cells(self) -> Translation:
        chosen = self.rulings.options_of(self.column)
        try:
            return translate(self.column, self.question, chosen, self.missing)
        except AmbiguousNumber as error:
            return Translation(obstacle=f"{error.doubt} Give --decimal . or --decimal ,")

    @property
    def place(self) -> object:
        """A key that is equal for all the links that read the same columns of the file."""
        return self.column if self.as_imported else self.column.sources

    def shares_a_column(self, other: "_Link") -> bool:
        """Return whether both read the same cells. The importer's own columns never do."""
        if self.column is other.column:
            return True
        apart = self.as_imported and other.as_imported
        return not (apart or set(self.column.sources).isdisjoint(other.column.sources))


def match(
    offer: Offer, questions: Sequence[Question], rulings: Rulings, missing: Collection[str]
) -> Matches:
    """Return the columns that answer these questions, and those that might."""
    links, ruled, whole = list[_Link](), list[_Link](), set(offer.found.export.variables)

    def said_of(column: Variable) -> set[str | None]:
        return {rulings.ids.get(name_key(name)) for name in (column.name, *column.columns)}

    said = {column: said_of(column) for column in offer.columns}
    for question in questions:
        made = list(offer.lists_for(question, rulings))
        labels = offer.labels | {variable: ColumnLabel.of(variable, 0) for variable in made}
        own: list[_Link] = []
        for column, ids_said in (said | {variable: said_of(variable) for variable in made}).items():
            likeness = labels[column].likeness(question) if column in labels else Likeness.NONE
            same_id = name_key(column.name) == name_key(question.id) if column in labels else False
            if question.id in ids_said or (ids_said == {None} and (likeness or same_id)):
                link = _Link(column, question, likeness, same_id, column in whole, rulings, missing)
                (own if question.id in ids_said else links).append(link)
        ruled += _ruled(own)

    # A file that has a question's wording under another question's id numbers them its own way.
    ids = {name_key(question.id) for question in questions}
    worded = [link for link in links if link.likeness >= Likeness.PART] + ruled
    agreeing = {link.column for link in worded if link.same_id}
    renumbered = any(
        name_key(link.column.name) in ids and link.column not in agreeing for link in worded
    ) or any(link.same_id and link.likeness is Likeness.NONE for link in links)
    sure = [
        link
        for link in links
        if link.likeness >= Likeness.PART
        or (link.likeness is Likeness.WITH_ID and link.same_id and not renumbered)
    ]
    made_ = _settle(_apart_from(_without_doubles(sure), ruled), trust_ids=not renumbered)

    found = Matches()
    for link in (*ruled, *made_):
        if link.cells.fits and (link in ruled or not link.cells.misnumbered):
            how = "--match" if link in ruled else _HOW[link.likeness]
            found.pairs[link.question.id] = Pairing(link.column, link.question, how, link.cells)
        else:
            found.open.append(_misfit(link, ruled=link in ruled))
    rest = _apart_from(_without_doubles(links), [*ruled, *made_])
    split = _split_by_arm(found, offer, [link for link in rest if link in sure], questions)
    found.open += _unsettled(_apart_from(rest, split), set(sure))
    return found


def _split_by_arm(
    found: Matches, offer: Offer, tied: Sequence[_Link], questions: Sequence[Question]
) -> list[_Link]:
    """Pair each column that holds the answers about several concepts, and return those links.

    This needs exactly one other column, which names the concept that each person saw. Each
    concept's question then gets the rows that name it.
    """
    concepts = list(dict.fromkeys(q.concept for q in questions if q.concept))
    answers = {name for pair in found.pairs.values() for name in pair.column.sources}
    arms = offer.arms(concepts) if concepts and tied else ()
    naming = [(column, rows) for column, rows in arms if column.name not in answers]
    if len(naming) != 1:
        return []
    [(arm, rows)], rivals = naming, Counter(link.question.id for link in tied)
    by_place: defaultdict[object, list[_Link]] = defaultdict(list)
    for link in tied:
        by_place[link.place].append(link)
    split: list[_Link] = []
    for own in by_place.values():
        alone = all(rivals[link.question.id] == 1 for link in own)
        if not (alone and _of_several_concepts(own)):
            continue
        split += own
        for link in (link for link in own if link.question.concept in rows):
            concept = link.question.concept
            part = replace(link, column=replace(link.column.only(rows[concept]), concept=concept))
            if part.cells.fits and not part.cells.misnumbered:
                how = f"{_HOW[link.likeness]}, and {arm.name[:40]}"
                found.pairs[link.question.id] = Pairing(part.column, link.question, how, part.cells)
                found.arm = arm
            else:
                found.open.append(_misfit(part, ruled=False))
    return split


def _of_several_concepts(links: Sequence[_Link]) -> bool:
    """Return whether each of the links' questions is about a concept of its own."""
    return len({link.question.concept for link in links} - {""}) == len(links) > 1


def _ruled(links: list[_Link]) -> list[_Link]:
    """Return the one link, if any, that the user's --match makes for a question.

    Of several columns with one name, or the arms within one column, it takes the most alike.
    """
    if not links:
        return []
    best = min(links, key=lambda k: (bool(k.cells.obstacle), -k.likeness, not k.cells.fits))
    rivals = [
        link.column.name
        for link in links
        if not link.shares_a_column(best)
        and (link.column.sources != best.column.sources or link.likeness >= best.likeness)
    ]
    if rivals:
        raise InputError(
            f"--match gives {quoted(best.question.id)} both {listed([best.column.name, *rivals])}. "
            "Choose one."
        )
    return [best]


def _without_doubles(links: Sequence[_Link]) -> list[_Link]:
    """Return the links with only the best reading of the same cells for each question."""
    kept: defaultdict[str, list[_Link]] = defaultdict(list)

    def merit(link: _Link) -> tuple[bool, bool, int]:
        return link.cells.fits, not link.cells.obstacle, link.likeness

    for link in links:
        own = kept[link.question.id]
        double = next(filter(link.shares_a_column, own), None)
        if double is None:
            own.append(link)
        elif merit(link) > merit(double):
            own[own.index(double)] = link
    return [link for own in kept.values() for link in own]


def _apart_from(links: Sequence[_Link], made: Sequence[_Link]) -> list[_Link]:
    """Return the links whose question and column are both still free."""
    answered, by_source = {link.question.id for link in made}, defaultdict(list)
    for link in made:
        for source in link.column.sources:
            by_source[source].append(link)
    return [
        link
        for link in links
        if link.question.id not in answered
        and not any(link.shares_a_column(o) for s in link.column.sources for o in by_source[s])
    ]


def _settle(links: list[_Link], *, trust_ids: bool) -> list[_Link]:
    """Return the links that are better than every other of their column and of their question."""
    best: defaultdict[Variable, int] = defaultdict(int)
    for link in links:
        best[link.column] = max(best[link.column], link.likeness)
    # An id does not win a column whose label is another question's wording.
    links = [k for k in links if min(best[k.column], Likeness.PART) <= k.likeness]
    made: list[_Link] = []

    def rank(link: _Link) -> tuple[int, bool, bool]:
        same_scale = link.cells.fits or len(link.cells.answers) >= max(len(link.cells.unknown), 1)
        return link.likeness, trust_ids and link.same_id, same_scale

    while True:
        rivals: defaultdict[object, list[_Link]] = defaultdict(list)
        for link in links:
            rivals[link.place].append(link)
            rivals[link.question.id].append(link)
        winners: list[_Link] = []
        for link in links:
            others = chain(rivals[link.place], rivals[link.question.id])
            if all(other is link or rank(other) < rank(link) for other in others):
                winners += _apart_from([link], winners)
        if not winners:
            return made
        made += winners
        links = _apart_from(links, winners)


def flag(column: Variable, meaning: str, label: str | None = None) -> str:
    """Return a --match flag as it is typed in a shell."""
    name = column.name if label is None else f"{column.name}:{label}"
    return f"--match {shlex.quote(f'{name}={meaning}')}"


def _misfit(link: _Link, *, ruled: bool) -> OpenMatch:
    column, question, cells = link.column, link.question, link.cells
    start = f"{quoted(column.name)} seems to be {quoted(question.id)}, but"
    codes = all(map(possible_values, cells.unknown))
    if cells.fits:
        advice = (
            f"{start} {cells.misnumbered}. If its numbers are the scale's own points, give "
            f"{flag(column, question.id)}"
        )
    elif cells.obstacle:
        advice = f"{start} {cells.obstacle}."
    elif question.bounds:
        low, high = question.bounds
        advice = (
            f"{start} {listed(cells.unknown)} is no number from {low:g} to {high:g}. If it is no "
            f"answer, give {flag(column, '', cells.unknown[0])}"
        )
    else:
        flags = " ".join(flag(column, "OPTION", label) for label in cells.unknown[:_MOST_FLAGS])
        advice = (
            f"{start} has {listed(cells.unknown)}, and the options are "
            f"{listed(question.options, most=12)}. "
            f"{'Export the labels in place of codes, give --qsf, or say' if codes else 'Say'} "
            f"which each is, with an empty OPTION for no answer: {flags}"
        )
    likely = ruled or link.likeness >= Likeness.PART or bool(cells.answers)
    return OpenMatch(column, (question.id,), advice, likely or (codes and not cells.obstacle))


def _unsettled(links: Sequence[_Link], sure: Collection[_Link]) -> Iterator[OpenMatch]:
    by_place: defaultdict[object, list[_Link]] = defaultdict(list)
    for link in links:
        by_place[link.place].append(link)
    for own in by_place.values():
        column, tied = own[0].column, [link for link in own if link in sure]
        alike = [k for k in own if k.likeness is Likeness.NEAR or k.same_id]
        alike = [k for k in alike if k.cells.fits or (k.likeness and k.cells.answers)]
        if not (shown := tied or sorted(alike, key=lambda link: not link.same_id)):
            continue
        ids = tuple(link.question.id for link in shown)
        flags = " or ".join(flag(column, id_) for id_ in ids[:_MOST_FLAGS])
        if len(tied) > 1 and all(id_.startswith(f"{column.name}_v") for id_ in ids):
            advice = f"{quoted(column.name)} holds the versions {listed(ids)}. Give --qsf, which "
            advice += "says who saw which."
        elif len(tied) > 1:
            advice = f"{quoted(column.name)} could be any of {listed(ids)}. "
            if _of_several_concepts(tied):
                advice += "If it holds them all, the file needs a row for each person, and one "
                advice += "column with the name of the concept that they saw. If it holds one, "
                advice += f"give {flags}"
            else:
                advice += f"Give {flags}"
        elif tied:
            advice = f"{quoted(column.name)} is one of several columns that could be "
            advice += f"{quoted(ids[0])}. If it is the one, give {flags}"
        else:
            advice = (
                f"{quoted(column.name)} ({quoted(column.text)}) resembles {listed(ids, most=3)}, "
                f"but its wording or context does not show it. If it is the same, give {flags}"
            )
        yield OpenMatch(column, ids, advice, likely=bool(tied))


def check_options(found: Matches, rulings: Rulings, questions: Sequence[Question]) -> None:
    """Raise InputError if a --match gives a label an option that its question does not have."""
    by_id = {question.id: question for question in questions}
    paired = [(pair.column, pair.question) for pair in found.pairs.values()]
    paired += [(each.column, by_id[each.ids[0]]) for each in found.open if len(each.ids) == 1]
    for column, question in paired:
        for option in filter(None, rulings.options_of(column).values()):
            if question.options and LabelFinder(question.options).find(option) is None:
                raise InputError(
                    f"--match: {quoted(question.id)} has no option {quoted(option)}, only "
                    f"{listed(question.options, most=12)}.{did_you_mean(option, question.options)}"
                )
