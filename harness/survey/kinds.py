"""The kinds of question: a choice, a number, a checkbox and a ranking.

A kind decides all that depends on the form of an answer: how a file spells it, how a persona is
asked for it, and what a model states shares of. To add a kind, subclass `Kind` or `ListKind`, and
enter it in `KINDS`.

In memory, the answer to a choice is the option's position, counted from 0, and the answer to a
numeric question is the number. The answer to a checkbox is a row with 1 for each option ticked and
0 for the others. The answer to a ranking is a row with each option's rank, counted from 1. NaN is
a missing answer.

Every sentence that a model is shown is part of a fingerprint. Editing one makes users draw again.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from ...adapters.base import Constraint, Given
from ...adapters.constraints import OneOf, OrderOf, SomeOf, Within
from ...selection.arrays import Bools, Floats
from ...storage import Answer
from .. import replies
from ..notices import Notice
from ..replies import Invalid, Listing
from ..tables.cells import fold, join_list, split_list
from ..text import quoted

NONE_TICKED = "(none)"
_MOST_BINS = 11

WeightedAnswers = tuple[Floats, Floats]
"""Some distinct answers, and the weight on each."""


class AnswerRange(Protocol):
    """The part of a question that says which answers it can have."""

    @property
    def options(self) -> tuple[str, ...]: ...

    @property
    def bounds(self) -> tuple[float, float] | None: ...

    @property
    def left_out(self) -> frozenset[int]: ...

    @property
    def kept(self) -> list[int]: ...


class CellReader(NamedTuple):
    """Two ways to read a cell of one file. Each raises ValueError with a sentence for the user."""

    positions: Callable[[str], list[int]]
    """Returns the positions of the options that the cell names."""
    number: Callable[[str, float, float], float]
    """Returns the cell's number, which must lie between a lowest and a highest value."""


class Kind(str, ABC):
    """A kind of question. As a string, it is its name.

    The defaults suit a question whose answer is one option.
    """

    name: ClassVar[str]
    """Its name in the questions file, in templates and in the database."""
    single: ClassVar[bool] = True
    """Whether an answer is one number, and not a row with a number for each option."""
    estimands: ClassVar[tuple[str, ...]] = ()
    """The names of what is always estimated for it. If there are none, `parameter` decides."""
    free_instruction: ClassVar[str]
    """What ends a persona's prompt when the reply is free text."""
    constrained_instruction: ClassVar[str]
    """What ends a persona's prompt when the adapter holds the reply to `constraint`."""
    stated_task: ClassVar[str]
    """What a model that states shares is asked to estimate."""
    exclusive: ClassVar[bool] = True
    """Whether each person counts towards exactly one stated share, so that they sum to 100%."""
    stated_notes: ClassVar[tuple[Notice, ...]] = ()
    """What the user should know about its estimates when they come from stated shares."""
    cell_advice: ClassVar[str] = ""
    """A sentence with a leading space, added to the error for a cell that cannot be read."""
    repeat_advice: ClassVar[str] = ""
    """What to do about two rows of one respondent, if not to delete one of them."""
    bounded: ClassVar[bool] = False
    """Whether the questions file gives it a min and a max, in place of options."""
    scored: ClassVar[bool] = True
    """Whether the questions file may give its options scores."""

    def __new__(cls, *_: object) -> Self:  # `copy` and `pickle` pass the name.
        return super().__new__(cls, cls.name)

    # The questions file

    @property
    def cell(self) -> str:
        """Its cell in the column of kinds, which is empty if the other cells imply the kind."""
        return "" if self in (CHOICE, NUMBER) else self.name

    def check_question(self, question: AnswerRange) -> None:
        """Raise ValueError with a sentence for the user if the question cannot be of this kind."""

    # Answers in files and in memory

    def shape(self, question: AnswerRange) -> tuple[int, ...]:
        """Return the shape of one answer as an array."""
        return ()

    def split_cell(self, cell: str) -> list[str]:
        """Return the parts of a cell that each name one option."""
        return [cell]

    @abstractmethod
    def read_cell(self, question: AnswerRange, cell: str, read: CellReader) -> float | Floats:
        """Return the answer in a cell, or raise ValueError with a sentence for the user."""

    @abstractmethod
    def named(self, question: AnswerRange, answer: float | Floats) -> Given:
        """Return the answer in words: one label, or the labels of several options."""

    def label(self, question: AnswerRange, answer: float | Floats) -> str:
        """Return the answer as a file spells it."""
        named = self.named(question, answer)
        return named if isinstance(named, str) else join_list(named) or NONE_TICKED

    def spoken(self, label: str) -> str:
        """Return an answer's `label` as a respondent would say it in an interview."""
        return label

    def leaves_out(self, question: AnswerRange, answers: Floats) -> Bools:
        """Return which of these answers do not count, because they chose a left-out option."""
        return np.isin(answers, list(question.left_out))

    def rearranged(self, answers: Floats, places: Mapping[int, int], options: int) -> Floats:
        """Return these answers as answers to a question that lists the options in another order.

        `places` maps each option's old position to its new one. `options` is how many options the
        new question has.
        """
        return np.array([places[int(answer)] for answer in answers], np.float64)

    @abstractmethod
    def at_random(self, question: AnswerRange, count: int, chance: np.random.Generator) -> Floats:
        """Return `count` answers that are picked at random."""

    # Checks of a file of human answers

    def problem_in_counts(self, question: AnswerRange, answers: Floats) -> str | None:
        """Return why a file that counts only these answers cannot be used, if it cannot.

        The text follows the question's name in an error.
        """
        return None

    def doubt_about_rows(self, question_id: str, cells: Sequence[str]) -> str | None:
        """Return a note if these cells, in rows that name nobody, may not be whole answers."""
        return None

    # What a persona's column could give away

    def facets(self, answers: Floats) -> list[Floats]:
        """Return each part of these answers that a single column of a file could give away."""
        return [answers]

    def amounts(self, answers: Floats) -> list[Floats]:
        """Return the facets that are amounts, which a column could hold rescaled or in bands."""
        return []

    def option_totals(self, question: AnswerRange, given: WeightedAnswers) -> dict[str, float]:
        """Return the weight on each option's label, or nothing if an answer is not one option."""
        return {}

    # Asking a persona

    def instruction(self, question: AnswerRange, listing: Listing, *, constrained: bool) -> str:
        """Return the sentences that end a persona's prompt."""
        sentences = self.constrained_instruction if constrained else self.free_instruction
        return sentences.format(marker=listing.marker, count=len(listing.labels))

    @abstractmethod
    def constraint(self, question: AnswerRange, listing: Listing) -> Constraint:
        """Return what an adapter holds a persona's reply to, if it can."""

    @abstractmethod
    def read_reply(
        self, question: AnswerRange, listing: Listing, text: str, *, cut_off: bool
    ) -> Answer | Invalid:
        """Return the answer in a persona's reply, in the question's own order of options."""

    # Stated shares

    def stated_labels(self, question: AnswerRange) -> tuple[str, ...]:
        """Return the labels that a model states a share for."""
        return question.options

    def stated_as(self, question: AnswerRange, answer: Floats) -> Given:
        """Return the labels whose stated shares a person with this answer counts towards."""
        return self.named(question, answer)

    @abstractmethod
    def from_shares(self, question: AnswerRange, shares: Floats) -> WeightedAnswers | None:
        """Return a population that has these stated shares, or None if none of it counts."""


class ListKind(Kind):
    """A kind of question whose answer is a row with a number for each option."""

    single = False
    cell_advice = " Split several options by |."
    repeat_advice = "Give one row, with the options split by |."
    scored = False

    def shape(self, question: AnswerRange) -> tuple[int, ...]:
        return (len(question.options),)

    def split_cell(self, cell: str) -> list[str]:
        return split_list(cell)

    def read_cell(self, question: AnswerRange, cell: str, read: CellReader) -> Floats:
        positions = read.positions(cell)
        if len(set(positions)) < len(positions):
            raise ValueError(f"{quoted(cell)} names an option twice. Name each once.")
        return self.row(question, cell, positions)

    @abstractmethod
    def row(self, question: AnswerRange, cell: str, positions: list[int]) -> Floats:
        """Return the answer of a cell that names the options at these distinct positions."""

    def spoken(self, label: str) -> str:
        return "; ".join(split_list(label))

    def leaves_out(self, question: AnswerRange, answers: Floats) -> Bools:
        """Return which of these answers name some options, but only left-out ones."""
        named = answers > 0
        return np.asarray(named.any(axis=1) & ~named[:, question.kept].any(axis=1))

    def rearranged(self, answers: Floats, places: Mapping[int, int], options: int) -> Floats:
        rows = np.zeros((len(answers), options))
        rows[:, list(places.values())] = answers[:, list(places)]
        return rows

    def facets(self, answers: Floats) -> list[Floats]:
        whole = self._summary(np.nan_to_num(answers))
        return [*answers.T, np.where(np.isnan(answers[:, 0]), np.nan, whole)]

    def _summary(self, answers: Floats) -> Floats:
        """Return one code for each answer, as a file would give it in a single column."""
        return np.unique(answers, axis=0, return_inverse=True)[1].ravel().astype(float)


class ChoiceKind(Kind):
    """The respondent picks one option."""

    name = "choice"
    # The form is shown without an example answer, which models would copy.
    free_instruction = (
        "Reply with the {marker} of one option in double square brackets: [[{marker}]]."
    )
    constrained_instruction = "Reply with only the {marker} of one option."
    stated_task = "Estimate the percentage of them who would choose each option."

    def read_cell(self, question: AnswerRange, cell: str, read: CellReader) -> float:
        return read.positions(cell)[0]

    def named(self, question: AnswerRange, answer: float | Floats) -> str:
        return question.options[int(answer)]

    def at_random(self, question: AnswerRange, count: int, chance: np.random.Generator) -> Floats:
        return chance.choice(np.array(question.kept, dtype=float), count)

    def option_totals(self, question: AnswerRange, given: WeightedAnswers) -> dict[str, float]:
        return {self.label(question, at): float(total) for at, total in zip(*given, strict=True)}

    def constraint(self, question: AnswerRange, listing: Listing) -> Constraint:
        return OneOf(listing.markers)

    def read_reply(
        self, question: AnswerRange, listing: Listing, text: str, *, cut_off: bool
    ) -> Answer | Invalid:
        at = replies.read_choice(text, listing.labels, lettered=listing.lettered, cut_off=cut_off)
        return at if isinstance(at, Invalid) else listing.own(at)

    def from_shares(self, question: AnswerRange, shares: Floats) -> WeightedAnswers | None:
        kept = question.kept
        return (np.array(kept, dtype=float), shares[kept]) if shares[kept].any() else None


class Bin(NamedTuple):
    """A stretch of a numeric question's range, which a model states a share for."""

    label: str
    middle: float


class NumberKind(Kind):
    """The respondent gives a number within the question's bounds."""

    name = "number"
    bounded = True
    free_instruction = "Reply with one number from {low} to {high} in double square brackets."
    constrained_instruction = "Reply with only a number from {low} to {high}."
    stated_task = "Estimate the percentage of them whose answer would fall under each option."

    def read_cell(self, question: AnswerRange, cell: str, read: CellReader) -> float:
        return read.number(cell, *_bounds(question))

    def named(self, question: AnswerRange, answer: float | Floats) -> str:
        return f"{answer:.15g}"

    def at_random(self, question: AnswerRange, count: int, chance: np.random.Generator) -> Floats:
        return chance.uniform(*_bounds(question), count)

    def amounts(self, answers: Floats) -> list[Floats]:
        return [answers]

    def instruction(self, question: AnswerRange, listing: Listing, *, constrained: bool) -> str:
        low, high = (self.named(question, end) for end in _bounds(question))
        sentence = self.constrained_instruction if constrained else self.free_instruction
        return sentence.format(low=low, high=high)

    def constraint(self, question: AnswerRange, listing: Listing) -> Constraint:
        return Within(*_bounds(question))

    def read_reply(
        self, question: AnswerRange, listing: Listing, text: str, *, cut_off: bool
    ) -> Answer | Invalid:
        return replies.read_number(text, *_bounds(question), cut_off=cut_off)

    def stated_labels(self, question: AnswerRange) -> tuple[str, ...]:
        return tuple(part.label for part in self.bins(question))

    def stated_as(self, question: AnswerRange, answer: Floats) -> str:
        bins = reversed(self.bins(question))  # A number on an edge belongs to the higher bin.
        return min(bins, key=lambda part: abs(part.middle - float(answer))).label

    def from_shares(self, question: AnswerRange, shares: Floats) -> WeightedAnswers:
        return np.array([part.middle for part in self.bins(question)], dtype=float), shares

    def bins(self, question: AnswerRange) -> Sequence[Bin]:
        """Return the question's range in parts. Prompts show them, so the recipe is fixed."""
        low, high = _bounds(question)
        if low == int(low) and high == int(high) and 1 < high - low < _MOST_BINS:
            return [Bin(str(whole), whole) for whole in range(int(low), int(high) + 1)]
        edges = [float(f"{edge:.12g}") for edge in np.linspace(low, high, _MOST_BINS)]
        return [
            Bin(f"{a:.12g} to {'' if b == edges[-1] else 'under '}{b:.12g}", (a + b) / 2)
            for a, b in pairwise(edges)
        ]


def _bounds(question: AnswerRange) -> tuple[float, float]:
    assert question.bounds, "a numeric question has bounds"
    return question.bounds


class CheckboxKind(ListKind):
    """The respondent ticks any number of the options."""

    name = "checkbox"
    estimands = ("ticked",)
    free_instruction = (
        "Choose all that apply. Reply with their {marker}s, separated by commas, in double square "
        "brackets: [[{marker}, {marker}, ...]]. If none applies, reply [[none]]."
    )
    constrained_instruction = (
        "Choose all that apply. Reply with only their {marker}s, separated by commas, or with none."
    )
    stated_task = (
        "They may tick any number of options. Estimate the percentage of them who would tick each."
    )
    exclusive = False

    def split_cell(self, cell: str) -> list[str]:
        return [] if fold(cell) == NONE_TICKED else split_list(cell)

    def row(self, question: AnswerRange, cell: str, positions: list[int]) -> Floats:
        row = np.zeros(len(question.options))
        row[positions] = 1
        return row

    def named(self, question: AnswerRange, answer: float | Floats) -> Given:
        return tuple(question.options[at] for at in np.flatnonzero(answer))

    def at_random(self, question: AnswerRange, count: int, chance: np.random.Generator) -> Floats:
        return chance.random((count, len(question.options))).round()

    def problem_in_counts(self, question: AnswerRange, answers: Floats) -> str | None:
        if answers.sum(axis=1).max(initial=0) != 1:
            return None
        return (
            "is a checkbox, and a count for each option does not say how many people were asked. "
            f"Count each whole answer, such as {quoted(join_list(question.options[:2]))} (0 if "
            f"nobody gave it) and '{NONE_TICKED}', or give a row for each respondent."
        )

    def doubt_about_rows(self, question_id: str, cells: Sequence[str]) -> str | None:
        if any("|" in cell for cell in cells):
            return None
        return (
            f"nobody ticked two options of {quoted(question_id)}. If each tick has its own row, "
            "the shares are wrong: give a row a person, with the options split by |."
        )

    def constraint(self, question: AnswerRange, listing: Listing) -> Constraint:
        return SomeOf(listing.markers)

    def read_reply(
        self, question: AnswerRange, listing: Listing, text: str, *, cut_off: bool
    ) -> Answer | Invalid:
        ticks = replies.read_ticks(text, listing.labels, lettered=listing.lettered, cut_off=cut_off)
        return ticks if isinstance(ticks, Invalid) else listing.row(dict.fromkeys(ticks, 1))

    def from_shares(self, question: AnswerRange, shares: Floats) -> WeightedAnswers:
        """Return nested sets of ticks. Shares do not say which options are ticked together."""
        steps = np.unique([0, *shares, 1])
        return (shares > steps[:-1, None]).astype(float), np.diff(steps)


class RankingKind(ListKind):
    """The respondent puts all the options in order."""

    name = "ranking"
    estimands = ("first", "rank")
    free_instruction = (
        "Rank all {count} options. Reply with their {marker}s from first place to last, separated "
        "by commas, in double square brackets: [[{marker}, {marker}, ...]]."
    )
    constrained_instruction = (
        "Rank all {count} options. Reply with only their {marker}s from first place to last, "
        "separated by commas."
    )
    stated_task = "They rank the options. Estimate the percentage of them who would put each first."
    stated_notes = (
        Notice(
            "A model states only the share that puts each option first. Its mean ranks are "
            "inferred from those, as if each later place were picked in the same proportions."
        ),
    )

    def check_question(self, question: AnswerRange) -> None:
        if question.left_out:
            raise ValueError(
                f"a ranking cannot leave out {quoted(question.options[min(question.left_out)])}, "
                "as that would move the other ranks. Remove it from the options, and list it in "
                "[data] missing if it means no answer."
            )

    def row(self, question: AnswerRange, cell: str, positions: list[int]) -> Floats:
        if len(positions) < (count := len(question.options)):
            raise ValueError(
                f"{quoted(cell)} ranks {len(positions)} of the {count} options. Give them all in "
                "order, split by |, or empty the cell."
            )
        return np.asarray(np.argsort(positions) + 1, dtype=float)

    def named(self, question: AnswerRange, answer: float | Floats) -> Given:
        return tuple(question.options[at] for at in np.argsort(answer))

    def spoken(self, label: str) -> str:
        return ", then ".join(split_list(label))

    def _summary(self, answers: Floats) -> Floats:
        return np.asarray(answers.argmin(axis=1), dtype=float)

    def at_random(self, question: AnswerRange, count: int, chance: np.random.Generator) -> Floats:
        return np.asarray(
            chance.random((count, len(question.options))).argsort(axis=1) + 1, dtype=float
        )

    def constraint(self, question: AnswerRange, listing: Listing) -> Constraint:
        return OrderOf(listing.markers)

    def read_reply(
        self, question: AnswerRange, listing: Listing, text: str, *, cut_off: bool
    ) -> Answer | Invalid:
        order = replies.read_order(text, listing.labels, lettered=listing.lettered, cut_off=cut_off)
        if isinstance(order, Invalid):
            return order
        return listing.row({position: rank for rank, position in enumerate(order, start=1)})

    def stated_as(self, question: AnswerRange, answer: Floats) -> str:
        return question.options[int(np.argmin(answer))]

    def from_shares(self, question: AnswerRange, shares: Floats) -> WeightedAnswers:
        """Return a ranking for each option that comes first, with the others' expected ranks.

        The later places are taken to be picked in the same proportions as the first.
        """
        worth = shares + 1e-3
        beaten_by = worth / (worth + worth[:, None])
        np.fill_diagonal(beaten_by, 0)
        ranks = 2 + beaten_by.sum(axis=1) - beaten_by.T
        np.fill_diagonal(ranks, 1)
        return np.asarray(ranks), shares


CHOICE: Kind = ChoiceKind()
NUMBER: Kind = NumberKind()
CHECKBOX: Kind = CheckboxKind()
RANKING: Kind = RankingKind()

KINDS: dict[str, Kind] = {kind.name: kind for kind in (CHOICE, NUMBER, CHECKBOX, RANKING)}
"""Every kind of question, by name."""


def read_kind(cell: str, *, has_bounds: bool) -> Kind:
    """Return the kind that a cell of the questions file names, or implies by being empty.

    Raises ValueError with a sentence for the user.
    """
    if not (name := fold(cell)):
        return NUMBER if has_bounds else CHOICE
    if name not in KINDS:
        named = ", ".join(kind.cell for kind in KINDS.values() if kind.cell)
        raise ValueError(f"the kind {quoted(cell)} is unknown. Use {named} or an empty cell.")
    if has_bounds and not KINDS[name].bounded:
        raise ValueError(f"min and max make it numeric, so it is no {name}. Empty them or kind.")
    return KINDS[name]
