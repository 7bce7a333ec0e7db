"""Statistics on arrays: confidence sets, k-hat, stop rules and their evaluation. No I/O.

Draws are a row a question and a column a draw index, with NaN where one is missing.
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
