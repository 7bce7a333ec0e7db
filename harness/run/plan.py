"""What a run would do, worked out without sending anything."""

from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from ...storage import read_store
from ..methods.demand import Demand
from ..study import Study
from ..study.history import History, read_histories
from ..text import dollars, duration, printable
from .agenda import Agenda
from .money import ASSUMED_OUTPUT_TOKENS, FREE, tariff_for
from .pacing import Pacer, TokenGauge
from .preflight import obstacles, pacers_for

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
    least_calls: int
    most_calls: int
    most_seconds: float
    """At the configured limits, if a reply takes a second."""
    least_cost: float | None
    """Of the least calls, with short replies."""
    most_cost: float | None
    """Of the most calls, with every reply as long as it may be, or max_cost if that is lower."""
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
    demand = Demand(survey, survey.targets, study.calibration)
    questions = demand.questions
    with read_store(study.database) as reader:
        histories = read_histories(study, reader, questions)
    pacers = pacers_for(study)
    models, problems = [], []
    for history in histories:
        pacer = pacers[history.procedure.name]
        agenda = Agenda(history, demand, survey.targets)
        models.append(_model_plan(history, agenda, pacer))
        if models[-1].least_calls:
            problems += obstacles(study, history.procedure, questions, pacer)
    return Plan(
        calibration_questions=len(survey.humans),
        target_questions=len(survey.targets),
        personas=len(study.personas.rows),
        models=tuple(models),
        notes=(*survey.warnings, *survey.notes, *study.personas.notes),
        problems=tuple(problems),
    )


def _model_plan(history: History, agenda: Agenda, pacer: Pacer) -> ModelPlan:
    procedure, settings = history.procedure, history.procedure.settings
    step = -(-len(history.questions) // _PROMPTS_MEASURED)
    requests = [procedure.prompter.ask(q, 0).request for q in history.questions[::step]]
    inputs = round(fmean(map(TokenGauge().inputs, requests)))
    cap, limits = procedure.adapter.output_cap(), pacer.limits
    short = min(_SHORT_REPLY_TOKENS, cap or _SHORT_REPLY_TOKENS)
    least, most = agenda.missing(), agenda.missing_at_most()
    seconds_a_call = max(
        _ASSUMED_LATENCY / settings.concurrency,
        60 / limits.requests if limits.requests else 0,
        60 * (inputs + (cap or short)) / limits.tokens if limits.tokens else 0,
    )

    notes = list(history.notes)
    if leaving := sum(bool(question.left_out) for question in history.questions):
        notes.append(
            f"{leaving:,} question(s) have a left-out option, such as Don't know. Each reply that "
            "picks one is drawn again, which adds to the calls, time and cost."
        )
    if settings.batch:
        notes.append("As batches, it takes longer: several waves, of up to a day each.")
    least_cost = most_cost = None
    if tariff := tariff_for(procedure):
        least_cost = least * tariff.cost(inputs, short)
        most_cost = most * tariff.cost(inputs, cap or ASSUMED_OUTPUT_TOKENS)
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
        least_calls=least,
        most_calls=most,
        most_seconds=most * seconds_a_call,
        least_cost=least_cost,
        most_cost=most_cost,
        price_source=tariff.source if tariff else None,
        notes=tuple(notes),
    )
