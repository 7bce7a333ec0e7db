"""What each sheet of the workbook holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..analysis.result_tables import of
from ..analysis.rows import Estimate, GapEstimate, PairEstimate
from .brief import Brief, base
from .crosstab import cell_of
from .disclosure import disclosure
from .verdict import trust


class Number(NamedTuple):
    value: float
    form: str
    """A spreadsheet's number format."""


Row = dict[str, str | Number | None]


@dataclass(frozen=True, slots=True)
class Sheet:
    name: str
    rows: Sequence[Row]
    """Each with the same headings. A column that holds nothing is left out."""
    notes: Sequence[str] = ()


def sheets(brief: Brief) -> list[Sheet]:
    """Without those that would be empty."""
    notes = [brief.trust, *brief.warnings]
    topline = [_topline(brief, row) for rows in brief.topline.values() for row in rows]
    legends = [f"{tab.by}: {tab.legend}" for tab in brief.crosstabs]
    pairs = [pair for block in brief.comparisons.values() for pair in block]
    gaps = of(brief.result, brief.results.gap_estimates)
    result, piloted = brief.piloted or (brief.result, [])
    apart = [_topline(brief, row) for row in piloted if result is not brief.result]
    found = [
        Sheet("Topline", topline or [{"Question": "No question has an estimate."}], notes),
        Sheet("Crosstabs", _crosstabs(brief), [*legends, *brief.warnings]),
        Sheet("Gaps", [_gap(brief, gap) for gap in gaps], brief.warnings),
        Sheet("Comparisons", [_pair(brief, pair) for pair in pairs], brief.warnings),
        Sheet("Pilot", apart, ["Here the model is combined with the pilot.", trust(result)]),
        Sheet("Disclosure", [{"Item": item, "Statement": s} for item, s in disclosure(brief)]),
    ]
    return [sheet for sheet in found if sheet.rows]


def _number(row: Estimate, value: float | None, *, signed: bool = False) -> Number | None:
    form = "0%" if row.percent else "#,##0.00"
    return None if value is None else Number(value, f"+{form};-{form};{form}" if signed else form)


def _margin(row: Estimate) -> Number:
    return Number(row.margin, '"±"0.0%' if row.percent else '"±"#,##0.00')


def _about(brief: Brief, row: Estimate) -> Row:
    question = brief.questions[row.question_id]
    return {
        "ID": question.id,
        "Question": question.text,
        "Shown first": question.context,
        "Asked only of": base(question),
        "Measure": brief.measure(row),
        "Answer": row.option,
    }


def _figures(row: Estimate, heading: str, *, signed: bool = False) -> Row:
    return {
        heading: _number(row, row.estimate, signed=signed),
        "Margin": _margin(row),
        "Low": _number(row, row.low, signed=signed),
        "High": _number(row, row.high, signed=signed),
    }


def _standing(brief: Brief, rows: Sequence[Estimate]) -> Row:
    return {"Basis": rows[0].basis, "Warning": " ".join(brief.doubts(rows))}


def _topline(brief: Brief, row: Estimate) -> Row:
    pilot: Row = {
        "Pilot alone": _number(row, row.pilot_estimate),
        "Pilot low": _number(row, row.pilot_low),
        "Pilot high": _number(row, row.pilot_high),
        "Worth, in people": None if row.worth is None else Number(int(row.worth), "#,##0"),
    }
    return _about(brief, row) | _figures(row, "Estimate") | pilot | _standing(brief, [row])


def _crosstabs(brief: Brief) -> list[Row]:
    """Every breakdown side by side."""
    lines = [{cell_of(line.first): line for line in tab.lines} for tab in brief.crosstabs]
    rows = []
    for total in brief.estimates:
        row = _about(brief, total) | _column("Everyone", total)
        shown = [total]
        for tab, own in zip(brief.crosstabs, lines, strict=True):
            entries = (
                own[cell_of(total)].entries if cell_of(total) in own else [None] * len(tab.header)
            )
            for heading, entry in zip(tab.header, entries, strict=True):
                name = f"{tab.by}: {heading}"
                row |= _column(name, entry.estimate if entry else None)
                row[f"{name} is higher than"] = entry.above if entry else None
                shown += [entry.estimate] if entry else []
        if shown[1:]:
            rows.append(row | _standing(brief, shown))
    return rows


def _column(name: str, row: Estimate | None) -> Row:
    estimate, margin = (_number(row, row.estimate), _margin(row)) if row else (None, None)
    return {name: estimate, f"{name} margin": margin}


def _gap(brief: Brief, gap: GapEstimate) -> Row:
    groups: Row = {"By": gap.by, "Group": gap.group, "Less": gap.versus}
    return _about(brief, gap) | groups | _difference(brief, gap)


def _pair(brief: Brief, pair: PairEstimate) -> Row:
    other: Row = {
        "Less": pair.versus,
        "Its question": pair.versus_text,
        "Shown before it": brief.questions[pair.versus].context,
    }
    block: Row = {"Block": pair.block}
    return block | _about(brief, pair) | other | _difference(brief, pair)


def _difference(brief: Brief, row: GapEstimate | PairEstimate) -> Row:
    figures = _figures(row, "Difference", signed=True)
    return figures | {"Verdict": row.verdict} | _standing(brief, [row])
