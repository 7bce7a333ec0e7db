"""The adapter for OpenAI's chat completions, live and in batches."""

import hashlib
import math
import re
from collections.abc import Mapping
from typing import Any, ClassVar

import orjson
from pydantic import AliasChoices, Field

from .base import AdapterError, Batches, Ended, Failure, Reply, Request
from .batches import CLOCK_SLACK, GONE, classified, client_options, outcome
from .failures import cause_of_block
from .http import VariableName, WebAddress
from .openai_compatible import ChatSettings, OpenAICompatible

_RUNNING = ("validating", "in_progress", "finalizing", "cancelling")
_LABEL = "simworth"


class OpenAISettings(ChatSettings):
    base_url: WebAddress = "https://api.openai.com/v1"
    api_key_env: VariableName | None = "OPENAI_API_KEY"
    max_tokens: int | None = Field(
        default=None, ge=1, validation_alias=AliasChoices("max_tokens", "max_completion_tokens")
    )
    """This cap includes reasoning."""
    send_seed: bool = False


class OpenAI(OpenAICompatible[OpenAISettings]):
    settings_type: ClassVar[type[ChatSettings]] = OpenAISettings
    price_provider = "openai"
    batch_sdk: ClassVar[str | None] = "openai"
    sees_pictures = True
    token_cap_field = "max_completion_tokens"

    def body(self, request: Request) -> dict[str, Any]:
        body = super().body(request)
        if request.cache_prefix and self._takes_cache_key():
            opening = request.prompt[: request.prefix_length].encode()
            body.setdefault("prompt_cache_key", hashlib.sha256(opening).hexdigest()[:32])
        return body

    def _takes_cache_key(self) -> bool:
        """Return whether to send a cache key, which routes a persona's requests to one machine."""
        return True

    def batches(self) -> Batches:
        return _OpenAIBatches(self)


class _OpenAIBatches(Batches):
    def __init__(self, adapter: OpenAI) -> None:
        import openai

        self._sdk, self._adapter = openai, adapter
        self._client = openai.AsyncOpenAI(
            api_key=adapter.key(),
            base_url=adapter.settings.base_url,
            max_retries=0,  # A batch that is submitted twice can be billed twice.
            http_client=openai.DefaultAsyncHttpxClient(**client_options(adapter)),
        )

    async def submit(self, token: str, requests: Mapping[str, Request]) -> str:
        common = {"method": "POST", "url": "/v1/chat/completions"}
        lines = b"\n".join(
            orjson.dumps({"custom_id": name, **common, "body": self._adapter.body(request)})
            for name, request in requests.items()
        )
        with classified(self._sdk, self._adapter):
            file = await self._client.files.create(file=(f"{token}.jsonl", lines), purpose="batch")
            batch = await self._client.batches.create(
                input_file_id=file.id,
                endpoint="/v1/chat/completions",
                completion_window="24h",
                metadata={_LABEL: token},
            )
            return batch.id or ""

    async def candidates(self, token: str, created: float, size: int) -> list[str]:
        with classified(self._sdk, self._adapter):
            async for batch in self._client.batches.list(limit=100):
                if (batch.metadata or {}).get(_LABEL) == token:
                    return [batch.id]
                if batch.created_at < created - CLOCK_SLACK:
                    break
        return []

    async def collect(self, batch_id: str) -> Ended | None:
        outcomes: dict[str, Reply | AdapterError] = {}
        with classified(self._sdk, self._adapter):
            batch = await self._client.batches.retrieve(batch_id)
            if batch.status in _RUNNING:
                return None
            if batch.status not in ("completed", "failed", "expired", "cancelled"):
                raise AdapterError(f"the batch has the status {batch.status!r}", Failure.TRANSIENT)
            errors = await self._lines(batch.error_file_id)
            replies = await self._lines(batch.output_file_id)
            for entry in map(orjson.loads, (errors or []) + (replies or [])):
                outcomes[entry["custom_id"]] = outcome(self._adapter, *_response_in(entry))
        if batch.status != "failed":
            answered = batch.request_counts and batch.request_counts.completed
            return Ended(outcomes, lost=replies is None or bool(answered and not replies))
        problems = (batch.errors and batch.errors.data) or []
        reasons = " ".join(dict.fromkeys(problem.message or "" for problem in problems))
        crowded = any(problem.code == "token_limit_exceeded" for problem in problems)
        failure = reasons[:400] or "no reason was given."
        return Ended(outcomes, failure, queue_limit=_queue_limit(reasons) if crowded else None)

    async def _lines(self, file: str | None) -> list[bytes] | None:
        """Return the lines of a results file, or None if the file has been deleted."""
        try:
            return (await self._client.files.content(file)).content.splitlines() if file else []
        except self._sdk.APIStatusError as error:
            if error.status_code in GONE:
                return None
            raise

    async def close(self) -> None:
        await self._client.close()


def _response_in(entry: dict[str, Any]) -> tuple[int, Any]:
    """Return the status and the body of one line of results.

    A request that was never run has no response. It counts as a 400 if its prompt was blocked, and
    otherwise as a 500.
    """
    if response := entry["response"]:
        return response["status_code"], response["body"]
    return 400 if cause_of_block(str(entry.get("error"))) else 500, entry


def _queue_limit(message: str) -> float:
    stated = re.search(r"Limit:? (\d[\d,]*)", message)
    return int(stated[1].replace(",", "")) if stated else math.inf
