"""Who answers a model's questions: personas one at a time, or a population through its shares.

Everything that differs between the two is decided here, so that the rest of a run can use either
without asking which it has.
"""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import ClassVar, Self

import numpy as np

from ...adapters.base import Given, Recorded
from ...selection.arrays import Floats
from ..answers import ModelAnswers, PersonaDraws, StatedShares
from ..errors import InputError
from ..notices import Notice
from ..survey import Group, Personas, Question
from .call import ASKS_PER_PERSONA, Speaker
from .formats import format_for
from .sampling import Chance, PersonaPool, eligible_rows
from .template import PersonaTemplate, PopulationTemplate, Template
from .wording import PopulationWording, Preset, Wording

NOBODY = Personas((), ((),))
"""The personas of a model that is shown none: a single row with no attributes."""


class Speakers(ABC):
    """All those whom one model may be asked to speak for."""

    answers_type: ClassVar[type[ModelAnswers]]
    """The form in which the methods read their answers."""
    blocks_to_bar: ClassVar[int]
    """How many of a question's prompts the provider must turn away before it is set aside."""
    declines_to_bar: ClassVar[int]
    """How often the model must decline a question's first draw before the question is set aside."""
    invalid_to_bar: ClassVar[float]
    """How many invalid replies one draw may get before its question is set aside."""
    share_openings: ClassVar[bool]
    """Whether a speaker's prompts open with a long, shared text that a provider could cache."""
    counted_as: ClassVar[str]
    """What a message calls the first asks among which invalid replies are counted."""
    invalid_advice: ClassVar[str]
    """What the user can do if too many replies are invalid."""
    wrong_recording: ClassVar[str]
    """What is said of a file to replay that holds the other form of answers."""

    personas: Personas
    panel: bool
    """Whether draws with the same index ask the same persona, whatever the question."""
    fixed_draws: int | None
    """How many draws each row needs whatever the method, or None if the methods decide."""
    chance: Chance

    @abstractmethod
    def __init__(
        self, personas: Personas, *, seed: int, panel: bool, population: str, repeats: int
    ) -> None:
        """Take the study's settings, of which each subclass uses those that apply to it."""

    @classmethod
    @abstractmethod
    def check_settings(cls, place: str, *, population: str, repeats: int) -> None:
        """Raise InputError, naming the model's `place` in the study, if a setting does not fit."""

    @property
    def most_draws(self) -> int:
        """How many of a row's draws can count."""
        return self.fixed_draws or sys.maxsize

    # The prompt

    @abstractmethod
    def wording(self, preset: str | None) -> Wording:
        """Return the built-in wording."""

    @abstractmethod
    def template(self, source: str, path: Path) -> Template:
        """Return a user's template as the wording."""

    def prefer_letters(self, preset: str | None) -> bool:
        """Return whether options get letters even where numbers would be clear."""
        return False

    @abstractmethod
    def identity(self) -> dict[str, object]:
        """Return their settings in the procedure's fingerprint. One not in use adds nothing."""

    @abstractmethod
    def pool_identity(self, pool: Mapping[str, str]) -> Mapping[str, str]:
        """Return which fingerprints of the study's personas the procedure's fingerprint covers."""

    # Who is asked

    def pool(self, question: Question) -> PersonaPool:
        """Return the rows that a question's draws pick from, or raise InputError if none fits."""
        return self.chance.everyone

    def persona(self, question: Question, index: int, attempt: int = 0) -> int:
        """Return the row that an attempt asks, without the cost of building its prompt."""
        turn = attempt // ASKS_PER_PERSONA
        return self.chance.roll(question.id, index, turn, self.pool(question))[0]

    def eligible(self, question: Question) -> Sequence[int] | None:
        """Return the rows that can be drawn for a question, or None if it is asked of everyone."""
        pool = self.pool(question)
        return None if pool is self.chance.everyone else pool.rows

    @abstractmethod
    def asked_groups(self, groups: Iterable[Group]) -> tuple[Group, ...]:
        """Return the groups that get calls of their own, and so their own rows of draws."""

    @abstractmethod
    def member_groups(self, groups: Iterable[Group]) -> tuple[Group, ...]:
        """Return the groups whose answers are picked out of everyone's draws."""

    def regrouped(self, groups: Mapping[Group, frozenset[int]]) -> Self:
        """Return the same speakers, knowing the members of these groups too."""
        return self

    # Answers that an adapter takes from a file

    @abstractmethod
    def from_human(self, question: Question, answer: Floats) -> Given:
        """Return what a human's answer counts towards in these speakers' replies."""

    @abstractmethod
    def from_recorded(self, question: Question, answer: Floats) -> Recorded:
        """Return a model's recorded answer in the form in which an adapter replays it."""

    # Messages

    def mention(self, speaker: Speaker) -> str:
        """Return the words, with a leading space, that say whose prompt a message is about."""
        return ""

    def plan_notes(self, questions: Iterable[Question]) -> list[Notice]:
        """Return what a plan says about calls that its counts cannot foresee."""
        return []

    def replacement_warning(self, question: Question, speaker: Speaker, why: str) -> Notice | None:
        """Return the warning that another speaker is asked after a prompt was turned away."""
        return None

    def file_rows(self, turns: Iterable[tuple[Question, int, int]]) -> list[int]:
        """Return the rows of the personas file, counted from 1, that these turns asked.

        Each turn is given as its question, the draw's index and the turn's number.
        """
        return []


class PersonaSpeakers(Speakers):
    """The model answers as one persona at a time, and the methods decide how many are asked."""

    answers_type = PersonaDraws
    # If half the personas were blocked, this would set aside one question in a million.
    blocks_to_bar = 24
    declines_to_bar = 16 * ASKS_PER_PERSONA
    invalid_to_bar = math.inf
    share_openings = True
    counted_as = "personas"
    invalid_advice = 'Try answer_mode = "constrained" or another prompt, or raise max_invalid.'
    wrong_recording = 'holds stated shares. Set answer_mode = "stated" to replay it.'

    def __init__(
        self, personas: Personas, *, seed: int, panel: bool, population: str, repeats: int
    ) -> None:
        self.personas = personas
        self.panel = panel
        self.fixed_draws = None
        self.chance = Chance(seed, personas, panel=panel)
        self._pools: dict[object, PersonaPool] = {}

    @classmethod
    def check_settings(cls, place: str, *, population: str, repeats: int) -> None:
        if repeats > 1:
            raise InputError(
                f'{place}.repeats: this needs answer_mode = "stated". Remove it: the method '
                "decides how many personas are asked."
            )

    def wording(self, preset: str | None) -> Wording:
        return Preset(preset or "opinion", self.personas)

    def template(self, source: str, path: Path) -> Template:
        return PersonaTemplate(source, path, self.personas)

    def prefer_letters(self, preset: str | None) -> bool:
        return preset == "student"

    def identity(self) -> dict[str, object]:
        return {"panel": True} if self.panel else {}

    def pool_identity(self, pool: Mapping[str, str]) -> Mapping[str, str]:
        return pool

    def pool(self, question: Question) -> PersonaPool:
        if not question.asked_of:
            return self.chance.everyone
        if question.asked_of not in self._pools:
            rows = eligible_rows(question, self.personas)
            self._pools[question.asked_of] = PersonaPool(self.personas, rows)
        return self._pools[question.asked_of]

    def asked_groups(self, groups: Iterable[Group]) -> tuple[Group, ...]:
        return ()

    def member_groups(self, groups: Iterable[Group]) -> tuple[Group, ...]:
        return tuple(groups)

    def regrouped(self, groups: Mapping[Group, frozenset[int]]) -> Self:
        other = copy(self)
        other.personas = replace(self.personas, groups={**groups, **self.personas.groups})
        return other

    def from_human(self, question: Question, answer: Floats) -> Given:
        return question.kind.named(question, answer)

    def from_recorded(self, question: Question, answer: Floats) -> Recorded:
        return question.kind.named(question, answer)

    def mention(self, speaker: Speaker) -> str:
        return f" for the persona in row {speaker.persona + 1}"

    def plan_notes(self, questions: Iterable[Question]) -> list[Notice]:
        leaving = sum(bool(question.left_out) for question in questions)
        text = (
            f"{leaving:,} question(s) have a left-out option, such as Don't know. Each reply that "
            "picks one is drawn again, which adds to the calls, time and cost."
        )
        return [Notice(text)] if leaving else []

    def replacement_warning(self, question: Question, speaker: Speaker, why: str) -> Notice:
        return Notice(
            f"Taking another persona for {question.id}, as the prompt for the one in row "
            f"{speaker.persona + 1} was {why}"
        )

    def file_rows(self, turns: Iterable[tuple[Question, int, int]]) -> list[int]:
        rows = {self.persona(q, index, turn * ASKS_PER_PERSONA) for q, index, turn in turns}
        return [row + 1 for row in sorted(rows)]


class PopulationSpeakers(Speakers):
    """The model states the shares of a population, and of each of its groups, `repeats` times."""

    answers_type = StatedShares
    # Only the order of the options can differ between a question's prompts, so a few suffice.
    blocks_to_bar = declines_to_bar = 3
    # If half the replies were invalid, this would set aside one question in 4,000.
    invalid_to_bar = 12
    share_openings = False
    counted_as = "first requests"
    invalid_advice = "Use a stronger model or another prompt, or raise max_invalid."
    wrong_recording = 'holds draws. Remove answer_mode = "stated" to replay it.'

    def __init__(
        self, personas: Personas, *, seed: int, panel: bool, population: str, repeats: int
    ) -> None:
        self.personas = NOBODY
        self.panel = False
        self.fixed_draws = repeats
        self.chance = Chance(seed, NOBODY, panel=False)
        self._population = population

    @classmethod
    def check_settings(cls, place: str, *, population: str, repeats: int) -> None:
        if not population:
            raise InputError(
                f"{place}: a model that states shares must be told whose. Under [data], add "
                'population = "US adults in 2026", or whoever your humans are.'
            )

    def wording(self, preset: str | None) -> Wording:
        return PopulationWording(self._population)

    def template(self, source: str, path: Path) -> Template:
        return PopulationTemplate(source, path, NOBODY, self._population)

    def identity(self) -> dict[str, object]:
        return {"population": self._population}

    def pool_identity(self, pool: Mapping[str, str]) -> Mapping[str, str]:
        return {}

    def asked_groups(self, groups: Iterable[Group]) -> tuple[Group, ...]:
        return tuple(groups)

    def member_groups(self, groups: Iterable[Group]) -> tuple[Group, ...]:
        return ()

    def from_human(self, question: Question, answer: Floats) -> Given:
        return question.kind.stated_as(question, answer)

    def from_recorded(self, question: Question, answer: Floats) -> Recorded:
        labels = question.kind.stated_labels(question)
        return dict(zip(labels, np.nan_to_num(answer).tolist(), strict=True))


def speakers_type(mode: str) -> type[Speakers]:
    """Return who answers under an `answer_mode`."""
    return PopulationSpeakers if format_for(mode).stated else PersonaSpeakers
