"""What a run would send and cost, worked out without sending anything."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from heapq import nlargest
from statistics import fmean
from typing import Any, NamedTuple, Self

import numpy as np

from ...adapters import Adapter, Request
from ..analysis.estimands import in_row_order
from ..asking import NOBODY, Call, Prompter
from ..notices import Notice
from ..settings.data import REFERENCE
from ..study import Study, design_of
from ..study.draws import Topic
from ..study.history import History, empty_file_notes, read_histories
from ..study.loader import with_reference
from ..text import dollars, duration, printable
from .accounts import group_warnings
from .agenda import Agenda
from .lineup import WINDOW, Openings
from .money import ASSUMED_OUTPUT_TOKENS, FREE, Tariff, tariff_for
from .pacing import Pacer, TokenGauge, length_of
from .preflight import about_reference, obstacles, pacers_for, repurchase_notes
from .unanswered import question_warnings

_SHORT_REPLY_TOKENS = 5


class UsualTokens(NamedTuple):
    """The tokens of a usual request and its reply."""

    inputs: int
    short: int
    """The tokens of a reply that holds only the answer."""
    cap: int | None
    """The most tokens that a reply may have, if there is a limit."""
    room: int
    """The most tokens that the longest list of numbers takes."""

    @classmethod
    def of(cls, requests: list[Request], adapter: Adapter[Any]) -> Self:
        longest = max(requests, key=lambda request: request.room)
        cap = adapter.cap_for(longest)
        short = round(fmean(max(request.room // 2, _SHORT_REPLY_TOKENS) for request in requests))
        inputs = round(fmean(map(TokenGauge().inputs, requests)))
        return cls(inputs, min(short, cap or short), cap, longest.room)


@dataclass(frozen=True, slots=True)
class Quote:
    """The least and the most that a model's missing draws will cost.

    Amounts are US dollars, and None if no price is known.
    """

    least: float | None = None
    most: float | None = None
    saving: float | None = None
    """The share that caching has taken off `least`."""
    notes: tuple[Notice, ...] = ()


def quote(history: History, agenda: Agenda, tariff: Tariff, usual: UsualTokens) -> Quote:
    """Return the quote for the missing draws. It takes draws from the agenda, and so uses it up."""
    fewest, calls = agenda.calls_missing()
    inputs, longest = usual.inputs, usual.cap or max(ASSUMED_OUTPUT_TOKENS, usual.room)
    each = tariff.cost(inputs, usual.short)
    least, most = fewest * each, calls * tariff.cost(inputs, longest)
    notes, saving = [], None
    if tariff is not FREE and (openings := Openings.of(history.procedure, history.draws)):
        most = calls * tariff.ceiling(openings.writing(inputs, longest, inputs))
        if saving := openings.saving(agenda.take(WINDOW), tariff, usual.short):
            notes.append(saving.note(least))
            least *= 1 - saving.share
    if (limit := history.procedure.settings.max_cost) is not None:
        most = min(most, limit)
        if least > limit:
            notes.append(
                Notice(f"max_cost will stop the run early: the least calls cost {dollars(least)}.")
            )
            least = most
    if usual.cap is None and tariff is not FREE:
        notes.append(
            Notice(
                f"Without max_tokens, a reply is assumed to bill at most {longest:,} "
                f"tokens. With short replies the most calls cost {dollars(calls * each)}."
            )
        )
    return Quote(least, most, saving.share if saving else None, tuple(notes))


_ASSUMED_LATENCY = 1.0
_PROMPTS_MEASURED = 500
_PERSONAS_MEASURED = 3000


@dataclass(frozen=True, slots=True, kw_only=True)
class ModelPlan:
    """The bounds on one model's calls, time and cost, if every reply counts.

    Money is in US dollars, and None means unknown.
    """

    model: str
    system: str | None
    prompt: str
    """The prompt of the first draw."""
    longest_prompt: str
    """A description of the longest prompt: its length, and whose it is."""
    longest_prompt_tokens: int
    """An estimate of the longest prompt's tokens."""
    least_calls: int
    most_calls: int
    most_seconds: float
    """The time for the most calls at the configured limits, if a reply takes a second."""
    least_cost: float | None
    """The cost of the least calls, with short replies."""
    most_cost: float | None
    """The cost of the most calls with the longest replies, or max_cost if that is lower."""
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
    """What a run would send and cost, for each model."""

    calibration_questions: int
    target_questions: int
    personas: int
    models: tuple[ModelPlan, ...]
    notes: tuple[Notice, ...]
    problems: tuple[str, ...]
    """What would stop ``run`` from starting, such as a missing key."""

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        return asdict(self)

    def __str__(self) -> str:
        head = (
            f"{self.calibration_questions:,} calibration questions, {self.target_questions:,} to "
            f"estimate, {self.personas:,} personas. Nothing was sent."
        )
        notes = (f"Note: {note}" for note in self.notes)
        return printable("\n\n".join([head, *map(str, self.models), *notes]))


def make_plan(study: Study) -> Plan:
    """Return the plan for a study, without sending anything or writing to its database."""
    survey = study.survey
    notes = _study_notes(study)
    study = with_reference(study, survey.targets)
    asked = study.to_ask(survey.targets)
    notes += about_reference(study, asked)
    pacers = pacers_for(study)
    models, problems = [], []
    with read_histories(study, in_row_order(survey, asked)) as (reader, histories):
        for history in histories:
            pacer = pacers[history.procedure.name]
            agenda = Agenda(study, history, asked)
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


def _reference_calls(history: History, agenda: Agenda) -> Iterator[Notice]:
    """Yield a note on how many of the missing calls are for the reference, if any are."""
    public = np.array([question.survey == REFERENCE for question in history.questions])
    if not public.any():
        return
    missing = agenda.may_be_missing(history.procedure.speakers.most_draws) & public[:, None]
    if calls := len(agenda.calls_for(missing)) if history.draws.parts else int(missing.sum()):
        yield Notice(f"{calls:,} of these calls ask the public surveys, and are in the cost.")


def _longest(history: History) -> Call:
    """Return the call with the longest prompt.

    Each question is tried on the wordiest persona that it can be asked of.
    """
    if parts := history.draws.parts:
        return max(map(history.first_call, parts), key=lambda call: length_of(call.request))
    surveys: dict[str, list[Topic]] = {}
    for topic in history.draws.topics:
        surveys.setdefault(topic.question.survey, []).append(topic)
    prompter = history.procedure.prompter
    calls = (_longest_of(prompter.of(own[0].question), own) for own in surveys.values())
    return max(calls, key=lambda call: length_of(call.request))


def _longest_of(prompter: Prompter, topics: list[Topic]) -> Call:
    """Return the call with the longest prompt among the topics of one survey."""
    first = topics[0].question
    sizes = [sum(map(len, row)) for row in prompter.speakers.personas.rows]
    everyone = range(len(sizes))
    rendered = {  # A template may leave out the longest columns.
        row: len(prompter.ask(first, 0, persona=row).request.prompt)
        for row in nlargest(_PERSONAS_MEASURED, everyone, key=sizes.__getitem__)
    }
    bases = {question.asked_of: question for question, _ in topics}
    wordiest = {
        base: max(
            prompter.speakers.eligible(q) or everyone, key=lambda r: (rendered.get(r, 0), sizes[r])
        )
        for base, q in bases.items()
    }
    calls = (
        prompter.ask(question, 0, 0, group, persona=wordiest[question.asked_of])
        for question, group in topics
    )
    return max(calls, key=lambda call: length_of(call.request))


def _model_plan(history: History, agenda: Agenda, pacer: Pacer, again: list[Notice]) -> ModelPlan:
    procedure, settings, limits = history.procedure, history.procedure.settings, pacer.limits
    requests = _sample(history, agenda)
    usual = UsualTokens.of(requests, procedure.adapter)
    least, most = agenda.calls_missing()
    seconds_a_call = max(
        _ASSUMED_LATENCY / settings.concurrency,
        60 / limits.requests if limits.requests else 0,
        60 * (usual.inputs + (usual.cap or usual.short)) / limits.tokens if limits.tokens else 0,
    )
    longest, public = _longest(history), list(_reference_calls(history, agenda))
    tokens = round(TokenGauge().inputs(longest.request))
    persona = procedure.speakers.mention(longest.speaker)
    tariff = tariff_for(procedure)
    cost = quote(history, agenda, tariff, usual) if tariff else Quote()
    pictures = f" and {count:,} picture(s)" if (count := len(longest.request.pictures)) else ""
    return ModelPlan(
        model=procedure.name,
        system=requests[0].system,
        prompt=requests[0].printed,
        longest_prompt=(
            f"about {tokens:,} tokens ({len(longest.request.prompt):,} characters{pictures}), in "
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
        notes=(*public, *_model_notes(history, again), *cost.notes),
    )


def _sample(history: History, agenda: Agenda) -> list[Request]:
    """Return requests spread over the questions and personas, starting with the first draw's.

    Questionnaires differ much in length, so their sample is of the calls that are still to make.
    """
    if parts := history.draws.parts:
        missing = agenda.may_be_missing(history.procedure.speakers.most_draws)
        parts = agenda.calls_for(missing) or parts
        step = -(-len(parts) // _PROMPTS_MEASURED)
        return [history.first_call(rows).request for rows in parts[::step]]
    prompter, topics = history.procedure.prompter, history.draws.topics
    topics = topics[:: -(-len(history.questions) // _PROMPTS_MEASURED)]
    return [
        prompter.ask(question, at if prompter.panel else 0, 0, group).request
        for at, (question, group) in enumerate(topics)
    ]


def _cap_notes(history: History) -> Iterator[Notice]:
    """Yield a note if the study's own max_tokens may cut a questionnaire's reply short."""
    if not history.draws.parts:
        return
    requests = (history.first_call(rows).request for rows in history.draws.parts)
    longest = max(requests, key=lambda request: request.room)
    if (cap := history.procedure.adapter.cap_for(longest)) and cap < longest.room:
        yield Notice(
            f"max_tokens is {cap:,}, and the reply to {len(longest.parts)} questions can take "
            f"{longest.room:,}. Questions that are cut off are asked again, in further calls."
        )


def _picture_notes(history: History) -> Iterator[Notice]:
    """Yield a note on the pictures that the model is sent, and on what they add to a call."""
    pictures = {picture for question in history.questions for picture in question.pictures}
    adapter = history.procedure.adapter
    if pictures and adapter.sees_pictures:
        yield Notice(
            f"The questions show {len(pictures):,} picture(s). Each adds up to about "
            f"{max(map(adapter.picture_tokens, pictures)):,} input tokens to a call that shows it, "
            "which the figures here include."
        )


def _model_notes(history: History, again: list[Notice]) -> Iterator[Notice]:
    procedure = history.procedure
    yield from (*history.notes, *filter(None, [history.moved]), *again)
    yield from map(Notice, procedure.adapter.cautions())
    yield from _cap_notes(history)
    yield from _picture_notes(history)
    yield from (*question_warnings(history), *group_warnings(history))
    yield from procedure.speakers.plan_notes(history.questions)
    if procedure.settings.batch:
        yield Notice("As batches, it takes longer: several waves, of up to a day each.")
