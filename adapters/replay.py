"""Recorded answers, played back as if a model gave them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .base import AdapterError, Failure, Reply, Request, Settings, Sources
from .simulators import StandIn, digest, reply_naming


class ReplaySettings(Settings):
    file: Path
    recorded_model: str | None = None
    """Which model to play, if the file holds several."""


class Replay(StandIn[ReplaySettings]):
    """Draw i of a question gets its i-th recorded answer, whoever the persona is."""

    settings_type = ReplaySettings
    transport_keys = frozenset({"file", "recorded_model"})

    def __init__(self, settings: ReplaySettings) -> None:
        super().__init__(settings)
        self._answers: Mapping[str, Sequence[str | None]] = {}

    def prepare(self, sources: Sources) -> None:
        self._answers = sources.recorded(self.settings.file, self.settings.recorded_model)

    def identity(self) -> dict[str, Any]:
        return {"answers": digest(self._answers)}

    async def complete(self, request: Request) -> Reply:
        labels = self._answers.get(request.question_id, ())
        label = labels[request.index] if request.index < len(labels) else None
        if label is None or (request.options and label not in request.options):
            raise AdapterError(
                f"{self.settings.file.name} has no answer {request.index} to "
                f"{request.question_id}. Record more, or lower `budget`.",
                Failure.DRAW,
            )
        return reply_naming(label, request)
