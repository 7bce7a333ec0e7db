"""Reads a Word file's text as it looks with every tracked change accepted.

The file's XML is walked here, because each library for it loses something that a questionnaire
needs: tracked insertions, automatic numbers, text boxes or merged cells. Deleted, hidden and
struck text is left out, and so are comments, field codes, and the headers and footers of pages.
"""

import posixpath
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..errors import InputError
from ..tables import limits
from .content import BOX, ICON_POINTS, DocumentText, PictureMarks
from .word_styles import Numbering, Styles, in_font, symbol, value_of

_EMU_A_POINT = 12_700
_NEVER_SHOWN = {"del", "moveFrom", "pPr", "rPr", "sdtPr", "sdtEndPr", "tcPr", "rt", "Fallback"}
_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_COLUMNS = 63  # Word allows no more.


def read_word(path: Path) -> DocumentText:
    """Return the text and pictures of a .docx file."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > limits.DOCUMENT_UNPACKED_BYTES:
                raise _unpacks_too_far(path, limits.DOCUMENT_UNPACKED_BYTES)
            package = _Package(path, archive)
            if package.document.find(".//altChunk") is not None:
                raise InputError(
                    f"{path}: the program that wrote it left parts for Word to convert. Open it in "
                    "Word, and save it again as .docx."
                )
            walk = _Walk(package)
            return walk.gallery.around(path, walk.text(), [])
    except InputError:
        raise
    except (
        zipfile.BadZipFile, zlib.error, EOFError, LookupError, ElementTree.ParseError, RuntimeError,
        ValueError, OSError, OverflowError,
    ):  # fmt: skip
        raise InputError(
            f"{path}: this is not a Word document, or it is damaged. Open it in Word, and save it "
            "again as .docx."
        ) from None


def _unpacks_too_far(path: Path, limit: int) -> InputError:
    return InputError(
        f"{path}: it unpacks to more than the limit of {limit / 1e6:,g} MB. Copy the "
        "questionnaire alone into a new document."
    )


class _Builder(ElementTree.TreeBuilder):
    """Builds a tree whose names have no namespace, so that both dialects of .docx read alike."""

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        names = {name.rpartition("}")[2]: value for name, value in attrs.items()}
        return super().start(tag.rpartition("}")[2], names)

    def end(self, tag: str, /) -> Element:
        return super().end(tag.rpartition("}")[2])

    def doctype(self, *_: object) -> None:
        raise ValueError("Word writes no document type, whose entities could expand without end.")


class _Package:
    """The parts of a .docx file, found through the links between them."""

    def __init__(self, path: Path, archive: zipfile.ZipFile) -> None:
        self._path, self._archive = path, archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = self._links("").get("officeDocument", "word/document.xml")
        self._linked = self._links(main)
        self.document = self._tree(main)
        if self.document.tag != "document":
            raise ValueError("It is another program's file.")

    def _tree(self, name: str) -> Element:
        if not (stored := self._names.get(name.lower())):
            return Element("absent")
        if self._archive.getinfo(stored).file_size > limits.DOCUMENT_XML_BYTES:
            raise _unpacks_too_far(self._path, limits.DOCUMENT_XML_BYTES)
        parser = ElementTree.XMLParser(target=_Builder())
        return ElementTree.fromstring(self._archive.read(stored), parser)

    def _links(self, name: str) -> dict[str, str]:
        """Return the names of the parts that one links to, both by the link's id and its type."""
        folder, file = posixpath.split(name)
        return {
            key: posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            for link in self._tree(posixpath.join(folder, "_rels", f"{file}.rels"))
            if link.get("TargetMode") != "External"
            for key in (link.get("Id", ""), link.get("Type", "").rpartition("/")[2])
        }

    def part(self, kind: str) -> Element:
        return self._tree(self._linked.get(kind, ""))

    def file(self, link: str) -> bytes | None:
        stored = self._names.get(self._linked.get(link, "").lower())
        return self._archive.read(stored) if stored else None


class _Walk:
    """One pass over a document, in reading order."""

    def __init__(self, package: _Package) -> None:
        self._package = package
        self._styles = Styles(package.part("styles"))
        self._numbering = Numbering(package.part("numbering"), self._styles)
        self._notes = {
            (f"{note.tag}Reference", note.get("id")): note
            for kind in ("footnotes", "endnotes")
            for note in package.part(kind)
        }
        self._in_code: list[bool] = []  # For each open field, whether its result is yet to come.
        self._floating: list[str] = []  # These lines follow the paragraph that anchors them.
        self.gallery = PictureMarks()

    def text(self) -> str:
        # A Qualtrics export that Word has not saved again has a body for each paragraph.
        bodies = self._package.document.findall("body")
        return "\n".join(line for body in bodies for line in self._lines(body))

    def _lines(self, parent: Element) -> list[str]:
        lines, carried = [], ""
        for block in _shown(parent, {"p", "tbl", "sdt"}):
            if block.tag == "tbl":
                lines += self._table(block)
            elif block.tag == "sdt":
                lines += _entries(block) or self._lines(block)
            else:
                outer, self._floating = self._floating, []
                carried += self._inline(block, block)
                # A paragraph whose mark was deleted runs on into the next one.
                if all(block.find(f"pPr/rPr/{tag}") is None for tag in ("del", "moveFrom")):
                    label = self._numbering.next_label(block)
                    if carried.strip() or not any(t.text for t in block.iter("t")):
                        lines.append(f"{label} {carried}" if label else carried)
                    carried = ""
                lines += self._floating
                self._floating = outer
        return [*lines, carried] if carried else lines

    def _table(self, table: Element) -> list[str]:
        """Return a line for each row. A merged cell's text is given once, in its first column."""
        lines = []
        for row in _shown(table, {"tr"}):
            if row.find("trPr/del") is not None:
                continue
            cells: list[list[str]] = [[]] * _count(row, "trPr/gridBefore", 0)
            for cell in _shown(row, {"tc"}):
                if cell.find("tcPr/cellDel") is None:
                    cells.append([line for line in self._lines(cell) if line.strip()])
                    cells += [[]] * (_count(cell, "tcPr/gridSpan", 1) - 1)
            if len(cells) == 1:  # Such a table only frames its paragraphs.
                lines += cells[0]
            elif any(cells):
                lines.append(f"| {' | '.join(map(_one_line, cells))} |")
        return [*lines, ""]

    def _inline(self, parent: Element, paragraph: Element) -> str:
        return "".join(self._piece(child, paragraph) for child in parent)

    def _piece(self, element: Element, paragraph: Element) -> str:
        tag = element.tag
        if tag in _NEVER_SHOWN:
            return ""
        if tag == "r":
            return self._run(element, paragraph)
        if tag == "fldChar":
            return self._field(element)
        if any(self._in_code):
            return ""
        if tag == "t":
            return element.text or ""
        if tag == "sym":
            return symbol(element.get("font", ""), int(element.get("char") or "0", 16))
        if tag == "symEx":  # Word saves an emoji so.
            return chr(int(element.get("char") or "20", 16))
        if tag == "f":  # This is a fraction in an equation.
            return "/".join(
                self._inline(part, paragraph) for part in _shown(element, {"num", "den"})
            )
        if tag == "sdt" and (entries := _entries(element)):
            return "\n" + "\n".join(entries)
        if tag in ("drawing", "pict", "object"):
            return self._drawing(element)
        if (note := self._notes.pop((tag, element.get("id")), None)) is not None:
            self._floating.append(f"[Footnote: {' '.join(self._lines(note)).strip()}]")
        return _CHARACTERS.get(tag) or self._inline(element, paragraph)

    def _run(self, run: Element, paragraph: Element) -> str:
        if any(self._styles.has(run, paragraph, name) for name in ("vanish", "strike", "dstrike")):
            for mark in run.findall("fldChar"):
                self._field(mark)
            return ""
        text = self._inline(run, paragraph)
        if run.find("t") is None:
            return text
        if (fonts := run.find("rPr/rFonts")) is not None:
            text = in_font(fonts.get("ascii", ""), text)
        if value_of(run, "rPr/vertAlign") == "superscript":
            text = text.translate(_RAISED)
        return text.upper() if self._styles.has(run, paragraph, "caps") else text

    def _field(self, mark: Element) -> str:
        """Follow a field's marks, and return the box or the list of a form field that begins."""
        kind = mark.get("fldCharType")
        if kind == "begin":
            self._in_code.append(True)
        elif kind == "separate" and self._in_code:
            self._in_code[-1] = False
        elif self._in_code:
            self._in_code.pop()
        if mark.find("ffData/checkBox") is not None:
            return BOX
        return "".join(f"\n○ {entry.get('val', '')}" for entry in mark.iter("listEntry"))

    def _drawing(self, drawing: Element) -> str:
        """Return the marks of a drawing's pictures. Its text boxes follow the paragraph."""
        extent, described = drawing.find("*/extent"), drawing.find("*/docPr")
        size = [] if extent is None else [int(extent.get(side, 0)) for side in ("cx", "cy")]
        is_icon = bool(size) and max(size) <= ICON_POINTS * _EMU_A_POINT
        marks = []
        for part in _shown(drawing, {"txbxContent", "blip", "imagedata"}):
            if part.tag == "txbxContent":
                boxed = self._lines(part)
                self._floating += boxed
            elif not is_icon:
                content = self._package.file(part.get("embed") or part.get("id") or "")
                description = "" if described is None else described.get("descr", "")
                marks.append(self.gallery.mark(content, description))
        return " ".join(marks)


def _shown(parent: Element, tags: set[str]) -> Iterator[Element]:
    """Yield the outermost elements with these tags, through any wrappers that are not deleted."""
    for child in parent:
        if child.tag in tags:
            yield child
        elif child.tag not in _NEVER_SHOWN:
            yield from _shown(child, tags)


def _entries(control: Element) -> list[str]:
    """Return a line for each entry of a drop-down list. The prompt to choose one is no entry."""
    is_unfilled = control.find("sdtPr/showingPlcHdr") is not None
    prompt = "".join(text.text or "" for text in control.iter("t")) if is_unfilled else ""
    entries = control.findall("sdtPr/*/listItem")
    labels = (entry.get("displayText") or entry.get("value") for entry in entries)
    return [f"○ {label}" for label in labels if label and label != prompt]


def _count(element: Element, path: str, default: int) -> int:
    return min(int(value_of(element, path) or default), _MOST_COLUMNS)


def _one_line(lines: list[str]) -> str:
    """Return a cell's paragraphs on one line. A label that was only broken to fit is joined."""
    is_label = sum(len(line.split()) for line in lines) <= 5
    return (" " if is_label else " ¶ ").join(" ".join(line.split()) for line in lines)
