"""Exactly what was done, and a paragraph that says so in a paper."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import version
from statistics import median

from ..analysis.analysis import Analysis
from ..analysis.methods.cautions import width_text
from ..analysis.rows import Result, Usage
from ..asking import ASKS_PER_PERSONA
from ..study import Study
from ..text import listed
from .blocks import Block, Table, Text, gist, need
from .brief import Brief
from .disclosure import about_personas

_MOST_PROMPT = 6000
_PAPER = (
    "Huang, C., Wu, Y. and Wang, K. How Many Human Survey Respondents is a Large Language Model "
    "Worth? An Uncertainty Quantification Perspective. arXiv:2502.17773."
)


def blocks(brief: Brief) -> Iterator[Block]:
    study, analysis, results = brief.study, brief.analysis, brief.results
    questions, alpha = analysis.estimators[0].outline.questions, analysis.design.alphas[0]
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
    yield Table("settings", "All that shaped the result", ("of", "key", "value"), rows, folded=True)
    for procedure in study.procedures if study else ():
        request = procedure.prompter.ask(questions[0], 0).request
        yield Text(f"The first prompt of {procedure.name}", "heading")
        system = f"[system] {request.system}\n\n" if request.system else ""
        yield Text(gist(system + request.prompt, _MOST_PROMPT), "verbatim")
    if not study:
        yield need("Recorded answers carry no prompt or model settings. Add them to the paragraph.")
    if results.notes:
        yield Text("Notes", "heading")
        yield from map(Text, results.notes)


def _value(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _data(analysis: Analysis) -> Iterator[str]:
    survey = analysis.design.survey
    for sample, verb in ((survey.past, "calibrated on"), (survey.pilot, "piloted")):
        if sample and (sizes := [humans.effective_size for humans in sample.answers.values()]):
            yield (
                f"We {verb} {len(sizes):,} survey questions with human answers (median effective "
                f"sample size {median(sizes):,.0f})."
            )


def _simulation(study: Study | None, usage: Sequence[Usage]) -> Iterator[str]:
    if study is None:
        return
    names = []
    for procedure, used in zip(study.procedures, usage, strict=True):
        model = ", ".join(used.versions) or procedure.spec.get("model.model")
        names.append(f"{procedure.name} ({model or f'the {procedure.settings.adapter} adapter'})")
    yield f"Answers were simulated with {', '.join(names)}."
    if not all(procedure.stated for procedure in study.procedures):
        yield about_personas(study.personas)
    if invalid := sum(used.invalid for used in usage):
        yield (
            f"Of {sum(used.replies for used in usage):,} replies, {invalid:,} gave no valid "
            f"answer; a persona was asked up to {ASKS_PER_PERSONA} times and then replaced."
        )


def _finding(result: Result) -> str:
    width = partial(width_text, span=result.span, percent=result.percent)
    facts = [] if result.k_hat is None else [result.headline]
    if result.relative_width is not None:
        facts.append(f"the mean width was {width(result.relative_width)}")
        if result.relative_baseline_width is not None:
            facts[-1] += f" ({width(result.relative_baseline_width)} with {result.without_model})"
    return f"For {result.model}, {' and '.join(facts)}."
