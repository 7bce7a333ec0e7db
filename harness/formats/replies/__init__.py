"""Read the answer out of a model's reply. Ambiguous means invalid, never the nearest option."""

from .choice import read_choice
from .invalid import Invalid
from .markers import markers, needs_letters
from .number import read_number
from .several import read_order, read_ticks
from .shares import read_shares

PARSER_VERSION = 2
"""Raised whenever a reading changes, so that stored replies are read again."""

__all__ = [
    "PARSER_VERSION",
    "Invalid",
    "markers",
    "needs_letters",
    "read_choice",
    "read_number",
    "read_order",
    "read_shares",
    "read_ticks",
]
