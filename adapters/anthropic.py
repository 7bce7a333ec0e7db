"""The adapter for Anthropic's Messages API, live and in batches."""

import os
import re
from collections.abc import Mapping
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, JsonValue, model_validator

from .base import AdapterError, Batches, Ended, Picture, PromptCache, Reply, Request
from .batches import CLOCK_SLACK, GONE, classified, client_options, outcome
from .chat import ContentPart, claude_scheme
from .constraints import answer_schema
from .http import HttpAdapter, HttpSettings, VariableName, WebAddress, count_or_none, text_or_none

_VERSION = "2026-10-21"
_VERSION_WITH_SAMPLING = "2023-06-01"
_SAMPLING = {"temperature", "top_p", "top_k"}
_THINKS_UNASKED = re.compile(r"(haiku|sonnet|opus)-[5-9]|fable|mythos")
_TO_ANSWER, _TO_THINK = 1024, 8192
_STATUS_OF = {
    "invalid_request_error": 400,
    "authentication_error": 401,
    "billing_error": 402,
    "permission_error": 403,
    "not_found_error": 404,
    "request_too_large": 413,
    "rate_limit_error": 429,
}


class AnthropicSettings(HttpSettings):
    base_url: WebAddress = "https://api.anthropic.com"
    api_key_env: VariableName | None = "ANTHROPIC_API_KEY"
    max_tokens: int = Field(default=_TO_ANSWER, ge=1)
    """This cap includes thinking. The API requires it, and its default is larger for thinking."""
    temperature: float | None = Field(default=None, ge=0, le=1)
    top_p: float | None = Field(default=None, gt=0, le=1)
    top_k: int | None = Field(default=None, ge=1)
    thinking: dict[str, JsonValue] | None = None
    effort: str | None = None
    api_version: str | None = Field(default=None, pattern=r"^\d{4}-\d\d-\d\d$")
    """The default is the current version, or the last to take sampling values if one is set."""
    prompt_cache: bool | Literal["1h"] = Field(default=True, exclude=True)

    own_fields = frozenset({"system", "output_config"})
    former_defaults: ClassVar[Mapping[str, Any]] = {"max_tokens": _TO_ANSWER}
    former_risk = "Thinking counts against that cap, so it favours answers that come quickly."

    @model_validator(mode="after")
    def _room_to_think(self) -> Self:
        asked = self.thinking or {}
        thinks = asked.get("type") != "disabled" if asked else _THINKS_UNASKED.search(self.model)
        if thinks and "max_tokens" not in self.model_fields_set:
            budget = count_or_none(asked.get("budget_tokens")) or 0
            # Set in this way, the cap still counts as a default.
            object.__setattr__(self, "max_tokens", max(_TO_THINK, budget + _TO_ANSWER))
        return self


class Anthropic(HttpAdapter[AnthropicSettings]):
    settings_type = AnthropicSettings
    answer_modes = ("free", "constrained")
    constrains_lists = True
    sees_pictures = True
    price_provider = "anthropic"
    batch_sdk = "anthropic"

    def __init__(self, settings: AnthropicSettings) -> None:
        super().__init__(settings)
        sent = settings.model_dump(
            include={"model", "max_tokens", "thinking", *_SAMPLING}, exclude_none=True
        )
        self._fixed = sent | settings.extra_body
        # A longer cache lifetime must come first, so the persona's matches one in `extra_body`.
        theirs = settings.extra_body.get("cache_control")
        long = settings.prompt_cache == "1h" or (
            isinstance(theirs, dict) and theirs.get("ttl") == "1h"
        )
        self._scheme = claude_scheme(settings.model, long=long)
        self.origin = settings.base_url.removesuffix("/v1")
        self.version = settings.api_version or (
            _VERSION_WITH_SAMPLING if _SAMPLING & set(sent) else _VERSION
        )

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"api_version": self.version}

    def prompt_cache(self) -> PromptCache | None:
        return self._scheme.cache if self.settings.prompt_cache else None

    def price_context(self) -> Mapping[str, str]:
        speed = text_or_none(self.settings.extra_body.get("speed"))
        return {"speed": speed} if speed else {}

    def endpoint(self) -> str:
        return f"{self.origin}/v1/messages"

    def headers(self, key: str) -> dict[str, str]:
        return super().headers(key) | {"anthropic-version": self.version}

    def body(self, request: Request) -> dict[str, Any]:
        message = {"role": "user", "content": self._scheme.content(request, _image_block)}
        body = {**self._fixed, "messages": [message]}
        body["max_tokens"] = self.cap_for(request)
        if request.system:
            body["system"] = request.system
        output: dict[str, Any] = {"effort": self.settings.effort} if self.settings.effort else {}
        if request.constrained:
            schema = answer_schema(request, with_range=False)
            output["format"] = {"type": "json_schema", "schema": schema}
        if output:
            body["output_config"] = output
        return body

    def read(self, body: Any) -> Reply:
        text, thinking = (
            "".join(block[kind] for block in body["content"] if block["type"] == kind)
            for kind in ("text", "thinking")
        )
        usage, stop = body.get("usage") or {}, body.get("stop_reason")
        fresh, written, cached = (
            count_or_none(usage.get(f"{kind}input_tokens"))
            for kind in ("", "cache_creation_", "cache_read_")
        )
        details = usage.get("output_tokens_details") or {}
        lifetimes, speed = usage.get("cache_creation") or {}, text_or_none(usage.get("speed"))
        return Reply(
            text,
            cut_off=stop in ("max_tokens", "model_context_window_exceeded"),
            version=text_or_none(body.get("model")),
            input_tokens=None if fresh is None else fresh + (written or 0) + (cached or 0),
            output_tokens=count_or_none(usage.get("output_tokens")),
            cached_tokens=cached,
            cache_write_tokens=written,
            long_cache_write_tokens=count_or_none(lifetimes.get("ephemeral_1h_input_tokens")),
            price_context={"speed": speed} if speed else None,
            reasoning_tokens=count_or_none(details.get("thinking_tokens")),
            reasoning=thinking or None,
            refused=stop in ("refusal", "schema_enforcement_failed"),
        )

    def batches(self) -> Batches:
        return _AnthropicBatches(self)


def _image_block(picture: Picture) -> ContentPart:
    source = {"type": "base64", "media_type": picture.media_type, "data": picture.base64}
    return {"type": "image", "source": source}


class _AnthropicBatches(Batches):
    def __init__(self, adapter: Anthropic) -> None:
        os.environ.setdefault("ANTHROPIC_OPEN_TELEMETRY", "false")
        import anthropic

        self._sdk, self._adapter = anthropic, adapter
        self._client = anthropic.AsyncAnthropic(
            api_key=adapter.key(),
            base_url=adapter.origin,
            default_headers={"anthropic-version": adapter.version},
            max_retries=0,  # A batch that is submitted twice can be billed twice.
            http_client=anthropic.DefaultAsyncHttpxClient(**client_options(adapter)),
        )
        self._batches = self._client.messages.batches

    async def submit(self, token: str, requests: Mapping[str, Request]) -> str:
        lines: list[Any] = [
            {"custom_id": name, "params": self._adapter.body(request)}
            for name, request in requests.items()
        ]
        with classified(self._sdk, self._adapter):
            return (await self._batches.create(requests=lines)).id or ""

    async def candidates(self, token: str, created: float, size: int) -> list[str]:
        """Return the recent batches of this size.

        A batch carries no label, so only its results can tell whose it is.
        """
        found = []
        with classified(self._sdk, self._adapter):
            async for batch in self._batches.list(limit=100):
                if batch.created_at.timestamp() < created - CLOCK_SLACK:
                    break
                if sum(batch.request_counts.model_dump().values()) == size:
                    found.append(batch.id)
        return found

    async def collect(self, batch_id: str) -> Ended | None:
        outcomes: dict[str, Reply | AdapterError] = {}
        with classified(self._sdk, self._adapter):
            batch = await self._batches.retrieve(batch_id)
            if batch.processing_status != "ended":
                return None
            if not batch.results_url:
                return Ended({}, lost=True)
            try:
                lines = await self._batches.results(batch_id)
            except self._sdk.APIStatusError as error:
                if error.status_code in GONE:
                    return Ended({}, lost=True)
                raise
            async for line in lines:
                result: Any = line.result.to_dict(mode="json", warnings=False)
                if result["type"] == "succeeded":
                    outcomes[line.custom_id] = outcome(self._adapter, 200, result["message"])
                elif result["type"] == "errored":
                    status = _STATUS_OF.get(result["error"]["error"]["type"], 500)
                    outcomes[line.custom_id] = outcome(self._adapter, status, result["error"])
        return Ended(outcomes)

    async def close(self) -> None:
        await self._client.close()
