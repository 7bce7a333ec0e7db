"""An evaluation for the terminal."""

from collections.abc import Iterator, Sequence

from ..analysis.contents import EvaluationTables
from ..analysis.rows import GapHeldOut, GroupHeldOut, HeldOut, PairsHeldOut, ReplayedPilots
from ..text import printable, table, wrapped
from .figures import figure, percentage
from .summary import each_once, keyed, ranking_rows, source_rows


def summarise_evaluation(evaluation: EvaluationTables) -> str:
    parts = list(_held_out(evaluation)) if evaluation.results else []
    if evaluation.pilots:
        parts += _pilots(evaluation.pilots)
    if evaluation.sources:
        parts.append(table(*source_rows(evaluation.sources)))
    if evaluation.ranking:
        parts.append(table(*ranking_rows(evaluation.ranking)))
    parts += _warnings(evaluation)
    parts += (wrapped(f"Note: {note}") for note in evaluation.notes)
    return printable("\n\n".join(parts))


def _warnings(evaluation: EvaluationTables) -> Iterator[str]:
    said = {warning for row in evaluation.results for warning in row.warnings}
    everyone: list[HeldOut | ReplayedPilots] = [*evaluation.results, *evaluation.pilots]
    yield from each_once(
        (row.model, f"alpha {row.alpha:g}", warning) for row in everyone for warning in row.warnings
    )
    yield from each_once(
        (row.model, _whom(row), warning)
        for row in (*evaluation.groups, *evaluation.gaps, *evaluation.pairs)
        for warning in row.warnings
        if warning not in said
    )


def _held_out(evaluation: EvaluationTables) -> Iterator[str]:
    first, rows = evaluation.results[0], (*evaluation.results, *evaluation.random)
    methods = "; ".join(dict.fromkeys(f"{row.method}, {row.interval}" for row in rows))
    yield wrapped(
        f"Means ± standard errors over {first.splits} splits, each calibrated on {first.questions} "
        f"questions and tested on the rest ({methods}). `{rows[-1].model}` picks its answers at "
        "random."
    )
    if any(row.span is None for row in rows):
        yield "The questions' scales differ, so widths are shares of each scale."
    if any(row.stated and row.dilation for row in rows):
        yield "From stated shares, k-hat counts pseudo-draws. It is no sample size."
    of = ["of"] * (len({row.parameter for row in rows}) > 1)
    yield _columns(rows, *of, "k-hat", "kappa-hat", "width", "no model", "missed", "proxy")
    yield _columns(rows, *of, "oracle k", "error p95", "chi-square", "KL", "survey size", "proven")
    if evaluation.sweep:
        yield _columns(evaluation.sweep, "dilation", "k-hat", "kappa-hat", "width", "proxy")
    if details := (*evaluation.groups, *evaluation.gaps, *evaluation.pairs):
        yield _columns(details, "for", "k-hat", "width", "no model", "missed", "called")


def _pilots(rows: Sequence[ReplayedPilots]) -> Iterator[str]:
    yield wrapped(
        f"Means over {rows[0].pilots:,} pilots drawn from the past humans, on "
        f"{rows[0].questions:,} questions, and scored against the other respondents. Widths are "
        "shares of each scale."
    )
    lines = (
        (
            row.model,
            f"{row.alpha:g}",
            f"{row.pilot_size:,}",
            percentage(row.relative_width),
            percentage(row.relative_pilot_width),
            _rate(row.miss_rate, row.miss_rate_se),
        )
        for row in rows
    )
    yield table(["model", "alpha", "people", "width", "pilot alone", "missed"], lines)


def _cells(row: HeldOut) -> dict[str, str]:
    bound = "-" if row.k_at_least is None else f">= {figure(row.k_at_least)}"
    width, baseline = figure(row.mean_width, row.mean_width_se), figure(row.baseline_width)
    if row.span is None:
        width, baseline = percentage(row.relative_width), percentage(row.relative_baseline_width)
    elif row.percent:
        width, baseline = percentage(row.mean_width), percentage(row.baseline_width)
    return {
        "of": row.parameter,
        "for": _whom(row),
        "dilation": figure(row.dilation),
        "k-hat": bound if row.k_hat is None else figure(row.k_hat, row.k_hat_se),
        "kappa-hat": figure(row.kappa_hat, row.kappa_hat_se),
        "width": width,
        "no model": baseline,
        "missed": _rate(row.miss_rate, row.miss_rate_se),
        "called": percentage(row.called) if isinstance(row, GapHeldOut | PairsHeldOut) else "-",
        "proxy": _rate(row.miscoverage_proxy, row.miscoverage_proxy_se),
        "oracle k": figure(row.oracle_k, row.oracle_k_se),
        "error p95": figure(row.sharpness_p95),
        "chi-square": figure(row.chi_square),
        "KL": figure(row.kl),
        "survey size": figure(row.survey_size),
        "proven": percentage(row.coverage_bound),
    }


def _rate(share: float | None, error: float | None) -> str:
    return percentage(share) + (f" ± {100 * error:.1f}" if share and error else "")


def _whom(row: HeldOut) -> str:
    if isinstance(row, GapHeldOut):
        return f"{row.by} = {row.group} less {row.versus}"
    return f"{row.by} = {row.group}" if isinstance(row, GroupHeldOut) else "pairs"


def _columns(rows: Sequence[HeldOut], *names: str) -> str:
    cells = list(map(_cells, rows))
    shown = [name for name in names if any(row[name] != "-" for row in cells)]
    lines = [(row, [own[name] for name in shown]) for row, own in zip(rows, cells, strict=True)]
    return table(*keyed(shown, lines))
