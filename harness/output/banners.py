"""Banner tables, which have one question's answers and nets down, and Total and the groups across.

Under the figures stand the real people behind each column's margins.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from ..analysis.bases import SMALL_BASE, VERY_SMALL_BASE, Headcount
from ..analysis.rows import Estimate
from ..survey import Group, Question
from .brief import Brief, base
from .crosstab import cell_of
from .document import Captioned, TableBlock, TableCell, title_of
from .figures import Figure, ShownEstimate
from .grids import DOUBTED

_WHOSE = {
    "pilot": "the pilot's people who answered this question",
    "questions": "the people who answered the median past question",
    "surveys": "the people who answered the median past question",
}
_SHORT = {"pilot": "pilot", "reference": "public surveys", None: "no margin"}


@dataclass(frozen=True, slots=True)
class _BannerColumn:
    """One column of a banner. Total has no group."""

    group: Group | None
    heading: str
    cells: dict[tuple[str, str, str | None], tuple[Estimate, str]]
    """Each of its estimates with its letters, by what it estimates."""


def banner_tables(brief: Brief, most_groups: int | None = None) -> Iterator[TableBlock]:
    """Yield a table for each question that some group has an estimate of.

    With `most_groups`, a wider table comes in parts, each of which repeats Total.
    """
    total = _BannerColumn(None, "Total", {cell_of(row): (row, "") for row in brief.estimates})
    lines: dict[str, dict[tuple[str, str, str | None], Estimate]] = defaultdict(dict)
    breakdowns = []
    for tab in brief.crosstabs:
        columns = [
            _BannerColumn(Group(tab.by, name), heading, {})
            for name, heading in zip(tab.letters, tab.header, strict=True)
        ]
        for line in tab.lines:
            lines[line.first.question_id].setdefault(cell_of(line.first), line.first)
            for column, entry in zip(columns, line.entries, strict=True):
                if entry:
                    letters = " ".join(filter(None, [entry.above, entry.nearly_above]))
                    column.cells[cell_of(line.first)] = entry.estimate, letters
        breakdowns.append(columns)
    parts = _parts(breakdowns, most_groups)
    for question in (q for q in brief.design.targets if q.id in lines):
        rows = [r for r in brief.topline.get(question, ()) if cell_of(r) in total.cells]
        rows = list(({cell_of(row): row for row in rows} | lines[question.id]).values())
        filled = (p for p in parts if any(cell_of(r) in c.cells for c in p for r in rows))
        for at, part in enumerate(filled):
            yield _table(brief, question, rows, [total, *part], continued=bool(at))


def _parts(
    breakdowns: Sequence[list[_BannerColumn]], most: int | None
) -> list[list[_BannerColumn]]:
    """Return the columns in runs of at most `most`, which split a breakdown only if they must."""
    parts: list[list[_BannerColumn]] = [[]]
    for columns in breakdowns:
        step = most or len(columns)
        for some in (columns[start : start + step] for start in range(0, len(columns), step)):
            if most and len(parts[-1]) + len(some) > most:
                parts.append([])
            parts[-1] += some
    return parts


def _table(
    brief: Brief,
    question: Question,
    estimates: Sequence[Estimate],
    columns: Sequence[_BannerColumn],
    *,
    continued: bool,
) -> TableBlock:
    options = [row for row in estimates if row.option is not None]
    nets = [row for row in estimates if row.option is None]
    rows: list[list[TableCell]] = []
    measures = [list(own) for _, own in groupby(options, lambda row: row.parameter)]
    for own in measures:
        if measures[1:]:
            rows.append([Captioned(brief.measure(own[0]), ""), *[None] * len(columns)])
        rows += ([row.option, *(_cell(column, row) for column in columns)] for row in own)
    for row in nets:
        heading = Captioned(brief.net_name(row), brief.measure(row))
        rows.append([heading, *(_cell(column, row) for column in columns)])

    shown = [
        [c.cells[key][0] for key in map(cell_of, estimates) if key in c.cells] for c in columns
    ]
    sources = [own[0].margin_from if own else "" for own in shown]
    foot = _bases([_base(brief, c.group, own) for c, own in zip(columns, shown, strict=True)])
    used = list(dict.fromkeys(source for source in sources if source != ""))
    if used[1:]:
        foot.append(["Margin from", *(_SHORT.get(s, "past") if s != "" else None for s in sources)])
    about = [question.id + ", continued" * continued, f"Asked of {base(question) or 'everyone'}"]
    about += [brief.measure(options[0])] if len(measures) == 1 else []
    if whose := list(dict.fromkeys(_WHOSE[source] for source in used if source in _WHOSE)):
        about.append(f"Bases are {', or '.join(whose)}")
    else:
        about.append("No people of this study are behind these figures")
    if any(row.parameter == "rank" for row in options):
        about.append("On a mean rank, a letter marks a larger number, and so a later place")
    notes = [f"Shown first: {question.context}"] if question.context else []
    by = groupby(column.group.by if column.group else "" for column in columns)
    return TableBlock(
        None,
        title_of(question.concept, question.text),
        ["Answer", *(column.heading for column in columns)],
        rows,
        about=[*notes, " · ".join(about)],
        spans=[("", 1), *((name, len(list(own))) for name, own in by)],
        foot=foot,
    )


def _cell(column: _BannerColumn, line: Estimate) -> ShownEstimate | None:
    if not (found := column.cells.get(cell_of(line))):
        return None
    row, letters = found
    return ShownEstimate.of(row, " ".join(filter(None, [letters, DOUBTED * bool(row.warnings)])))


def _base(brief: Brief, group: Group | None, rows: Sequence[Estimate]) -> Headcount | None:
    """Return the smallest base among a column's figures, whose measures may differ."""
    found = filter(None, (brief.analysis.bases.of(row, group) for row in rows))
    return min(found, key=lambda own: own.effective, default=None)


def _bases(bases: Sequence[Headcount | None]) -> list[list[TableCell]]:
    if not any(bases):
        return []
    return [
        ["Unweighted base", *(Figure(own.unweighted, 0) if own else None for own in bases)],
        ["Weighted base", *(Figure(own.weighted, 0) if own else None for own in bases)],
        ["Effective base", *(_effective(own) if own else None for own in bases)],
    ]


def _effective(count: Headcount) -> Figure:
    """Return an effective base, which never rounds up to the size that it is marked as under."""
    most = (count.effective, SMALL_BASE - 1, VERY_SMALL_BASE - 1)[count.smallness]
    return Figure(min(count.effective, most), 0, suffix="*" * count.smallness)


def banner_notes(brief: Brief) -> Iterator[str]:
    """Yield what a reader must know to read the banner tables."""
    yield "Each column is estimated apart, so Total need not be the groups' average."
    yield (
        "A base counts the real people whose answers set a column's margins, and never simulated "
        f"answers. * marks an effective base under {SMALL_BASE}, and ** one under "
        f"{VERY_SMALL_BASE}. The margins and the letters already allow for a small base."
    )
    if lettered := [tab for tab in brief.crosstabs if tab.gaps]:
        level = f"{100 * (1 - lettered[0].lines[0].first.alpha):g}%"
        looser = [f"{100 * (1 - tab.looser_alpha):g}%" for tab in lettered if tab.looser_alpha]
        yield (
            f"Letters compare the groups of one breakdown only. Capitals come from {level} ranges"
            f"{f', and small letters from {looser[0]} ranges' if looser else ''}."
        )
