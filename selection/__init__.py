"""Statistics on arrays: confidence sets, k-hat, stop rules and their evaluation.

This package reads and writes no files. An array of draws has a row for each question and a column
for each draw index, with NaN where a draw is missing.

The examples in this package share 60 yes-or-no questions, which 500 people answered, and a
somewhat biased model 200 times:

    >>> import numpy as np
    >>> from simworth import selection
    >>> chance = np.random.default_rng(0)
    >>> truth = chance.uniform(0.3, 0.7, (60, 1))
    >>> bias = chance.uniform(-0.3, 0.3, (60, 1))
    >>> people = chance.binomial(1, truth, (60, 500)).astype(float)
    >>> draws = chance.binomial(1, truth + bias, (60, 200)).astype(float)
    >>> scales = selection.Scales(low=np.zeros(60), high=np.ones(60))
    >>> humans = selection.Mean(people.mean(1), people.std(1, ddof=1), np.full(60, 500.0), scales)
    >>> criterion = selection.Criterion(alpha=0.1)
"""

from .criterion import Criterion
from .custom import CustomSets
from .debiased import baseline_intervals, debiased_intervals
from .experiment import (
    Trials,
    discrepancy_quantiles,
    run_debiased_trials,
    run_trials,
    split_questions,
)
from .mean import Mean, mean_intervals
from .parameter import Estimates, Scales
from .quantile import Quantile, quantile_intervals
from .search import Search, Status, select
from .shares import Shares, share_intervals
from .stopping import stop_rule

__all__ = [
    "Criterion",
    "CustomSets",
    "Estimates",
    "Mean",
    "Quantile",
    "Scales",
    "Search",
    "Shares",
    "Status",
    "Trials",
    "baseline_intervals",
    "debiased_intervals",
    "discrepancy_quantiles",
    "mean_intervals",
    "quantile_intervals",
    "run_debiased_trials",
    "run_trials",
    "select",
    "share_intervals",
    "split_questions",
    "stop_rule",
]
