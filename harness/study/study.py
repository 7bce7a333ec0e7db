"""A checked study, the procedure of each of its models, and the fingerprints that name them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import orjson

from ...adapters import Adapter
from ...storage import QuestionRecord
from ..analysis.design import Design
from ..asking import Prompter, Speakers
from ..asking.formats import question_part
from ..asking.wording import preamble
from ..settings.calibration import CalibrationSettings
from ..settings.data import DataSettings
from ..settings.study_file import ModelSettings
from ..survey import Group, Personas, Question, Survey
from ..survey.kinds import KINDS


def fingerprint(value: object) -> str:
    """Return a short hash of a value that can be written as JSON."""
    return hashlib.sha256(orjson.dumps(value, option=orjson.OPT_SORT_KEYS)).hexdigest()[:32]


def pool_fingerprint(personas: Personas) -> str:
    """Return the hash of the personas' shown columns, rows and weights."""
    return fingerprint([personas.columns, personas.rows, personas.weights])


def question_record(question: Question, group: Group | None = None) -> QuestionRecord:
    """Return the question as the model sees it and the database keeps it.

    `group` is the group that it is asked about, if any. Scores are left out, since the model never
    sees them.
    """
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
    """Return as much of a stored question as it takes to ask it and to read its replies."""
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
    """One ``[models.NAME]`` table, ready to ask.

    A procedure is all that shapes a model's answers. Draws are reused only within one.
    """

    name: str
    settings: ModelSettings
    adapter: Adapter[Any]
    prompter: Prompter
    spec: dict[str, Any]
    """The settings that the fingerprint covers, under the names that the user knows."""

    @property
    def fingerprint(self) -> str:
        return fingerprint(self.spec)

    @property
    def stated(self) -> bool:
        """Whether the model states a population's shares, and does not answer as personas."""
        return self.prompter.format.stated

    @property
    def speakers(self) -> Speakers:
        """Whom the model speaks for: personas, or a population."""
        return self.prompter.speakers

    @property
    def personas(self) -> Personas:
        """The study's personas or, for a model that is shown none, a single empty row."""
        return self.speakers.personas

    @property
    def address(self) -> str | None:
        """The model's `base_url`. Several are sorted and joined by spaces."""
        address = getattr(self.adapter.settings, "base_url", None)
        return " ".join(sorted(address)) if isinstance(address, list) else address and str(address)

    def sender(self) -> Adapter[Any]:
        """Return what requests are handed to: the adapter, or its copies on a cluster."""
        if self.settings.dask is None:
            return self.adapter
        from ...adapters.dask import OnDask

        return OnDask(
            self.adapter,
            self.settings.dask,
            name=self.name,
            timeout=self.settings.timeout,
            concurrency=self.settings.concurrency,
        )


@dataclass(frozen=True, slots=True)
class Study:
    """A study file, with everything that it names read and checked. `load_study` returns one."""

    path: Path
    database: Path
    seed: int = field(repr=False)
    data: DataSettings = field(repr=False)
    calibration: CalibrationSettings = field(repr=False)
    survey: Survey = field(repr=False)
    personas: Personas = field(repr=False)
    procedures: tuple[Procedure, ...] = field(repr=False)
    title: str | None = field(default=None, repr=False)


def design_of(
    study: Study,
    targets: Sequence[Question],
    settings: CalibrationSettings | None = None,
    seed: int = 0,
) -> Design:
    """Return the design that estimates these targets, by default with the study's own settings."""
    return Design(
        study.survey,
        targets,
        settings or study.calibration,
        panel=any(procedure.prompter.panel for procedure in study.procedures),
        seed=seed or study.seed,
        title=study.title,
    )
