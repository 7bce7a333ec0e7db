"""The ``[prompt]`` table."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, model_validator


class PromptSettings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    preset: Literal["opinion", "student"] | None = None
    template: Path | None = None
    system: str | None = None
    shuffle: bool = False

    @model_validator(mode="after")
    def _one_wording(self) -> Self:
        if self.preset and self.template:
            raise ValueError("give either `preset` or `template`, not both")
        return self
