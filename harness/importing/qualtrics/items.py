"""Reads the questions of a QSF as items, and their HTML as plain text.

An item is the part of a question that gets one answer from a respondent. A multiple choice question
is one item, and a grid has one for each row. Items keep their wording as HTML, called markup,
because piped text is filled in later.
"""

import html
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..list_questions import CheckboxVariable, RankingVariable
from ..missing_codes import apart_codes
from ..variables import Level, Variable

_MEDIA = re.compile(r"<(img|video|audio|iframe|embed|object|svg|canvas)\b([^<>]*)>", re.IGNORECASE)
_DESCRIPTION = re.compile(r"""\b(?:alt|title)=(?:"([^"]*)"|'([^']*)')""", re.IGNORECASE)
_FILE_NAME = re.compile(r"\.\w{3,4}$|_|\bscreen ?shot\b|\d{4}", re.IGNORECASE)
_LOST = re.compile(r"\[(Picture|Video or sound|Text from a script)\]")
_EMPTY_PLACE = re.compile(r"<(div|span|p|td)\b[^<>]*\bid=[^<>]*>(\s|&nbsp;)*</\1>", re.IGNORECASE)
_WRITES = re.compile(r"\.(inner(HTML|Text)|textContent)\b|\.(html|text|append|update)\(")
_DESCRIBED = "[Picture: "
QsfNode = dict[str, Any]
"""An object in the JSON of a QSF."""
_SEVERAL = ("MAVR", "MAHR", "MACOL", "MSB", "MultipleAnswer")
_ONE = ("SAVR", "SAHR", "SACOL", "DL", "SB", "NPS", "SingleAnswer", "Bipolar", "DND")


def plain(markup: str) -> str:
    """Return HTML as plain text, with a mark such as "[Picture]" for what text cannot hold."""
    shown = re.sub(r"(?is)<(style|script)\b.*?</\1>|<!--.*?-->", "", markup)
    shown = _MEDIA.sub(_mark, shown)
    lines = re.sub(r"(?i)<(br|/p|/div|/li|/tr|/h\d)\b[^<>]*>", "\n", shown)
    lines = re.sub(r"(?i)</t[dh]>\s*(?=<t[dh]\b)", "; ", lines)
    text = html.unescape(re.sub(r"</?[a-zA-Z!][^<>]*>", "", lines))
    return "\n".join(filter(None, (" ".join(line.split()) for line in text.splitlines())))


def picture(description: str) -> str:
    """Return the mark for a picture, which includes its description if that says anything.

    Qualtrics uses the name of the picture's file as its description, unless someone wrote one.
    """
    described = len(description.split()) > 3 and not _FILE_NAME.search(description)
    return f" {_DESCRIBED}{description}] " if described else " [Picture] "


def _with_scripted_text(markup: str, script: str) -> str:
    """Return the markup with a mark in each empty element that the question's script may fill."""
    return _EMPTY_PLACE.sub(" [Text from a script] ", markup) if _WRITES.search(script) else markup


def _mark(tag: re.Match[str]) -> str:
    if tag[1].lower() not in ("img", "svg", "canvas"):
        return " [Video or sound] "
    found = _DESCRIPTION.search(tag[2])
    return picture("".join(found.groups("")) if found else "")


def lost_media(text: str) -> str | None:
    """Return what the first mark in plain text stands for, such as "a picture", if it has one."""
    return f"a {match[1].lower()}" if (match := _LOST.search(text)) else None


def has_described_picture(text: str) -> bool:
    return _DESCRIBED in text


class QsfChoice(NamedTuple):
    """One option of an item."""

    key: str
    """Its id within the question, by which logic and import ids refer to it."""
    markup: str
    code: str
    """The cell that stands for it in an export of numbers."""
    label: str
    """The cell that stands for it in an export of text."""
    counts: bool = True
    """Whether it is a real answer. It is not if the QSF excludes it or gives it a code apart."""


@dataclass(frozen=True, slots=True)
class QsfItem:
    """The part of a QSF question that gets one answer from each respondent."""

    question: str
    """The id of the QSF question, such as QID7."""
    key: str
    """The import id of its column, such as QID7_2."""
    tag: str
    """The export tag, which is the name of its column."""
    markup: str
    choices: tuple[QsfChoice, ...] = ()
    variable_type: type[Variable] = Variable
    """The class of variable that holds its answers."""
    bounds: tuple[float, float] | None = None
    row: str = ""
    """The wording of its own row, if it is part of a grid."""
    logic: QsfNode | None = None
    """The display logic of its row."""
    grid: str = ""
    """The export tag of the grid or the set of sliders that it is a row of."""
    level: Level = Level.UNKNOWN
    """What the QSF shows about the order of its choices."""
    measure: str = ""
    unusable: str | None = None
    no_question: str | None = None
    incomplete: str | None = None

    @property
    def picks_one(self) -> bool:
        """Whether the respondent answers it by picking exactly one of its choices."""
        return bool(self.choices) and self.variable_type is Variable


def mapping(value: Any) -> QsfNode:
    """Return a table of the QSF as a dict with strings for keys.

    Qualtrics writes a table whose keys count from 0 as a list, and an empty table as false.
    """
    pairs = enumerate(value) if isinstance(value, list) else (value or {}).items()
    return {str(key): entry for key, entry in pairs}


def wording(question: QsfNode) -> str:
    """Return the markup of a question, with marks for its graphic and for text from its script."""
    text = _with_scripted_text(question.get("QuestionText") or "", question.get("QuestionJS") or "")
    if question.get("Graphics") or question.get("Selector") == "GRB":
        return f"{text}<br>{picture(question.get('GraphicsDescription') or '')}"
    return text


def read_items(question: QsfNode) -> Iterator[QsfItem]:
    """Yield the items of a question. A text that only informs (type DB) has none.

    A type of question that cannot be imported gives an item that is marked unusable.
    """
    key, kind = question["QuestionID"], question["QuestionType"]
    whole = QsfItem(key, key, _tag(question.get("DataExportTag")) or key, wording(question))
    selectors = {question.get("Selector"), question.get("SubSelector")}
    if kind == "MC" and selectors & {*_ONE, *_SEVERAL}:
        yield _multiple_choice(whole, question)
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
        level = Level.SCALE if "Bipolar" in selectors else Level.UNKNOWN
        yield from _rows(replace(_with_choices(whole, question, "Answer"), level=level), question)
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


def _multiple_choice(whole: QsfItem, question: QsfNode) -> QsfItem:
    """Return the item of a multiple choice question, with what its settings show it to be."""
    item = _with_ends(_with_choices(whole, question, "Choice"), question)
    if not item.picks_one:
        return item
    if len(item.choices) == 1 and not item.incomplete:
        return replace(item, no_question="it offers only one answer, as a consent form does")
    if _demands_a_choice(question):
        return replace(item, no_question="its validation accepts only a given answer")
    if question.get("Selector") == "NPS":
        return replace(item, level=Level.SCALE, measure="nps")
    if len(item.choices) > 2 and (_is_shuffled(question) or _has_a_right_answer(question)):
        return replace(item, level=Level.UNORDERED)
    flipped = mapping(question.get("Randomization")).get("Type") == "ScaleReversal"
    return replace(item, level=Level.SCALE if flipped else Level.UNKNOWN)


def _demands_a_choice(question: QsfNode) -> bool:
    """Return whether a question's validation lets nobody go on without one particular choice."""
    settings = mapping(mapping(question.get("Validation")).get("Settings"))
    logic = mapping(mapping(settings.get("CustomValidation")).get("Logic"))
    groups = (mapping(group) for key, group in logic.items() if key.isdigit())
    tests = [test for group in groups for key, test in group.items() if key.isdigit()]
    return (
        settings.get("Type") == "CustomValidation"
        and [test.get("Operator") for test in tests] == ["Selected"]
        and f"//{question['QuestionID']}/" in str(tests[0].get("ChoiceLocator"))
    )


def _is_shuffled(question: QsfNode) -> bool:
    """Return whether respondents saw the choices in a random order, which a scale never is."""
    settings = mapping(question.get("Randomization"))
    if settings.get("Type") == "Advanced":
        return len(mapping(settings.get("Advanced")).get("RandomizeAll") or ()) > 2
    return settings.get("Type") in ("All", "SubSet")


def _has_a_right_answer(question: QsfNode) -> bool:
    """Return whether the survey's scoring gives points for exactly one choice, as in a quiz."""
    grades = (mapping(row.get("Grades")) for row in mapping(question.get("GradingData")).values())
    return sum(any(str(g) not in ("", "0") for g in each.values()) for each in grades) == 1


def _entries(question: QsfNode, kind: str) -> dict[str, QsfNode]:
    """Return a question's choices or answers by key, in the order in which they are shown.

    `kind` is "Choice" or "Answer". A grid's choices are its rows, and its answers are its options.
    """
    entries = mapping(question.get(f"{kind}s"))
    order = [key for key in map(str, question.get(f"{kind}Order") or ()) if key in entries]
    return {key: entries[key] for key in (*order, *entries)}


def _display(entry: QsfNode) -> str:
    text = str(entry.get("Display", ""))
    return f"{text}{picture('')}" if entry.get("Image") else text


def _from_to(ends: Iterable[str]) -> str:
    return f"(From {' to '.join(ends)})"


def _with_ends(item: QsfItem, question: QsfNode) -> QsfItem:
    """Return the item with the labels above its slider or row of numbers added to its wording."""
    labels = mapping(question.get("Labels") or question.get("ColumnLabels")).values()
    ends = [_display(label) for label in labels if plain(_display(label))]
    return replace(item, markup=f"{item.markup}<br>{_from_to(ends)}") if ends[1:] else item


def _rows(whole: QsfItem, question: QsfNode) -> Iterator[QsfItem]:
    """Yield an item for each row of a grid or a set of sliders."""
    tags = mapping(question.get("ChoiceDataExportTags"))
    rows = _entries(question, "Choice")
    for key, row in rows.items():
        text = _display(row)
        if question.get("Selector") == "Bipolar" and text.count(":") == 1:
            text = _from_to(text.split(":"))
        own = replace(
            whole,
            key=f"{whole.key}_{key}",
            tag=_tag(tags.get(key)) or f"{whole.tag}_{key}",
            markup=f"{whole.markup}<br>{text}",
            row=_display(row),
            logic=row.get("DisplayLogic"),
            grid=whole.tag if len(rows) > 1 else "",
        )
        yield _with_ends(own, question)
    if question.get("DynamicChoices"):
        yield replace(whole, unusable="its rows are carried forward from an earlier answer")


def _with_choices(whole: QsfItem, question: QsfNode, kind: str) -> QsfItem:
    """Return the item with the question's options. `kind` is as in `_entries`."""
    entries = _entries(question, kind)
    recoded, named = mapping(question.get("RecodeValues")), mapping(question.get("VariableNaming"))
    unanalysed = {key for key, on in mapping(question.get("AnalyzeChoices")).items() if on == "No"}
    codes = {key: str(recoded.get(key, key)).strip() for key in entries}
    texts = {key: plain(_display(entry)) for key, entry in entries.items()}
    # Only codes that the author set carry meaning. Keys record the order in which choices were
    # added.
    chosen = {int(c): texts[k] for k, c in codes.items() if c.lstrip("-").isdecimal() and recoded}
    # A checkbox has no scale for a code to stand apart from.
    several = {question.get("Selector"), question.get("SubSelector")} & {*_SEVERAL}
    apart = set() if several else {str(code) for code in apart_codes(chosen)}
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
    return replace(
        whole,
        choices=choices,
        variable_type=CheckboxVariable if several else Variable,
        incomplete="its options depend on an earlier answer" if carried else None,
    )


def _validated_range(question: QsfNode) -> tuple[float, float] | None:
    """Return the range that a text box accepts, if it accepts only numbers in a range."""
    settings = mapping(mapping(question.get("Validation")).get("Settings"))
    number = mapping(settings.get("ValidNumber"))
    return _range(number.get("Min"), number.get("Max"))


def _range(low: Any, high: Any) -> tuple[float, float] | None:
    try:
        return (float(low), float(high)) if float(low) < float(high) < 1e100 else None
    except (TypeError, ValueError):
        return None


def _tag(value: object) -> str:
    """Return an export tag without the spaces around it, which an export's header loses too."""
    return str(value or "").strip()
