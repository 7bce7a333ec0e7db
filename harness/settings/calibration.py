"""The ``[calibration]`` table. The methods and estimands check what only they know."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from .validation import AUTOMATIC, without_automatic

USUAL_BUDGET = 300
PSEUDO_DRAWS = 5000
_DEFAULT_METHODS = {"shares": "general", "quantile": "general", "auto": "debiased"}

Proportion = Annotated[float, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=1, le=1_000_000)]


class CalibrationSettings(BaseModel):
    """The keys that say what is estimated, by which methods, and at which alphas."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    alpha: tuple[Proportion, ...] = Field(
        default=(0.05,),
        min_length=1,
        description="The share of intervals that may miss the human value.",
    )
    method: str | tuple[str, ...] = Field(
        default="simple",
        min_length=1,
        description="How the intervals are made: simple, general, debiased or pilot. Several are "
        "shown side by side. With a pilot, the default is pilot. Otherwise it is "
        "debiased if the parameter is auto, and general for shares and quantiles.",
    )
    parameter: str = Field(
        default="mean",
        description="What to estimate: mean, top, net, shares or quantile. With auto, each "
        "question gets the measure that suits it.",
    )
    top: Count | None = Field(
        default=None,
        description="How many of a scale's highest scores count towards the top share. By "
        "default, all those above the midpoint do.",
    )
    bottom: Count | None = Field(
        default=None,
        description="How many of a scale's lowest scores a net score subtracts. By default it is "
        "as many as count for the top, or 0 to 6 on a scale of 0 to 10.",
    )
    quantile: Proportion = Field(
        default=0.5,
        description="The quantile to estimate, if that is the parameter. The median is 0.5.",
    )
    interval: Literal["bernstein", "hoeffding", "kl", "clt"] = Field(
        default="bernstein",
        description="The formula for the intervals of the simple and general methods.",
    )
    dilation: float = Field(
        default=2,
        ge=1,
        le=1e6,
        description="The factor C by which the simple and general methods widen their intervals.",
    )
    gamma: Proportion = Field(
        default=0.5,
        description="The confidence level of the humans' set, which an interval must contain "
        "under the general method.",
    )
    budget: int = Field(
        default=USUAL_BUDGET,
        ge=3,
        le=1_000_000,
        description=f"The most draws of a question. Left automatic, it is {USUAL_BUDGET} for "
        f"personas, {PSEUDO_DRAWS:,} pseudo-draws for stated shares, and for a file of draws the "
        "number that it holds.",
        json_schema_extra={"default": AUTOMATIC},
    )
    stop: Literal["rounds", "lazy", "never"] = Field(
        default="rounds", description="The rule by which the search for k-hat stops buying draws."
    )
    draws: Count = Field(
        default=30,
        description="How many draws each question gets under the debiased and pilot methods.",
    )
    combine: bool = Field(
        default=False,
        description="Whether the debiased method also gives a result for the average of all the "
        "models.",
    )
    hold_out: Literal["question", "survey"] = Field(
        default="question",
        description="Whether the debiased method learns the model's error by holding out one "
        "question at a time or, given five past surveys, a whole survey.",
    )
    reference: Literal["surveys2025"] | None = Field(
        default=None,
        description="Public surveys to borrow indicative margins from, for the questions that have "
        "no pilot and too few past questions.",
    )

    @property
    def methods(self) -> tuple[str, ...]:
        """The names of the methods, as a tuple even if there is only one."""
        return (self.method,) if isinstance(self.method, str) else self.method

    @property
    def written_budget(self) -> int | None:
        """The budget, unless it is left automatic. A number keeps its meaning for every model."""
        return self.budget if "budget" in self.model_fields_set else None

    @model_validator(mode="before")
    @classmethod
    def _automatic_budget(cls, values: Any) -> Any:
        return without_automatic(values, "budget")

    @model_validator(mode="before")
    @classmethod
    def _method_that_suits_the_parameter(cls, values: Any) -> Any:
        if isinstance(values, dict) and (
            method := _DEFAULT_METHODS.get(str(values.get("parameter")))
        ):
            return {"method": method} | values
        return values

    @field_validator("alpha", mode="before")
    @classmethod
    def _one_or_several(cls, alpha: object) -> object:
        return alpha if isinstance(alpha, list | tuple) else (alpha,)

    @field_validator("alpha")
    @classmethod
    def _each_alpha_once(cls, alpha: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(dict.fromkeys(alpha))

    @field_validator("method")
    @classmethod
    def _each_method_once(cls, method: str | tuple[str, ...]) -> str | tuple[str, ...]:
        names = (method,) if isinstance(method, str) else tuple(dict.fromkeys(method))
        return names[0] if len(names) == 1 else names

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.quantile != 0.5 and self.parameter != "quantile":
            raise ValueError('`quantile` needs parameter = "quantile"')
        return self


def with_pilot(table: dict[str, Any]) -> dict[str, Any]:
    """Return a ``[calibration]`` table in which the method is "pilot" unless one is named."""
    return {"method": "pilot"} | table
