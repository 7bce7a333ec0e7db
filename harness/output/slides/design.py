"""The built-in design: a 16:9 deck with a navy cover, white slides and one accent colour.

It is python-pptx's own blank deck, resized and restyled. All of it is in the theme, the master and
the layouts, so a slide that the user adds in PowerPoint looks like the others.
"""

import re
from typing import Any

import pptx
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.presentation import Presentation
from pptx.util import Pt

from .markup import SlideMarkup
from .typesetting import Area

WIDTH, HEIGHT = 960, 540
_COLOURS = {
    "dk1": "20262E",
    "lt1": "FFFFFF",
    "dk2": "12294A",
    "lt2": "EDF0F4",
    "accent1": "2F7BC8",
    "accent2": "C2550F",
    "accent3": "2A8C82",
    "accent4": "7A5CA8",
    "accent5": "C9A227",
    "accent6": "6B7685",
}
_LAYOUTS = ("Title Slide", "Title and Content", "Title Only")


def built_in() -> Presentation:
    """Return a deck that has the built-in design and no slides."""
    deck: Any = pptx.Presentation()
    deck.slide_width, deck.slide_height = Pt(WIDTH), Pt(HEIGHT)
    del deck.element.sldSz.attrib["type"]
    for layout in list(deck.slide_layouts):
        if layout.name not in _LAYOUTS:
            deck.slide_layouts.remove(layout)
    _restyle_theme(deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    _restyle_master(deck.slide_master)
    _restyle_cover(deck.slide_layouts[0])
    return deck  # type: ignore[no-any-return]


def _restyle_theme(part: Any) -> None:
    xml = part.blob.decode().replace('"Calibri"', '"Arial"').replace("Office Theme", "simworth")
    for name, colour in _COLOURS.items():
        own = f'<a:{name}><a:srgbClr val="{colour}"/></a:{name}>'
        xml = re.sub(f"<a:{name}>.*?</a:{name}>", own, xml, flags=re.DOTALL)
    part.blob = xml.encode()


def _restyle_master(master: Any) -> None:
    places = {
        PP_PLACEHOLDER.TITLE: Area(48, 16, 864, 72),
        PP_PLACEHOLDER.BODY: Area(48, 104, 864, 384),
        PP_PLACEHOLDER.DATE: Area(48, 502, 140, 20),
        PP_PLACEHOLDER.FOOTER: Area(200, 502, 560, 20),
        PP_PLACEHOLDER.SLIDE_NUMBER: Area(914, 511, 30, 14),
    }
    for shape in master.placeholders:
        _move(shape, places[shape.placeholder_format.type])
    master.placeholders[0].text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
    [title] = master.element.xpath(".//p:titleStyle/a:lvl1pPr")
    title.set("algn", "l")
    [font] = master.element.xpath(".//p:titleStyle/a:lvl1pPr/a:defRPr")
    font.attrib.update({"sz": "2400", "b": "1"})
    master.element.xpath(".//p:titleStyle//a:schemeClr")[0].set("val", "tx2")
    for level, font in enumerate(master.element.xpath(".//p:bodyStyle//a:defRPr")):
        font.set("sz", "1400" if level else "1800")
    for font in master.element.xpath(".//p:sp//a:lvl1pPr/a:defRPr"):
        font.set("sz", "1000")
    _add_rule(master, Area(48, 94, 864, 1))


def _restyle_cover(layout: Any) -> None:
    layout.element.set("showMasterSp", "0")
    layout.background.fill.solid()
    layout.background.fill.fore_color.theme_color = MSO_THEME_COLOR.TEXT_2
    title, subtitle = list(layout.placeholders)[:2]
    for shape, area, size in (
        (title, Area(72, 90, 816, 190), 40),
        (subtitle, Area(72, 324, 816, 170), 20),
    ):
        _move(shape, area)
        [old] = shape.element.xpath(".//a:lstStyle")
        style = (
            f'<a:lstStyle {nsdecls("a")}><a:lvl1pPr marL="0" indent="0" algn="l"><a:buNone/>'
            f'<a:defRPr sz="{size}00"><a:solidFill><a:schemeClr val="bg1"/></a:solidFill>'
            "</a:defRPr></a:lvl1pPr></a:lstStyle>"
        )
        old.getparent().replace(old, parse_xml(style))
    _add_rule(layout, Area(72, 299, 96, 4))


def _move(shape: Any, area: Area) -> None:
    shape.left, shape.top, shape.width, shape.height = (
        Pt(length) for length in (area.left, area.top, area.width, area.height)
    )
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0


def _add_rule(page: Any, area: Area) -> None:
    rule = SlideMarkup(1).element("box", id=99, name="Rule", area=area, tint=100)
    page.shapes.element.insert_element_before(rule, "p:extLst")
