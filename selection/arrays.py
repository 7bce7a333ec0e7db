"""The array types, and operations on arrays of draws.

An array of draws has a row for each question and a column for each draw index, with NaN where a
draw is missing.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
RowIndex = Ints | Bools
"""A row index picks some rows, by their positions or as a mask."""


def first_columns(draws: Floats, count: int) -> Floats:
    """Return the first `count` columns, padded with NaN if there are fewer."""
    if draws.shape[1] >= count:
        return draws[:, :count]
    padded = np.full((len(draws), count), np.nan)
    padded[:, : draws.shape[1]] = draws
    return padded


def missing_like(pattern: Floats, values: Floats | Bools) -> Floats:
    """Return `values`, with NaN wherever `pattern` has one."""
    return np.where(np.isnan(pattern), np.nan, values)


def running_sums(terms: Floats | Bools, levels: range) -> Floats:
    """Return each row's sum of its first k terms, for each k in `levels`.

    `terms` must have exactly `levels[-1]` columns.
    """
    before = terms[:, : levels[0] - 1].sum(axis=1, dtype=np.float64, keepdims=True)
    return np.asarray(before + terms[:, levels[0] - 1 :].cumsum(axis=1, dtype=np.float64))


def unbroken(draws: Floats) -> Ints:
    """Return how many draws each question has before its first missing one."""
    gaps = np.isnan(first_columns(draws, draws.shape[1] + 1))
    return np.asarray(gaps.argmax(axis=1), dtype=np.int64)
