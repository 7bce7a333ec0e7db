"""Turns a draw into the call that asks for it, and the call's reply into answers."""

from .call import ASKS_PER_PERSONA, Call, next_persona
from .prompter import Prompter
from .speakers import NOBODY, Speakers

__all__ = ["ASKS_PER_PERSONA", "NOBODY", "Call", "Prompter", "Speakers", "next_persona"]
