"""Which models cache a prompt's opening in which way, and how a request marks its persona."""

import re
from typing import Any

from .base import PromptCache, Request

_ANTHROPIC_LEAST = {r"-5[-.]5\b": 512, r"opus-4[-.][56]\b|haiku-4[-.]5\b": 4096}


def anthropic_cache(model: str, *, long: bool = False) -> PromptCache:
    least = next((n for name, n in _ANTHROPIC_LEAST.items() if re.search(name, model)), 1024)
    return PromptCache(least, lifetime=3600 if long else 300, bills_writes=True)


def has_breakpoints(model: str) -> bool:
    """Whether it is gpt-5.6 or later, which caches up to a marked place and bills writes."""
    version = re.search(r"gpt-(\d)(?:\.(\d+))?(?!\d)", model)
    return version is not None and (int(version[1]), int(version[2] or 0)) >= (5, 6)


def content(request: Request, mark: dict[str, Any]) -> str | list[dict[str, Any]]:
    """The user's message: the same text either way, but in two parts if it is to be cached."""
    if not (request.cache_prefix and mark):
        return request.prompt
    opening, rest = request.prompt[: request.prefix_length], request.prompt[request.prefix_length :]
    return [{"type": "text", "text": opening, **mark}, {"type": "text", "text": rest}]
