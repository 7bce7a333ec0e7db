"""Adapters that stand in for a model, and need no key and no network."""

import asyncio
import hashlib
import json
import re
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from pathlib import Path
from random import Random as Generator
from typing import Any

from pydantic import Field

from .base import (
    Adapter,
    AdapterError,
    Failure,
    Given,
    Reply,
    Request,
    Settings,
    SettingsT,
    Sources,
    subject_of,
)
from .constraints import NOTHING, OrderOf, Percentages, code_at, constraint_of

_LIKE_THOUSANDS = re.compile(r"\.\d{3}$")


def reply_naming(answer: Given, request: Request) -> Reply:
    """Return the reply of a model that follows the prompt and means `answer`."""
    if not request.options:
        padding = "0" if _LIKE_THOUSANDS.search(str(answer)) else ""
        return Reply(f"[[{answer}{padding}]]")
    marks = (request.markers[request.options.index(label)] for label in labels_in(answer))
    return Reply(f"[[{', '.join(marks) or NOTHING}]]")


def reply_stating(shares: Mapping[str, float], request: Request) -> Reply:
    """Return the reply that states `shares`, each in [0, 1]. A missing label gets 0%."""
    percentages = (f"{100 * shares.get(label, 0):.12g}%" for label in request.options)
    return Reply(f"[[{', '.join(percentages)}]]")


async def reply_in_lines(
    complete: Callable[[Request], Awaitable[Reply]], request: Request
) -> Reply:
    """Return the reply to a questionnaire, with a line from `complete` for each question.

    A question that it cannot answer gets no line. If it can answer none, its error is raised.
    """
    outcomes = await asyncio.gather(*map(complete, request.parts), return_exceptions=True)
    errors = [outcome for outcome in outcomes if isinstance(outcome, BaseException)]
    for error in errors:
        if len(errors) == len(outcomes) or not isinstance(error, AdapterError):
            raise error
    lines = (f"{code_at(at)}: {r.text}" for at, r in enumerate(outcomes) if isinstance(r, Reply))
    return Reply("\n".join(lines))


def labels_in(answer: Given) -> tuple[str, ...]:
    return (answer,) if isinstance(answer, str) else answer


def digest(data: object) -> str:
    """Return a fingerprint of the data that a stand-in answers from."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class StandIn(Adapter[SettingsT]):
    """A stand-in is free to call, and always gives a valid answer.

    It reads no prompt, and so has no need to see a question's pictures either.
    """

    answer_modes = ("free", "constrained")
    constrains_lists = True
    billed = False

    def expect_pictures(self) -> None:
        pass


class Random(StandIn[Settings]):
    """This is the paper's baseline, to which every answer is equally likely."""

    async def complete(self, request: Request) -> Reply:
        if request.parts:
            return await reply_in_lines(self.complete, request)
        return Reply(f"[[{constraint_of(request).arbitrary(Generator(request.seed))}]]")


class TurkSettings(Settings):
    kappa: int = Field(default=30, ge=1, le=1_000_000)
    """This is the number of hidden people."""
    population: Path | None = None
    """The hidden people are recruited from this humans file, or by default from the study's.

    The file may also cover the target questions.
    """
    pool: int = 0
    """This seeds the recruiting, so another number recruits other people."""
    delay: float = Field(default=0, ge=0)
    """A reply takes this many seconds."""


class Turk(StandIn[TurkSettings]):
    """This is the paper's Mechanical Turk: a random one of kappa hidden people gives each answer.

    Their answers are drawn once from the population. When asked for shares, it states the shares
    among those people. A question that the population does not cover gets arbitrary answers.
    """

    settings_type = TurkSettings
    transport_keys = frozenset({"population", "delay"})

    def __init__(self, settings: TurkSettings) -> None:
        super().__init__(settings)
        self._population: Mapping[str, Mapping[Given, float]] = {}
        self._hidden: dict[str, list[Given]] = {}

    def prepare(self, sources: Sources) -> None:
        self._population = sources.population(self.settings.population)

    def identity(self) -> dict[str, Any]:
        keyed = {
            subject: {"|".join(labels_in(answer)): weight for answer, weight in weights.items()}
            for subject, weights in self._population.items()
        }
        return super().identity() | {"population": digest(keyed)}

    async def complete(self, request: Request) -> Reply:
        if request.parts:
            return await reply_in_lines(self.complete, request)
        if self.settings.delay:
            await asyncio.sleep(self.settings.delay)
        subject = subject_of(request.question_id, request.group)
        if subject not in self._population and isinstance(request.constraint, OrderOf):
            return Reply(f"[[{request.constraint.arbitrary(Generator(request.seed))}]]")
        if subject not in self._hidden:
            self._hidden[subject] = self._recruit(request, subject)
        people = self._hidden[subject]
        if isinstance(request.constraint, Percentages):
            counts = Counter(label for answer in people for label in labels_in(answer))
            return reply_stating({label: n / len(people) for label, n in counts.items()}, request)
        return reply_naming(people[request.seed % len(people)], request)

    def _recruit(self, request: Request, subject: str) -> list[Given]:
        generator = Generator(f"{self.settings.pool} {subject}")
        weights = self._population.get(subject)
        if weights is None:
            labels = request.options or _grid(request.bounds)
            weights = {label: generator.random() for label in sorted(labels)}
        named = {label for answer in weights for label in labels_in(answer)}
        if request.options and not named <= set(request.options):
            message = f"the population's options for {request.question_id} are not the question's."
            raise AdapterError(message, Failure.DRAW)
        return generator.choices(list(weights), list(weights.values()), k=self.settings.kappa)


def _grid(bounds: tuple[float, float] | None) -> tuple[str, ...]:
    low, high = bounds or (0, 1)
    return tuple(repr(low + (high - low) * (step + 0.5) / 20) for step in range(20))
