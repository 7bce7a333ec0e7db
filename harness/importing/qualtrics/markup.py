"""Qualtrics' HTML as plain text, with a mark for each thing that text cannot hold."""

import html
import re

_MEDIA = re.compile(r"<(img|video|audio|iframe|embed|object|svg|canvas)\b([^<>]*)>", re.IGNORECASE)
_DESCRIPTION = re.compile(r"""\b(?:alt|title)=(?:"([^"]*)"|'([^']*)')""", re.IGNORECASE)
_FILE_NAME = re.compile(r"\.\w{3,4}$|_|\bscreen ?shot\b|\d{4}", re.IGNORECASE)
_LOST = re.compile(r"\[(Picture|Video or sound|Text from a script)\]")
_EMPTY_PLACE = re.compile(r"<(div|span|p|td)\b[^<>]*\bid=[^<>]*>(\s|&nbsp;)*</\1>", re.IGNORECASE)
_WRITES = re.compile(r"\.(inner(HTML|Text)|textContent)\b|\.(html|text|append|update)\(")
_DESCRIBED = "[Picture: "


def plain(markup: str) -> str:
    shown = re.sub(r"(?is)<(style|script)\b.*?</\1>|<!--.*?-->", "", markup)
    shown = _MEDIA.sub(_mark, shown)
    lines = re.sub(r"(?i)<(br|/p|/div|/li|/tr|/h\d)\b[^<>]*>", "\n", shown)
    lines = re.sub(r"(?i)</t[dh]>\s*(?=<t[dh]\b)", "; ", lines)
    text = html.unescape(re.sub(r"</?[a-zA-Z!][^<>]*>", "", lines))
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.splitlines())))


def picture(description: str) -> str:
    """Qualtrics describes a picture by its file's name, unless someone has written more."""
    described = len(description.split()) > 3 and not _FILE_NAME.search(description)
    return f" {_DESCRIBED}{description}] " if described else " [Picture] "


def with_scripted_text(markup: str, script: str) -> str:
    """With a mark in each empty place that the question's JavaScript may fill."""
    return _EMPTY_PLACE.sub(" [Text from a script] ", markup) if _WRITES.search(script) else markup


def _mark(tag: re.Match[str]) -> str:
    if tag[1].lower() not in ("img", "svg", "canvas"):
        return " [Video or sound] "
    found = _DESCRIPTION.search(tag[2])
    return picture("".join(found.groups("")) if found else "")


def lost_media(text: str) -> str | None:
    """What the plain text stands in for, such as "a picture"."""
    return f"a {match[1].lower()}" if (match := _LOST.search(text)) else None


def has_described_picture(text: str) -> bool:
    return _DESCRIBED in text
