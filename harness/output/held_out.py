"""The paper's experiment and its figures."""

from collections.abc import Iterator, Sequence
from functools import partial

from ..analysis.evaluation import HeldOutTest
from ..analysis.rows import HeldOut
from . import charts
from .blocks import Block, Chart, Gallery, Table, Text, file_name, need

_COLUMNS = (
    "model", "alpha", "dilation", "status", "k_hat", "k_hat_se", "kappa_hat", "kappa_hat_se",
    "mean_width", "mean_width_se", "baseline_width", "relative_width", "relative_baseline_width",
    "miss_rate", "miss_rate_se", "miscoverage_proxy", "miscoverage_proxy_se", "oracle_k",
    "sharpness_p95", "chi_square", "kl",
)  # fmt: skip


def blocks(evaluation: HeldOutTest | None) -> Iterator[Block]:
    if evaluation is None:
        return
    tested = f"This tests the {evaluation.method} method's ranges for the {evaluation.quantity}."
    if not evaluation.leads:
        tested += " The answers above rest on the pilot, so it is no test of them."
    yield Text(tested)
    if evaluation.too_few:
        yield need(evaluation.too_few)
        return
    own, searches = evaluation.alpha, evaluation.searches
    yield Text(
        f"Each of {evaluation.splits:,} splits calibrates on {evaluation.calibrated_on:,} "
        f"questions and tests on the other {evaluation.tested_on:,}. Points are means over the "
        "splits, and bars reach 1.96 standard errors. Splits share questions, so the bars "
        "understate how much other questions would change the result. “random” picks its answers "
        "at random."
    )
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
    yield _table("held-out", "The figures as a table", [*evaluation.results, *evaluation.random])


def _lacks_k_hat(row: HeldOut) -> bool:
    return row.k_hat is None and row.dilation is not None


def _by_model(rows: Sequence[HeldOut]) -> list[Sequence[HeldOut]]:
    models = dict.fromkeys(row.model for row in rows)
    return [[row for row in rows if row.model == model] for model in models]


def _comparisons(groups: Sequence[Sequence[HeldOut]]) -> Iterator[Chart]:
    def chart(name: str, field: str, guide: str | None, label: str, caption: str) -> Chart:
        percent = {"kappa_hat": False, "mean_width": first.percent}.get(field, True)
        draw = partial(
            charts.by_model, groups=groups, field=field, guide=guide, label=label, percent=percent
        )
        return Chart(name, caption, draw, charts.height_for(len(groups)))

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
    if first.dilation and not first.stated:
        caption = "The paper's measure of a model's worth in people, under this interval."
        yield chart("kappa-hat", "kappa_hat", None, "kappa-hat", caption)


def _sharpness(rows: Sequence[HeldOut]) -> Iterator[Block]:
    yield Text("Sharpness", "heading")
    yield Text("The oracle k is the k-hat that the test questions themselves would give.")
    histograms = []
    for number, row in enumerate(rows, start=1):
        if row.sharpness_p95 is None:
            yield need(f"{row.model} needs both in every split. {row.shortfall}")
        else:
            draw = partial(charts.sharpness, errors=row.relative_errors, p95=row.sharpness_p95)
            name = file_name("sharpness", number, row.model)
            histograms.append(Chart(name, f"{row.model}, alpha {row.alpha:g}.", draw, height=2.4))
    yield Gallery(histograms)


def _sweep(evaluation: HeldOutTest, alpha: float) -> Iterator[Block]:
    yield Text("The dilation sweep", "heading")
    rows = [row for row in evaluation.sweep if row.alpha == alpha and not row.stated]
    for short in _by_model([row for row in rows if row.kappa_hat is None]):
        dilations = ", ".join(f"{row.dilation:g}" for row in short)
        yield need(f"{short[0].model} lacks a point at dilation {dilations}. {short[0].shortfall}")
    if groups := _by_model([row for row in rows if row.kappa_hat is not None]):
        caption = f"kappa-hat at alpha {alpha:g}. In the paper's theory it settles as C grows."
        draw = partial(charts.sweep, groups=groups)
        yield Gallery([Chart("dilation-sweep", caption, draw, height=2.8 + 0.15 * len(groups))])
    yield _table("dilation-sweep", "The sweep as a table", evaluation.sweep)


def _table(name: str, caption: str, rows: Sequence[HeldOut]) -> Table:
    cells = [[getattr(row, column) for column in _COLUMNS] for row in rows]
    return Table(name, caption, _COLUMNS, cells, folded=True)
