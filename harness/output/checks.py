"""The sections that show a researcher how the margins were checked, each as a generator of blocks.

They say what each model is worth, where its intervals begin to miss, how its values compare with
the humans' on past questions, and how the leading method did on questions that were held out.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..analysis.diagnostics import Agreement, Lacking, Misses, Narrowing
from ..analysis.evaluation import HeldOutTest
from ..analysis.methods import METHODS
from ..analysis.rows import GroupResult, HeldOut, Result, finite
from .brief import Brief
from .document import (
    Axis,
    Block,
    Chart,
    Curve,
    ErrorBars,
    Gallery,
    GuideLine,
    Histogram,
    Mark,
    Scatter,
    Shading,
    TableBlock,
    TableCell,
    Text,
    chart_name,
    gist,
    height_for,
    need,
)
from .figures import share
from .terminal import NOISE_FLATTERS, doubted, infinite, meaning, ranking_rows, source_rows

_WORST = 5
_ERROR_REACH = 1.96
_HISTOGRAM_BINS = 20
_HELD_OUT_COLUMNS = (
    "model", "alpha", "dilation", "status", "k_hat", "k_hat_se", "kappa_hat", "kappa_hat_se",
    "mean_width", "mean_width_se", "baseline_width", "relative_width", "relative_baseline_width",
    "miss_rate", "miss_rate_se", "miscoverage_proxy", "miscoverage_proxy_se", "oracle_k",
    "sharpness_p95", "chi_square", "kl",
)  # fmt: skip


# What each model is worth


def worth(brief: Brief) -> Iterator[Block]:
    """Show what each model is worth in the method's own terms, with every warning in full."""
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
    yield TableBlock.of("results", "Every model and alpha", map(_figures, results.results))
    if results.groups:
        yield TableBlock.of("groups", "Each group", map(_group, results.groups))
    if results.ranking:
        caption = "Ranking by width, over resamples of the questions"
        yield TableBlock("ranking", caption, *ranking_rows(results.ranking))
    if results.sources:
        caption = "Each past survey, calibrated on the others"
        yield TableBlock("sources", caption, *source_rows(results.sources))


def _group(row: GroupResult) -> dict[str, TableCell]:
    figures = _figures(row)
    shown = ("model", "method", "alpha", "k-hat", "width, of the scale", "worth in people")
    return {"group": f"{row.by} = {row.group}"} | {key: figures[key] for key in shown}


def _figures(result: Result) -> dict[str, TableCell]:
    """Return a result's cells. Widths are in the scale's units only if all questions share one."""
    number = share if result.percent else finite
    bounded = result.claim and result.coverage_bound is not None
    proven = bounded and METHODS[result.method].uses_past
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
        "proven coverage": share(result.coverage_bound) if proven else None,
        "method": result.method,
    }


# Where intervals begin to miss


def misses(brief: Brief) -> Iterator[Block]:
    """Show how the miss rate grows with k. There is nothing to show unless a method has a k-hat."""
    if brief.analysis.misses:
        yield Text(
            "More simulated answers narrow an interval around the model's own value, until it "
            "leaves the humans out. k-hat is the last k before the share of questions missed "
            "first exceeds the threshold."
        )
    rows: list[Sequence[TableCell]] = []
    for number, found in enumerate(brief.analysis.misses, start=1):
        if isinstance(found, Lacking):
            yield need(found.advice)
            continue
        model, curve = found.model, found.curve
        ends = zip(curve.least.tolist(), curve.most.tolist(), strict=True)
        rows += ((model, k, least, most) for k, (least, most) in enumerate(ends, start=1))
        if found.narrowing:
            yield Gallery([_miss_rates(number, found), _narrowing(number, found, found.narrowing)])
        else:
            yield Gallery([_miss_rates(number, found)])
            yield need(f"No interval of {model} misses yet. Showing one takes more draws.")
    if rows:
        header = ("model", "k", "miss rate, at least", "miss rate, at most")
        yield TableBlock("miss-rates", "The miss rates as a table", header, rows, folded=True)


def _miss_rates(number: int, found: Misses) -> Chart:
    """Return a chart of the share of questions that are missed at each k."""
    least, most, threshold = found.curve.least.tolist(), found.curve.most.tolist(), found.threshold
    k = range(1, len(least) + 1)
    marks: list[Mark] = [Curve(k, least, stroke="steps")]
    if not np.allclose(least, most):
        marks.append(Shading(k, least, most, "not drawn", stepped=True))
    marks.append(GuideLine("y", threshold, f"threshold {threshold:.1%}", stroke="dashed"))
    if found.k_hat is not None:
        marks.append(GuideLine("x", found.k_hat, f"k-hat = {found.k_hat}", "muted", "dotted"))
    return Chart(
        chart_name("miss-rate", number, found.model),
        f"{found.model}: {found.headline}.",
        Axis("simulated answers, k", low=0),
        Axis("questions missed", percent=True, low=0, high=1.1 * max(*least, 1.5 * threshold)),
        marks,
    )


def _narrowing(number: int, found: Misses, path: Narrowing) -> Chart:
    """Return a chart of one question's interval, which narrows until it leaves the humans out."""
    k, intervals, option = path.k.tolist(), path.intervals, f" ({path.option})" * bool(path.option)
    return Chart(
        chart_name("narrowing", number, found.model),
        f"{found.model} on {path.question.id}, a typical one of the questions that it misses: "
        f"“{gist(path.question.text)}”{option} The first miss is at k = {path.first_miss}.",
        Axis("simulated answers, k", low=0),
        Axis(found.quantity),
        [
            Shading(k, intervals.low.tolist(), intervals.high.tolist(), "interval"),
            Curve(k, intervals.centre.tolist(), "simulated"),
            GuideLine("y", path.human, "humans"),
            Scatter([path.first_miss], [path.human], "crosses", "first miss"),
        ],
    )


# Humans against the model


def agreement(brief: Brief) -> Iterator[Block]:
    """Show each model's own values against the humans', and name the questions it gets wrong."""
    pictures = []
    everything: list[Sequence[TableCell]] = []
    worst: list[Sequence[TableCell]] = []
    for position, found in enumerate(brief.analysis.agreements, start=1):
        if isinstance(found, Lacking):
            yield need(found.advice)
            continue
        human, simulated = map(found.scales.from_unit, (found.human, found.simulated))
        rows, number = [], share if found.percent else float
        for place, at in enumerate(found.worst_first, start=1):
            question, _, option, _ = found.cells[at]
            values = number(human[at]), number(simulated[at])
            rows.append((found.model, place, question.id, option, *values, question.text))
        everything += rows
        worst += ((*row[:-1], gist(row[-1])) for row in rows[:_WORST])
        pictures.append(_agreement_chart(position, found))
    if pictures:
        yield Text(
            "A model that matched the humans would put every point on the line. The numbers mark "
            "the questions that it gets most wrong, which the table names."
        )
        yield Gallery(pictures)
        header = ("model", "worst", "question", "option", "humans", "simulated", "text")
        yield TableBlock("worst-questions", "The worst questions", header, worst)
        yield TableBlock("agreement", "Every question", header, everything, folded=True)


def _agreement_chart(number: int, found: Agreement) -> Chart:
    """Return a chart with a point for each past question. Scales that differ become 0 to 1."""
    scales, human, simulated = found.scales, found.human, found.simulated
    if np.ptp(scales.low) == np.ptp(scales.high) == 0:
        human, simulated = scales.from_unit(human), scales.from_unit(simulated)
        ends, quantity = [float(scales.low[0]), float(scales.high[0])], found.quantity
    else:
        ends, quantity = [0, 1], f"{found.quantity}, rescaled"
    worst = list(found.worst_first[:_WORST])
    return Chart(
        chart_name("agreement", number, found.model),
        f"{found.model}, on each past question.{_ordinary(found)}",
        Axis(f"human {quantity}", found.percent),
        Axis(f"simulated {quantity}", found.percent),
        [
            Curve(ends, ends, tone="muted", stroke="thin"),
            Scatter(human.tolist(), simulated.tolist(), "cloud"),
            Scatter(human[worst].tolist(), simulated[worst].tolist(), "numbered"),
        ],
        height=3.6,
    )


def _ordinary(found: Agreement) -> str:
    """Return a sentence on how an ordinary interval would have done, if that is known."""
    if found.ordinary_coverage is None:
        return ""
    return (
        f" An ordinary {100 * (1 - found.alpha):g}% interval from all {found.draws:,} draws covers "
        f"the humans on {found.ordinary_coverage:.0%} of the questions."
    )


# Held-out questions


def held_out(brief: Brief, *, splits: int, seed: int) -> Iterator[Block]:
    """Show the paper's experiment, which tests a method on questions that it did not learn from."""
    evaluation = brief.analysis.held_out(splits=splits, seed=seed)
    if evaluation is None:
        return
    tested = f"This tests the {evaluation.method} method's ranges for the {evaluation.quantity}."
    if not evaluation.leads and brief.shown.mixed:
        tested += " It is no test of the answers whose margins come from the pilot."
    elif not evaluation.leads:
        tested += " The answers above rest on the pilot, so it is no test of them."
    yield Text(tested)
    if evaluation.too_few:
        yield need(evaluation.too_few)
        return
    own, searches = evaluation.alpha, evaluation.searches
    how = (
        f"Each of {evaluation.splits:,} splits calibrates on {evaluation.calibrated_on:,} "
        f"questions and tests on the other {evaluation.tested_on:,}. Points are means over the "
        "splits, and bars reach 1.96 standard errors. Splits share questions, so the bars "
        "understate how much other questions would change the result."
    )
    if evaluation.surveys:
        how = (
            f"Each of {evaluation.surveys:,} past surveys in turn is taken as the new one, and "
            "calibrated on the others. Points pool the questions of all of them."
        )
    yield Text(f"{how} “random” picks its answers at random.")
    groups = _by_model(evaluation.results)
    for rows in groups:
        if short := [row for row in rows if row.mean_width is None or _lacks_k_hat(row)]:
            row = max(short, key=lambda row: row.k_at_least or 0)
            levels = ", ".join(f"{row.alpha:g}" for row in short)
            yield need(f"{row.model} lacks figures at alpha {levels}. {row.shortfall}")
    if any(row.mean_width is not None for row in evaluation.results):
        yield Gallery(list(_comparisons([*groups, evaluation.random])))
    if searches:
        yield from _sharpness([row for row in evaluation.results if row.alpha == own])
        yield from _sweep(evaluation, own)
    yield _held_out_table(
        "held-out", "The figures as a table", [*evaluation.results, *evaluation.random]
    )
    if any(row.kappa_hat for row in (*evaluation.results, *evaluation.random)):
        yield Text(NOISE_FLATTERS, "aside")
    yield from (Text(why, "aside") for why in infinite(evaluation.results))


def _lacks_k_hat(row: HeldOut) -> bool:
    return row.k_hat is None and row.dilation is not None


def _by_model(rows: Sequence[HeldOut]) -> list[Sequence[HeldOut]]:
    models = dict.fromkeys(row.model for row in rows)
    return [[row for row in rows if row.model == model] for model in models]


def _comparisons(groups: Sequence[Sequence[HeldOut]]) -> Iterator[Chart]:
    """Yield the charts that compare the models: by their misses, their width and their worth."""

    def chart(name: str, field: str, guide: str | None, label: str, caption: str) -> Chart:
        percent = {"kappa_hat": False, "mean_width": first.percent}.get(field, True)
        models = Axis(rows=[rows[0].model for rows in groups])
        marks = list(_marks_by_alpha(groups, field, guide))
        return Chart(
            name, caption, Axis(label, percent, low=0), models, marks, height_for(len(groups))
        )

    first = groups[0][0]
    aim = "It should be near or below alpha, the dotted line."
    if first.dilation is None:
        caption = f"The share of test questions whose human value is missed. {aim}"
        yield chart("miscoverage", "miss_rate", "alpha", "held-out miss rate", caption)
    else:
        caption = f"The paper's stand-in for the share of true values missed. {aim}"
        yield chart("miscoverage", "miscoverage_proxy", "alpha", "miscoverage proxy", caption)
    caption = "Narrower is better."
    if groups[0][-1].baseline_width:
        caption += " Dotted lines are the widths with no model."
    if first.span:
        yield chart("width", "mean_width", "baseline_width", "mean width", caption)
    else:
        label = "mean width, as a share of the scale"
        yield chart("width", "relative_width", "relative_baseline_width", label, caption)
    if first.k_hat_is_a_sample_size:
        caption = f"The paper's kappa-hat, under this interval. {NOISE_FLATTERS}"
        yield chart("kappa-hat", "kappa_hat", None, "kappa-hat", caption)


def _marks_by_alpha(
    groups: Sequence[Sequence[HeldOut]], field: str, guide: str | None
) -> Iterator[Mark]:
    """Yield a series for each alpha, with the value of `field` in a row for each model.

    If `guide` names another field, a dotted line marks its value.
    """
    for at, first in enumerate(groups[0]):
        rows, offset = [group[at] for group in groups], 0.7 * ((at + 0.5) / len(groups[0]) - 0.5)
        yield ErrorBars(
            x=[math.nan if getattr(row, field) is None else getattr(row, field) for row in rows],
            y=[place + offset for place in range(len(rows))],
            side="x",
            reach=[_ERROR_REACH * (getattr(row, f"{field}_se") or 0) for row in rows],
            label=f"α {first.alpha:g}",  # noqa: RUF001
            series=at,
        )
        if guide and (mark := getattr(first, guide)) is not None:
            yield GuideLine("x", mark, tone=at, stroke="dotted")


def _sharpness(rows: Sequence[HeldOut]) -> Iterator[Block]:
    """Show how far each split's k-hat lies from the one that its test questions would give."""
    yield Text("Sharpness", "heading")
    yield Text("The oracle k is the k-hat that the test questions themselves would give.")
    histograms = []
    for number, row in enumerate(rows, start=1):
        if row.sharpness_p95 is None:
            yield need(f"{row.model} needs both in every split. {row.shortfall}")
        else:
            histograms.append(_sharpness_chart(number, row, row.sharpness_p95))
    yield Gallery(histograms)


def _sharpness_chart(number: int, row: HeldOut, p95: float) -> Chart:
    errors = row.relative_errors
    counts, edges = np.histogram(errors, _HISTOGRAM_BINS, range=(0, max(*errors, 0.1)))
    return Chart(
        chart_name("sharpness", number, row.model),
        f"{row.model}, alpha {row.alpha:g}.",
        Axis("k-hat's distance from the oracle k", percent=True),
        Axis("splits"),
        [
            Histogram(edges.tolist(), counts.tolist()),
            GuideLine("x", p95, f"95th percentile, {p95:.0%}", stroke="dashed"),
        ],
        height=2.4,
    )


def _sweep(evaluation: HeldOutTest, alpha: float) -> Iterator[Block]:
    """Show how kappa-hat changes with the dilation."""
    yield Text("The dilation sweep", "heading")
    rows = [row for row in evaluation.sweep if row.alpha == alpha and row.k_hat_is_a_sample_size]
    for short in _by_model([row for row in rows if row.kappa_hat is None]):
        dilations = ", ".join(f"{row.dilation:g}" for row in short)
        yield need(f"{short[0].model} lacks a point at dilation {dilations}. {short[0].shortfall}")
    if groups := _by_model([row for row in rows if row.kappa_hat is not None]):
        caption = f"kappa-hat at alpha {alpha:g}. In the paper's theory it settles as C grows."
        yield Gallery([_sweep_chart(caption, groups)])
    yield _held_out_table("dilation-sweep", "The sweep as a table", evaluation.sweep)


def _sweep_chart(caption: str, groups: Sequence[Sequence[HeldOut]]) -> Chart:
    series = [
        ErrorBars(
            x=[row.dilation or 0 for row in rows],
            y=[row.kappa_hat or 0 for row in rows],
            side="y",
            reach=[_ERROR_REACH * (row.kappa_hat_se or 0) for row in rows],
            label=rows[0].model,
            series=at,
            joined=True,
        )
        for at, rows in enumerate(groups)
    ]
    highest = max(y + reach for each in series for y, reach in zip(each.y, each.reach, strict=True))
    return Chart(
        "dilation-sweep",
        caption,
        Axis("dilation, C"),
        Axis("kappa-hat", low=0, high=1.15 * highest or None),
        series,
        height=2.8 + 0.15 * len(groups),
        legend_columns=2,
    )


def _held_out_table(name: str, caption: str, rows: Sequence[HeldOut]) -> TableBlock:
    cells = [[getattr(row, column) for column in _HELD_OUT_COLUMNS] for row in rows]
    return TableBlock(name, caption, _HELD_OUT_COLUMNS, cells, folded=True)
