"""How a request becomes chat messages, and how each model is told to cache a prompt's opening."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from pydantic import Field, JsonValue, field_validator, model_validator

from .base import AdapterError, Picture, PromptCache, Request, Settings

Messages = list[dict[str, Any]]
ContentPart = dict[str, Any]

_CLAUDE_LEAST = {
    r"-5[-.]5\b|(opus|fable|mythos)-5\b": 512,
    r"opus-4[-.][56]\b|haiku-4[-.]5\b": 4096,
}
_BLIND = re.compile(
    r"gpt-3\.?5|gpt-oss|\bo[13]-mini|deepseek-(chat|reasoner|r1|v3|v4-(pro|flash)$)", re.IGNORECASE
)
_TOKENS_A_TILE = {"gpt-4o-mini": (2833, 5667), r"gpt-4o|gpt-4\.1(?!-(mini|nano))": (85, 170)}
"""These models bill a picture with the first number, and each tile of it with the second."""
_TOKENS_A_PATCH = {r"gpt-4\.1-mini": 1.62, r"gpt-4\.1-nano": 2.46, "o4-mini": 1.72}
_GEMINI_TOKENS = 1120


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


def image_url_part(picture: Picture) -> ContentPart:
    """Return a picture in the form that OpenAI takes, as do the servers that copy it."""
    return {"type": "image_url", "image_url": {"url": picture.data_url}}


def content_parts(
    request: Request, picture_part: Callable[[Picture], ContentPart] = image_url_part
) -> list[ContentPart]:
    """Return the prompt's text and pictures as the parts of a message."""
    return [
        {"type": "text", "text": piece} if isinstance(piece, str) else picture_part(piece)
        for piece in request.content()
    ]


def with_system_folded(request: Request) -> Request:
    """Return the request with its system text at the start of its prompt."""
    if not request.system:
        return request
    opening = f"{request.system}\n\n"
    places = request.picture_places or (0,) * len(request.pictures)
    return replace(
        request,
        prompt=opening + request.prompt,
        system=None,
        picture_places=tuple(len(opening) + place for place in places),
    )


def chat_messages(request: Request, *, fold_system: bool = False) -> Messages:
    """Return the request as messages. With `fold_system`, the system text opens the user's."""
    if fold_system:
        request = with_system_folded(request)
    content = content_parts(request) if request.pictures else request.prompt
    user = {"role": "user", "content": content}
    return [{"role": "system", "content": request.system}, user] if request.system else [user]


def check_sight(model: str) -> None:
    """Raise ``AdapterError`` if a model's name is that of one which reads only text."""
    if _BLIND.search(model):
        raise AdapterError(f"{model} reads only text.")


def billed_tokens(model: str, picture: Picture) -> int | None:
    """Return a picture's tokens, for the models that do not count it about as Claude does."""

    def squares(side: float) -> int:
        return math.ceil(picture.width / side) * math.ceil(picture.height / side)

    for name, (base, each) in _TOKENS_A_TILE.items():
        if re.search(name, model):
            return base + each * squares(512)
    for name, factor in _TOKENS_A_PATCH.items():
        if re.search(name, model):
            return math.ceil(factor * squares(32))
    return _GEMINI_TOKENS if "gemini" in model else None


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

    def content(
        self, request: Request, picture_part: Callable[[Picture], ContentPart] = image_url_part
    ) -> str | list[ContentPart]:
        """Return the content of the user's message, whose opening is a part of its own if marked.

        The text is the same either way. Pictures follow the opening, so they never spoil it.
        """
        marked = request.cache_prefix and self.mark
        if not (marked or request.pictures):
            return request.prompt
        if not marked:
            return content_parts(request, picture_part)
        at = request.prefix_length
        places = tuple(max(place - at, 0) for place in request.picture_places)
        rest = replace(request, prompt=request.prompt[at:], picture_places=places)
        opening = {"type": "text", "text": request.prompt[:at], **self.mark}
        return [opening, *content_parts(rest, picture_part)]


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
