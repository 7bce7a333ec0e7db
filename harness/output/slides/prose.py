"""Lays out slides that hold only text, such as the main findings and the disclosure."""

from collections.abc import Sequence
from dataclasses import replace

from ..document import Statement, Text
from .canvas import SPACING, Deck, Surround
from .typesetting import Passage, columns_of, height_of

_GUTTER, _LEAST_COLUMN = 32.0, 300.0
_SIZES = {"lead": 20.0, "heading": 18.0, "plain": 16.0, "verbatim": 12.0}
_OTHER_SIZE = 13.0


def add_text(deck: Deck, title: str, texts: Sequence[Text]) -> None:
    """Add slides of paragraphs. They are set a little smaller if that saves a second slide."""
    room = deck.room(Surround(title)).inset(top=SPACING)
    for scale in (1.0, 0.9, 0.8):
        passages = [_passage(text, scale) for text in texts]
        if height_of(passages, room.width) <= room.height:
            break
    pages = columns_of(passages, room.width, room.height)
    for number, page in enumerate(pages, start=1):
        deck.slide(Surround(title), number, len(pages)).write("Text", page, room)


def _passage(text: Text, scale: float) -> Passage:
    size = max(round(_SIZES.get(text.style, _OTHER_SIZE) * scale), 12)
    bold, muted = text.style == "heading", text.style in ("aside", "need")
    passage = Passage.of(text.text, size, bold=bold, muted=muted, gap=size * 0.8)
    return replace(passage, bullet=text.style == "warning")


def add_statement(deck: Deck, title: str, statement: Statement) -> None:
    """Add labelled paragraphs in two columns, whole, over as many slides as they take."""
    room = deck.room(Surround(title)).inset(top=SPACING / 2)
    across = 2 if room.width >= 2 * _LEAST_COLUMN + _GUTTER else 1
    width = (room.width - _GUTTER * (across - 1)) / across
    passages = (
        passage
        for label, text in statement.paragraphs
        for passage in (Passage.of(label, 12, bold=True, gap=12), Passage.of(text, 12, gap=2))
    )
    columns = columns_of(passages, width, room.height)
    pages = [columns[at : at + across] for at in range(0, len(columns), across)]
    for number, page in enumerate(pages, start=1):
        slide = deck.slide(Surround(title), number, len(pages))
        for at, column in enumerate(page):
            area = replace(room, left=room.left + at * (width + _GUTTER), width=width)
            slide.write("Text", column, area)
