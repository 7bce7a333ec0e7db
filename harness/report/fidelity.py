"""How each model's draws compare with the humans, on the calibration questions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...selection import Scales, Status
from ...selection.arrays import unbroken
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ..results import diagnostics
from ..results.calibration import Analysis
from ..results.rows import Result
from ..results.summary import headline
from . import charts
from .blocks import Block, Cell, Chart, Gallery, Table, Text, file_name, need

_WORST = 5


def misses(analysis: Analysis, leading: Sequence[Result]) -> Iterator[Block]:
    if analysis.settings.method == "debiased":
        yield need(
            "The debiased method takes a fixed number of draws, so it has no k-hat. This needs "
            "--method simple or general."
        )
        return
    criterion, measure = analysis.settings.criterion(leading[0].alpha), analysis.measure
    yield Text(
        "More simulated answers narrow an interval around the model's own value, until it leaves "
        "the humans out. k-hat is the last k before the share of questions missed first exceeds "
        "the threshold."
    )
    rows: list[Sequence[Cell]] = []
    for number, result in enumerate(leading, start=1):
        model, draws = result.model, analysis.draws(result.model)
        if unbroken(draws).max() < SMALLEST_INFORMATIVE_K:
            yield need(f"{model} needs more draws. {analysis.evidence.top_up(10)}")
            continue
        decisive = min((result.k_at_least or 0) + 1, int(unbroken(draws).max()))
        last = min(max(int(unbroken(draws).min()), decisive), max(2 * decisive, 20))
        curve = diagnostics.miss_curve(draws, measure, criterion, last)
        rows += zip(
            [model] * last, range(1, last + 1), curve.least.tolist(), curve.most.tolist(),
            strict=True,
        )  # fmt: skip
        crossed = result.k_hat if result.status != Status.BUDGET_LIMITED else None
        threshold = float(criterion.threshold)
        draw = partial(charts.miss_rate, curve=curve, threshold=threshold, k_hat=crossed)
        pair = [Chart(file_name("miss-rate", number, model), f"{model}: {headline(result)}.", draw)]
        if path := diagnostics.narrowing(draws, measure, criterion):
            option = f" ({path.option})" if path.option else ""
            caption = (
                f"{model} on {path.question.id}, a typical one of the questions that it misses: "
                f"“{_gist(path.question.text)}”{option} The first miss is at k = {path.first_miss}."
            )
            draw = partial(charts.narrowing, path=path, quantity=measure.quantity)
            pair.append(Chart(file_name("narrowing", number, model), caption, draw))
        yield Gallery(pair)
        if not path:
            yield need(f"No interval of {model} misses yet. Showing one takes more draws.")
    if rows:
        header = ("model", "k", "miss rate, at least", "miss rate, at most")
        yield Table("miss-rates", "The miss rates as a table", header, rows, folded=True)


def agreement(analysis: Analysis) -> Iterator[Block]:
    measure, evidence, alpha = analysis.measure, analysis.evidence, analysis.settings.alpha[0]
    pictures = []
    everything: list[Sequence[Cell]] = []
    worst: list[Sequence[Cell]] = []
    for number, (model, answers) in enumerate(evidence.answers.items(), start=1):
        found = diagnostics.comparison(measure.values(answers)[: measure.size], measure, alpha)
        if found is None:
            yield need(f"{model} needs three draws of every question. {evidence.top_up(10)}")
            continue
        ends = [measure.scale_of(question) for question, _ in found.parts]
        scales = Scales(*np.array(ends, dtype=float).T)
        human, simulated = scales.to_unit(found.human), scales.to_unit(found.simulated)
        order = np.argsort(-abs(human - simulated), kind="stable").tolist()
        rows = [
            (
                *(model, place, found.parts[at][0].id, found.parts[at][1]),
                *(float(found.human[at]), float(found.simulated[at]), found.parts[at][0].text),
            )
            for place, at in enumerate(order, start=1)
        ]
        everything += rows
        worst += ((*row[:-1], _gist(row[-1])) for row in rows[:_WORST])
        alike = len(set(ends)) == 1
        draw = partial(
            charts.agreement,
            human=found.human if alike else human,
            simulated=found.simulated if alike else simulated,
            worst=order[:_WORST],
            scale=ends[0] if alike else (0, 1),
            quantity=measure.quantity if alike else f"{measure.quantity}, rescaled",
        )
        caption = (
            f"{model}. An ordinary {100 * (1 - alpha):g}% interval from all {found.draws:,} draws "
            f"covers the humans on {found.ordinary_coverage:.0%} of the questions."
        )
        pictures.append(Chart(file_name("agreement", number, model), caption, draw, height=3.6))
    if pictures:
        yield Text(
            "A model that matched the humans would put every point on the line. The numbers mark "
            "the questions that it gets most wrong, which the table names."
        )
        yield Gallery(pictures)
        header = ("model", "worst", "question", "option", "humans", "simulated", "text")
        yield Table("worst-questions", "The worst questions", header, worst)
        yield Table("agreement", "Every question", header, everything, folded=True)


def _gist(text: str) -> str:
    """Both ends are kept, since the items of a grid differ only in their last words."""
    return text if len(text) <= 200 else f"{text[:120]} … {text[-70:]}"
