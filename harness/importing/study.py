"""Writes the study that an export suggests, and the list of guesses to review."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ...selection.observed import fewest_questions
from ..errors import InputError
from ..settings.data import DecimalMark
from ..starter.folder import FILES, claim_folder, write_study
from ..survey import write_questions
from ..tables.writing import write_table
from . import summary
from .exports import read_export
from .people_files import could_be_numbers, write_people
from .proposal import Proposal, Role, Wishes
from .roles import Casting, cast
from .variables import Export

_REVIEW, _UNORDERED, _PILOT = "review.csv", "unordered.csv", "pilot.csv"
_ALPHA = 0.05
_ANYONE = "the people who took this survey"
_NOBODY_YET = """\
# Nobody has answered these questions, and a margin of error needs some human answers. Add one of:
# - A pilot: have about 30 people answer, and write pilot = "pilot.csv" under [data]. Or import
#   their export with `simworth init DIR --from export.csv --qsf THIS.qsf --pilot`.
# - Past answers: add earlier questions to questions.csv, and humans = "humans.csv" under [data].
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
    scored = any(map(_is_scored, asked))
    if not scored:
        asked, spare = asked + spare, []
    if not asked:
        raise InputError(
            f"{source}: no column seems to be a question. Name some with --question.",
            *summary.set_aside(casting),
            *summary.left_out(casting),
        )
    answered = len(export.lines) > 0
    claim_folder(folder, [*FILES.values(), _REVIEW, _UNORDERED, _PILOT])
    data: dict[str, object] = {"questions": FILES["questions"]}
    if answered:
        data |= _write_respondents(folder, export, casting, design)
    if population := design.population or (_ANYONE if design.stated else None):
        data["population"] = population
    data |= _write_questions(folder / FILES["questions"], asked)
    if spare:
        _write_questions(folder / _UNORDERED, spare)
    _write_review(folder / _REVIEW, casting)
    stated = {"answer_mode": "stated"} if design.stated else {}
    has_past = answered and not design.pilot
    write_study(
        folder,
        data=data,
        models={"random": {"adapter": "random", **stated}},
        parameter="mean" if scored else "shares",
        debiased=design.stated
        and has_past
        and sum(map(_is_scored, asked)) >= fewest_questions(_ALPHA),
        preface="" if answered else _NOBODY_YET,
    )

    notes = [*summary.doubts(casting), *export.notes]
    if population == _ANYONE:
        notes.insert(0, "Check: the model must be told who was surveyed. Give --population.")
    if answered:
        notes.append(f"{len(export.lines):,} respondents{', as a pilot' if design.pilot else ''}.")
    notes.append(f"Questions: {len(asked):,}, in {FILES['questions']}.")
    if spare:
        notes.append(f"Questions with no evident order: {len(spare):,}, kept in {_UNORDERED}.")
    return [
        *notes,
        *summary.bases(casting),
        *(summary.people(casting) if answered else summary.demographics(casting)),
        *summary.left_out(casting),
        f"These are guesses. Check {folder / _REVIEW}, and the wording and scores in "
        f"{FILES['questions']}, before you put a real model in study.toml.",
    ]


def _is_scored(proposal: Proposal) -> bool:
    return bool(proposal.question and proposal.question.scale)


def _write_respondents(
    folder: Path, export: Export, casting: Casting, design: Design
) -> dict[str, object]:
    """Returns the [data] keys that read them. The answers keep the attributes, for crosstabs."""
    key, name = ("pilot", _PILOT) if design.pilot else ("humans", FILES["humans"])
    answers = casting.of(Role.WEIGHT, Role.QUESTION, Role.UNORDERED, Role.ATTRIBUTE)
    write_people(folder / name, answers, export.lines)
    data: dict[str, object] = {key: name}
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


def _write_questions(path: Path, proposals: Sequence[Proposal]) -> dict[str, str]:
    questions = [proposal.question for proposal in proposals if proposal.question]
    return write_questions(path, questions, review=[proposal.reason for proposal in proposals])


def _write_review(path: Path, casting: Casting) -> None:
    rows = (
        (column, p.role.value, p.name, p.reason, p.variable.text)
        for p in casting.proposals
        for column in p.variable.sources
    )
    write_table(path, ("column", "role", "name", "why", "text"), rows)
