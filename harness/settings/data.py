"""The ``[data]`` table of study.toml."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

AnswerForm = Literal["auto", "labels", "numbers"]
DecimalMark = Literal["auto", ".", ","]


def _as_texts(value: object) -> object:
    """Accept one word for a list of one, and ``-99`` for ``"-99"``."""
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) in (int, float) else item for item in items]


_Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class DataSettings(BaseModel):
    """Where the survey files are, and how to read what they leave open."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    questions: Path
    humans: Path
    personas: Path | None = None
    weight: str | None = None
    """The persona column to sample by. It also weights a humans file that has that column."""
    human_weight: str | None = None
    """The column that weights the humans, where it differs from ``weight``."""
    attributes: _Texts | None = None
    """The persona columns to show. By default, all but the weight."""
    answers: AnswerForm = "auto"
    """Whether an answer such as ``3`` is an option's label or its number, counted from 1."""
    leave_out: _Texts = []
    """Options that are shown, but count for neither humans nor the model."""
    missing: _Texts = []
    """Codes that mean "no answer", besides an empty cell. An option's label is never one."""
    missing_attributes: _Texts = ["nan", "NaN", "#N/A", "#NULL!"]
    """Persona cells, spelled exactly, that are left out of the prompt as empty ones are."""
    decimal: DecimalMark = "auto"
    """The decimal mark of numbers such as ``1,234``, which can be read in two ways."""
    min_humans: int = Field(default=2, ge=2)
    """The fewest human answers that a calibration question may have."""
