"""Chooses the few results that a report leads with.

A highlight names a difference only if that difference was called. Verdicts on concepts come first,
then the leader of a compared block, the most decisive answers, and the clearest gaps between
groups. Among highlights of one kind, those whose claim of coverage stands come first, and a margin
that is borrowed comes after one from the study's own people.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import NormalDist, fmean
from typing import Literal

import scipy

from ..settings.calibration import CalibrationSettings
from ..survey import Question
from .concepts import ScorecardLine
from .estimands import estimand_for
from .leads import LeadingRows
from .result_tables import ResultTables
from .rows import TOO_CLOSE, Estimate, GapEstimate, PairEstimate

MOST_HIGHLIGHTS = 5
_MOST_VERDICTS, _MOST_GAPS, _LEVELS_BEFORE_GAPS = 3, 2, 2
_CALLED = ("higher", "lower")
_WHOLE_SCALE = 0.999


@dataclass(frozen=True, slots=True, eq=False)
class Highlight:
    """One result that is worth a sentence.

    - A "winner" is a concept or a question, `row`, that is called better than those of `beaten`.
      It cannot be told apart from those of `level`.
    - In a "tie", `row` and `level` are concepts among which no difference is called.
    - An "effect" is an arm's called difference from its control.
    - A "gap" is a called difference between two groups.
    - A "level" is one question's answer, which is compared with no other.
    """

    kind: Literal["winner", "tie", "effect", "gap", "level"]
    row: Estimate
    beaten: Sequence[Estimate] = ()
    level: Sequence[Estimate] = ()
    pairs: Sequence[PairEstimate] = ()
    """The comparisons that a winner or a tie rests on."""
    side: int = 0
    """For a level, 1 or -1 if its whole range is above or below the middle of its scale."""

    @property
    def rows(self) -> list[Estimate]:
        """Every figure that it rests on."""
        return [self.row, *self.beaten, *self.level, *self.pairs]

    def vouched_in(self, shown: LeadingRows) -> bool:
        """Return whether all its figures have a margin, and nothing withholds their claim."""
        withheld = {(r.model, r.method) for r in shown.results if r.promise is None}
        return not any(
            row.warnings or row.margin_from is None or (row.model, row.method) in withheld
            for row in self.rows
        )


class Highlights:
    """The highlights of the rows that a report shows."""

    def __init__(
        self,
        tables: ResultTables,
        shown: LeadingRows,
        questions: Mapping[str, Question],
        settings: CalibrationSettings,
    ) -> None:
        self._tables, self._shown = tables, shown
        self._questions, self._settings = questions, settings
        self._figures = {_cell(row): row for row in shown.estimates}

    def chosen(self) -> list[Highlight]:
        """Return at most `MOST_HIGHLIGHTS`, with the one that matters most first."""
        first = self._best(self._verdicts(), _MOST_VERDICTS) + self._best(self._winners(), 1)
        told = {name for each in first for row in each.rows for name in row.question_ids}
        levels = self._best(self._levels(told), MOST_HIGHLIGHTS)
        gaps = self._best(self._gaps(), _MOST_GAPS)
        early = max(_LEVELS_BEFORE_GAPS - len(first), 0)
        rest = [*levels[:early], *gaps, *levels[early:]]
        return first + self._best(rest, MOST_HIGHLIGHTS - len(first))

    def _best(self, found: Iterable[Highlight], most: int) -> list[Highlight]:
        def weakness(each: Highlight) -> tuple[bool, bool]:
            borrowed = any(row.margin_from == "reference" for row in each.rows)
            return not each.vouched_in(self._shown), borrowed

        return sorted(found, key=weakness)[:most]

    def _verdicts(self) -> Iterator[Highlight]:
        """Yield what is called on each line of the scorecard, and then the lines that are tied."""
        compared = defaultdict(list)
        for pair in (pair for pair in self._shown.pair_estimates if pair.concept):
            compared[pair.model, pair.method, pair.block, pair.parameter, pair.option].append(pair)
        found: dict[str, list[Highlight]] = {}
        ties = []
        for line in self._tables.scorecard:
            pairs = compared[line.model, line.method, line.block, line.parameter, line.option]
            rows = self._rows_of(line)
            if not (pairs and rows and line.alpha == pairs[0].alpha):
                continue
            called = [pair for pair in pairs if pair.verdict in _CALLED]
            if line.control and called:
                own = [Highlight("effect", p) for p in sorted(called, key=_clearance, reverse=True)]
            elif line.ahead_of and not line.control:
                beaten, level = ([rows[c] for c in s] for s in (line.ahead_of, line.level_with))
                own = [Highlight("winner", rows[line.leader], beaten, level, pairs)]
            else:
                own = []
            if own:
                found.setdefault(line.block, own)
            elif line.option is None and all(
                p.verdict == TOO_CLOSE and p.margin_from for p in pairs
            ):
                first, *others = rows.values()
                ties.append(Highlight("tie", first, level=others, pairs=pairs))
        # The first line is usually the main measure, so a tie on it is not hidden by later lines.
        order = list(dict.fromkeys(line.block for line in self._tables.scorecard))
        if ties and (not found or ties[0].pairs[0].block == order[0]):
            yield ties.pop(0)
        yield from (own[0] for own in found.values())
        yield from (each for own in found.values() for each in own[1:])
        yield from ties

    def _rows_of(self, line: ScorecardLine) -> dict[str, Estimate]:
        """Return each concept's figure on a line, or none unless all of them are shown."""
        rows = [
            self._figures.get((name, line.parameter, line.option)) for name in line.question_ids
        ]
        own = [row for row in rows if row and (row.model, row.method) == (line.model, line.method)]
        return dict(zip(line.concepts, own, strict=True)) if len(own) == len(rows) else {}

    def _winners(self) -> list[Highlight]:
        """Return the highest question of each block, if it is called higher than some other."""
        blocks = defaultdict(list)
        for pair in (pair for pair in self._shown.pair_estimates if not pair.concept):
            if all((name, *_cell(pair)[1:]) in self._figures for name in pair.question_ids):
                blocks[pair.block, pair.parameter].append(pair)
        found = []
        for (_, parameter), pairs in blocks.items():
            names = dict.fromkeys(name for pair in pairs for name in pair.question_ids)
            rows = (self._figures[name, parameter, None] for name in names)
            best, *others = sorted(rows, key=lambda row: row.estimate, reverse=True)
            own = {
                name: pair
                for pair in pairs
                if best.question_id in pair.question_ids
                for name in pair.question_ids
            }
            lower = {n for n, p in own.items() if p.verdict == _CALLED[n == p.question_id]}
            close = {name for name, pair in own.items() if pair.verdict == TOO_CLOSE}
            beaten, level = ([r for r in others if r.question_id in s] for s in (lower, close))
            if beaten and len(beaten) + len(level) == len(others):
                found.append(Highlight("winner", best, beaten, level, list(own.values())))
        return sorted(found, key=lambda each: (len(each.level), -len(each.beaten)))

    def _gaps(self) -> list[Highlight]:
        """Return the clearest called gap of each breakdown, on a different question for each.

        Among many gaps some are called by chance, and the largest of those would look like news.
        So a breakdown must have more called gaps than chance explains, or one that stands out.
        """
        by: dict[str, list[GapEstimate]] = defaultdict(list)
        for gap in self._shown.gap_estimates:
            if gap.headline is not False and gap.margin_from:
                by[gap.by].append(gap)
        candidates: list[Highlight] = []
        for gaps in by.values():
            called, alpha = [gap for gap in gaps if gap.verdict in _CALLED], gaps[0].alpha
            if len(called) <= scipy.stats.binom.ppf(1 - alpha, len(gaps), alpha):
                z = NormalDist().inv_cdf
                needed = z(alpha / 2 / len(gaps)) / z(alpha / 2)
                called = [gap for gap in called if _reaches_from_zero(gap) >= needed]
            candidates += (Highlight("gap", gap) for gap in called)
        candidates.sort(key=lambda each: -_clearance(each.row) / self._span(each.row))
        found: dict[str, Highlight] = {}
        for each in self._best(candidates, len(candidates)):
            assert isinstance(each.row, GapEstimate)
            if all(each.row.question_id != other.row.question_id for other in found.values()):
                found.setdefault(each.row.by, each)
        return list(found.values())

    def _levels(self, told: set[str]) -> list[Highlight]:
        """Return a figure of each question, or of each grid, with the most decisive first."""
        rows = defaultdict(list)
        for row in (*self._tables.top_estimates, *self._shown.estimates):
            if row.headline is not False and row.question_id not in told:
                rows[row.question_id].append(row)
        scored = [
            self._level([r for r in own if r.parameter == own[0].parameter])
            for own in rows.values()
        ]
        found: dict[str, Highlight] = {}
        ranked = (each for _, each in sorted(filter(None, scored), key=lambda pair: -pair[0]))
        for each in self._best(ranked, len(scored)):
            question = self._questions[each.row.question_id]
            if not (question.concept and told):
                found.setdefault(question.grid or question.block or question.id, each)
        # The two ends take turns, so that a reader does not see only the worst or only the best.
        low = [each for each in found.values() if each.side < 0 and each.row.option is None]
        others = [each for each in found.values() if each not in low]
        return [each for pair in zip_longest(others, low) for each in pair if each]

    def _level(self, rows: Sequence[Estimate]) -> tuple[float, Highlight] | None:
        """Return how decisive a question's answer is, and that answer. A net score leads."""
        row = max(rows, key=lambda each: each.estimate)
        low, high = _ends(row)
        lowest, highest = self._scale(row)
        span, middle = highest - lowest, (lowest + highest) / 2
        if high - low > _WHOLE_SCALE * span:
            return None
        side = (low > middle) - (high < middle) if row.margin_from else 0
        if row.option is None:
            beyond = max(low - middle, middle - high)
        else:
            beyond = low - fmean(each.estimate for each in rows)
        return beyond / span + row.is_difference, Highlight("level", row, side=side)

    def _scale(self, row: Estimate) -> tuple[float, float]:
        return estimand_for(self._settings, row.parameter).scale(self._questions[row.question_id])

    def _span(self, row: Estimate) -> float:
        low, high = self._scale(row)
        return high - low


def _clearance(difference: Estimate) -> float:
    """Return how far a called difference's range is from zero."""
    low, high = _ends(difference)
    return max(low, -high)


def _reaches_from_zero(difference: Estimate) -> float:
    """Return how far the middle of a difference's range is from zero, in halves of its width."""
    low, high = _ends(difference)
    return abs(low + high) / max(high - low, 1e-12)


def _ends(row: Estimate) -> tuple[float, float]:
    """Return the ends of a row's range, which are both its estimate if it has none."""
    if row.low is None or row.high is None:
        return row.estimate, row.estimate
    return row.low, row.high


def _cell(row: Estimate) -> tuple[str, str, str | None]:
    return row.question_id, row.parameter, row.option
