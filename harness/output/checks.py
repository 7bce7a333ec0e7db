"""What each model is worth, in the method's own terms."""

from collections.abc import Iterator, Sequence

from ..analysis.methods import METHODS
from ..analysis.rows import Estimate, GroupResult, Result, finite
from .blocks import Block, Cell, Share, Table, Text, share
from .brief import Brief
from .terminal import doubted, meaning, ranking_rows, source_rows


def blocks(brief: Brief) -> Iterator[Block]:
    results = brief.results
    leading = [result for result in results.results if result.alpha == brief.result.alpha]
    several = len({result.method for result in leading}) > 1
    for result in sorted(leading, key=lambda r: (r.relative_width is None, r.relative_width)):
        yield Text(f"{result.model}{f', {result.method}' * several}: {result.headline}", "heading")
        yield Text(" ".join(meaning(result)))
        yield from (Text(warning, "warning") for warning in result.warnings)
    yield from (Text(warning, "warning") for warning in doubted(results.estimates))
    yield from (Text(f"{u.model}: {w}", "warning") for u in brief.usage for w in u.warnings)
    if results.top_estimates:
        yield Text(
            "This section is about the study's own parameter. The percentages among the answers "
            "are top shares, which the same method calibrated apart, from the same replies."
        )
    if any(result.kappa_hat for result in leading):
        yield Text(
            "k-hat counts simulated answers. kappa-hat, k-hat over the dilation, is the paper's "
            "measure of a model's worth in people. It is usually far above the figure given here "
            "and changes with the kind of interval, so compare models by their margin of error."
        )
    yield Table.of("results", "Every model and alpha", map(_figures, results.results))
    if results.groups:
        yield Table.of("groups", "Each group", map(_group, results.groups))
    if results.ranking:
        caption = "Ranking by width, over resamples of the questions"
        yield Table("ranking", caption, *ranking_rows(results.ranking))
    if results.sources:
        caption = "Each past survey, calibrated on the others"
        yield Table("sources", caption, *source_rows(results.sources))


def saved_tables(brief: Brief) -> Iterator[Table]:
    """Every estimate of every model."""
    results = brief.results
    tables: dict[str, tuple[Sequence[Estimate], Sequence[str]]] = {
        "estimates": (results.estimates, ()),
        "group-estimates": (results.group_estimates, ("by", "group")),
        "gap-estimates": (results.gap_estimates, ("by", "group", "versus", "verdict")),
        "pair-estimates": (results.pair_estimates, ("block", "versus", "verdict")),
    }
    for name, (rows, keys) in tables.items():
        if rows:
            yield Table.of(name, name, (_estimate(row, keys) for row in rows))


def _estimate(row: Estimate, more: Sequence[str]) -> dict[str, Cell]:
    keys = ("option", "estimate", "low", "high", "text", "method", "parameter", *more)
    return {
        "model": row.model,
        "alpha": row.alpha,
        "question": row.question_id,
        **{key: getattr(row, key) for key in keys},
        "warnings": " ".join(row.warnings),
    }


def _group(row: GroupResult) -> dict[str, Cell]:
    figures = _figures(row)
    shown = ("model", "method", "alpha", "k-hat", "width, of the scale", "worth in people")
    return {"group": f"{row.by} = {row.group}"} | {key: figures[key] for key in shown}


def _figures(result: Result) -> dict[str, Cell]:
    """Widths in the scale's units only if all questions share one."""
    number = share if result.percent else finite
    proven = result.claim and METHODS[result.method].uses_past
    return {
        "model": result.model,
        "alpha": result.alpha,
        "status": result.status,
        "k-hat": result.k_hat,
        "kappa-hat": result.kappa_hat,
        "width": result.span and number(result.mean_width),
        "no model": result.span and number(result.baseline_width),
        "width, of the scale": share(result.relative_width),
        "no model, of the scale": share(result.relative_baseline_width),
        "worth in people": result.survey_size,
        "proven coverage": Share(result.coverage_bound) if proven else None,
        "method": result.method,
    }
