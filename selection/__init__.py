"""Statistics on arrays: confidence sets, k-hat and stop rules. No I/O."""

from .criterion import Criterion
from .judge import Judge, Verdicts
from .mean import Estimates, HumanMeans, MeanJudge, Scales, mean_intervals
from .search import Search, Status
from .stopping import Need, Never, Reading, Rounds, StopRule

__all__ = [
    "Criterion",
    "Estimates",
    "HumanMeans",
    "Judge",
    "MeanJudge",
    "Need",
    "Never",
    "Reading",
    "Rounds",
    "Scales",
    "Search",
    "Status",
    "StopRule",
    "Verdicts",
    "mean_intervals",
]
