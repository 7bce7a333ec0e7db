"""Adds slides to a deck, and puts text, tables, charts and pictures on them.

Every slide gets its title, its number and the sentences that say where its figures came from.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.opc.packuri import PackURI
from pptx.parts.image import ImagePart
from pptx.parts.slide import SlidePart

from ....adapters import Picture
from ..document import Illustration
from .markup import EMU, SlideMarkup
from .theme import Slot, Theme
from .typesetting import Area, Passage, cleaned, height_of, largest

SMALL_PRINT = 10.0
SPACING = 10.0
_FIRST_ID = 256  # PowerPoint allows no lower id for a slide.
_LARGEST_TITLE, _SMALLEST_TITLE = 28.0, 14.0


@dataclass(frozen=True, slots=True)
class Surround:
    """What stands around a chart or a table, on each of the slides that it takes."""

    title: str
    above: Sequence[Passage] = ()
    footnotes: Sequence[Passage] = ()


class Deck:
    """The slides so far. `source` holds the sentences that every one of them must carry."""

    def __init__(self, theme: Theme, source: Sequence[str]) -> None:
        self.theme, self.markup = theme, SlideMarkup(theme.zoom, theme.ink)
        self._sections: list[tuple[str, list[int]]] = []
        self._count = 0
        self._pictures: dict[Picture, ImagePart] = {}
        self._footer = Passage.of(" ".join(source), SMALL_PRINT, muted=True)
        self.footer_height = min(self._footer.height(theme.body.width), 5 * SMALL_PRINT)
        self._slide_list = theme.deck.element.get_or_add_sldIdLst()
        _number_parts_by_counting(theme.deck.part.package)

    def room(self, surround: Surround) -> Area:
        """Return the part of a slide that the surround leaves free."""
        body = self.theme.body
        above, below = (
            height_of(self._short(passages), body.width) + SPACING * bool(passages)
            for passages in (surround.above, surround.footnotes)
        )
        return body.inset(top=above, bottom=below + self.footer_height + SPACING)

    def _short(self, passages: Sequence[Passage]) -> list[Passage]:
        """Return the passages of a surround, with none so long that it crowds the slide."""
        body = self.theme.body
        most = body.height / 4 / max(len(passages), 1.5)
        if height_of(passages, body.width) <= body.height / 6:
            return list(passages)
        return [passage.within(body.width, most) for passage in passages]

    def cover(self, title: str, subtitle: str) -> None:
        """Add the title slide. It is an ordinary slide if the theme has no layout for one."""
        passage = Passage.of(subtitle, 20)
        if not self.theme.cover:
            slide, room = self.slide(Surround(title)), self.room(Surround(title))
            slide.write("Subtitle", [slide.fitted(passage, room)], room)
            return
        layout, title_slot, subtitle_slot = self.theme.cover
        slide = self._add(layout)
        slide.fill(title_slot, title, title_slot.size)
        slide.fill_subtitle(subtitle_slot, passage, self._footer.text)

    def start_section(self, title: str) -> None:
        self._sections.append((title, []))

    def list_sections(self) -> None:
        """Record the sections, by which PowerPoint groups the slides of a long deck."""
        sections = [(cleaned(title), ids) for title, ids in self._sections if ids]
        self.theme.deck.element.append(self.markup.element("section_list", sections=sections))

    def slide(self, surround: Surround, part: int = 1, parts: int = 1) -> "Canvas":
        """Add a slide that has all but its chart or its table, and return it."""
        theme, room = self.theme, self.room(surround)
        slide, body = self._add(theme.layout), theme.body
        title = surround.title + f" ({part} of {parts})" * (parts > 1)
        slide.fill(theme.title, title, min(theme.title.size, _LARGEST_TITLE))
        above, footnotes = self._short(surround.above), self._short(surround.footnotes)
        for passage in (*surround.above, *surround.footnotes):
            if passage not in above + footnotes:
                slide.note(passage.text)
        slide.write("Introduction", above, body.first(room.top - body.top))
        notes = body.inset(top=room.bottom - body.top, bottom=self.footer_height + SPACING / 2)
        slide.write("Footnotes", footnotes, notes, anchor="b")
        slide.footer(self._footer, self.footer_height)
        slide.add("slide_number", slot=theme.number, number=self._count)
        return slide

    def picture_part(self, picture: Picture) -> ImagePart:
        """Return the file in the deck that holds a picture, which all its slides share."""
        if picture not in self._pictures:
            package, kind = self.theme.deck.part.package, picture.media_type
            name = package.next_partname(f"/ppt/media/picture%d.{kind.removeprefix('image/')}")
            self._pictures[picture] = ImagePart(name, kind, package, picture.content)
        return self._pictures[picture]

    def _add(self, layout: Any) -> "Canvas":
        """Add an empty slide. The library's own call would look through all the earlier ones."""
        self._count += 1
        part = self.theme.deck.part
        name = PackURI(f"/ppt/slides/slide{self._count}.xml")
        slide = SlidePart.new(name, part.package, layout.part)  # type: ignore[no-untyped-call]
        for colours in layout.element.xpath("p:clrMapOvr[a:overrideClrMapping]"):
            slide.slide.element.replace(slide.slide.element.clrMapOvr, deepcopy(colours))
        key = part.rels._add_relationship(RELATIONSHIP_TYPE.SLIDE, slide)
        self._slide_list._add_sldId(id=_FIRST_ID + self._count, rId=key)
        self._sections[-1][1].append(_FIRST_ID + self._count)
        return Canvas(self, slide.slide)


def _number_parts_by_counting(package: Any) -> None:
    """Have the package name new parts from a counter.

    python-pptx walks the whole package to name each chart, workbook and page of notes, so the time
    for a deck would grow with the square of its slides.
    """
    taken = {str(part.partname) for part in package.iter_parts()}
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(1))

    def next_partname(pattern: str) -> PackURI:
        names = (pattern % number for number in numbers[pattern])
        return PackURI(next(name for name in names if name not in taken))

    package.next_partname = next_partname


class Canvas:
    """One slide, to which shapes are added."""

    def __init__(self, deck: Deck, slide: Any) -> None:
        self._deck, self._slide = deck, slide
        self._noted: set[str] = set()

    def add(self, macro: str, **values: object) -> None:
        """Add the shape that a macro of the markup writes."""
        shapes = self._slide.shapes.element
        shapes.append(self._deck.markup.element(macro, id=shapes.max_shape_id + 1, **values))

    def write(self, name: str, passages: Sequence[Passage], area: Area, **style: object) -> None:
        if passages:
            self.add("box", name=name, area=area, passages=passages, **style)

    def note(self, text: str) -> None:
        """Add a paragraph to the slide's notes, unless they have it."""
        if text not in self._noted:
            frame = self._slide.notes_slide.notes_text_frame
            (frame.add_paragraph() if self._noted else frame.paragraphs[0]).text = cleaned(text)
            self._noted.add(text)

    def fitted(self, passage: Passage, area: Area) -> Passage:
        """Return a passage that fits the area. If it was shortened, the notes have it in full."""
        if (short := passage.within(area.width, area.height)) is not passage:
            self.note(passage.text)
        return short

    def fill(self, slot: Slot, text: str, size: float) -> None:
        """Fill the title's placeholder. The text shrinks before it is shortened."""
        passage, area = Passage.of(" ".join(text.split()), size, bold=True), slot.room
        passage = largest(passage, area, least=min(size, _SMALLEST_TITLE, area.height / 1.5))
        self.add("filled", name="Title", slot=slot, passages=[self.fitted(passage, area)])

    def fill_subtitle(self, slot: Slot, subtitle: Passage, source: str) -> None:
        """Fill the cover's subtitle, and end it with the source.

        Only there is the source sure to have a colour that shows on the cover's background. A
        placeholder that is too small for both is made taller.
        """
        width = slot.room.width
        last = Passage.of(source, 13, gap=SPACING)
        last = self.fitted(last, slot.room.first(6 * last.line_height))
        below = last.gap + last.height(width)
        taller = max(below + 2 * subtitle.line_height - slot.area.height, 0)
        if taller:
            area = slot.area.inset(bottom=-taller)
            top = min(area.top, self._deck.theme.page.bottom - SPACING - area.height)
            slot = replace(slot, area=replace(area, top=top), inherited=False)
        above = slot.room.inset(bottom=below)
        first = self.fitted(largest(subtitle, above, 12), above)
        self.add("filled", name="Subtitle", slot=slot, passages=[first, last])

    def footer(self, source: Passage, height: float) -> None:
        body = self._deck.theme.body
        area = body.inset(top=body.height - height)
        self.write("Source", [self.fitted(source, area)], area, anchor="b")

    def chart(self, data: object, area: Area, description: str) -> None:
        """Add a chart. `data` gives python-pptx its XML and its workbook."""
        frame = self._slide.shapes.add_chart(None, *self._place(area), data)
        frame.element.xpath(".//p:cNvPr")[0].set("descr", cleaned(description))

    def pictures(self, shown: Sequence[Illustration], area: Area) -> None:
        """Add pictures in their own proportions, in the grid that shows them largest."""
        grids = (list(_grid(shown, across, area)) for across in range(1, len(shown) + 1))
        places = max(grids, key=lambda grid: sum(p.width * p.height for p in grid), default=[])
        for each, place in zip(shown, places, strict=True):
            part = self._deck.picture_part(each.picture)
            key = self._slide.part.relate_to(part, RELATIONSHIP_TYPE.IMAGE)
            self.add("picture", key=key, area=place, description=cleaned(each.description))

    def _place(self, area: Area) -> list[int]:
        lengths = area.left, area.top, area.width, area.height
        return [round(length * self._deck.theme.zoom * EMU) for length in lengths]


def _grid(shown: Sequence[Illustration], across: int, area: Area) -> Iterator[Area]:
    """Yield each picture's place, in the middle of its cell of a grid."""
    down = -(-len(shown) // across)
    width, height = area.width / across, area.height / down
    filled = 0.95 if shown[1:] else 1
    for at, each in enumerate(shown):
        own = each.picture
        zoom = min(width / own.width, height / own.height) * filled
        left = area.left + width * (at % across + 0.5) - own.width * zoom / 2
        top = area.top + height * (at // across + 0.5) - own.height * zoom / 2
        yield Area(left, top, own.width * zoom, own.height * zoom)
