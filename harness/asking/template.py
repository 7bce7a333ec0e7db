"""A user's Jinja template as the wording, and the checks that it passes before anything is sent.

Text that a template inserts is never read as a template itself.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from os.path import commonprefix
from pathlib import Path
from typing import ClassVar, NamedTuple

from ..errors import InputError
from ..replies import Listing, markers, needs_letters
from ..survey import Group, Personas, Question
from .call import Speaker
from .formats import Shown
from .wording import PopulationWording, QuestionLayout, base_of, preamble

_LIST_THEM = "List them with {% for option in options %}{{ option }} {% endfor %}."
_PERSONAS_TRIED = 2000
_SHORTEST_CACHED = 1000
"""No provider caches fewer characters, so a shorter prompt's opening is not looked for."""


class Option(NamedTuple):
    """An option as a template sees it. It prints as its marker and its label.

    A template that prints the whole list shows the name of this class, so the name is fixed.
    """

    marker: str
    label: str

    def __str__(self) -> str:
        return f"{self.marker}. {self.label}"


class _Attributes(dict[str, str]):
    """A persona's attributes, as a template sees them.

    A loop skips an attribute that the persona lacks, and looking it up gives "". A name that is no
    column at all is an error.
    """

    def __init__(self, personas: Personas, row: int) -> None:
        super().__init__(personas.attributes(row))
        self._columns = personas.columns

    def __missing__(self, name: str) -> str:
        if name not in self._columns:
            raise KeyError(name)
        return ""


class Template(ABC):
    """A user's template as the wording.

    The variable `question` opens with whichever of the context, the base, the population and the
    group the template does not place itself.
    """

    _own_instruction: ClassVar[str]
    """The variable whose use shows that the template words the instruction for lists itself."""

    def __init__(self, source: str, path: Path, personas: Personas) -> None:
        from .sandbox import Sandboxed

        self.path = path
        self.source = source
        self._personas = personas
        self._population = ""
        self._template = Sandboxed(self.source, path)
        self._uses = self._template.variables

    @abstractmethod
    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        """Return the prompt, and the length of the opening that the speaker's prompts share."""

    @abstractmethod
    def _help(self) -> str:
        """Return the words that follow the list of variables in an error."""

    def try_personas(self, layout: QuestionLayout) -> None:
        """Raise InputError if the template fails for one of the first personas."""
        for persona in range(min(len(self._personas.rows), _PERSONAS_TRIED)):
            self.render(Speaker(persona), layout, 0)

    def problem_with(
        self,
        shown: Shown,
        lay_out: Callable[[Shown], QuestionLayout],
        groups: Sequence[Group],
        *,
        shuffle: bool,
        asks_for_list: bool,
    ) -> str | None:
        """Return why a reply to this question could be misread, with advice, or else None."""

        def prompt(shown: Shown, group: Group | None = None) -> str:
            return self.render(Speaker(0, group), lay_out(shown), 0)[0]

        problem = (
            _misleading(shown, prompt, shuffle=shuffle)
            or _dropped(shown.question, lambda other: prompt(Shown(other, shown.listing)))
            or self._speaker_problem(lambda group: prompt(shown, group), groups)
        )
        if problem:
            return problem
        if asks_for_list and not self._uses & {"instruction", self._own_instruction}:
            return "the prompt does not ask for a list. Use {{ instruction }}."
        return self._order_problem(prompt(shown), shown.listing.labels)

    def _speaker_problem(
        self, prompt: Callable[[Group | None], str], groups: Sequence[Group]
    ) -> str | None:
        """Return advice if the prompt must say whom the model speaks for, and does not."""
        return None

    def _order_problem(self, prompt: str, labels: Sequence[str]) -> str | None:
        """Return advice if the reply goes by the options' order, and the prompt hides it."""
        return None

    def _fill(self, speaker: Speaker, layout: QuestionLayout, index: int, opening: str = "") -> str:
        shown, question, uses = layout.shown, layout.shown.question, self._uses
        before = preamble(question, context="context" not in uses, base="asked_of" not in uses)
        variables = {
            "question": opening + before + question.text,
            "question_id": question.own_id,
            "kind": question.kind.name,
            "context": question.context,
            "asked_of": base_of(question),
            "options": list(map(Option, shown.listing.markers, shown.listing.labels)),
            "instruction": layout.instruction,
            "index": index,
            "population": self._population,
            "group": speaker.group.label if speaker.group else "",
            "persona": _Attributes(self._personas, speaker.persona),
        }
        try:
            return self._template.render(variables)
        except Exception as error:  # A template can raise anything.
            raise InputError(
                f"{self.path}{_line_of(error)}: {error} (question {question.id}, persona "
                f"{speaker.persona + 1}). A template can use {', '.join(variables)}{self._help()}"
            ) from None


class PersonaTemplate(Template):
    """A template that asks the model to answer as a persona."""

    _own_instruction = "kind"

    def __init__(self, source: str, path: Path, personas: Personas) -> None:
        super().__init__(source, path, personas)
        self._opening = lru_cache(maxsize=20_000)(self._opening_length)

    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        prompt = self._fill(speaker, layout, index)
        if len(prompt) < _SHORTEST_CACHED:
            return prompt, 0
        self._example = layout
        return prompt, min(self._opening(speaker), len(prompt))

    def _opening_length(self, speaker: Speaker) -> int:
        """Return how far a persona's prompts agree for two questions with nothing in common."""
        prompts = []
        with suppress(InputError):  # The template may look up the ids of real questions.
            for index, word in enumerate("ab"):
                question = Question(word, word, context=word, asked_of=((word, (word,)),))
                shown = Shown(question, Listing((word,), (word,)))
                layout = replace(self._example, shown=shown, instruction=word)
                prompts.append(self._fill(speaker, layout, index))
            return len(commonprefix(prompts))  # noqa: RUF071 - they are not paths
        return 0

    def _help(self) -> str:
        return f", which has: {', '.join(self._personas.columns)}."


class PopulationTemplate(Template):
    """A template that asks the model for the shares of a population or of one of its groups."""

    _own_instruction = "population"

    def __init__(self, source: str, path: Path, personas: Personas, population: str) -> None:
        super().__init__(source, path, personas)
        self._population = population

    def render(self, speaker: Speaker, layout: QuestionLayout, index: int) -> tuple[str, int]:
        opening = PopulationWording(self._population).opening(
            None if "group" in self._uses else speaker.group,
            population="population" not in self._uses,
        )
        return self._fill(speaker, layout, index, opening), 0

    def _help(self) -> str:
        return ". A stated model has no persona: `prompt = {}` gives it the usual words."

    def _speaker_problem(
        self, prompt: Callable[[Group | None], str], groups: Sequence[Group]
    ) -> str | None:
        prompts = {prompt(group) for group in (None, *groups)}
        if len(prompts) <= len(groups) or not self._uses & {"question", "population"}:
            return "the prompt does not say whose shares to state. Use {{ question }}."
        return None

    def _order_problem(self, prompt: str, labels: Sequence[str]) -> str | None:
        position = 0
        for label in labels:
            if not (position := prompt.find(label, position) + 1):
                return f"the prompt does not show the options in order. {_LIST_THEM}"
        return None


def _line_of(error: Exception) -> str:
    """Return the words that name the template's line at which an error arose, if it is known."""
    place, frame = "", error.__traceback__
    while frame:
        if frame.tb_frame.f_code.co_filename == "<template>":
            place = f", line {frame.tb_lineno}"
        frame = frame.tb_next
    return place


def _dropped(question: Question, prompt: Callable[[Question], str]) -> str | None:
    """Return advice if the prompt is the same without the question's context or base."""
    others = {
        "context": replace(question, context=""),
        "asked_of": replace(question, asked_of=()),
    }
    for name, other in others.items():
        if getattr(question, name) and prompt(other) == prompt(question):
            return f"the prompt lacks its `{name}`. Use {{{{ question }}}} or {{{{ {name} }}}}."
    return None


def _misleading(shown: Shown, render: Callable[[Shown], str], *, shuffle: bool) -> str | None:
    """Return advice if the prompt shows the options differently from how a reply is read."""
    prompt, labels = render(shown), shown.listing.labels
    if not prompt.strip():
        return "the prompt is empty. Use {{ question }}."
    if not labels:
        return None
    if (
        shuffle
        and render(replace(shown, listing=replace(shown.listing, labels=labels[::-1]))) == prompt
    ):
        return f"`shuffle` is on, but the template does not show the shuffled options. {_LIST_THEM}"
    if _lists(prompt, labels, shown.listing.markers):
        return None
    if _lists(prompt, labels, [str(number) for number in range(len(labels))]):
        return None if labels[0].startswith("0") else f"it counts from 0. {_LIST_THEM}"
    other = markers(len(labels), lettered=not shown.listing.lettered)
    either = {needs_letters(labels, shuffled=shuffle, prefer_letters=p) for p in (False, True)}
    if len(either) == 1 and _lists(prompt, labels, other):
        return f"its own numbering of the options could be taken for their labels. {_LIST_THEM}"
    return None


def _lists(prompt: str, labels: Sequence[str], marks: Sequence[str]) -> bool:
    """Return whether each label stands right after its mark in the prompt."""
    return all(
        re.search(rf"(?<!\w){mark}[^\w\n]{{1,4}}{re.escape(label)}", prompt)
        for mark, label in zip(marks, labels, strict=True)
    )
