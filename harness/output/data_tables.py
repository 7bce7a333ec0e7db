"""The results as flat tables with one figure in a cell, for people who work on them further.

`data_sections` gives the tables of the leading rows, which become the sheets of the workbook.
`records` gives every estimate of every model, which the saved assets include.
"""

from collections.abc import Iterable, Iterator, Sequence

from ..analysis.rows import Estimate, GapEstimate, PairEstimate, Prediction
from .banners import banner_notes, banner_tables
from .brief import Brief, base, trust
from .crosstab import GAPS_APART, PAIRS_APART, cell_of, pairs_apart
from .disclosure import disclosure, wording
from .document import BANNERS, Block, Section, TableBlock, TableCell, Text
from .figures import EVIDENCE, Figure, margin
from .grids import DOUBTED
from .track_record import BETTER_GUIDE, outcome_of

NamedCells = dict[str, TableCell]
"""Some cells of one row, by the heading of their column."""


def data_sections(brief: Brief) -> list[Section]:
    """Return a section for each table, which holds the table and then its notes."""
    legends = [f"{tab.by}: {tab.legend}" for tab in brief.crosstabs]
    pairs = [pair for block in brief.comparisons.values() for pair in block]
    pairs += (pair for pair in brief.shown.pair_estimates if pair.concept)
    on_gaps = [*brief.warnings, *[GAPS_APART] * any(tab.apart for tab in brief.crosstabs)]
    on_pairs = [*brief.warnings, *[PAIRS_APART] * pairs_apart(pairs, brief.estimates)]
    result, piloted = brief.piloted or (brief.result, [])
    apart = (_estimate(brief, row) for row in piloted if brief.without_pilot)
    predictions, left_out = (s.predictions, s.left_out) if (s := brief.standing) else ((), ())
    repeats = [BETTER_GUIDE] * any(row.last_survey for row in brief.estimates)
    statements: Iterator[NamedCells] = (
        {"Item": item, "Statement": statement} for item, statement in disclosure(brief)
    )
    return [
        _section("Topline", _topline(brief), [brief.trust, *repeats, *brief.warnings]),
        _section("Scorecard", _scorecard(brief), [*brief.about_verdicts, *brief.warnings]),
        Section(BANNERS, "Banner tables", _banners(brief, [*legends, *on_gaps])),
        _section("Crosstabs", _crosstabs(brief), [*legends, *on_gaps]),
        _section("Gaps", (_gap(brief, gap) for gap in brief.gaps), on_gaps),
        _section("Comparisons", (_pair(brief, pair) for pair in pairs), on_pairs),
        _section("Pilot", apart, ["Here the model is combined with the pilot.", trust(result)]),
        _section("Track record", map(_prediction, predictions), left_out),
        _section("Disclosure", statements, []),
        _section("Questionnaire", _questionnaire(brief), []),
    ]


def _section(title: str, rows: Iterable[NamedCells], notes: Sequence[str]) -> Section:
    def blocks() -> Iterator[Block]:
        if found := list(rows):
            yield TableBlock.of(None, title, found)
            yield from (Text(note, "aside") for note in notes)

    return Section(title.lower(), title, blocks())


def _banners(brief: Brief, notes: Sequence[str]) -> Iterator[Block]:
    if brief.crosstabs:
        entries = (e for tab in brief.crosstabs for line in tab.lines for e in line.entries if e)
        doubts = brief.doubts([*brief.estimates, *(entry.estimate for entry in entries)])
        marked = [f"({DOUBTED}) {' '.join(doubts)}"] * bool(doubts)
        yield from banner_tables(brief)
        yield from (Text(note, "aside") for note in (*banner_notes(brief), *marked, *notes))


def _questionnaire(brief: Brief) -> Iterator[NamedCells]:
    targets = {question.id for question in brief.design.targets}
    past = (question for question in brief.design.survey.calibration if question.id not in targets)
    yield from (wording(question) | {"Role": "estimated"} for question in brief.design.targets)
    yield from (wording(question) | {"Role": "past question"} for question in past)


def _topline(brief: Brief) -> Iterator[NamedCells]:
    yield from (_estimate(brief, row) for rows in brief.topline.values() for row in rows)
    if not brief.topline:
        yield {"Question": "No question has an estimate."}


def _estimate(brief: Brief, row: Estimate) -> NamedCells:
    pilot: NamedCells = {
        "Pilot alone": _figure(row, row.pilot_estimate),
        "Pilot low": _figure(row, row.pilot_low),
        "Pilot high": _figure(row, row.pilot_high),
        "Worth, in people": None if row.worth is None else Figure(int(round(row.worth, 6)), 0),
    }
    last: NamedCells = {
        "Asked before in": row.last_survey,
        "Real result then": _figure(row, row.last_value),
    }
    return _about(brief, row) | _figures(row, "Estimate") | pilot | last | _caveats(brief, [row])


def _prediction(row: Prediction) -> NamedCells:
    about: NamedCells = {
        "Survey": row.survey,
        "ID": row.question_id,
        "Question": row.text,
        "Measure": row.quantity,
        "Answer": row.option,
    }
    outcome: NamedCells = {
        "People said": _figure(row, row.human),
        "Outcome": outcome_of(row),
        "Given": row.given,
        "Stage": row.stage,
        "Model": row.model,
        "Aim": f"{100 * (1 - row.alpha):g} in 100" if row.margin_from else None,
        "Margin from": EVIDENCE[row.margin_from],
    }
    return about | _figures(row, "Predicted") | outcome


def _crosstabs(brief: Brief) -> Iterator[NamedCells]:
    """Yield a row for each estimate that some group has too, with all the groups side by side."""
    lines = [{cell_of(line.first): line for line in tab.lines} for tab in brief.crosstabs]
    for total in brief.estimates:
        row = _about(brief, total) | _group_columns("Everyone", total)
        shown = [total]
        for tab, own in zip(brief.crosstabs, lines, strict=True):
            line = own.get(cell_of(total))
            entries = line.entries if line else [None] * len(tab.header)
            for heading, entry in zip(tab.header, entries, strict=True):
                name = f"{tab.by}: {heading}"
                row |= _group_columns(name, entry.estimate if entry else None)
                row[f"{name} is higher than"] = entry.above if entry else None
                shown += [entry.estimate] if entry else []
        if shown[1:]:
            yield row | _caveats(brief, shown)


def _scorecard(brief: Brief) -> Iterator[NamedCells]:
    """Yield a row for each line of the scorecards, with every concept side by side."""
    concepts = [name for card in brief.scorecards for name in card.concepts]
    for card in brief.scorecards:
        for scored in card.lines:
            own = dict(zip(card.concepts, scored.estimates, strict=True))
            row: NamedCells = {
                "Question": brief.shared_wording(scored.line.question_ids),
                "Measure": brief.measure(scored.first),
                "Answer": scored.line.option,
            }
            for name in concepts:
                row |= _group_columns(f"Concept: {name}", own.get(name))
            shown = [each for each in scored.estimates if each]
            yield row | {"Verdict": scored.line.verdict} | _caveats(brief, shown)


def _group_columns(name: str, row: Estimate | None) -> NamedCells:
    estimate, reach = (_figure(row, row.estimate), _margin(row)) if row else (None, None)
    return {name: estimate, f"{name} margin": reach}


def _gap(brief: Brief, gap: GapEstimate) -> NamedCells:
    groups: NamedCells = {"By": gap.by, "Group": gap.group, "Less": gap.versus}
    return _about(brief, gap) | groups | _difference(brief, gap)


def _pair(brief: Brief, pair: PairEstimate) -> NamedCells:
    other: NamedCells = {
        "Less": pair.versus,
        "Its question": pair.versus_text,
        "Shown before it": brief.questions[pair.versus].context,
        "Concept": pair.concept,
        "Less the concept": pair.versus_concept,
    }
    block: NamedCells = {"Block": pair.block}
    return block | _about(brief, pair) | other | _difference(brief, pair)


def _difference(brief: Brief, row: GapEstimate | PairEstimate) -> NamedCells:
    figures = _figures(row, "Difference", signed=True)
    return figures | {"Verdict": row.verdict} | _caveats(brief, [row])


def _about(brief: Brief, row: Estimate) -> NamedCells:
    """Return the cells that say what a row estimates."""
    question = brief.questions[row.question_id]
    return {
        "ID": question.id,
        "Question": question.text,
        "Shown first": question.context,
        "Pictures": ", ".join(picture.file_name for picture in question.pictures),
        "Asked only of": base(question),
        "Measure": brief.measure(row),
        "Answer": row.option,
    }


def _figures(row: Estimate, heading: str, *, signed: bool = False) -> NamedCells:
    return {
        heading: _figure(row, row.estimate, signed=signed),
        "Margin": _margin(row),
        "Low": _figure(row, row.low, signed=signed),
        "High": _figure(row, row.high, signed=signed),
    }


def _caveats(brief: Brief, rows: Sequence[Estimate]) -> NamedCells:
    """Return the cells that say that these rows are simulated, and why they may be in doubt."""
    sources = dict.fromkeys(filter(None, map(brief.margin_from, rows)))
    return {
        "Basis": rows[0].basis,
        "Warning": " ".join(brief.doubts(rows)),
        "Margin from": ", and for groups ".join(list(sources)[:2]),
    }


def _figure(row: Estimate, value: float | None, *, signed: bool = False) -> Figure | None:
    """Return a figure whose decimals are fixed, so that the figures of a column line up."""
    if value is None:
        return None
    if row.percent:
        return Figure(value, 0, "percent", "+" if signed else "")
    return Figure(value, 2, "", "+" if signed else "")


def _margin(row: Estimate) -> Figure | None:
    return margin(row, 1 if row.percent else 2)


def records(brief: Brief) -> Iterator[TableBlock]:
    """Yield a table of every model's estimates, and one each for its groups, gaps and pairs."""
    results = brief.results
    tables: dict[str, tuple[Sequence[Estimate], Sequence[str]]] = {
        "estimates": (results.estimates, ()),
        "group-estimates": (results.group_estimates, ("by", "group")),
        "gap-estimates": (results.gap_estimates, ("by", "group", "versus", "verdict")),
        "pair-estimates": (results.pair_estimates, ("block", "versus", "verdict")),
    }
    for name, (rows, keys) in tables.items():
        if rows:
            yield TableBlock.of(name, name, (_record(row, keys) for row in rows))


def _record(row: Estimate, more: Sequence[str]) -> NamedCells:
    keys = ("option", "estimate", "low", "high", "text", "method", "parameter", *more)
    return {
        "model": row.model,
        "alpha": row.alpha,
        "question": row.question_id,
        **{key: getattr(row, key) for key in keys},
        "warnings": " ".join(row.warnings),
    }
