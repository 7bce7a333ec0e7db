"""The columns that an export offers to a study, and what the user says of them with --match."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ..errors import InputError, did_you_mean
from ..importing import ImportedSurvey
from ..importing.imported import USUAL_IDS, respondent_ids
from ..importing.labels import is_non_answer
from ..importing.list_questions import ListVariable, RankingVariable, with_blanks_as_none
from ..importing.proposals import Role
from ..importing.variables import RowMask, Variable, cell_key, reached
from ..survey import Question
from ..survey.survey import RESPONDENT_ID
from ..tables.cells import fold, join_list, name_key
from ..text import listed, quoted
from .options import LabelFinder
from .wording import ColumnLabel, Likeness, without_number, words

_MOST_ARMS = 100
_NO_CELL = "\0"
"""A value that no cell holds. It is given as the mark of a skipped question, where a file has none.

An empty cell cannot be that mark, because it may also mean that the person was never asked.
"""
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
_WORD_OF_A_PLACE = r"(?:rank|ranked|ranking|place|choice|preference|position|mention)"
_PLACE = re.compile(
    rf"(?:(.*?) )??(?:{_WORD_OF_A_PLACE} )?(?:(\d\d?)(?:st|nd|rd|th)?|({'|'.join(_ORDINALS)}))"
    rf"(?: {_WORD_OF_A_PLACE})?"
)


@dataclass(frozen=True, slots=True)
class Rulings:
    """What the user said with --match. Columns are keyed by their `name_key`."""

    ids: dict[str, str] = field(default_factory=dict)
    """The question's id, or the group or `respondent_id`, that each column stands for."""
    options: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each column, the option that some of its labels stand for, by their `fold`."""

    def options_of(self, variable: Variable) -> dict[str, str]:
        names = map(name_key, (variable.name, *variable.columns))
        return {k: v for name in names for k, v in self.options.get(name, {}).items()}


@dataclass(frozen=True)
class Offer:
    """An export, as the columns that could answer a study's questions or describe its people."""

    found: ImportedSurvey
    parts: Sequence[Variable]
    """The columns that the importer joined into checkboxes or rankings, each by itself."""
    skipped: Sequence[str]

    @cached_property
    def columns(self) -> list[Variable]:
        """The variables that someone answered, and the parts that they were joined from."""
        barred = set(map(name_key, self.skipped))
        barred |= {name_key(p.variable.name) for p in self.found.casting.of(Role.WEIGHT)}
        return [
            variable
            for variable in (*self.found.export.variables, *self.parts)
            if variable.counts()
            and barred.isdisjoint(map(name_key, (variable.name, *variable.columns)))
        ]

    @cached_property
    def labels(self) -> dict[Variable, ColumnLabel]:
        """The label of each column that could be a question."""
        longest = max((len(v.text) for v in self.columns if not v.columns), default=0)
        return {v: ColumnLabel.of(v, longest) for v in self.columns if not v.unusable}

    def named(self, name: str) -> Variable | None:
        """Return the column with this name, if there is one."""
        return next((v for v in self.columns if name_key(v.name) == name_key(name)), None)

    def rulings(self, matches: Sequence[str]) -> Rulings:
        """Return the meaning of flags such as ``V3=q2`` and ``V3:Quite good=Good``.

        A name or a label may itself hold ``=`` or ``:``, so the file's own decide where to split.
        """
        rulings = Rulings()
        for match in matches:
            for at in (at for at, sign in enumerate(match) if sign == "="):
                left, right = match[:at].strip(), match[at + 1 :].strip()
                if right and self.named(left):
                    if rulings.ids.setdefault(name_key(left), right) != right:
                        raise InputError(f"--match names {quoted(left)} twice. Choose one.")
                    break
                if found := self._with_label(left):
                    rulings.options.setdefault(name_key(found[0].name), {})[found[1]] = right
                    break
            else:
                name = match.partition("=")[0]
                near = did_you_mean(name, (variable.name for variable in self.columns))
                raise InputError(
                    f"--match {quoted(match)}: write COLUMN=ID, or COLUMN:LABEL=OPTION, with a "
                    f"column that someone answered in {self.found.export.path}.{near}"
                )
        return rulings

    def _with_label(self, text: str) -> tuple[Variable, str] | None:
        for at in (at for at, sign in enumerate(text) if sign == ":"):
            variable, label = self.named(text[:at]), fold(text[at + 1 :])
            texts = (*variable.words, *variable.labels.values()) if variable else ()
            if variable and label and any(label in fold(text) for text in texts):
                return variable, label
        return None

    def respondent_ids(self, rulings: Rulings) -> Variable | None:
        """Return the column that tells the respondents apart, if there is one."""
        for name in (name for name, id_ in rulings.ids.items() if name_key(id_) == RESPONDENT_ID):
            if (chosen := self.named(name)) and max(chosen.counts().values()) == 1:
                return chosen
            raise InputError(f"--match: {quoted(name)} has an id twice. Delete one of its rows.")
        return respondent_ids(self.columns)

    def lists_for(self, question: Question, rulings: Rulings) -> Iterator[Variable]:
        """Yield the checkboxes or rankings that loose columns make, given the question's options.

        The importer cannot always tell that such columns belong together, and the study can.
        """
        shape = next((c for c in ListVariable.__subclasses__() if c.kind == question.kind), None)
        if shape is None:
            return
        loose = [v for v in self.labels if not isinstance(v, ListVariable)]
        ruled = [v for v in loose if rulings.ids.get(name_key(v.name)) == question.id]
        sets: defaultdict[tuple[str, str], dict[str, Variable]] = defaultdict(dict)
        for variable in ruled or loose:
            if found := _stem_and_option(variable, question):
                stem = "" if ruled else found[0]
                start = "" if ruled or stem else name_key(variable.name).rpartition("_")[0]
                sets[stem, start].setdefault(found[1], variable)
            if self.labels[variable].likeness(question) >= Likeness.PART or ruled == [variable]:
                whole = shape.with_options(variable, question.options)
                whole = whole.read_joined({o: o for o in question.options}, skipped=_NO_CELL)
                if read := _split(variable, question, shape) if whole.unusable else whole:
                    yield self._with_blanks(read, variable)
        for (stem, start), own in sets.items():
            if len(own) > 1:
                names = tuple(variable.name for variable in own.values())
                name = start or names[0]
                whole_ = Variable(name=name, text=stem or name, columns=names)
                joined = shape.with_options(whole_, list(own)).read_columns(own, skipped="")
                if shape is not RankingVariable and (cells := _unlike_ticks(joined, own)):
                    why = f"its columns hold {listed(cells)}, which do not show what a tick is"
                    yield replace(joined, unusable=f"{why}. Export the labels, or 1 and 0")
                else:
                    yield self._with_blanks(joined, next(iter(own.values())))
        if shape is RankingVariable:
            yield from _by_place(ruled or loose, question)

    def arms(self, concepts: Sequence[str]) -> Iterator[tuple[Variable, dict[str, RowMask]]]:
        """Yield each column that names some of these concepts, with the rows that name each.

        A file with several rows for one person has none, since its rows are not respondents.
        """
        ids = filter(None, map(self.named, USUAL_IDS))
        if any(max(variable.counts().values()) > 1 for variable in ids):
            return
        finder = LabelFinder(concepts)
        for variable in self.labels:
            if not isinstance(variable, ListVariable) and len(variable.words) < _MOST_ARMS:
                labels = variable.labelled()
                named = {cell: finder.find(labels.get(cell, cell)) for cell in variable.counts()}
                rows = {
                    concepts[at]: variable.holds(cell for cell in named if named[cell] == at)
                    for at in set(named.values())
                    if at is not None
                }
                if len(rows) > 1:
                    yield variable, rows

    def _with_blanks(self, whole: Variable, first: Variable) -> Variable:
        if not whole.records_only_ticks:
            return whole
        variables = self.found.export.variables
        at = next(n for n, v in enumerate(variables) if first.name in (v.name, *v.columns))
        return with_blanks_as_none(whole, reached(variables)[at])


def _split(variable: Variable, question: Question, shape: type[ListVariable]) -> Variable | None:
    """Return a column of joined labels as lists, although some of them are not options.

    The cells are split only at signs that no option holds.
    """
    signs = "".join(sign for sign in ";|\n," if not any(sign in o for o in question.options))
    if variable.labels or not signs:
        return None
    lists = {
        cell: [part for part in map(str.strip, re.split(f"[{signs}]", cell)) if part]
        for cell in variable.counts()
    }
    labels = list(dict.fromkeys(label for parts in lists.values() for label in parts))
    if all(at is None for at in map(LabelFinder(question.options).find, labels)):
        return None
    cells = (join_list(lists.get(cell, ())) for cell in variable.cells())
    return shape.with_options(variable, labels).with_cells(cells)


def _unlike_ticks(checkbox: Variable, columns: Mapping[str, Variable]) -> list[str]:
    """Return the values that were read as ticks, if they show that the coding was misread.

    A real tick is one value. If at least half of the columns have several, such as 1 for yes and 2
    for no, then nobody can tell which is the tick. Otherwise the list is empty.
    """
    chosen, marks = checkbox.chosen(), []
    for option, column in columns.items():
        ticked = checkbox.holds(cell for cell, options in chosen.items() if option in options)
        marks.append(set(map(cell_key, column.only(ticked).counts())))
    several = [cells for cells in marks if len(cells) > 1]
    return sorted(set[str]().union(*several)) if 2 * len(several) >= len(marks) else []


def _by_place(columns: Sequence[Variable], question: Question) -> Iterator[Variable]:
    """Yield the rankings that have a column for each place, which holds the option put there."""
    sets: defaultdict[tuple[str, str], dict[int, Variable]] = defaultdict(dict)
    for column in columns:
        if found := _PLACE.fullmatch(words(without_number(column.text))):
            place = int(found[2]) if found[2] else _ORDINALS.index(found[3]) + 1
            start = column.name.rpartition("_")[0] if column.name != column.text else ""
            sets[found[1] or "", start].setdefault(place, column)
    finder = LabelFinder(question.options)
    for (stem, start), own in sets.items():
        if sorted(own) != list(range(1, len(question.options) + 1)):
            continue
        places = [_labels_in(own[place]) for place in sorted(own)]
        labels = sorted({label for cells in places for label in cells} - {""})
        if any(finder.find(label) is not None for label in labels):
            names = tuple(own[place].name for place in sorted(own))
            whole = Variable(name=start or names[0], text=stem or start, columns=names)
            ranks = {
                label: Variable(name=label, text=label).with_cells(
                    str(row.index(label) + 1) if label in row else ""
                    for row in zip(*places, strict=True)
                )
                for label in labels
            }
            yield RankingVariable.from_ranks(whole, ranks)


def _labels_in(column: Variable) -> list[str]:
    """Return the label of each row's answer, which is empty if it has none."""
    labels = {cell: cell for cell in column.counts()} | column.labelled()
    given = {c: o for c, o in labels.items() if c not in column.missing and not is_non_answer(o)}
    return [given.get(cell, "") for cell in column.cells()]


def _stem_and_option(variable: Variable, question: Question) -> tuple[str, str] | None:
    """Return the option at one end of a column's label, after the rest of the label's words."""
    text = words(variable.text)
    for option in sorted(question.options, key=len, reverse=True):
        own = words(option)
        if text == own or text.endswith(f" {own}"):
            return text.removesuffix(own).strip(), option
        if text.startswith(f"{own} "):
            return text.removeprefix(own).strip(), option
    finder = LabelFinder(question.options)
    ticks = {finder.find(label) for label in variable.labels.values() or variable.counts()}
    found = [at for at in ticks if at is not None]
    return (variable.text, question.options[found[0]]) if len(found) == 1 else None


def describing(offer: Offer, wanted: Sequence[str], rulings: Rulings) -> Mapping[str, Variable]:
    """Return the columns that describe the people, under the study's names where it has some."""
    found = {p.name: p.variable for p in offer.found.casting.of(Role.ATTRIBUTE, Role.BASE)}
    for name in wanted:
        key = name_key(name)
        ruled = (offer.named(column) for column, id_ in rulings.ids.items() if name_key(id_) == key)
        guessed = (found.pop(own) for own in list(found) if name_key(own) == key)
        worded = (v for v in offer.labels if words(v.text) == words(name))
        if chosen := next(filter(None, (*ruled, offer.named(name), *guessed, *worded)), None):
            found[name] = chosen
    return found
