"""Reads Markdown as it looks once rendered, without its comments, struck text or link addresses."""

import base64
import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote

from ..notices import Notice
from ..tables import limits
from ..tables.files import read_text
from .content import DocumentText, PictureMarks

_FRONT_MATTER = re.compile(r"\A--- *\n(?:(?:[\w-]+:|[ \t]).*\n)+--- *\n")
_UNSEEN = {"s", "del", "strike", "script", "style"}
_BLOCKS = {"p", "div", "table", "blockquote", "pre", "hr", "ul", "ol", *(f"h{n}" for n in "123456")}


def read_markdown(path: Path) -> DocumentText:
    """Return the text of a .md file, and those of its pictures that lie in or below its folder."""
    from markdown_it import MarkdownIt

    notes: list[Notice] = []
    source = _FRONT_MATTER.sub("", read_text(path, notes).replace("\xa0", " "))
    page = _Rendered(path.parent)
    page.feed(MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(source))
    page.close()
    text = re.sub(r"(?m)^(?:•|\d+\.) *(?:\[.?\])? *\n", "", "".join(page.parts))
    return page.gallery.around(path, text, notes)


class _Rendered(HTMLParser):
    """Turns the HTML of a Markdown file into plain lines."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder.resolve()
        self._unseen = 0
        self._in_cell = False
        self._next_numbers: list[int | None] = []
        self._after_marker = False
        self.parts: list[str] = []
        self.gallery = PictureMarks()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag in _UNSEEN:
            self._unseen += 1
        elif tag in ("ol", "ul"):
            start = given.get("start", "")
            first = int(start) if re.fullmatch(r"[0-9]{1,9}", start) else 1
            self._next_numbers.append(first if tag == "ol" else None)
        elif tag == "li":
            number = self._next_numbers[-1] if self._next_numbers else None
            if number is not None:
                self._next_numbers[-1] = number + 1
            self._end_line()
            self.parts.append("• " if number is None else f"{number}. ")
            self._after_marker = True
        elif tag == "tr":
            self._end_line()
            self.parts.append("|")
        elif tag in ("td", "th"):
            self._in_cell = True
            self.parts.append(" ")
        elif tag == "br":
            self.parts.append(" " if self._in_cell else "\n")
        elif tag == "img" and not self._unseen:
            content = self._picture(given.get("src", ""))
            self.parts.append(self.gallery.mark(content, given.get("alt", "")))
            self._after_marker = False

    def handle_endtag(self, tag: str) -> None:
        if tag in _UNSEEN:
            self._unseen = max(self._unseen - 1, 0)
        elif tag in ("td", "th"):
            self._in_cell = False
            self.parts.append(" |")
        elif tag in _BLOCKS and not self._in_cell:
            if tag in ("ol", "ul") and self._next_numbers:
                self._next_numbers.pop()
            self._end_line()
            self._after_marker = False
            self.parts.append("" if self._next_numbers else "\n")

    def handle_data(self, data: str) -> None:
        between_cells = self.parts and self.parts[-1].endswith("|")
        if not (self._unseen or (data.isspace() and (self._after_marker or between_cells))):
            self._after_marker = False
            self.parts.append(data)

    def _end_line(self) -> None:
        if self.parts and not "".join(self.parts[-2:]).endswith("\n"):
            self.parts.append("\n")

    def _picture(self, address: str) -> bytes | None:
        """Return a picture's bytes. Nothing is downloaded, or read from outside the folder."""
        try:
            if address.startswith("data:"):
                return base64.b64decode(address.partition(",")[2])
            file = (self._folder / unquote(address)).resolve()
            within = file.is_relative_to(self._folder) and file.is_file()
            if within and file.stat().st_size <= limits.DOCUMENT_BYTES:
                return file.read_bytes()
        except (OSError, ValueError):
            return None
        return None
