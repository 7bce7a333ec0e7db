"""Turns the doubts of an import into one short, ranked list of things to check.

A check holds all the doubts that have one cause. Its effect is worked out from the respondents'
weighted answers, for the question on which the doubt matters most. A top share is the share of the
answers that lie above the middle of the scale.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..text import listed, quoted
from .doubts import Doubt, Stake
from .proposals import Proposal, Role

Weights = NDArray[np.float64]
"""Each respondent's weight."""
_MOST_NAMED = 4


class Effect(NamedTuple):
    """How much a doubt matters to one question."""

    size: float = 0.0
    """The most that a share could move, or the share of the answers that are at stake."""
    text: str = ""


class Doubted(NamedTuple):
    """One column under a check."""

    proposal: Proposal
    doubt: Doubt
    effect: Effect


@dataclass(frozen=True, slots=True)
class RankedCheck:
    """A thing to check: its cause, the columns that have it, its effect, and what changes it."""

    doubt: Doubt
    """The doubt about the file, or about the column on which the effect is largest."""
    columns: Sequence[Doubted] = ()
    """The columns in the file's order. There are none if the doubt is about the whole file."""

    @property
    def holds_back(self) -> bool:
        """Whether it keeps some question out of the calibration."""
        return any(c.doubt.unsure and c.proposal.role is Role.QUESTION for c in self.columns)

    def __str__(self) -> str:
        if not self.columns:
            return f"Check: {self.doubt}. {self.doubt.advice}."
        names = listed((c.proposal.variable.name for c in self.columns), most=_MOST_NAMED)
        worst = _worst(self.columns)
        figures = "; ".join(filter(None, (worst.doubt.detail, worst.effect.text)))
        if figures and len(self.columns) > 1:
            figures = f"in {quoted(worst.proposal.variable.name)}: {figures}"
        aside = f" ({figures})" if figures else ""
        return f"Check {names}: {self.doubt.cause}{aside}. {self.doubt.advice}."


def rank_checks(
    proposals: Sequence[Proposal], about_the_file: Sequence[Doubt]
) -> list[RankedCheck]:
    """Return a check for each cause of doubt, with those that can do the most harm first."""
    weights = _weights(proposals)
    by_cause: dict[tuple[Stake, str], list[Doubted]] = defaultdict(list)
    for proposal in proposals:
        for doubt in proposal.doubts:
            found = Doubted(proposal, doubt, _effect(doubt, proposal, weights))
            by_cause[doubt.stake, doubt.cause].append(found)
    checks = [*map(RankedCheck, about_the_file)]
    checks += (RankedCheck(_worst(columns).doubt, columns) for columns in by_cause.values())
    return sorted(checks, key=_rank)


def _worst(columns: Sequence[Doubted]) -> Doubted:
    return max(columns, key=lambda column: column.effect.size)


def _rank(check: RankedCheck) -> tuple[bool, bool, int, float]:
    """Return a check's place. What concerns every figure leads, then what holds questions back."""
    return (
        check.doubt.stake is not Stake.PEOPLE,
        not check.holds_back,
        list(Stake).index(check.doubt.stake),
        -sum(column.effect.size for column in check.columns),
    )


def _weights(proposals: Sequence[Proposal]) -> Weights | None:
    for proposal in proposals:
        if proposal.role is Role.WEIGHT:
            variable = proposal.variable
            each = [float(proposal.shown.get(word, 0)) for word in variable.words]
            return np.array(each, np.float64).take(variable.codes)
    return None


def _effect(doubt: Doubt, proposal: Proposal, weights: Weights | None) -> Effect:
    variable = proposal.variable
    if not (proposal.question and len(variable.codes)):
        return Effect()
    if doubt.stake is Stake.BASE:
        answered, rows = int(variable.holds(proposal.shown).sum()), len(variable.codes)
        return Effect(1 - answered / rows, f"answered by {answered:,} of {rows:,}")
    totals, scores = _totals(proposal, weights), _scores(proposal)
    read = _top_share(totals, scores)
    if doubt.answers:
        return _of_counting(doubt, proposal, totals, scores)
    if read is None or not (doubt.about_scale or doubt.stake is Stake.COUNTING):
        return Effect()
    if doubt.stake is Stake.COUNTING:
        return Effect(0, f"top share {read:.0%} as read")
    if doubt.stake is Stake.DIRECTION:
        other = _top_share(totals, {option: -score for option, score in scores.items()}) or 0
        return Effect(abs(read - other), f"top share {read:.0%} as read, {other:.0%} if reversed")
    low, high = _in_other_orders(totals, scores)
    text = f"top share {read:.0%} as read, {low:.0%} to {high:.0%} in other orders"
    return Effect(max(read - low, high - read), text)


def _of_counting(
    doubt: Doubt, proposal: Proposal, totals: Mapping[str, float], scores: Mapping[str, float]
) -> Effect:
    """Return how many answers are in doubt, and the top share without any that are scored."""
    counts = proposal.variable.counts()
    cells = [cell for cell in counts if doubt.answers & {cell, proposal.shown.get(cell)}]
    number, everyone = sum(counts[cell] for cell in cells), sum(counts.values())
    text = f"{number:,} of {everyone:,} answers"
    options = {proposal.shown.get(cell) for cell in cells}
    rest = {option: score for option, score in scores.items() if option not in options}
    read, without = _top_share(totals, scores), _top_share(totals, rest)
    if read is not None and without is not None and rest != scores:
        text += f"; top share {read:.0%} as read, {without:.0%} without them"
    return Effect(number / max(everyone, 1), text)


def _totals(proposal: Proposal, weights: Weights | None) -> dict[str, float]:
    """Return the total weight of the respondents who chose each option."""
    variable = proposal.variable
    sums = np.bincount(variable.codes, weights, minlength=len(variable.words)).tolist()
    totals: Counter[str] = Counter()
    for word, total in zip(variable.words, sums, strict=True):
        totals[proposal.shown.get(word, "")] += total
    return dict(totals)


def _scores(proposal: Proposal) -> dict[str, float]:
    question = proposal.question
    if not (question and question.scores):
        return {}
    return {question.options[at]: question.scores[at] for at in question.kept}


def _above_the_middle(scores: Mapping[str, float]) -> Iterator[str]:
    middle = (min(scores.values()) + max(scores.values())) / 2
    return (option for option, score in scores.items() if score > middle + 1e-9)


def _top_share(totals: Mapping[str, float], scores: Mapping[str, float]) -> float | None:
    if not (counted := sum(totals.get(option, 0) for option in scores)):
        return None
    return sum(totals.get(option, 0) for option in _above_the_middle(scores)) / counted


def _in_other_orders(
    totals: Mapping[str, float], scores: Mapping[str, float]
) -> tuple[float, float]:
    """Return the lowest and the highest top share that any order of the options gives."""
    rising = sorted(totals.get(option, 0) for option in scores)
    size = len(list(_above_the_middle(scores)))
    return sum(rising[:size]) / sum(rising), sum(rising[-size:]) / sum(rising)
