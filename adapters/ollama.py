"""The adapter for Ollama's own API.

Unlike Ollama's /v1, that API takes every sampling value and can refuse to truncate a prompt.
"""

from typing import Any

from pydantic import Field

from .base import Reply, Request
from .chat import Messages, chat_messages, check_sight
from .constraints import answer_schema
from .http import HttpAdapter, HttpSettings, WebAddress, count_or_none, text_or_none

PENALTIES = {"presence_penalty", "frequency_penalty"}
# `typical_p` is not sent, because Ollama 0.34.1 refuses any request that has it.
_OPTIONS = {"temperature", "top_p", "top_k", "min_p", "repeat_penalty", "num_ctx", *PENALTIES}


class OllamaPenalties(HttpSettings):
    """Both penalties are sent, since Ollama would take a missing one from the model's files."""

    presence_penalty: float | None = 0.0
    frequency_penalty: float | None = 0.0

    former_defaults = dict.fromkeys(sorted(PENALTIES))
    former_risk = (
        "Ollama then applies the model's own penalties, if it has any, which can count against "
        "the options that the prompt lists."
    )


class NativeOllamaSettings(OllamaPenalties):
    base_url: WebAddress = "http://127.0.0.1:11434"
    temperature: float = Field(default=1, ge=0)
    top_p: float = Field(default=1, gt=0, le=1)
    top_k: int = Field(default=0, ge=0)
    min_p: float = Field(default=0, ge=0, le=1)
    repeat_penalty: float = Field(default=1, gt=0)
    max_tokens: int | None = Field(default=None, ge=1)
    num_ctx: int | None = Field(default=None, ge=1)
    """This is the context's length in tokens. A longer prompt is refused."""

    own_fields = frozenset({"options", "format", "truncate", "shift"})


class NativeOllama(HttpAdapter[NativeOllamaSettings]):
    settings_type = NativeOllamaSettings
    answer_modes = ("free", "constrained")
    transport_keys = HttpAdapter.transport_keys | {"num_ctx"}
    billed = False
    caches_prefixes = True
    sees_pictures = True

    def expect_pictures(self) -> None:
        super().expect_pictures()
        check_sight(self.settings.model)

    def cautions(self) -> list[str]:
        return [
            f"Ollama ignores {key} in extra_body. In a new study, give it as a key of the model."
            for key in sorted(PENALTIES & self.settings.extra_body.keys())
        ]

    def endpoint(self) -> str:
        return f"{self.settings.base_url.removesuffix('/v1')}/api/chat"

    def body(self, request: Request) -> dict[str, Any]:
        settings = self.settings
        options = settings.model_dump(include=_OPTIONS, exclude_none=True)
        options["seed"] = request.seed % 2**31
        if settings.max_tokens:
            options["num_predict"] = settings.max_tokens
        body = {
            "model": settings.model,
            "messages": _messages(request),
            "options": options,
            "stream": False,
            "truncate": False,
            "shift": False,
            **settings.extra_body,
        }
        if request.constrained:
            body["format"] = answer_schema(request, with_range=True)
        return body

    def read(self, body: Any) -> Reply:
        message = body["message"]
        return Reply(
            text_or_none(message["content"]) or "",
            cut_off=body.get("done_reason") == "length",
            version=text_or_none(body.get("model")),
            input_tokens=count_or_none(body.get("prompt_eval_count")),
            output_tokens=count_or_none(body.get("eval_count")),
            reasoning=text_or_none(message.get("thinking")) or None,
        )


def _messages(request: Request) -> Messages:
    """Return the request as messages, with a new one wherever pictures stand.

    Ollama puts a message's pictures before its text, and joins the user's adjacent messages.
    """
    if not request.pictures:
        return chat_messages(request)
    messages: Messages = [{"role": "system", "content": request.system}] * bool(request.system)
    images: list[str] = []
    for piece in request.content():
        if isinstance(piece, str):
            messages.append({"role": "user", "content": piece, "images": images})
            images = []
        else:
            images.append(piece.base64)
    return messages
