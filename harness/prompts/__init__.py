"""From a draw to the request that asks it."""

from .prompter import ASKS_PER_PERSONA, Ask, Prompter, next_persona
from .settings import PromptSettings

__all__ = ["ASKS_PER_PERSONA", "Ask", "PromptSettings", "Prompter", "next_persona"]
