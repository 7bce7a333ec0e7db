"""The ``[data]`` table of study.toml, whose keys a ``[surveys.NAME]`` table takes too."""

from collections.abc import Mapping
from datetime import date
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
FIELDWORK = ("dates", "mode", "recruitment")
"""The keys that tell the disclosure how a survey's people were asked."""
NOT_INHERITED = ("questions", "humans", "results", "pilot", "interview", "control", *FIELDWORK)
"""The keys that name or describe one survey's own questions or answers."""


def _as_texts(value: object) -> object:
    """Return a setting as a list of texts, so that it may be one word, or a number such as -99."""
    items = value if isinstance(value, list | tuple) else [value]
    return [str(item) if type(item) in (int, float) else item for item in items]


_Texts = Annotated[list[str], BeforeValidator(_as_texts)]


def _as_written(value: object) -> object:
    """Return a date or a year that TOML read without quotes as the text that was written."""
    return str(value) if isinstance(value, date) or type(value) is int else value


class DataSettings(BaseModel):
    """The keys that say where the survey's files are, and how to read them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    questions: Path = Field(description="The file of questions, with a row for each.")
    humans: Path | None = Field(
        default=None,
        description="The file of real people's answers to past questions. It is optional if the "
        "study has a pilot, another survey or a reference.",
    )
    results: Path | None = Field(
        default=None,
        description="A second file of real answers, from other people, to questions that `humans` "
        "lacks.",
    )
    pilot: Path | None = Field(
        default=None,
        description="The file of a few people's answers to the targets, in any form that `humans` "
        "takes.",
    )
    personas: Path | None = Field(
        default=None,
        description="The file of people whom the model answers as, with a row for each.",
    )
    population: str | None = Field(
        default=None,
        description='Who is surveyed, such as "US adults in 2026". A model that states shares is '
        "told this.",
    )
    weight: str | None = Field(
        default=None,
        description="The personas column whose weights they are sampled by. If the humans have "
        "the same column, it weights them too.",
    )
    human_weight: str | None = Field(
        default=None,
        description="The column that weights the humans, if it is not the one that `weight` names.",
    )
    margins: Path | None = Field(
        default=None,
        description="A table of the population's known shares, with the columns "
        "attribute,value,share. The personas and the pilot are weighted to match it.",
    )
    attributes: _Texts | None = Field(
        default=None,
        description="The personas columns that the model is shown. By default, it sees all but "
        "the weight.",
    )
    interview: _Texts = Field(
        default=[],
        description="The columns of the humans file that are shown to the model as a persona's "
        "past interview.",
    )
    by: _Texts = Field(
        default=[],
        description="The columns of the humans file that results are broken down by, such as "
        "region.",
    )
    bands: dict[str, _Texts] = Field(
        default={},
        description='The ranges that a numeric column is grouped into, as in { age = ["18-34", '
        '"35+"] }.',
    )
    merge: dict[str, dict[str, _Texts]] = Field(
        default={},
        description="The values of a column that are joined into one group, as in { area = { City "
        '= ["A", "B"] } }.',
    )
    source: str | None = Field(
        default=None,
        description="The questions column that names the survey that each question came from.",
    )
    compare: str | None = Field(
        default=None,
        description="The questions column that says what to compare. Questions with the same "
        "value in it are compared in pairs.",
    )
    context: str | None = Field(
        default=None,
        description="The questions column that holds what the respondent saw before each question.",
    )
    asked_of: str | None = Field(
        default=None, description="The questions column that says who is asked each question."
    )
    kind: str | None = Field(
        default=None,
        description="The questions column that marks a question as a checkbox or a ranking.",
    )
    grid: str | None = Field(
        default=None,
        description="The questions column that names the battery, or grid, that an item belongs "
        "to.",
    )
    unsure: str | None = Field(
        default=None,
        description="The questions column that holds doubts about how a question was imported. A "
        "question with a doubt is not calibrated on.",
    )
    measure: str | None = Field(
        default=None,
        description="The questions column that chooses a question's leading figure under "
        'parameter = "auto".',
    )
    concept: str | None = Field(
        default=None,
        description="The questions column that names the concept, or the arm of an experiment, "
        "that each question is about.",
    )
    control: str | None = Field(
        default=None, description="The concept or arm that each of the others is compared with."
    )
    image: str | None = Field(
        default=None,
        description="The questions column that names the picture files to show with a question's "
        "context.",
    )
    answers: AnswerForm = Field(
        default="auto",
        description="Whether an answer such as 3 is an option's label or its number.",
    )
    leave_out: _Texts = Field(
        default=[],
        description='The options, such as "Refused", that are shown to the model but count for '
        "neither the humans nor the model.",
    )
    missing: _Texts = Field(
        default=[],
        description="The codes that mean no answer, such as -99. A code is an answer wherever an "
        "option has it as its label.",
    )
    missing_attributes: _Texts = Field(
        default=["nan", "NaN", "#N/A", "#NULL!"],
        description="The values that count as an empty cell in an attribute, if they are spelled "
        "exactly so.",
    )
    decimal: DecimalMark = Field(
        default="auto",
        description="The decimal mark, for numbers such as 1,234 that could be read in two ways.",
    )
    min_humans: int = Field(
        default=2, ge=2, description="The fewest human answers that a past question may have."
    )
    dates: Annotated[str | None, BeforeValidator(_as_written)] = Field(
        default=None, description="When the humans were asked, for the disclosure."
    )
    mode: str | None = Field(
        default=None, description='How the humans were asked, such as "online", for the disclosure.'
    )
    recruitment: str | None = Field(
        default=None, description="How the humans were sampled and recruited, for the disclosure."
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
