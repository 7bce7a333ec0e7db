"""How a request becomes chat messages, and how each model is told to cache a prompt's opening."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from .base import PromptCache, Request, Settings

Messages = list[dict[str, str]]

_CLAUDE_LEAST = {
    r"-5[-.]5\b|(opus|fable|mythos)-5\b": 512,
    r"opus-4[-.][56]\b|haiku-4[-.]5\b": 4096,
}


NO_THINKING: dict[str, JsonValue] = {"enable_thinking": False}
"""These variables turn thinking off in a chat template that has the switch, as Qwen3's does."""


class TemplateSettings(Settings):
    """These are the settings of a local model's chat template. Thinking is off unless asked for.

    A model that is about to think would be made to answer at once, or be cut off by a small cap.
    """

    chat_template_kwargs: dict[str, JsonValue] | None = Field(default_factory=NO_THINKING.copy)

    former_defaults: ClassVar[Mapping[str, Any]] = {"chat_template_kwargs": None}
    former_risk = (
        "That matters only for a model that thinks first, such as Qwen3, which is then made to "
        "answer in place of its thinking, or is cut off."
    )

    @field_validator("chat_template_kwargs")
    @classmethod
    def _off_unless_asked(cls, given: dict[str, JsonValue] | None) -> dict[str, JsonValue] | None:
        return given and NO_THINKING | given

    @property
    def thinks(self) -> bool:
        """Return whether the study turns thinking on."""
        return bool((self.chat_template_kwargs or {}).get("enable_thinking"))

    @model_validator(mode="after")
    def _room_to_think(self) -> Self:
        if self.thinks and "max_tokens" not in self.model_fields_set:
            raise ValueError("thinking counts against max_tokens, so set that too, such as to 4096")
        return self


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


def chat_tokens(
    tokenizer: Any,
    request: Request,
    *,
    fold_system: bool,
    variables: Mapping[str, Any] | None = None,
) -> list[int]:
    """Return the request's tokens under a local model's chat template, given its `variables`.

    If the template refuses a system message, the system text opens the user's message instead.
    """
    from jinja2 import TemplateError

    apply: Callable[..., list[int]] = tokenizer.apply_chat_template
    # Mistral's tokenizers have no template, and refuse any variable.
    if variables == NO_THINKING and not getattr(tokenizer, "chat_template", None):
        variables = None
    options = {"add_generation_prompt": True, "tokenize": True, "return_dict": False}
    options |= variables or {}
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


def is_claude(model: str) -> bool:
    """Return whether a model is Claude, under its own name or a gateway's."""
    return re.search(r"(^|[/.])claude-", model) is not None


def claude_scheme(model: str, *, long: bool = False) -> Scheme:
    least = next((n for name, n in _CLAUDE_LEAST.items() if re.search(name, model)), 1024)
    return Scheme(
        PromptCache(least, lifetime=3600 if long else 300, bills_writes=True),
        {"cache_control": {"type": "ephemeral"} | ({"ttl": "1h"} if long else {})},
    )


def scheme_for(model: str) -> Scheme:
    """Return a model's scheme. Its name alone decides, since gateways pass the marks on."""
    if is_claude(model):
        return claude_scheme(model)
    if "gemini" in model:
        return Scheme(PromptCache(2048 if "2.5" in model else 4096))
    gpt = re.search(r"gpt-(\d)(?:\.(\d+))?(?!\d)", model)
    if gpt and (int(gpt[1]), int(gpt[2] or 0)) >= (5, 6):
        return BREAKPOINTS
    return Scheme(PromptCache())
