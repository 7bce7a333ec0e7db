"""Concept tests and experiments: corrected verdicts, the scorecard, and the people they take.

A *line* of a scorecard is one thing that was asked of every concept: a block of questions, and for
a measure with several options one of those. A reader acts on the winner of a line, so its verdicts
are corrected together. Lines are not corrected for one another.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import scipy

from ...selection import Estimates
from ..answers import ModelAnswers
from ..notices import Notice
from ..survey import HumanAnswers, Question, Survey
from .estimands import Estimand, estimand_for
from .fits import Fitted
from .rows import TOO_CLOSE, Estimate, PairEstimate

POWER = 0.8
"""The chance with which the people that `size` asks for would separate the leaders."""
_FEWEST_PAIRED, _MOST_CORRELATION = 10, 0.9
_MOST_PEOPLE = 10_000_000

CAUTION = Notice.plain(
    "The verdicts on one measure are corrected for all the comparisons made on it, but the "
    "measures are not corrected for one another. The highest figure was picked for being highest, "
    "so it is probably flattered, and its own range misses more often than the others."
)


@dataclass(frozen=True, slots=True, kw_only=True)
class ScorecardLine:
    """The verdict on one thing that was asked of every concept. The figures are in `estimates`."""

    model: str
    alpha: float
    method: str
    survey: str
    block: str
    text: str
    """The wording of the first concept's question."""
    parameter: str
    option: str | None
    concepts: tuple[str, ...]
    question_ids: tuple[str, ...]
    """The question of each of `concepts`."""
    control: str | None
    leader: str
    """The concept with the highest estimate, or for a mean rank the lowest."""
    ahead_of: tuple[str, ...]
    """The concepts that the leader is called better than."""
    level_with: tuple[str, ...]
    """The concepts that were compared with the leader, and cannot be told apart from it."""
    verdict: str
    margin_from: str | None
    warnings: tuple[Notice, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Separation:
    """How many people would tell a line's two leaders apart, or an arm from its control."""

    model: str
    alpha: float
    block: str
    option: str | None
    concept: str
    versus_concept: str
    difference: float
    """The estimated difference, which the numbers of people take to be the true one."""
    percent: bool = field(default=False, repr=False)
    people_seeing_all: int | None
    """How many people it takes if each sees every concept. None means over ten million."""
    people_seeing_one: int | None
    """How many people it takes in all if each sees one concept."""


def corrected(fitted: Fitted, rows: Sequence[PairEstimate]) -> list[PairEstimate]:
    """Return the pairs, with a verdict only where Holm's method calls it within its line.

    With k of a line's pairs still open, one is called if its interval at alpha / k excludes zero.
    """
    pairs, method = fitted.case.quantities, fitted.estimator.method

    @cache
    def sets(count: int) -> Estimates | None:
        return method.intervals_at(fitted.case, fitted.fit, fitted.alpha, fitted.alpha / count)

    place = {
        (cell.question.id, cell.versus and cell.versus.id, cell.option): at
        for at, cell in enumerate(pairs.cells)
    }
    places = [place[row.question_id, row.versus, row.option] for row in rows]
    left = Counter(pairs.blocks[places].tolist())
    waiting = {at for at, row in zip(places, rows, strict=True) if row.verdict != TOO_CLOSE}
    called: set[int] = set()
    while found := {at for at in waiting if _excludes_zero(sets(left[pairs.blocks[at]]), at)}:
        left.subtract(pairs.blocks[list(found)].tolist())
        called, waiting = called | found, waiting - found
    return [
        row if at in called else replace(row, verdict=TOO_CLOSE)
        for at, row in zip(places, rows, strict=True)
    ]


def _excludes_zero(sets: Estimates | None, at: int) -> bool:
    return sets is not None and bool(sets.low[at] > 0 or sets.high[at] < 0)


def scorecard(
    estimates: Sequence[Estimate], pairs: Sequence[PairEstimate], questions: Mapping[str, Question]
) -> Iterator[ScorecardLine]:
    """Yield the lines of one model, method and alpha that have at least two concepts."""
    lines: dict[tuple[str, str, str | None], list[Estimate]] = defaultdict(list)
    for row in estimates:
        question = questions[row.question_id]
        if question.concept and question.block and row.headline is not False:
            lines[question.block, row.parameter, row.option].append(row)
    compared = defaultdict(list)
    for pair in pairs:
        compared[pair.block, pair.parameter, pair.option].append(pair)
    for key, rows in lines.items():
        if len(rows) > 1:
            yield _line(rows, [pair for pair in compared[key] if pair.concept], questions)


def _line(
    rows: Sequence[Estimate], pairs: Sequence[PairEstimate], questions: Mapping[str, Question]
) -> ScorecardLine:
    first, asked = rows[0], [questions[row.question_id] for row in rows]
    better = "lower" if first.parameter == "rank" else "higher"
    order = _best_first(rows, questions)
    beats, tested = set[tuple[str | None, str | None]](), set[frozenset[str | None]]()
    for pair in (pair for pair in pairs if pair.verdict in ("higher", "lower", TOO_CLOSE)):
        sides = pair.concept, pair.versus_concept
        tested.add(frozenset(sides))
        if pair.verdict != TOO_CLOSE:
            beats.add(sides if pair.verdict == better else sides[::-1])
    leader, control = order[0], next((q.concept for q in asked if q.control), None)
    ahead = [other for other in order[1:] if (leader, other) in beats]
    level = [c for c in order[1:] if frozenset((leader, c)) in tested and c not in ahead]
    pivot = control or leader
    compared = [c for c in order if c == pivot or frozenset((pivot, c)) in tested]
    every = (q.concept for q in questions.values() if q.concept and q.block == asked[0].block)
    apart = [concept for concept in dict.fromkeys(every) if concept not in compared]
    if not compared[1:]:
        verdict = "These figures were not tested against one another."
    else:
        verdict = (
            _against_control(control, compared, beats, better)
            if control
            else _on_the_leader(leader, ahead, level, better)
        )
        if apart:
            verdict = f"{_named(apart)} could not be compared. Of the others, {verdict}"
    shown = (*rows, *pairs)
    return ScorecardLine(
        model=first.model,
        alpha=first.alpha,
        method=first.method,
        survey=asked[0].survey,
        block=asked[0].block,
        text=first.text,
        parameter=first.parameter,
        option=first.option,
        concepts=tuple(question.concept for question in asked),
        question_ids=tuple(question.id for question in asked),
        control=control,
        leader=leader,
        ahead_of=tuple(ahead),
        level_with=tuple(level),
        verdict=verdict,
        margin_from=first.margin_from,
        warnings=tuple(dict.fromkeys(warning for row in shown for warning in row.warnings)),
    )


def _best_first(rows: Sequence[Estimate], questions: Mapping[str, Question]) -> list[str]:
    ranked = sorted(rows, key=lambda row: row.estimate, reverse=rows[0].parameter != "rank")
    return [questions[row.question_id].concept for row in ranked]


def _on_the_leader(leader: str, ahead: Sequence[str], level: Sequence[str], better: str) -> str:
    if not level:
        return f"{_named([leader])} leads: it is {better} than {_named(ahead)}."
    text = f"{_named([leader])} is {better[:-2]}est, but cannot be told apart from {_named(level)}."
    return f"{text} It is {better} than {_named(ahead)}." if ahead else text


def _against_control(
    control: str, order: Sequence[str], beats: set[tuple[str | None, str | None]], better: str
) -> str:
    arms = [arm for arm in order if arm != control]
    above, below = ([a for a in arms if (a, control)[::way] in beats] for way in (1, -1))
    worse = {"higher": "lower", "lower": "higher"}[better]
    parts = (
        (above, f"{{is}} {better} than"),
        (below, f"{{is}} {worse} than"),
        ([arm for arm in arms if arm not in (*above, *below)], "cannot be told apart from"),
    )
    return " ".join(
        f"{_named(own)} {words.replace('{is}', 'are' if own[1:] else 'is')} {_named([control])}."
        for own, words in parts
        if own
    )


def _named(concepts: Sequence[str]) -> str:
    *others, last = (f"“{concept}”" for concept in concepts)
    return f"{', '.join(others)} and {last}" if others else last


def separations(
    lines: Sequence[ScorecardLine],
    estimates: Sequence[Estimate],
    fitted: Fitted,
) -> Iterator[Separation]:
    """Yield how many people alone would separate each line's leaders, four times in five.

    Against a control, there is a row for each arm. The test is corrected as the verdicts are.
    """
    design = fitted.estimator.design
    questions = {question.id: question for question in design.targets}
    figures = {(row.question_id, row.parameter, row.option): row for row in estimates}
    for line in lines:
        rows = [figures[name, line.parameter, line.option] for name in line.question_ids]
        row_of, order = dict(zip(line.concepts, rows, strict=True)), _best_first(rows, questions)
        count = len(order)
        rivals = [(arm, line.control) for arm in order if arm != line.control and line.control]
        tests = len(rivals) or math.comb(count, 2)
        reach = scipy.special.ndtri(1 - line.alpha / tests / 2) + scipy.special.ndtri(POWER)
        estimand = estimand_for(design.settings, line.parameter)
        for sides in rivals or [(order[0], order[1])]:
            first, second = (row_of[side] for side in sides)
            asked = questions[first.question_id], questions[second.question_id]
            scores = _Scores(estimand, line.option, design.survey, fitted.case.model)
            one, other = map(scores.spread, asked)
            apart = one**2 + other**2
            paired = apart - 2 * scores.correlation(*asked) * one * other
            difference = first.estimate - second.estimate
            each = reach**2 / max(difference**2, 1e-30)
            yield Separation(
                model=line.model,
                alpha=line.alpha,
                block=line.block,
                option=line.option,
                concept=sides[0],
                versus_concept=sides[1],
                difference=difference,
                percent=first.percent,
                people_seeing_all=_people(each * paired, 1),
                people_seeing_one=_people(each * apart, count),
            )


def _people(each: float, arms: int) -> int | None:
    """Return the people for all the arms. Under ten an arm, the normal approximation fails."""
    return None if each * arms > _MOST_PEOPLE else max(math.ceil(each), _FEWEST_PAIRED) * arms


@dataclass(frozen=True, slots=True)
class _Scores:
    """How people's scores on one line vary, as far as the pilot and the model show it."""

    estimand: Estimand
    option: str | None
    survey: Survey
    model: ModelAnswers

    def _column(self, question: Question) -> int:
        return list(self.estimand.options(question)).index(self.option)

    def spread(self, question: Question) -> float:
        """Return the larger of the two standard deviations, since a small pilot can show none."""
        known = [self.survey.pilot.answers.get(question.id)] if self.survey.pilot else []
        drawn = self.model.given(question, None)
        whole = np.isnan(drawn.reshape(len(drawn), -1)[:, 0]).cumsum() == 0 if drawn.size else ()
        if weighted := self.model.weighted(question, None, int(np.sum(whole))):
            known.append(HumanAnswers(*weighted, effective_size=_MOST_PEOPLE))
        at = self._column(question)
        return max(
            float(self.estimand.value_and_spread(question, own)[1][at]) for own in known if own
        )

    def correlation(self, first: Question, second: Question) -> float:
        """Return how one person's two answers go together, or 0 if the pilot does not show it."""
        pilot = self.survey.pilot
        if not (pilot and pilot.respondents and {first.id, second.id} <= pilot.answers.keys()):
            return 0
        scores = (self.estimand.scores(q, pilot.respondents.answers(q.id)) for q in (first, second))
        both = np.array(
            [
                each.reshape(len(each), -1)[:, self._column(question)]
                for each, question in zip(scores, (first, second), strict=True)
            ]
        )
        both = both[:, ~np.isnan(both).any(axis=0)]
        if both.shape[1] < _FEWEST_PAIRED or not both.std(axis=1).all():
            return 0
        return float(np.corrcoef(both)[0, 1].clip(-1, _MOST_CORRELATION))
