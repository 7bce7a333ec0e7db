"""Results in plain words."""

import math
import textwrap
from collections.abc import Sequence

from ...selection import Status
from ..text import dollars, printable, table
from .rows import Estimate, Evaluation, HeldOut, Rank, Result, Results, Usage


def summarise(results: Results) -> str:
    parts = [
        _section(
            f"{r.model}, alpha {r.alpha:g}: {headline(r)} ({r.status})", _meaning(r), r.warnings
        )
        for r in results.results
    ]
    if results.ranking:
        parts.append(_ranking(results.ranking))
    if results.estimates:
        parts.append(_estimates(results.estimates))
    parts += map(_usage_summary, results.usage)
    parts += (_wrap(f"Note: {note}") for note in results.notes)
    return printable("\n\n".join(parts))


def summarise_evaluation(evaluation: Evaluation) -> str:
    first, rows = evaluation.results[0], (*evaluation.results, *evaluation.random)
    parts = [
        _wrap(
            f"Means ± standard errors over {first.splits} splits, each calibrated on "
            f"{first.questions} questions and tested on the rest ({first.method}, "
            f"{first.interval}). `random` picks its answers at random."
        ),
        _columns(rows, "k-hat", "kappa-hat", "width", "no model", "missed", "proxy"),
        _columns(rows, "oracle k", "error p95", "chi-square", "KL", "survey size", "proven"),
    ]
    if evaluation.sweep:
        parts.append(_columns(evaluation.sweep, "dilation", "k-hat", "kappa-hat", "width", "proxy"))
    if evaluation.ranking:
        parts.append(_ranking(evaluation.ranking))
    parts += (
        _wrap(f"Warning: {row.model}, alpha {row.alpha:g}: {warning}")
        for row in evaluation.results
        for warning in row.warnings
    )
    parts += (_wrap(f"Note: {note}") for note in evaluation.notes)
    return printable("\n\n".join(parts))


def figure(value: float | None, error: float | None = None) -> str:
    if value is None:
        return "-"
    text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{text} ± {float(f'{error:.1g}'):g}" if error else text


def _held_out_cells(row: HeldOut) -> dict[str, str]:
    bound = "-" if row.k_at_least is None else f">= {figure(row.k_at_least)}"
    return {
        "dilation": figure(row.dilation),
        "k-hat": bound if row.k_hat is None else figure(row.k_hat, row.k_hat_se),
        "kappa-hat": figure(row.kappa_hat, row.kappa_hat_se),
        "width": figure(row.mean_width, row.mean_width_se),
        "no model": figure(row.baseline_width),
        "missed": figure(row.miss_rate, row.miss_rate_se),
        "proxy": figure(row.miscoverage_proxy, row.miscoverage_proxy_se),
        "oracle k": figure(row.oracle_k, row.oracle_k_se),
        "error p95": figure(row.sharpness_p95),
        "chi-square": figure(row.chi_square),
        "KL": figure(row.kl),
        "survey size": figure(row.survey_size),
        "proven": figure(row.coverage_bound),
    }


def _columns(rows: Sequence[HeldOut], *names: str) -> str:
    cells = list(map(_held_out_cells, rows))
    shown = [name for name in names if any(row[name] != "-" for row in cells)]
    lines = (
        (row.model, f"{row.alpha:g}", *map(known.__getitem__, shown))
        for row, known in zip(rows, cells, strict=True)
    )
    return table(("model", "alpha", *shown), lines)


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(
        text,
        96,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _section(title: str, sentences: Sequence[str], warnings: Sequence[str]) -> str:
    paragraphs = [" ".join(sentences), *(f"Warning: {warning}" for warning in warnings)]
    return "\n".join([title, *(_wrap(paragraph, "  ") for paragraph in paragraphs)])


def headline(result: Result) -> str:
    if result.method == "debiased":
        return f"debiased from {result.draws} draws" if result.draws else "draws are missing"
    if result.status == Status.INCOMPLETE:
        return "k-hat is not decided yet"
    return (
        f"k-hat {'is at least' if result.status == Status.BUDGET_LIMITED else '='} {result.k_hat}"
    )


def trust(result: Result) -> str:
    """How far the result's intervals can be trusted."""
    like = f"{100 * (1 - result.alpha):g}% of questions like these {result.questions}"
    if result.method == "debiased":
        return (
            "The intervals correct the model's systematic error, and cover the human mean on at "
            f"least {like}."
        )
    covers = (
        f"Intervals from {result.k_hat} simulated answers still cover the human value on about "
        f"{like} (proven: at least {math.floor(100 * result.coverage_bound)}%)."
    )
    return {
        Status.SELECTED: f"{covers} More answers would only narrow them around the model's own "
        "error.",
        Status.BUDGET_LIMITED: f"{covers} The budget ended before they began to miss; raise it "
        "to go further.",
        Status.UNINFORMATIVE: "Even three simulated answers miss too often, so the interval is "
        "the whole scale.",
        Status.INCOMPLETE: f"It is at least {result.k_at_least}. More draws are needed to "
        "settle it.",
    }[result.status]


def _meaning(result: Result) -> list[str]:
    sentences = [trust(result)]
    if result.mean_width is not None:
        sentences.append(f"Their mean width is {_width(result.mean_width, result.relative_width)}.")
    if result.baseline_width is not None:
        baseline = _width(result.baseline_width, result.relative_baseline_width)
        sentences.append(f"With no model it is {baseline}.")
    if result.survey_size is not None:
        sentences.append(f"A survey of {people(result.survey_size)} has the same margin of error.")
    if result.kappa_hat is not None:
        sentences.append(f"kappa-hat (k-hat over the dilation) is {result.kappa_hat:g}.")
    return sentences


def _width(width: float, relative: float | None) -> str:
    return f"{figure(width)} ({relative:.0%} of the scale)"


def people(size: float) -> str:
    return "about 1 person" if size < 1.5 else f"about {size:,.0f} people"


def ranking_rows(ranking: Sequence[Rank]) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    header = ("rank", "model", "alpha", "width", "behind the best (95% range)", "narrowest in")
    return header, [
        (
            *(str(r.rank), r.model, f"{r.alpha:g}", figure(r.mean_width)),
            "-" if r.rank == 1 else f"{r.gap:.3f} ({r.gap_low:.3f} to {r.gap_high:.3f})",
            f"{'about ' * r.approximate}{r.share_narrowest:.0%} of resamples",
        )
        for r in ranking
    ]


def _ranking(ranking: Sequence[Rank]) -> str:
    return table(*ranking_rows(ranking))


def _estimates(estimates: Sequence[Estimate]) -> str:
    rows = (
        (
            e.model,
            f"{e.alpha:g}",
            e.question_id if e.option is None else f"{e.question_id}: {e.option}",
            f"{e.estimate:.3f}",
            f"{e.low:.3f} to {e.high:.3f}",
        )
        for e in estimates
    )
    return table(("model", "alpha", "question", "estimate", "interval"), rows)


def _usage_summary(usage: Usage) -> str:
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
