"""The keys of study.toml. A model's table also holds its adapter's own keys."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from .calibration import CalibrationSettings
from .data import DataSettings
from .prompt import PromptSettings

Positive = Annotated[float, Field(gt=0)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Price(_Table):
    """US dollars for a million tokens."""

    input: float = Field(ge=0)
    output: float = Field(ge=0)
    cached_input: float | None = Field(default=None, ge=0)


class ModelSettings(_Table):
    """The keys that every model has, whatever its adapter."""

    adapter: str
    prompt: PromptSettings | None = None
    answer_mode: Literal["free", "constrained"] | None = None
    concurrency: int = Field(default=16, ge=1, le=100_000)
    rpm: Positive | None = None
    tpm: Positive | None = None
    account: str | None = None
    timeout: Positive = 120
    retries: int = Field(default=9, ge=0)
    retry_for: Positive = 600
    max_cost: Positive | None = None
    price: Price | None = None
    max_invalid: float = Field(default=0.5, gt=0, le=1)
    ahead: int | None = Field(default=None, ge=0)
    batch: bool = False
    wave: int = Field(default=20_000, ge=1, le=50_000)
    """The most requests in one batch."""
    poll: Positive = 30
    """Seconds between looks at a batch."""
    dask: str | None = Field(default=None, min_length=1)
    """The address of a Dask scheduler."""


class StudySettings(_Table):
    seed: int = 0
    database: Path | None = None
    data: DataSettings
    prompt: PromptSettings = PromptSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    models: dict[str, dict[str, Any]] = Field(min_length=1)
