"""Where people answered the very questions: the pilot, how large to make one, the track record."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..analysis.rows import Estimate
from ..text import listed
from . import charts, figures
from .blocks import Annotated, Block, Cell, Chart, Gallery, Table, Text, share
from .breakdowns import doubts, labelled, with_margin
from .brief import Brief
from .crosstab import cell_of

_MOST_UNFOLDED = 60
_GOOD_MARGIN = 0.05


def pilot(brief: Brief) -> Iterator[Block]:
    if not brief.piloted:
        return
    result, rows = brief.piloted
    text = f"A pilot of {result.pilot_people:,} people answered these questions."
    if result.survey_size and result.promise:
        worth = figures.people(result.survey_size)
        text += f" With the model's help, and no past survey, it is worth about {worth}."
    yield Text(f"{text} Its ranges describe the kind of people that the pilot was drawn from.")
    above = {} if result is brief.result else {cell_of(row): row for row in brief.estimates}
    if both := [(_alone(row), above[cell_of(row)]) for row in rows if cell_of(row) in above]:
        meet = sum(own.low <= other.high and other.low <= own.high for own, other in both)
        yield Text(
            "The answers above do not use the pilot, so it is a separate check on them. Its own "
            f"range overlaps theirs on {meet:,} of {len(both):,}."
        )
    header = ("Question", "Answer above", "Pilot alone", "Pilot and model", "Worth")
    cells = (
        [
            with_margin(above[cell_of(row)]) if cell_of(row) in above else None,
            with_margin(_alone(row)),
            with_margin(row),
            None if row.worth is None else figures.people(row.worth),
        ]
        for row in rows
    )
    lines = list(labelled(brief, rows, cells))
    yield Table(None, "The pilot and the model", header, lines, folded=len(rows) > _MOST_UNFOLDED)
    yield from doubts(brief, rows)


def _alone(row: Estimate) -> Estimate:
    centre, low, high = row.pilot_estimate, row.pilot_low, row.pilot_high
    if centre is None or low is None or high is None:
        raise ValueError("this estimate rests on no pilot")
    return replace(row, estimate=centre, low=low, high=high, warnings=())


def sizes(brief: Brief) -> Iterator[Block]:
    if not (points := brief.analysis.size_curve):
        return
    text = "This is the margin to expect from asking people, with and without the model's help."
    if enough := next((p for p in points if p.margin_with_model <= _GOOD_MARGIN), None):
        text += (
            f" With it, {enough.humans:,} people would give about "
            f"±{enough.margin_with_model:.0%} of the scale."
        )
    yield Text(text)
    caption = f"A guide, from the {'pilot' if brief.design.survey.pilot else 'past surveys'}."
    yield Gallery([Chart("sizes", caption, partial(charts.sizes, points=points))])
    yield Table(
        "sizes",
        "The curve as a table",
        ("people", "margin alone", "margin with the model"),
        [(p.humans, share(p.margin_alone), share(p.margin_with_model)) for p in points],
        folded=True,
    )


def track_record(brief: Brief) -> Iterator[Block]:
    if not brief.standing or not (records := brief.standing.track_record):
        return
    yield Text("People have since answered some questions that were estimated earlier.")
    rows: Iterator[dict[str, Cell]] = (
        {
            "Earlier ranges": Annotated(
                f"{row.held:,} of {row.intervals:,} held", f"{row.quantity}, for {row.scope}"
            ),
            "Aim": f"{100 * (1 - row.alpha):g} in 100",
            "Width": f"{row.relative_width:.0%} of the scale",
            "Model": f"{row.model} ({row.method} method)",
            "Given": " to ".join(dict.fromkeys([row.first_given, row.last_given])),
            "Missed": listed(row.missed) if row.missed else "none",
        }
        for row in records
    )
    yield Table.of(None, "How they did", rows)
    yield from (Text(note, "aside") for note in brief.standing.left_out)
