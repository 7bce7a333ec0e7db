"""Finds the picture files that a questions file names, and shrinks each to what a model is sent.

A picture's digest is the hash of its file, and not of the shrunk bytes. Those can differ between
versions of Pillow, and an upgrade must not make anyone buy their answers again.
"""

import hashlib
import io
import re
import struct
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakValueDictionary

from ...adapters import Picture
from ..tables import limits
from ..tables.cells import split_list
from ..tables.files import check_file
from ..text import quoted

if TYPE_CHECKING:
    from PIL.Image import Image

_SIDE = 1024
_MOST_SENT = 700_000
"""The most bytes in a shrunk picture, so that a request with twenty of them stays under 20 MB."""
_QUALITIES = (90, 75, 50, 25)
_FORMATS = ("PNG", "JPEG", "WEBP", "GIF", "BMP", "TIFF")
_PALE = 235
"""Where every channel of every pixel is at least this, a picture cannot be told from white."""
_WHITE, _GREY = (255, 255, 255), (96, 96, 96)
_ADDRESS = re.compile(r"[a-z][a-z0-9+.-]+://|data:", re.IGNORECASE)
_IN_USE: WeakValueDictionary[str, Picture] = WeakValueDictionary()
"""The pictures that some question holds, by digest, so that all surveys share their bytes."""
_REMARKS: dict[str, list[str]] = {}
"""What a model will not see of the file with each digest, where there is anything."""


class Album:
    """The pictures of one questions file. Each file is read once, and each content shrunk once."""

    def __init__(self, folder: Path, note: Callable[[str], None]) -> None:
        """Paths are relative to `folder`. `note` is told what a model will not see of a file."""
        self._folder, self._note = folder, note
        self._by_name: dict[str, Picture | str] = {}
        """Each name's picture, or the reason why it has none."""

    def pictures(self, cell: str) -> tuple[Picture, ...]:
        """Return the pictures that a cell names, or raise ValueError with a sentence for users."""
        names = list(filter(None, split_list(cell)))
        if len(names) > limits.PICTURES_IN_A_CALL:
            raise ValueError(
                f"it has {len(names):,} pictures, and the limit is {limits.PICTURES_IN_A_CALL}. "
                "Join some into one picture."
            )
        return tuple(map(self._picture, names))

    def _picture(self, name: str) -> Picture:
        if name not in self._by_name:
            try:
                self._by_name[name] = self._read(name)
            except ValueError as error:
                self._by_name[name] = str(error)
        if isinstance(found := self._by_name[name], str):
            raise ValueError(found)
        return found

    def _read(self, name: str) -> Picture:
        if _ADDRESS.match(name):
            raise ValueError(
                f"the picture {quoted(name)} is a web address, and nothing is downloaded. Save it "
                "beside the questions file, and give the file's name."
            )
        path = _locate(self._folder, name)
        check_file(path, max_bytes=limits.PICTURE_BYTES)
        content = path.read_bytes()
        digest = hashlib.sha256(content).hexdigest()[:32]
        known = _IN_USE.get(digest)
        if known is None:
            remarks: list[str] = []
            known = _shrunk(content, Picture(digest, name), remarks.append)
            if remarks:
                _REMARKS[digest] = remarks
        for remark in _REMARKS.get(digest, ()):
            self._note(f"the picture {quoted(name)} {remark}")
        picture = _IN_USE[digest] = replace(known, name=name)
        return picture


def _locate(folder: Path, name: str) -> Path:
    """Return the file that a name means on Windows or macOS, where letter case does not count.

    A name in quotation marks is what "Copy as path" gives on Windows.
    """

    def plain(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    path = folder
    try:
        for part in Path(name.strip('"').replace("\\", "/")).expanduser().parts:
            alike = []
            if not (path / part).exists() and path.is_dir():
                alike = sorted(one for one in path.iterdir() if plain(one.name) == plain(part))
            if len(alike) > 1:
                raise ValueError(
                    f"the picture {quoted(name)} could be {alike[0]} or {alike[1]}. Write its "
                    "capital letters as they are."
                )
            path = alike[0] if alike else path / part
    except (OSError, RuntimeError) as error:
        why = getattr(error, "strerror", None) or error
        raise ValueError(f"the picture {quoted(name)} cannot be found ({why}).") from None
    return path


def _shrunk(content: bytes, named: Picture, note: Callable[[str], None]) -> Picture:
    """Return `named` with the content that a model is sent. No metadata of the file is kept.

    `note` is given the rest of a sentence about the picture.
    """
    from PIL import Image, ImageOps, UnidentifiedImageError

    subject = f"the picture {quoted(named.name)}"
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(io.BytesIO(content), formats=_FORMATS) as source,
        ):
            if source.width * source.height > limits.PICTURE_PIXELS:
                raise Image.DecompressionBombError
            photo = source.format in ("JPEG", "MPO")  # A phone's further frames are previews.
            if not photo and getattr(source, "is_animated", False):
                note("has several frames or pages, and only the first is shown.")
            source.draft(None, (2 * _SIDE, 2 * _SIDE))
            ImageOps.exif_transpose(source, in_place=True)
            image = _in_srgb(_small(source), source.info.get("icc_profile"))
    except Image.DecompressionBombError:
        raise ValueError(
            f"{subject} is over the limit of {limits.PICTURE_PIXELS / 1e6:g} million pixels. "
            f"Save it smaller: a model is shown at most {_SIDE:,} pixels a side."
        ) from None
    except UnidentifiedImageError:
        raise ValueError(
            f"{subject} is not a PNG, JPEG, WebP, GIF, BMP or TIFF file, or is damaged. "
            "Save it as PNG or JPEG."
        ) from None
    except (OSError, ValueError, SyntaxError, EOFError, LookupError, TypeError, struct.error):
        raise ValueError(f"{subject} is damaged or cut short. Save it again.") from None
    flat = _on(_WHITE, image)
    if _is_pale(flat) and image.getchannel("A").getextrema()[0] != 255:
        if image.getchannel("A").getbbox() is None:
            raise ValueError(f"{subject} is wholly transparent. Save it again.")
        note("is white on a transparent background, so it is shown on grey.")
        flat = _on(_GREY, image)
    media_type, sent = _encoded(flat, photo=photo)
    return replace(named, media_type=media_type, width=flat.width, height=flat.height, content=sent)


def _small(source: "Image") -> "Image":
    """Return the picture with eight bits a channel and no side over the limit."""
    from PIL import Image

    if source.mode.startswith("I"):  # Converting would turn all but the darkest greys white.
        source = source.convert("I").point(lambda level: level / 257).convert("L")
    elif source.mode == "F":
        raise ValueError("its levels have no fixed range")
    if source.has_transparency_data:
        image = source.convert("RGBA")
    else:
        image = source.convert(source.mode if source.mode in ("CMYK", "L") else "RGB")
    image.thumbnail((_SIDE, _SIDE), Image.Resampling.LANCZOS)
    return image


def _in_srgb(image: "Image", profile: bytes | None) -> "Image":
    """Return the picture as RGBA, in the colours that a screen shows under its profile.

    A profile that cannot be used is ignored, as it is by browsers.
    """
    from PIL import ImageCms

    if profile:
        try:
            mode = "RGBA" if image.mode == "RGBA" else "RGB"
            own, srgb = ImageCms.getOpenProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
            image = ImageCms.profileToProfile(image, own, srgb, outputMode=mode) or image
        except ImageCms.PyCMSError:
            pass
    return image.convert("RGBA")


def _on(colour: tuple[int, int, int], image: "Image") -> "Image":
    """Return the picture on a background. Providers differ in what they put behind it."""
    from PIL import Image

    flat = Image.new("RGB", image.size, colour)
    flat.paste(image, mask=image)
    return flat


def _is_pale(image: "Image") -> bool:
    return not any(any(band.histogram()[:_PALE]) for band in image.split())


def _encoded(image: "Image", *, photo: bool) -> tuple[str, bytes]:
    """Return the media type and the bytes. PNG keeps small print sharp, so it is tried first."""
    choices = [("PNG", 100)] * (not photo) + [("JPEG", quality) for quality in _QUALITIES]
    for form, quality in choices:
        image.save(written := io.BytesIO(), form, quality=quality)
        if written.tell() <= _MOST_SENT:
            break
    return f"image/{form.lower()}", written.getvalue()
