"""Lays out slides that hold only text, such as the main findings and the disclosure."""

from collections.abc import Sequence
from dataclasses import replace

from ..document import Statement, Text
from .canvas import SPACING, Deck, Surround
from .typesetting import Passage, Phrase, cleaned, columns_of, height_of

_GUTTER, _LEAST_COLUMN = 32.0, 300.0
_SIZES = {"lead": 22, "heading": 18, "finding": 18, "plain": 18, "verbatim": 12}
_OTHER_SIZE, _LEAST_SIZE = 16, 12


def add_text(deck: Deck, title: str, texts: Sequence[Text]) -> None:
    """Add slides of paragraphs. They are set a little smaller if that saves a slide."""
    room = deck.room(Surround(title)).inset(top=SPACING)
    sized = ([_passage(text, scale) for text in texts] for scale in (1.0, 0.9, 0.8))
    pages = min((columns_of(passages, room.width, room.height) for passages in sized), key=len)
    for number, page in enumerate(pages, start=1):
        air = min((room.height - height_of(page, room.width)) / (len(page) + 1), SPACING)
        spaced = [replace(passage, gap=passage.gap + air) for passage in page]
        deck.slide(Surround(title), number, len(pages)).write("Text", spaced, room)


def _passage(text: Text, scale: float) -> Passage:
    size = max(round(_SIZES.get(text.style, _OTHER_SIZE) * scale), _LEAST_SIZE)
    parts = text.text.partition(text.stressed) if text.stressed else [text.text]
    phrases = [
        Phrase(cleaned(words), bold=at == 1 or text.style == "heading")
        for at, words in enumerate(parts)
    ]
    listed = text.style in ("finding", "warning", "aside", "need")
    return Passage(phrases, size, gap=size * 0.6, bullet=listed)


def add_statement(deck: Deck, title: str, statement: Statement) -> None:
    """Add labelled paragraphs in two columns, whole, over as many slides as they take."""
    room = deck.room(Surround(title)).inset(top=SPACING / 2)
    across = 2 if room.width >= 2 * _LEAST_COLUMN + _GUTTER else 1
    width = (room.width - _GUTTER * (across - 1)) / across
    passages = []
    for label, text in statement.paragraphs:
        passages.append(Passage.of(label, _LEAST_SIZE, bold=True, gap=12))
        lines = filter(str.strip, text.split("\n"))
        passages += [Passage.of(line, _LEAST_SIZE, gap=3) for line in lines]
    columns = columns_of(passages, width, room.height)
    pages = [columns[at : at + across] for at in range(0, len(columns), across)]
    for number, page in enumerate(pages, start=1):
        slide = deck.slide(Surround(title), number, len(pages))
        for at, column in enumerate(page):
            area = replace(room, left=room.left + at * (width + _GUTTER), width=width)
            slide.write("Text", column, area)
