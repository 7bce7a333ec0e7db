"""Stand-ins for a model that need no key and no network."""

import asyncio
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from random import Random as Generator
from typing import Any

from pydantic import Field

from .base import Adapter, AdapterError, Failure, Reply, Request, Settings, SettingsT, Sources


def reply_naming(label: str, request: Request) -> Reply:
    """The reply of a model that follows the prompt and means `label`."""
    if not request.options:
        return Reply(f"[[{label}]]")
    return Reply(f"[[{request.markers[request.options.index(label)]}]]")


def digest(data: object) -> str:
    """A fingerprint of the data that a stand-in answers from."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class StandIn(Adapter[SettingsT]):
    """Free to call, and always answers with an option."""

    answer_modes = ("free", "constrained")
    billed = False


class Random(StandIn[Settings]):
    """The paper's baseline: every option, or every number within the bounds, is equally likely."""

    async def complete(self, request: Request) -> Reply:
        uniform = Generator(request.seed).random()
        if request.bounds is None:
            return reply_naming(request.options[int(uniform * len(request.options))], request)
        low, high = request.bounds
        return reply_naming(repr(low + uniform * (high - low)), request)


class TurkSettings(Settings):
    kappa: int = Field(default=30, ge=1, le=1_000_000)
    """The size of the hidden population."""
    population: Path | None = None
    """A humans file to recruit from, which may also cover the targets. Default: the study's."""
    pool: int = 0
    """Another number recruits other people."""
    delay: float = Field(default=0, ge=0)
    """Seconds that a reply takes."""


class Turk(StandIn[TurkSettings]):
    """The paper's Mechanical Turk: a random one of kappa hidden people answers each request.

    Their answers are drawn once from the population. A question that the population does not
    cover gets arbitrary answers.
    """

    settings_type = TurkSettings
    transport_keys = frozenset({"population", "delay"})

    def __init__(self, settings: TurkSettings) -> None:
        super().__init__(settings)
        self._population: Mapping[str, Mapping[str, float]] = {}
        self._hidden: dict[str, list[str]] = {}

    def prepare(self, sources: Sources) -> None:
        self._population = sources.population(self.settings.population)

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"population": digest(self._population)}

    async def complete(self, request: Request) -> Reply:
        if self.settings.delay:
            await asyncio.sleep(self.settings.delay)
        if request.question_id not in self._hidden:
            self._hidden[request.question_id] = self._recruit(request)
        people = self._hidden[request.question_id]
        return reply_naming(people[request.seed % len(people)], request)

    def _recruit(self, request: Request) -> list[str]:
        generator = Generator(f"{self.settings.pool} {request.question_id}")
        weights = self._population.get(request.question_id)
        if weights is None:
            labels = request.options or _grid(request.bounds)
            weights = {label: generator.random() for label in sorted(labels)}
        if request.options and not set(weights) <= set(request.options):
            message = f"the population's options for {request.question_id} are not the question's."
            raise AdapterError(message, Failure.DRAW)
        return generator.choices(list(weights), list(weights.values()), k=self.settings.kappa)


def _grid(bounds: tuple[float, float] | None) -> tuple[str, ...]:
    low, high = bounds or (0, 1)
    return tuple(repr(low + (high - low) * (step + 0.5) / 20) for step in range(20))
