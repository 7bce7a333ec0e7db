"""Whether a pilot's people are like the personas, in the attributes that both files have."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import name_key, possible_values
from ..text import quoted
from .groups import value_key
from .model import RESPONDENT_ID, Respondents

_FALSE_ALARMS = 0.01
_LEAST_DIFFERENCE = 0.1
_MOST_NUMBERS = 8
"""With more, an attribute is an amount, and is compared at its quartiles."""
_MOST_WORDS = 60


class _Column(NamedTuple):
    """The people who have a value."""

    cells: list[str]
    weights: NDArray[np.float64]

    def shares(self) -> dict[str, float]:
        """By the key of each value."""
        keys, totals = (
            {cell: value_key(cell) for cell in set(self.cells)},
            defaultdict[str, float](float),
        )
        for cell, weight in zip(self.cells, self.weights / self.weights.sum(), strict=True):
            totals[keys[cell]] += weight
        return dict(totals)


class _Share(NamedTuple):
    label: str
    pilot: float
    personas: float


def pilot_differences(
    pilot: Respondents,
    personas: Mapping[str, Sequence[str]],
    weights: NDArray[np.float64] | None,
    settings: DataSettings,
) -> list[Notice]:
    """A warning, if some difference is large and more than chance. `weights` are the personas'."""
    theirs = {name_key(name): name for name in pilot.attributes if name != RESPONDENT_ID}
    compared = {}
    for name, cells in personas.items():
        if name_key(name) in theirs:
            own = _known(pilot.attributes[theirs[name_key(name)]], pilot.weights, settings)
            other = _known(cells, np.ones(len(cells)) if weights is None else weights, settings)
            if own.cells and other.cells and (shares := _shares(own, other)):
                compared[name] = shares, own.weights.sum() ** 2 / (own.weights**2).sum()
    found = []
    for name, (shares, size) in compared.items():
        level = _FALSE_ALARMS / len(compared) / len(shares)
        if unlike := [share for share in shares if _differs(share, size, level)]:
            label, ours, others = max(unlike, key=lambda share: share.pilot - share.personas)
            found.append(
                f"{quoted(name)} is {label} for {ours:.0%} of the pilot and {others:.0%} of the "
                "personas"
            )
    if not found:
        return []
    finding = f"The pilot's people differ from the personas: {'; '.join(found)}."
    return [
        Notice(
            f"{finding} The intervals describe people like the pilot's. Recruit more widely, or "
            "weight the pilot with [data] margins.",
            client=f"{finding} The ranges describe people like the pilot's.",
            voids_claim=True,
        )
    ]


def _known(cells: Sequence[str], weights: NDArray[np.float64], settings: DataSettings) -> _Column:
    unknown = {"", *map(value_key, [*settings.missing, *settings.missing_attributes])}
    known = {cell for cell in set(cells) if value_key(cell) not in unknown}
    rows = [row for row, cell in enumerate(cells) if cell in known and weights[row] > 0]
    return _Column([cells[row] for row in rows], weights[rows])


def _shares(pilot: _Column, personas: _Column) -> list[_Share]:
    """None where the files have no value in common, as with prose or another coding."""
    ours, theirs = pilot.shares(), personas.shares()
    labels = {value_key(cell): cell for cell in dict.fromkeys(pilot.cells + personas.cells)}
    numbers = {key: min(found) for key, cell in labels.items() if (found := possible_values(cell))}
    numeric = all(len(numbers.keys() & each) > len(each) / 2 for each in (ours, theirs))
    if numeric and len(numbers) > _MOST_NUMBERS:
        return _at_quartiles(ours, theirs, numbers)
    if len(theirs) > _MOST_WORDS or ours.keys().isdisjoint(theirs):
        return []
    return [
        _Share(quoted(label), ours.get(key, 0), theirs.get(key, 0)) for key, label in labels.items()
    ]


def _at_quartiles(
    ours: Mapping[str, float], theirs: Mapping[str, float], numbers: Mapping[str, float]
) -> list[_Share]:
    own, other = (
        np.array([(numbers[cell], share) for cell, share in each.items() if cell in numbers]).T
        for each in (ours, theirs)
    )
    cuts = np.quantile(other[0], [0.25, 0.5, 0.75], weights=other[1], method="inverted_cdf")
    return [
        _Share(f"{cut:g} or less", *(np.average(x <= cut, weights=w) for x, w in (own, other)))
        for cut in np.unique(cuts)
    ]


def _differs(share: _Share, size: float, level: float) -> bool:
    """By a two-sided binomial test, for an effective `size` that need not be whole."""
    seen, expected = share.pilot, share.personas
    if seen < expected:
        seen, expected = 1 - seen, 1 - expected
    chance = scipy.special.betainc(seen * size, (1 - seen) * size + 1, min(max(expected, 0), 1))
    return bool(seen - expected >= _LEAST_DIFFERENCE and chance < level / 2)
