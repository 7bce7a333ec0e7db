"""Goes through a document, and decides which of its blocks share a slide.

A chart or a table is an exhibit, and has slides of its own. The paragraphs before it introduce it,
and the remarks around it are its footnotes. Footnotes are repeated on each of its slides, since a
slide is often copied out alone.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import assert_never

from ...tables.files import replacing
from ..document import Bars, Document, Gallery, Section, Statement, TableBlock, Text
from ..figures import Figure, ShownEstimate
from ..grids import DOUBTED
from .canvas import SMALL_PRINT, Deck, Surround
from .native_charts import line_chart
from .prose import add_statement, add_text
from .questions import add_question
from .tables import add_tables, fit_together
from .theme import open_theme
from .typesetting import Passage, cleaned, height_of

_LEFT_OUT = ("pilot",)
"""The pilot's section repeats every answer for a researcher, and would double a deck's length."""
_REMARKS = ("aside", "warning", "need")
_MOST_UNDER_A_TABLE = 3
_SHARE_OF_SLIDE = 0.2
"""The most of a slide's body that an introduction takes, and the most that footnotes take."""

Exhibit = Bars | TableBlock | Gallery | Statement


@dataclass(slots=True)
class Spread:
    """Exhibits that follow one another, with the paragraphs that belong to them."""

    heading: str = ""
    introduction: list[Text] = field(default_factory=list)
    exhibits: list[Exhibit] = field(default_factory=list)
    remarks: list[Text] = field(default_factory=list)


def write_deck(document: Document, path: Path, template: Path | None) -> None:
    """Write the cover, the opening and the findings. The checks are never computed."""
    deck = Deck(open_theme(template), [document.origin, document.margins])
    now = datetime.now(UTC)
    population = document.population and f"Population: {document.population}"
    deck.start_section("Title")
    deck.cover(document.title, " · ".join(filter(None, [population, f"{now:%B %Y}"])))
    for section in document.sections("opening", "findings"):
        if section.anchor not in _LEFT_OUT:
            deck.start_section(section.title)
            _add_section(deck, section)
    deck.list_sections()
    about = deck.theme.deck.core_properties
    about.title, about.last_modified_by = cleaned(document.title)[:255], "simworth"
    about.created = about.modified = now
    with replacing(path) as partial, partial.open("wb") as stream:
        deck.theme.deck.save(stream)


def _add_section(deck: Deck, section: Section) -> None:
    run: list[Text | Exhibit] = []
    for block in [*section.blocks, None]:
        if block is not None and not isinstance(block, Section):
            run.append(block)
            continue
        if all(isinstance(each, Text) for each in run):
            add_text(deck, section.title, [each for each in run if isinstance(each, Text)])
        else:
            for spread in _spreads(run):
                _add_spread(deck, section.title, spread)
        run = []
        if block:
            _add_section(deck, block)


def _spreads(blocks: Sequence[Text | Exhibit]) -> Iterator[Spread]:
    """Group the blocks. Remarks that come before the first exhibit belong to every one."""
    spread, shared = Spread(), list[Text]()
    first = True
    for block in blocks:
        if isinstance(block, Text) and block.style in _REMARKS:
            (shared if first else spread.remarks).append(block)
            continue
        if spread.exhibits and (isinstance(block, Text) or spread.remarks):
            yield replace(spread, remarks=[*spread.remarks, *shared])
            spread = Spread(spread.heading)
        if not isinstance(block, Text):
            spread.exhibits.append(block)
            first = False
        elif block.style == "heading":
            spread.heading = block.text
        else:
            spread.introduction.append(block)
    yield replace(spread, remarks=[*spread.remarks, *shared * bool(spread.exhibits)])


def _add_spread(deck: Deck, title: str, spread: Spread) -> None:
    """Add a spread's slides. Paragraphs that would crowd an exhibit go on a slide before it."""
    body = deck.theme.body
    title = ": ".join(filter(None, [title, spread.heading]))
    exhibits = [e for e in spread.exhibits if not (isinstance(e, TableBlock) and e.folded)]
    if not exhibits:
        add_text(deck, title, [*spread.introduction, *spread.remarks])
        return
    apart: list[Text] = []
    above = [Passage.of(text.text, 14, gap=4) for text in spread.introduction]
    crowded = height_of(above, body.width) > body.height * _SHARE_OF_SLIDE
    if crowded or isinstance(exhibits[0], Bars | Statement):
        apart, above = spread.introduction, []
    footnotes = [_footnote(text.text, warns=text.style == "warning") for text in spread.remarks]
    many = isinstance(exhibits[0], TableBlock) and len(footnotes) > _MOST_UNDER_A_TABLE
    if crowded := many or height_of(footnotes, body.width) > body.height * _SHARE_OF_SLIDE:
        apart = [*apart, *spread.remarks]
    add_text(deck, notes := f"{title}: How to read them" if crowded else title, apart)
    surround = Surround(title, above, footnotes)
    tables = [each for each in exhibits if isinstance(each, TableBlock) and not each.about]
    if (
        not crowded
        and len(tables) == len(exhibits) > 1
        and fit_together(tables, deck.room(surround))
    ):
        add_tables(deck, tables, surround)
        return
    for exhibit in exhibits:
        if crowded:
            key = " ".join([*_key(exhibit), f"See the notes on the slide “{notes}”."])
            surround = replace(surround, footnotes=[_footnote(key)])
        _add_exhibit(deck, exhibit, surround)
        surround = replace(surround, above=())


def _footnote(text: str, *, warns: bool = False) -> Passage:
    return Passage.of(text, SMALL_PRINT, bold=warns, muted=not warns, gap=2)


def _key(exhibit: Exhibit) -> Iterator[str]:
    """Yield a short sentence on each kind of mark that a table has."""
    if isinstance(exhibit, TableBlock):
        cells = [cell for row in (*exhibit.rows, *exhibit.foot) for cell in row]
        marks = "".join(cell.marks for cell in cells if isinstance(cell, ShownEstimate))
        if any(map(str.isalpha, marks)):
            weaker = ", and a small letter is weaker evidence" * any(map(str.islower, marks))
            yield f"A letter means higher than the group with that letter{weaker}."
        if DOUBTED in marks:
            yield f"({DOUBTED}) No claim is made that this range holds."
        if any(isinstance(cell, Figure) and "*" in cell.suffix for cell in cells):
            yield "* marks a small base."


def _add_exhibit(deck: Deck, exhibit: Exhibit, surround: Surround) -> None:
    match exhibit:
        case Bars():
            for question in exhibit.questions:
                ranged = any(bar.estimate.range for each in question.sets for bar in each.bars)
                keys = [_footnote(exhibit.key)] * ranged
                add_question(deck, question, [*keys, *surround.footnotes])
        case TableBlock():
            # A table that says who was asked is one question's, and its caption is the wording.
            whole = exhibit.about or exhibit.caption.startswith(surround.title)
            title = exhibit.caption if whole else f"{surround.title}: {exhibit.caption}"
            about = (Passage.of(line, 11, muted=True) for line in exhibit.about)
            own = Surround(title, [*surround.above, *about], surround.footnotes)
            add_tables(deck, [exhibit], own)
        case Gallery():
            for chart in exhibit.charts:
                own = replace(surround, footnotes=[_footnote(chart.caption), *surround.footnotes])
                deck.slide(own).chart(line_chart(deck.markup, chart), deck.room(own), chart.caption)
        case Statement():
            add_statement(deck, surround.title, exhibit)
        case _:
            assert_never(exhibit)
