"""Writes the study that an export suggests, and the list of guesses to review."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...selection.observed import fewest_questions
from ..errors import InputError
from ..settings.data import DecimalMark
from ..starter.folder import FILES, claim_folder, write_study
from ..survey import write_questions
from ..tables.files import write_table
from . import review
from .exports import read_export
from .people_files import could_be_numbers, write_people
from .proposal import Proposal, Role, Wishes
from .roles import Casting, cast
from .variables import Export

_REVIEW, _UNORDERED, _PILOT = "review.csv", "unordered.csv", "pilot.csv"
_ALPHAS = (0.05, 0.1, 0.2, 0.25, 0.34, 0.5)
_ANYONE = "the people who take this survey"
_NOBODY_YET = """\
# Nobody has answered these questions, so they get no estimate yet. Have about 30 people answer.
# Then add a row for each to pilot.csv and run again, or import their export with
# `simworth init DIR --from export.csv --qsf THIS.qsf --pilot --stated`.
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class Design:
    """What kind of study to write."""

    stated: bool = False
    """Whether the model states each option's share, and plays no persona."""
    pilot: bool = False
    """Whether the respondents are a pilot of the questions to estimate, and no past survey."""
    population: str | None = None


def import_survey(
    source: Path,
    folder: Path,
    wishes: Wishes,
    design: Design,
    *,
    qsf: Path | None,
    decimal: DecimalMark,
) -> list[str]:
    """Write a study on the random adapter. Returns notes for the user, the doubts first."""
    export = read_export(source, wishes, qsf=qsf, decimal=decimal)
    casting = cast(export, wishes)
    asked, spare = casting.of(Role.QUESTION), casting.of(Role.UNORDERED)
    if not any(map(_is_scored, asked)):
        asked, spare = asked + spare, []
    if not asked:
        raise InputError(
            f"{source}: no column seems to be a question that a model can be asked. "
            "Name some with --question.",
            *review.set_aside(casting),
            *review.left_out(casting),
        )
    answered = len(export.lines) > 0
    if not answered:
        design = replace(design, stated=True, pilot=True)
    claim_folder(folder, [*FILES.values(), _REVIEW, _UNORDERED, _PILOT])
    data = {"questions": FILES["questions"], **_write_respondents(folder, export, casting, design)}
    if population := design.population or (_ANYONE if design.stated else None):
        data["population"] = population
    data |= _write_questions(folder / FILES["questions"], asked, spare)
    if spare:
        _write_questions(folder / _UNORDERED, spare, asked)
    _write_review(folder / _REVIEW, casting)
    calibration = _calibration(design, asked)
    model = {"adapter": "random"} | ({"answer_mode": "stated"} if design.stated else {})
    preface = "" if answered else _NOBODY_YET
    write_study(folder, data=data, models={"random": model}, preface=preface, **calibration)

    notes = [
        *review.doubts(casting),
        *_doubts_about(population, calibration, asked),
        *export.notes,
    ]
    if answered:
        notes.append(f"{len(export.lines):,} respondents{', as a pilot' if design.pilot else ''}.")
    else:
        notes.append(f"Nobody has answered yet. Estimates need about 30 people in {_PILOT}.")
    notes.append(f"Questions: {len(asked):,}, in {FILES['questions']}.")
    if spare:
        notes.append(f"Questions with no evident order: {len(spare):,}, kept in {_UNORDERED}.")
    return [
        *notes,
        *review.bases(casting),
        *(review.people(casting) if answered else review.demographics(casting)),
        *review.left_out(casting),
        f"These are guesses. Check {folder / _REVIEW}, and the wording and scores in "
        f"{FILES['questions']}, before you put a real model in study.toml.",
    ]


def _is_scored(proposal: Proposal) -> bool:
    return bool(proposal.question and proposal.question.scale)


def _only_lists(asked: Sequence[Proposal]) -> bool:
    """Checkboxes and rankings give no k-hat."""
    return not any(proposal.question and proposal.question.single for proposal in asked)


def _calibration(design: Design, asked: Sequence[Proposal]) -> dict[str, object]:
    """The keys that differ from a plain study's."""
    scored = sum(map(_is_scored, asked))
    alphas = [alpha for alpha in _ALPHAS if fewest_questions(alpha) <= (scored or len(asked))]
    keys: dict[str, object] = {}
    if design.stated or not scored:
        keys["parameter"] = "top" if scored else "shares"
    if design.pilot:
        keys["method"] = "pilot"
    elif alphas and (design.stated or _only_lists(asked)):
        keys |= {"method": "debiased", "alpha": alphas[0]}
    return keys


def _doubts_about(
    population: str | None, calibration: Mapping[str, object], asked: Sequence[Proposal]
) -> Iterator[str]:
    if population == _ANYONE:
        yield "Check `population` in study.toml: the model must be told who is surveyed."
    if (alpha := calibration.get("alpha", _ALPHAS[0])) != _ALPHAS[0]:
        yield (
            f"Check `alpha` in study.toml: with so few questions it is {alpha}, the share of "
            f"intervals that may miss. {_ALPHAS[0]} takes {fewest_questions(_ALPHAS[0])} questions."
        )
    if "method" not in calibration and _only_lists(asked):
        yield "Check: one checkbox or ranking cannot calibrate a model. Import it with --pilot."


def _write_respondents(
    folder: Path, export: Export, casting: Casting, design: Design
) -> dict[str, object]:
    """Returns the [data] keys that read them. The answers keep the attributes, for crosstabs."""
    key, name = ("pilot", _PILOT) if design.pilot else ("humans", FILES["humans"])
    answers = casting.of(Role.WEIGHT, Role.QUESTION, Role.UNORDERED, Role.ATTRIBUTE)
    write_people(folder / name, answers, export.lines)
    data: dict[str, object] = {key: name}
    if not len(export.lines):
        return data
    if casting.of(Role.ATTRIBUTE, Role.BASE):
        write_people(folder / FILES["personas"], casting.of(Role.ATTRIBUTE, Role.BASE, Role.WEIGHT))
        data["personas"] = FILES["personas"]
    if "personas" in data and casting.of(Role.BASE, Role.WEIGHT):
        data["attributes"] = [proposal.name for proposal in casting.of(Role.ATTRIBUTE)]
    if weight := casting.of(Role.WEIGHT):
        data["weight"] = weight[0].name
    if any(map(could_be_numbers, answers)):
        data["answers"] = "labels"
    return data


def _write_questions(
    path: Path, proposals: Sequence[Proposal], others: Sequence[Proposal]
) -> dict[str, str]:
    return write_questions(
        path,
        [proposal.question for proposal in proposals if proposal.question],
        review=[proposal.reason for proposal in proposals],
        room_for=[proposal.question for proposal in others if proposal.question],
    )


def _write_review(path: Path, casting: Casting) -> None:
    rows = (
        (column, p.role.value, p.name, p.reason, p.variable.text)
        for p in casting.proposals
        for column in p.variable.sources
    )
    write_table(path, ("column", "role", "name", "why", "text"), rows)
