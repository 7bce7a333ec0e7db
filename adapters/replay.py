"""The adapter that plays back recorded answers as if a model gave them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .base import AdapterError, Failure, Recorded, Reply, Request, Settings, Sources, subject_of
from .constraints import Percentages
from .simulators import StandIn, digest, labels_in, reply_in_lines, reply_naming, reply_stating


class ReplaySettings(Settings):
    file: Path
    recorded_model: str | None = None
    """This names the model to play back, if the file holds several."""


class Replay(StandIn[ReplaySettings]):
    """Draw i of a question gets its i-th recorded answer, whoever the persona is."""

    settings_type = ReplaySettings
    transport_keys = frozenset({"file", "recorded_model"})

    def __init__(self, settings: ReplaySettings) -> None:
        super().__init__(settings)
        self._answers: Mapping[str, Sequence[Recorded]] = {}

    def prepare(self, sources: Sources) -> None:
        self._answers = sources.recorded(self.settings.file, self.settings.recorded_model)

    def identity(self) -> dict[str, Any]:
        return {"answers": digest(self._answers)}

    async def complete(self, request: Request) -> Reply:
        if request.parts:
            return await reply_in_lines(self.complete, request)
        subject = subject_of(request.question_id, request.group)
        answers = self._answers.get(subject, ())
        answer = answers[request.index] if request.index < len(answers) else None
        if isinstance(answer, Mapping):
            return reply_stating(answer, request)
        if answer is None or (request.options and set(labels_in(answer)) - set(request.options)):
            stated = isinstance(request.constraint, Percentages)
            raise AdapterError(
                f"{self.settings.file.name} has no answer {request.index} to "
                f"{', '.join(subject.splitlines())}. Record more, or lower "
                f"`{'repeats' if stated else 'budget'}`.",
                Failure.DRAW,
            )
        return reply_naming(answer, request)
