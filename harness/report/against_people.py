"""Where people answered the very questions: the pilot, how large to make one, the track record."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from ..results import figures
from ..results.rows import Estimate
from ..results.sizes import size_curve
from ..tables.findings import listed
from . import charts
from .blocks import Annotated, Block, Cell, Chart, Gallery, Table, Text, share
from .breakdowns import with_margin, wording
from .brief import Brief

_MOST_UNFOLDED = 60


def pilot(brief: Brief) -> Iterator[Block]:
    if not brief.piloted:
        return
    result, rows = brief.piloted
    size = round(max(row.pilot_size or 0 for row in rows))
    text = f"A pilot of {size:,} people answered these questions."
    if result.survey_size and result.promise:
        text += f" With the model, they are worth about {figures.people(result.survey_size)}."
    if result is not brief.result:
        text += " The answers above do not use the pilot, so it is a separate check on them."
    yield Text(text)
    if result is not brief.result:
        yield from (Text(warning, "warning") for warning in brief.warnings_of(result))
    lines = map(partial(_beside, brief), rows)
    yield Table.of(None, "The pilot and the model", lines, folded=len(rows) > _MOST_UNFOLDED)
    if doubts := brief.doubts(rows):
        yield Text(f"(!) {' '.join(doubts)}", "warning")


def _beside(brief: Brief, row: Estimate) -> dict[str, Cell]:
    alone: Annotated | None = None
    if not (row.pilot_estimate is None or row.pilot_low is None or row.pilot_high is None):
        own = replace(row, estimate=row.pilot_estimate, low=row.pilot_low, high=row.pilot_high)
        alone = with_margin(replace(own, warnings=()))
    return {
        "Question": wording(brief, row),
        "Pilot alone": alone,
        "Pilot and model": with_margin(row),
        "People asked": round(row.pilot_size or 0),
        "Worth, in people": None if row.worth is None else int(row.worth),
    }


def sizes(brief: Brief) -> Iterator[Block]:
    if brief.result.draws is None:
        return
    if not (points := [p for p in size_curve(*brief.rerun()) if p.model == brief.result.model]):
        return
    yield Text(
        "For narrower margins, ask some people these questions, and combine their answers with the "
        "model's. This is the margin to expect from each number of people."
    )
    caption = f"A guide, from the {'pilot' if brief.evidence.survey.pilot else 'past surveys'}."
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
