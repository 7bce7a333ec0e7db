"""A survey in memory: its questions, what humans answered, and the personas.

`kinds` describes the form that an answer has in memory.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ...adapters import Picture
from ..notices import Notice
from ..settings.data import MAIN as MAIN
from ..settings.data import REFERENCE
from ..text import listed
from .kinds import CHOICE, NUMBER, Kind

RESPONDENT_ID = "respondent_id"


class Group(NamedTuple):
    """A group is one column of a crosstab, such as ``Group("party", "Democrat")``."""

    by: str
    name: str

    @property
    def label(self) -> str:
        return f"{self.by} = {self.name}"


@dataclass(frozen=True, slots=True)
class Question:
    """A question has ``options``, or, if it is numeric, ``bounds``."""

    id: str
    text: str
    options: tuple[str, ...] = ()
    scores: tuple[float, ...] | None = None
    """The score of each option, or None if the options have no order. A left-out one has NaN."""
    left_out: frozenset[int] = frozenset()
    """The positions of options, such as "Refused", that are shown but never counted."""
    bounds: tuple[float, float] | None = None
    kind: Kind = CHOICE
    context: str = ""
    """What the respondent saw first, such as a concept or a vignette."""
    asked_of: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """The attributes that decide who is asked, each with its accepted values.

    A person must have an accepted value of every attribute. If there are none, everyone is asked.
    A condition in words stands alone in an attribute's place, and has no values.
    """
    source: str = ""
    """The name of the survey that the question came from."""
    block: str = ""
    """The name of the question's block. The questions of one block are compared in pairs."""
    survey: str = MAIN
    """The name of the study's survey that it belongs to."""
    grid: str = ""
    """The battery that it is an item of. This only changes how it is shown."""
    unsure: str = ""
    """A doubt about how it was imported, which keeps it out of the calibration."""
    measure: str = ""
    """The measure that it leads with under ``parameter = "auto"``, if the user chose one."""
    concept: str = ""
    """The concept, or the arm of an experiment, that it is about."""
    control: bool = False
    """Whether its concept is the one that the others are set against."""
    id_in_survey: str = ""
    """The id that its file gives it, if `id` has its survey's name in front."""
    pictures: tuple[Picture, ...] = ()
    """The pictures that the respondent saw with the context, in order."""

    def __post_init__(self) -> None:
        if self.bounds and not self.kind.bounded:
            object.__setattr__(self, "kind", NUMBER)

    @property
    def single(self) -> bool:
        """Whether an answer is one option or number, and not a row."""
        return self.kind.single

    @property
    def own_id(self) -> str:
        """The id that its file gives it, which is unique only within its survey."""
        return self.id_in_survey or self.id

    @property
    def key(self) -> str:
        """The id that it is asked and stored under, which is unique in the study."""
        return self.own_id if self.survey == MAIN else f"{self.survey}/{self.own_id}"

    def seen_from(self, survey: str) -> "Question":
        """Return the question as it is named beside those of a survey.

        If it belongs to another survey, that survey's name is in front of its id and its block.
        """
        prefix = f"{self.survey}/"
        if (survey != self.survey) == bool(self.id_in_survey):
            return self
        if self.id_in_survey:
            block = self.block.removeprefix(prefix)
            return replace(self, id=self.id_in_survey, id_in_survey="", block=block)
        block = self.block and prefix + self.block
        return replace(self, id=prefix + self.id, id_in_survey=self.id, block=block)

    @property
    def base_in_words(self) -> str:
        """Who is asked, if that is told in words. No persona can be matched against them."""
        return next((words for words, values in self.asked_of if not values), "")

    @property
    def questionnaire(self) -> tuple[str, str]:
        """What is equal for the questions that were fielded together: their survey and source."""
        return self.survey, self.source

    @property
    def kept(self) -> list[int]:
        """The positions of the options that count."""
        return [option for option in range(len(self.options)) if option not in self.left_out]

    @property
    def scale(self) -> tuple[float, float] | None:
        """The lowest and highest score or bound, or None if the options have no order."""
        if self.scores is None:
            return self.bounds
        kept = [score for option, score in enumerate(self.scores) if option not in self.left_out]
        return min(kept), max(kept)

    def label(self, answer: float | NDArray[np.float64]) -> str:
        """Return the answer as a file spells it."""
        return self.kind.label(self, answer)

    def leaves_out(self, answers: NDArray[np.float64]) -> NDArray[np.bool_]:
        """Return which answers do not count, because they name only left-out options."""
        return self.kind.leaves_out(self, answers)

    def score(self, answers: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the score of each answer. A missing answer stays NaN."""
        if self.scores is None:
            return answers
        positions = np.where(np.isnan(answers), len(self.scores), answers).astype(np.intp)
        return np.array([*self.scores, np.nan])[positions]


@dataclass(frozen=True, slots=True)
class HumanAnswers:
    """What humans answered to one question, without those who chose a left-out option."""

    answers: NDArray[np.float64]
    """The distinct answers in ascending order. For a checkbox or a ranking, each is a row."""
    weights: NDArray[np.float64]
    """The total weight on each answer, which is above zero. If unweighted, it is a count."""
    effective_size: float
    """The respondents' (sum w)^2 / sum w^2, which is their number if they are unweighted."""
    people: float = 0
    """How many people answered, whatever their weights."""
    weighted_people: float = 0
    """The sum of their weights, where the people of their whole file have a mean weight of 1."""


class Respondents(Protocol):
    """The individual people of a file that says who gave each answer."""

    @property
    def weights(self) -> NDArray[np.float64]: ...

    @property
    def attributes(self) -> Mapping[str, Sequence[str]]:
        """The columns that describe the people, with an empty cell where a value is unknown.

        If the file has the people's ids, they are under `RESPONDENT_ID`.
        """

    def answers(self, question_id: str) -> NDArray[np.float64]:
        """Return each person's answer, or NaN if they skipped it or chose a left-out option."""

    def members(self, group: Group) -> NDArray[np.bool_]: ...


class Fieldwork(NamedTuple):
    """How the people of one file were asked and weighted. What the study does not say is None."""

    dates: str | None = None
    mode: str | None = None
    recruitment: str | None = None
    weighting: str | None = None


@dataclass(frozen=True, slots=True)
class Sample:
    """A sample is what the people of one file answered, in past surveys or in a pilot."""

    answers: Mapping[str, HumanAnswers]
    """Everyone's answers, by question id."""
    groups: Mapping[Group, Mapping[str, HumanAnswers]] = field(default_factory=dict)
    """Each group's answers to the questions that enough of its members answered."""
    respondents: Respondents | None = None
    """The individual people, or None if the file does not say who gave each answer."""
    warnings: tuple[Notice, ...] = ()
    """The reasons to claim no coverage for results that rest on these people."""
    fieldwork: Fieldwork = field(default_factory=Fieldwork)

    def of(self, group: Group | None) -> Mapping[str, HumanAnswers]:
        """Return a group's answers by question id, or everyone's if `group` is None."""
        return self.answers if group is None else self.groups.get(group, {})

    def without(self, ids: Collection[str]) -> "Sample":
        """Return the sample without the answers to these questions."""

        def kept(answers: Mapping[str, HumanAnswers]) -> dict[str, HumanAnswers]:
            return {name: tally for name, tally in answers.items() if name not in ids}

        groups = {group: kept(answers) for group, answers in self.groups.items()}
        return replace(self, answers=kept(self.answers), groups=groups)


@dataclass(frozen=True, slots=True)
class Survey:
    """A survey is its questions, in the order of their file, and what humans answered.

    The questions that have past answers are used to calibrate. The others are the targets.
    """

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
    """The reasons to claim no coverage for personas' answers, such as a leaking column."""
    groups_by_survey: Mapping[str, tuple[Group, ...]] = field(default_factory=dict)
    """The groups of each survey, if several were joined into this one."""
    fieldworks: tuple[Sample, ...] = ()
    """The parts of `past`, if its answers are in two files, each with its own people."""
    with_unsure: tuple[Question, ...] = ()
    """The questions as they were before `without_unsure` left any out."""

    @property
    def fielded(self) -> tuple[Question, ...]:
        """The questions that a whole questionnaire shows, which include the unsure past ones.

        If those were dropped, the prompt would change when their real results arrived, and again
        when the user cleared their doubts. Each change would buy the call again.
        """
        return self.with_unsure or self.questions

    def groups_of(self, question: Question) -> tuple[Group, ...]:
        """Return the groups that a question is broken down by, which are those of its survey."""
        if question.survey == REFERENCE:
            return ()
        return self.groups_by_survey.get(question.survey, self.groups)

    @property
    def humans(self) -> Mapping[str, HumanAnswers]:
        return self.past.answers

    def without(self, ids: Collection[str]) -> "Survey":
        """Return the survey as if it never had these questions."""
        return replace(
            self,
            questions=tuple(question for question in self.questions if question.id not in ids),
            past=self.past.without(ids),
            pilot=self.pilot.without(ids) if self.pilot else None,
        )

    def without_unsure(self) -> "Survey":
        """Return the survey without the past questions that have a doubt, and with a note on them.

        They do not become targets. A target that has a doubt is still estimated, with a note.
        """
        past = [question.id for question in self.calibration if question.unsure]
        targets = [question.id for question in self.targets if question.unsure]
        advice = "Check each, and then clear its `unsure` cell in the questions file."
        notes = [
            Notice(f"{text}: {listed(ids)}. {advice}", client=f"{text}.")
            for ids, fate in ((past, "left out of the calibration"), (targets, "provisional"))
            if ids
            for text in [f"{len(ids):,} question(s) are {fate}, since their import is unchecked"]
        ]
        kept = replace(self.without(set(past)), with_unsure=self.questions) if past else self
        return replace(kept, notes=(*self.notes, *notes))

    @property
    def calibration(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.id in self.humans)

    @property
    def targets(self) -> tuple[Question, ...]:
        return tuple(question for question in self.questions if question.id not in self.humans)


@dataclass(frozen=True, slots=True)
class Personas:
    """The personas of a study, from which each draw samples one with replacement."""

    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """Each persona's cells as text. A cell is empty where the attribute is missing."""
    weights: tuple[float, ...] | None = None
    notes: tuple[Notice, ...] = ()
    groups: Mapping[Group, frozenset[int]] = field(default_factory=dict)
    """The rows in each group that the crosstab shows or that a question is asked of.

    A group is absent if the personas have no column for its attribute.
    """

    def attributes(self, row: int) -> dict[str, str]:
        """Return one persona's attributes, without the missing ones."""
        return {name: cell for name, cell in zip(self.columns, self.rows[row], strict=True) if cell}
