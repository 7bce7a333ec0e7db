"""What one model answered, in the same form from a database as from a recorded file.

A model either answers as many personas, or states the share of a population that would give each
answer. The methods read both through `ModelAnswers`, and never ask which one they hold.
"""

import hashlib
import shlex
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import numpy as np

from ...selection.arrays import Floats, Ints
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ..notices import Notice
from ..settings.calibration import PSEUDO_DRAWS, USUAL_BUDGET
from ..survey import Group, Question, Survey
from ..survey.kinds import WeightedAnswers

FEWEST_RECORDED = 5
"""A file must hold this many of a group's draws of a question for them to be used."""

AnswersById = Mapping[str, Floats]
"""The answers that count, by question id. They are in index order, with NaN at a gap.

Stated shares have a row for each repeat. A row has a share from 0 to 1 for each of the kind's
`stated_labels`, which include the left-out options.
"""

_NOTHING = np.empty(0)


class Phrases(NamedTuple):
    """What sentences call a model's answers. A phrase may hold ``{draws}`` and ``{quantity}``."""

    amount: str
    """As in "debiased from 30 draws"."""
    owed: str
    """As in "these questions lack their 30 draws"."""
    value: str
    """As in "we regressed the human mean on the mean of 30 simulated answers"."""
    origin: str
    """As in "we regressed it on that of 30 simulated answers"."""
    sample: str
    """What k-hat counts, as in "intervals from 12 simulated answers"."""
    sample_of: str
    """As in "the first k simulated answers to each question"."""
    unit: str
    """What follows the number in "k-hat = 12"."""
    caveat: str
    """What follows a claim about k-hat."""


class ErrorShape(NamedTuple):
    """What is expected of a model's errors. It changes the widths, and never the guarantee."""

    by_size: bool = False
    """Whether the errors are so small that the humans' own sampling error matters."""
    tapered: bool = False
    """Whether the errors shrink towards the ends of a scale."""


@dataclass(frozen=True, kw_only=True, eq=False)
class ModelAnswers(ABC):
    """One model's answers, for everyone and for each group."""

    answers: AnswersById
    groups: Mapping[Group, AnswersById] = field(default_factory=dict)
    panel: Mapping[str, Ints] | None = None
    """The persona behind each of `answers`, if the same personas were asked every question."""
    set_aside: frozenset[str] = frozenset()
    """The ids of the questions that this model cannot be asked."""
    warnings: tuple[Notice, ...] = ()
    """What casts doubt on these answers, such as time-outs."""
    notes: tuple[Notice, ...] = ()
    """What the user should know about how their file was read."""
    study: Path | None = None
    """The study that can ask for more. It is None if the answers come from a file."""
    at_random: bool = False
    """Whether the answers were picked at random, and by no model."""

    stated: ClassVar[bool]
    """The value of the `stated` column in results."""
    phrases: ClassVar[Phrases]
    error_shape: ClassVar[ErrorShape] = ErrorShape()
    unread: ClassVar[frozenset[str]] = frozenset()
    """The keys of ``[calibration]`` that play no part for such answers."""
    may_recall: ClassVar[bool] = False
    """Whether such answers can repeat a survey's published results from memory."""
    sampled: ClassVar[bool] = True
    """Whether `draws` gives a real sample, whose size can be compared with a survey's."""

    def of(self, group: Group | None) -> AnswersById:
        """Return one group's answers, or with None everyone's."""
        return self.answers if group is None else self.groups.get(group, {})

    def renamed(self, name: Callable[[str], str]) -> Self:
        """Return the same answers, with each question's id replaced by ``name(id)``."""
        return replace(
            self,
            answers={name(id_): given for id_, given in self.answers.items()},
            groups={
                group: {name(id_): given for id_, given in answers.items()}
                for group, answers in self.groups.items()
            },
            panel=self.panel and {name(id_): who for id_, who in self.panel.items()},
            set_aside=frozenset(map(name, self.set_aside)),
        )

    def given(self, question: Question, group: Group | None) -> Floats:
        """Return the answers to one question, which may be none."""
        return self.of(group).get(question.id, _NOTHING)

    @abstractmethod
    def weighted(
        self, question: Question, group: Group | None, draws: int
    ) -> WeightedAnswers | None:
        """Return the answers in the form that the humans' have, or None if there are none.

        Of personas' answers, the first `draws` are used.
        """

    @abstractmethod
    def draws(self, question: Question, group: Group | None, *, budget: int, seed: int) -> Floats:
        """Return single answers in index order, for the search for k-hat."""

    @abstractmethod
    def draws_used(self, counts: Ints, wanted: int, *, grouped: bool) -> int:
        """Return how many answers to each question are used, given how many each has."""

    @abstractmethod
    def automatic_budget(self, counts: Ints) -> int:
        """Return the budget to use when none is set, given each past question's answers."""

    def has_at_least(self, count: int, draws: int) -> bool:
        """Return whether `count` answers to a question tell as much as `draws` draws."""
        return count >= draws

    @abstractmethod
    def top_up(self, draws: int) -> str:
        """Return a sentence that says how to get this many draws of every question."""

    @abstractmethod
    def shortfall(self, method: str, draws: int) -> Notice:
        """Return the warning that some questions lack the answers that a method takes."""

    def doubts(self, survey: Survey) -> Sequence[Notice]:
        """Return those of the survey's warnings that bear on such answers."""
        return ()

    def notes_on(self, question: Question) -> Sequence[Notice]:
        """Return what the user should know about an estimate of this question."""
        return ()

    def thin(self, group: Group) -> list[str]:
        """Return the ids of the questions that have too few of a group's answers to be used."""
        return []

    def _run_command(self) -> str:
        return f"simworth run {shlex.quote(str(self.study))}"


class PersonaDraws(ModelAnswers):
    """The answers of personas, one for each draw."""

    stated = False
    phrases = Phrases(
        amount="{draws} draws",
        owed="their {draws} draws",
        value="the {quantity} of {draws} simulated answers",
        origin="{draws} simulated answers",
        sample="simulated answers",
        sample_of="simulated answers to",
        unit="",
        caveat="",
    )

    def weighted(
        self, question: Question, group: Group | None, draws: int
    ) -> WeightedAnswers | None:
        return (self.given(question, group)[:draws], np.ones(draws)) if draws else None

    def draws(self, question: Question, group: Group | None, *, budget: int, seed: int) -> Floats:
        return self.given(question, group)

    def draws_used(self, counts: Ints, wanted: int, *, grouped: bool) -> int:
        """Return `wanted`, unless a file that was not drawn for its groups holds fewer.

        Every question then uses as many as the question with the fewest has. Questions with hardly
        any are passed over.
        """
        if self.study or not grouped:
            return wanted
        return int(counts[counts >= FEWEST_RECORDED].min(initial=wanted))

    def automatic_budget(self, counts: Ints) -> int:
        """Return the usual budget. A file sets its own, if every question has equally many."""
        if self.study:
            return USUAL_BUDGET
        most = int(counts.max())
        return most if counts.min() == most >= SMALLEST_INFORMATIVE_K else max(most, USUAL_BUDGET)

    def top_up(self, draws: int) -> str:
        if self.study is None:
            return f"Record {draws:,} answers to each question."
        return f"Top up with `{self._run_command()} --top-up {draws}`."

    def shortfall(self, method: str, draws: int) -> Notice:
        return Notice.plain(
            f"The {method} method takes the first {draws} draws of every question, and some have "
            "fewer.",
            f"{self.top_up(draws)} Or lower `draws`.",
        )

    def doubts(self, survey: Survey) -> Sequence[Notice]:
        return survey.warnings

    def thin(self, group: Group) -> list[str]:
        """Return the questions with few draws in a file, provided that most have enough."""
        given = {} if self.study else self.of(group)
        few = [name for name, answers in given.items() if len(answers) < FEWEST_RECORDED]
        return few if 2 * len(few) < len(given) else []


class StatedShares(ModelAnswers):
    """The shares of a population that a model stated, once or in several repeats."""

    stated = True
    phrases = Phrases(
        amount="stated shares",
        owed="stated shares",
        value="that of the shares which the model stated",
        origin="the shares which the model stated",
        sample="pseudo-draws from the stated shares",
        sample_of="pseudo-draws from the shares stated for",
        unit=" pseudo-draws",
        caveat=" That count moves with the seed, and is no sample size.",
    )
    error_shape = ErrorShape(by_size=True, tapered=True)
    unread = frozenset({"draws", "stop"})
    may_recall = True
    sampled = False

    def weighted(
        self, question: Question, group: Group | None, draws: int = 0
    ) -> WeightedAnswers | None:
        repeats = self.given(question, group)
        if not len(repeats) or np.isnan(shares := repeats.mean(axis=0)).any():
            return None
        return question.kind.from_shares(question, shares)

    def draws(self, question: Question, group: Group | None, *, budget: int, seed: int) -> Floats:
        """Return pseudo-draws. The seed, the group and the question's id alone decide which."""
        if (population := self.weighted(question, group)) is None:
            return _NOTHING
        answers, weights = population
        name = " ".join([str(seed), *(group or ()), question.key])
        words = hashlib.shake_128(name.encode()).digest(4 * budget)
        points = np.frombuffer(words, "<u4") / 2**32 * weights.sum()
        return np.asarray(answers[np.searchsorted(weights.cumsum()[:-1], points, side="right")])

    def draws_used(self, counts: Ints, wanted: int, *, grouped: bool) -> int:
        return int(counts[counts > 0].min()) if counts.any() else 1

    def automatic_budget(self, counts: Ints) -> int:
        return PSEUDO_DRAWS

    def has_at_least(self, count: int, draws: int) -> bool:
        return count > 0

    def top_up(self, draws: int) -> str:
        return f"Use `{self._run_command()}`." if self.study else "Record shares to each question."

    def shortfall(self, method: str, draws: int) -> Notice:
        return Notice.plain("Some questions have no stated shares.", self.top_up(draws))

    def notes_on(self, question: Question) -> Sequence[Notice]:
        return question.kind.stated_notes


def representative(models: Iterable[ModelAnswers]) -> ModelAnswers:
    """Return the model whose rules and wording apply to several that are taken together.

    That is one with personas if there is any, since personas' answers need the most care.
    """
    return min(models, key=lambda model: model.stated)
