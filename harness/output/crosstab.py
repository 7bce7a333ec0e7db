"""Crosstabs, which arrange the estimates for groups with questions down and groups across.

Each group has a letter. An estimate carries the letters of the groups that it is higher than.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..analysis.leads import of
from ..analysis.rows import Estimate, GapEstimate, GroupEstimate, PairEstimate, Result
from ..notices import Notice
from ..replies import markers
from .figures import ShownEstimate

_APART = (
    "Each {} is estimated directly, since much of the model's error cancels in a difference. So "
    "it is not one figure less the other, and a small one can have the opposite sign."
)
GAPS_APART, PAIRS_APART = _APART.format("gap between groups"), _APART.format("pair's difference")
_FLOAT_NOISE = 1e-9


@dataclass(frozen=True, slots=True)
class CrosstabEntry:
    """One group's answer to one question or option."""

    estimate: GroupEstimate
    """The group's estimate. It also carries the warnings of the gaps behind its letters."""
    above: str
    """The letters of the groups that it is higher than, by their gap's own interval."""
    nearly_above: str = ""
    """In small letters, the further groups that it is higher than at a larger alpha."""

    def __str__(self) -> str:
        return str(ShownEstimate.of(self.estimate, self.above))


@dataclass(frozen=True, slots=True)
class CrosstabLine:
    """All the groups' answers to one question or option."""

    first: GroupEstimate
    """The first of the line's estimates, which names the question and the option."""
    entries: Sequence[CrosstabEntry | None]
    """An entry for each group, or None where the group has no estimate."""

    @property
    def warnings(self) -> list[Notice]:
        return list(dict.fromkeys(w for e in self.entries if e for w in e.estimate.warnings))


@dataclass(frozen=True, slots=True)
class Crosstab:
    """The answers of the groups that one attribute, `by`, divides people into."""

    by: str
    letters: dict[str, str]
    """Each group's letter, in the order of the columns."""
    lines: Sequence[CrosstabLine]
    gaps: int
    """How many gaps between groups were estimated."""
    marks: int
    """How many letters the entries carry."""
    apart: bool
    """Whether some gap is not the difference of its two groups' figures."""
    looser_alpha: float | None = None
    """The alpha of the small letters, or None if the study has no larger alpha."""

    @property
    def header(self) -> list[str]:
        return [
            f"{name} ({letter})" if self.gaps else name for name, letter in self.letters.items()
        ]

    @property
    def legend(self) -> str:
        if not self.gaps:
            return "Gaps between these groups were not estimated, so none is marked."
        chance = by_chance(self.gaps, self.lines[0].first.alpha)
        return (
            "A letter means higher than the group with that letter: the range for their gap "
            f"excludes zero. {self.marks:,} of {self.gaps:,} gaps are marked; {chance}."
        )


def by_chance(tests: int, alpha: float) -> str:
    """Return a clause on how many of these comparisons chance alone could have called."""
    count = tests * alpha
    return f"chance alone would give up to about {count:,.{1 if count < 10 else 0}f}"


def crosstabs(
    result: Result, groups: Iterable[GroupEstimate], gaps: Iterable[GapEstimate]
) -> list[Crosstab]:
    """Return one result's crosstab for each attribute that it is broken down by."""
    return arranged(of(result, groups), of(result, gaps))


def arranged(
    groups: Sequence[GroupEstimate],
    gaps: Sequence[GapEstimate],
    looser: Sequence[GapEstimate] = (),
) -> list[Crosstab]:
    """Return a crosstab for each attribute, from rows that have one estimate for each cell.

    `looser` has the same gaps at a larger alpha, which give the small letters.
    """
    return [
        _with_small_letters(
            _crosstab(by, [r for r in groups if r.by == by], [g for g in gaps if g.by == by]),
            [gap for gap in looser if gap.by == by],
        )
        for by in dict.fromkeys(row.by for row in groups)
    ]


def _with_small_letters(tab: Crosstab, looser: Sequence[GapEstimate]) -> Crosstab:
    if not looser:
        return tab
    above = defaultdict(set)
    for gap in looser:
        if gap.higher_and_lower and not gap.warnings:
            high, low = gap.higher_and_lower
            above[cell_of(gap), high].add(tab.letters.get(low, ""))

    def marked(entry: CrosstabEntry | None) -> CrosstabEntry | None:
        if entry is None:
            return None
        more = above[cell_of(entry.estimate), entry.estimate.group] - {"", *entry.above.split()}
        return replace(entry, nearly_above=" ".join(sorted(more)).lower())

    lines = [replace(line, entries=list(map(marked, line.entries))) for line in tab.lines]
    return replace(tab, lines=lines, looser_alpha=looser[0].alpha)


def _crosstab(by: str, rows: Sequence[GroupEstimate], gaps: Sequence[GapEstimate]) -> Crosstab:
    names = list(dict.fromkeys(row.group for row in rows))
    letters = dict(zip(names, markers(len(names), lettered=True), strict=True))
    above, doubts = defaultdict(list), defaultdict[object, list[Notice]](list)
    for gap in gaps:
        if gap.higher_and_lower and {gap.group, gap.versus} <= letters.keys():
            high, low = gap.higher_and_lower
            above[cell_of(gap), high].append(letters[low])
            doubts[cell_of(gap), high] += gap.warnings
    lines: dict[tuple[str, str, str | None], dict[str, CrosstabEntry]] = defaultdict(dict)
    for row in rows:
        place = cell_of(row), row.group
        warnings = tuple(dict.fromkeys([*row.warnings, *doubts[place]]))
        shown = row if warnings == row.warnings else replace(row, warnings=warnings)
        lines[cell_of(row)][row.group] = CrosstabEntry(shown, " ".join(sorted(above[place])))
    return Crosstab(
        by=by,
        letters=letters,
        lines=[
            CrosstabLine(next(iter(line.values())).estimate, list(map(line.get, names)))
            for line in lines.values()
        ],
        gaps=len(gaps),
        marks=sum(map(len, above.values())),
        apart=_gaps_apart(gaps, rows),
    )


def _gaps_apart(gaps: Iterable[GapEstimate], groups: Iterable[GroupEstimate]) -> bool:
    own = {(cell_of(row), row.group): row.estimate for row in groups}
    return any(
        _differs(gap, *(own.get((cell_of(gap), name)) for name in (gap.group, gap.versus)))
        for gap in gaps
    )


def pairs_apart(pairs: Iterable[PairEstimate], estimates: Iterable[Estimate]) -> bool:
    """Return whether some pair is not the difference of its two questions' estimates."""
    own = {cell_of(row): row.estimate for row in estimates}
    return any(
        _differs(
            pair, *(own.get((name, pair.parameter, pair.option)) for name in pair.question_ids)
        )
        for pair in pairs
    )


def _differs(difference: Estimate, first: float | None, second: float | None) -> bool:
    if first is None or second is None:
        return False
    return abs(first - second - difference.estimate) > _FLOAT_NOISE


def cell_of(row: Estimate) -> tuple[str, str, str | None]:
    """Return what a row estimates: its question, its parameter and its option."""
    return row.question_id, row.parameter, row.option
