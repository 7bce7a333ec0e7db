"""A study of an invented town's services, for the demo and as a first study to edit."""

from collections.abc import Mapping
from itertools import count, product
from pathlib import Path

import numpy as np

from ..survey import Question, write_questions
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
