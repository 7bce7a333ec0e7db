"""Two studies of an invented town, for the demo and as a first study to edit.

The sample asks about the town's services, and is answered by personas. The harbour study uses
stated shares, and has a topline, a crosstab, a concept test and a pilot.
"""

from collections.abc import Mapping
from itertools import count, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import tomlkit

from ..survey import Question, write_questions
from ..tables.cells import join_list
from ..tables.files import write_table
from .folder import FILES, claim_folder, write_counts, write_study

_SERVICES = (
    "the buses", "the libraries", "the parks", "road repairs", "cycle lanes",
    "recycling", "street lighting", "the schools", "the clinics", "the swimming pool",
    "the markets", "the museums", "child care", "care for the elderly", "public housing",
    "parking", "the water supply", "the playgrounds", "evening classes", "the festivals",
    "the sports fields", "snow clearing", "the ferry", "the night trains", "the theatre",
)  # fmt: skip
_FORMS = {
    "satisfied": "How satisfied are you with {} in your town?",
    "important": "To you, how important is the town's spending on {}?",
    "informed": "How informed do you feel about {} in your town?",
    "hopeful": "How hopeful are you about the future of {} in your town?",
    "worried": "How worried are you about cuts to {}?",
}
DEGREES = ("Not at all", "Slightly", "Moderately", "Very", "Extremely")


def _question_id(service: str, word: str) -> str:
    return f"{service.removeprefix('the ').replace(' ', '_')}_{word}"


_ATTRIBUTES = {
    "age": ("18-29", "30-44", "45-64", "65 or over"),
    "gender": ("woman", "man"),
    "home": ("town centre", "suburb", "village"),
    "education": ("school", "vocational training", "university"),
    "work": ("employed", "self-employed", "not in paid work"),
}
_RESPONDENTS, _TARGETS = 1500, 5
_POPULATION = "population.csv"
_SMALL_MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"


def _turk(kappa: int, **more: object) -> dict[str, object]:
    return {"adapter": "turk", "kappa": kappa, "population": _POPULATION, **more}


def demo_folder() -> Path:
    """Return a folder that does not exist yet, since an earlier demo may be a real study by now."""
    folders = (Path(f"simworth-demo-{n}" if n > 1 else "simworth-demo") for n in count(1))
    return next(folder for folder in folders if not folder.exists())


def write_demo(folder: Path, *, local: bool) -> str:
    """Write the demo's study, and return sentences that say what in it is simulated."""
    if local:
        model = {"adapter": "transformers", "model": _SMALL_MODEL}
        write_sample(folder, models={"SmolLM2-135M": model}, services=2, interval="hoeffding")
        return (
            f"The humans and personas in this demo are simulated. {_SMALL_MODEL} is real, but too "
            "small to show more than that everything works. On a CPU this takes a few minutes."
        )
    models = {
        "pool-of-2": _turk(2, delay=0.01, concurrency=128),
        "pool-of-8": _turk(8, delay=0.01, concurrency=128),
    }
    write_sample(folder, models=models, services=17)
    return (
        "Everyone in this demo is simulated: the humans, the personas and the two models, which "
        "answer from hidden pools of 2 and 8 people."
    )


def write_sample(
    folder: Path,
    *,
    models: Mapping[str, Mapping[str, object]] | None = None,
    services: int = len(_SERVICES),
    interval: str = "bernstein",
) -> Path:
    """Write a study with five questions on each service, and return the path of its study.toml.

    Unless `models` is given, a simulated model answers, so the study needs no real one.
    """
    claim_folder(folder, [*FILES.values(), _POPULATION])
    generator = np.random.default_rng(0)
    questions = [
        Question(
            _question_id(service, name),
            text.format(service),
            tuple(f"{degree} {name}" for degree in DEGREES),
            (-1, -0.5, 0, 0.5, 1),
        )
        for service, (name, text) in product(_SERVICES[:services], _FORMS.items())
    ]
    shares = np.exp(-((np.arange(5) - generator.uniform(0, 4, (len(questions), 1))) ** 2) / 3)
    shares /= shares.sum(axis=1, keepdims=True)

    def poll(size: int, asked: list[Question]) -> dict[str, dict[str, int]]:
        return {
            question.id: dict(zip(question.options, counts.tolist(), strict=True))
            for question, counts in zip(asked, generator.multinomial(size, shares), strict=False)
        }

    data = FILES | write_questions(folder / FILES["questions"], questions, to_fill_in=True)
    write_counts(folder / FILES["humans"], poll(_RESPONDENTS, questions[:-_TARGETS]))
    write_counts(folder / _POPULATION, poll(100_000, questions))
    write_table(folder / FILES["personas"], tuple(_ATTRIBUTES), product(*_ATTRIBUTES.values()))
    models = models or {"simulated": _turk(30)}
    return write_study(folder, data=data, models=models, budget=1000, interval=interval)


_AGES = ("18-39", "40-64", "65 or over")
_PAST_SIZE, _PILOT_SIZE, _POPULATION_SIZE = 1800, 45, 6000
_BLOCK = 5
_HARBOUR_STUDY = {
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


class _HarbourQuestion(NamedTuple):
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


def _concept(name: str, idea: str, level: float, by_age: float) -> _HarbourQuestion:
    text = "How likely would you be to go there?"
    return _HarbourQuestion(
        name, text, "likely", level, by_age, f"The harbour becomes {idea}.", "Four ideas"
    )


_HARBOUR_TARGETS = (
    _HarbourQuestion(
        "renewal", "How important is it to renew the old harbour?", "important", 3.1, 0
    ),
    _HarbourQuestion(
        "today", "How satisfied are you with the harbour as it is?", "satisfied", 1.3, 0.4
    ),
    _HarbourQuestion(
        "cost", "How worried are you about what renewal would cost?", "worried", 2.3, 0.5
    ),
    _HarbourQuestion(
        "traffic", "How worried are you about more traffic there?", "worried", 1.8, 0.1
    ),
    _HarbourQuestion("plans", "How informed do you feel about the plans?", "informed", 1.1, 0.1),
    _HarbourQuestion(
        "jobs", "How hopeful are you that renewal would bring jobs?", "hopeful", 2.6, -0.1
    ),
    _concept("market", "a covered food market", 3.0, 0),
    _concept("lido", "an open-air sea pool", 2.3, -0.6),
    _concept("gardens", "public gardens", 2.2, 0.5),
    _concept("marina", "a marina for visiting yachts", 1.2, 0),
)


def write_harbour(folder: Path) -> None:
    """Write the harbour study, with its past surveys, its pilot and the population behind them."""
    files = ("questions.csv", "humans.csv", "pilot.csv", "population.csv")
    claim_folder(folder, files)
    generator = np.random.default_rng(0)
    past = [
        _HarbourQuestion(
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
            for q in (*past, *_HARBOUR_TARGETS)
        ),
    )
    _poll(folder / "humans.csv", past, _PAST_SIZE, generator)
    _poll(folder / "pilot.csv", list(_HARBOUR_TARGETS), _PILOT_SIZE, generator)
    _poll(folder / "population.csv", [*past, *_HARBOUR_TARGETS], _POPULATION_SIZE, generator)
    (folder / "study.toml").write_text(tomlkit.dumps(_HARBOUR_STUDY), encoding="utf-8")


def _options(item: _HarbourQuestion) -> list[str]:
    return [f"{degree} {item.word}" for degree in DEGREES]


def _poll(
    path: Path, items: list[_HarbourQuestion], size: int, generator: np.random.Generator
) -> None:
    """Write the answers of `size` invented people, each of whom leans one way on every question."""
    ages = np.arange(size) % len(_AGES)
    leanings = generator.normal(0, 0.3, size)
    columns = [np.take(_AGES, ages)]
    for item in items:
        views = generator.normal(item.level + item.by_age * (ages - 1) + leanings)
        columns.append(np.take(_options(item), views.round().clip(0, 4).astype(int)))
    write_table(path, ["age", *(item.id for item in items)], np.transpose(columns).tolist())
