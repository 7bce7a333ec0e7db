"""Defines what is estimated, and whether for everyone, a group, a gap or a pair."""

from .base import Estimand, follows_parameter
from .outline import ESTIMANDS, Outline, estimand_for, in_row_order, outline_for
from .quantities import Cell, Gap, Measure, Pairs, Quantities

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
    "follows_parameter",
    "in_row_order",
    "outline_for",
]
