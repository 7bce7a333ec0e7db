"""Any server that speaks OpenAI's chat completions."""

from typing import Any, ClassVar, TypeVar

from pydantic import Field

from .base import AdapterError, Failure, Reply, Request
from .chat import chat_messages
from .constraints import answer_schema
from .http import HttpAdapter, HttpSettings, WebAddress, count_or_none, text_or_none

_UNFINISHED = ("abort", "error", "insufficient_system_resource")


class ChatSettings(HttpSettings):
    base_url: WebAddress
    temperature: float | None = Field(default=None, ge=0)
    top_p: float | None = Field(default=None, gt=0, le=1)
    max_tokens: int | None = Field(default=None, ge=1)
    reasoning_effort: str | None = None
    send_seed: bool = True
    """Send each draw's own sampling seed."""

    own_fields = frozenset({"response_format"})


ChatSettingsT = TypeVar("ChatSettingsT", bound=ChatSettings)


class OpenAICompatible(HttpAdapter[ChatSettingsT]):
    """Sends the model, the messages, the draw's seed, and otherwise only what the user set."""

    settings_type = ChatSettings
    answer_modes: ClassVar[tuple[str, ...]] = ("free", "constrained")
    token_cap_field: ClassVar[str] = "max_tokens"

    def __init__(self, settings: ChatSettingsT) -> None:
        super().__init__(settings)
        chosen = settings.model_dump(include={"model", "temperature", "top_p", "reasoning_effort"})
        chosen[self.token_cap_field] = settings.max_tokens
        self._fixed = {key: value for key, value in chosen.items() if value is not None}
        self._fixed |= settings.extra_body

    def endpoint(self) -> str:
        return f"{self.settings.base_url}/chat/completions"

    def body(self, request: Request) -> dict[str, Any]:
        body = {**self._fixed, "messages": chat_messages(request)}
        if self.settings.send_seed:
            body["seed"] = request.seed % 2**31  # Some servers take 32 bits only.
        if request.constrained:
            schema = answer_schema(request, with_range=True)
            body["response_format"] = {
                "type": "json_schema",
                "json_schema": {"name": "answer", "strict": True, "schema": schema},
            }
        return body

    def read(self, body: Any) -> Reply:
        return read_completion(body)


def read_completion(body: Any) -> Reply:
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
        version=text_or_none(body.get("model")),
        input_tokens=count_or_none(usage.get("prompt_tokens")),
        output_tokens=count_or_none(usage.get("completion_tokens")),
        cached_tokens=count_or_none(inputs.get("cached_tokens")),
        cache_write_tokens=count_or_none(inputs.get("cache_write_tokens")),
        reasoning_tokens=count_or_none(outputs.get("reasoning_tokens")),
        reasoning=text_or_none(message.get("reasoning") or message.get("reasoning_content")),
        refused=finish == "content_filter" or bool(message.get("refusal")),
    )
