"""The keys of the transformers adapter, which are read without importing torch."""

from typing import Literal

from pydantic import Field

from .base import Settings


class TransformersSettings(Settings):
    model: str = Field(min_length=1)
    """A name on the Hugging Face hub, or a folder."""
    revision: str | None = None
    dtype: Literal["auto", "float32", "bfloat16", "float16"] = "auto"
    temperature: float = Field(default=1, gt=0)
    max_tokens: int = Field(default=32, ge=1)
    fold_system: bool = False
    device: str | None = None
    """By default a GPU, if there is one."""
    batch_size: int = Field(default=16, ge=1)
