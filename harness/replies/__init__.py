"""Read the answer out of a model's reply.

An ambiguous reply is invalid. It is never taken for the nearest option.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .invalid import Invalid
from .markers import Listing, markers, needs_letters

if TYPE_CHECKING:
    from .coded import read_coded
    from .lists import read_order, read_ticks
    from .shares import read_shares
    from .single import read_choice, read_number

PARSER_VERSION = 4
"""Raise this whenever any reply would be read differently, so that stored ones are read again."""

__all__ = [
    "PARSER_VERSION",
    "Invalid",
    "Listing",
    "markers",
    "needs_letters",
    "read_choice",
    "read_coded",
    "read_number",
    "read_order",
    "read_shares",
    "read_ticks",
]

_HOMES = {
    "read_choice": "single",
    "read_coded": "coded",
    "read_number": "single",
    "read_order": "lists",
    "read_shares": "shares",
    "read_ticks": "lists",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import a reader on first use.

        The readers' patterns are slow to compile, and most commands read no reply.
        """
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return globals()[name]
