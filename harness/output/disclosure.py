"""What the ICC/ESOMAR code and AAPOR ask to have disclosed of synthetic data."""

from collections.abc import Iterator
from datetime import UTC, datetime
from importlib.metadata import version
from statistics import median

from ..study import Procedure
from ..survey import Personas, Sample
from ..text import listed
from .blocks import gist
from .brief import Brief

_MOST_PROMPT = 1500
_NOT_RECORDED = "Not recorded: the model's answers were supplied as a file."


def disclosure(brief: Brief) -> list[tuple[str, str]]:
    """Labelled paragraphs."""
    every = brief.study.procedures if brief.study else ()
    procedures = [own for own in every if own.name in brief.models]
    paragraphs = {
        "What these figures are": _nature(brief),
        "Population": f"{(brief.population or 'Not stated').rstrip('.')}.",
        "Model and version": [_model(brief, p) for p in procedures]
        or f"{brief.result.model}. Its maker and version are not recorded.",
        "Dates": [*_dates(brief, procedures), f"Reported on {datetime.now(UTC):%Y-%m-%d}."],
        "Personas": _personas(brief, procedures),
        "Human data behind the margins": list(_humans(brief)),
        "Method": _method(brief),
        "Limits": [*_limits(brief), *brief.warnings],
        "Prompt": "\n\n".join(dict.fromkeys(_prompt(brief, p) for p in procedures))
        or _NOT_RECORDED,
    }
    return [(label, t if isinstance(t, str) else " ".join(t)) for label, t in paragraphs.items()]


def _uses_pilot(brief: Brief) -> bool:
    return any(row.pilot_size for row in brief.estimates)


def _nature(brief: Brief) -> str:
    if _uses_pilot(brief):
        return (
            "Synthetic data. They are estimates simulated by an AI language model and combined "
            "with a small human pilot. They are not the answers of a full survey of people."
        )
    return (
        "Synthetic data. They are estimates simulated by an AI language model. They are not the "
        "answers of any people, and must not be reported as a poll."
    )


def _model(brief: Brief, procedure: Procedure) -> str:
    [used] = (used for used in brief.usage if used.model == procedure.name)
    facts = [f"asked through the {procedure.settings.adapter} adapter"]
    if asked := procedure.spec.get("model.model"):
        facts.insert(0, f"the model {asked}")
    if (temperature := procedure.spec.get("model.temperature")) is not None:
        facts.append(f"at temperature {temperature}")
    reported = f"version {', '.join(used.versions)}" if used.versions else "no version"
    return procedure.adapter.redact(
        f"{procedure.name}: {', '.join(facts)}. It reported {reported}, and gave "
        f"{used.replies:,} replies, of which {used.invalid:,} were invalid and not used."
    )


def _dates(brief: Brief, procedures: list[Procedure]) -> Iterator[str]:
    dates = brief.standing.dates if brief.standing else {}
    if days := sorted({day for own in procedures for day in dates.get(own.name, ())}):
        when = f"from {days[0]} to {days[-1]}" if days[1:] else f"on {days[0]}"
        yield f"The model was asked {when}."
    else:
        yield "When the model was asked is not recorded."


def _personas(brief: Brief, procedures: list[Procedure]) -> str:
    if brief.result.stated:
        return "Not used. The model stated the percentage of the population giving each answer."
    if not brief.study:
        return _NOT_RECORDED
    panel = any(procedure.prompter.panel for procedure in procedures)
    return about_personas(brief.study.personas) + " The same ones answered every question." * panel


def about_personas(personas: Personas) -> str:
    if not personas.columns:
        return "The model was shown no persona."
    return (
        f"For each answer, a persona was drawn with replacement"
        f"{' and by weight' if personas.weights else ''} from a pool of {len(personas.rows):,}, "
        f"described by {listed(personas.columns, most=20)}."
    )


def _humans(brief: Brief) -> Iterator[str]:
    survey = brief.design.survey
    if survey.humans:
        sources = list(dict.fromkeys(q.source for q in survey.calibration if q.source))
        origin = f", from {listed(sources, most=10)}" if sources else ""
        yield f"Past surveys: {_sample(survey.past)}{origin}."
    if survey.pilot:
        yield f"A pilot: {_sample(survey.pilot)}."
    if survey.humans and survey.pilot:
        yield f"The margins shown rest on the {'pilot' if _uses_pilot(brief) else 'past surveys'}."


def _sample(sample: Sample) -> str:
    size = median([humans.effective_size for humans in sample.answers.values()] or [0])
    return (
        f"{len(sample.answers):,} questions, with a median effective sample of {size:,.0f} people"
    )


def _method(brief: Brief) -> str:
    return (
        f"The model's errors were measured against those people's answers, by the "
        f"{brief.result.method} method of simworth {version('simworth')}, and set the margins. No "
        f"figure was adjusted by hand. {brief.trust}"
    )


def _limits(brief: Brief) -> Iterator[str]:
    yield (
        "A margin allows for the model's error on average over many questions, not on each one, "
        "and is no margin of sampling error."
    )
    yield "It does not allow for any bias in the human data."
    if not _uses_pilot(brief):
        yield "It may fail on a topic unlike the past questions, or where opinion has since moved."
    if brief.crosstabs:
        yield "A model can stereotype groups, so rely only on the gaps that are marked."


def _prompt(brief: Brief, procedure: Procedure) -> str:
    question = next(iter(brief.design.targets or brief.design.survey.questions))
    request = procedure.prompter.ask(question, 0).request
    system = f"[system] {request.system}\n" if request.system else ""
    return f"Each question was asked in this form:\n{gist(system + request.prompt, _MOST_PROMPT)}"
