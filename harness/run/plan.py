"""What a run would do, worked out without sending anything."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from heapq import nlargest
from typing import Any

from ...adapters import Request
from ..analysis.estimands import in_row_order
from ..asking import NOBODY, Call
from ..notices import Notice
from ..study import Study, design_of
from ..study.history import History
from ..study.notes import empty_file_notes
from ..text import dollars, duration, printable
from .accounts import group_warnings
from .agenda import Agenda
from .database import read_histories
from .pacing import Pacer, TokenGauge
from .preflight import obstacles, pacers_for
from .quote import Quote, Usual, quote
from .refusals import question_warnings
from .repurchase import repurchase_notes
from .tariffs import tariff_for

_ASSUMED_LATENCY = 1.0
_PROMPTS_MEASURED = 500
_PERSONAS_MEASURED = 3000


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelPlan:
    """Bounds for one model, if every reply counts. Money is in US dollars; None is unknown."""

    model: str
    system: str | None
    prompt: str
    """The first draw's."""
    longest_prompt: str
    """Which it is, and its length."""
    longest_prompt_tokens: int
    """An estimate."""
    least_calls: int
    most_calls: int
    most_seconds: float
    """At the configured limits, if a reply takes a second."""
    least_cost: float | None
    """Of the least calls, with short replies."""
    most_cost: float | None
    """Of the most calls, with every reply as long as it may be, or max_cost if that is lower."""
    cache_saving: float | None
    """The share that caching long personas takes off `least_cost`, or None if none is cached."""
    price_source: str | None
    notes: tuple[Notice, ...]

    def __str__(self) -> str:
        cost = "unknown. Give `price` to see it"
        if self.price_source:
            cost = f"{dollars(self.least_cost)} to {dollars(self.most_cost)} ({self.price_source})"
        shown = f"[system] {self.system}\n\n{self.prompt}" if self.system else self.prompt
        return "\n".join(
            [
                f"{self.model}: the first prompt",
                *(f"  | {line}".rstrip() for line in shown.splitlines()),
                f"  Longest prompt: {self.longest_prompt}.",
                f"  Calls: {self.least_calls:,} to {self.most_calls:,}, and one more for each "
                "reply that does not count.",
                f"  Time: at most {duration(self.most_seconds)}, if a reply takes a second.",
                f"  Cost: {cost}.",
                *(f"  {note}" for note in self.notes),
            ]
        )


@dataclass(frozen=True, slots=True, kw_only=True)
class Plan:
    calibration_questions: int
    target_questions: int
    personas: int
    models: tuple[ModelPlan, ...]
    notes: tuple[Notice, ...]
    problems: tuple[str, ...]
    """What would stop ``run`` from starting, such as a missing key."""

    def to_dict(self) -> dict[str, Any]:
        """What ``--json`` prints."""
        return asdict(self)

    def __str__(self) -> str:
        head = (
            f"{self.calibration_questions:,} calibration questions, {self.target_questions:,} to "
            f"estimate, {self.personas:,} personas. Nothing was sent."
        )
        notes = (f"Note: {note}" for note in self.notes)
        return printable("\n\n".join([head, *map(str, self.models), *notes]))


def make_plan(study: Study) -> Plan:
    survey = study.survey
    notes = _study_notes(study)
    pacers = pacers_for(study)
    models, problems = [], []
    with read_histories(study, in_row_order(survey, survey.targets)) as (reader, histories):
        for history in histories:
            pacer = pacers[history.procedure.name]
            agenda = Agenda(study, history, survey.targets)
            again = repurchase_notes(reader, history, agenda)
            models.append(_model_plan(history, agenda, pacer, again))
            if models[-1].least_calls:
                problems += obstacles(study, history, pacer)
    return Plan(
        calibration_questions=len(survey.humans),
        target_questions=len(survey.targets),
        personas=0 if study.personas is NOBODY else len(study.personas.rows),
        models=tuple(models),
        notes=notes,
        problems=tuple(problems),
    )


def _study_notes(study: Study) -> tuple[Notice, ...]:
    survey = study.survey
    unread = frozenset.intersection(*(p.speakers.answers_type.unread for p in study.procedures))
    design = design_of(study, survey.targets)
    design.check()
    return (
        *empty_file_notes(study),
        *survey.warnings,
        *survey.notes,
        *study.personas.notes,
        *design.outline(design.methods[0]).notes,
        *design.about_ignored(unread),
    )


def _longest(history: History) -> Call:
    """Each question is tried on the wordiest persona that it can be asked of."""
    prompter, first = history.procedure.prompter, history.questions[0]
    sizes = [sum(map(len, row)) for row in prompter.speakers.personas.rows]
    everyone = range(len(sizes))
    rendered = {  # A template may leave out the longest columns.
        row: len(prompter.ask(first, 0, persona=row).request.prompt)
        for row in nlargest(_PERSONAS_MEASURED, everyone, key=sizes.__getitem__)
    }
    bases = {question.asked_of: question for question in history.questions}
    wordiest = {
        base: max(
            prompter.speakers.eligible(q) or everyone, key=lambda r: (rendered.get(r, 0), sizes[r])
        )
        for base, q in bases.items()
    }
    calls = (
        prompter.ask(question, 0, 0, group, persona=wordiest[question.asked_of])
        for question, group in history.draws.cells
    )
    return max(calls, key=lambda call: len(call.request.prompt))


def _model_plan(history: History, agenda: Agenda, pacer: Pacer, again: list[Notice]) -> ModelPlan:
    procedure, settings, limits = history.procedure, history.procedure.settings, pacer.limits
    requests = _sample(history)
    usual = Usual.of(requests, procedure.adapter)
    least, most = agenda.missing(), agenda.missing_at_most()
    seconds_a_call = max(
        _ASSUMED_LATENCY / settings.concurrency,
        60 / limits.requests if limits.requests else 0,
        60 * (usual.inputs + (usual.cap or usual.short)) / limits.tokens if limits.tokens else 0,
    )
    longest = _longest(history)
    tokens = round(TokenGauge().inputs(longest.request))
    persona = procedure.speakers.mention(longest.speaker)
    tariff = tariff_for(procedure)
    cost = quote(history, agenda, tariff, usual) if tariff else Quote()
    return ModelPlan(
        model=procedure.name,
        system=requests[0].system,
        prompt=requests[0].prompt,
        longest_prompt=(
            f"about {tokens:,} tokens ({len(longest.request.prompt):,} characters), in "
            f"{longest.request.question_id}{persona}"
        ),
        longest_prompt_tokens=tokens,
        least_calls=least,
        most_calls=most,
        most_seconds=most * seconds_a_call,
        least_cost=cost.least,
        most_cost=cost.most,
        cache_saving=cost.saving,
        price_source=tariff.source if tariff else None,
        notes=(*_model_notes(history, again), *cost.notes),
    )


def _sample(history: History) -> list[Request]:
    """Requests spread over the questions and the personas, the first draw's first."""
    prompter, cells = history.procedure.prompter, history.draws.cells
    cells = cells[:: -(-len(history.questions) // _PROMPTS_MEASURED)]
    return [
        prompter.ask(question, at if prompter.panel else 0, 0, group).request
        for at, (question, group) in enumerate(cells)
    ]


def _model_notes(history: History, again: list[Notice]) -> Iterator[Notice]:
    procedure = history.procedure
    yield from (*history.notes, *filter(None, [history.moved]), *again)
    yield from map(Notice, procedure.adapter.cautions())
    yield from (*question_warnings(history), *group_warnings(history))
    yield from procedure.speakers.plan_notes(history.questions)
    if procedure.settings.batch:
        yield Notice("As batches, it takes longer: several waves, of up to a day each.")
