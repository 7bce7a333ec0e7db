"""How each model's draws compare with the humans, on the calibration questions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..analysis.diagnostics import Agreement, Lacking, Misses
from . import charts
from .blocks import Block, Cell, Chart, Gallery, Share, Table, Text, file_name, gist, need

_WORST = 5


def misses(searches: Sequence[Misses | Lacking]) -> Iterator[Block]:
    """Nothing, unless a method searches for k-hat."""
    if searches:
        yield Text(
            "More simulated answers narrow an interval around the model's own value, until it "
            "leaves the humans out. k-hat is the last k before the share of questions missed "
            "first exceeds the threshold."
        )
    rows: list[Sequence[Cell]] = []
    for number, found in enumerate(searches, start=1):
        if isinstance(found, Lacking):
            yield need(found.advice)
            continue
        model, curve = found.model, found.curve
        ends = zip(curve.least.tolist(), curve.most.tolist(), strict=True)
        rows += ((model, k, least, most) for k, (least, most) in enumerate(ends, start=1))
        draw = partial(charts.miss_rate, curve=curve, threshold=found.threshold, k_hat=found.k_hat)
        pair = [Chart(file_name("miss-rate", number, model), f"{model}: {found.headline}.", draw)]
        if path := found.narrowing:
            option = f" ({path.option})" if path.option else ""
            caption = (
                f"{model} on {path.question.id}, a typical one of the questions that it misses: "
                f"“{gist(path.question.text)}”{option} The first miss is at k = {path.first_miss}."
            )
            draw = partial(charts.narrowing, path=path, quantity=found.quantity)
            pair.append(Chart(file_name("narrowing", number, model), caption, draw))
        yield Gallery(pair)
        if not path:
            yield need(f"No interval of {model} misses yet. Showing one takes more draws.")
    if rows:
        header = ("model", "k", "miss rate, at least", "miss rate, at most")
        yield Table("miss-rates", "The miss rates as a table", header, rows, folded=True)


def agreement(agreements: Sequence[Agreement | Lacking]) -> Iterator[Block]:
    pictures = []
    everything: list[Sequence[Cell]] = []
    worst: list[Sequence[Cell]] = []
    for position, found in enumerate(agreements, start=1):
        if isinstance(found, Lacking):
            yield need(found.advice)
            continue
        model, scales, order = found.model, found.scales, found.worst_first
        unit = found.human, found.simulated
        human, simulated = map(scales.from_unit, unit)
        rows, number = [], Share if found.percent else float
        for place, at in enumerate(order, start=1):
            question, _, option, _ = found.cells[at]
            values = number(human[at]), number(simulated[at])
            rows.append((model, place, question.id, option, *values, question.text))
        everything += rows
        worst += ((*row[:-1], gist(row[-1])) for row in rows[:_WORST])
        alike, quantity = np.ptp(scales.low) == np.ptp(scales.high) == 0, found.quantity
        draw = partial(
            charts.agreement,
            human=human if alike else unit[0],
            simulated=simulated if alike else unit[1],
            worst=order[:_WORST],
            scale=(scales.low[0], scales.high[0]) if alike else (0, 1),
            quantity=quantity if alike else f"{quantity}, rescaled",
            percent=found.percent,
        )
        caption = f"{model}, on each past question.{_ordinary(found)}"
        pictures.append(Chart(file_name("agreement", position, model), caption, draw, height=3.6))
    if pictures:
        yield Text(
            "A model that matched the humans would put every point on the line. The numbers mark "
            "the questions that it gets most wrong, which the table names."
        )
        yield Gallery(pictures)
        header = ("model", "worst", "question", "option", "humans", "simulated", "text")
        yield Table("worst-questions", "The worst questions", header, worst)
        yield Table("agreement", "Every question", header, everything, folded=True)


def _ordinary(found: Agreement) -> str:
    if found.ordinary_coverage is None:
        return ""
    return (
        f" An ordinary {100 * (1 - found.alpha):g}% interval from all {found.draws:,} draws covers "
        f"the humans on {found.ordinary_coverage:.0%} of the questions."
    )
