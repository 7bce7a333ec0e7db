"""A procedure is all that shapes a model's answers. Draws are reused only within one."""

import hashlib
from dataclasses import dataclass
from typing import Any

import orjson

from ...adapters import Adapter
from ...storage import QuestionRecord
from ..asking import Prompter
from ..asking.formats import question_part
from ..asking.wording import preamble
from ..settings.study_file import ModelSettings
from ..survey import Group, Personas, Question
from ..survey.kinds import KINDS


def fingerprint(value: object) -> str:
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]


def pool_fingerprint(personas: Personas) -> str:
    return fingerprint([personas.columns, personas.rows, personas.weights])


def question_record(question: Question, group: Group | None = None) -> QuestionRecord:
    """The question as the model sees it, about `group` if it states shares. Scores are no part."""
    bounds = question.bounds and (float(question.bounds[0]), float(question.bounds[1]))
    shown: list[object] = [question.id, question.text, question.options, bounds]
    optional = {
        "instructions": question_part(question),
        "preamble": preamble(question),
        "group": group and tuple(group),
    }
    if in_use := {name: value for name, value in optional.items() if value}:
        shown.append(in_use)
    return QuestionRecord(
        fingerprint(shown),
        question.id,
        question.text,
        question.options,
        bounds,
        kind=question.kind.name,
        context=question.context,
        asked_of=question.asked_of,
        group=group and (group.by, group.name),
    )


def question_from(record: QuestionRecord) -> Question:
    """As much of a stored question as it takes to ask it, and to read its replies."""
    return Question(
        record.question_id,
        record.text,
        record.options,
        bounds=record.bounds,
        kind=KINDS[record.kind],
        context=record.context,
        asked_of=record.asked_of,
    )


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
    def stated(self) -> bool:
        """Whether the model states a population's shares, and does not answer as personas."""
        return self.prompter.stated

    @property
    def personas(self) -> Personas:
        """The study's, or for a stated model one who is nobody."""
        return self.prompter.personas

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
