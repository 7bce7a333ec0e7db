"""How each model's draws compare with the humans, on the calibration questions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...selection import Status
from ...selection.arrays import Floats, unbroken
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ..analysis import diagnostics
from ..analysis.estimates import Fitted
from . import charts
from .blocks import Block, Cell, Chart, Gallery, Share, Table, Text, file_name, gist, need

_WORST = 5


def misses(leads: Sequence[Fitted]) -> Iterator[Block]:
    """Nothing, unless a method searches for k-hat."""
    searches = [(f, criterion) for f in leads if (criterion := f.entry.method.criterion(f.alpha))]
    if searches:
        yield Text(
            "More simulated answers narrow an interval around the model's own value, until it "
            "leaves the humans out. k-hat is the last k before the share of questions missed "
            "first exceeds the threshold."
        )
    rows: list[Sequence[Cell]] = []
    for number, (lead, criterion) in enumerate(searches, start=1):
        model, fit, measure, draws = lead.entry.name, lead.fit, lead.case.lead, _draws(lead)
        if unbroken(draws).max() < SMALLEST_INFORMATIVE_K:
            yield need(f"{model} needs more draws. {lead.case.top_up(10)}")
            continue
        decisive = min((fit.k_at_least or 0) + 1, int(unbroken(draws).max()))
        last = min(max(int(unbroken(draws).min()), decisive), max(2 * decisive, 20))
        curve = diagnostics.miss_curve(draws, measure, criterion, last)
        ends = zip(curve.least.tolist(), curve.most.tolist(), strict=True)
        rows += ((model, k, least, most) for k, (least, most) in enumerate(ends, start=1))
        crossed = fit.k_hat if fit.status != Status.BUDGET_LIMITED else None
        threshold = float(criterion.threshold)
        draw = partial(charts.miss_rate, curve=curve, threshold=threshold, k_hat=crossed)
        pair = [Chart(file_name("miss-rate", number, model), f"{model}: {fit.headline}.", draw)]
        if path := diagnostics.narrowing(draws, measure, criterion):
            option = f" ({path.option})" if path.option else ""
            caption = (
                f"{model} on {path.question.id}, a typical one of the questions that it misses: "
                f"“{gist(path.question.text)}”{option} The first miss is at k = {path.first_miss}."
            )
            draw = partial(charts.narrowing, path=path, quantity=measure.estimand.quantity)
            pair.append(Chart(file_name("narrowing", number, model), caption, draw))
        yield Gallery(pair)
        if not path:
            yield need(f"No interval of {model} misses yet. Showing one takes more draws.")
    if rows:
        header = ("model", "k", "miss rate, at least", "miss rate, at most")
        yield Table("miss-rates", "The miss rates as a table", header, rows, folded=True)


def _draws(lead: Fitted) -> Floats:
    case, budget = lead.case, lead.entry.method.draws_needed(lead.case)
    return case.lead.draws(case.model, budget=budget, seed=case.seed)[case.lead.known_blocks]


def agreement(leads: Sequence[Fitted]) -> Iterator[Block]:
    """From full rounds only: under the lazy rule, a question's further draws depend on it."""
    pictures = []
    everything: list[Sequence[Cell]] = []
    worst: list[Sequence[Cell]] = []
    alone = {f.entry.name: f for f in leads if len(f.case.models) == 1 and f.case.lead.known.any()}
    for position, (model, lead) in enumerate(alone.items(), start=1):
        case, measure = lead.case, lead.case.lead
        rounds = int(measure.drawn(case.model)[measure.known_blocks].min())
        if rounds < (1 if case.stated else SMALLEST_INFORMATIVE_K):
            what = "stated shares" if case.stated else "three draws"
            yield need(f"{model} needs {what} of every question. {case.top_up(10)}")
            continue
        cells, scales = np.flatnonzero(measure.known), measure.scales[measure.known]
        unit = measure.past.value[cells], measure.simulated(case.model, rounds)[cells]
        human, simulated = map(scales.from_unit, unit)
        errors = abs(unit[0] - unit[1]).round(12)  # So that no machine's rounding breaks a tie.
        order = np.argsort(-errors, kind="stable").tolist()
        rows, number = [], Share if measure.estimand.percent else float
        for place, at in enumerate(order, start=1):
            question, _, option, _ = measure.cells[cells[at]]
            values = number(human[at]), number(simulated[at])
            rows.append((model, place, question.id, option, *values, question.text))
        everything += rows
        worst += ((*row[:-1], gist(row[-1])) for row in rows[:_WORST])
        alike, quantity = np.ptp(scales.low) == np.ptp(scales.high) == 0, measure.estimand.quantity
        draw = partial(
            charts.agreement,
            human=human if alike else unit[0],
            simulated=simulated if alike else unit[1],
            worst=order[:_WORST],
            scale=(scales.low[0], scales.high[0]) if alike else (0, 1),
            quantity=quantity if alike else f"{quantity}, rescaled",
            percent=measure.estimand.percent,
        )
        caption = f"{model}, on each past question.{_ordinary(lead, rounds)}"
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


def _ordinary(lead: Fitted, rounds: int) -> str:
    measure = lead.case.lead
    if lead.case.stated or not all(question.single for question in measure.questions):
        return ""
    covered = diagnostics.ordinary_coverage(_draws(lead), measure, lead.alpha, rounds)
    return (
        f" An ordinary {100 * (1 - lead.alpha):g}% interval from all {rounds:,} draws covers the "
        f"humans on {covered:.0%} of the questions."
    )
