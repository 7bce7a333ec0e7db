"""A procedure is all that shapes a model's answers. Draws are reused only within one."""

import hashlib
from dataclasses import dataclass
from typing import Any

import orjson

from ...adapters import Adapter
from ...storage import QuestionRecord
from ..prompts import Prompter
from ..settings.study import ModelSettings
from ..survey import Personas, Question


def fingerprint(value: object) -> str:
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]


def pool_fingerprint(personas: Personas) -> str:
    return fingerprint([personas.columns, personas.rows, personas.weights])


def question_record(question: Question) -> QuestionRecord:
    """The question as the model sees it. Scores are no part of that."""
    bounds = question.bounds and (float(question.bounds[0]), float(question.bounds[1]))
    shown = (question.id, question.text, question.options, bounds)
    return QuestionRecord(fingerprint(shown), *shown, kind=question.kind.value)


@dataclass(frozen=True, slots=True)
class Procedure:
    """One ``[models.NAME]`` table, ready to ask."""

    name: str
    settings: ModelSettings
    adapter: Adapter[Any]
    prompter: Prompter
    spec: dict[str, Any]
    """What the fingerprint covers, by the names that the user knows."""

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.spec)

    @property
    def address(self) -> str | None:
        address = getattr(self.adapter.settings, "base_url", None)
        return " ".join(sorted(address)) if isinstance(address, list) else address and str(address)

    def sender(self) -> Adapter[Any]:
        """What requests are handed to: the adapter, or its copies on a cluster."""
        if self.settings.dask is None:
            return self.adapter
        from ...adapters.dask import OnDask

        return OnDask(
            self.adapter, self.settings.dask, name=self.name, timeout=self.settings.timeout
        )
