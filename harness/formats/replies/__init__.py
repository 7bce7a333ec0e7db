"""Read the answer out of a model's reply. Ambiguous means invalid, never the nearest option."""

from .chosen_option import read_choice
from .given_number import read_number
from .invalid import Invalid
from .markers import markers, needs_letters
from .percentages import read_shares
from .several import read_order, read_ticks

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
