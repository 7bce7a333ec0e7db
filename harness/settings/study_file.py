"""The keys of study.toml: its top level, ``[prompt]`` and ``[models.NAME]``.

A model's table also holds its adapter's own keys, which the adapter declares.
"""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from .calibration import CalibrationSettings, with_pilot
from .data import DataSettings
from .validation import AUTOMATIC, without_automatic

Positive = Annotated[float, Field(gt=0)]


class PromptSettings(BaseModel):
    """The keys that say how a question is put to a model."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    preset: Literal["opinion", "student"] | None = Field(
        default=None, description="`opinion`, the default, or `student` for test problems."
    )
    template: Path | None = Field(default=None, description="A Jinja file in place of a preset.")
    system: str | None = Field(default=None, description="The system message.")
    shuffle: bool = Field(default=False, description="Show the options in random order.")
    panel: bool = Field(default=False, description="Ask the same personas every question.")

    @model_validator(mode="after")
    def _one_wording(self) -> Self:
        if self.preset and self.template:
            raise ValueError("give either `preset` or `template`, not both")
        return self


class _Table(BaseModel):
    """A table that refuses unknown keys and numbers that are not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Price(_Table):
    """A model's price, in US dollars for a million tokens."""

    input: float = Field(ge=0)
    output: float = Field(ge=0)
    cached_input: float | None = Field(default=None, ge=0)
    cache_write: float | None = Field(default=None, ge=0)


class ModelSettings(_Table):
    """The keys that every model has, whatever its adapter."""

    adapter: str = Field(description="The provider, engine or stand-in that answers.")
    prompt: PromptSettings | None = Field(
        default=None, description="This model's own table in place of `[prompt]`."
    )
    answer_mode: str | None = Field(
        default=None,
        description="`free`, `constrained` or `stated`; by default, the adapter's own.",
    )
    repeats: int = Field(
        default=1, ge=1, le=1000, description="How often a stated model is asked each question."
    )
    together: bool = Field(
        default=False, description="Ask a stated model a whole questionnaire in one call."
    )
    concurrency: int = Field(
        default=16, ge=1, le=100_000, description="The most requests in flight."
    )
    rpm: Positive | None = Field(default=None, description="Requests a minute.")
    tpm: Positive | None = Field(default=None, description="Tokens a minute.")
    account: str | None = Field(
        default=None, description="Models with the same name here share their limits."
    )
    timeout: Positive = Field(
        default=120,
        description="Seconds for a whole request. With `together`, whose replies are "
        "long, the default is 900.",
    )
    retries: int = Field(
        default=9,
        ge=0,
        description="How often a failed request is tried again. Left automatic, it is 9, and the "
        "failures of an outage do not count.",
        json_schema_extra={"default": AUTOMATIC},
    )
    retry_for: Positive = Field(
        default=600,
        description="For how many seconds in all it is tried again. With `together`, the "
        "default is 1800.",
    )
    max_cost: Positive | None = Field(
        default=None, description="US dollars, over all of this model's runs."
    )
    price: Price | None = Field(
        default=None,
        description="Dollars a million tokens, as `{ input = 0.4, output = 1.6 }`; by default, "
        "from genai-prices.",
    )
    max_invalid: float = Field(
        default=0.5, gt=0, le=1, description="The share of invalid replies that stops the model."
    )
    ahead: int | None = Field(
        default=None,
        ge=0,
        description="The most draws made before they are certain to be needed; by default 2% of "
        "those needed, or a round up to `concurrency`.",
    )
    batch: bool = Field(default=False, description="Use the provider's Batch API.")
    wave: int = Field(
        default=20_000, ge=1, le=50_000, description="The most requests in one batch."
    )
    poll: Positive = Field(default=30, description="Seconds between looks at a batch.")
    dask: str | None = Field(
        default=None, min_length=1, description="The address of a Dask scheduler."
    )

    @property
    def waits_out_outages(self) -> bool:
        """Whether `retries` is left automatic. A written number counts every failure."""
        return "retries" not in self.model_fields_set

    @model_validator(mode="before")
    @classmethod
    def _patience_for_questionnaires(cls, values: Any) -> Any:
        """Allow longer for a whole questionnaire. A reply that times out may still be billed."""
        if isinstance(values, dict) and values.get("together") is True:
            return {"timeout": 900, "retry_for": 1800} | values
        return values

    @model_validator(mode="before")
    @classmethod
    def _automatic_retries(cls, values: Any) -> Any:
        return without_automatic(values, "retries")


class StudySettings(_Table):
    """The whole of study.toml. The tables of further surveys and of models are checked later."""

    title: str | None = Field(default=None, description="The heading of the report.")
    seed: int = Field(
        default=0, description="Fixes each draw's persona, option order and sampling seed."
    )
    database: Path | None = Field(
        default=None, description="Where replies are stored; by default, `study.db`."
    )
    data: DataSettings
    surveys: dict[str, dict[str, Any]] = {}
    prompt: PromptSettings = PromptSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    models: dict[str, dict[str, Any]] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _pilot_by_default(cls, values: Any) -> Any:
        data, calibration = values.get("data"), values.get("calibration", {})
        if values.get("surveys"):  # Each survey then has the default that suits it.
            return values
        if isinstance(data, dict) and data.get("pilot") and isinstance(calibration, dict):
            return values | {"calibration": with_pilot(calibration)}
        return values
