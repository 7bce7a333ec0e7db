"""The keys of study.toml: its top level, ``[prompt]``, ``[disclosure]`` and ``[models.NAME]``.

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
        default=None,
        description="The built-in wording of the prompt. By default it asks for a person's "
        "opinion, and it can instead ask a student to attempt a test problem.",
    )
    template: Path | None = Field(
        default=None, description="A Jinja file that words the prompt, in place of a preset."
    )
    system: str | None = Field(
        default=None, description="The system message that is sent with every prompt."
    )
    shuffle: bool = Field(
        default=False, description="Whether the options are shown in a random order."
    )
    panel: bool = Field(
        default=False, description="Whether the same personas answer every question."
    )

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

    adapter: str = Field(
        description="The kind of provider, local engine or stand-in that answers, such as `openai`."
    )
    prompt: PromptSettings | None = Field(
        default=None, description="A table that replaces `[prompt]` for this model."
    )
    answer_mode: str | None = Field(
        default=None,
        description="How the model answers. As a persona, its reply is `free`, or is "
        "`constrained` to a bare answer. With `stated`, it gives each option's "
        "percentage. The default depends on the adapter.",
    )
    repeats: int = Field(
        default=1,
        ge=1,
        le=1000,
        description="How many times a model that states shares is asked each question.",
    )
    together: bool = Field(
        default=False,
        description="Whether a model that states shares is asked a whole questionnaire in one "
        "call.",
    )
    concurrency: int = Field(
        default=16,
        ge=1,
        le=100_000,
        description="The most requests that may be waiting for a reply at once.",
    )
    rpm: Positive | None = Field(default=None, description="The most requests to send in a minute.")
    tpm: Positive | None = Field(default=None, description="The most tokens to use in a minute.")
    account: str | None = Field(
        default=None,
        description="A name for the provider's account. Models that give the same name share "
        "their rate limits.",
    )
    timeout: Positive = Field(
        default=120,
        description="How many seconds a whole request may take. With `together`, whose replies "
        "are long, the default is 900.",
    )
    retries: int = Field(
        default=9,
        ge=0,
        description="How many times a failed request is tried again. Left automatic, it is 9, and "
        "failures during an outage do not count.",
        json_schema_extra={"default": AUTOMATIC},
    )
    retry_for: Positive = Field(
        default=600,
        description="For how many seconds in all a failed request is tried again. With "
        "`together`, the default is 1800.",
    )
    max_cost: Positive | None = Field(
        default=None,
        description="The most to spend on this model over all its runs, in US dollars.",
    )
    price: Price | None = Field(
        default=None,
        description="The price in US dollars for a million tokens, as in `{ input = 0.4, output = "
        "1.6 }`. By default, it comes from the genai-prices library.",
    )
    max_invalid: float = Field(
        default=0.5,
        gt=0,
        le=1,
        description="The share of replies with no readable answer above which the model stops.",
    )
    ahead: int | None = Field(
        default=None,
        ge=0,
        description="The most draws to request before they are certain to be needed, which keeps "
        "the model busy. By default it is 2% of the draws that are needed or, if that is more, one "
        "for each past question, up to `concurrency`.",
    )
    batch: bool = Field(
        default=False,
        description="Whether to use the provider's Batch API, which is slower and costs half as "
        "much.",
    )
    wave: int = Field(
        default=20_000, ge=1, le=50_000, description="The most requests in one batch."
    )
    poll: Positive = Field(
        default=30, description="How many seconds to wait between checks on a batch."
    )
    dask: str | None = Field(
        default=None,
        min_length=1,
        description="The address of a Dask scheduler, whose workers then make the requests.",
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


class DisclosureSettings(_Table):
    """The keys that only the report's disclosure prints."""

    sponsor: str | None = Field(default=None, description="Who commissioned the work.")
    funder: str | None = Field(default=None, description="Who paid for it, if not the sponsor.")
    researcher: str | None = Field(default=None, description="Who did the work.")
    oversight: str | None = Field(
        default=None, description="How people directed and checked what the model did."
    )


class StudySettings(_Table):
    """The whole of study.toml. The tables of further surveys and of models are checked later."""

    title: str | None = Field(default=None, description="The heading of the report.")
    seed: int = Field(
        default=0,
        description="The number that fixes each draw's persona, order of options and sampling "
        "seed.",
    )
    database: Path | None = Field(
        default=None,
        description="The file in which replies are stored. By default, it is `study.db`.",
    )
    data: DataSettings
    surveys: dict[str, dict[str, Any]] = {}
    prompt: PromptSettings = PromptSettings()
    calibration: CalibrationSettings = CalibrationSettings()
    disclosure: DisclosureSettings = DisclosureSettings()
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
