"""The ``[prompt]`` table."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator


class PromptSettings(BaseModel):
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
