"""A Qualtrics survey file: the wording and choices behind each column of an export."""

import html
import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...tables import limits
from ...tables.cells import name_key
from ...tables.encodings import open_text

_ONE_CHOICE = ("SAVR", "SAHR", "SACOL", "DL", "SB", "NPS")


@dataclass(frozen=True, slots=True)
class Item:
    text: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    """From each exported code to its label, in the order shown."""
    bounds: tuple[float, float] | None = None
    unusable: str | None = None


def read_qsf(path: Path) -> dict[str, Item]:
    """By the name key of a column's import id or name. ``qid7_*`` is any other column of QID7."""
    with open_text(path, max_bytes=limits.QSF_BYTES) as stream:
        try:
            elements = json.load(stream)["SurveyElements"]
            return {
                name_key(name): item
                for element in elements
                if element["Element"] == "SQ"
                for name, item in _columns(element["Payload"])
            }
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise InputError(
                f"{path}: this is not a Qualtrics survey file ({error!r}). Export it again."
            ) from None


def _columns(question: dict[str, Any]) -> Iterator[tuple[str, Item]]:
    key, tag = question["QuestionID"], question.get("DataExportTag") or ""
    text, kind = _plain(question.get("QuestionText") or ""), question["QuestionType"]
    rows, tags = _entries(question, "Choice"), _mapping(question.get("ChoiceDataExportTags"))
    other = "free text, or part of another question"
    if kind == "MC" and question.get("Selector") in _ONE_CHOICE:
        yield from ((name, Item(text, _recoded(question, rows))) for name in (key, tag))
    elif kind == "TE" and (bounds := _validated_range(question)):
        yield from ((name, Item(text, bounds=bounds)) for name in (f"{key}_TEXT", tag))
    elif kind == "Slider" or (kind == "Matrix" and question.get("SubSelector") == "SingleAnswer"):
        limits_ = question.get("Configuration", {})
        bounds = _range(limits_.get("CSSliderMin"), limits_.get("CSSliderMax"))
        answers = _recoded(question, _entries(question, "Answer")) if kind == "Matrix" else {}
        for row, statement in rows.items():
            item = Item(f"{text}\n{statement}".strip(), answers, None if answers else bounds)
            yield f"{key}_{row}", item
            if tags.get(row):
                yield tags[row], item
    else:
        other = {"MC": "it allows several choices", "TE": "free text"}.get(
            kind, f"a kind of question that has no single answer ({kind})"
        )
        yield from ((name, Item(unusable=other)) for name in (key, tag))
    yield f"{key}_*", Item(unusable=other)


def _mapping(value: Any) -> dict[str, Any]:
    """Qualtrics writes a table whose keys count from 0 as a list, and an empty one as false."""
    pairs = enumerate(value) if isinstance(value, list) else (value or {}).items()
    return {str(key): entry for key, entry in pairs}


def _entries(question: dict[str, Any], kind: str) -> dict[str, str]:
    entries = _mapping(question.get(f"{kind}s"))
    order = [key for key in map(str, question.get(f"{kind}Order") or ()) if key in entries]
    return {key: _plain(str(entries[key].get("Display", ""))) for key in (*order, *entries)}


def _recoded(question: dict[str, Any], choices: dict[str, str]) -> dict[str, str]:
    """Choices that were given one code cannot be told apart, and become one."""
    codes, merged = _mapping(question.get("RecodeValues")), dict[str, str]()
    for key, label in choices.items():
        code = str(codes.get(key, key))
        merged[code] = f"{merged[code]} / {label}" if code in merged else label or code
    return merged


def _validated_range(question: dict[str, Any]) -> tuple[float, float] | None:
    settings = _mapping(_mapping(question.get("Validation")).get("Settings"))
    number = _mapping(settings.get("ValidNumber"))
    return _range(number.get("Min"), number.get("Max"))


def _range(low: Any, high: Any) -> tuple[float, float] | None:
    try:
        return (float(low), float(high)) if float(low) < float(high) < 1e100 else None
    except (TypeError, ValueError):
        return None


def _plain(markup: str) -> str:
    shown = re.sub(r"(?is)<(style|script)\b.*?</\1>", "", markup)
    lines = re.sub(r"(?i)<(br|/p|/div|/li)\b[^<>]*>", "\n", shown)
    text = html.unescape(re.sub(r"</?[a-zA-Z!][^<>]*>", "", lines))
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.splitlines())))
