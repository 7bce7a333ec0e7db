"""The demo's invented concept test: its questionnaire, its pictures and its people.

No model is at hand to read the questionnaire, so `transcript` gives the reply that one would write.
"""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from ..tables.files import write_table

TITLE = "What should the town do with its old harbour?"
POPULATION = "adults in an invented town, whose pilot is made up too"
_AGES = ("18-39", "40-64", "65 or over")
_DEGREES = ("Not at all", "Slightly", "Moderately", "Very", "Extremely")
_WORRIES = "How worried are you about each of these?"


@dataclass(frozen=True, slots=True)
class _Idea:
    name: str
    description: str
    colour: str
    appeal: float
    """The mean answer of the middle age group, from 0 to 4."""
    by_age: float
    """How much the mean answer rises from one age group to the next."""


_IDEAS = (
    _Idea("Market", "The harbour becomes a covered food market.", "#c8553d", 3.0, 0),
    _Idea("Sea pool", "The harbour becomes an open-air sea pool.", "#2a9db5", 2.2, -0.8),
    _Idea("Gardens", "The harbour becomes public gardens.", "#588157", 2.1, 0.6),
    _Idea("Marina", "The harbour becomes a marina for visiting yachts.", "#3d5a80", 1.2, 0),
)


@dataclass(frozen=True, slots=True)
class _Scale:
    """A question of five degrees, with the truth from which its answers are invented."""

    id: str
    text: str
    word: str
    """The adjective that the options grade, as in "Very worried"."""
    level: float
    by_age: float = 0
    idea: _Idea | None = None
    grid: str = ""

    @property
    def options(self) -> list[str]:
        return [f"{degree} {self.word}" for degree in _DEGREES]

    def as_read(self) -> dict[str, Any]:
        """Return the row that a model would give for it."""
        row = {
            "question_id": self.id,
            "text": f"{_WORRIES} {self.text}" if self.grid else self.text,
            "options": self.options,
            "scores": [1, 2, 3, 4, 5],
            "grid": self.grid,
        }
        if not self.idea:
            return row
        shown = {"context": self.idea.description, "pictures": [_IDEAS.index(self.idea) + 1]}
        return row | shown | {"concept": self.idea.name, "compare": self.text}


_MEASURES = (
    ("How likely would you be to go there?", "likely", 0, 1),
    ("How proud would it make you of the town?", "proud", 1.0, 0.6),
    ("How different is it from what the town has?", "different", 3.2, -0.4),
    ("How useful would it be to people like you?", "useful", 0.2, 0.8),
)
"""What is asked of each idea, and the line that gives its mean answer from the idea's appeal."""


def _about(idea: _Idea, first: int) -> list[_Scale]:
    return [
        _Scale(f"Q{number}", text, word, base + slope * idea.appeal, slope * idea.by_age, idea)
        for number, (text, word, base, slope) in enumerate(_MEASURES, start=first)
    ]


_OPENING = (
    _Scale("Q1", "How important is it to renew the old harbour?", "important", 3.1),
    _Scale("Q2", "How satisfied are you with the harbour as it is?", "satisfied", 1.3, 0.4),
)
_GRID = (
    _Scale("Q3a", "The cost of renewal", "worried", 2.6, 0.7, grid="Q3"),
    _Scale("Q3b", "More traffic", "worried", 1.9, 0.1, grid="Q3"),
    _Scale("Q3c", "Noise at night", "worried", 1.2, 0.4, grid="Q3"),
)
_OF_IDEAS = {idea: _about(idea, 4 + len(_MEASURES) * at) for at, idea in enumerate(_IDEAS)}
_QUESTIONS = (*_OPENING, *_GRID, *(scale for own in _OF_IDEAS.values() for scale in own))


def write_questionnaire(folder: Path) -> Path:
    """Write the questionnaire in Markdown, with a picture of each idea, and return its path."""
    folder.mkdir(parents=True)
    for idea in _IDEAS:
        _picture(idea).save(folder / _picture_name(idea))
    path = folder / "questionnaire.md"
    path.write_text("\n\n".join(_paragraphs()) + "\n", encoding="utf-8")
    return path


def _paragraphs() -> Iterator[str]:
    yield "# The old harbour"
    yield from map(_printed, _OPENING)
    yield f"Q3. {_WORRIES}"
    header = [" | ".join(["| Worry", *_GRID[0].options]) + " |", "|---" * 6 + "|"]
    yield "\n".join([*header, *(f"| {item.text} |" + " ○ |" * 5 for item in _GRID)])
    for idea, scales in _OF_IDEAS.items():
        yield from (f"## {idea.name}", idea.description, f"![]({_picture_name(idea)})")
        yield from map(_printed, scales)


def _printed(scale: _Scale) -> str:
    return f"{scale.id}. {scale.text}\n\n" + "\n".join(f"- {label}" for label in scale.options)


def _picture_name(idea: _Idea) -> str:
    return idea.name.lower().replace(" ", "-") + ".png"


def _picture(idea: _Idea) -> Image.Image:
    """Return a plain poster, with the idea's name above some waves."""
    picture = Image.new("RGB", (480, 320), idea.colour)
    pen = ImageDraw.Draw(picture)
    pen.text((240, 130), idea.name, fill="white", anchor="mm", font_size=64)
    for left in range(0, 480, 80):
        for top in (200, 235):
            pen.arc((left, top, left + 80, top + 50), 0, 180, fill="white", width=6)
    return picture


def transcript() -> str:
    """Return the reply of a model that reads the questionnaire without fault."""
    return json.dumps({"questions": [scale.as_read() for scale in _QUESTIONS]})


def write_people(path: Path, size: int, *, seed: int) -> Path:
    """Write the answers of invented people, each of whom leans one way on every question."""
    generator = np.random.default_rng(seed)
    ages = np.arange(size) % len(_AGES)
    leanings = generator.normal(0, 0.3, size)
    columns = [np.take(_AGES, ages)]
    for scale in _QUESTIONS:
        views = generator.normal(scale.level + scale.by_age * (ages - 1) + leanings)
        columns.append(np.take(scale.options, views.round().clip(0, 4).astype(int)))
    write_table(path, ["age", *(q.id for q in _QUESTIONS)], np.transpose(columns).tolist())
    return path
