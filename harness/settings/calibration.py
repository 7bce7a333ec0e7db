"""The ``[calibration]`` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ...selection import Criterion

Share = Annotated[float, Field(gt=0, lt=1)]


class CalibrationSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    alpha: tuple[Share, ...] = Field(default=(0.05,), min_length=1)
    method: Literal["simple", "general", "debiased"] = "simple"
    interval: Literal["bernstein", "hoeffding", "kl", "clt"] = "bernstein"
    dilation: float = Field(default=2, ge=1, le=1e6)
    gamma: Share = 0.5
    budget: int = Field(default=300, ge=3, le=1_000_000)
    stop: Literal["rounds", "lazy", "never"] = "rounds"
    parameter: Literal["mean", "shares", "quantile"] = "mean"
    quantile: Share = 0.5
    draws: int = Field(default=30, ge=1, le=1_000_000)
    """For each question, under the debiased method."""
    combine: bool = False
    """Whether the debiased method also uses all models together."""

    @model_validator(mode="before")
    @classmethod
    def _general_unless_mean(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("parameter", "mean") != "mean":
            return {"method": "general"} | values
        return values

    @field_validator("alpha", mode="before")
    @classmethod
    def _one_or_several(cls, alpha: object) -> object:
        return alpha if isinstance(alpha, list | tuple) else (alpha,)

    @field_validator("alpha")
    @classmethod
    def _each_once(cls, alpha: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(dict.fromkeys(alpha))

    @model_validator(mode="after")
    def _fit_together(self) -> Self:
        if self.parameter != "mean" and self.method != "general":
            raise ValueError(f'parameter = "{self.parameter}" needs method = "general"')
        if self.quantile != 0.5 and self.parameter != "quantile":
            raise ValueError('`quantile` needs parameter = "quantile"')
        if self.combine and self.method != "debiased":
            raise ValueError('`combine` needs method = "debiased"')
        if (
            self.method == "debiased"
            and "budget" in self.model_fields_set
            and self.draws > self.budget
        ):
            raise ValueError("`draws` is above `budget`. Lower one or raise the other")
        return self

    def criterion(self, alpha: float) -> Criterion:
        shared = self.model_dump(include={"method", "interval", "dilation", "gamma"})
        return Criterion(alpha=alpha, **shared)
