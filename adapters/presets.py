"""Adapters for services that offer OpenAI's chat completions, each with its address and quirks."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator, model_validator
from yarl import URL

from .base import Reply
from .chat import BREAKPOINTS
from .http import OLD_AZURE_ADDRESS, VariableName, WebAddress, text_or_none
from .ollama import PENALTIES, OllamaPenalties
from .openai import OpenAI, OpenAISettings
from .openai_compatible import ChatSettings, OpenAICompatible


class TogetherSettings(ChatSettings):
    base_url: WebAddress = "https://api.together.xyz/v1"
    api_key_env: VariableName | None = "TOGETHER_API_KEY"
    send_seed: bool = False


class Together(OpenAICompatible[TogetherSettings]):
    settings_type = TogetherSettings
    price_provider = "together"


class DeepSeekSettings(ChatSettings):
    base_url: WebAddress = "https://api.deepseek.com"
    api_key_env: VariableName | None = "DEEPSEEK_API_KEY"
    send_seed: bool = False

    @model_validator(mode="after")
    def _sampling_takes_effect(self) -> Self:
        sampled = self.temperature is not None or self.top_p is not None
        if sampled and self.extra_body.get("thinking") != {"type": "disabled"}:
            raise ValueError(
                "DeepSeek ignores temperature and top_p while it thinks. Remove them, or add "
                'extra_body = { thinking = { type = "disabled" } }'
            )
        return self


class DeepSeek(OpenAICompatible[DeepSeekSettings]):
    settings_type = DeepSeekSettings
    answer_modes = ("free",)
    price_provider = "deepseek"


class GeminiSettings(ChatSettings):
    base_url: WebAddress = "https://generativelanguage.googleapis.com/v1beta/openai"
    api_key_env: VariableName | None = "GEMINI_API_KEY"
    send_seed: bool = False


class Gemini(OpenAICompatible[GeminiSettings]):
    settings_type = GeminiSettings
    price_provider = "google"


class AzureSettings(OpenAISettings):
    """On Azure, `model` is the name of the deployment."""

    base_url: WebAddress = Field()
    api_key_env: VariableName | None = "AZURE_OPENAI_API_KEY"

    @field_validator("base_url")
    @classmethod
    def _current_api(cls, address: str) -> str:
        """Add the API's path to a resource's address, since Azure's portal shows it without."""
        path = URL(address).path
        if "/deployments/" in path:
            raise ValueError(OLD_AZURE_ADDRESS)
        return f"{address}/openai/v1" if path == "/" else address


class Azure(OpenAI):
    settings_type = AzureSettings
    price_provider = "azure"
    batch_sdk = None

    def _takes_cache_key(self) -> bool:
        """Return true only for OpenAI's models. Azure refuses the key for other makers' models."""
        return "gpt-" in self.settings.model or self._scheme is BREAKPOINTS


class LlamaCppSettings(ChatSettings):
    """Every sampling value is sent, since the server's defaults cut rare answers."""

    base_url: WebAddress = "http://127.0.0.1:8080/v1"
    temperature: float = Field(default=1, ge=0)
    top_p: float = Field(default=1, gt=0, le=1)
    top_k: int = Field(default=0, ge=0)
    min_p: float = Field(default=0, ge=0, le=1)
    repeat_penalty: float = Field(default=1, gt=0)


class LlamaCpp(OpenAICompatible[LlamaCppSettings]):
    settings_type = LlamaCppSettings
    billed = False
    caches_prefixes = True

    def __init__(self, settings: LlamaCppSettings) -> None:
        super().__init__(settings)
        self._fixed |= settings.model_dump(include={"top_k", "min_p", "repeat_penalty"})


class OpenRouterSettings(ChatSettings):
    base_url: WebAddress = "https://openrouter.ai/api/v1"
    api_key_env: VariableName | None = "OPENROUTER_API_KEY"
    send_seed: bool = False
    host: str | None = Field(default=None, min_length=1)
    """This is the one upstream host to use, such as "deepinfra/fp8"."""

    @model_validator(mode="after")
    def _one_route(self) -> Self:
        routing = self.extra_body.get("provider", {})
        if not isinstance(routing, dict):
            raise ValueError('extra_body.provider must be a table. To name one, use host = "NAME"')
        if self.host and "order" in routing:
            raise ValueError("give `host` or extra_body.provider.order, not both")
        return self


class OpenRouter(OpenAICompatible[OpenRouterSettings]):
    """This adapter allows only hosts that honour every setting, and can pin one host.

    Unless told otherwise, OpenRouter picks any host, even one that drops a setting.
    """

    settings_type = OpenRouterSettings
    price_provider = "openrouter"

    def __init__(self, settings: OpenRouterSettings) -> None:
        super().__init__(settings)
        routing = {"require_parameters": True, **self._fixed.get("provider", {})}
        if settings.host:
            routing["order"] = [settings.host]
        if "order" in routing:
            routing.setdefault("allow_fallbacks", False)
        self._fixed["provider"] = routing

    def cautions(self) -> list[str]:
        if self._fixed["provider"].keys() & {"order", "only"}:
            return []
        return [
            "OpenRouter may spread requests over hosts that quantise the model differently. "
            'In a new study, pin one with host = "NAME".'
        ]

    def read(self, body: Any) -> Reply:
        reply = super().read(body)
        if host := text_or_none(body.get("provider")):
            reply.version = f"{reply.version or self.settings.model} via {host}"
        reply.cost = _charge_in(body.get("usage") or {})
        return reply


def _charge_in(usage: Mapping[str, Any]) -> float | None:
    """Return what OpenRouter reports that a reply cost, in US dollars.

    With the user's own upstream key, `cost` is only OpenRouter's fee, so the upstream cost is
    added.
    """
    parts: list[Any] = [usage.get("cost")]
    upstream = (usage.get("cost_details") or {}).get("upstream_inference_cost")
    if usage.get("is_byok", (upstream or 0) > (parts[0] or 0)):
        parts.append(upstream)
    return sum(parts) if all(type(part) in (int, float) and part >= 0 for part in parts) else None


class OllamaSettings(OllamaPenalties, ChatSettings):
    base_url: WebAddress = "http://127.0.0.1:11434/v1"


class Ollama(OpenAICompatible[OllamaSettings]):
    settings_type = OllamaSettings
    billed = False
    caches_prefixes = True

    def __init__(self, settings: OllamaSettings) -> None:
        super().__init__(settings)
        self._fixed |= settings.model_dump(include=PENALTIES, exclude_none=True)

    def cautions(self) -> list[str]:
        return [
            "Unless the Modelfile says otherwise, Ollama's /v1 samples from the top 40 tokens only "
            'and cuts long prompts silently. In a new study, use adapter = "ollama-native".'
        ]
