"""Writes the XML of text, tables and charts from `markup.xml.j2`, which escapes all text.

python-pptx has no calls for error bars, borders, fields or bullets, so shapes are written whole.
"""

import re
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, StrictUndefined
from pptx.oxml import parse_xml

from .typesetting import BULLET_INDENT

_HEX = re.compile("[0-9A-Fa-f]{6}")
EMU = 12_700
"""The number of PowerPoint's units in a point."""


class SlideMarkup:
    """The template's macros, for slides that are `zoom` times the size of the built-in ones.

    `ink` is the colour of text: the name of one of the theme's, or six hexadecimal digits.
    """

    def __init__(self, zoom: float, ink: str = "tx1") -> None:
        self._macros = _template().make_module(
            {
                "emu": lambda points: round(points * zoom * EMU),
                "hundredths": lambda points: min(max(int(points * zoom * 10) * 10, 100), 400_000),
                "indent": BULLET_INDENT,
                "text_colour": ink,
                "tag": lambda colour: "srgbClr" if _HEX.fullmatch(colour) else "schemeClr",
            }
        )

    def text(self, macro: str, **values: object) -> str:
        return str(getattr(self._macros, macro)(**values)).strip()

    def element(self, macro: str, **values: object) -> Any:
        return parse_xml(self.text(macro, **values))


@cache
def _template() -> Any:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(
        files(__package__).joinpath("markup.xml.j2").read_text(encoding="utf-8")
    )
