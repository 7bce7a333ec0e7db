"""Services that speak OpenAI's chat completions, each with its address and its quirks."""

from typing import Any, Self

from pydantic import model_validator

from .base import Request
from .http import VariableName, WebAddress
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


class OpenRouterSettings(ChatSettings):
    base_url: WebAddress = "https://openrouter.ai/api/v1"
    api_key_env: VariableName | None = "OPENROUTER_API_KEY"
    send_seed: bool = False


class OpenRouter(OpenAICompatible[OpenRouterSettings]):
    settings_type = OpenRouterSettings
    price_provider = "openrouter"

    def body(self, request: Request) -> dict[str, Any]:
        """Unless told otherwise, OpenRouter may pick a host that drops a setting."""
        body = super().body(request)
        return body | {"provider": {"require_parameters": True, **body.get("provider", {})}}


class OllamaSettings(ChatSettings):
    base_url: WebAddress = "http://127.0.0.1:11434/v1"


class Ollama(OpenAICompatible[OllamaSettings]):
    settings_type = OllamaSettings
    billed = False
    caches_prefixes = True
