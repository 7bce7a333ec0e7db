"""The words of a prompt, other than a format's instruction.

Every sentence here is part of a fingerprint, so editing one makes users draw again.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol

from ...adapters.base import Constraint
from ..survey import Group, Personas, Question
from .call import Speaker
from .formats import Shown

_PRESETS = {
    "opinion": (
        "You are taking part in a survey. This is who you are:",
        "Answer the question below as this person would.",
    ),
    "student": (
        "You are a school student. This is who you are:",
        "Attempt the problem below as this student would. If this student would probably get it "
        "wrong, give the wrong answer that they would most likely choose.",
    ),
}
_POPULATION = "The question below is put to a representative sample of this population: {}"
_GROUP = "Consider only those of them whose {} is: {}"
_BASE = "This question is asked only of those with {}."
_BASE_IN_WORDS = "This question is asked only of some people: {}"


@dataclass(frozen=True, slots=True)
class QuestionLayout:
    """The parts of a request that do not depend on who is asked."""

    shown: Shown
    instruction: str
    block: str
    """The context, who is asked, the text, the options and the instruction."""
    constraint: Constraint
    constrained: bool


def base_of(question: Question) -> str:
    """Return who is asked, as in "party = Democrat or Independent", or "" for everyone."""
    conditions = (f"{name} = {' or '.join(values)}" for name, values in question.asked_of)
    return question.base_in_words or ", and ".join(conditions)


def preamble(question: Question, *, context: bool = True, base: bool = True) -> str:
    """Return what comes before the question's text: its context, and who is asked."""
    sentence = _BASE_IN_WORDS if question.base_in_words else _BASE
    paragraphs = (
        question.context if context else "",
        sentence.format(base_of(question)) if base and question.asked_of else "",
    )
    return "".join(f"{paragraph}\n\n" for paragraph in paragraphs if paragraph)


def question_block(shown: Shown, instruction: str) -> str:
    """Return the end of a built-in prompt, from the question's context to the instruction."""
    options = zip(shown.listing.markers, shown.listing.labels, strict=True)
    listed = "".join(f"\n{marker}. {label}" for marker, label in options)
    return f"{preamble(shown.question)}{shown.question.text}{listed}\n\n{instruction}"


class Wording(Protocol):
    """A way to put a speaker and a question into the words of a prompt."""

    source: str
    """The text that the procedure's fingerprint covers."""

    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        """Return the prompt, and the length of the opening that the speaker's prompts share."""


def preset_source(name: str) -> str:
    """Return the text that stands for a preset in a fingerprint."""
    lead, task = _PRESETS[name]
    return f"{lead}\n- NAME: VALUE\n\n{task}\n\nQUESTION"


class Preset:
    """The built-in wording that describes a persona, and asks the model to answer as it."""

    def __init__(self, name: str, personas: Personas) -> None:
        self._lead, self._task = _PRESETS[name]
        self._personas = personas
        self._opening = lru_cache(maxsize=20_000)(self._describe)
        self.source = preset_source(name)

    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        opening = self._opening(speaker.persona)
        return opening + layout.block, len(opening)

    def _describe(self, persona: int) -> str:
        attributes = self._personas.attributes(persona).items()
        lines = "".join(f"\n- {name}: {value}" for name, value in attributes)
        return f"{self._lead}{lines or ' (nothing more is known)'}\n\n{self._task}\n\n"


class PopulationWording:
    """The built-in wording that names a population or one of its groups, and asks about it."""

    lead = _POPULATION
    source = f"{_POPULATION}\n{_GROUP}\n\nQUESTION"

    def __init__(self, population: str) -> None:
        self._population = population

    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        return self.opening(speaker.group) + layout.block, 0

    def opening(self, group: Group | None, *, population: bool = True) -> str:
        """Return the lines that name the group and, unless it is turned off, the population."""
        lines = [self.lead.format(self._population)] if population else []
        if group:
            lines.append(_GROUP.format(group.by, group.name))
        return "\n".join(lines) + "\n\n" if lines else ""
