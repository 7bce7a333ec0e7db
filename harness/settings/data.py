"""The ``[data]`` table of study.toml, whose keys a ``[surveys.NAME]`` table takes too."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PrivateAttr

from .validation import validated

AnswerForm = Literal["auto", "labels", "numbers"]
DecimalMark = Literal["auto", ".", ","]

MAIN = "main"
"""The name of the survey that ``[data]`` describes."""
REFERENCE = "(reference)"
"""The name under which the questions of a study's reference are asked and stored."""
NOT_INHERITED = ("questions", "humans", "results", "pilot", "interview", "control")
"""The keys that name one survey's own questions or answers."""


def _as_texts(value: object) -> object:
    """Return a setting as a list of texts, so that it may be one word, or a number such as -99."""
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) in (int, float) else item for item in items]


_Texts = Annotated[list[str], BeforeValidator(_as_texts)]


class DataSettings(BaseModel):
    """The keys that say where the survey's files are, and how to read them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    questions: Path = Field(description="The questions file.")
    humans: Path | None = Field(
        default=None,
        description="Humans' answers to past questions; optional with a pilot, another survey or "
        "a reference.",
    )
    results: Path | None = Field(
        default=None,
        description="Other people's real answers to the questions that `humans` lacks.",
    )
    pilot: Path | None = Field(
        default=None, description="A few humans' answers to the targets, in any form of humans."
    )
    personas: Path | None = Field(default=None, description="The personas file, a row a person.")
    population: str | None = Field(
        default=None, description='Who the humans are, such as "US adults in 2026".'
    )
    weight: str | None = Field(
        default=None,
        description="The persona column to sample by, which also weights humans who have it.",
    )
    human_weight: str | None = Field(
        default=None, description="The column that weights the humans, where it differs."
    )
    margins: Path | None = Field(
        default=None, description="A table of attribute,value,share to rake personas and pilot to."
    )
    attributes: _Texts | None = Field(
        default=None, description="The persona columns to show; by default, all but the weight."
    )
    interview: _Texts = Field(
        default=[], description="Columns of the humans file to show as a persona's past interview."
    )
    by: _Texts = Field(
        default=[], description="Columns of the humans file to break results down by."
    )
    bands: dict[str, _Texts] = Field(
        default={}, description='Groups of a numeric column, as { age = ["18-34", "35+"] }.'
    )
    merge: dict[str, dict[str, _Texts]] = Field(
        default={}, description='Values that form one group, as { area = { City = ["A", "B"] } }.'
    )
    source: str | None = Field(
        default=None, description="The questions column that names each one's survey."
    )
    compare: str | None = Field(
        default=None, description="The questions column whose equal values are compared in pairs."
    )
    context: str | None = Field(
        default=None, description="The questions column with what the respondent saw first."
    )
    asked_of: str | None = Field(
        default=None, description="The questions column that says who is asked."
    )
    kind: str | None = Field(
        default=None,
        description="The questions column with each one's kind, such as checkbox or ranking.",
    )
    grid: str | None = Field(
        default=None, description="The questions column that names each item's battery."
    )
    unsure: str | None = Field(
        default=None,
        description="The questions column with doubts, which keep a row out of the calibration.",
    )
    measure: str | None = Field(
        default=None,
        description='The questions column that overrules the measure of parameter = "auto".',
    )
    concept: str | None = Field(
        default=None, description="The questions column that names each one's concept or arm."
    )
    control: str | None = Field(
        default=None, description="The concept or arm that each of the others is set against."
    )
    image: str | None = Field(
        default=None, description="The questions column with picture files shown with the context."
    )
    answers: AnswerForm = Field(
        default="auto", description="Whether an answer such as 3 is an option's label or number."
    )
    leave_out: _Texts = Field(
        default=[], description="Options that are shown, but count for neither humans nor model."
    )
    missing: _Texts = Field(
        default=[], description="Codes for no answer, unless an option has that label."
    )
    missing_attributes: _Texts = Field(
        default=["nan", "NaN", "#N/A", "#NULL!"],
        description="Cells of an attribute, spelled exactly, that count as empty.",
    )
    decimal: DecimalMark = Field(
        default="auto", description="The decimal mark of numbers such as 1,234."
    )
    min_humans: int = Field(
        default=2, ge=2, description="The fewest answers that a calibration question may have."
    )

    _forgiven: frozenset[str] = PrivateAttr(frozenset())

    def insists_on(self, key: str) -> bool:
        """Return whether a key is set for this very survey, so that its files must suit it.

        A further survey's files may lack the columns and labels that it inherits from ``[data]``.
        """
        return bool(getattr(self, key)) and key not in self._forgiven

    def forgiving(self, *keys: str) -> Self:
        """Return the same settings, for files that may lack what these keys name."""
        other = self.model_copy()
        other._forgiven = self._forgiven.union(keys)
        return other

    def changed(self, values: Mapping[str, object], place: str = "") -> Self:
        """Return the settings with other values for some keys. An empty text unsets a key."""
        written = {**self.model_dump(exclude_defaults=True), **values}
        other = validated(type(self), {k: v for k, v in written.items() if v != ""}, place)
        return other.forgiving(*self._forgiven.difference(values))

    def further(self, table: Mapping[str, object], place: str) -> Self:
        """Return the settings of a ``[surveys.NAME]`` table, which inherits from these."""
        heritage = self.forgiving(*type(self).model_fields)
        return heritage.changed({**dict.fromkeys(NOT_INHERITED, ""), **table}, place)
