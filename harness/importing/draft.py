"""Writes the study that an export suggests, and tells the user what was guessed.

The study's folder gets study.toml, the questions, the answers, the personas and review.csv, which
gives every column's role and the reason for it. The notes for the user start with whatever may make
a number wrong, and go on to what was done.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...selection.observed import fewest_questions
from ..errors import InputError
from ..notices import Notice
from ..settings.data import DecimalMark
from ..starter.first_read import BORROWS, ModelChoice
from ..starter.folder import FILES, claim_folder, write_study
from ..survey import Question, write_questions
from ..tables.files import write_table
from ..text import listed
from .advice import Advice
from .checks import Effect, RankedCheck
from .doubts import Doubt
from .imported import ImportedSurvey, could_be_numbers, read_import, respondent_ids, write_people
from .net_promoter import MAY_BE_NPS, could_be_nps
from .privacy import BASE_MAY_BE_NAMES, LIST_MAY_BE_NAMES, MAY_BE_NAMES, based_on, could_be_names
from .proposals import Proposal, Role, Wishes
from .roles import Casting

_REVIEW, _UNORDERED, _PILOT = "review.csv", "unordered.csv", "pilot.csv"
_OF_CHECKS = ("check", "about", "doubt", "effect", "to_change")
_MOST_CHECKS = 12
_ALPHAS = (0.05, 0.1, 0.2, 0.25, 0.34, 0.5)
_ANYONE = "the people who take this survey"
_NAME_A_MODEL = "put a real model in study.toml"
_TOO_FEW = (
    "Too few questions are sure to calibrate on, so the margins will be indicative: a run "
    "downloads public surveys, has the model answer those too, and borrows its errors there."
)
_NOBODY_YET = """\
# Nobody has answered these questions, so they get no estimate yet. Have about 30 people answer.
# Then add a row for each to pilot.csv and run again, or bring in their export with
# `simworth add DIR --from export.csv --pilot`.
"""


@dataclass(frozen=True, slots=True, kw_only=True)
class DraftOptions:
    """The user's choices about the sort of study to write."""

    stated: bool = False
    """Whether the model states each option's share, and plays no persona."""
    pilot: bool = False
    """Whether the respondents are a pilot of the questions to estimate, and not a past survey."""
    population: str | None = None
    model: ModelChoice | None = None
    """The model that the study is to run on, in place of the random adapter."""
    auto: bool = False
    """Whether each question will get its own measure, so that unordered ones can be asked too."""
    adviser: Callable[[Advice], list[str]] | None = None
    """A function that has a model give advice, and returns notes on how that went."""


def import_survey(
    source: Path,
    folder: Path,
    wishes: Wishes,
    options: DraftOptions,
    *,
    qsf: Path | None,
    decimal: DecimalMark,
    sheet: str | None = None,
) -> list[str]:
    """Write a study, and return notes for the user, doubts first.

    Questions with no evident order are kept in a file of their own, unless no question has scores
    or each gets its own measure.
    A questionnaire that nobody has answered gives a study of stated shares. It awaits a pilot or,
    if a model is named, borrows its margins.
    """
    found = read_import(source, wishes, qsf=qsf, decimal=decimal, sheet=sheet)
    together = options.auto or not any(map(_is_scored, found.casting.of(Role.QUESTION)))
    found = _with_further_doubts(found, wishes, options, together=together)
    files, advised = [*FILES.values(), _REVIEW, _UNORDERED, _PILOT], []
    if options.adviser and (advice := Advice(found.casting.proposals)).wanted:
        claim_folder(folder, files)  # No reply is bought for a study that cannot be written.
        account = options.adviser(advice)
        found, advised = found.with_proposals(advice.proposals), [*advice.notes(), *account]
    export, casting, checks = found.export, found.casting, found.checks
    asked, spare = _asked_and_spare(casting, options, together=together)
    if not asked:
        raise InputError(
            f"{source}: no column seems to be a question that a model can be asked. "
            "Name some with --question.",
            *export.notes,
            *_set_aside_notes(casting),
            *_left_out_notes(casting),
        )
    answered = len(export.lines) > 0
    borrows = bool(options.model) and not answered
    if not answered:
        options = replace(options, stated=True, pilot=not borrows)
    claim_folder(folder, files)
    data: dict[str, object] = {"questions": FILES["questions"]}
    data |= {} if borrows else _write_respondents(folder, found, wishes, options)
    if population := options.population or (_ANYONE if options.stated else None):
        data["population"] = population
    data |= _write_questions(folder / FILES["questions"], asked, spare)
    if spare:
        _write_questions(folder / _UNORDERED, spare, asked)
    _write_review(folder / _REVIEW, casting, checks)
    calibration = {"method": "debiased"} if borrows else _calibration(options, asked)
    model = {"adapter": "random"} | ({"answer_mode": "stated"} if options.stated else {})
    models = options.model.tables() if options.model else {"random": model}
    too_few = bool(options.model) and "humans" in data and not _can_calibrate(asked)
    if too_few:
        calibration = {"method": "debiased"}
    if options.model:
        calibration |= options.model.calibration(has_humans="humans" in data and not too_few)
    preface = "" if answered or borrows else _NOBODY_YET
    write_study(folder, data=data, models=models, preface=preface, **calibration)

    notes = [
        *_doubt_notes(casting, checks),
        *_doubts_about(population, calibration, asked),
        *_unsure_notes(asked, pilot=options.pilot or borrows),
        *advised,
        *export.notes,
    ]
    if answered:
        notes.append(f"{len(export.lines):,} respondents{', as a pilot' if options.pilot else ''}.")
    elif not borrows:
        notes.append(f"Nobody has answered yet. Estimates need about 30 people in {_PILOT}.")
    notes.append(f"Questions: {len(asked):,}, in {FILES['questions']}.")
    if unordered := sum(not _may_hold_names(proposal) for proposal in spare):
        notes.append(f"Questions with no evident order: {unordered:,}, kept in {_UNORDERED}.")
    if held := [proposal.name for proposal in spare if _may_hold_names(proposal)]:
        notes.append(f"Kept from the model in {_UNORDERED}, for possible names: {listed(held)}.")
    return [
        *notes,
        *[BORROWS] * borrows,
        *[_TOO_FEW] * too_few,
        *_base_notes(casting),
        *(_people_notes(casting) if answered else _demographic_notes(casting)),
        *_left_out_notes(casting),
        f"These are guesses. Check {folder / _REVIEW}, and the wording and scores in "
        f"{FILES['questions']}, before you {'run it' if options.model else _NAME_A_MODEL}.",
    ]


def _with_further_doubts(
    found: ImportedSurvey, wishes: Wishes, options: DraftOptions, *, together: bool
) -> ImportedSurvey:
    """Return the import with the doubts that matter only to the study that is being written.

    `together` says that unordered questions will be asked, and so their options will be sent.
    """
    proposals, wished = found.casting.proposals, wishes.of_variables(found.export)
    named = [p for p in proposals if p.variable not in wished and could_be_names(p)]
    # The same two words in many columns are a yes and a no.
    uses = Counter(frozenset(proposal.offered) for proposal in named)
    pairs = [p for p in named if len(p.offered) == 2 and uses[frozenset(p.offered)] > 2]
    sources = [proposal for proposal in named if proposal not in pairs]

    def doubts(proposal: Proposal) -> Iterator[Doubt]:
        is_coded_pair = proposal in pairs and proposal.in_order
        if proposal in named and not proposal.offered:
            yield MAY_BE_NAMES if options.adviser else LIST_MAY_BE_NAMES
        elif proposal in named and (options.adviser or not is_coded_pair):
            yield from [MAY_BE_NAMES] * (together or proposal.role is Role.QUESTION)
        if proposal.question and proposal.variable not in wished and based_on(proposal, sources):
            yield BASE_MAY_BE_NAMES
        if options.auto and could_be_nps(proposal):
            yield MAY_BE_NPS

    return found.with_proposals([proposal.doubting(*doubts(proposal)) for proposal in proposals])


def _asked_and_spare(
    casting: Casting, options: DraftOptions, *, together: bool
) -> tuple[list[Proposal], list[Proposal]]:
    """Return the proposals for questions.csv, and those for unordered.csv.

    Unsure questions are still sent in a whole questionnaire, in a pilot, or if all are unsure.
    Those that may hold names then stay behind, unless there is nothing else to ask.
    """
    asked, spare = casting.of(Role.QUESTION), casting.of(Role.UNORDERED)
    if together:
        asked, spare = asked + spare, []
    held = list(filter(_may_hold_names, asked))
    if not (options.auto or options.adviser or options.pilot):
        # In a language that is not known, every coded scale is unsure, and many are single words.
        held = [p for p in held if not (p.in_order and p.rising)] * all(map(_is_unsure, asked))
    if len(held) < len(asked):
        return [proposal for proposal in asked if proposal not in held], spare + held
    return asked, spare


def _may_hold_names(proposal: Proposal) -> bool:
    return not {MAY_BE_NAMES, BASE_MAY_BE_NAMES}.isdisjoint(proposal.doubts)


def read_qsf_questions(path: Path) -> tuple[list[Question], list[Notice]]:
    """Return the questions of a Qualtrics survey file, and notes on what was guessed or left out.

    Questions that have no scores are included. The notes are for the researcher only.
    """
    found = read_import(path, Wishes())
    casting, checks = found.casting, found.checks
    notes = [
        *_doubt_notes(casting, checks),
        *_left_out_notes(casting),
        *_demographic_notes(casting),
    ]
    questions = [proposal.question for proposal in casting.proposals if proposal.question]
    if not questions:
        raise InputError(f"{path}: it has no question that a model can be asked.", *notes)
    return questions, list(map(Notice, notes))


def _is_scored(proposal: Proposal) -> bool:
    return bool(proposal.question and proposal.question.scale)


def _is_unsure(proposal: Proposal) -> bool:
    return bool(proposal.question and proposal.question.unsure)


def _only_lists(asked: Sequence[Proposal]) -> bool:
    """Return whether all the questions are checkboxes or rankings, which give no k-hat."""
    return not any(proposal.takes_one_answer for proposal in asked)


def _calibration(options: DraftOptions, asked: Sequence[Proposal]) -> dict[str, object]:
    """Return the calibration keys in which this study must differ from the defaults."""
    asked = [proposal for proposal in asked if not _is_unsure(proposal)] or asked
    scored = sum(map(_is_scored, asked))
    alphas = [alpha for alpha in _ALPHAS if fewest_questions(alpha) <= (scored or len(asked))]
    keys: dict[str, object] = {}
    if options.stated or not scored:
        keys["parameter"] = "top" if scored else "shares"
    if options.pilot:
        keys["method"] = "pilot"
    elif alphas and (options.stated or _only_lists(asked)):
        keys |= {"method": "debiased", "alpha": alphas[0]}
    return keys


def _can_calibrate(asked: Sequence[Proposal]) -> bool:
    """Return whether enough questions are sure to calibrate on, at some `alpha`."""
    sure = [proposal for proposal in asked if not _is_unsure(proposal)]
    return (sum(map(_is_scored, sure)) or len(sure)) >= fewest_questions(_ALPHAS[-1])


def _doubts_about(
    population: str | None, calibration: Mapping[str, object], asked: Sequence[Proposal]
) -> Iterator[str]:
    """Yield a note for each setting of study.toml that the user should check."""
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
    folder: Path, found: ImportedSurvey, wishes: Wishes, options: DraftOptions
) -> dict[str, object]:
    """Write the answers and the personas, and return the [data] keys that read them.

    The file of answers also holds the attributes, so that crosstabs can use them. A pilot keeps its
    people's own ids or has none, since the track record looks for those ids in the real results.
    """
    export, casting = found.export, found.casting
    key, name = ("pilot", _PILOT) if options.pilot else ("humans", FILES["humans"])
    answers = casting.of(Role.WEIGHT, Role.QUESTION, Role.UNORDERED, Role.ATTRIBUTE)
    if options.pilot and len(export.lines):
        wished = wishes.of_variables(export)
        ids = respondent_ids([variable for variable in export.variables if variable not in wished])
        write_people(folder / name, answers, np.array(ids.cells(), object) if ids else None)
    else:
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
    """Write a questions file, and return the [data] keys that read it.

    The file has room for `others`, so that the user can move their rows into it.
    """
    return write_questions(
        path,
        [proposal.question for proposal in proposals if proposal.question],
        review=[proposal.reason for proposal in proposals],
        to_fill_in=True,
        room_for=[proposal.question for proposal in others if proposal.question],
    )


def _write_review(path: Path, casting: Casting, checks: Sequence[RankedCheck]) -> None:
    """Write review.csv, which has a row for each column of the export and for each doubt about all.

    The rows that have a check come first, in its order, and the others follow in the file's. A
    column that has several checks has a line for each in its cells.
    """
    lines: dict[Proposal | Doubt, list[tuple[str, ...]]] = defaultdict(list)
    for rank, check in enumerate(checks, start=1):
        about_the_file = [(check.doubt, check.doubt, Effect())]
        for subject, doubt, effect in check.columns or about_the_file:
            lines[subject].append((str(rank), doubt.stake, str(doubt), effect.text, doubt.advice))
    lines |= {p: [("",) * len(_OF_CHECKS)] for p in casting.proposals if p not in lines}
    rows = []
    for subject, found in lines.items():
        cells = ["\n".join(parts) for parts in zip(*found, strict=True)]
        if isinstance(subject, Doubt):
            rows.append(["", "the whole file", "", subject.cause, "", *cells, ""])
        else:
            role = [subject.role.value, subject.name, subject.reason, subject.variable.text]
            rows += (
                [column, *role, *cells, subject.model_said] for column in subject.variable.sources
            )
    write_table(path, ("column", "role", "name", "why", "text", *_OF_CHECKS, "model"), rows)


def _doubt_notes(casting: Casting, checks: Sequence[RankedCheck]) -> Iterator[str]:
    yield from map(str, checks[:_MOST_CHECKS])
    if more := len(checks[_MOST_CHECKS:]):
        yield f"Check review.csv for {more:,} more, which matter less."
    yield from _set_aside_notes(casting)


def _unsure_notes(asked: Sequence[Proposal], *, pilot: bool) -> Iterator[str]:
    if unsure := sum(map(_is_unsure, asked)):
        fate = "its estimate carries a note" if pilot else "it stays out of the calibration"
        yield (
            f"Unsure questions: {unsure:,} of {len(asked):,}. Until you check one and clear its "
            f"`unsure` cell in {FILES['questions']}, {fate}."
        )


def _set_aside_notes(casting: Casting) -> Iterator[str]:
    for why, names in _grouped((p.reason, p) for p in casting.of(Role.SET_ASIDE)):
        yield f"Set aside {listed(names, most=12)}: {why}."


def _left_out_notes(casting: Casting) -> Iterator[str]:
    reasons = (
        ("a recoding of another column" if p.reason.startswith("a recoding") else p.reason, p)
        for p in casting.of(Role.LEFT_OUT)
    )
    return (f"Left out {listed(names, most=4)}: {why}." for why, names in _grouped(reasons))


def _people_notes(casting: Casting) -> Iterator[str]:
    attributes, weight = casting.of(Role.ATTRIBUTE), casting.of(Role.WEIGHT)
    described = listed((p.name for p in attributes), most=20) or "none. Name some with --attribute"
    yield f"Persona attributes: {described}."
    blank = np.all([~p.variable.holds(p.shown) for p in attributes], axis=0)
    if attributes and not (weight or casting.of(Role.BASE)) and blank.any():
        yield f"{blank.sum():,} respondent(s) have none of those, and so give no persona."
    yield f"Weight: {listed(p.variable.name for p in weight) or 'none'}."


def _demographic_notes(casting: Casting) -> Iterator[str]:
    if names := listed(p.variable.name for p in casting.of(Role.ATTRIBUTE)):
        yield f"Left out {names}: they describe the respondent, as a persona does."


def _base_notes(casting: Casting) -> Iterator[str]:
    if names := [p.name for p in casting.proposals if p.question and p.question.asked_of]:
        yield f"Asked only of some: {listed(names)}. See their asked_of."


def _grouped(pairs: Iterable[tuple[str, Proposal]]) -> list[tuple[str, list[str]]]:
    """Return each reason with the names of its variables, the most common reason first."""
    groups = defaultdict(list)
    for reason, proposal in pairs:
        groups[reason].append(proposal.variable.name)
    return sorted(groups.items(), key=lambda group: -len(group[1]))
