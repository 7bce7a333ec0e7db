"""The scorecard of a concept test or an experiment: concepts across, and measures down."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..analysis.concepts import ScorecardLine
from ..analysis.leads import LeadingRows, of
from ..analysis.result_tables import ResultTables
from ..analysis.rows import Estimate, PairEstimate


@dataclass(frozen=True, slots=True)
class ScoredLine:
    """One line of a scorecard with its figures. A list has an entry for each of the concepts."""

    line: ScorecardLine
    estimates: Sequence[Estimate | None]
    effects: Sequence[PairEstimate | None]
    """Each arm's difference from the control, if there is one."""

    @property
    def first(self) -> Estimate:
        return next(filter(None, self.estimates))


@dataclass(frozen=True, slots=True)
class Scorecard:
    """The lines of one set of concepts."""

    concepts: Sequence[str]
    control: str | None
    lines: Sequence[ScoredLine]


def scorecards(tables: ResultTables, shown: LeadingRows) -> list[Scorecard]:
    """Return the leading lines, in one scorecard for each set of concepts that share a line."""
    chosen: dict[tuple[str, str, str | None], ScoredLine] = {}
    sets: list[dict[str, None]] = []
    own = [(r, line) for r in shown.results for line in tables.scorecard if _is_of(line, r)]
    for _, line in own:
        joined = [each for each in sets if each.keys() & set(line.concepts)]
        merged = dict.fromkeys([*(name for each in joined for name in each), *line.concepts])
        sets = [*(each for each in sets if each not in joined), merged]
    cards = defaultdict(list)
    for result, line in own:
        if (key := (line.block, line.parameter, line.option)) not in chosen:
            concepts = next(tuple(each) for each in sets if line.leader in each)
            rows = of(result, tables.estimates), of(result, tables.pair_estimates)
            chosen[key] = _scored(line, concepts, *rows)
            cards[concepts].append(chosen[key])
    return [
        Scorecard(concepts, next((s.line.control for s in lines if s.line.control), None), lines)
        for concepts, lines in cards.items()
    ]


def _is_of(line: ScorecardLine, result: object) -> bool:
    return all(getattr(line, key) == getattr(result, key) for key in ("model", "method", "alpha"))


def _scored(
    line: ScorecardLine,
    concepts: Sequence[str],
    estimates: Sequence[Estimate],
    pairs: Sequence[PairEstimate],
) -> ScoredLine:
    def on_the_line(row: Estimate) -> bool:
        same = (row.parameter, row.option) == (line.parameter, line.option)
        return same and row.question_id in concept_of

    concept_of = dict(zip(line.question_ids, line.concepts, strict=True))
    figures = {concept_of[row.question_id]: row for row in filter(on_the_line, estimates)}
    effects = {pair.concept: pair for pair in pairs if line.control and on_the_line(pair)}
    return ScoredLine(line, list(map(figures.get, concepts)), list(map(effects.get, concepts)))


def effects_of(card: Scorecard) -> Iterator[tuple[ScoredLine, PairEstimate]]:
    """Yield each arm's effect on each line. There are none without a control."""
    return ((scored, effect) for scored in card.lines for effect in scored.effects if effect)
