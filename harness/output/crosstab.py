"""Group estimates as researchers know them: questions down, groups across."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from ..analysis.contents import of
from ..analysis.rows import Estimate, GapEstimate, GroupEstimate, Result
from ..replies import markers
from .figures import margin, value


@dataclass(frozen=True, slots=True)
class Entry:
    estimate: GroupEstimate
    """With the warnings of the gaps behind its letters too."""
    above: str
    """The letters of the groups that it is higher than, by their gap's own interval."""

    def __str__(self) -> str:
        row = self.estimate
        return f"{value(row, row.estimate)} {margin(row)} {self.above}".rstrip()


@dataclass(frozen=True, slots=True)
class Line:
    first: GroupEstimate
    """Any of its estimates, for the question and the option."""
    entries: Sequence[Entry | None]

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(w for e in self.entries if e for w in e.estimate.warnings))


@dataclass(frozen=True, slots=True)
class Crosstab:
    by: str
    letters: dict[str, str]
    """Each group's, in the order of the columns."""
    lines: Sequence[Line]
    gaps: int
    marks: int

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
    count = tests * alpha
    return f"chance alone would give up to about {count:,.{1 if count < 10 else 0}f}"


def crosstabs(
    result: Result, groups: Iterable[GroupEstimate], gaps: Iterable[GapEstimate]
) -> list[Crosstab]:
    """One for each column that results are broken down by."""
    groups, gaps = of(result, groups), of(result, gaps)
    return [
        _crosstab(by, [row for row in groups if row.by == by], [g for g in gaps if g.by == by])
        for by in dict.fromkeys(row.by for row in groups)
    ]


def _crosstab(by: str, rows: Sequence[GroupEstimate], gaps: Sequence[GapEstimate]) -> Crosstab:
    names = list(dict.fromkeys(row.group for row in rows))
    letters = dict(zip(names, markers(len(names), lettered=True), strict=True))
    above, doubts = defaultdict(list), defaultdict[object, list[str]](list)
    for gap in gaps:
        high, low = (gap.group, gap.versus) if gap.low > 0 else (gap.versus, gap.group)
        if (gap.low > 0 or gap.high < 0) and {high, low} <= letters.keys():
            above[cell_of(gap), high].append(letters[low])
            doubts[cell_of(gap), high] += gap.warnings
    lines: dict[tuple[str, str, str | None], dict[str, Entry]] = defaultdict(dict)
    for row in rows:
        place = cell_of(row), row.group
        warnings = tuple(dict.fromkeys([*row.warnings, *doubts[place]]))
        shown = row if warnings == row.warnings else replace(row, warnings=warnings)
        lines[cell_of(row)][row.group] = Entry(shown, " ".join(sorted(above[place])))
    return Crosstab(
        by=by,
        letters=letters,
        lines=[
            Line(next(iter(line.values())).estimate, list(map(line.get, names)))
            for line in lines.values()
        ],
        gaps=len(gaps),
        marks=sum(map(len, above.values())),
    )


def cell_of(row: Estimate) -> tuple[str, str, str | None]:
    return row.question_id, row.parameter, row.option
