"""A study of stated shares with past questions, a pilot, a breakdown and a block of ideas."""

from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomlkit

from simworth.harness.starter.town import _FORMS, _SERVICES, DEGREES, _question_id
from simworth.harness.tables.cells import join_list
from simworth.harness.tables.files import write_table

_AGES = ("18-39", "40-64", "65 or over")
_PAST_SIZE, _PILOT_SIZE, _POPULATION_SIZE = 1800, 45, 6000
_BLOCK = 5
_STUDY = {
    "title": "What should the town do with its old harbour?",
    "data": {
        "population": "adults in an invented town, whose past surveys and pilot are made up too",
        "questions": "questions.csv",
        "humans": "humans.csv",
        "pilot": "pilot.csv",
        "by": ["age"],
        "context": "shown",
        "asked_of": "asked_of",
        "compare": "block",
    },
    "calibration": {"method": ["debiased", "pilot"], "parameter": "top", "top": 2},
    "models": {
        "stand-in": {
            "adapter": "turk",
            "answer_mode": "stated",
            "kappa": 250,
            "population": "population.csv",
        }
    },
}


class Item(NamedTuple):
    """A question of the harbour study, with the truth from which its answers are invented."""

    id: str
    text: str
    word: str
    """The adjective that the options grade, as in "Very worried"."""
    level: float
    """The mean answer of the middle age group, from 0 to 4."""
    by_age: float
    """How much the mean answer rises from one age group to the next."""
    shown: str = ""
    block: str = ""


def _concept(name: str, idea: str, level: float, by_age: float) -> Item:
    text = "How likely would you be to go there?"
    return Item(name, text, "likely", level, by_age, f"The harbour becomes {idea}.", "Four ideas")


_TARGETS = (
    Item("renewal", "How important is it to renew the old harbour?", "important", 3.1, 0),
    Item("today", "How satisfied are you with the harbour as it is?", "satisfied", 1.3, 0.4),
    Item("cost", "How worried are you about what renewal would cost?", "worried", 2.3, 0.5),
    Item("traffic", "How worried are you about more traffic there?", "worried", 1.8, 0.1),
    Item("plans", "How informed do you feel about the plans?", "informed", 1.1, 0.1),
    Item("jobs", "How hopeful are you that renewal would bring jobs?", "hopeful", 2.6, -0.1),
    _concept("market", "a covered food market", 3.0, 0),
    _concept("lido", "an open-air sea pool", 2.3, -0.6),
    _concept("gardens", "public gardens", 2.2, 0.5),
    _concept("marina", "a marina for visiting yachts", 1.2, 0),
)


def write_harbour(folder: Path) -> None:
    """Write the harbour study, with its past surveys, its pilot and the population behind them."""
    generator = np.random.default_rng(0)
    past = [
        Item(
            _question_id(service, word),
            _FORMS[word].format(service),
            word,
            level=generator.uniform(0.7, 3.3),
            by_age=generator.normal(0, 0.35),
            block=f"{word} {at // _BLOCK + 1}",
        )
        for word, (at, service) in product(_FORMS, enumerate(_SERVICES))
    ]
    write_table(
        folder / "questions.csv",
        ("question_id", "text", "options", "scores", "shown", "block", "asked_of"),
        (
            (q.id, q.text, join_list(_options(q)), "1|2|3|4|5", q.shown, q.block, "")
            for q in (*past, *_TARGETS)
        ),
    )
    _poll(folder / "humans.csv", past, _PAST_SIZE, generator)
    _poll(folder / "pilot.csv", list(_TARGETS), _PILOT_SIZE, generator)
    _poll(folder / "population.csv", [*past, *_TARGETS], _POPULATION_SIZE, generator)
    (folder / "study.toml").write_text(tomlkit.dumps(_STUDY), encoding="utf-8")


def _options(item: Item) -> list[str]:
    return [f"{degree} {item.word}" for degree in DEGREES]


def _poll(path: Path, items: list[Item], size: int, generator: np.random.Generator) -> None:
    """Write the answers of `size` invented people, each of whom leans one way on every question."""
    ages = np.arange(size) % len(_AGES)
    leanings = generator.normal(0, 0.3, size)
    columns = [np.take(_AGES, ages)]
    for item in items:
        views = generator.normal(item.level + item.by_age * (ages - 1) + leanings)
        columns.append(np.take(_options(item), views.round().clip(0, 4).astype(int)))
    write_table(path, ["age", *(item.id for item in items)], np.transpose(columns).tolist())
