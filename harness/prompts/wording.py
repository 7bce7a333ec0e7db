"""The words of a prompt: the presets, and users' templates.

Every sentence here is part of a procedure's fingerprint, so editing one makes users draw again.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Protocol

from ..errors import InputError
from ..survey import Personas, Question, read_text

# The format is shown without an example answer, which models would copy.
_INSTRUCTIONS = {
    "free": {
        "option": "Reply with the {marker} of one option in double square brackets: [[{marker}]].",
        "number": "Reply with one number from {low} to {high} in double square brackets.",
    },
    "constrained": {
        "option": "Reply with only the {marker} of one option.",
        "number": "Reply with only a number from {low} to {high}.",
    },
}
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


class Option(NamedTuple):
    marker: str
    label: str

    def __str__(self) -> str:
        return f"{self.marker}. {self.label}"


@dataclass(frozen=True, slots=True)
class Layout:
    """A question as one draw shows it."""

    question: Question
    labels: tuple[str, ...]
    markers: tuple[str, ...]
    instruction: str
    block: str
    """The text, the options and the instruction."""


def lay_out(
    question: Question, labels: tuple[str, ...], markers: tuple[str, ...], mode: str
) -> Layout:
    if question.bounds is None:
        marker = "number" if markers[0].isdigit() else "letter"
        instruction = _INSTRUCTIONS[mode]["option"].format(marker=marker)
    else:
        low, high = map(question.label, question.bounds)
        instruction = _INSTRUCTIONS[mode]["number"].format(low=low, high=high)
    options = "".join(f"\n{marker}. {label}" for marker, label in zip(markers, labels, strict=True))
    return Layout(
        question, labels, markers, instruction, f"{question.text}{options}\n\n{instruction}"
    )


def instructions(mode: str) -> list[str]:
    return list(_INSTRUCTIONS[mode].values())


class Wording(Protocol):
    source: str

    def render(self, persona: int, layout: Layout, index: int) -> str: ...


class Preset:
    def __init__(self, name: str, personas: Personas) -> None:
        self._lead, self._task = _PRESETS[name]
        self._personas = personas
        self._opening = lru_cache(maxsize=20_000)(self._describe)
        self.source = f"{self._lead}\n- NAME: VALUE\n\n{self._task}\n\nQUESTION"

    def render(self, persona: int, layout: Layout, index: int) -> str:
        return self._opening(persona) + layout.block

    def _describe(self, persona: int) -> str:
        attributes = self._personas.attributes(persona).items()
        lines = "".join(f"\n- {name}: {value}" for name, value in attributes)
        return f"{self._lead}{lines or ' (nothing more is known)'}\n\n{self._task}\n\n"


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
    """A user's Jinja template, sandboxed. What it inserts is never read as a template."""

    def __init__(self, path: Path, personas: Personas) -> None:
        from jinja2 import StrictUndefined, TemplateSyntaxError
        from jinja2.sandbox import ImmutableSandboxedEnvironment

        self.path = path
        self.source = read_text(path)
        self._personas = personas
        environment = ImmutableSandboxedEnvironment(undefined=StrictUndefined)
        del environment.filters["random"], environment.globals["lipsum"]  # Draws must repeat.
        try:
            self._template = environment.from_string(self.source)
        except TemplateSyntaxError as error:
            raise InputError(f"{path}, line {error.lineno}: {error.message}") from None

    def render(self, persona: int, layout: Layout, index: int) -> str:
        try:
            return self._template.render(
                persona=_Attributes(self._personas, persona),
                question=layout.question.text,
                question_id=layout.question.id,
                options=list(map(Option, layout.markers, layout.labels)),
                instruction=layout.instruction,
                index=index,
            )
        except Exception as error:  # A template can raise anything.
            raise InputError(
                f"{self.path}{_line_of(error)}: {error} (question {layout.question.id}, persona "
                f"{persona + 1}). A template can use question, question_id, options, instruction, "
                f"index and persona, which has: {', '.join(self._personas.columns)}."
            ) from None


def _line_of(error: Exception) -> str:
    place, frame = "", error.__traceback__
    while frame:
        if frame.tb_frame.f_code.co_filename == "<template>":
            place = f", line {frame.tb_lineno}"
        frame = frame.tb_next
    return place
