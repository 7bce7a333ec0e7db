"""What is taken from a questionnaire document: its text, and the pictures that stand in it."""

import io
import re
import unicodedata
import warnings
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..notices import Notice
from ..tables import limits

PICTURE_MARK = re.compile(r"\[Picture (\d+)(?::[^\]\n]*)?\]")
"""What stands in the text in a picture's place."""
ICON_POINTS = 28
"""A picture that is printed no larger than this is a bullet or an icon, and is left out."""
BOX = "☐"

_SUFFIXES = {"PNG": ".png", "JPEG": ".jpg", "WEBP": ".webp"}
_INVISIBLE = re.compile(
    r"[\x00-\x08\x0e-\x1f\x7f-\x9f\xad\u200b\u200e\u200f\u202a-\u202e\u2060-\u2069\ufeff]"
)
_PRIVATE_USE = re.compile(r"[\ue000-\uf8ff]")
_LEADER = re.compile(r"[.…](?: ?[.…]){4,}")


@dataclass(frozen=True, slots=True)
class NumberedPicture:
    """A picture of a document, in a format that models take."""

    number: int
    """Its number in the text's mark, counted from 1."""
    suffix: str
    content: bytes = field(repr=False)


@dataclass(frozen=True, slots=True)
class DocumentText:
    """A document as its author sees it. A table's row is one line, with a bar between cells."""

    path: Path
    text: str
    pictures: tuple[NumberedPicture, ...] = ()
    notes: tuple[Notice, ...] = ()
    """What could not be read, or was read by a guess."""


class PictureMarks:
    """Collects a document's pictures, and gives the mark that stands for each in the text."""

    def __init__(self) -> None:
        self._pictures: dict[bytes, NumberedPicture] = {}
        self._unreadable = 0

    def mark(self, content: bytes | None, description: str = "") -> str:
        """Keep a picture and return its mark. `content` is None if the document lacks its file."""
        description = " ".join(re.sub(r"[\[\]]", " ", description).split())[:300]
        label = f": {description}" if description else ""
        if content is not None and content not in self._pictures:
            if usable := _usable(content):
                self._pictures[content] = NumberedPicture(len(self._pictures) + 1, *usable)
            else:
                content = None
        if content is None:
            self._unreadable += 1
            return f"[Picture{label}]"
        return f"[Picture {self._pictures[content].number}{label}]"

    def around(self, path: Path, text: str, notes: list[Notice]) -> DocumentText:
        """Return the document that has this text and these pictures."""
        if len(text) > limits.DOCUMENT_CHARACTERS:
            raise too_long(path)
        if self._unreadable:
            message = (
                f"{self._unreadable:,} picture(s) could not be saved, being linked, damaged, too "
                "large or drawings. If a question needs one, save it as PNG yourself."
            )
            notes = [*notes, Notice(message)]
        return DocumentText(path, _tidied(text), tuple(self._pictures.values()), tuple(notes))


def too_long(path: Path) -> InputError:
    return InputError(
        f"{path}: the text is over the limit of {limits.DOCUMENT_CHARACTERS:,} characters. "
        "Save the questionnaire alone as a document of its own."
    )


def _usable(content: bytes) -> tuple[str, bytes] | None:
    """Return a picture's suffix and bytes, as PNG unless models take its own format."""
    from PIL import Image

    try:
        with (
            warnings.catch_warnings(action="error", category=Image.DecompressionBombWarning),
            Image.open(io.BytesIO(content), formats=[*_SUFFIXES, "GIF", "BMP", "TIFF"]) as image,
        ):
            image.load()
            if suffix := _SUFFIXES.get(image.format or ""):
                return suffix, content
            image.convert("RGBA").save(converted := io.BytesIO(), "PNG")
            return ".png", converted.getvalue()
    except (OSError, ValueError, SyntaxError, Warning, Image.DecompressionBombError):
        return None


def _tidied(text: str) -> str:
    """Return the text without what is invisible, and with long runs of filler shortened.

    A symbol font's characters mean nothing outside that font. In a questionnaire nearly all of them
    are tick boxes.
    """
    text = _INVISIBLE.sub("", "\n".join(text.splitlines())).replace("\u2011", "-")
    text = _PRIVATE_USE.sub(BOX, unicodedata.normalize("NFC", text))
    text = re.sub(r"_{5,}", "____", _LEADER.sub(" ..... ", text))
    text = re.sub(r"[^\S\n\t]{3,}", "  ", re.sub(r"[^\S\n\t]", " ", text))
    lines = "\n".join(line.rstrip() for line in text.split("\n"))
    return re.sub(r"\n{3,}", "\n\n", lines).strip()
