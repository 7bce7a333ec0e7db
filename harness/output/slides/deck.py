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
from .canvas import SMALL_PRINT, Deck, Surround
from .native_charts import line_chart
from .prose import add_statement, add_text
from .questions import add_question
from .tables import add_table
from .theme import open_theme
from .typesetting import Passage, cleaned, height_of

_REMARKS = ("aside", "warning", "need")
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
    deck.cover(document.title, document.population and f"Population: {document.population}")
    for section in document.sections("opening", "findings"):
        _add_section(deck, section)
    about = deck.theme.deck.core_properties
    about.title, about.last_modified_by = cleaned(document.title)[:255], "simworth"
    about.created = about.modified = datetime.now(UTC)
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
    """Add a spread's slides. Paragraphs that would crowd an exhibit get a slide of their own."""
    body = deck.theme.body
    title = ": ".join(filter(None, [title, spread.heading]))
    exhibits = [e for e in spread.exhibits if not (isinstance(e, TableBlock) and e.folded)]
    if not exhibits:
        add_text(deck, title, [*spread.introduction, *spread.remarks])
        return
    above = [Passage.of(text.text, 14, gap=4) for text in spread.introduction]
    crowded = height_of(above, body.width) > body.height * _SHARE_OF_SLIDE
    if crowded or isinstance(exhibits[0], Bars | Statement):
        add_text(deck, title, spread.introduction)
        above = []
    footnotes: list[Passage] = []
    later = []
    for text in spread.remarks:
        warns = text.style == "warning"
        note = Passage.of(text.text, SMALL_PRINT, bold=warns, muted=not warns, gap=2)
        if height_of([*footnotes, note], body.width) > body.height * _SHARE_OF_SLIDE:
            later.append(text)
        else:
            footnotes.append(note)
    if later:
        footnotes.append(Passage.of("More notes follow these slides.", SMALL_PRINT, bold=True))
    for exhibit in exhibits:
        _add_exhibit(deck, exhibit, Surround(title, above, footnotes))
        above = []
    add_text(deck, f"{title}: Notes", later)


def _add_exhibit(deck: Deck, exhibit: Exhibit, surround: Surround) -> None:
    match exhibit:
        case Bars():
            for question in exhibit.questions:
                add_question(deck, question, surround.footnotes)
        case TableBlock():
            named = exhibit.caption.startswith(surround.title)
            title = exhibit.caption if named else f"{surround.title}: {exhibit.caption}"
            add_table(deck, exhibit, replace(surround, title=title))
        case Gallery():
            for chart in exhibit.charts:
                caption = Passage.of(chart.caption, SMALL_PRINT, muted=True)
                own = replace(surround, footnotes=[caption, *surround.footnotes])
                deck.slide(own).chart(line_chart(deck.markup, chart), deck.room(own), chart.caption)
        case Statement():
            add_statement(deck, surround.title, exhibit)
        case _:
            assert_never(exhibit)
