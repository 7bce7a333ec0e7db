"""The shares of all options as the parameter, whose set is a box of one interval for each option.

Alpha is split among the options. A draw is an option's position from 0. Results have a column for
each option, with NaN past a question's last option.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .arrays import Bools, Floats, Ints, first_columns, missing_like
from .criterion import Criterion
from .mean import judge_means
from .parameter import Estimates, Judge, Verdicts


@dataclass(frozen=True, slots=True)
class Shares:
    """This holds each question's human shares and effective number of respondents."""

    shares: Floats
    size: Floats
    bounded: ClassVar[bool] = True

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def options(self) -> Ints:
        return np.asarray((~np.isnan(self.shares)).sum(axis=1))

    def judge(self, criterion: Criterion) -> Judge:
        checks = []
        for rows, option, parts in _parts(self.options):
            reach = criterion.human_reach(parts=parts)
            low, high = _wilson(self.shares[rows, option], self.size[rows], reach)
            checks.append((rows, option, low, high, criterion.synthetic_interval(parts=parts)))

        def verdicts(draws: Floats, levels: range) -> Verdicts:
            draws = first_columns(draws, levels[-1])
            covered = np.ones((len(draws), len(levels)), dtype=bool)
            missed = ~covered
            for rows, option, low, high, interval in checks:
                one = judge_means(_chose(draws[rows], option), levels, low, high, interval)
                covered[rows] &= one.covered
                missed[rows] |= one.missed
            return Verdicts(covered=covered, missed=missed)

        return verdicts

    def widths(self, draws: Floats, k: int, criterion: Criterion) -> Floats:
        """Return the mean width over each question's options."""
        options = self.options
        widths = share_intervals(draws, options, k, criterion).width
        return missing_like(widths[:, 0], np.nansum(widths, axis=1) / options)


def share_intervals(draws: Floats, options: Ints, k: int, criterion: Criterion) -> Estimates:
    """Return each option's interval from the first k >= 2 draws, or NaN if one is missing.

    Args:
        draws: A row for each question, of the chosen options' positions from 0.
        options: How many options each question has.
        k: How many draws to use, usually k-hat.
        criterion: The criterion that gave k-hat.

    Example:
        >>> selection.share_intervals(draws, np.full(60, 2), 100, criterion).low.shape
        (60, 2)
    """
    draws = first_columns(draws, k)
    centre, low, high = np.full((3, len(draws), options.max(initial=0)), np.nan)
    for rows, option, parts in _parts(options):
        chosen = _chose(draws[rows], option)
        share = centre[rows, option] = chosen.mean(axis=1)
        interval = criterion.synthetic_interval(parts=parts)
        low[rows, option], high[rows, option] = interval.ends(
            share, chosen.std(axis=1, ddof=1), np.array(k)
        )
    return Estimates(centre, missing_like(centre, low), missing_like(centre, high))


def _parts(options: Ints) -> Iterator[tuple[Bools, int, int]]:
    """Yield (questions, option, parts) for each option of the questions with equally many options.

    Alpha is split into `parts`, one for each option. Two options mirror each other, and so make one
    part.
    """
    for count in np.unique(options).tolist():
        for option in range(count):
            yield options == count, option, count if count > 2 else 1


def _chose(draws: Floats, option: int) -> Floats:
    return missing_like(draws, draws == option)


def _wilson(share: Floats, size: Floats, z: float) -> tuple[Floats, Floats]:
    """Return Wilson's interval. Unlike share ± z se, it holds for an option that nobody chose."""
    pull = z**2 / size
    reach = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - reach) / (1 + pull), (share + pull / 2 + reach) / (1 + pull)
