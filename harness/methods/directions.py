"""Whether questions are scored in opposite directions, where that changes a debiased result.

A model that leans towards agreeing errs upwards on a question scored with "agree" high, and
downwards on one scored the other way. The regression corrects only the usual direction.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from ...selection.arrays import Bools, Floats
from ...selection.debiased import line_intervals
from ..estimands import Quantities
from ..survey import Question
from ..tables.findings import listed

_NARROWER = 0.85
_RARE = 0.1
_NOTABLE_SHIFT = 0.5  # Of the margin.


def about_directions(
    quantities: Quantities, features: Floats, alpha: float
) -> tuple[list[str], dict[int, list[str]]]:
    """Warnings about the calibration questions, and doubts about the targets' cells."""
    if quantities.signed or not quantities.estimand.plain:
        return [], {}
    questions, known = [cell.question for cell in quantities.cells], quantities.known
    against = _against_the_rest(questions, known)
    if not against.any():
        return [], {}

    def widths(flipped: Bools) -> tuple[Floats, Floats]:
        """The centres in each question's own direction, and the widths."""
        x, y = (np.where(flipped, 1 - side, side) for side in (features, quantities.past.value))
        humans = replace(quantities.past, value=y)[known]
        sets = line_intervals(humans, x[known, None], x[:, None], alpha=alpha)
        return np.where(flipped, 1 - sets.centre, sets.centre), sets.width

    (centre, width), (turned, aligned) = widths(np.zeros_like(against)), widths(against)
    warnings = []
    mixed = aligned[known].mean() < _NARROWER * width[known].mean()
    if mixed:
        ids = [questions[at].id for at in np.flatnonzero(against & known)]
        warnings.append(
            f"The directions of scoring look mixed, and the debiased method depends on them. "
            f"Reversing the scores of {listed(ids)} would narrow the intervals by "
            f"{1 - aligned[known].mean() / width[known].mean():.0%}."
        )
    doubt = (
        "It is scored in the opposite direction to nearly all calibration questions, so the "
        "model's error may be corrected the wrong way. Reverse its scores."
    )
    moved = np.abs(turned - centre) > _NOTABLE_SHIFT * width / 2
    doubted = against & quantities.wanted & moved & (against[known].mean() < _RARE)
    return warnings, {cell: [doubt] for cell in np.flatnonzero(doubted).tolist()}


def _against_the_rest(questions: list[Question], known: Bools) -> Bools:
    """Told by its end labels where past questions share them, and else by its options' order."""
    ends = list(map(_ends, questions))
    past = [end for end, counts in zip(ends, known, strict=True) if end and counts]
    lows, highs = (Counter(end[side] for end in past) for side in (0, 1))
    rising = sum(end[2] for end in past) >= len(past) / 2

    def against(end: tuple[str, str, bool] | None, own: bool) -> bool:
        if end is None:
            return False
        votes = lows[end[0]] + highs[end[1]] - 2 * own - highs[end[0]] - lows[end[1]]
        return votes < 0 if votes else end[2] != rising

    return np.array(list(map(against, ends, known.tolist())), dtype=bool)


def _ends(question: Question) -> tuple[str, str, bool] | None:
    """The labels scored lowest and highest, and whether the scores rise with the options."""
    if question.scores is None:
        return None
    low, high = (pick(question.kept, key=question.scores.__getitem__) for pick in (min, max))
    return question.options[low].casefold(), question.options[high].casefold(), low < high
