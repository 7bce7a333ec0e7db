"""Opens the deck that gives the slides their design, and finds where things go on its layouts.

A template may have any size and any layouts, named in any language. Layouts are therefore chosen by
the kinds of placeholder that they hold. Lengths are in points on a slide that is zoomed to the
built-in one's area, so that text has the same size in proportion on every template.
"""

import io
import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pptx
from pptx.exc import PythonPptxError
from pptx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls

from ...errors import InputError
from .design import HEIGHT, WIDTH, built_in
from .markup import EMU
from .typesetting import Area

_MOST_BYTES = 500_000_000
_OTHER_MAIN_PART = re.compile(
    rb"application/vnd\.(openxmlformats-officedocument\.presentationml\.(template|slideshow)"
    rb"|ms-powerpoint\.\w+\.macroEnabled)\.main\+xml"
)
_DESIGN_PARTS = ("slideMaster", "theme", "presProps", "tableStyles", "font")
_LISTS_OF_CONTENT = [
    "sldIdLst",
    "notesMasterIdLst",
    "handoutMasterIdLst",
    "custShowLst",
    "custDataLst",
]
_TITLES, _FURNITURE = ("title", "ctrTitle"), ("dt", "ftr", "sldNum", "hdr")
_FONT, _SAMPLE, _COLOUR = (
    "a:lvl1pPr/a:defRPr",
    "a:p/a:r/a:rPr",
    "a:solidFill/*[self::a:schemeClr or self::a:srgbClr]/@val",
)
_MARGIN, _LEAST_BODY = 40.0, (420.0, 270.0)
_INSETS = {"lIns": "91440", "tIns": "45720", "rIns": "91440", "bIns": "45720"}  # The defaults.


@dataclass(frozen=True, slots=True)
class Slot:
    """A placeholder that a slide fills."""

    type: str
    index: int
    area: Area
    """The room for its text."""
    size: float = 24.0
    capitals: bool = False
    colour: str | None = None
    """A colour that a slide would not inherit, as LibreOffice sets it on the sample text only."""
    inherited: bool = True
    """Whether its layout gives it its place. If not, the slide does."""

    @property
    def room(self) -> Area:
        """The area to measure text against. It is narrower if the text is set in capitals."""
        return self.area.inset(right=self.area.width * 0.2 * self.capitals)


class Theme:
    """A deck with no slides, and the places on its cover and on its other slides."""

    def __init__(self, deck: Any) -> None:
        self.deck = deck
        _empty(deck)
        self.zoom = math.sqrt(deck.slide_width * deck.slide_height / (WIDTH * HEIGHT)) / EMU
        self.page = Area(0, 0, self._points(deck.slide_width), self._points(deck.slide_height))
        layouts = [layout for master in deck.slide_masters for layout in master.slide_layouts]
        self.layout = min(layouts, key=self._unsuitability)
        self.title, self.number = self._title(self.layout), self._number(self.layout)
        self.body, self.ink = self._body(self.layout), _ink(self.layout)
        covers = (
            (layout, title, subtitle)
            for layout in sorted(layouts, key=lambda each: each.element.get("type") != "title")
            if (title := self._slot(layout, *_TITLES))
            and (subtitle := self._slot(layout, "subTitle"))
        )
        self.cover: tuple[Any, Slot, Slot] | None = next(covers, None)
        """The layout that has a title and a subtitle, with those two."""

    def _points(self, length: int) -> float:
        return length / EMU / self.zoom

    def _area(self, shape: Any) -> Area | None:
        lengths = shape.left, shape.top, shape.width, shape.height
        return None if None in lengths else Area(*map(self._points, lengths))

    def _slot(self, layout: Any, *types: str) -> Slot | None:
        """Return the layout's first placeholder of these types, with what it inherits."""
        shape = next((each for each in layout.placeholders if _type(each) in types), None)
        if shape is None or not (area := self._area(shape)):
            return None
        kind, master = _type(shape), layout.slide_master
        parent = {"ctrTitle": "title", "subTitle": "body"}.get(kind, kind)
        chain = [shape, *(each for each in master.placeholders if _type(each) == parent)]

        def inherited(path: str) -> list[str]:
            return [value for each in chain for value in each.element.xpath(f"p:txBody/{path}")]

        def font(name: str) -> list[str]:
            path = f"{_FONT}/{name}"
            styled = master.element.xpath(f"p:txStyles/p:{parent}Style/{path}")
            return [*inherited(f"a:lstStyle/{path}"), *styled]

        insets = ([*inherited(f"a:bodyPr/@{side}"), usual][0] for side, usual in _INSETS.items())
        area = area.inset(*(self._points(int(inset)) for inset in insets))
        size = int([*font("@sz"), "2400"][0]) / 100 / self.zoom
        capitals = [*font("@cap"), "none"][0] != "none"
        colour = None if font(_COLOUR) else next(iter(inherited(f"{_SAMPLE}/{_COLOUR}")), None)
        return Slot(kind, shape.placeholder_format.idx, area, size, capitals, colour)

    def _heading(self, layout: Any) -> Slot | None:
        """Return the layout's title, if it runs across the top and so leaves room for a chart."""
        title = self._slot(layout, *_TITLES)
        across = title and title.area.width > self.page.width / 2 and title.area.height > 12
        return title if title and across and title.area.bottom < self.page.height / 3 else None

    def _title(self, layout: Any) -> Slot:
        top = self.page.inset(_MARGIN, 24, _MARGIN).first(68)
        return self._heading(layout) or Slot("title", 0, top, inherited=False)

    def _number(self, layout: Any) -> Slot:
        corner = Area(self.page.right - 56, self.page.bottom - 26, 48, 20)
        return self._slot(layout, "sldNum") or Slot("sldNum", 90, corner, inherited=False)

    def _unsuitability(self, layout: Any) -> tuple[bool, bool, bool, bool, int]:
        """Return the key by which a plain layout with a title and nothing else comes first."""
        body = self._body(layout)
        covered = sum(_overlap(body, shape) for shape in self._decorations(layout))
        return (
            not self._heading(layout),
            covered > 0.05 * body.width * body.height,
            body.width * body.height < 0.45 * WIDTH * HEIGHT,
            layout.element.get("type") != "titleOnly",
            sum(_type(each) not in _TITLES + _FURNITURE for each in layout.placeholders),
        )

    def _body(self, layout: Any) -> Area:
        """Return the room under the title that is clear of logos, bands and the slide's number."""
        title, page = self._title(layout).area, self.page
        left = max(title.left, 20)
        left = left if left < page.width / 5 else _MARGIN
        right = min(max(title.right, page.right - max(left, _MARGIN)), page.right - 20)
        body = Area(left, title.bottom + 16, right - left, page.bottom - title.bottom - 32)
        for shape in (self._number(layout).area, *self._decorations(layout)):
            if not _overlap(body.inset(left=1, right=1), shape.inset(top=-1, left=-1)):
                continue
            cuts = (
                body.inset(left=shape.right + 12 - body.left),
                body.inset(top=shape.bottom + 8 - body.top),
                body.inset(right=body.right - shape.left + 12),
                body.inset(bottom=body.bottom - shape.top + 4),
            )
            # Whatever cannot be avoided, such as a panel or a watermark, is a background.
            roomy = [c for c in cuts if c.width >= _LEAST_BODY[0] and c.height >= _LEAST_BODY[1]]
            if shape.top > page.height * 0.85 and cuts[3] in roomy:
                roomy = [cuts[3]]
            body = max(roomy, key=lambda cut: cut.width * cut.height, default=body)
        return body

    def _decorations(self, layout: Any) -> Iterator[Area]:
        hidden = layout.element.get("showMasterSp") in ("0", "false")
        pages = [layout] if hidden else [layout, layout.slide_master]
        shapes = (shape for page in pages for shape in page.shapes if not shape.is_placeholder)
        return filter(None, map(self._area, shapes))


def _overlap(one: Area, other: Area) -> float:
    width = min(one.right, other.right) - max(one.left, other.left)
    height = min(one.bottom, other.bottom) - max(one.top, other.top)
    return max(width, 0) * max(height, 0)


def _ink(layout: Any) -> str:
    """Return the colour of the template's body text, which need not be its theme's text colour."""
    body = 'p:cSld/p:spTree/p:sp[p:nvSpPr//p:ph/@type="body"]/p:txBody'
    fonts = f"{body}/a:lstStyle/{_FONT}", f"p:txStyles/p:bodyStyle/{_FONT}", f"{body}/{_SAMPLE}"
    found = (c for font in fonts for c in layout.slide_master.element.xpath(f"{font}/{_COLOUR}"))
    return str(next(found, "tx1"))


def _type(placeholder: Any) -> str:
    return str(placeholder.element.ph.get("type", "obj"))


def open_theme(template: Path | None) -> Theme:
    """Return the theme of a template, or the built-in one. A bad file raises InputError."""
    if template is None:
        return Theme(built_in())
    try:
        theme = Theme(pptx.Presentation(_as_presentation(template)))
    except InputError:
        raise
    except (
        # The library checks little, so a damaged part fails wherever it is first used.
        zipfile.BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, TypeError,
        AttributeError, ArithmeticError, RuntimeError, PythonPptxError,
    ) as error:  # fmt: skip
        raise InputError(
            f"{template}: the template is damaged, has a password or is not a PowerPoint file. "
            "Open it in PowerPoint, and save it as .pptx or .potx with no password."
        ) from error
    except OSError as error:
        raise InputError(f"{template}: the template cannot be read ({error.strerror}).") from None
    if theme.body.width < _LEAST_BODY[0] or theme.body.height < _LEAST_BODY[1]:
        raise InputError(
            f"{template}: the template's slides are too long and narrow to hold a chart. "
            "Choose a size such as 16:9, 4:3 or A4."
        )
    return theme


def _as_presentation(template: Path) -> io.BytesIO:
    """Return the file as a plain presentation, since python-pptx refuses a .potx or a .ppsx."""
    if template.exists() and not template.is_file():
        raise InputError(f"{template}: the template is a folder or a device. Name a .pptx file.")
    copy = io.BytesIO()
    with zipfile.ZipFile(template) as source, zipfile.ZipFile(copy, "w") as target:
        if sum(entry.file_size for entry in source.infolist()) > _MOST_BYTES:
            raise InputError(
                f"{template}: the template holds more than {_MOST_BYTES // 10**6} MB. "
                "Save a copy without its slides."
            )
        for name in dict.fromkeys(source.namelist()):
            content = source.read(name)
            if name == "[Content_Types].xml":
                content = _OTHER_MAIN_PART.sub(CONTENT_TYPE.PML_PRESENTATION_MAIN.encode(), content)
            target.writestr(name, content)
    return copy


def _empty(deck: Any) -> None:
    """Remove all but the design, so that no slide, note or author's name reaches the client."""
    for name in (*_LISTS_OF_CONTENT, "modifyVerifier", "extLst"):
        for element in deck.element.xpath(f"p:{name}"):
            deck.element.remove(element)
    _keep_only(deck.part.rels, *_DESIGN_PARTS)
    _keep_only(deck.part.package._rels, "officeDocument")
    for master in deck.slide_masters:
        for page in (master, *master.slide_layouts):  # A logo can link to a slide.
            for key, link in list(page.part.rels.items()):
                if link.reltype.endswith("/slide"):
                    page.part.rels.pop(key)
                    for element in page.element.xpath(f'.//*[@r:id="{key}"]'):
                        element.getparent().remove(element)
    key = deck.part.relate_to(deck.part.notes_master_part, RELATIONSHIP_TYPE.NOTES_MASTER)
    listed = f'<p:notesMasterIdLst {nsdecls("p", "r")}><p:notesMasterId r:id="{key}"/>'
    deck.element.sldMasterIdLst.addnext(parse_xml(f"{listed}</p:notesMasterIdLst>"))


def _keep_only(links: Any, *kinds: str) -> None:
    for key, link in list(links.items()):
        if link.reltype.rpartition("/")[2] not in kinds:
            links.pop(key)
