"""Who, and which one: the crosstabs and the comparisons of questions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..analysis.rows import Estimate, PairEstimate
from . import figures
from .blocks import Annotated, Block, Cell, Table, Text, gist, need
from .brief import Brief
from .crosstab import Crosstab, by_chance, cell_of

_GROUPS_A_TABLE = 6
_MOST_PAIRS_UNFOLDED, _MOST_PAIRS, _MOST_NAMED = 15, 200, 8
_REVERSED = {"higher": "lower", "lower": "higher"}
_DOUBTED = "!"


def crosstabs(brief: Brief) -> Iterator[Block]:
    if brief.crosstabs:
        yield Text(
            "Each column is estimated apart, so “Everyone” need not be their average.", "aside"
        )
    for tab in brief.crosstabs:
        yield from _crosstab(brief, tab)
        yield Text(tab.legend, "aside")
        groups = (group.name for group in brief.design.survey.groups if group.by == tab.by)
        if absent := [name for name in groups if name not in tab.letters]:
            yield need(f"Left out, for want of human or simulated answers: {_named(absent)}.")
        yield from doubts(brief, [e.estimate for line in tab.lines for e in line.entries if e])


def _crosstab(brief: Brief, tab: Crosstab) -> Iterator[Table]:
    """In parts that each fit a printed page."""
    everyone = {cell_of(row): row for row in brief.estimates}
    firsts = [line.first for line in tab.lines]
    totals = [with_margin(row) if (row := everyone.get(cell_of(at))) else None for at in firsts]
    for start in range(0, len(tab.header), _GROUPS_A_TABLE):
        part = slice(start, start + _GROUPS_A_TABLE)
        cells = (
            [total, *(with_margin(e.estimate, e.above) if e else None for e in line.entries[part])]
            for total, line in zip(totals, tab.lines, strict=True)
        )
        header = ["Question", "Everyone", *tab.header[part]]
        caption = f"By {tab.by}{', continued' * bool(start)}"
        yield Table(None, caption, header, list(labelled(brief, firsts, cells)))


def labelled(
    brief: Brief, rows: Iterable[Estimate], cells: Iterable[Sequence[Cell]]
) -> Iterator[list[Cell]]:
    """Each row's cells behind its question. Options come under a line that is theirs to share."""
    last = None
    for row, own in zip(rows, cells, strict=True):
        if row.option is not None and last != (row.question_id, row.parameter):
            yield [_wording(brief, row), *[None] * len(own)]
        last = row.question_id, row.parameter
        yield [_wording(brief, row) if row.option is None else row.option, *own]


def _wording(brief: Brief, row: Estimate) -> Annotated:
    question = brief.questions[row.question_id]
    context = f"{gist(question.context, 120)} — " if question.context else ""
    return Annotated(context + gist(question.text), f"{question.id} · {brief.measure(row)}")


def with_margin(row: Estimate, mark: str = "") -> Annotated:
    marks = " ".join(filter(None, [mark, _DOUBTED * bool(row.warnings)]))
    return Annotated(str(figures.value(row, row.estimate)), str(figures.margin(row)), marks)


def doubts(brief: Brief, rows: Sequence[Estimate]) -> Iterator[Text]:
    if reasons := brief.doubts(rows):
        yield Text(f"({_DOUBTED}) {' '.join(reasons)}", "warning")


def comparisons(brief: Brief) -> Iterator[Block]:
    for block, pairs in brief.comparisons.items():
        yield Text(block, "heading")
        yield from _standings(brief, pairs)
        if len(pairs) <= _MOST_PAIRS:
            folded = len(pairs) > _MOST_PAIRS_UNFOLDED
            yield Table.of(None, "Every pair", map(_pair, pairs), folded=folded)
        yield from doubts(brief, pairs)
    if pairs := [pair for own in brief.comparisons.values() for pair in own]:
        called = sum(pair.verdict in _REVERSED for pair in pairs)
        chance = by_chance(len(pairs), pairs[0].alpha)
        yield Text(
            "A pair is called only if the whole range for its difference is on one side of zero. "
            f"{called:,} of {len(pairs):,} pairs are called; {chance}.",
            "aside",
        )


def _standings(brief: Brief, pairs: Sequence[PairEstimate]) -> Iterator[Block]:
    """Each question against the others, the highest first."""
    against: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    lead: dict[str, float] = defaultdict(float)
    for pair in pairs:
        against[pair.question_id][pair.verdict].append(pair.versus)
        against[pair.versus][_REVERSED.get(pair.verdict, pair.verdict)].append(pair.question_id)
        lead[pair.question_id] += pair.estimate
        lead[pair.versus] -= pair.estimate
    own = {row.question_id: row for row in brief.estimates if row.question_id in against}
    order = [name for name in sorted(lead, key=lead.__getitem__, reverse=True) if name in own]
    rows: list[dict[str, Cell]] = [
        {
            "Question": _wording(brief, own[name]),
            "Estimate": with_margin(own[name]),
            "Higher than": _named(against[name]["higher"]) or "none",
            "Too close to call against": _named(against[name]["too close to call"]) or "none",
        }
        for name in order
    ]
    if len(rows) > 1 and not any(pair.warnings for pair in pairs):
        yield Text(_finding(order[0], against[order[0]]))
    if rows:
        yield Table.of(None, "From highest to lowest", rows)


def _finding(name: str, against: dict[str, list[str]]) -> str:
    relations = {
        "higher": "higher than",
        "lower": "lower than",
        "too close to call": "too close to call against",
    }
    found = [
        f"{words} {_named([f'“{other}”' for other in against[key]])}"
        for key, words in relations.items()
        if against[key]
    ]
    return f"“{name}” has the highest estimate. It is {', and '.join(found)}."


def _named(ids: Sequence[str]) -> str:
    more = f" and {len(ids) - _MOST_NAMED:,} more" if len(ids) > _MOST_NAMED else ""
    return ", ".join(ids[:_MOST_NAMED]) + more


def _pair(pair: PairEstimate) -> dict[str, Cell]:
    return {
        "Pair": f"{pair.question_id} against {pair.versus}",
        f"Difference{', in points' * pair.percent}": with_margin(pair),
        "Range": str(figures.interval(pair)),
        "Verdict": pair.verdict,
    }
