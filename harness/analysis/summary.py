"""Results in plain words."""

import textwrap
from collections.abc import Sequence

from ...selection import Status
from ..text import dollars, printable, table
from .results import Estimate, Result, Results, Usage


def summarise(results: Results) -> str:
    parts = [_result(result) for result in results.results]
    if results.estimates:
        parts.append(_estimates(results.estimates))
    parts += map(usage_summary, results.usage)
    parts += (_wrap(f"Note: {note}") for note in results.notes)
    return printable("\n\n".join(parts))


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 96, initial_indent=indent, subsequent_indent=indent)


def _section(title: str, sentences: Sequence[str], warnings: Sequence[str]) -> str:
    paragraphs = [" ".join(sentences), *(f"Warning: {warning}" for warning in warnings)]
    return "\n".join([title, *(_wrap(paragraph, "  ") for paragraph in paragraphs)])


def _result(result: Result) -> str:
    k, level = result.k_at_least, f"{100 * (1 - result.alpha):g}%"
    trust = (
        f"Intervals from {k} simulated answers still cover the human value on about {level} of "
        f"questions like these {result.questions}."
    )
    headline, meaning = {
        Status.SELECTED: (
            f"k-hat = {k}",
            f"{trust} More answers would only narrow them around the model's own error.",
        ),
        Status.BUDGET_LIMITED: (
            f"k-hat is at least {k}",
            f"{trust} The budget ended before they began to miss; raise it to go further.",
        ),
        Status.UNINFORMATIVE: (
            f"k-hat = {k}",
            "Even three simulated answers miss too often, so the interval is the whole scale.",
        ),
        Status.INCOMPLETE: (
            "k-hat is not decided yet",
            f"It is at least {k}. More draws are needed to settle it.",
        ),
    }[result.status]
    sentences = [meaning]
    if result.mean_width is not None:
        sentences.append(f"Their mean width is {result.mean_width:.3g}.")
    if result.kappa_hat is not None:
        sentences.append(f"kappa-hat (k-hat over the dilation) is {result.kappa_hat:g}.")
    title = f"{result.model}, alpha {result.alpha:g}: {headline} ({result.status})"
    return _section(title, sentences, result.warnings)


def _estimates(estimates: Sequence[Estimate]) -> str:
    rows = (
        (
            e.model,
            f"{e.alpha:g}",
            e.question_id,
            f"{e.estimate:.3f}",
            f"{e.low:.3f} to {e.high:.3f}",
        )
        for e in estimates
    )
    return table(("model", "alpha", "question", "estimate", "interval"), rows)


def usage_summary(usage: Usage) -> str:
    sentences = [
        f"{usage.draws:,} draws from {usage.replies:,} stored replies; {usage.invalid:,} were "
        f"invalid and {usage.personas_replaced:,} personas were replaced."
    ]
    if usage.calls_saved:
        sentences.append(f"Stopping saved {usage.calls_saved:,} calls of the full budget.")
    if usage.unneeded:
        sentences.append(f"{usage.unneeded:,} draws made ahead proved unneeded.")
    if usage.cost != 0:
        sentences.append(f"Cost: {dollars(usage.cost)}.")
    if usage.unconfirmed_cost:
        lost = dollars(usage.unconfirmed_cost)
        sentences.append(f"Requests that gave no stored reply may have cost up to {lost} more.")
    summary = _section(f"{usage.model}: calls", sentences, usage.warnings)
    if usage.stopped:
        stopped = f"Stopped early: {usage.stopped}\nRunning it again resumes.".splitlines()
        summary += "".join(f"\n{_wrap(line, '  ')}" for line in stopped)
    return summary
