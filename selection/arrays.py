"""Array types. Draws are a row a question and a column a draw index, with NaN where missing."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
RowIndex = Ints | Bools
"""Some questions, by position or as a mask."""


def first_columns(draws: Floats, count: int) -> Floats:
    """Exactly `count` columns, padded with NaN."""
    if draws.shape[1] >= count:
        return draws[:, :count]
    padded = np.full((len(draws), count), np.nan)
    padded[:, : draws.shape[1]] = draws
    return padded


def missing_like(pattern: Floats, values: Floats | Bools) -> Floats:
    """`values`, with NaN wherever `pattern` has one."""
    return np.where(np.isnan(pattern), np.nan, values)


def running_sums(terms: Floats | Bools, levels: range) -> Floats:
    """Each row's sum of its first k terms, for k in `levels`. There are `levels[-1]` columns."""
    before = terms[:, : levels[0] - 1].sum(axis=1, dtype=np.float64, keepdims=True)
    return np.asarray(before + terms[:, levels[0] - 1 :].cumsum(axis=1, dtype=np.float64))


def unbroken(draws: Floats) -> Ints:
    """For each question, how many draws it has before its first gap."""
    gaps = np.isnan(first_columns(draws, draws.shape[1] + 1))
    return np.asarray(gaps.argmax(axis=1), dtype=np.int64)
