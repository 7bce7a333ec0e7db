"""Builds the request for any attempt at any draw."""

from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...adapters import Request
from ...adapters.base import subject_of
from ..errors import InputError
from ..notices import Notice
from ..replies import Listing, markers, needs_letters
from ..settings.prompt import PromptSettings
from ..survey import Group, Personas, Question
from ..tables.files import read_text
from .chance import Chance, Pool
from .eligibility import eligible_rows
from .formats import Shown, format_for
from .template import Template
from .trial import dropped, misleading, unlisted
from .wording import Layout, Population, Preset, Wording, preset_source, question_block

ASKS_PER_PERSONA = 3
"""Attempts 0 to 2 of a draw ask its first persona, 3 to 5 its second, and so on."""

NOBODY = Personas((), ((),))
"""The pool of a model that is shown no persona."""

_PERSONAS_TRIED = 2000


def next_persona(attempt: int) -> int:
    """The first attempt that asks the persona after this attempt's."""
    return (attempt // ASKS_PER_PERSONA + 1) * ASKS_PER_PERSONA


@dataclass(slots=True)
class Ask:
    """A request, and what it takes to map its reply back."""

    request: Request
    persona: int
    shown: Shown


class Prompter:
    def __init__(
        self,
        settings: PromptSettings,
        personas: Personas,
        *,
        seed: int,
        mode: str,
        population: str | None = None,
        constrain_lists: bool = False,
        source: str | None = None,
    ) -> None:
        """`mode` is the `answer_mode`. A stated one needs `population`, and ignores `personas`.

        `source` is the template's text, if it is not to be read from its file.
        """
        self.settings = settings
        self.mode = mode
        self.stated = format_for(mode).stated
        self.panel = settings.panel and not self.stated
        self.personas = NOBODY if self.stated else personas
        self._population = population if self.stated else None
        self._constrain_lists = constrain_lists
        self._chance = Chance(seed, self.personas, panel=self.panel)
        self._layouts: dict[str, Layout] = {}
        self._pools: dict[object, Pool] = {}
        self.notes: list[Notice] = []
        """Notes on how the template's file was read."""
        self._wording: Wording
        if settings.template:
            source = read_text(settings.template, self.notes) if source is None else source
            self._wording = Template(source, settings.template, self.personas, self._population)
        elif self._population:
            self._wording = Population(self._population)
        else:
            self._wording = Preset(settings.preset or "opinion", personas)

    def earlier(self, spec: Mapping[str, Any], personas: Personas) -> "Prompter | None":
        """Its forerunner on the same adapter, or None if this code would word it otherwise."""
        source, mode = spec["template"], spec["answer_mode"]
        own: dict[str, dict[str, Any]] = {
            preset_source(name): {"preset": name} for name in ("opinion", "student")
        }
        own[Population.source] = {}
        settings = PromptSettings(
            **own.get(source, {"template": Path("an earlier template")}),
            system=spec["system"],
            shuffle=spec["shuffle"],
            panel=spec.get("panel", False),
        )
        try:
            prompter = Prompter(
                settings,
                personas,
                seed=int(spec["seed"]),
                mode=mode,
                population=spec.get("population"),
                constrain_lists=self._constrain_lists,
                source=source,
            )
        except InputError:
            return None
        return prompter if prompter.identity().items() <= spec.items() else None

    def regrouped(self, groups: Mapping[Group, frozenset[int]]) -> Self:
        """The same prompts, with these groups of its personas known too."""
        other = copy(self)
        if not self.stated:
            other.personas = replace(self.personas, groups={**groups, **self.personas.groups})
        return other

    def identity(self) -> dict[str, Any]:
        """Its part of the procedure's fingerprint. A feature that is not in use adds nothing."""
        optional = {"panel": self.panel, "population": self._population}
        return {
            "template": self._wording.source,
            "instructions": format_for(self.mode).fingerprint(
                constrained=self.mode == "constrained"
            ),
            "system": self.settings.system,
            "shuffle": self.settings.shuffle,
            "answer_mode": self.mode,
        } | {key: value for key, value in optional.items() if value}

    def persona(self, question: Question, index: int, attempt: int = 0) -> int:
        """The row that `ask` would describe, without the cost of a prompt."""
        turn = attempt // ASKS_PER_PERSONA
        return self._chance.roll(question.id, index, turn, self._pool(question))[0]

    def eligible(self, question: Question) -> Sequence[int] | None:
        """The rows that can be drawn for it, or None if it is asked of everyone."""
        pool = self._pool(question)
        return None if pool is self._chance.everyone else pool.rows

    def ask(
        self,
        question: Question,
        index: int,
        attempt: int = 0,
        group: Group | None = None,
        *,
        persona: int | None = None,
    ) -> Ask:
        """`group` is whom a stated model is asked about. A persona is asked the same in any.

        `persona` is the row to describe in place of the draw's own.
        """
        group = group if self.stated else None
        layout = self._usual_layout(question)
        labels = layout.shown.listing.labels
        turn, repeat = divmod(attempt, ASKS_PER_PERSONA)
        drawn, seed, order = self._chance.roll(
            subject_of(question.id, group),
            index,
            turn,
            self._pool(question) if persona is None else self._chance.everyone,
            repeat=repeat,
            shuffle=len(labels) if self.settings.shuffle else 0,
        )
        persona = drawn if persona is None else persona
        if order:
            labels = tuple(labels[option] for option in order)
            layout = self._lay_out(
                Shown(question, Listing(labels, layout.shown.listing.markers, order))
            )
        prompt, prefix_length = self._wording.render(persona, layout, index, group)
        request = Request(
            prompt,
            self.settings.system,
            seed,
            question.id,
            index,
            labels,
            layout.shown.listing.markers,
            None if labels else question.bounds,
            layout.constrained,
            constraint=layout.constraint,
            group=group,
            prefix_length=prefix_length,
        )
        return Ask(request, persona, layout.shown)

    def check(self, questions: Sequence[Question], groups: Sequence[Group] = ()) -> None:
        """Raise InputError, before anything is sent, unless each question can be asked."""
        problems: list[str] = []
        for question in questions:
            try:
                self._pool(question)
            except InputError as error:
                problems += error.problems
        if problems:
            raise InputError(*problems)
        if not (questions and isinstance(template := self._wording, Template)):
            return
        for persona in range(min(len(self.personas.rows), _PERSONAS_TRIED)):
            template.render(persona, self._usual_layout(questions[0]), 0, None)
        for question in questions:
            if problem := self._problem_with(template, question, groups):
                raise InputError(f"{template.path}, question {question.id}: {problem}")

    def _problem_with(
        self, template: Template, question: Question, groups: Sequence[Group]
    ) -> str | None:
        def render(shown: Shown, group: Group | None = None) -> str:
            return template.render(0, self._lay_out(shown), 0, group)[0]

        shown = self._usual_layout(question).shown
        problem = misleading(shown, render, shuffle=self.settings.shuffle) or dropped(
            question, lambda other: render(Shown(other, shown.listing))
        )
        if problem:
            return problem
        if self._population:
            prompts = {render(shown, group) for group in (None, *groups)}
            if len(prompts) <= len(groups) or not template.uses & {"question", "population"}:
                return "the prompt does not say whose shares to state. Use {{ question }}."
        own_words = "population" if self.stated else "kind"
        if self._asks_for_list(question) and not template.uses & {"instruction", own_words}:
            return "the prompt does not ask for a list. Use {{ instruction }}."
        return unlisted(shown, render) if self.stated else None

    def _asks_for_list(self, question: Question) -> bool:
        return bool(format_for(self.mode).shape(question))

    def _pool(self, question: Question) -> Pool:
        if self.stated or not question.asked_of:
            return self._chance.everyone
        if question.asked_of not in self._pools:
            rows = eligible_rows(question, self.personas)
            self._pools[question.asked_of] = Pool(self.personas, rows)
        return self._pools[question.asked_of]

    def _usual_layout(self, question: Question) -> Layout:
        """With the options in their own order."""
        layout = self._layouts.get(question.id)
        if layout is None or layout.shown.question is not question:
            labels = format_for(self.mode).labels(question)
            lettered = bool(labels) and needs_letters(
                labels,
                shuffled=self.settings.shuffle,
                prefer_letters=self.settings.preset == "student" and not self.stated,
            )
            shown = Shown(question, Listing(labels, markers(len(labels), lettered=lettered)))
            layout = self._layouts[question.id] = self._lay_out(shown)
        return layout

    def _lay_out(self, shown: Shown) -> Layout:
        form = format_for(self.mode)
        constrained = self.mode == "constrained"
        if self._asks_for_list(shown.question):
            constrained = self._constrain_lists
        instruction = form.instruction(shown, constrained=constrained)
        block = question_block(shown, instruction)
        return Layout(shown, instruction, block, form.constraint(shown), constrained)
