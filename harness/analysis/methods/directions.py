"""Whether questions are scored in opposite directions, where that changes a debiased result.

A model that leans towards agreeing errs upwards on a question scored with "agree" high, and
downwards on one scored the other way. The regression corrects only the usual direction.
"""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np

from ....selection import Estimates
from ....selection.arrays import Bools, Floats
from ....selection.debiased import line_intervals
from ...answers.model_answers import ErrorShape
from ...notices import Notice
from ...survey import Question
from ...text import listed
from ..estimands import Quantities
from .likeness import scarce

_NARROWER = 0.95
_EVIDENCE = 10  # Twice the log of the likelihood ratio: about three standard errors.
_NOTABLE_SHIFT = 0.5  # Of the margin.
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
    """Of one mean a question. For anything else it finds nothing."""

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
        """If the past questions fit clearly better, and narrower, with some of them reversed."""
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
        # One less a top share is not the reversed question's, so only a mean's gain is known.
        percent = self._quantities.estimand.percent
        gain = "" if percent else f" by about {1 - narrowed / width:.0%}"
        found = (
            "The directions of scoring look mixed, and the debiased method depends on them. "
            f"Reversing the scores of {listed(ids)} {'may' if percent else 'would'} narrow the"
        )
        return [Notice(f"{found} intervals{gain}.", client=f"{found} ranges{gain}.")]

    def doubts(self) -> dict[int, list[Notice]]:
        """For targets in a direction that past questions hardly show, if it moves the estimate."""
        against, known, wanted = self._by_label, self._quantities.known, self._quantities.wanted
        seen, count = int(against[known].sum()), int(against[wanted].sum())
        if not count or not scarce(seen, int(known.sum()), count, int(wanted.sum())):
            return {}
        now, turned = self._reversing(np.zeros_like(against)), self._reversing(against)
        moved = np.abs(turned.centre - now.centre) > _NOTABLE_SHIFT * now.width / 2
        return {cell: [_OPPOSITE] for cell in np.flatnonzero(against & wanted & moved).tolist()}

    def _reversing(self, cells: Bools) -> Estimates:
        """Calibrated with these cells reversed, and put back in each cell's own direction."""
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
    """Whose scores rise with the options where most past questions' fall, or the reverse."""
    rises = [end[2] for end, past in zip(ends, known, strict=True) if end and past]
    usual = 2 * sum(rises) >= len(rises)
    return np.array([end is not None and end[2] != usual for end in ends], dtype=bool)


def _against_by_label(ends: list[Ends], known: Bools, otherwise: Bools) -> Bools:
    """Whose end labels most other past questions score the other way round, if any have them."""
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
