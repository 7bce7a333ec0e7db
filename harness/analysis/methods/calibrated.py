"""Conformal intervals for any quantities, from the model's values and some of the past blocks."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from ....selection import Estimates, Trials
from ....selection.arrays import Bools, Floats, Ints
from ....selection.block_intervals import Anchored, band_intervals, pooled_intervals
from ....selection.debiased import line_intervals
from ....selection.observed import Observed, fewest_questions
from ...answers.model_answers import ErrorShape
from ..estimands import Pairs, Quantities

_ANY_ERRORS = ErrorShape()
_CELLS_AT_ONCE = 100_000
_BASELINES: WeakKeyDictionary[Quantities, dict[object, Trials]] = WeakKeyDictionary()


class Calibrator:
    """Gives conformal intervals for some quantities, calibrated on a choice of their past blocks.

    Without `features`, the model's values, it gives the baseline: what the past questions tell with
    no model.
    """

    def __init__(
        self,
        quantities: Quantities,
        features: Floats | None,
        alpha: float,
        shape: ErrorShape = _ANY_ERRORS,
    ) -> None:
        self._quantities, self._alpha = quantities, alpha
        self._shape = {"by_size": shape.by_size, "tapered": shape.tapered and not quantities.signed}
        size = len(quantities.cells)
        self._features = np.empty((size, 0)) if features is None else features[:, None]
        anchors = np.zeros(size)
        cells = quantities.cells if quantities.estimand.by_option else ()
        whole = np.array([cell.estimand.adds_up(cell.question) for cell in cells], dtype=bool)
        if cells and not quantities.signed:
            blocks, counts = quantities.blocks, np.bincount(quantities.blocks)
            even = 1 / counts[blocks] if quantities.estimand.percent else 0.5
            level = 0.5 if features is None else (np.bincount(blocks, features) / counts)[blocks]
            anchors = np.where(whole & (features is None), even, level)
            if not quantities.jointly:  # Each option stands alone, as a yes or no question does.
                anchors = np.full(size, 0.5)
        self._shifted = not whole.all()
        self._anchored = Anchored(anchors if features is None else features, anchors)

    def intervals(self, known: Bools, new: Bools | None = None) -> Estimates:
        """Return intervals for the `new` cells, or for all, calibrated on the `known` ones.

        The other cells are NaN.
        """
        new = np.ones_like(known) if new is None else new
        rows = np.flatnonzero(known)
        return self._from(self._quantities.past[rows], rows, new)

    @property
    def solves_at_once(self) -> bool:
        """Whether it has `each_split`, which takes a line with one cell in each block."""
        return not (self._quantities.paired or self._quantities.estimand.by_option)

    def each_split(self, known: Ints, new: Ints) -> Estimates:
        """Return what `intervals` gives for the `new` cells of many splits, as unclipped shares.

        Both arguments have a row of cells for each split.
        """
        features = self._features
        new = new if features.shape[1] else new[:, :1]  # With no model, all get the same interval.
        humans = self._quantities.past[known]
        return line_intervals(
            humans, features[known], features[new], alpha=self._alpha, **self._shape
        )

    def resampled(self, counts: Ints) -> Estimates:
        """Return intervals for the known cells, calibrated on `counts` copies of each block."""
        quantities = self._quantities
        cells = np.flatnonzero(quantities.known)
        block = np.searchsorted(quantities.known_blocks, quantities.blocks[cells])
        rows = np.repeat(cells, counts[block])
        copy = np.arange(len(rows)) - np.searchsorted(rows, rows)
        humans = quantities.past[rows]
        humans = replace(humans, block=humans.block * (counts.max() + 1) + copy)
        return self._from(humans, rows, quantities.known)

    def _from(self, humans: Observed, rows: Ints, new: Bools) -> Estimates:
        ends = np.full((3, len(new)), np.nan)
        ends[:, new] = np.broadcast_arrays(*self._unit_intervals(humans, rows, new).ends)
        return self._quantities.shown(Estimates(*ends))

    def _unit_intervals(self, humans: Observed, rows: Ints, new: Bools) -> Estimates:
        """Return the `new` cells' intervals as shares of the scale, from the humans of `rows`."""
        quantities, alpha = self._quantities, self._alpha
        known, unknown = self._anchored[rows], self._anchored[new]
        if quantities.paired:
            # A rare respondent whom the sample missed can move a difference by two spans.
            humans = replace(humans, size=humans.size / 2)
            sets = pooled_intervals(humans, known, unknown, alpha=alpha)
        elif not quantities.jointly:
            sets = pooled_intervals(humans, known, unknown, alpha=alpha, shifted=True)
        elif quantities.estimand.by_option:
            sets = band_intervals(
                humans, known, unknown, alpha=alpha, shifted=self._shifted, **self._shape
            )
        else:
            sets = line_intervals(
                humans, self._features[rows], self._features[new], alpha=alpha, **self._shape
            )
        return sets


class BonferroniPairs:
    """Bounds the difference of two questions by subtracting their intervals, each at alpha / 2.

    It is used when there are too few past blocks to calibrate pairs.
    """

    def __init__(
        self, pairs: Pairs, singles: Floats | None, alpha: float, shape: ErrorShape = _ANY_ERRORS
    ) -> None:
        self._pairs, self._alpha, self._features = pairs, alpha / 2, singles
        self._singles = Calibrator(pairs.measure, singles, self._alpha, shape)

    def intervals(self, known: Bools, new: Bools | None = None) -> Estimates:
        """Return intervals calibrated on every past question outside the `new` pairs' blocks."""
        pairs, measure = self._pairs, self._pairs.measure
        past = measure.known.copy()
        for block in () if new is None else np.unique(pairs.blocks[new]).tolist():
            past[pairs.members[block]] = False
        if past.sum() < fewest_questions(self._alpha):
            own = np.zeros(len(past)) if self._features is None else self._features
            centre = own[pairs.first] - own[pairs.second]
            return pairs.shown(Estimates(centre, centre - 2, centre + 2))
        each = self._singles.intervals(past)
        first, second = (self._end(each, side, past) for side in (pairs.first, pairs.second))
        return Estimates(
            first.centre - second.centre, first.low - second.high, first.high - second.low
        )

    def _end(self, each: Estimates, side: Ints, past: Bools) -> Estimates:
        """Return the interval of the question on one side of each pair.

        The guarantee holds only for new questions. A past question that is paired with a target
        therefore gets its humans' own interval.
        """
        measure = self._pairs.measure
        value, margin = measure.past.value, measure.past.margins(self._alpha / 2)
        humans = measure.shown(Estimates(value, value - margin, value + margin))
        rival = self._pairs.wanted & (past & ~measure.wanted)[side]
        return Estimates(*np.where(rival, humans[side].ends, each[side].ends))


class IndependentPairs:
    """Gives the difference of two concepts an interval from theirs, added in quadrature.

    It is used when there are too few past blocks to calibrate pairs. It takes the model's errors on
    the two to be normal and independent. They are usually alike, which makes it cautious.
    """

    def __init__(self, pairs: Pairs, singles: Calibrator) -> None:
        self._pairs, self._singles = pairs, singles

    def intervals(self, known: Bools, new: Bools | None = None) -> Estimates:
        """Return intervals calibrated on every past question outside the `new` pairs' blocks."""
        pairs, past = self._pairs, self._pairs.measure.known.copy()
        for block in () if new is None else np.unique(pairs.blocks[new]).tolist():
            past[pairs.members[block]] = False
        each = self._singles.intervals(past)
        reach = np.maximum(each.high - each.centre, each.centre - each.low)
        centre = each.centre[pairs.first] - each.centre[pairs.second]
        reach, span = np.hypot(reach[pairs.first], reach[pairs.second]), pairs.scales.span
        return Estimates(
            centre, np.maximum(centre - reach, -span), np.minimum(centre + reach, span)
        )


AnyCalibrator = Calibrator | BonferroniPairs | IndependentPairs


def held_out_baseline(
    nobody: AnyCalibrator, quantities: Quantities, alpha: float, training: Bools
) -> Trials:
    """Return `held_out` with no model. It is cached, since every model is compared with it."""
    found, key = _BASELINES.setdefault(quantities, {}), (type(nobody), alpha, training.tobytes())
    if key not in found:
        found[key] = held_out(nobody, quantities, training)
    return found[key]


def held_out(calibrator: AnyCalibrator, quantities: Quantities, training: Bools) -> Trials:
    """Return the figures from calibrating on each split's blocks and testing on the others."""
    alike = len(training) > 1 and not np.ptp(training.sum(axis=1))
    if alike and isinstance(calibrator, Calibrator) and calibrator.solves_at_once:
        parts = np.array_split(training, min(len(training), training.size // _CELLS_AT_ONCE + 1))
        found = [_at_once(calibrator, quantities, part) for part in parts]
        return Trials.without_k(*np.hstack(found))
    human, figures = quantities.scales.from_unit(quantities.past.value), []
    chosen = np.zeros(quantities.blocks.max() + 1, dtype=bool)
    for train in training:
        chosen[quantities.known_blocks] = train
        known = quantities.known & chosen[quantities.blocks]
        new = quantities.known & ~known
        sets = calibrator.intervals(known, new)
        figures.append(
            (
                quantities.miss_rate(sets.miss(human), new),
                quantities.mean(sets.width, new),
                quantities.mean(sets.width / quantities.scales.span, new),
                quantities.mean(sets.miss(0), new),
            )
        )
    missed, width, relative, called = np.array(figures).T
    return Trials.without_k(missed, width, relative, called)


def _at_once(calibrator: Calibrator, quantities: Quantities, training: Bools) -> Floats:
    """Return the four figures of `held_out` as rows, for splits that are all of one size."""
    cells = np.broadcast_to(np.flatnonzero(quantities.known), training.shape)
    known, new = (cells[side].reshape(len(training), -1) for side in (training, ~training))
    unit, lowest = calibrator.each_split(known, new), -1 if quantities.signed else 0
    # The cells are laid end to end, so that they can be put in their own units.
    scales = quantities.scales[new.ravel()]
    human = scales.from_unit(quantities.past.value[new.ravel()])
    ends = (np.broadcast_to(end.clip(lowest, 1), new.shape).ravel() for end in unit.ends)
    sets = Estimates(*map(scales.from_unit, ends))
    each = np.array([sets.miss(human), sets.width, sets.width / scales.span, sets.miss(0)])
    return np.asarray(each.reshape(4, *new.shape).mean(axis=2))
