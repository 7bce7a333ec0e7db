"""The adapter for any server that offers OpenAI's chat completions."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, TypeVar

from pydantic import Field

from .base import AdapterError, Failure, Picture, PromptCache, Reply, Request
from .chat import (
    BREAKPOINTS,
    LOCAL,
    billed_tokens,
    chat_messages,
    check_sight,
    is_claude,
    scheme_for,
)
from .constraints import answer_schema
from .failures import FILTERED
from .http import HttpAdapter, HttpSettings, WebAddress, count_or_none, text_or_none

_FILTER = "content_filter"
_UNFINISHED = ("abort", "error", "insufficient_system_resource")


class ChatSettings(HttpSettings):
    base_url: WebAddress
    temperature: float | None = Field(default=None, ge=0)
    top_p: float | None = Field(default=None, gt=0, le=1)
    max_tokens: int | None = Field(default=None, ge=1)
    reasoning_effort: str | None = None
    send_seed: bool = True
    """If true, each request carries its draw's own sampling seed."""
    prompt_cache: bool | Literal["explicit"] = Field(default=True, exclude=True)
    """With "explicit", a persona is marked for caching as for gpt-5.6, whatever the model."""

    own_fields = frozenset({"response_format"})


ChatSettingsT = TypeVar("ChatSettingsT", bound=ChatSettings)


class OpenAICompatible(HttpAdapter[ChatSettingsT]):
    """This adapter sends the model, the messages and the seed, and beyond them only what is set."""

    settings_type = ChatSettings
    answer_modes: ClassVar[tuple[str, ...]] = ("free", "constrained")
    constrains_lists = True
    sees_pictures = True
    token_cap_field: ClassVar[str] = "max_tokens"

    def __init__(self, settings: ChatSettingsT) -> None:
        super().__init__(settings)
        chosen = settings.model_dump(include={"model", "temperature", "top_p", "reasoning_effort"})
        chosen[self.token_cap_field] = settings.max_tokens
        self._fixed = {key: value for key, value in chosen.items() if value is not None}
        self._fixed |= settings.extra_body
        self._scheme = LOCAL if self.caches_prefixes else scheme_for(settings.model)
        if settings.prompt_cache == "explicit":
            self._scheme = BREAKPOINTS
        self._explicit = bool(settings.prompt_cache) and self._scheme is BREAKPOINTS

    def prompt_cache(self) -> PromptCache | None:
        return self._scheme.cache if self.settings.prompt_cache else None

    def price_context(self) -> Mapping[str, str]:
        return _tier_in(self.settings.extra_body) or {}

    def expect_pictures(self) -> None:
        super().expect_pictures()
        check_sight(self.settings.model)

    def picture_tokens(self, picture: Picture) -> int:
        return billed_tokens(self.settings.model, picture) or super().picture_tokens(picture)

    def endpoint(self) -> str:
        return f"{self.settings.base_url}/chat/completions"

    def body(self, request: Request) -> dict[str, Any]:
        messages: list[Any] = chat_messages(request)
        if request.cache_prefix:
            messages[-1]["content"] = self._scheme.content(request)
        body = {**self._fixed, "messages": messages}
        if self._explicit and self._scheme.cache.is_enough(request):
            # Without this, the whole prompt is cached at a surcharge, and never read back.
            body.setdefault("prompt_cache_options", {"mode": "explicit"})
        if self.settings.send_seed:
            body["seed"] = request.seed % 2**31  # Some servers take 32 bits only.
        if request.constrained:
            # Claude refuses a schema with limits, and gateways pass them on.
            schema = answer_schema(request, with_range=not is_claude(self.settings.model))
            body["response_format"] = {
                "type": "json_schema",
                "json_schema": {"name": "answer", "strict": True, "schema": schema},
            }
        return body

    def read(self, body: Any) -> Reply:
        return read_completion(body)


def read_completion(body: Any) -> Reply:
    choice = body["choices"][0]
    finish = text_or_none(choice.get("finish_reason")) or ""
    if finish in _UNFINISHED:
        reason = f"the server gave up on the reply ({finish})"
        raise AdapterError(reason, Failure.TRANSIENT, maybe_billed=True)
    filtered = finish.startswith(_FILTER)  # Gemini adds its reason, and may send no message.
    message = choice.get("message") or {} if filtered else choice["message"]
    text = message.get("content") or message.get("refusal") or ""
    if not isinstance(text, str):
        text = "".join(part["text"] for part in text if part["type"] == "text")
    if filtered and not text and (not message or finish != _FILTER):
        reply = Reply.turned_away(f"{FILTERED}: {finish}")
    else:
        reply = Reply(text, finish == "length", refused=filtered or bool(message.get("refusal")))
    reply.version = text_or_none(body.get("model"))
    if reasoning := message.get("reasoning") or message.get("reasoning_content"):
        reply.reasoning = text_or_none(reasoning)
    if "service_tier" in body:
        reply.price_context = _tier_in(body)
    if usage := body.get("usage"):
        _count_tokens(reply, usage)
    return reply


def _tier_in(body: Mapping[str, Any]) -> dict[str, str] | None:
    tier = text_or_none(body.get("service_tier"))
    return {"service_tier": tier} if tier else None


def _count_tokens(reply: Reply, usage: Any) -> None:
    prompt = count_or_none(usage.get("prompt_tokens"))
    visible = count_or_none(usage.get("completion_tokens"))
    total = count_or_none(usage.get("total_tokens"))
    reply.input_tokens, reply.output_tokens = prompt, visible
    if inputs := usage.get("prompt_tokens_details"):
        reply.cached_tokens = count_or_none(inputs.get("cached_tokens"))
        written = inputs.get("cache_write_tokens") or usage.get("cache_creation_input_tokens")
        reply.cache_write_tokens = count_or_none(written)  # LiteLLM uses the second name.
    if outputs := usage.get("completion_tokens_details"):
        reply.reasoning_tokens = count_or_none(outputs.get("reasoning_tokens"))
    if prompt is not None and total is not None and (hidden := total - prompt - (visible or 0)) > 0:
        reply.output_tokens = total - prompt  # Gemini counts thinking only in the total.
        reply.reasoning_tokens = reply.reasoning_tokens or hidden
    if reply.blocked:
        reply.input_tokens, reply.output_tokens = prompt or 0, reply.output_tokens or 0
