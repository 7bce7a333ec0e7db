"""Whether a target is like the calibration questions, as far as can be told without its answers."""

from collections import Counter, defaultdict

import numpy as np
import scipy

from ....selection.arrays import Floats
from ...notices import Notice
from ..estimands import Cell, Measure

_RARE = 0.05
_SURPRISE = 0.001
_TAIL = 0.02
_CLEARLY = 0.05  # Of the scale.


def unlike(measure: Measure, simulated: Floats | None) -> dict[int, list[Notice]]:
    """For each cell of an unlike target, the reasons."""
    reasons = defaultdict(list)
    if measure.wanted.any() and measure.known.any():
        for block, reason in (*_unrepresented(measure), *_outlying(measure, simulated)):
            for cell in np.flatnonzero((measure.blocks == block) & measure.wanted).tolist():
                reasons[cell].append(reason)
    return reasons


def _unrepresented(measure: Measure) -> list[tuple[int, Notice]]:
    def kinds(cells: list[int]) -> dict[int, str]:
        return {int(measure.blocks[at]): _scoring(measure.cells[at]) for at in cells}

    past, new = (kinds(np.flatnonzero(c).tolist()) for c in (measure.known, measure.wanted))
    seen, asked = Counter(past.values()), Counter(new.values())
    found = {
        kind: _too_few_like(kind, seen[kind], len(past))
        for kind, count in asked.items()
        if scarce(seen[kind], len(past), count, len(new))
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


def scarce(seen: int, past: int, count: int, new: int) -> bool:
    """Whether a kind, `seen` of the `past` questions, cannot speak for `count` of the `new`.

    Half of the past questions always can: they cannot miss more than twice as often as all do.
    """
    if 2 * seen >= past:
        return False
    return seen < _RARE * past or _as_many(count, new, seen, past) < _SURPRISE


def _scoring(cell: Cell) -> str:
    return cell.estimand.scoring(cell.question)


def _as_many(count: int, new: int, seen: int, past: int) -> float:
    """The chance that `count` or more of one kind fall among the targets (Fisher's exact test)."""

    def log_choose(n: int, k: Floats | int) -> Floats:
        return np.asarray(-np.log(n + 1) - scipy.special.betaln(n - k + 1, k + 1))

    total = count + seen
    among = np.arange(count, min(new, total) + 1, dtype=float)
    ways = log_choose(new, among) + log_choose(past, total - among)
    return float(np.exp(ways - log_choose(new + past, total)).sum())


def _outlying(measure: Measure, simulated: Floats | None) -> list[tuple[int, Notice]]:
    """A question with a value for each option is placed by its largest."""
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
