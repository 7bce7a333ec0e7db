"""Builds the request for any attempt at any draw."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...adapters import Request
from ..errors import InputError
from ..formats.replies import markers, needs_letters
from ..settings.prompt import PromptSettings
from ..survey import Personas, Question
from .chance import Chance
from .wording import Layout, Preset, Template, Wording, instructions, lay_out

ASKS_PER_PERSONA = 3
"""Attempts 0 to 2 of a draw ask its first persona, 3 to 5 its second, and so on."""

_PERSONAS_TRIED = 2000


def next_persona(attempt: int) -> int:
    """The first attempt that asks the persona after this attempt's."""
    return (attempt // ASKS_PER_PERSONA + 1) * ASKS_PER_PERSONA


@dataclass(slots=True)
class Ask:
    """A request, and what it takes to map its reply back."""

    request: Request
    persona: int
    order: list[int] | None
    """The options' own positions, in the order shown."""
    lettered: bool


class Prompter:
    def __init__(
        self, settings: PromptSettings, personas: Personas, *, seed: int, mode: str
    ) -> None:
        self.settings = settings
        self._personas = personas
        self._mode = mode
        self._chance = Chance(seed, personas)
        self._layouts: dict[str, tuple[Layout, bool]] = {}
        self._wording: Wording = (
            Template(settings.template, personas)
            if settings.template
            else Preset(settings.preset or "opinion", personas)
        )

    def identity(self) -> dict[str, Any]:
        return {
            "template": self._wording.source,
            "instructions": instructions(self._mode),
            "system": self.settings.system,
            "shuffle": self.settings.shuffle,
            "answer_mode": self._mode,
        }

    def ask(self, question: Question, index: int, attempt: int = 0) -> Ask:
        layout, lettered = self._layout(question)
        turn, repeat = divmod(attempt, ASKS_PER_PERSONA)
        shuffle = len(question.options) if self.settings.shuffle else 0
        persona, seed, order = self._chance.roll(question.id, index, turn, repeat, shuffle=shuffle)
        if order:
            shown = tuple(question.options[option] for option in order)
            layout = lay_out(question, shown, layout.markers, self._mode)
        request = Request(
            self._wording.render(persona, layout, index),
            self.settings.system,
            seed,
            question.id,
            index,
            layout.labels,
            layout.markers,
            question.bounds,
            self._mode == "constrained",
        )
        return Ask(request, persona, order, lettered)

    def check(self, questions: Sequence[Question]) -> None:
        """Try a user's template on every question and many personas, before anything is sent."""
        if not isinstance(self._wording, Template):
            return
        layouts = [self._layout(question)[0] for question in questions]
        for persona in range(min(len(self._personas.rows), _PERSONAS_TRIED)):
            self._wording.render(persona, layouts[0], 0)
        for layout in layouts:
            if problem := self._problem_with(layout):
                raise InputError(f"{self._wording.path}, question {layout.question.id}: {problem}")

    def _problem_with(self, layout: Layout) -> str | None:
        """What would make a reply to the template mean another option than it is read as."""
        prompt = self._wording.render(0, layout, 0)
        if not prompt.strip():
            return "the prompt is empty. Use {{ question }}."
        if not layout.labels:
            return None
        fix = "List them with {% for option in options %}{{ option }} {% endfor %}."
        backwards = lay_out(layout.question, layout.labels[::-1], layout.markers, self._mode)
        if self.settings.shuffle and self._wording.render(0, backwards, 0) == prompt:
            return f"`shuffle` is on, but the template does not show the shuffled options. {fix}"
        if _lists(prompt, layout.labels, layout.markers):
            return None
        count = len(layout.labels)
        if _lists(prompt, layout.labels, [str(number) for number in range(count)]):
            return None if layout.labels[0].startswith("0") else f"it counts from 0. {fix}"
        other = markers(count, lettered=layout.markers[0].isdigit())
        clashes = needs_letters(
            layout.labels, shuffled=self.settings.shuffle, prefer_letters=False
        ) == needs_letters(layout.labels, shuffled=self.settings.shuffle, prefer_letters=True)
        if clashes and _lists(prompt, layout.labels, other):
            return f"its own numbering of the options could be taken for their labels. {fix}"
        return None

    def _layout(self, question: Question) -> tuple[Layout, bool]:
        known = self._layouts.get(question.id)
        if known is None or known[0].question is not question:
            lettered = bool(question.options) and needs_letters(
                question.options,
                shuffled=self.settings.shuffle,
                prefer_letters=self.settings.preset == "student",
            )
            marks = markers(len(question.options), lettered=lettered)
            known = lay_out(question, question.options, marks, self._mode), lettered
            self._layouts[question.id] = known
        return known


def _lists(prompt: str, labels: Sequence[str], marks: Sequence[str]) -> bool:
    """Whether each label stands right after its mark."""
    return all(
        re.search(rf"(?<!\w){mark}[^\w\n]{{1,4}}{re.escape(label)}", prompt)
        for mark, label in zip(marks, labels, strict=True)
    )
