"""Writes the study that an export suggests, and the list of guesses to review."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..settings.data import DecimalMark
from ..starter.folder import FILES, claim_folder, write_study
from ..survey import write_questions, write_table
from ..survey.answers import Options
from ..tables import limits
from ..tables.encodings import check_file
from ..tables.findings import listed
from .proposal import ATTRIBUTE, LEFT_OUT, QUESTION, UNORDERED, WEIGHT, Proposal, Wishes, propose
from .statistical import read_statistical, statistical_format
from .tabular import read_tabular
from .variables import Export

_REVIEW, _UNORDERED = "review.csv", "unordered.csv"
_ROWS_AT_ONCE = 2000


def import_survey(
    source: Path, folder: Path, wishes: Wishes, *, qsf: Path | None, decimal: DecimalMark
) -> list[str]:
    """Write a study on the random adapter. Returns notes for the user."""
    export = _read(source, qsf, decimal)
    proposals = propose(export, wishes)
    scored, unordered, attributes, weight = (
        [proposal for proposal in proposals if proposal.role == role]
        for role in (QUESTION, UNORDERED, ATTRIBUTE, WEIGHT)
    )
    if not (scored or unordered):
        raise InputError(
            f"{source}: no column seems to be a question. Name some with --question.",
            *_left_out(proposals),
        )
    claim_folder(folder, [*FILES.values(), _REVIEW, _UNORDERED])
    data: dict[str, object] = {name: FILES[name] for name in ("questions", "humans")}
    _write_questions(folder / FILES["questions"], scored or unordered)
    if scored and unordered:
        _write_questions(folder / _UNORDERED, unordered)
    _write_people(folder / FILES["humans"], [*weight, *scored, *unordered], export.lines)
    if attributes:
        _write_people(folder / FILES["personas"], [*attributes, *weight], None)
        data["personas"] = FILES["personas"]
    if weight:
        data["weight"] = weight[0].name
    if any(map(_could_be_numbers, (*scored, *unordered))):
        data["answers"] = "labels"
    write_table(
        folder / _REVIEW,
        ("column", "role", "name", "why", "text"),
        ((p.variable.name, p.role, p.name, p.reason, p.variable.text) for p in proposals),
    )
    models = {"random": {"adapter": "random"}}
    write_study(folder, data=data, models=models, parameter="mean" if scored else "shares")

    notes = [*export.notes, f"{len(export.lines):,} respondents."]
    notes.append(f"Questions: {len(scored or unordered):,}, in {FILES['questions']}.")
    if scored and unordered:
        notes.append(f"Questions with no evident order: {len(unordered):,}, kept in {_UNORDERED}.")
    described = listed((p.name for p in attributes), most=20) or "none. Name some with --attribute"
    notes.append(f"Persona attributes: {described}.")
    if attributes and not weight and (blank := _without_any(attributes)):
        notes.append(f"{blank:,} respondent(s) have none of those, and so give no persona.")
    notes.append(f"Weight: {listed(p.variable.name for p in weight) or 'none'}.")
    return [
        *notes,
        *_left_out(proposals),
        f"These are guesses. Check {folder / _REVIEW}, and the wording and scores in "
        f"{FILES['questions']}, before you put a real model in study.toml.",
    ]


def _read(path: Path, qsf: Path | None, decimal: DecimalMark) -> Export:
    check_file(path, max_bytes=limits.FILE_BYTES)
    if path.suffix.lower() == ".qsf":
        raise InputError(
            f"{path}: a QSF holds no answers. Give the CSV to --from, and it to --qsf."
        )
    if form := statistical_format(path):
        if qsf:
            raise InputError(f"{path} has its own labels. Remove --qsf.")
        return read_statistical(path, form)
    return read_tabular(path, qsf=qsf, decimal=decimal)


def _left_out(proposals: Sequence[Proposal]) -> list[str]:
    groups: dict[str, list[str]] = {}
    for proposal in proposals:
        if proposal.role == LEFT_OUT:
            recoded = proposal.reason.startswith("a recoding")
            reason = "a recoding of another column" if recoded else proposal.reason
            groups.setdefault(reason, []).append(proposal.variable.name)
    sizes = Counter({reason: len(names) for reason, names in groups.items()})
    return [f"Left out {listed(groups[why], most=4)}: {why}." for why, _ in sizes.most_common()]


def _without_any(columns: Sequence[Proposal]) -> int:
    filled = (np.isin(p.variable.words, list(p.shown))[p.variable.codes] for p in columns)
    return int(np.count_nonzero(sum(filled) == 0))


def _write_questions(path: Path, proposals: Sequence[Proposal]) -> None:
    questions = [proposal.question for proposal in proposals if proposal.question]
    write_questions(path, questions, review=[proposal.reason for proposal in proposals])


def _write_people(path: Path, columns: Sequence[Proposal], ids: NDArray[np.integer] | None) -> None:
    tables = [
        np.array([p.shown.get(word, "") for word in p.variable.words], object) for p in columns
    ]

    def rows() -> Iterator[tuple[str, ...]]:
        for start in range(0, len(columns[0].variable.codes), _ROWS_AT_ONCE):
            part = slice(start, start + _ROWS_AT_ONCE)
            cells = [
                t[p.variable.codes[part]].tolist() for t, p in zip(tables, columns, strict=True)
            ]
            yield from zip(*([] if ids is None else [ids[part].tolist()]), *cells, strict=True)

    write_table(path, ["respondent_id"] * (ids is not None) + [p.name for p in columns], rows())


def _could_be_numbers(proposal: Proposal) -> bool:
    """Whether the reader could not tell that the labels written are not options' numbers."""
    try:
        if proposal.question and proposal.question.options:
            Options(proposal.question.options).settle(proposal.shown.values(), "auto")
    except ValueError:
        return True
    return False
