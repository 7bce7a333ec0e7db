"""What a page is made of. All text is plain: only the template turns it into HTML."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Share(float):
    """A number that the page shows as a percentage."""


def share(value: float | None) -> Share | None:
    return None if value is None else Share(value)


Cell = str | int | float | None


@dataclass(frozen=True, slots=True)
class Text:
    text: str
    style: Literal["plain", "heading", "lead", "warning", "need", "verbatim"] = "plain"
    kind: ClassVar[str] = "text"


def need(text: str) -> Text:
    """Stands in for what the data cannot give, and says what would."""
    return Text(text, "need")


def file_name(subject: str, number: int, model: str) -> str:
    """For one model's chart. The number keeps it apart where the name cannot."""
    return "-".join([subject, str(number), *re.findall(r"[A-Za-z0-9.]+", model[:60])])


@dataclass(frozen=True, slots=True)
class Table:
    name: str
    """Of its file."""
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    folded: bool = False
    """Whether the page shows it only on request."""
    kind: ClassVar[str] = "table"

    @classmethod
    def of(
        cls, name: str, caption: str, rows: Iterable[Mapping[str, Cell]], *, folded: bool = False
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
    """An interval on a scale."""

    label: str
    estimate: float
    low: float
    high: float


@dataclass(frozen=True, slots=True)
class QuestionBars:
    question_id: str
    text: str
    scale: tuple[float, float]
    ends: tuple[str, str]
    """What each end of the scale means."""
    bars: Sequence[Bar]

    def position(self, value: float) -> float:
        """From 0 to 1."""
        return (value - self.scale[0]) / (self.scale[1] - self.scale[0])


@dataclass(frozen=True, slots=True)
class Bars:
    """The page draws these itself, so that long wording wraps. `charts` are their saved form."""

    questions: Sequence[QuestionBars]
    charts: Sequence[Chart]
    kind: ClassVar[str] = "bars"


Block = Text | Table | Gallery | Bars


@dataclass(frozen=True, slots=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True, slots=True)
class Report:
    title: str
    sections: Sequence[Section]

    def tables(self) -> list[Table]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, Table)]

    def charts(self) -> list[Chart]:
        blocks = (block for section in self.sections for block in section.blocks)
        return [chart for b in blocks if isinstance(b, Gallery | Bars) for chart in b.charts]
