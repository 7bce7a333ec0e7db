"""Two checks of a pilot against the personas.

The pilot's people should resemble the personas in the attributes that both files have, but they
should not be the very people whose interviews the personas hold.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import name_key, possible_values
from ..tables.table import CodedColumn
from ..text import quoted
from .groups import value_key
from .interviews import INTERVIEW
from .survey import RESPONDENT_ID, Respondents

_FALSE_ALARMS = 0.01
_LEAST_DIFFERENCE = 0.1
_MOST_NUMBERS = 8
"""An attribute with more distinct numbers is an amount, and is compared at its quartiles."""
_MOST_WORDS = 60
_LONG_TEXT = 200


class _KnownCells(NamedTuple):
    """The cells and weights of the people whose value of an attribute is known."""

    cells: list[str]
    weights: NDArray[np.float64]

    def shares(self) -> dict[str, float]:
        """Return the weighted share of each value, by its `value_key`."""
        keys, totals = (
            {cell: value_key(cell) for cell in set(self.cells)},
            defaultdict[str, float](float),
        )
        for cell, weight in zip(self.cells, self.weights / self.weights.sum(), strict=True):
            totals[keys[cell]] += weight
        return dict(totals)


class _ComparedShare(NamedTuple):
    """The share of the pilot, and the share of the personas, who have some value."""

    label: str
    pilot: float
    personas: float


def pilot_differences(
    pilot: Respondents,
    personas: Mapping[str, Sequence[str]],
    weights: NDArray[np.float64] | None,
    settings: DataSettings,
) -> list[Notice]:
    """Return a warning if the pilot differs from the personas by much, and by more than chance.

    `weights` are the personas' weights.
    """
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


def _known(
    cells: Sequence[str], weights: NDArray[np.float64], settings: DataSettings
) -> _KnownCells:
    unknown = {"", *map(value_key, [*settings.missing, *settings.missing_attributes])}
    known = {cell for cell in set(cells) if value_key(cell) not in unknown}
    rows = [row for row, cell in enumerate(cells) if cell in known and weights[row] > 0]
    return _KnownCells([cells[row] for row in rows], weights[rows])


def _shares(pilot: _KnownCells, personas: _KnownCells) -> list[_ComparedShare]:
    """Return the shares to compare for one attribute.

    There are none if the files have no value in common, as with prose or another coding, or if the
    personas have too many different values.
    """
    ours, theirs = pilot.shares(), personas.shares()
    labels = {value_key(cell): cell for cell in dict.fromkeys(pilot.cells + personas.cells)}
    numbers = {key: min(found) for key, cell in labels.items() if (found := possible_values(cell))}
    numeric = all(len(numbers.keys() & each) > len(each) / 2 for each in (ours, theirs))
    if numeric and len(numbers) > _MOST_NUMBERS:
        return _at_quartiles(ours, theirs, numbers)
    if len(theirs) > _MOST_WORDS or ours.keys().isdisjoint(theirs):
        return []
    return [
        _ComparedShare(quoted(label), ours.get(key, 0), theirs.get(key, 0))
        for key, label in labels.items()
    ]


def _at_quartiles(
    ours: Mapping[str, float], theirs: Mapping[str, float], numbers: Mapping[str, float]
) -> list[_ComparedShare]:
    """Return each file's share at or below each of the personas' quartiles."""
    own, other = (
        np.array([(numbers[cell], share) for cell, share in each.items() if cell in numbers]).T
        for each in (ours, theirs)
    )
    cuts = np.quantile(other[0], [0.25, 0.5, 0.75], weights=other[1], method="inverted_cdf")
    return [
        _ComparedShare(
            f"{cut:g} or less", *(np.average(x <= cut, weights=w) for x, w in (own, other))
        )
        for cut in np.unique(cuts)
    ]


def _differs(share: _ComparedShare, size: float, level: float) -> bool:
    """Return whether the difference is large, and significant in a two-sided binomial test.

    `size` is the pilot's effective size, which need not be a whole number.
    """
    seen, expected = share.pilot, share.personas
    if seen < expected:
        seen, expected = 1 - seen, 1 - expected
    chance = scipy.special.betainc(seen * size, (1 - seen) * size + 1, min(max(expected, 0), 1))
    return bool(seen - expected >= _LEAST_DIFFERENCE and chance < level / 2)


def twin_warnings(
    pilot: Respondents,
    shown: Mapping[str, Sequence[str]],
    hidden: Mapping[str, CodedColumn],
    sources: Sequence[Path],
    settings: DataSettings,
) -> list[Notice]:
    """Return a warning if the personas seem to be twins of the pilot's own respondents.

    `shown` are the personas' columns that the model sees, `hidden` their other columns, and
    `sources` the files that the personas and their interviews come from.
    """
    if not any(_is_interview(name, cells) for name, cells in shown.items()):
        return []
    assert settings.pilot
    if settings.pilot.resolve() in (path.resolve() for path in sources):
        evidence = "they come from the pilot's file"
    else:
        columns = {name: column.cells() for name, column in hidden.items()}
        if not (count := _twins_in_pilot({**columns, **shown}, pilot)):
            return []
        evidence = f"{count:,} of the pilot's {len(pilot.weights):,} people match one"

    def wording(intervals: str) -> str:
        return (
            f"The twins seem to be the pilot's own respondents: {evidence}. They then share the "
            f"pilot's noise, and its {intervals} miss more often than stated. Make twins of other "
            "people."
        )

    return [Notice(wording("intervals"), client=wording("ranges"), voids_claim=True)]


def _is_interview(name: str, cells: Sequence[str]) -> bool:
    """Return whether a persona column holds a person's own story, and not an attribute."""
    return INTERVIEW in name_key(name) or sum(map(len, cells)) > _LONG_TEXT * len(cells)


def _twins_in_pilot(columns: Mapping[str, Sequence[str]], pilot: Respondents) -> int:
    """Return how many of the pilot's people are among the personas that have these `columns`.

    Two files may both number their people from 1, so the attributes that they share must agree too.
    """
    theirs = {name_key(name): name for name in pilot.attributes}
    shared = {
        name: (cells, pilot.attributes[theirs[name_key(name)]])
        for name, cells in columns.items()
        if name_key(name) in theirs
    }
    stories = (name for name, (cells, _) in shared.items() if _is_interview(name, cells))
    if (key := RESPONDENT_ID if RESPONDENT_ID in shared else next(stories, None)) is None:
        return 0
    own, other = shared.pop(key)
    rows = {value_key(cell): row for row, cell in enumerate(own) if cell}
    pairs = [(rows[id_], at) for at, id_ in enumerate(map(value_key, other)) if id_ in rows]
    agree = [
        value_key(own[row]) == value_key(other[at])
        for own, other in shared.values()
        for row, at in pairs
        if own[row] and other[at]
    ]
    return len(pairs) if not agree or np.mean(agree) > 0.8 else 0
