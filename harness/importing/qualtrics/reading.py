"""Reads a QSF by itself, or joins it with the columns of a Qualtrics export.

An export has further header rows, with each column's wording and import id. Each column is matched
with an item of the QSF, and the columns of an item are read into one variable, which `versions`
then splits by wording. Without a QSF, the header rows give what they can.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...notices import Notice
from ...tables import limits
from ...tables.cells import fold, name_key
from ...tables.files import open_text
from ...text import listed
from ..column_clues import without_selected_choice
from ..doubts import Doubt, Stake
from ..list_questions import CheckboxVariable, ListVariable
from ..variables import Export, RowMask, Variable, cell_key, reached
from .arms import ItemVersion, with_concepts
from .flow import Arm, Flow
from .items import QsfItem, plain
from .logic import Fact, FactSource, header_as_markup
from .screening import screened
from .versions import KnownFacts, versions

_MALFORMED = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError)
_IMPORT_ID = re.compile(r"""ImportId["']\s*:\s*["']([^"']+)""")
_CHOICE_ID = re.compile(r"""choiceId["']\s*:\s*["']([^"']+)""")
_METADATA = {
    "startdate",
    "enddate",
    "status",
    "ipaddress",
    "progress",
    "duration_(in_seconds)",
    "finished",
    "recordeddate",
    "responseid",
    "responseset",
    "externalreference",
    "distributionchannel",
    "userlanguage",
}
_ORDER_OR_TIMING = re.compile(r"(^|_)do(_|$)|_(first|last)_click$|_page_submit$|_click_count$")
_SEEN_BUT_UNANSWERED = "-99"
_NOT_A_RESPONDENT = re.compile(r"1|2|8|9|12|17|.*(preview|test|spam).*", re.IGNORECASE)
"""This matches the codes and words in the Status column for a preview, a test or spam."""
_OF_A_QUESTION = re.compile(r"(?:\d+_)?(QID\d+)(?:\D.*)?")


def is_qsf(path: Path) -> bool:
    return path.suffix.lower() == ".qsf"


def _read_flow(path: Path) -> tuple[Flow, list[Notice]]:
    """Return a QSF's flow, and any note on its encoding. Raise InputError if it is not a QSF."""
    notes: list[Notice] = []
    with open_text(path, max_bytes=limits.QSF_BYTES, notes=notes) as stream:
        try:
            return Flow(json.load(stream)["SurveyElements"]), notes
        except _MALFORMED as error:
            raise InputError(
                f"{path}: this is not a Qualtrics survey file ({error}). Export it again."
            ) from None


def read_questionnaire(path: Path) -> Export:
    """Return the questions that a QSF's flow reaches, as an export with no respondents."""
    flow, notes = _read_flow(path)
    answers = {key: screened(item, _unanswered(item), flow) for key, item in flow.items.items()}
    facts = KnownFacts(flow, answers, {}, 0)
    variables = [
        version
        for key, item in flow.items.items()
        if key in flow.showings
        for version in versions(item, answers[key], facts, np.zeros(0, bool))
    ]
    return Export(path, with_concepts(variables), np.zeros(0, np.intp), notes)


def _unanswered(item: QsfItem) -> Variable:
    """Return an item as a variable that has no rows."""
    labels: Mapping[str, str] = {plain(c.markup): plain(c.markup) for c in item.choices}
    return item.variable_type(
        name=item.tag,
        text=plain(item.markup),
        labels=labels,
        off_scale=frozenset(plain(choice.markup) for choice in item.choices if not choice.counts),
        bounds=item.bounds,
        as_asked=True,
        grid=item.grid,
        level=item.level,
        measure=item.measure,
        unusable=item.unusable,
        no_question=item.no_question,
        incomplete=item.incomplete,
    )


class QualtricsColumn(NamedTuple):
    """A column of an export, with what its header rows and the QSF say about it."""

    variable: Variable
    import_id: str
    choice: str
    """The one option that it holds, if its item has a column for each option. This is the header's
    choice id until the column is matched with an item, and then the option's key."""
    item: QsfItem | None = None


def _read_header(
    variables: Sequence[Variable], subheaders: Sequence[Sequence[str]]
) -> list[QualtricsColumn]:
    """Return the columns with the wording and the ids that the further header rows give.

    Qualtrics' own records, display orders and timings are marked unusable.
    """
    columns = []
    for position, variable in enumerate(variables):
        cells = [row[position] for row in subheaders if position < len(row)]
        wording = next((cell for cell in cells if not _IMPORT_ID.search(cell)), "")
        import_id, choice = (p.search(" ".join(cells)) for p in (_IMPORT_ID, _CHOICE_ID))
        name, unusable = name_key(variable.name), variable.unusable
        if name in _METADATA and not (import_id and _OF_A_QUESTION.fullmatch(import_id[1])):
            unusable = "Qualtrics' own record of the response"
        elif _ORDER_OR_TIMING.search(name) and not (import_id and _is_plain_id(import_id[1])):
            unusable = "display order or timing"
        text = without_selected_choice(wording) or variable.text
        described = replace(variable, text=text, unusable=unusable)
        columns.append(
            QualtricsColumn(
                described, import_id[1] if import_id else "", choice[1] if choice else ""
            )
        )
    return columns


def _is_plain_id(import_id: str) -> bool:
    return bool(re.fullmatch(r"(\d+_)?QID\d+(_\d+)?", import_id))


def _match_items(columns: Sequence[QualtricsColumn], flow: Flow) -> list[QualtricsColumn]:
    """Return the columns, each with the item that it belongs to, if there is one.

    A column is matched by its import id. One that has none is matched by its export tag, and by its
    wording if several items share the tag.
    """
    by_key: dict[str, list[tuple[QsfItem, str]]] = defaultdict(list)
    by_tag: dict[str, list[tuple[QsfItem, str]]] = defaultdict(list)
    for item in flow.items.values():
        by_key[name_key(item.key)].append((item, ""))
        by_tag[name_key(item.tag)].append((item, ""))
        for choice in () if item.picks_one else item.choices:
            by_key[name_key(f"{item.key}_{choice.key}")].append((item, choice.key))
            for suffix in {choice.key, choice.code}:
                by_tag[name_key(f"{item.tag}_{suffix}")].append((item, choice.key))
    rows: dict[str, list[tuple[QsfItem, str]]] = defaultdict(list)
    for tag, found in by_tag.items():
        rows[tag.rpartition("_")[0]] += found
    matched, taken = [], set[tuple[str, str]]()
    for column in columns:
        name = name_key(column.variable.name)
        if column.import_id:
            found = by_key.get(name_key(column.import_id), [])
        else:
            # Rows may be numbered by their place and not by their key, so the wording decides.
            stem, _, number = name.rpartition("_")
            alike = rows[stem] if stem and number.isdigit() else []
            named = [pair for pair in alike if _is_worded_for(column.variable.text, *pair)]
            found = named or by_tag.get(name, [])
            found = [(item, key) for item, key in found if (item.key, key) not in taken]
        if found and not column.variable.unusable:
            item, key = max(found, key=lambda pair: _likeness(column.variable.text, pair[0]))
            taken.add((item.key, key))
            if column.choice:
                key = _key_of_choice(column, item)
            column = column._replace(item=item, choice=key)
        matched.append(column)
    return matched


def _key_of_choice(column: QualtricsColumn, item: QsfItem) -> str:
    """Return the key of the option that a column's choice id stands for.

    Qualtrics writes the option's recoded value there, and other writers may give its key. The
    recoded value is tried first, and the column's wording decides if the id could be either.
    """
    keys = [choice.key for choice in item.choices if choice.code == column.choice]
    keys += (choice.key for choice in item.choices if choice.key == column.choice)
    worded = (key for key in keys if _is_worded_for(column.variable.text, item, key))
    return next(worded, keys[0] if keys else column.choice)


def _is_worded_for(text: str, item: QsfItem, key: str) -> bool:
    """Return whether a column's wording ends with the item's row, or with its choice `key`."""
    chosen = (choice.markup for choice in item.choices if choice.key == key)
    last = plain(next(chosen, item.row)).rpartition("\n")[2]
    return fold(text).endswith(fold(f" - {last}"))


def _likeness(text: str, item: QsfItem) -> float:
    return SequenceMatcher(None, fold(text)[:300], fold(plain(item.markup))[:300]).ratio()


def _holds_codes(columns: Sequence[QualtricsColumn]) -> bool:
    """Return whether the export holds the codes of the options, and not their text.

    An export holds only one of the two, so the majority of its columns decides.
    """
    leaning = 0
    for variable, _, choice, item in columns:
        if item and not choice:
            cells = {cell_key(word) for word in variable.words} - {"", _SEEN_BUT_UNANSWERED}
            pieces = {piece for cell in cells for piece in cell.split(",")}
            leaning += pieces <= {c.code for c in item.choices}
            leaning -= cells <= {fold(c.label) for c in item.choices}
    return leaning >= 0


def _read_answers(item: QsfItem, columns: Sequence[QualtricsColumn], *, coded: bool) -> Variable:
    """Return an item's answers as one variable. `coded` is the result of `_holds_codes`."""
    first = columns[0].variable
    labels = _labels(item, coded=coded)
    whole = replace(
        _unanswered(item),
        name=item.tag if columns[0].choice else first.name,
        columns=tuple(column.variable.name for column in columns),
        number=first.number,
        words=first.words,
        codes=first.codes,
        missing=first.missing | ({_SEEN_BUT_UNANSWERED} - labels.keys()),
    )
    whole = replace(whole, text=whole.text or first.text)
    if not (isinstance(whole, ListVariable) and item.choices):
        return replace(whole, labels=labels | _also_by_text(item, first, labels))
    if not columns[0].choice:
        return whole.read_joined(labels, skipped=_SEEN_BUT_UNANSWERED)
    options = {choice.key: plain(choice.markup) for choice in item.choices}
    by_key = {column.choice: column.variable for column in columns}
    parts = {label: by_key[key] for key, label in options.items() if key in by_key}
    if absent := [label for key, label in options.items() if key not in by_key]:
        if not isinstance(whole, CheckboxVariable) or len(parts) < max(len(by_key), 2):
            return replace(whole, unusable="the export lacks a column for one of its options")
        doubt = Doubt(
            Stake.COUNTING,
            "an option of the QSF has no column in the export, so it is taken as not offered",
            detail=listed(absent),
            remedy="If it was offered, export the answers again",
        )
        whole = whole.doubting(doubt)
    return whole.read_columns(parts, skipped=_SEEN_BUT_UNANSWERED)


def _labels(item: QsfItem, *, coded: bool) -> dict[str, str]:
    """Return the label for each cell that the export can hold for an item.

    Choices that are exported as the same cell cannot be told apart, so they become one option.
    """
    merged: dict[str, str] = {}
    for choice in item.choices:
        cell, label = choice.code if coded else choice.label, plain(choice.markup)
        merged[cell] = f"{merged[cell]} / {label}" if merged.get(cell, label) != label else label
    return merged


def _also_by_text(item: QsfItem, column: Variable, labels: dict[str, str]) -> dict[str, str]:
    """Return labels for any further cells that hold a choice's wording.

    Some exports write the wording even where the QSF gives the choice another name for export.
    """
    cells = set(map(cell_key, column.counts())) - set(map(cell_key, labels))
    texts = (plain(choice.markup) for choice in item.choices)
    return {text: text for text in texts if fold(text) in cells}


def describe_qualtrics(
    export: Export, subheaders: Sequence[Sequence[str]], qsf: Path | None
) -> Export:
    """Return the export with the wording, options and logic from its header rows and its QSF.

    If `qsf` is None, a QSF is looked for beside the export, under the same name.
    """
    if qsf is None and (beside := export.path.with_suffix(".qsf")).is_file():
        qsf = beside
    header = zip(export.variables, _read_header(export.variables, subheaders), strict=True)
    asked = [variable for variable, column in header if _is_plain_id(column.import_id)]
    export = only_respondents(export, questions=asked)
    flow, notes = _read_flow(qsf) if qsf else (Flow([]), [])
    columns = _match_items(_read_header(export.variables, subheaders), flow)
    if qsf and not any(column.item for column in columns):
        raise InputError(f"{qsf}: none of its questions is a column of {export.path}.")
    parts: dict[str, list[QualtricsColumn]] = defaultdict(list)
    for column in columns:
        if column.item:
            parts[column.item.key].append(column)
    coded = _holds_codes(columns)
    answers = {
        key: screened(flow.items[key], _read_answers(flow.items[key], own, coded=coded), flow)
        for key, own in parts.items()
    }
    facts = KnownFacts(flow, answers, dict(_recorded(columns, flow)), len(export.lines))
    others = [_without_item(column, flow) for column in columns]
    reach = reached([c.variable if c.item else v for c, v in zip(columns, others, strict=True)])
    variables: list[ItemVersion] = []
    for column, other, rows in zip(columns, others, reach, strict=True):
        if column.item and column is parts[column.item.key][0]:
            variables += versions(column.item, answers[column.item.key], facts, rows)
        elif not column.item and "[Field-" in other.text:
            variables += versions(
                QsfItem("", "", "", header_as_markup(other.text)), other, facts, rows
            )
        elif not column.item:
            variables.append(ItemVersion(other))
    note = "There is no QSF. With one (--qsf), questions get their options, context and logic."
    note = f"Took the wording, options and logic from {qsf}." if qsf else note
    return replace(export, variables=with_concepts(variables), notes=[*export.notes, *notes, note])


def _without_item(column: QualtricsColumn, flow: Flow) -> Variable:
    """Return the variable of a column that matches no item, marked with what it seems to be."""
    variable, question = column.variable, _OF_A_QUESTION.fullmatch(column.import_id)
    if variable.unusable:
        return variable
    if question and (own := [i for i in flow.items.values() if i.question == question[1]]):
        reason = next((item.unusable for item in own if item.unusable), None)
        return replace(variable, unusable=reason or "free text, or part of another question")
    if name_key(variable.name).endswith("_text"):
        return replace(variable, unusable="free text")
    named_by_itself = column.import_id == variable.name == variable.text and not question
    if named_by_itself or variable.name in flow.fields or (flow.items and not question):
        return replace(
            variable, no_question="embedded data, or otherwise no question of the survey"
        )
    return replace(variable, missing=variable.missing | {"-99"})


def _recorded(columns: Sequence[QualtricsColumn], flow: Flow) -> Iterator[tuple[Fact, list[str]]]:
    """Yield each field and arm that the export records, with every respondent's value of it."""
    piped = " ".join(column.variable.text for column in columns)
    for variable, _, _, item in columns:
        if not item and (flow.items or f"[Field-{variable.name}]" in piped):
            cells = ["" if cell in variable.missing else cell for cell in variable.cells()]
            yield Fact(FactSource.FIELD, variable.name), cells
    for fact, arm in flow.arms.items():
        own_randomiser = (
            a for a in flow.arms.values() if a.place.randomiser == arm.place.randomiser
        )
        rivals = (other for other in own_randomiser if other is not arm)
        own = arm.questions.difference(*(rival.questions for rival in rivals))
        if signs := list(_signs_of(arm, own, columns)):
            yield fact, ["1" if row else "" for row in np.any(signs, axis=0).tolist()]


def _signs_of(arm: Arm, own: set[str], columns: Sequence[QualtricsColumn]) -> Iterator[RowMask]:
    """Yield the respondents who are shown to have been in an arm, once for each column that tells.

    They have the arm in their viewing order, or they answered one of the questions in `own`, which
    no other arm of its randomiser asks.
    """
    names = set(map(_squeezed, arm.names)) - {""}
    for variable, import_id, choice, item in columns:
        order = re.fullmatch(r"(.+?)_DO(?:_(.+))?", variable.name)
        if order and arm.place.randomiser in (order[1], import_id.removesuffix("_DO")):
            if part := choice or order[2]:
                if names & {_squeezed(part), _squeezed(order[2] or "")}:
                    yield variable.filled()
            else:
                lists = {cell: set(map(_squeezed, cell.split("|"))) for cell in variable.words}
                if shown := [cell for cell, found in lists.items() if names & found]:
                    yield variable.holds(shown)
        question = _OF_A_QUESTION.fullmatch(item.question if item else import_id)
        if question and question[1] in own:
            yield variable.filled()


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def only_respondents(export: Export, questions: Sequence[Variable] = ()) -> Export:
    """Return the export without its previews, tests and spam, and with a note if it had any.

    None of the `questions` is taken for Qualtrics' own Status column, whatever its tag.
    """
    named = (v for v in export.variables if name_key(v.name) == "status")
    status = next((variable for variable in named if variable not in questions), None)
    if status is None:
        return export
    real = ~status.holds(filter(_NOT_A_RESPONDENT.fullmatch, status.words))
    if real.all():
        return export
    if not real.any():
        raise InputError(f"{export.path}: every response is a preview, a test or spam.")
    note = (
        f"Left out {np.count_nonzero(~real):,} response(s) whose Status is preview, test or spam, "
        f"the first on line {export.lines[~real][0]}."
    )
    variables = [replace(variable, codes=variable.codes[real]) for variable in export.variables]
    return replace(
        export, variables=variables, lines=export.lines[real], notes=[*export.notes, note]
    )
