"""A user's Jinja template as the wording. What it inserts is never read as a template."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from os.path import commonprefix
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from ..replies import Listing
from ..survey import Group, Personas, Question
from .formats import Shown
from .wording import Layout, Population, base_of, preamble

_SHORTEST_CACHED = 1000
"""Characters. No provider caches less, so a shorter prompt's opening is not looked for."""


class Option(NamedTuple):
    marker: str
    label: str

    def __str__(self) -> str:
        return f"{self.marker}. {self.label}"


class _Attributes(dict[str, str]):
    """A loop skips a missing attribute and a look-up gives "", but a misspelt name is an error."""

    def __init__(self, personas: Personas, row: int) -> None:
        super().__init__(personas.attributes(row))
        self._columns = personas.columns

    def __missing__(self, name: str) -> str:
        if name not in self._columns:
            raise KeyError(name)
        return ""


class Template:
    """Of context, base, population and group, what it does not place itself opens `question`."""

    def __init__(self, source: str, path: Path, personas: Personas, population: str | None) -> None:
        """`population` is given if the model speaks for it, and not as a persona."""
        from .sandbox import Sandboxed

        self.path = path
        self.source = source
        self._personas = personas
        self._population = population
        self._template = Sandboxed(self.source, path)
        self.uses = self._template.variables
        self._opening = lru_cache(maxsize=20_000)(self._opening_length)

    def render(
        self, persona: int, layout: Layout, index: int, group: Group | None
    ) -> tuple[str, int]:
        prompt = self._fill(persona, layout, index, group)
        if self._population or len(prompt) < _SHORTEST_CACHED:
            return prompt, 0
        self._example = layout
        return prompt, min(self._opening(persona), len(prompt))

    def _opening_length(self, persona: int) -> int:
        """How far the prompts of two questions that have nothing in common agree."""
        prompts = []
        with suppress(InputError):  # It may look up real ids.
            for index, word in enumerate("ab"):
                question = Question(word, word, context=word, asked_of=((word, (word,)),))
                shown = Shown(question, Listing((word,), (word,)))
                layout = replace(self._example, shown=shown, instruction=word)
                prompts.append(self._fill(persona, layout, index, None))
            return len(commonprefix(prompts))  # noqa: RUF071 - they are not paths
        return 0

    def _fill(self, persona: int, layout: Layout, index: int, group: Group | None) -> str:
        shown, question, uses = layout.shown, layout.shown.question, self.uses
        before = preamble(question, context="context" not in uses, base="asked_of" not in uses)
        if self._population:
            unplaced = None if "group" in uses else group
            whom = Population(self._population)
            before = whom.opening(unplaced, population="population" not in uses) + before
        variables = {
            "question": before + question.text,
            "question_id": question.id,
            "kind": question.kind.name,
            "context": question.context,
            "asked_of": base_of(question),
            "options": list(map(Option, shown.listing.markers, shown.listing.labels)),
            "instruction": layout.instruction,
            "index": index,
            "population": self._population or "",
            "group": group.label if group else "",
            "persona": _Attributes(self._personas, persona),
        }
        try:
            return self._template.render(variables)
        except Exception as error:  # A template can raise anything.
            has = f", which has: {', '.join(self._personas.columns)}."
            if self._population:
                has = ". A stated model has no persona: `prompt = {}` gives it the usual words."
            raise InputError(
                f"{self.path}{_line_of(error)}: {error} (question {question.id}, persona "
                f"{persona + 1}). A template can use {', '.join(variables)}{has}"
            ) from None


def _line_of(error: Exception) -> str:
    place, frame = "", error.__traceback__
    while frame:
        if frame.tb_frame.f_code.co_filename == "<template>":
            place = f", line {frame.tb_lineno}"
        frame = frame.tb_next
    return place
