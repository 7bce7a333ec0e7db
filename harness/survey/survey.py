"""A survey in memory: its questions, what humans answered, and the personas.

`kinds` describes the form that an answer has in memory.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..notices import Notice
from .kinds import CHOICE, NUMBER, Kind

RESPONDENT_ID = "respondent_id"


class Group(NamedTuple):
    """One column of a crosstab, such as ``Group("party", "Democrat")``."""

    by: str
    name: str

    @property
    def label(self) -> str:
        return f"{self.by} = {self.name}"


@dataclass(frozen=True, slots=True)
class Question:
    """A question with ``options``, or a numeric one with ``bounds``."""

    id: str
    text: str
    options: tuple[str, ...] = ()
    scores: tuple[float, ...] | None = None
    """One for each option, NaN where it is left out. None if the options have no order."""
    left_out: frozenset[int] = frozenset()
    """Options such as "Refused" that are shown, but count for neither humans nor the model."""
    bounds: tuple[float, float] | None = None
    kind: Kind = CHOICE
    context: str = ""
    """What the respondent saw first, such as a concept or a vignette."""
    asked_of: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Who is asked: those who have one of the values of every attribute. Empty for everyone."""
    source: str = ""
    """The survey that it came from."""
    block: str = ""
    """Questions of one block are compared in pairs."""

    def __post_init__(self) -> None:
        if self.bounds and not self.kind.bounded:
            object.__setattr__(self, "kind", NUMBER)

    @property
    def single(self) -> bool:
        """Whether an answer is one option or number, and not a row."""
        return self.kind.single

    @property
    def kept(self) -> list[int]:
        """The positions of the options that count."""
        return [option for option in range(len(self.options)) if option not in self.left_out]

    @property
    def scale(self) -> tuple[float, float] | None:
        """The lowest and highest score, or None for unordered options."""
        if self.scores is None:
            return self.bounds
        kept = [score for option, score in enumerate(self.scores) if option not in self.left_out]
        return min(kept), max(kept)

    def label(self, answer: float | NDArray[np.float64]) -> str:
        """The answer as a file shows it."""
        return self.kind.label(self, answer)

    def leaves_out(self, answers: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Which answers do not count: a left-out option, or ticks on none but such options."""
        return self.kind.leaves_out(self, answers)

    def score(self, answers: NDArray[np.float64]) -> NDArray[np.float64]:
        """The scores of answers. NaN, a missing answer, stays NaN."""
        if self.scores is None:
            return answers
        positions = np.where(np.isnan(answers), len(self.scores), answers).astype(np.intp)
        return np.array([*self.scores, np.nan])[positions]


@dataclass(frozen=True, slots=True)
class HumanAnswers:
    """What humans answered to one question, without those who chose a left-out option."""

    answers: NDArray[np.float64]
    """The distinct answers, ascending. A row each for a checkbox or a ranking."""
    weights: NDArray[np.float64]
    """The total weight on each, above zero. Without survey weights, the count."""
    effective_size: float
    """(sum w)^2 / sum w^2 over respondents. Without survey weights, their number."""


class Respondents(Protocol):
    """The people of a file that has a row for each."""

    @property
    def weights(self) -> NDArray[np.float64]: ...

    @property
    def attributes(self) -> Mapping[str, Sequence[str]]:
        """The columns that describe them, with a cell for each person; empty where unknown.

        Their ids, if the file has them, are under `RESPONDENT_ID`.
        """

    def answers(self, question_id: str) -> NDArray[np.float64]:
        """Each person's answer; NaN if they skipped it, or chose a left-out option."""

    def members(self, group: Group) -> NDArray[np.bool_]: ...


@dataclass(frozen=True, slots=True)
class Sample:
    """One file of human answers: past surveys, or a pilot."""

    answers: Mapping[str, HumanAnswers]
    """Everyone's, by question id."""
    groups: Mapping[Group, Mapping[str, HumanAnswers]] = field(default_factory=dict)
    """Each group's, for the questions that enough of its members answered."""
    respondents: Respondents | None = None
    """None if the file holds only counts."""
    warnings: tuple[Notice, ...] = ()
    """What casts doubt on the results that rest on these people."""

    def of(self, group: Group | None) -> Mapping[str, HumanAnswers]:
        return self.answers if group is None else self.groups.get(group, {})

    def without(self, ids: Collection[str]) -> "Sample":
        def kept(answers: Mapping[str, HumanAnswers]) -> dict[str, HumanAnswers]:
            return {name: tally for name, tally in answers.items() if name not in ids}

        groups = {group: kept(answers) for group, answers in self.groups.items()}
        return replace(self, answers=kept(self.answers), groups=groups)


@dataclass(frozen=True, slots=True)
class Survey:
    """Questions in file order. Those with past answers calibrate; the rest are targets."""

    questions: tuple[Question, ...]
    past: Sample
    notes: tuple[Notice, ...] = ()
    """What the user should know about how the files were read."""
    pilot: Sample | None = None
    """A few people's answers to the targets."""
    groups: tuple[Group, ...] = ()
    """The crosstab's columns, in the order to show them."""
    population: str | None = None
    warnings: tuple[Notice, ...] = ()
    """What casts doubt on all that personas answer, such as a column that leaks an answer."""

    @property
    def humans(self) -> Mapping[str, HumanAnswers]:
        return self.past.answers

    def without(self, ids: Collection[str]) -> "Survey":
        """The survey as if it never had these questions."""
        return replace(
            self,
            questions=tuple(question for question in self.questions if question.id not in ids),
            past=self.past.without(ids),
            pilot=self.pilot.without(ids) if self.pilot else None,
        )

    @property
    def calibration(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.id in self.humans)

    @property
    def targets(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.id not in self.humans)


@dataclass(frozen=True, slots=True)
class Personas:
    """The pool that draws sample from, with replacement."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """Cells as text, empty where the attribute is missing."""
    weights: tuple[float, ...] | None = None
    notes: tuple[Notice, ...] = ()
    groups: Mapping[Group, frozenset[int]] = field(default_factory=dict)
    """The rows of each group of the crosstab or of `asked_of` whose column the file has."""

    def attributes(self, row: int) -> dict[str, str]:
        """One persona, without its missing attributes."""
        return {name: cell for name, cell in zip(self.columns, self.rows[row], strict=True) if cell}
