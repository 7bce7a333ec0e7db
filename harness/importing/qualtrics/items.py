"""x"""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..list_questions import CheckboxVariable, RankingVariable
from ..missing_codes import apart_codes
from ..variables import Variable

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


QsfNode = dict[str, Any]

_SEVERAL = ("MAVR", "MAHR", "MACOL", "MSB", "MultipleAnswer")
_ONE = ("SAVR", "SAHR", "SACOL", "DL", "SB", "NPS", "SingleAnswer", "Bipolar", "DND")


class QsfChoice(NamedTuple):
    key: str
    markup: str
    code: str
    """What an export of numbers holds."""
    label: str
    """What an export of text holds."""
    counts: bool = True


@dataclass(frozen=True, slots=True)
class QsfItem:
    question: str
    """The id of the QSF question, such as QID7."""
    key: str
    """The import id of its column, such as QID7_2."""
    tag: str
    """The name of its column."""
    markup: str
    choices: tuple[QsfChoice, ...] = ()
    variable_type: type[Variable] = Variable
    bounds: tuple[float, float] | None = None
    row: str = ""
    """Its own part of a grid's wording."""
    logic: QsfNode | None = None
    """The display logic of its row."""
    unusable: str | None = None
    incomplete: str | None = None

    @property
    def picks_one(self) -> bool:
        return bool(self.choices) and self.variable_type is Variable


def mapping(value: Any) -> QsfNode:
    """Qualtrics writes a table whose keys count from 0 as a list, and an empty one as false."""
    pairs = enumerate(value) if isinstance(value, list) else (value or {}).items()
    return {str(key): entry for key, entry in pairs}


def wording(question: QsfNode) -> str:
    text = with_scripted_text(question.get("QuestionText") or "", question.get("QuestionJS") or "")
    if question.get("Graphics") or question.get("Selector") == "GRB":
        return f"{text}<br>{picture(question.get('GraphicsDescription') or '')}"
    return text


def read_items(question: QsfNode) -> Iterator[QsfItem]:
    key, kind = question["QuestionID"], question["QuestionType"]
    whole = QsfItem(key, key, question.get("DataExportTag") or key, wording(question))
    selectors = {question.get("Selector"), question.get("SubSelector")}
    if kind == "MC" and selectors & {*_ONE, *_SEVERAL}:
        yield _with_ends(_with_choices(whole, question, "Choice"), question)
    elif kind == "RO":
        yield replace(_with_choices(whole, question, "Choice"), variable_type=RankingVariable)
    elif kind == "TE" and (bounds := _validated_range(question)):
        yield replace(whole, key=f"{key}_TEXT", bounds=bounds)
    elif kind == "TE":
        yield replace(whole, key=f"{key}_TEXT", unusable="free text")
    elif kind == "Slider":
        settings = mapping(question.get("Configuration"))
        low, high = settings.get("CSSliderMin"), settings.get("CSSliderMax")
        if question.get("Selector") == "STAR":
            low, high = 0, settings.get("StarCount", high)
        yield from _rows(replace(whole, bounds=_range(low, high)), question)
    elif kind == "Matrix" and selectors & {*_ONE, *_SEVERAL} and "Profile" not in selectors:
        yield from _rows(_with_choices(whole, question, "Answer"), question)
    elif kind == "SBS":
        for number, column in mapping(question.get("AdditionalQuestions")).items():
            own = {
                "QuestionType": "Matrix",
                "DataExportTag": f"{whole.tag}#{number}",
                "Choices": question.get("Choices"),
                "ChoiceOrder": question.get("ChoiceOrder"),
                **column,
                "QuestionID": f"{key}#{number}",
                "QuestionText": f"{whole.markup}<br>{column.get('QuestionText') or ''}",
            }
            yield from (replace(item, question=key) for item in read_items(own))
    elif kind != "DB":
        yield replace(whole, unusable=f"a kind of question that has no single answer ({kind})")


def _entries(question: QsfNode, kind: str) -> dict[str, QsfNode]:
    entries = mapping(question.get(f"{kind}s"))
    order = [key for key in map(str, question.get(f"{kind}Order") or ()) if key in entries]
    return {key: entries[key] for key in (*order, *entries)}


def _display(entry: QsfNode) -> str:
    text = str(entry.get("Display", ""))
    return f"{text}{picture('')}" if entry.get("Image") else text


def _from_to(ends: Iterable[str]) -> str:
    return f"(From {' to '.join(ends)})"


def _with_ends(item: QsfItem, question: QsfNode) -> QsfItem:
    """With the words that stand above a slider, or above a row of numbers."""
    labels = mapping(question.get("Labels") or question.get("ColumnLabels")).values()
    ends = [_display(label) for label in labels if plain(_display(label))]
    return replace(item, markup=f"{item.markup}<br>{_from_to(ends)}") if ends[1:] else item


def _rows(whole: QsfItem, question: QsfNode) -> Iterator[QsfItem]:
    tags = mapping(question.get("ChoiceDataExportTags"))
    for key, row in _entries(question, "Choice").items():
        text = _display(row)
        if question.get("Selector") == "Bipolar" and text.count(":") == 1:
            text = _from_to(text.split(":"))
        own = replace(
            whole,
            key=f"{whole.key}_{key}",
            tag=tags.get(key) or f"{whole.tag}_{key}",
            markup=f"{whole.markup}<br>{text}",
            row=_display(row),
            logic=row.get("DisplayLogic"),
        )
        yield _with_ends(own, question)
    if question.get("DynamicChoices"):
        yield replace(whole, unusable="its rows are carried forward from an earlier answer")


def _with_choices(whole: QsfItem, question: QsfNode, kind: str) -> QsfItem:
    entries = _entries(question, kind)
    recoded, named = mapping(question.get("RecodeValues")), mapping(question.get("VariableNaming"))
    unanalysed = {key for key, on in mapping(question.get("AnalyzeChoices")).items() if on == "No"}
    codes = {key: str(recoded.get(key, key)).strip() for key in entries}
    texts = {key: plain(_display(entry)) for key, entry in entries.items()}
    # Only a code that someone chose says anything: the keys just count the edits.
    chosen = {int(c): texts[k] for k, c in codes.items() if c.lstrip("-").isdecimal() and recoded}
    apart = {str(code) for code in apart_codes(chosen)}
    choices = tuple(
        QsfChoice(
            key,
            _display(entry) if texts[key] else str(place),
            codes[key],
            plain(str(named.get(key) or "")) or texts[key] or codes[key],
            counts=not (key in unanalysed or (codes[key] in apart and codes[key] != key)),
        )
        for place, (key, entry) in enumerate(entries.items(), start=1)
    )
    carried = question.get(f"Dynamic{kind}s") or any(
        e.get("DisplayLogic") for e in entries.values()
    )
    several = {question.get("Selector"), question.get("SubSelector")} & {*_SEVERAL}
    return replace(
        whole,
        choices=choices,
        variable_type=CheckboxVariable if several else Variable,
        incomplete="its options depend on an earlier answer" if carried else None,
    )


def _validated_range(question: QsfNode) -> tuple[float, float] | None:
    settings = mapping(mapping(question.get("Validation")).get("Settings"))
    number = mapping(settings.get("ValidNumber"))
    return _range(number.get("Min"), number.get("Max"))


def _range(low: Any, high: Any) -> tuple[float, float] | None:
    try:
        return (float(low), float(high)) if float(low) < float(high) < 1e100 else None
    except (TypeError, ValueError):
        return None
