"""Statistics on arrays: confidence sets, k-hat and stop rules. No I/O."""

from .criterion import Criterion
from .debiased import (
    baseline_intervals,
    baseline_widths,
    debiased_intervals,
    debiased_widths,
    fewest_questions,
)
from .judge import Judge, Verdicts
from .mean import Estimates, HumanMeans, MeanJudge, Scales, mean_intervals
from .ranking import Standing, rank_by_width
from .search import Search, Status
from .stopping import Fixed, Lazy, Need, Never, Reading, Rounds, StopRule

__all__ = [
    "Criterion",
    "Estimates",
    "Fixed",
    "HumanMeans",
    "Judge",
    "Lazy",
    "MeanJudge",
    "Need",
    "Never",
    "Reading",
    "Rounds",
    "Scales",
    "Search",
    "Standing",
    "Status",
    "StopRule",
    "Verdicts",
    "baseline_intervals",
    "baseline_widths",
    "debiased_intervals",
    "debiased_widths",
    "fewest_questions",
    "mean_intervals",
    "rank_by_width",
]
