"""What a run would do, worked out without sending anything."""

from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from ..estimands import in_row_order
from ..prompts import Ask
from ..study import Study
from ..study.history import History
from ..study.notes import empty_file_notes
from ..text import dollars, duration, printable
from .accounts import group_warnings
from .agenda import Agenda
from .money import ASSUMED_OUTPUT_TOKENS
from .openings import WINDOW, Openings
from .pacing import Pacer, TokenGauge
from .preflight import obstacles, pacers_for
from .refusals import question_warnings
from .repurchase import repurchase_notes
from .stored import read_histories
from .tariffs import FREE, tariff_for

_ASSUMED_LATENCY = 1.0
_SHORT_REPLY_TOKENS = 5
_PROMPTS_MEASURED = 500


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
    notes: tuple[str, ...]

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
    notes: tuple[str, ...]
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
        personas=len(study.personas.rows),
        models=tuple(models),
        notes=(*empty_file_notes(study), *survey.warnings, *survey.notes, *study.personas.notes),
        problems=tuple(problems),
    )


def _longest(history: History) -> Ask:
    """Each question is tried on the wordiest persona that it can be asked of."""
    prompter = history.procedure.prompter
    sizes = [sum(map(len, row)) for row in prompter.personas.rows]
    bases = {question.asked_of: question for question in history.questions}
    wordiest = {
        base: max(prompter.eligible(question) or range(len(sizes)), key=sizes.__getitem__)
        for base, question in bases.items()
    }
    asks = (
        prompter.ask(question, 0, 0, group, persona=wordiest[question.asked_of])
        for question, group in history.draws.cells
    )
    return max(asks, key=lambda ask: len(ask.request.prompt))


def _model_plan(history: History, agenda: Agenda, pacer: Pacer, again: list[str]) -> ModelPlan:
    procedure, settings = history.procedure, history.procedure.settings
    step = -(-len(history.questions) // _PROMPTS_MEASURED)
    cells = history.draws.cells[::step]
    indices = range(len(cells)) if procedure.prompter.panel else [0] * len(cells)  # Many personas.
    requests = [
        procedure.prompter.ask(question, index, 0, group).request
        for (question, group), index in zip(cells, indices, strict=True)
    ]
    longest = _longest(history)
    tokens = TokenGauge().inputs(longest.request)
    persona = "" if procedure.stated else f" for the persona in row {longest.persona + 1}"
    inputs = round(fmean(map(TokenGauge().inputs, requests)))
    cap, limits = procedure.adapter.cap_for(max(requests, key=lambda r: r.room)), pacer.limits
    short = round(fmean(max(request.room // 2, _SHORT_REPLY_TOKENS) for request in requests))
    short = min(short, cap or short)
    least, most = agenda.missing(), agenda.missing_at_most()
    seconds_a_call = max(
        _ASSUMED_LATENCY / settings.concurrency,
        60 / limits.requests if limits.requests else 0,
        60 * (inputs + (cap or short)) / limits.tokens if limits.tokens else 0,
    )

    notes = [*history.notes, *filter(None, [history.moved]), *again, *procedure.adapter.cautions()]
    notes += (*question_warnings(history), *group_warnings(history))
    leaving = sum(bool(question.left_out) for question in history.questions)
    if leaving and not procedure.stated:
        notes.append(
            f"{leaving:,} question(s) have a left-out option, such as Don't know. Each reply that "
            "picks one is drawn again, which adds to the calls, time and cost."
        )
    if settings.batch:
        notes.append("As batches, it takes longer: several waves, of up to a day each.")
    least_cost = most_cost = saving = None
    if tariff := tariff_for(procedure):
        least_cost = least * tariff.cost(inputs, short)
        most_cost = most * tariff.cost(inputs, cap or ASSUMED_OUTPUT_TOKENS)
        openings = None if tariff is FREE else Openings.of(procedure, history.draws)
        if openings and (saving := openings.saving(agenda.take(WINDOW), tariff, short)):
            notes.append(saving.note(least_cost))
            least_cost *= 1 - saving.share
        if settings.max_cost is not None:
            most_cost = min(most_cost, settings.max_cost)
            if least_cost > settings.max_cost:
                notes.append("max_cost will stop the run before k-hat is decided.")
                least_cost = most_cost
        if cap is None and tariff is not FREE:
            notes.append(
                f"Without max_tokens, a reply is assumed to bill at most {ASSUMED_OUTPUT_TOKENS:,} "
                f"tokens. With short replies the most calls cost "
                f"{dollars(most * tariff.cost(inputs, short))}."
            )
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
        least_cost=least_cost,
        most_cost=most_cost,
        cache_saving=saving.share if saving else None,
        price_source=tariff.source if tariff else None,
        notes=tuple(notes),
    )
