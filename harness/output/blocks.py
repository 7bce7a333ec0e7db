"""What a page is made of. All text is plain: only the template turns it into HTML."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Share(float):
    """A number that the page shows as a percentage."""


def share(value: float | None) -> Share | None:
    return None if value is None else Share(value)


@dataclass(frozen=True, slots=True)
class Annotated:
    """A cell with smaller print beside it."""

    text: str
    aside: str = ""
    mark: str = ""


Cell = str | int | float | Annotated | None


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    style: Literal["plain", "heading", "lead", "aside", "warning", "need", "verbatim"] = "plain"
    kind: ClassVar[str] = "text"


def need(text: str) -> Text:
    """Stands in for what the data cannot give, and says what would."""
    return Text(text, "need")


def gist(text: str, most: int = 200) -> str:
    """Both ends are kept, since the items of a grid differ only in their last words."""
    return text if len(text) <= most else f"{text[: most * 3 // 5]} … {text[-(most // 3) :]}"


def file_name(subject: str, number: int, model: str) -> str:
    """For one model's chart. The number keeps it apart where the name cannot."""
    return "-".join([subject, str(number), *re.findall(r"[A-Za-z0-9.]+", model[:60])])


@dataclass(frozen=True, slots=True)
class Table:
    name: str | None
    """Of its file. None if it only sets out figures that another table saves."""
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    folded: bool = False
    """Whether the page shows it only on request."""
    kind: ClassVar[str] = "table"

    @classmethod
    def of(
        cls,
        name: str | None,
        caption: str,
        rows: Iterable[Mapping[str, Cell]],
        *,
        folded: bool = False,
    ) -> "Table":
        """From at least one row, each with its cells by heading."""
        rows = list(rows)
        return cls(name, caption, list(rows[0]), [list(row.values()) for row in rows], folded)

    def filled(self) -> list[int]:
        """The positions of the columns that hold anything."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [at for at, cells in columns if any(cell is not None for cell in cells)]


@dataclass(frozen=True, slots=True)
class Chart:
    name: str
    """Of its files."""
    caption: str
    draw: Callable[["Axes"], None]
    height: float = 3.0
    """Inches."""


@dataclass(frozen=True, slots=True)
class Gallery:
    """Charts side by side, as many as fit."""

    charts: Sequence[Chart]
    kind: ClassVar[str] = "gallery"


@dataclass(frozen=True, slots=True)
class Bar:
    label: str
    value: str
    margin: str
    range: str
    low: float
    centre: float
    high: float
    """These three are shares of the scale."""


@dataclass(frozen=True, slots=True)
class BarSet:
    """One measure of one question."""

    caption: str
    bars: Sequence[Bar]
    ends: tuple[str, str]
    from_zero: bool
    """Whether a value is an amount, drawn as a length, and not a place on the scale."""


@dataclass(frozen=True, slots=True)
class QuestionBars:
    question_id: str
    text: str
    context: str
    base: str
    sets: Sequence[BarSet]
    doubts: Sequence[str]


@dataclass(frozen=True, slots=True)
class Bars:
    """The page draws these itself, so that long wording wraps. `charts` are their saved form."""

    questions: Sequence[QuestionBars]
    charts: Sequence[Chart]
    kind: ClassVar[str] = "bars"


@dataclass(frozen=True, slots=True)
class Statement:
    """Labelled paragraphs that are copied as a whole."""

    paragraphs: Sequence[tuple[str, str]]
    kind: ClassVar[str] = "statement"


@dataclass(frozen=True, slots=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence["Block"]
    kind: ClassVar[str] = "section"


Block = Text | Table | Gallery | Bars | Statement | Section


@dataclass(frozen=True, slots=True)
class Report:
    title: str
    population: str | None
    origin: str
    """That the figures are simulated."""
    opening: Sequence[Block]
    sections: Sequence[Section]
    saved_only: Sequence[Table]
    """Too long for the page."""

    def tables(self) -> list[Table]:
        shown = (b for b in _within(self.sections) if isinstance(b, Table) and b.name)
        return [*shown, *self.saved_only]

    def charts(self) -> list[Chart]:
        drawn = (b for b in _within(self.sections) if isinstance(b, Gallery | Bars))
        return [chart for block in drawn for chart in block.charts]


def _within(blocks: Sequence[Block]) -> Iterator[Block]:
    for block in blocks:
        yield from _within(block.blocks) if isinstance(block, Section) else [block]
