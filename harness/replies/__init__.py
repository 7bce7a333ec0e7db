"""Read the answer out of a model's reply. Ambiguous means invalid, never the nearest option."""

from importlib import import_module
from typing import TYPE_CHECKING

from .invalid import Invalid
from .markers import Listing, markers, needs_letters

if TYPE_CHECKING:
    from .chosen_option import read_choice
    from .given_number import read_number
    from .percentages import read_shares
    from .several import read_order, read_ticks

PARSER_VERSION = 2
"""Raised whenever a reading changes, so that stored replies are read again."""

__all__ = [
    "PARSER_VERSION",
    "Invalid",
    "Listing",
    "markers",
    "needs_letters",
    "read_choice",
    "read_number",
    "read_order",
    "read_shares",
    "read_ticks",
]

_HOMES = {
    "read_choice": "chosen_option",
    "read_number": "given_number",
    "read_order": "several",
    "read_shares": "percentages",
    "read_ticks": "several",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """A reader's patterns are slow to compile, and most commands read no reply."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
