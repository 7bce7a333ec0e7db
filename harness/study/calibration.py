"""The ``[calibration]`` table."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, field_validator

from ...selection import Criterion

Share = Annotated[float, Field(gt=0, lt=1)]


class CalibrationSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    alpha: tuple[Share, ...] = Field(default=(0.05,), min_length=1)
    method: Literal["simple"] = "simple"
    interval: Literal["bernstein"] = "bernstein"
    dilation: float = Field(default=2, ge=1)
    gamma: Share = 0.5
    budget: int = Field(default=300, ge=3, le=1_000_000)
    stop: Literal["rounds", "never"] = "rounds"

    @field_validator("alpha", mode="before")
    @classmethod
    def _one_or_several(cls, alpha: object) -> object:
        return alpha if isinstance(alpha, list | tuple) else (alpha,)

    @field_validator("alpha")
    @classmethod
    def _each_once(cls, alpha: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(dict.fromkeys(alpha))

    def criteria(self) -> list[Criterion]:
        """One for each alpha."""
        shared = self.model_dump(include={"method", "interval", "dilation", "gamma"})
        return [Criterion(alpha=alpha, **shared) for alpha in self.alpha]
