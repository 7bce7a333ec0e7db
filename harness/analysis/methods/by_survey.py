"""Calibration by whole surveys, and the record of how each past survey fared when held out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....selection import Estimates, Trials
from ....selection.arrays import Bools, Ints
from ....selection.by_survey import FEWEST_SURVEYS, survey_intervals
from ....selection.debiased import SLOPE_PENALTY
from ....selection.observed import Observed, taper
from ...notices import Notice
from ..estimands import Quantities
from .calibrated import Calibrator


class SurveyCalibrator(Calibrator):
    """Gives intervals from the errors on past surveys, each fitted without its own questions."""

    @property
    def solves_at_once(self) -> bool:
        return False

    def _unit_intervals(self, humans: Observed, rows: Ints, new: Bools) -> Estimates:
        quantities, size = self._quantities, len(new)
        if quantities.paired or quantities.estimand.by_option:
            # As for single questions, the model's values are pulled towards an anchor.
            offset = self._anchored.anchor
            slopes = (self._anchored.value - offset)[:, None]
            shifted = self._shifted and not quantities.paired
        else:
            offset, slopes, shifted = np.zeros(size), self._features, True
        features = np.column_stack([np.ones((size, int(shifted))), slopes])
        units = taper(self._anchored.value) if self._shape["tapered"] else np.ones(size)
        sets = survey_intervals(
            replace(humans, value=humans.value - offset[rows]),
            quantities.surveys[rows],
            features[rows],
            features[new],
            alpha=self._alpha,
            penalty=np.array([0] * shifted + [SLOPE_PENALTY] * slopes.shape[1], dtype=float),
            units=units[rows],
            new_units=units[new],
            jointly=quantities.jointly,
        )
        return Estimates(*(end + offset[new] for end in sets.ends))


def past_surveys(quantities: Quantities) -> int:
    """Return how many surveys have a past value of these quantities."""
    return len(np.unique(quantities.surveys[quantities.known]))


def survey_splits(quantities: Quantities, fewest: int) -> Bools:
    """Return a split for each past survey that leaves `fewest` blocks to calibrate on."""
    of_block = np.zeros(quantities.blocks.max(initial=0) + 1, dtype=np.int64)
    of_block[quantities.blocks[quantities.known]] = quantities.surveys[quantities.known]
    own = of_block[quantities.known_blocks]
    training = own != np.unique(own)[:, None]
    return np.asarray(training[training.sum(axis=1) >= max(fewest, 1)])


@dataclass(frozen=True, slots=True)
class SurveyRecord:
    """How often the intervals held when each past survey in turn was taken as the new one."""

    surveys: int
    answers: int
    """The number of held-out questions, or for pairs of held-out blocks."""
    held: int

    @classmethod
    def of(cls, trials: Trials, training: Bools) -> "SurveyRecord":
        tested = (~training).sum(axis=1)
        return cls(len(training), int(tested.sum()), round(float(tested @ (1 - trials.miss_rate))))

    def __str__(self) -> str:
        return f"{self.held:,} of {self.answers:,} answers in {self.surveys:,} past surveys"


def about_too_few(surveys: int) -> Sequence[Notice]:
    """Return the warning that single questions were held out, since the surveys are too few."""
    if surveys == 1:
        risk = (
            "were never tested on another survey. Margins from one survey can miss several times "
            "as often on the next."
        )
        return [
            Notice(
                f'hold_out = "survey" takes {FEWEST_SURVEYS} past surveys, and there is one. So '
                f"single questions are held out, and the margins {risk}",
                client=f"The margins come from one past survey, and {risk}",
            )
        ]
    return [
        Notice(
            f'hold_out = "survey" takes {FEWEST_SURVEYS} past surveys, and there are {surveys}. So '
            "single questions are held out, which takes a new survey to be like the past ones.",
            client=f"The margins come from only {surveys} past surveys, so they take a new survey "
            "to be like those.",
        )
    ]
