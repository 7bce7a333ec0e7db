"""The report's account of what was done, in three sections.

The disclosure is for a client, and holds what the ICC/ESOMAR code and AAPOR ask to have disclosed
of synthetic data. The calls and the procedure are for a researcher.
"""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from statistics import median

from ...adapters import Request
from ..analysis.analysis import Analysis
from ..analysis.bases import Headcount
from ..analysis.methods.cautions import width_text
from ..analysis.rows import Result, Usage
from ..asking import ASKS_PER_PERSONA
from ..reference import CREDIT
from ..run.accounts import InvalidReplies
from ..settings.data import MAIN, REFERENCE
from ..study import Procedure, Study
from ..survey import Personas, Question, Sample
from ..survey.survey import Fieldwork
from ..text import dollars, listed, scale_range
from .brief import Brief, at_random, base
from .document import Block, Statement, TableBlock, TableCell, Text, gist, need
from .figures import share

_MOST_DISCLOSED_PROMPT, _MOST_PROMPT = 1500, 6000
_NOT_RECORDED = "Not recorded: the model's answers were supplied as a file."
_ORDER = (
    *("What these figures are", "Sponsor", "Funder", "Researcher", "Population"),
    *("What the AI did", "Human oversight", "Model and version", "Dates", "Personas"),
    *("Human data behind the margins", "When people were asked", "How people were asked"),
    *("How people were recruited", "Weighting", "Sample sizes and precision"),
    *("Processing and checks", "Method", "Limits", "Prompt"),
)
"""The order in which a reader meets the disclosure's paragraphs."""
_PAPER = (
    "Huang, C., Wu, Y. and Wang, K. How Many Human Survey Respondents is a Large Language Model "
    "Worth? An Uncertainty Quantification Perspective. arXiv:2502.17773."
)


# The disclosure


def statement(brief: Brief) -> Iterator[Block]:
    """Show the disclosure, and after it the whole of what was asked."""
    paragraphs = disclosure(brief)
    yield Statement(sorted(paragraphs, key=lambda paragraph: _ORDER.index(paragraph[0])))
    targets = {question.id for question in brief.design.targets}
    past = [question for question in brief.design.survey.calibration if question.id not in targets]
    if brief.design.targets:
        yield TableBlock.of(None, "Every question's wording", map(wording, brief.design.targets))
    if past:
        yield TableBlock.of(None, "The past questions' wording", map(wording, past), folded=True)
    prompts = dict.fromkeys(_whole_prompt(brief, procedure)[1] for procedure in _procedures(brief))
    if cut := [[prompt] for prompt in prompts if len(prompt) > _MOST_DISCLOSED_PROMPT]:
        yield TableBlock(None, "The prompt in full", ["Prompt"], cut, folded=True)


def wording(question: Question) -> dict[str, TableCell]:
    """Return the cells of a table that give all that a question showed, and to whom."""
    options = [
        option + " (not counted)" * (at in question.left_out)
        for at, option in enumerate(question.options)
    ]
    if question.bounds:
        options = [f"from {scale_range(question.bounds)}"]
    count = len(question.pictures)
    pictures = f"[{count} picture{'s' * (count > 1)}]" * bool(count)
    return {
        "ID": question.id,
        "Shown first": " ".join(filter(None, [question.context, pictures])) or None,
        "Question": question.text,
        "Answers": f"{question.kind.name.capitalize()}: {' · '.join(options)}",
        "Asked only of": base(question) or None,
    }


def disclosure(brief: Brief) -> list[tuple[str, str]]:
    """Return the disclosure's paragraphs, each as a label and its text, in the workbook's order."""
    procedures, told = _procedures(brief), brief.told
    paragraphs = {
        "What these figures are": _nature(brief),
        "Population": _sentence(brief.population),
        "Model and version": [_model(brief, p) for p in procedures]
        or f"{brief.result.model}. Its maker and version are not recorded.",
        "Dates": [*_dates(brief, procedures), f"Reported on {datetime.now(UTC):%Y-%m-%d}."],
        "Personas": _personas(brief, procedures),
        "Human data behind the margins": list(_humans(brief)),
        "Method": _method(brief),
        "Limits": [*_limits(brief), *brief.warnings],
        "Prompt": "\n\n".join(dict.fromkeys(_prompt(brief, p) for p in procedures))
        or _NOT_RECORDED,
        "Sponsor": _sentence(told.sponsor),
        "Funder": _sentence(told.funder),
        "Researcher": _sentence(told.researcher),
        "What the AI did": _role(brief),
        "Human oversight": _sentence(told.oversight),
        "When people were asked": _fieldwork(brief, lambda own: own.dates),
        "How people were asked": _fieldwork(brief, lambda own: own.mode),
        "How people were recruited": _fieldwork(brief, lambda own: own.recruitment),
        "Weighting": _fieldwork(brief, lambda own: own.weighting),
        "Sample sizes and precision": list(_precision(brief)),
        "Processing and checks": list(_processing(brief)),
    }
    return [(label, t if isinstance(t, str) else " ".join(t)) for label, t in paragraphs.items()]


def _procedures(brief: Brief) -> list[Procedure]:
    every = brief.study.procedures if brief.study else ()
    return [own for own in every if own.name in brief.models]


def _sentence(text: str | None) -> str:
    text = (text or "").strip() or "Not stated"
    return text if text.endswith((".", "!", "?", "。")) else f"{text}."


def _role(brief: Brief) -> str:
    if at_random(brief.shown):
        return "Nothing. The answers were picked at random, in place of a model's."
    return (
        "It gave the simulated answers. Code computed the estimates and the margins from them, and "
        "wrote this report's findings."
    )


def _samples(brief: Brief) -> list[tuple[str, Sample]]:
    """Return each set of people behind the margins, with its name."""
    shown = brief.design.survey
    if brief.study and brief.study.several:
        past = [(one.name, one.survey.past) for one in brief.study.surveys]
    else:
        past = [("Past surveys", shown.past)]
    pilot = [("The pilot", shown.pilot)] if shown.pilot else []
    return [(name, sample) for name, sample in (*past, *pilot) if sample.answers]


def _fieldwork(brief: Brief, fact: Callable[[Fieldwork], str | None]) -> str:
    """Return one fact about each set of people, naming the sets only where it differs."""
    names = defaultdict(list)
    for name, sample in _samples(brief):
        names[_sentence(fact(sample.fieldwork))].append(name)
    if len(names) > 1:
        return " ".join(f"{', '.join(own)}: {text}" for text, own in names.items())
    text = next(iter(names), "This study has no answers from people.")
    return text[0].upper() + text[1:]


def _precision(brief: Brief) -> Iterator[str]:
    for name, sample in _samples(brief):
        if count := Headcount.of(sample.answers.values()):
            yield (
                f"{name}: {count.unweighted:,.0f} people answered the median question, which is an "
                f"effective sample of {count.effective:,.0f}."
            )
    yield "Simulated answers are not people, and are never counted as a sample."
    if any(row.margin_from for row in brief.estimates):
        yield "An estimate's margin (±) stands beside it."


def _processing(brief: Brief) -> Iterator[str]:
    if _samples(brief):
        yield "Every human answer was checked against its question's options or range."
    yield "Empty answers, and options marked as not counted, are left out of every figure."
    if brief.study:
        yield "A reply of the model's that held no valid answer was set aside, and never guessed."
    yield "Checks of the people themselves, such as for inattention or duplicates: Not stated."


def _uses_pilot(brief: Brief) -> bool:
    return any(row.pilot_size for row in brief.estimates)


def _nature(brief: Brief) -> str:
    source = "with random answers" if at_random(brief.shown) else "by an AI language model"
    if _uses_pilot(brief):
        return (
            f"Synthetic data. They are estimates simulated {source} and combined "
            f"{'in part ' * brief.shown.mixed}with a small human pilot. They are not the answers "
            f"of a full survey of people."
        )
    return (
        f"Synthetic data. They are estimates simulated {source}. They are not the "
        "answers of any people, and must not be reported as a poll."
    )


def _model(brief: Brief, procedure: Procedure) -> str:
    """Return which model and version a procedure asked, with any API key redacted."""
    [used] = (used for used in brief.usage if used.model == procedure.name)
    facts = [f"asked through the {procedure.settings.adapter} adapter"]
    if asked := procedure.spec.get("model.model"):
        facts.insert(0, f"the model {asked}")
    if (temperature := procedure.spec.get("model.temperature")) is not None:
        facts.append(f"at temperature {temperature}")
    reported = f"version {', '.join(used.versions)}" if used.versions else "no version"
    given = "answers to single questions" if procedure.prompter.together else "replies"
    return procedure.adapter.redact(
        f"{procedure.name}: {', '.join(facts)}. It reported {reported}, and gave "
        f"{used.replies:,} {given}, of which {used.invalid:,} were invalid and not used."
    )


def _dates(brief: Brief, procedures: list[Procedure]) -> Iterator[str]:
    dates = brief.standing.dates if brief.standing else {}
    if days := sorted({day for own in procedures for day in dates.get(own.name, ())}):
        when = f"from {days[0]} to {days[-1]}" if days[1:] else f"on {days[0]}"
        yield f"The model was asked {when}."
    else:
        yield "When the model was asked is not recorded."


def _personas(brief: Brief, procedures: list[Procedure]) -> str:
    if all(result.stated for result in brief.shown.results):
        return "Not used. The model stated the percentage of the population giving each answer."
    if not brief.study:
        return _NOT_RECORDED
    panel = any(procedure.prompter.panel for procedure in procedures)
    return _about_personas(brief.study.personas) + " The same ones answered every question." * panel


def _about_personas(personas: Personas) -> str:
    if not personas.columns:
        return "The model was shown no persona."
    return (
        f"For each answer, a persona was drawn with replacement"
        f"{' and by weight' if personas.weights else ''} from a pool of {len(personas.rows):,}, "
        f"described by {listed(personas.columns, most=20)}."
    )


def _humans(brief: Brief) -> Iterator[str]:
    """Yield sentences on the human answers that the margins rest on."""
    survey = brief.design.survey
    if survey.humans:
        several = bool(brief.design.name)
        names = (q.source or q.survey * several for q in survey.calibration)
        sources = list(dict.fromkeys(filter(None, names)))
        origin = f", from {listed(sources, most=10)}" if sources else ""
        yield f"Past surveys: {_sample(survey.past)}{origin}."
    if survey.pilot and not survey.pilot.answers:
        yield "None yet, since nobody has answered the pilot."
    elif survey.pilot:
        yield f"A pilot: {_sample(survey.pilot)}."
    rests_on = _sources(brief)
    if "reference" in rests_on and (public := brief.design.public):
        yield (
            f"Public surveys of {public.population}: {_sample(public.past)}. "
            f"Margins that are borrowed from them are indicative. {CREDIT}"
        )
    if rests_on == {None}:
        yield "None of the figures has a margin, so all are unchecked."
    elif brief.shown.mixed:
        yield "Each figure says which of them its margin rests on."
    elif survey.humans and survey.pilot and "reference" not in rests_on:
        yield f"The margins shown rest on the {'pilot' if _uses_pilot(brief) else 'past surveys'}."


def _sources(brief: Brief) -> set[str | None]:
    """Return where the margins of the results shown come from. None stands for no margin."""
    return {result.margin_from for result in brief.shown.results}


def _sample(sample: Sample) -> str:
    size = median([humans.effective_size for humans in sample.answers.values()] or [0])
    return (
        f"{len(sample.answers):,} questions, with a median effective sample of {size:,.0f} people"
    )


def _method(brief: Brief) -> str:
    if _sources(brief) == {None}:
        return (
            f"simworth {version('simworth')} asked the model, and did not check its answers "
            f"against any people's. No figure was adjusted by hand. {brief.trust}"
        )
    methods = " or the ".join(dict.fromkeys(result.method for result in brief.shown.results))
    return (
        f"The model's errors were measured against those people's answers, by the "
        f"{methods} method of simworth {version('simworth')}, and set the margins. No "
        f"figure was adjusted by hand. {brief.trust}"
    )


def _limits(brief: Brief) -> Iterator[str]:
    if any(row.margin is None for row in (*brief.estimates, *brief.shown.group_estimates)):
        yield "A figure that is marked unchecked is the model's own, and may be far from people's."
    if _sources(brief) == {None}:
        return
    yield (
        "A margin allows for the model's error on average over many questions, not on each one, "
        "and is no margin of sampling error."
    )
    yield "It does not allow for any bias in the human data."
    if brief.shown.mixed or not _uses_pilot(brief):
        yield "It may fail on a topic unlike the past questions, or where opinion has since moved."
    if brief.crosstabs:
        yield "A model can stereotype groups, so rely only on the gaps that are marked."


def _first_request(procedure: Procedure, question: Question, among: Sequence[Question]) -> Request:
    """Return the first request that asks a question, which may show others of `among` too."""
    others = [one.seen_from(MAIN) for one in among] if procedure.prompter.together else []
    return procedure.prompter.example(question.seen_from(MAIN), others).request


def _whole_prompt(brief: Brief, procedure: Procedure) -> tuple[Request, str]:
    question = next(iter(brief.design.targets or brief.design.survey.questions))
    request = _first_request(procedure, question, brief.design.survey.fielded)
    return request, (f"[system] {request.system}\n" if request.system else "") + request.printed


def _prompt(brief: Brief, procedure: Procedure) -> str:
    request, whole = _whole_prompt(brief, procedure)
    asked = "questionnaire was asked in one call," if request.parts else "question was asked"
    shown = gist(whole, _MOST_DISCLOSED_PROMPT)
    if shown != whole:  # The halves of two short lines would read as one option that nobody saw.
        shown = re.sub(r"(\n.{0,80})? … (.{0,80}\n)?", "\n…\n", shown, count=1)
    return f"Each {asked} in this form:\n{shown}"


# Calls, cost and invalid replies


def spending(brief: Brief) -> Iterator[Block]:
    """Show what a study asked for and paid, and which replies held no answer."""
    study, standing = brief.study, brief.standing
    if study is None or standing is None:
        yield need("Recorded answers say nothing about calls. This needs a study that was run.")
        return
    usage = standing.usage
    for used in usage:
        if used.calls_saved:
            budget = study.calibration.budget
            saved = used.calls_saved / (budget * len(study.survey.humans))
            yield Text(
                f"Stopping saved {used.model} {used.calls_saved:,} calls, {saved:.0%} of the "
                f"budget of {budget:,} a question."
            )
    yield TableBlock.of("calls", "Calls and cost", map(_calls, usage))
    if any(used.invalid for used in usage):
        yield from _invalid(standing.invalid, personas=_has_personas(study))
    elif any(used.replies for used in usage):
        yield Text("No reply was invalid.")


def _calls(used: Usage) -> dict[str, TableCell]:
    return {
        "model": used.model,
        "draws": used.draws,
        "replies": used.replies,
        "invalid": used.invalid,
        "personas replaced": used.personas_replaced,
        "calls saved": used.calls_saved,
        "input tokens": used.input_tokens,
        "output tokens": used.output_tokens,
        "cost": dollars(used.cost),
        "unconfirmed": dollars(used.unconfirmed_cost),
    }


def _invalid(models: Mapping[str, InvalidReplies], *, personas: bool) -> Iterator[Block]:
    """Show the share of invalid first replies for each question and each kind of persona."""
    questions: list[tuple[tuple[TableCell, ...], int, int]] = []
    attributes: list[tuple[tuple[TableCell, ...], int, int]] = []
    for model, (by_question, by_attribute) in models.items():
        questions += (((model, q.id, q.text), *pair) for q, pair in by_question.items() if pair[0])
        attributes += (((model, *group), *pair) for group, pair in by_attribute.items())
    yield Text(
        "A persona whose replies stay invalid is replaced, so a group with many is "
        "under-represented. The tables count each persona's first reply to a draw."
        if personas
        else "The table counts the first reply to each question."
    )
    for by, columns, entries in (
        ("question", ("question", "text"), questions),
        ("attribute", ("attribute", "value"), attributes),
    ):
        entries.sort(key=lambda entry: (-entry[1] / entry[2], -entry[2]))
        header = ("model", *columns, "invalid", "first replies", "share")
        rows = [(*names, bad, given, share(bad / given)) for names, bad, given in entries]
        if rows:
            yield TableBlock(f"invalid-by-{by}", f"Invalid replies by {by}", header, rows)


# The procedure


def methodology(brief: Brief) -> Iterator[Block]:
    """Show a methods paragraph, the settings, each model's first prompt and the notes."""
    study, analysis, results = brief.study, brief.analysis, brief.results
    questions = [q for q in analysis.estimators[0].outline.questions if q.survey != REFERENCE]
    alpha = analysis.design.alphas[0]
    yield Text("Methods paragraph", "heading")
    sentences = [*_data(analysis), *_simulation(study, brief.usage)]
    sentences += analysis.procedures()
    if left_out := {q.options[at] for q in questions for at in q.left_out}:
        labels = listed(sorted(left_out), most=4)
        sentences.insert(1, f"Answers of {labels} counted for neither humans nor models.")
    findings = [
        _finding(result) for result in results.results if result.draws and result.alpha == alpha
    ]
    if findings:
        software = f"The analysis used simworth {version('simworth')}."
        yield Text(" ".join([*sentences, *findings, software]))
    else:
        yield need("This needs at least one model whose calibration is finished.")
    yield Text(_PAPER)

    yield Text("Settings", "heading")
    rows = [(owner, key, _value(v)) for owner, key, v in analysis.settings_in_force()]
    if study:
        rows += (("data", key, _value(getattr(v, "name", v))) for key, v in study.data if v)
        for procedure in study.procedures:
            facts = procedure.spec | {"fingerprint": procedure.fingerprint}
            rows += (
                (procedure.name, key.removeprefix("model."), procedure.adapter.redact(_value(v)))
                for key, v in facts.items()
                if v is not None
            )
    yield TableBlock(
        "settings", "All that shaped the result", ("of", "key", "value"), rows, folded=True
    )
    for procedure in study.procedures if study else ():
        request = _first_request(procedure, questions[0], questions)
        yield Text(f"The first prompt of {procedure.name}", "heading")
        system = f"[system] {request.system}\n\n" if request.system else ""
        yield Text(gist(system + request.printed, _MOST_PROMPT), "verbatim")
    if not study:
        yield need("Recorded answers carry no prompt or model settings. Add them to the paragraph.")
    if results.notes:
        yield Text("Notes", "heading")
        yield from map(Text, results.notes)


def _value(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _data(analysis: Analysis) -> Iterator[str]:
    """Yield the methods paragraph's sentences on the human answers."""
    survey = analysis.design.survey
    for sample, verb in ((survey.past, "calibrated on"), (survey.pilot, "piloted")):
        if sample and (sizes := [humans.effective_size for humans in sample.answers.values()]):
            yield (
                f"We {verb} {len(sizes):,} survey questions with human answers (median effective "
                f"sample size {median(sizes):,.0f})."
            )


def _simulation(study: Study | None, usage: Sequence[Usage]) -> Iterator[str]:
    """Yield the methods paragraph's sentences on the models. Recorded answers give none."""
    if study is None:
        return
    names = []
    for procedure, used in zip(study.procedures, usage, strict=True):
        model = ", ".join(used.versions) or procedure.spec.get("model.model")
        names.append(f"{procedure.name} ({model or f'the {procedure.settings.adapter} adapter'})")
    yield f"Answers were simulated with {', '.join(names)}."
    if _has_personas(study):
        yield _about_personas(study.personas)
    if invalid := sum(used.invalid for used in usage):
        rule = f"; a persona was asked up to {ASKS_PER_PERSONA} times and then replaced"
        yield (
            f"Of {sum(used.replies for used in usage):,} replies, {invalid:,} gave no valid "
            f"answer{rule * _has_personas(study)}."
        )


def _has_personas(study: Study) -> bool:
    return not all(procedure.stated for procedure in study.procedures)


def _finding(result: Result) -> str:
    """Return the methods paragraph's sentence on one result."""
    width = partial(width_text, span=result.span, percent=result.percent)
    facts = [] if result.k_hat is None else [result.headline]
    if result.relative_width is not None:
        facts.append(f"the mean width was {width(result.relative_width)}")
        if result.relative_baseline_width is not None:
            facts[-1] += f" ({width(result.relative_baseline_width)} with {result.without_model})"
    return f"For {result.model}, {' and '.join(facts) or 'no margin was set'}."
