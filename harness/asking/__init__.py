"""From a draw to the request that asks it."""

from .prompter import ASKS_PER_PERSONA, NOBODY, Ask, Prompter, next_persona

__all__ = ["ASKS_PER_PERSONA", "NOBODY", "Ask", "Prompter", "next_persona"]
