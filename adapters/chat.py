"""How a request becomes chat messages, and how each model is told to cache a prompt's opening."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .base import PromptCache, Request

Messages = list[dict[str, str]]

_CLAUDE_LEAST = {
    r"-5[-.]5\b|(opus|fable|mythos)-5\b": 512,
    r"opus-4[-.][56]\b|haiku-4[-.]5\b": 4096,
}


def chat_messages(request: Request, *, fold_system: bool = False) -> Messages:
    """Return the request as messages. With `fold_system`, the system text opens the user's."""
    if not request.system:
        return [{"role": "user", "content": request.prompt}]
    if fold_system:
        return [{"role": "user", "content": f"{request.system}\n\n{request.prompt}"}]
    return [
        {"role": "system", "content": request.system},
        {"role": "user", "content": request.prompt},
    ]


def chat_tokens(tokenizer: Any, request: Request, *, fold_system: bool) -> list[int]:
    """Return the request's tokens under a local model's chat template.

    If the template refuses a system message, the system text opens the user's message instead.
    """
    from jinja2 import TemplateError

    apply: Callable[..., list[int]] = tokenizer.apply_chat_template
    options = {"add_generation_prompt": True, "tokenize": True, "return_dict": False}
    try:
        return apply(chat_messages(request, fold_system=fold_system), **options)
    except TemplateError:
        return apply(chat_messages(request, fold_system=True), **options)


@dataclass(frozen=True, slots=True)
class Scheme:
    """A scheme is a model's prompt cache, and the way in which a request asks to use it."""

    cache: PromptCache
    mark: dict[str, Any] = field(default_factory=dict)
    """These fields mark the persona's part of a message. Most servers need no mark."""

    def content(self, request: Request) -> str | list[dict[str, Any]]:
        """Return the content of the user's message, in two parts if its opening is marked.

        The text is the same either way.
        """
        if not (request.cache_prefix and self.mark):
            return request.prompt
        at = request.prefix_length
        return [
            {"type": "text", "text": request.prompt[:at], **self.mark},
            {"type": "text", "text": request.prompt[at:]},
        ]


LOCAL = Scheme(PromptCache(waits=False))
BREAKPOINTS = Scheme(
    PromptCache(lifetime=1800, bills_writes=True), {"prompt_cache_breakpoint": {"mode": "explicit"}}
)
"""OpenAI's models use this scheme from gpt-5.6 on."""


def claude_scheme(model: str, *, long: bool = False) -> Scheme:
    least = next((n for name, n in _CLAUDE_LEAST.items() if re.search(name, model)), 1024)
    return Scheme(
        PromptCache(least, lifetime=3600 if long else 300, bills_writes=True),
        {"cache_control": {"type": "ephemeral"} | ({"ttl": "1h"} if long else {})},
    )


def scheme_for(model: str) -> Scheme:
    """Return a model's scheme. Its name alone decides, since gateways pass the marks on."""
    if re.search(r"(^|[/.])claude-", model):
        return claude_scheme(model)
    if "gemini" in model:
        return Scheme(PromptCache(2048 if "2.5" in model else 4096))
    gpt = re.search(r"gpt-(\d)(?:\.(\d+))?(?!\d)", model)
    if gpt and (int(gpt[1]), int(gpt[2] or 0)) >= (5, 6):
        return BREAKPOINTS
    return Scheme(PromptCache())
