"""A Qualtrics export, described by its further header rows and its survey file."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...tables.cells import fold, name_key
from ..variables import Export, Rows, Variable, reached
from .facts import Facts
from .flow import Arm, Flow
from .item_answers import holds_codes, read_answers
from .item_columns import Column, match_items, read_header
from .items import Item
from .logic import About, Fact
from .piping import header_as_markup
from .qsf import read_flow
from .versions import versions

_NOT_A_RESPONDENT = re.compile(r"1|2|8|9|12|17|.*(preview|test|spam).*", re.IGNORECASE)
_OF_A_QUESTION = re.compile(r"(?:\d+_)?(QID\d+)(?:\D.*)?")


def describe_qualtrics(
    export: Export, subheaders: Sequence[Sequence[str]], qsf: Path | None
) -> Export:
    """By default, a QSF is looked for beside the export, under the same name."""
    if qsf is None and (beside := export.path.with_suffix(".qsf")).is_file():
        qsf = beside
    export = only_respondents(export)
    flow = read_flow(qsf) if qsf else Flow([])
    columns = match_items(read_header(export.variables, subheaders), flow)
    if qsf and not any(column.item for column in columns):
        raise InputError(f"{qsf}: none of its questions is a column of {export.path}.")
    parts: dict[str, list[Column]] = defaultdict(list)
    for column in columns:
        if column.item:
            parts[column.item.key].append(column)
    coded = holds_codes(columns)
    answers = {key: read_answers(flow.items[key], own, coded=coded) for key, own in parts.items()}
    facts = Facts(flow, answers, dict(_recorded(columns, flow)), len(export.lines))
    others = [_without_item(column, flow) for column in columns]
    reach = reached([c.variable if c.item else v for c, v in zip(columns, others, strict=True)])
    variables: list[Variable] = []
    for column, other, rows in zip(columns, others, reach, strict=True):
        if column.item and column is parts[column.item.key][0]:
            variables += versions(column.item, answers[column.item.key], facts, rows)
        elif not column.item and "[Field-" in other.text:
            variables += versions(
                Item("", "", "", header_as_markup(other.text)), other, facts, rows
            )
        elif not column.item:
            variables.append(other)
    note = "There is no QSF. With one (--qsf), questions get their options, context and logic."
    note = f"Took the wording, options and logic from {qsf}." if qsf else note
    return replace(export, variables=variables, notes=[*export.notes, note])


def _without_item(column: Column, flow: Flow) -> Variable:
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


def _recorded(columns: Sequence[Column], flow: Flow) -> Iterator[tuple[Fact, list[str]]]:
    piped = " ".join(column.variable.text for column in columns)
    for variable, _, _, item in columns:
        if not item and (flow.items or f"[Field-{variable.name}]" in piped):
            cells = ["" if cell in variable.missing else cell for cell in variable.cells()]
            yield Fact(About.FIELD, variable.name), cells
    for fact, arm in flow.arms.items():
        rivals = (a for a in flow.arms.values() if a.randomiser == arm.randomiser and a is not arm)
        own = arm.questions.difference(*(rival.questions for rival in rivals))
        if signs := list(_signs_of(arm, own, columns)):
            yield fact, ["1" if row else "" for row in np.any(signs, axis=0).tolist()]


def _signs_of(arm: Arm, own: set[str], columns: Sequence[Column]) -> Iterator[Rows]:
    """Who has the arm in their viewing order, or answered something that only it asks."""
    names = set(map(_squeezed, arm.names)) - {""}
    for variable, import_id, choice, item in columns:
        order = re.fullmatch(r"(.+?)_DO(?:_(.+))?", variable.name)
        if order and arm.randomiser in (order[1], import_id.removesuffix("_DO")):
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


def only_respondents(export: Export) -> Export:
    """Without previews, tests and spam."""
    status = next((v for v in export.variables if name_key(v.name) == "status"), None)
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
    return Export(export.path, variables, export.lines[real], [*export.notes, note])
