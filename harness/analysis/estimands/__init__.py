"""What is estimated, and for whom: everyone, a group, a gap or a pair."""

from .base import Estimand
from .contrasts import Gap, Pairs
from .measure import Measure
from .outline import ESTIMANDS, Outline, estimand_for, in_row_order
from .quantities import Cell, Quantities

__all__ = [
    "ESTIMANDS",
    "Cell",
    "Estimand",
    "Gap",
    "Measure",
    "Outline",
    "Pairs",
    "Quantities",
    "estimand_for",
    "in_row_order",
]
