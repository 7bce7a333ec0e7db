"""Any server that speaks OpenAI's chat completions."""

from typing import Any, TypeVar

from pydantic import Field, JsonValue, field_validator

from .base import AdapterError, Failure, Reply, Request
from .http import HttpAdapter, HttpSettings, WebAddress

_SAMPLING = {"temperature", "top_p", "max_tokens", "reasoning_effort"}
_SET_BY_US = {"model", "messages", "n", "stream", "seed", "max_completion_tokens", *_SAMPLING}
_UNFINISHED = ("abort", "error", "insufficient_system_resource")


class ChatSettings(HttpSettings):
    base_url: WebAddress
    temperature: float | None = Field(default=None, ge=0)
    top_p: float | None = Field(default=None, gt=0, le=1)
    max_tokens: int | None = Field(default=None, ge=1)
    reasoning_effort: str | None = None
    send_seed: bool = True
    """Send each draw's own sampling seed."""
    extra_body: dict[str, JsonValue] = Field(default_factory=dict)
    """Further fields of the request, sent as they are."""

    @field_validator("extra_body")
    @classmethod
    def _leaves_our_fields_alone(cls, extra: dict[str, JsonValue]) -> dict[str, JsonValue]:
        if clashes := _SET_BY_US & set(extra):
            raise ValueError(f"must not set {', '.join(sorted(clashes))}")
        return extra


ChatSettingsT = TypeVar("ChatSettingsT", bound=ChatSettings)


class OpenAICompatible(HttpAdapter[ChatSettingsT]):
    """Sends the model, the messages, the draw's seed, and otherwise only what the user set."""

    settings_type = ChatSettings

    def __init__(self, settings: ChatSettingsT) -> None:
        super().__init__(settings)
        sampling = settings.model_dump(include=_SAMPLING, exclude_none=True)
        self._fixed = {"model": settings.model, **sampling, **settings.extra_body}

    def endpoint(self) -> str:
        return f"{self.settings.base_url}/chat/completions"

    def body(self, request: Request) -> dict[str, Any]:
        messages = [{"role": "user", "content": request.prompt}]
        if request.system:
            messages.insert(0, {"role": "system", "content": request.system})
        body = {**self._fixed, "messages": messages}
        if self.settings.send_seed:
            body["seed"] = request.seed % 2**31  # Some servers take 32 bits only.
        return body

    def read(self, body: Any) -> Reply:
        choice = body["choices"][0]
        message, finish = choice["message"], choice.get("finish_reason")
        if finish in _UNFINISHED:
            reason = f"the server gave up on the reply ({finish})"
            raise AdapterError(reason, Failure.TRANSIENT, maybe_billed=True)
        text = message.get("content") or message.get("refusal") or ""
        if not isinstance(text, str):
            text = "".join(part["text"] for part in text if part["type"] == "text")
        usage = body.get("usage") or {}
        inputs = usage.get("prompt_tokens_details") or {}
        outputs = usage.get("completion_tokens_details") or {}
        return Reply(
            text,
            cut_off=finish == "length",
            version=_text(body.get("model")),
            input_tokens=_count(usage.get("prompt_tokens")),
            output_tokens=_count(usage.get("completion_tokens")),
            cached_tokens=_count(inputs.get("cached_tokens")),
            reasoning_tokens=_count(outputs.get("reasoning_tokens")),
            reasoning=_text(message.get("reasoning") or message.get("reasoning_content")),
            refused=finish == "content_filter" or bool(message.get("refusal")),
        )


def _text(value: object) -> str | None:
    return value if isinstance(value, str) else None


def _count(value: object) -> int | None:
    return value if type(value) is int and 0 <= value < 2**40 else None
