"""Checks on the claim of coverage, which holds only for targets that are like the past questions.

`unlike` compares each target's kind and simulated value with those of the past questions.
`Directions` looks for questions that are scored in opposite directions. `agreement` compares the
intervals with a pilot's answers. Each gives notices, and none changes an interval.
"""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import compress

import numpy as np
import scipy

from ....selection import Estimates
from ....selection.arrays import Bools, Floats
from ....selection.debiased import line_intervals
from ...answers.model_answers import ErrorShape
from ...notices import Notice
from ...survey import Question
from ...text import listed
from ..estimands import Cell, Measure, Quantities

_RARE = 0.05
_KIND_P_VALUE = 0.001
_TAIL = 0.02
_PILOT_P_VALUE = 0.05
_CLEARLY = 0.05  # This is a share of the scale.


def unlike(measure: Measure, simulated: Floats | None) -> dict[int, list[Notice]]:
    """Return the reasons for doubt about each cell whose target is unlike the past questions."""
    reasons = defaultdict(list)
    if measure.wanted.any() and measure.known.any():
        for block, reason in (*_unrepresented(measure), *_outlying(measure, simulated)):
            for cell in np.flatnonzero((measure.blocks == block) & measure.wanted).tolist():
                reasons[cell].append(reason)
    return reasons


def _unrepresented(measure: Measure) -> list[tuple[int, Notice]]:
    """Return the block of each target whose scoring few past questions share, with a notice."""

    def kinds(cells: list[int]) -> dict[int, str]:
        return {int(measure.blocks[at]): _scoring(measure.cells[at]) for at in cells}

    past, new = (kinds(np.flatnonzero(c).tolist()) for c in (measure.known, measure.wanted))
    seen, asked = Counter(past.values()), Counter(new.values())
    found = {
        kind: _too_few_like(kind, seen[kind], len(past))
        for kind, count in asked.items()
        if _scarce(seen[kind], len(past), count, len(new))
        or (measure.stand_ins and seen[kind] < len(past) / 2)
    }
    return [(block, found[kind]) for block, kind in new.items() if kind in found]


def _too_few_like(kind: str, seen: int, past: int) -> Notice:
    few = f"{f'Only {seen}' if seen else 'None'} of the {past:,}"
    return Notice(
        f"{few} calibration questions are {kind}, as this one is, so its interval may miss far "
        "more often. Calibrate on questions like it.",
        client=f"{few} past questions are {kind}, as this one is, so its range may miss far more "
        "often. Calibrate on questions like it.",
        voids_claim=True,
    )


def _scarce(seen: int, past: int, count: int, new: int) -> bool:
    """Return whether a kind of question is too rare in the past to calibrate its targets.

    It makes up `seen` of the `past` questions and `count` of the `new` ones. Half of the past
    questions are always enough, since they cannot miss more than twice as often as all do.
    """
    if 2 * seen >= past:
        return False
    return seen < _RARE * past or _as_many(count, new, seen, past) < _KIND_P_VALUE


def _scoring(cell: Cell) -> str:
    return cell.estimand.scoring(cell.question)


def _as_many(count: int, new: int, seen: int, past: int) -> float:
    """Return the chance that `count` or more of a kind are targets, by Fisher's exact test."""

    def log_choose(n: int, k: Floats | int) -> Floats:
        return np.asarray(-np.log(n + 1) - scipy.special.betaln(n - k + 1, k + 1))

    total = count + seen
    among = np.arange(count, min(new, total) + 1, dtype=float)
    ways = log_choose(new, among) + log_choose(past, total - among)
    return float(np.exp(ways - log_choose(new + past, total)).sum())


def _outlying(measure: Measure, simulated: Floats | None) -> list[tuple[int, Notice]]:
    """Return each block whose simulated value lies far outside the past ones, with a notice.

    A question with a value for each option is judged by its largest.
    """
    if simulated is None:
        return []
    values = np.maximum.reduceat(simulated, np.flatnonzero(np.diff(measure.blocks, prepend=-1)))
    past = values[measure.known_blocks]
    if len(past := past[~np.isnan(past)]) < 3:
        return []
    critical = scipy.special.stdtrit(len(past) - 1, 1 - _TAIL)
    reach = critical * past.std(ddof=1) * np.sqrt(1 + 1 / len(past))
    low = min(past.min() - _CLEARLY, past.mean() - reach)
    high = max(past.max() + _CLEARLY, past.mean() + reach)
    wording = (
        f"The model's own value lies far outside those of the {{}} questions "
        f"({past.min():.0%} to {past.max():.0%} of the scale), so its error here is unknown."
    )
    reason = Notice(wording.format("calibration"), client=wording.format("past"), voids_claim=True)
    return [(block, reason) for block in np.flatnonzero((values < low) | (values > high)).tolist()]


_NARROWER = 0.95
_EVIDENCE = 10  # This is twice the log likelihood ratio, and about three standard errors.
_NOTABLE_SHIFT = 0.5  # This is a share of the interval's margin.
_OPPOSITE = Notice(
    "It is scored in the opposite direction to most calibration questions, so the model's error "
    "may be corrected the wrong way. Reverse its scores.",
    client="It is scored in the opposite direction to most past questions, so the model's error "
    "may be corrected the wrong way.",
    voids_claim=True,
)

Ends = tuple[str, str, bool] | None
"""The labels scored lowest and highest, and whether the scores rise with the options."""


class Directions:
    """Finds questions that are scored in opposite directions, where that changes a debiased fit.

    A model that leans towards agreeing errs upwards on a question that scores "agree" high, and
    downwards on one scored the other way. The regression corrects only the usual direction. Nothing
    is found unless the quantities are a single mean for each question.
    """

    def __init__(
        self, quantities: Quantities, features: Floats, alpha: float, shape: ErrorShape
    ) -> None:
        self._quantities, self._features = quantities, features
        self._alpha, self._shape = alpha, shape
        plain = quantities.estimand.plain and not quantities.signed
        ends = [_ends(cell.question) if plain else None for cell in quantities.cells]
        self._by_order = _against_by_order(ends, quantities.known)
        self._by_label = _against_by_label(ends, quantities.known, self._by_order)

    def warnings(self) -> list[Notice]:
        """Return a warning if reversing some past questions gives a better and narrower fit."""
        known, human = self._quantities.known, self._quantities.past.value
        guesses = [each & known for each in (self._by_order, self._by_label) if each[known].any()]
        if not guesses:
            return []
        now, *turned = (self._reversing(each) for each in (np.zeros_like(known), *guesses))
        misfit, *misfits = (np.sum((sets.centre - human)[known] ** 2) for sets in (now, *turned))
        best = int(np.argmin(misfits))
        width, narrowed = (sets.width[known].mean() for sets in (now, turned[best]))
        clearly = misfit > misfits[best] * np.exp(_EVIDENCE / known.sum())
        if not clearly or narrowed >= _NARROWER * width:
            return []
        ids = [cell.question.id for cell in compress(self._quantities.cells, guesses[best])]
        # A reversed question's top share is not 1 less its own, so only a mean's gain is known.
        percent = self._quantities.estimand.percent
        gain = "" if percent else f" by about {1 - narrowed / width:.0%}"
        found = (
            "The directions of scoring look mixed, and the debiased method depends on them. "
            f"Reversing the scores of {listed(ids)} {'may' if percent else 'would'} narrow the"
        )
        return [Notice(f"{found} intervals{gain}.", client=f"{found} ranges{gain}.")]

    def doubts(self) -> dict[int, list[Notice]]:
        """Return a doubt for each target that is scored in a direction rare among past questions.

        A target gets one only if reversing its scores would move its estimate notably.
        """
        against, known, wanted = self._by_label, self._quantities.known, self._quantities.wanted
        seen, count = int(against[known].sum()), int(against[wanted].sum())
        if not count or not _scarce(seen, int(known.sum()), count, int(wanted.sum())):
            return {}
        now, turned = self._reversing(np.zeros_like(against)), self._reversing(against)
        moved = np.abs(turned.centre - now.centre) > _NOTABLE_SHIFT * now.width / 2
        return {cell: [_OPPOSITE] for cell in np.flatnonzero(against & wanted & moved).tolist()}

    def _reversing(self, cells: Bools) -> Estimates:
        """Return the intervals with these cells reversed, each put back in its own direction."""
        past, known = self._quantities.past, self._quantities.known
        x, y = (np.where(cells, 1 - side, side) for side in (self._features, past.value))
        sets = line_intervals(
            replace(past, value=y)[known],
            x[known, None],
            x[:, None],
            alpha=self._alpha,
            by_size=self._shape.by_size,
            tapered=self._shape.tapered,
        )
        return Estimates(*np.where(cells, 1 - np.array(sets.ends)[[0, 2, 1]], sets.ends))


def _against_by_order(ends: list[Ends], known: Bools) -> Bools:
    """Return which cells' scores run through the options against most past questions' order."""
    rises = [end[2] for end, past in zip(ends, known, strict=True) if end and past]
    usual = 2 * sum(rises) >= len(rises)
    return np.array([end is not None and end[2] != usual for end in ends], dtype=bool)


def _against_by_label(ends: list[Ends], known: Bools, otherwise: Bools) -> Bools:
    """Return which cells have end labels that most other past questions score the other way.

    Where the labels do not decide, a cell takes its entry in `otherwise`.
    """
    past = [end for end, counts in zip(ends, known, strict=True) if end and counts]
    highness = Counter(end[1] for end in past)
    highness.subtract(end[0] for end in past)
    votes = np.array(
        [
            highness[end[1]] - highness[end[0]] - 2 * own if end else 0
            for end, own in zip(ends, known.tolist(), strict=True)
        ]
    )
    return np.where(votes == 0, otherwise, votes < 0)


def _ends(question: Question) -> Ends:
    if question.scores is None:
        return None
    low, high = (pick(question.kept, key=question.scores.__getitem__) for pick in (min, max))
    return question.options[low].casefold(), question.options[high].casefold(), low < high


def agreement(quantities: Quantities, past: Estimates | None, alpha: float) -> Notice | None:
    """Return what the pilot says of the `past` intervals. A disagreement voids their claim.

    It is None unless the pilot answered a target that has such an interval. The pilot's own margins
    add to theirs in quadrature.
    """
    sample = quantities.survey.pilot
    if not (sample and past and quantities.estimand.averaged):
        return None
    means = quantities.pilot_means(sample)
    cells = quantities.wanted & ~np.isnan(means.mean + past.centre)
    if not cells.any():
        return None
    claims = quantities.pilot_layout(means.mean, cells).claims
    alone = quantities.shown_for(cells, means[cells].intervals(alpha / claims))
    distance = alone.centre - past.centre
    above = np.hypot(past.high - past.centre, alone.centre - alone.low)
    below = np.hypot(past.centre - past.low, alone.high - alone.centre)
    outside = np.flatnonzero((distance > above) | (distance < -below)).tolist()
    missed = list(dict.fromkeys(quantities.cells[at].question.id for at in outside))
    total = len(np.unique(quantities.blocks[cells]))
    chance = scipy.special.bdtrc(len(missed) - 1, total, alpha)
    if len(missed) > 2 * alpha * total and chance <= _PILOT_P_VALUE:
        wording = (
            "The pilot disagrees with what past questions predict. Allowing for its own margin, it "
            "falls outside {} of their {} {} ({}). Either the new questions are unlike the past "
            "ones, or the pilot's people are."
        )
        text, client = (
            wording.format(len(missed), total, name, listed(missed))
            for name in ("intervals", "ranges")
        )
        return Notice(text, client=client, voids_claim=True)
    return Notice(
        "The pilot agrees with what past questions predict: allowing for its own margin, it falls "
        f"inside {total - len(missed)} of their {total} intervals."
    )
