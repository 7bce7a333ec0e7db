"""The `Document`, which is a report before it has a file format.

A document is made of sections, and a section of blocks: text, tables, bars and charts. All text
is plain, figures are numbers with a format, and charts hold their data. A renderer decides how
each of them looks, and escapes the text as its format requires.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal, Self

from ...adapters import Picture
from .figures import Figure, FigureRange, ShownEstimate

# Text


@dataclass(frozen=True, slots=True)
class Text:
    """A paragraph or a heading."""

    text: str
    style: Literal[
        "plain", "heading", "lead", "aside", "warning", "need", "verbatim", "finding"
    ] = "plain"
    """A "finding" is one of the main findings, which stand together as a list."""
    stressed: str = ""
    """The words of `text` that should stand out, if any."""
    kind: ClassVar[str] = "text"


@dataclass(frozen=True, slots=True)
class Statement:
    """Paragraphs that a reader copies as a whole. Each is a label and its text."""

    paragraphs: Sequence[tuple[str, str]]
    kind: ClassVar[str] = "statement"


def need(text: str) -> Text:
    """Return a paragraph that takes the place of a missing figure, and says how to get it."""
    return Text(text, "need")


def gist(text: str, most: int = 200) -> str:
    """Return the text, without its middle if it has more than `most` characters.

    The end is kept because the questions of a battery differ only in their last words.
    """
    return text if len(text) <= most else f"{text[: most * 3 // 5]} … {text[-(most // 3) :]}"


def title_of(concept: str, wording: str) -> str:
    """Return a question's wording as a heading, after the name of its concept if it has one."""
    return f"{concept}: {wording}" if concept else wording


def left_to_right(sentence: str) -> str:
    """Return an English sentence in which quoted right-to-left words cannot reorder the rest.

    Such words would otherwise draw in the figures after them, or turn round the whole sentence.
    """

    def fenced(quotation: re.Match[str]) -> str:
        turns = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in quotation[0])
        mark = "\N{LEFT-TO-RIGHT MARK}" * turns
        return f"{mark}{quotation[0]}{mark}"

    return re.sub("“[^”]*”", fenced, sentence)


# Pictures


@dataclass(frozen=True, slots=True)
class Illustration:
    """A picture as the model was shown it. It has its bytes, media type, width and height."""

    picture: Picture
    description: str
    """The text for a reader who cannot see it."""


def illustrations(pictures: Sequence[Picture], subject: str) -> list[Illustration]:
    """Return the pictures, each described as shown with `subject`, such as "question Q1"."""
    places = [f" {n + 1} of {len(pictures)}" * (len(pictures) > 1) for n in range(len(pictures))]
    return [
        Illustration(picture, f"Picture{place} shown with {subject}")
        for picture, place in zip(pictures, places, strict=True)
    ]


# Tables


@dataclass(frozen=True, slots=True)
class Captioned:
    """A table's cell that has smaller print after its text."""

    text: str
    aside: str


class Sentences(str):
    """A table's cell of whole sentences. If it is too long, it must be cut at its end.

    Other text is cut in the middle, which could join two sentences into one that is false.
    """

    __slots__ = ()


TableCell = str | int | float | Figure | FigureRange | ShownEstimate | Captioned | None


@dataclass(frozen=True, slots=True)
class TableBlock:
    """A table with a header. A column that holds nothing is left out where people read it."""

    name: str | None
    """The stem of its CSV file, or None if it only rearranges figures that another table saves."""
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[TableCell]]
    folded: bool = False
    """Whether the page shows it only on request."""
    pictures: Mapping[int, Sequence[Illustration]] = field(default_factory=dict)
    """The pictures at the head of a column, by its position in `header`."""
    about: Sequence[str] = ()
    """Lines of small print under the caption, such as who was asked."""
    spans: Sequence[tuple[str, int]] = ()
    """Headings above `header`, from its first column on, each with its number of columns."""
    foot: Sequence[Sequence[TableCell]] = ()
    """Rows that follow the figures, such as the bases of a banner table."""
    kind: ClassVar[str] = "table"

    @classmethod
    def of(
        cls,
        name: str | None,
        caption: str,
        rows: Iterable[Mapping[str, TableCell]],
        *,
        folded: bool = False,
    ) -> Self:
        """Return a table of one or more rows, each of which maps the same headings to cells."""
        rows = list(rows)
        header = list(rows[0])
        return cls(name, caption, header, [[row[key] for key in header] for row in rows], folded)

    def filled(self) -> list[int]:
        """Return the positions of the columns that hold anything."""
        columns = enumerate(zip(*self.rows, strict=True))
        return [at for at, cells in columns if any(cell is not None for cell in cells)]


# Charts

Tone = Literal["main", "contrast", "muted"] | int
"""A colour, named by its role. A number is the position of a series among several alike."""
Stroke = Literal["solid", "thin", "dashed", "dotted", "steps"]


@dataclass(frozen=True, slots=True)
class Axis:
    """One axis of a chart."""

    label: str = ""
    percent: bool = False
    """Whether its values are shares, which are shown as percentages."""
    low: float | None = None
    high: float | None = None
    """Its two ends. An end that is None follows the data."""
    logarithmic: bool = False
    ticks: Sequence[int] | None = None
    """The values to mark, or None to leave the choice to the renderer."""
    rows: Sequence[str] = ()
    """For a vertical axis of named rows, the names of the rows 0, 1, 2 and so on from the top."""


@dataclass(frozen=True, slots=True)
class Curve:
    """A line through some points."""

    x: Sequence[float]
    y: Sequence[float]
    label: str = ""
    tone: Tone = "main"
    stroke: Stroke = "solid"


@dataclass(frozen=True, slots=True)
class Shading:
    """The area between two curves."""

    x: Sequence[float]
    low: Sequence[float]
    high: Sequence[float]
    label: str
    stepped: bool = False


@dataclass(frozen=True, slots=True)
class GuideLine:
    """A straight line across the chart, at one value of the axis `side`."""

    side: Literal["x", "y"]
    at: float
    label: str = ""
    tone: Tone = "contrast"
    stroke: Stroke = "solid"


@dataclass(frozen=True, slots=True)
class Scatter:
    """Separate points: a cloud of many, a few that are numbered from 1, or crosses."""

    x: Sequence[float]
    y: Sequence[float]
    look: Literal["cloud", "numbered", "crosses"]
    label: str = ""


@dataclass(frozen=True, slots=True)
class ErrorBars:
    """One series of points, each with a bar that extends by its `reach` along the axis `side`."""

    x: Sequence[float]
    y: Sequence[float]
    side: Literal["x", "y"]
    reach: Sequence[float]
    label: str
    series: int
    """Its position among the chart's series, which decides its colour and its marker."""
    joined: bool = False


@dataclass(frozen=True, slots=True)
class Histogram:
    """Counts, each of which lies between two neighbouring `edges`."""

    edges: Sequence[float]
    counts: Sequence[int]


@dataclass(frozen=True, slots=True)
class RangeRow:
    """An estimate and its range in one row of a chart, as shares of their own scale."""

    row: int
    low: float
    centre: float
    high: float
    ends: tuple[str, str]
    """The labels of the scale's two ends."""


Mark = Curve | Shading | GuideLine | Scatter | ErrorBars | Histogram | RangeRow


@dataclass(frozen=True, slots=True)
class Chart:
    """Marks on two axes. The marks that have a label make up the legend."""

    name: str
    """The stem of its files."""
    caption: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    height: float = 3.0
    """Its height in inches."""
    legend_columns: int = 4


@dataclass(frozen=True, slots=True)
class Gallery:
    """Charts that stand side by side, as many as fit."""

    charts: Sequence[Chart]
    kind: ClassVar[str] = "gallery"


def chart_name(subject: str, number: int, model: str) -> str:
    """Return the name of one model's chart. The number tells apart models of similar names."""
    return "-".join([subject, str(number), *re.findall(r"[A-Za-z0-9.]+", model[:60])])


def height_for(rows: int) -> float:
    """Return the height in inches of a chart that has this many named rows."""
    return 1.1 + 0.42 * rows


# Bars


@dataclass(frozen=True, slots=True)
class Bar:
    """One estimate, drawn on its scale."""

    label: str
    """The option or the grid's item that it is about. It is empty for a whole question."""
    estimate: ShownEstimate


@dataclass(frozen=True, slots=True)
class BarSet:
    """The bars for one measure of one question."""

    caption: str
    bars: Sequence[Bar]
    scale: tuple[float, float]
    ends: tuple[str, str]
    """The labels of the scale's two ends."""
    from_zero: bool
    """Whether a value is an amount, which is drawn as a length, and not a place on the scale."""

    def places(self, bar: Bar) -> tuple[float, float, float]:
        """Return a bar's low end, its estimate and its high end, as shares of the scale."""
        (lowest, highest), shown = self.scale, bar.estimate
        figures = shown.ends.low, shown.centre, shown.ends.high
        low, centre, high = ((each.value - lowest) / (highest - lowest) for each in figures)
        return low, centre, high


@dataclass(frozen=True, slots=True)
class QuestionBars:
    """One question's wording, and the bars of each of its measures."""

    question_id: str
    text: str
    context: str
    """What respondents were shown before the question."""
    base: str
    """Who was asked. It is empty if everyone was."""
    sets: Sequence[BarSet]
    doubts: Sequence[str]
    """The reasons why no claim is made that its ranges hold."""
    pictures: Sequence[Illustration] = ()
    """The pictures that were shown with the context."""
    concept: str = ""
    """The concept that it asks about, if any."""
    items: Sequence["QuestionBars"] = ()
    """For a grid, whose one set has a bar for each item: the items' own bars, in that order."""
    table: TableBlock | None = None
    """For a grid, the figures of its items that the bars leave out."""
    remark: str = ""
    """A sentence on how to read the bars, for the small print."""

    @property
    def title(self) -> str:
        return title_of(self.concept, self.text)


@dataclass(frozen=True, slots=True)
class Bars:
    """The answers to some questions. A renderer draws them so that long wording can wrap."""

    questions: Sequence[QuestionBars]
    charts: Sequence[Chart]
    """The same bars as charts, which are saved as pictures and not shown."""
    key: str = ""
    """A sentence on how a range is drawn, which goes with the questions that have one."""
    kind: ClassVar[str] = "bars"


# Sections


class Section:
    """Blocks under a heading. A section is itself a block, so sections can nest.

    The blocks are read from their iterable on first use. A section that is given a generator
    therefore costs nothing until a renderer asks for it.
    """

    kind: ClassVar[str] = "section"

    def __init__(self, anchor: str, title: str, blocks: Iterable["Block"]) -> None:
        self.anchor, self.title, self._pending = anchor, title, blocks

    @cached_property
    def blocks(self) -> Sequence["Block"]:
        """The section's blocks, without any inner section that has none."""
        return [block for block in self._pending if not isinstance(block, Section) or block.blocks]

    def flattened(self) -> Iterator["Block"]:
        """Yield every block in order, with each inner section followed by its own blocks."""
        for block in self.blocks:
            yield block
            if isinstance(block, Section):
                yield from block.flattened()


Block = Text | Statement | TableBlock | Gallery | Bars | Section

BANNERS = "banners"
"""The anchor of the data's section of banner tables."""

DocumentPart = Literal["opening", "findings", "checks", "data", "records"]
"""The parts of a document, from which each renderer chooses those that suit its format.

- "opening" has the main findings, how far to trust them, and the most serious notices.
- "findings" are what a client reads: the answers, the breakdowns and the disclosure.
- "checks" show a researcher how the margins were tested. They are slow to compute.
- "data" holds the findings again as flat tables of text and `Figure`s, one table to a section.
  Only the section of banner tables has several.
- "records" holds every estimate of every model, in tables that are too long to read.
"""


@dataclass(frozen=True, slots=True)
class Document:
    """Everything that a report can show."""

    title: str
    population: str | None
    origin: str
    """The sentence that says that the figures are simulated, which every renderer must show."""
    margins: str
    """The sentence that says where the margins came from."""
    parts: Mapping[DocumentPart, Sequence[Section]]

    def sections(self, *parts: DocumentPart) -> list[Section]:
        """Return the sections of these parts that hold anything. No other part is computed."""
        return [section for part in parts for section in self.parts[part] if section.blocks]

    def blocks(self, *parts: DocumentPart) -> list[Block]:
        """Return every block in these parts, including those of inner sections."""
        return [block for section in self.sections(*parts) for block in section.flattened()]
