"""What each model is worth, in the method's own terms."""

from collections.abc import Iterator, Sequence

from ..results.outcomes import Results
from ..results.rows import Result
from ..results.summary import meaning, ranking_rows, source_rows
from .blocks import Block, Cell, Share, Table, Text, share


def blocks(results: Results, leading: Sequence[Result]) -> Iterator[Block]:
    for result in sorted(leading, key=lambda r: (r.relative_width is None, r.relative_width)):
        yield Text(f"{result.model}: {result.headline}", "heading")
        yield Text(" ".join(meaning(result)))
        yield from (Text(warning, "warning") for warning in result.warnings)
    if any(result.kappa_hat for result in leading):
        yield Text(
            "k-hat counts simulated answers. kappa-hat, k-hat over the dilation, is the paper's "
            "measure of a model's worth in people. It is usually far above the figure given here "
            "and changes with the kind of interval, so compare models by their margin of error."
        )
    yield Table.of("results", "Every model and alpha", map(_figures, results.results))
    if results.groups:
        rows = ({"by": g.by, "group": g.group} | _figures(g) for g in results.groups)
        yield Table.of("groups", "Each group", rows)
    if results.ranking:
        caption = "Ranking by width, over resamples of the questions"
        yield Table("ranking", caption, *ranking_rows(results.ranking))
    if results.sources:
        caption = "Each past survey, calibrated on the others"
        yield Table("sources", caption, *source_rows(results.sources))


def _figures(result: Result) -> dict[str, Cell]:
    """Widths in the scale's units only if all questions share one."""
    return {
        "model": result.model,
        "alpha": result.alpha,
        "status": result.status,
        "k-hat": result.k_hat,
        "kappa-hat": result.kappa_hat,
        "width": result.span and result.mean_width,
        "no model": result.span and result.baseline_width,
        "width, of the scale": share(result.relative_width),
        "no model, of the scale": share(result.relative_baseline_width),
        "worth in people": result.survey_size,
        "proven coverage": Share(result.coverage_bound) if result.claim else None,
        "method": result.method,
    }
