"""Builds checkboxes and rankings, the questions whose answer is a list of options.

An export either spreads such a question over a column for each option, or joins the options in one
cell, such as "Bus, Tram". Both become one `ListVariable`.

A Qualtrics survey file states which questions are lists, and its reader calls the classes here
directly. An SPSS file may declare them (`gather_declared`). In any other file they are guessed,
from neighbouring columns (`gather_columns`) or from the cells of one column (`joined_lists`).
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, takewhile
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ..survey.kinds import CHECKBOX, NONE_TICKED, RANKING, Kind
from ..tables.cells import fold, join_list, split_list
from .batteries import name_stem
from .doubts import Doubt, Stake
from .labels import bare, is_declined, is_no_answer, is_non_answer
from .variables import RowMask, Variable, cell_key
from .wording import is_sentence

_MOST_SPELLINGS = 5
SEVERAL = re.compile(
    r"all that appl|(select|check|tick|choose|mark|pick) (all|up to|any|as many)|mehrfach"
    r"|multiple (answer|response|mention)|more than one (answer|option)|todas las que"
    r"|respuesta m[uú]ltiple|plusieurs r[eé]ponses",
    re.IGNORECASE,
)
_RANK = re.compile(r"\brank|\bin order of|orden|classe[zr]|reihenfolge", re.IGNORECASE)
_TICK = re.compile(r"(not |un)?(selected|checked|ticked|mentioned|marked|quoted|chosen)")
_UNTICKED = re.compile(r"0|no|false|no to\b.*|(not |un)(selected|(check|tick|mention|mark|quot)ed)")
_NONE_OPTION = re.compile(r"(none|neither|nothing|ningun\w*|aucun\w*|keine?s?)\b.*")
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth")
_PLACE = re.compile(rf"(?:rank |#)?(?:(\d\d?)(?![\d.,]*\d)|({'|'.join(_ORDINALS)})\b)\D*")
_PART = re.compile(r"(.+?) ?(?:\(choice=(.+)\)|\[(.+)\])|(.+)(?:/|___)(.+)", re.DOTALL)
"""This matches "Q (choice=Bus)", "Q [Bus]", "Q/Bus" and "Q___Bus", as tools name an option."""
_CODES_OR_RANKS = Doubt(
    Stake.ORDER,
    "its cells were read as the options' codes from first to last, but could be each option's rank",
    remedy="Export the choices' text, or a column for each option",
)


class MultipleResponse(NamedTuple):
    """A set of columns that an SPSS file declares to be one question."""

    name: str
    text: str
    columns: Sequence[str]
    ticked: str | None
    """The cell that stands for a tick, or None if each column holds one mention of any option."""
    named_by_values: bool = False
    """Whether each option's name is the label of its tick, and not the label of its column."""


class ListVariable(Variable, ABC):
    """A variable whose cells are lists of option labels, spelled as a humans file spells them."""

    kind: ClassVar[Kind]

    @classmethod
    def with_options(cls, whole: Variable, options: Sequence[str]) -> Self:
        """Return `whole` as a question of this kind with these options, and its cells unchanged."""
        labels = {option: option for option in options}
        return replace(cls.like(whole), labels=labels, missing=frozenset(), unusable=None)

    def chosen(self) -> dict[str, list[str]]:
        return {cell: split_list(cell) for cell in self.words}

    def in_words(self) -> dict[str, str]:
        return {
            cell: "None" if cell == NONE_TICKED else ", ".join(options)
            for cell, options in self.chosen().items()
        }

    def with_options_renamed(self, renamed: Mapping[str, str]) -> Self:
        changed = super().with_options_renamed(renamed)
        words = [join_list([renamed.get(o, o) for o in split_list(w)]) for w in self.words]
        return replace(changed, words=words, labels={new: new for new in changed.labels.values()})

    def left_out(self) -> frozenset[int]:
        """Return the positions of the options that do not count, such as "Don't know"."""
        return frozenset()

    @abstractmethod
    def read_columns(self, columns: Mapping[str, Variable], *, skipped: str) -> Self:
        """Return a copy with its answers read from one column for each option.

        `columns` is keyed by the option's label. `skipped` is the cell that the survey tool writes
        for someone who saw the question and gave no answer.
        """

    def read_joined(self, labels: Mapping[str, str], *, skipped: str) -> Self:
        """Return a copy with its own cells read as options that are joined by commas.

        `labels` maps an option's spelling in the cells to its label, and `skipped` is as in
        `read_columns`. If the cells cannot be read this way, the copy is marked unusable.
        """
        known = {fold(label): label for label in labels.values()}
        known |= {fold(cell): label for cell, label in labels.items()}
        lists = {}
        for cell in self.counts():
            if (
                found := [] if cell in self.missing else _split_known(cell_key(cell), known)
            ) is None:
                return replace(self, unusable="its cells are not lists of its options")
            lists[cell] = found
        return self._with_lists(lists, labels, skipped=skipped)

    @abstractmethod
    def _with_lists(
        self, lists: Mapping[str, Sequence[str]], labels: Mapping[str, str], *, skipped: str
    ) -> Self:
        """Return the result of `read_joined`, given the options that each cell lists."""


class CheckboxVariable(ListVariable):
    """A question in which each respondent ticks any number of the options."""

    kind = CHECKBOX

    @classmethod
    def from_ticks(cls, whole: Variable, ticks: Mapping[str, RowMask], asked: RowMask) -> Self:
        """Return `whole` as a checkbox, given who ticked each option.

        A respondent with no tick counts as having ticked nothing if they are in `asked`. Otherwise
        their cell is empty.
        """
        options = list(ticks)
        rows = np.column_stack(list(ticks.values())).tolist()
        cells = (
            join_list([o for o, ticked in zip(options, row, strict=True) if ticked])
            or (NONE_TICKED if was_asked else "")
            for row, was_asked in zip(rows, asked.tolist(), strict=True)
        )
        return cls.with_options(whole, options).with_cells(cells)

    def read_columns(self, columns: Mapping[str, Variable], *, skipped: str) -> Self:
        ticks = {
            option: column.holds([option]) | (_ticked_in(column) & ~column.holds([skipped]))
            for option, column in columns.items()
        }
        return self.from_ticks(self, ticks, _recorded_in(list(columns.values())))

    def _with_lists(
        self, lists: Mapping[str, Sequence[str]], labels: Mapping[str, str], *, skipped: str
    ) -> Self:
        ticks = {
            label: self.holds(cell for cell, found in lists.items() if label in found)
            for label in labels.values()
        }
        return self.from_ticks(self, ticks, self.holds([skipped]))

    @property
    def records_only_ticks(self) -> bool:
        return NONE_TICKED not in self.words

    def left_out(self) -> frozenset[int]:
        declined = (at for at, o in enumerate(self.labels) if is_declined(o) or o in self.off_scale)
        return frozenset(declined)


class RankingVariable(ListVariable):
    """A question in which each respondent puts all the options in order."""

    kind = RANKING

    @classmethod
    def from_ranks(cls, whole: Variable, ranks: Mapping[str, Variable]) -> Self:
        """Return `whole` as a ranking, given a column of ranks for each option.

        The cell of a respondent who did not rank every option is empty.
        """
        places = range(1, len(ranks) + 1)
        cells, partial = [], 0
        for row in zip(*map(_places, ranks.values()), strict=True):
            at = dict(zip(row, ranks, strict=True))
            complete = at.keys() == set(places)
            cells.append(join_list([at[place] for place in places]) if complete else "")
            partial += not complete and places[0] in at
        ranked = cls.with_options(whole, list(ranks)).with_cells(cells)
        doubt = Doubt(
            Stake.COUNTING,
            "partial rankings count as empty",
            detail=f"{partial:,} of them",
            remedy="To count one, complete it in the file of answers",
            unsure=False,
        )
        return ranked.doubting(doubt) if partial else ranked

    def read_columns(self, columns: Mapping[str, Variable], *, skipped: str) -> Self:
        return self.from_ranks(self, columns)

    def _with_lists(
        self, lists: Mapping[str, Sequence[str]], labels: Mapping[str, str], *, skipped: str
    ) -> Self:
        ranks = {}
        for label in labels.values():
            places = {
                c: str(found.index(label) + 1) for c, found in lists.items() if label in found
            }
            cells = (places.get(cell, "") for cell in self.cells())
            ranks[label] = Variable(name=label, text=label).with_cells(cells)
        ranked = self.from_ranks(self, ranks)
        numbers = {str(place + 1) for place in range(len(labels))}
        could_be_ranks = any(set(cell.split(",")) == numbers for cell in lists)
        return ranked.doubting(_CODES_OR_RANKS) if could_be_ranks else ranked


def _places(column: Variable) -> list[int | None]:
    """Return each respondent's rank, which is None for no answer and 0 for any other text.

    A label that names a place overrules its code, since some files give the first the most points.
    """
    labels = column.labelled()
    said = {cell: labels.get(cell, cell) for cell in column.counts().keys() - column.missing}
    found = {c: _place(label) or _place(c) for c, label in said.items() if not is_non_answer(label)}
    return list(map(found.get, column.cells()))


def _place(cell: str) -> int:
    """Return the rank in a cell such as "2", "Rank 2" or "Second", or 0 if it holds none."""
    match = _PLACE.fullmatch(cell_key(cell))
    if match is None:
        return 0
    return int(match[1]) if match[1] else _ORDINALS.index(match[2]) + 1


def _ticked_in(column: Variable) -> RowMask:
    """Return who has a tick in the column of one option."""
    labels = column.labelled()
    cells = (c for c in column.counts() if c not in column.missing)
    return column.holds(c for c in cells if not _is_unticked(labels.get(c, c)))


def _is_unticked(label: str) -> bool:
    return bool(_UNTICKED.fullmatch(cell_key(bare(label)))) or is_non_answer(label)


def _recorded_in(columns: Sequence[Variable]) -> RowMask:
    """Return who has, in any of these columns, a tick or a record that they did not tick."""
    found = np.zeros(len(columns[0].codes), bool)
    for column in columns:
        labels = column.labelled()
        cells = column.counts().keys() - column.missing
        found |= column.holds(c for c in cells if not is_non_answer(labels.get(c, c)))
    return found


def with_blanks_as_none(question: Variable, reached: RowMask) -> Variable:
    """Return a checkbox in which those who `reached` it and have no tick count as ticking nothing.

    This is for files that record only ticks. If the question offers an option such as "None of
    these", those respondents skipped it, and the question is returned unchanged.
    """
    blank = question.holds([""]) & reached
    if not blank.any() or any(_NONE_OPTION.fullmatch(bare(o)) for o in question.labels):
        return question
    cells = zip(question.cells(), blank.tolist(), strict=True)
    filled = question.with_cells(NONE_TICKED if none else cell for cell, none in cells)
    return filled.doubting(
        Doubt(
            Stake.COUNTING,
            "took an empty answer as nothing ticked, and not as a question not asked",
            remedy=f"If they were not asked, empty the cells {NONE_TICKED} in the file of answers",
            answers=frozenset({NONE_TICKED}),
            unsure=False,
        )
    )


# Questions that are spread over several columns


def gather_declared(variables: list[Variable], sets: Sequence[MultipleResponse]) -> list[Variable]:
    """Return the variables with the columns of each declared set replaced by one checkbox."""
    for found in sets:
        columns = [v for v in variables if fold(v.name) in map(fold, found.columns)]
        if len(columns) < 2:
            continue
        text, options = shared_wording([column.text for column in columns])
        whole = _whole(found.name, found.text or text or columns[0].text, columns)
        ticks = _mentioned(columns) if found.ticked is None else _ticks(found, options, columns)
        if len(ticks) < 2:
            continue
        question = CheckboxVariable.from_ticks(whole, ticks, _recorded_in(columns))
        variables = [question if v is columns[0] else v for v in variables if v not in columns[1:]]
    return variables


def _ticks(
    found: MultipleResponse, options: Sequence[str], columns: Sequence[Variable]
) -> dict[str, RowMask]:
    """Return who ticked each option of a dichotomy set. `options` come from the columns' labels.

    The options' names are taken from the first source that tells all the columns apart.
    """
    tick = cell_key(found.ticked or "")
    by_value = [{cell_key(k): v for k, v in c.labels.items()}.get(tick, "") for c in columns]
    sources = [by_value, options] if found.named_by_values else [options, by_value]
    distinct = (s for s in sources if all(s) and len(set(map(fold, s))) == len(columns))
    names = next(distinct, [column.name for column in columns])
    return {
        name: column.holds(word for word in column.words if cell_key(word) == tick)
        for name, column in zip(names, columns, strict=True)
    }


def _mentioned(columns: Sequence[Variable]) -> dict[str, RowMask]:
    """Return who mentioned each option, in any of the columns of a multiple-category set."""
    ticks: dict[str, RowMask] = {}
    labels = {code: label for column in columns for code, label in column.labels.items()}
    for column in columns:
        cells = labels or {cell: cell for cell in column.counts()}
        for cell, label in cells.items():
            if cell not in column.missing and not is_no_answer(label):
                ticks[label] = column.holds([cell]) | ticks.get(label, False)
    return ticks


def gather_ticks(variables: Sequence[Variable], *, apart: Collection[Variable]) -> list[Variable]:
    """Return the variables with each run of columns that hold only their own name as one checkbox.

    Typeform exports a checkbox so, and leaves its wording out.
    """

    def is_tick(variable: Variable) -> bool:
        plain = not (variable.labels or variable.unusable or variable in apart)
        if not plain or len(variable.words) > _MOST_SPELLINGS:
            return False
        # An empty column is an option that nobody ticked, unless it is worded as a question.
        cells = set(map(bare, filter(None, variable.words)))
        return cells == {bare(variable.text)} if cells else not is_sentence(variable.text)

    gathered: list[Variable] = []
    for ticks, members in groupby(variables, is_tick):
        columns = list(members)
        options = {column.text: column.filled() for column in columns} if ticks else {}
        if len(options) < len(columns) or sum(rows.any() for rows in options.values()) < 2:
            gathered += columns
            continue
        whole = _whole(f"{columns[0].name} and others", "Which of these apply?", columns)
        cause = "took columns of ticks as one checkbox, whose wording the file lacks"
        doubt = Doubt(Stake.WORDING, cause, remedy="Write its `text`")
        question = CheckboxVariable.from_ticks(whole, options, _recorded_in(columns))
        gathered.append(question.doubting(doubt))
    return gathered


def gather_columns(variables: Sequence[Variable], *, apart: Collection[Variable]) -> list[Variable]:
    """Return the variables with each run of columns that makes one question joined.

    A run consists of neighbours whose names share a stem. The variables in `apart` are never
    joined.
    """

    def family(variable: Variable) -> object:
        free = variable.unusable or variable.no_question or isinstance(variable, ListVariable)
        if free or variable.as_asked or variable in apart:
            return variable
        part = _PART.fullmatch(variable.name)
        numbered = re.fullmatch(r"(.*\d)(?:[_.]+[rc]?\d+|[a-z]|[rc]\d+)|(.+\D)_\d+", variable.name)
        stem = (part and (part[1] or part[4])) or (numbered and name_stem(variable.name))
        return stem or variable

    gathered: list[Variable] = []
    for stem, members in groupby(variables, family):
        columns = list(members)
        question = _gathered(str(stem), columns) if len(columns) > 1 else None
        # Kobo puts one more column before the parts, which joins them in one cell.
        if question and gathered and gathered[-1].name == stem:
            question = replace(question, columns=(gathered.pop().name, *question.columns))
        gathered += [question] if question else columns
    return gathered


def _gathered(stem: str, columns: Sequence[Variable]) -> Variable | None:
    """Return the one question that columns with this stem make, or None if they make none."""
    parts = [_PART.fullmatch(column.text) for column in columns]
    if all(parts):
        text = next(part[1] or part[4] for part in parts if part)
        options = [part[2] or part[3] or part[5] for part in parts if part]
    else:
        text, options = shared_wording([column.text for column in columns])
    joint = re.search(r"___|/|\(choice=", columns[0].name[len(stem) :])
    # Tools also put a slash between a group's name and its questions, so columns that hold
    # "yes" or "no" are not taken as one checkbox on their names alone.
    worded = any(fold(word) in ("yes", "no") for column in columns for word in column.words)
    by_tool = bool(joint) and not worded
    return from_parts(_whole(stem, text or stem, columns), options, columns, several=by_tool)


def from_parts(
    whole: Variable, options: Sequence[str], columns: Sequence[Variable], *, several: bool = False
) -> Variable | None:
    """Return the question that the columns make together, or None if each is its own question.

    The result is a ranking, a checkbox, or a single choice if the columns hold only ticks and
    nobody has more than one. `whole` gives its name and wording, and `options` has the label of
    each column. `several` says that the layout has already shown that several answers were allowed.
    """
    several = several or bool(SEVERAL.search(whole.text))
    if several and (mentions := _from_mentions(whole, columns)):
        return mentions
    if len(set(map(fold, options))) < len(options) or not all(options):
        return None
    if _are_ranks(columns, sure=bool(_RANK.search(whole.text))):
        return RankingVariable.from_ranks(whole, dict(zip(options, columns, strict=True)))
    said = [
        {c.labelled().get(cell, cell) for cell in c.counts().keys() - c.missing} for c in columns
    ]
    positive = [{label for label in labels if not _is_unticked(label)} for labels in said]
    only_ticks = said == positive and all(len(column.labels) < 2 for column in columns)
    marked = any(_TICK.fullmatch(bare(label)) for labels in said for label in labels)
    own_words = sum(bare(o) in map(bare, p) for o, p in zip(options, positive, strict=True)) > 1
    if max(map(len, positive)) != 1 or not (several or only_ticks or marked or own_words):
        return None
    ticks = {option: _ticked_in(column) for option, column in zip(options, columns, strict=True)}
    question = CheckboxVariable.from_ticks(whole, ticks, _recorded_in(columns))
    if only_ticks and not several and np.sum(list(ticks.values()), axis=0).max() == 1:
        single = {join_list([option]): option for option in options}
        return replace(Variable.like(question), labels=single)
    return question


def _from_mentions(whole: Variable, columns: Sequence[Variable]) -> Variable | None:
    """Return a checkbox from columns that hold a first answer, a second answer and so on.

    Return None unless the columns share their labels and nobody gave the same answer twice.
    """
    labels = columns[0].labels
    options = [label for label in labels.values() if not is_non_answer(label)]
    if len(options) < 3 or any(column.labels != labels for column in columns):
        return None
    times = {
        option: np.sum([c.holds(k for k in labels if labels[k] == option) for c in columns], axis=0)
        for option in options
    }
    if max(counts.max() for counts in times.values()) > 1:
        return None
    ticks = {option: counts > 0 for option, counts in times.items()}
    return CheckboxVariable.from_ticks(whole, ticks, _recorded_in(columns))


def _are_ranks(columns: Sequence[Variable], *, sure: bool) -> bool:
    """Return whether the columns hold ranks, so that every full row has each place once.

    `sure` says that the wording asks for a ranking. Fewer columns and rows are then enough.
    """
    if len(columns) < 3 - sure or any(len(c.counts()) > 3 * len(columns) for c in columns):
        return False
    places = list(map(_places, columns))
    if not {place for column in places for place in column} <= {None, *range(1, len(columns) + 1)}:
        return False
    rows = [row for row in zip(*places, strict=True) if all(row)]
    return len(rows) > (1 if sure else 9) and all(len(set(row)) == len(row) for row in rows)


def shared_wording(texts: Sequence[str]) -> tuple[str, list[str]]:
    """Return the wording that all the texts start or end with, and what remains of each text."""
    start = re.match(r"(?s).*(?: - |[:?.)\]] |\n)|", _common_start(texts))
    rests = [text[start.end() :] if start else text for text in texts]
    end = re.search(r"(?s)(?: - |: |\n).*|$", _common_start([text[::-1] for text in rests])[::-1])
    tail = end[0] if end else ""
    wording = f"{start[0] if start else ''}{tail}".strip(" -:\n")
    return wording, [rest.removesuffix(tail).strip(" -:") for rest in rests]


def _common_start(texts: Sequence[str]) -> str:
    same = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in same)


def _whole(name: str, text: str, columns: Sequence[Variable]) -> Variable:
    """Return a variable with no cells, for the question that these columns will make."""
    names = tuple(column.name for column in columns)
    spelled = names[0][: len(name)] if fold(names[0]).startswith(name) else name
    doubts = tuple(dict.fromkeys(doubt for column in columns for doubt in column.doubts))
    return Variable(name=spelled, text=text, columns=names, doubts=doubts)


# Questions that are joined in one cell


def _split_known(cell: str, known: Mapping[str, str]) -> list[str] | None:
    """Return the labels of the options that a cell joins by commas, or None if one is unknown.

    An option may hold commas itself, so the longest known option is taken first. `known` maps each
    folded spelling to its label.
    """
    parts, found = cell.split(","), []
    while parts:
        sizes = range(len(parts), 0, -1)
        if not (size := next((n for n in sizes if fold(",".join(parts[:n])) in known), 0)):
            return None
        found.append(known[fold(",".join(parts[:size]))])
        del parts[:size]
    return found
