"""Exactly what was done, and a paragraph that says so in a paper."""

import json
from collections.abc import Iterator, Sequence
from functools import partial
from importlib.metadata import version
from statistics import median

from ..prompts import ASKS_PER_PERSONA
from ..results.calibration import Analysis
from ..results.cautions import width_text
from ..results.rows import Result, Results, Usage
from ..results.summary import headline
from ..study import CalibrationSettings, Study
from ..tables.findings import listed
from .blocks import Block, Table, Text, need

_PAPER = (
    "Huang, C., Wu, Y. and Wang, K. How Many Human Survey Respondents is a Large Language Model "
    "Worth? An Uncertainty Quantification Perspective. arXiv:2502.17773."
)
_INTERVAL_NAMES = {
    "bernstein": "empirical Bernstein",
    "hoeffding": "Hoeffding",
    "kl": "Kullback-Leibler",
    "clt": "normal",
}


def blocks(
    study: Study | None,
    analysis: Analysis,
    results: Results,
    leading: Sequence[Result],
    usage: Sequence[Usage],
) -> Iterator[Block]:
    settings = analysis.settings
    yield Text("Methods paragraph", "heading")
    sentences = [_data(analysis), *_simulation(study, usage), _method(analysis)]
    if left_out := {q.options[at] for q in analysis.measure.questions for at in q.left_out}:
        labels = listed(sorted(left_out), most=4)
        sentences.insert(1, f"Answers of {labels} counted for neither humans nor models.")
    findings = [_finding(result, analysis) for result in leading if result.draws]
    if findings:
        software = f"The analysis used simworth {version('simworth')}."
        yield Text(" ".join([*sentences, *findings, software]))
    else:
        yield need("This needs at least one model whose calibration is finished.")
    yield Text(_PAPER)

    yield Text("Settings", "heading")
    rows = [("calibration", key, _value(v)) for key, v in _in_force(settings, study).items()]
    if study:
        rows += (("data", key, _value(getattr(v, "name", v))) for key, v in study.data if v)
        for procedure in study.procedures:
            facts = procedure.spec | {"fingerprint": procedure.fingerprint}
            rows += (
                (procedure.name, key.removeprefix("model."), procedure.adapter.redact(_value(v)))
                for key, v in facts.items()
                if v is not None
            )
    yield Table("settings", "All that shaped the result", ("of", "key", "value"), rows)
    for procedure in study.procedures if study else ():
        request = procedure.prompter.ask(analysis.measure.questions[0], 0).request
        yield Text(f"The first prompt of {procedure.name}", "heading")
        system = f"[system] {request.system}\n\n" if request.system else ""
        yield Text(system + request.prompt, "verbatim")
    if not study:
        yield need("Recorded answers carry no prompt or model settings. Add them to the paragraph.")
    if results.notes:
        yield Text("Notes", "heading")
        yield from map(Text, results.notes)


def _value(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _in_force(settings: CalibrationSettings, study: Study | None) -> dict[str, object]:
    """Without the keys that this method does not read."""
    unread = {
        "simple": {"gamma", "draws", "combine"},
        "general": {"draws", "combine"},
        "debiased": {"interval", "dilation", "gamma", "budget", "stop"},
    }[settings.method]
    if settings.parameter != "quantile":
        unread.add("quantile")
    if study is None:
        unread |= {"stop", "budget"} - settings.model_fields_set
    return settings.model_dump(exclude=unread)


def _data(analysis: Analysis) -> str:
    sizes = [humans.effective_size for humans in analysis.evidence.survey.humans.values()]
    return (
        f"We calibrated on {len(sizes):,} survey questions with human answers (median effective "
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
    if study.personas.columns:
        yield (
            f"For each answer, a persona was drawn with replacement"
            f"{' and by weight' if study.personas.weights else ''} from a pool of "
            f"{len(study.personas.rows):,}, described by {', '.join(study.personas.columns)}."
        )
    if invalid := sum(used.invalid for used in usage):
        yield (
            f"Of {sum(used.replies for used in usage):,} replies, {invalid:,} gave no valid "
            f"answer; a persona was asked up to {ASKS_PER_PERSONA} times and then replaced."
        )


def _method(analysis: Analysis) -> str:
    settings, quantity = analysis.settings, analysis.measure.quantity
    alpha = settings.alpha[0]
    if settings.method == "debiased":
        return (
            f"We regressed each question's human mean on the mean of {settings.draws} simulated "
            "answers, and formed full conformal prediction intervals that allow for the humans' "
            f"sampling error, at alpha = {alpha:g}. This extends Huang, Wu and Wang "
            "(arXiv:2502.17773), and is not their method."
        )
    criterion = settings.criterion(alpha)
    target = f"the human {quantity}"
    if settings.method == "general":
        target = f"the {100 * settings.gamma:g}% confidence set for {target}"
    return (
        f"Following the {settings.method} method of Huang, Wu and Wang (arXiv:2502.17773), we "
        f"formed {_INTERVAL_NAMES[settings.interval]} intervals (alpha = {alpha:g}, dilation "
        f"{settings.dilation:g}) from the first k simulated answers to each question, and took as "
        f"k-hat the last k before they failed to contain {target} on more than "
        f"{100 * float(criterion.threshold):g}% of the questions."
    )


def _finding(result: Result, analysis: Analysis) -> str:
    width = partial(width_text, span=analysis.measure.common_span)
    facts = [] if result.method == "debiased" else [headline(result)]
    if result.relative_width is not None:
        facts.append(f"the mean width was {width(result.relative_width)}")
        if result.relative_baseline_width is not None:
            facts[-1] += f" ({width(result.relative_baseline_width)} with no model)"
    return f"For {result.model}, {' and '.join(facts)}."
