"""From a draw to the request that asks it."""

from ..settings.prompt import PromptSettings
from .prompter import ASKS_PER_PERSONA, NOBODY, Ask, Prompter, next_persona

__all__ = ["ASKS_PER_PERSONA", "NOBODY", "Ask", "PromptSettings", "Prompter", "next_persona"]
