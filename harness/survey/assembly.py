"""The steps that read the questions, the past answers and the pilot into one `Survey`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from ..notices import Notice
from ..settings.data import DataSettings
from ..tables.cells import name_key
from ..tables.table import Findings, NoRows
from ..text import listed, quoted
from .groups import Split
from .humans import HumansFile, HumansReader, RespondentRows, StackedRespondents
from .interviews import Interviews, interview_items
from .questions import check_leave_out, gather_questions
from .raking import Margins, rake, read_margins
from .survey import Fieldwork, Group, HumanAnswers, Question, Sample, Survey
from .tallies import note_small_groups, split_files, tally_everyone, tally_groups

_FEWEST_IN_A_GROUP = 10
_FEWEST_IN_A_PILOT = 2
_FEWEST_IN_A_PILOT_GROUP = 5


def read_survey(settings: DataSettings) -> Survey:
    """Return the survey, or raise InputError with the problems of all its files."""
    return assemble(settings)[0]


def assemble(
    settings: DataSettings, *, alone: bool = True, borrows: bool = False
) -> tuple[Survey, Interviews | None]:
    """Return the survey, and the personas' interviews if the settings ask for any.

    The questions that an interview shows are not part of the survey. Unless it is `alone` in its
    study, it need not have a question to calibrate on. Nor need it if the study `borrows` margins,
    and if it then has only unsure past questions, they become its targets.
    """
    findings = Findings()
    known, faulty = gather_questions(settings.questions, settings, findings)
    if not known:
        findings.raise_problems()
    if not faulty and settings.insists_on("leave_out"):
        check_leave_out(known, settings, findings)
    items = _interview(known, settings, findings)
    questions = tuple(question for question in known if question not in items)
    margins = read_margins(settings.margins, settings, findings.notes) if settings.margins else {}
    _check_keys(settings, known, margins, findings)
    if not (settings.humans or settings.pilot):
        if items:
            findings.add("[data] interview needs people's answers. Add `humans` or `pilot`.")
        findings.raise_problems()
        notes = tuple(findings.notes)
        survey = Survey(questions, Sample({}), notes, population=settings.population)
        return survey.without_unsure(), None

    shown = settings.attributes if items and not settings.personas else None
    bases = (name for q in questions for name, values in q.asked_of if items and values)
    named = [*settings.by, *margins, *(item.id for item in items), *(shown or ()), *bases]
    reader = HumansReader(known, settings, findings, faulty, named)
    paths = filter(None, (settings.humans, settings.results, settings.pilot))
    try:
        tallied = [_read(reader, path, questions, margins) for path in paths]
    except NoRows:
        if settings.humans or items:
            raise
        return _awaiting_pilot(questions, settings, findings), None
    findings.raise_problems()
    files = [file for file, _ in tallied]
    _check_weighted(files, settings)

    groups, splits = split_files(files, settings)
    samples = [
        _sample(file, answers, groups, own, settings)
        for (file, answers), own in zip(tallied, splits, strict=True)
    ]
    unanswered = [q.id for q in questions if all(q.id not in one.answers for one in samples)]
    if settings.pilot and unanswered:
        files[-1].table.note(f"the pilot has no result for {listed(unanswered)}.")
    survey = Survey(
        questions,
        _past(samples, settings),
        tuple(findings.notes),
        pilot=samples[-1] if settings.pilot else None,
        groups=tuple(g for g in groups if any(g in sample.groups for sample in samples)),
        population=settings.population,
        fieldworks=tuple(samples[:2]) if settings.results else (),
    )
    if alone and survey.humans and not settings.pilot and all(q.unsure for q in survey.calibration):
        if not borrows:
            raise InputError(
                f"{settings.questions}: every question that humans answered has a doubt in its "
                "`unsure` cell, which leaves none to calibrate on. Check them, and clear those "
                "cells."
            )
        if not survey.targets:  # Leaving them out would leave nothing to ask.
            survey = replace(survey, past=survey.past.without(set(survey.humans)))
    return survey.without_unsure(), Interviews.find(files, items, settings) if items else None


def _past(samples: Sequence[Sample], settings: DataSettings) -> Sample:
    """Return the real answers, of which `results` may hold those that `humans` lacks."""
    if not settings.results:
        return samples[0] if settings.humans else Sample({})
    first, later = samples[:2]
    if both := [name for name in later.answers if name in first.answers]:
        raise InputError(
            f"{settings.results}: {settings.humans} also answers {listed(both)}. Keep each "
            "question's answers in one file."
        )
    groups = {g: {**first.of(g), **later.of(g)} for g in {**first.groups, **later.groups}}
    people = first.respondents and later.respondents
    stacked = people and first.respondents and StackedRespondents(first.respondents, people)
    return Sample({**first.answers, **later.answers}, groups, stacked)


def _awaiting_pilot(
    questions: tuple[Question, ...], settings: DataSettings, findings: Findings
) -> Survey:
    """Return a survey with an empty pilot, so that the model can be asked before people answer."""
    findings.raise_problems()
    note = f"{settings.pilot}: nobody has answered yet, so there is no estimate. Add their rows."
    notes = (*findings.notes, Notice(note))
    return Survey(questions, Sample({}), notes, pilot=Sample({}), population=settings.population)


def _interview(
    questions: Sequence[Question], settings: DataSettings, findings: Findings
) -> list[Question]:
    """Return the items that the interview shows, and note those that it cannot show."""
    items, dropped = interview_items(settings.interview, questions)
    place = settings.questions
    if dropped:
        clash = (
            f"{place}: the interview cannot hold {listed(dropped)}, since the survey asks other "
            f"items of the same grid ({listed(dict.fromkeys(dropped.values()))})."
        )
        if not items:
            raise findings.error(f"{clash} Name whole grids in [data] interview.")
        findings.notes.append(Notice(f"{clash} They are left out of it."))
    if taken := [item.id for item in items if item.text]:
        findings.notes.append(
            Notice(
                f"{place}: these are shown in the interview, so are neither asked nor used to "
                f"calibrate: {listed(taken)}."
            )
        )
        if len(taken) == len(questions):
            raise findings.error(f"{place}: [data] interview names every question. Leave some.")
    return items


def _read(
    reader: HumansReader, path: Path, questions: Sequence[Question], margins: Margins
) -> tuple[HumansFile, dict[str, HumanAnswers]]:
    """Return a file of human answers, raked if it is the pilot, and everyone's answers in it."""
    settings, problems = reader.settings, reader.findings.problems
    file, pilot = reader.read(path), path == settings.pilot
    if pilot and margins and not problems:
        _rake_pilot(file, margins, settings)
    fewest = _FEWEST_IN_A_PILOT if pilot else settings.min_humans
    answers = tally_everyone(file, questions, fewest=fewest, pilot=pilot)
    only_interviews = settings.interview and settings.pilot and not pilot
    if not (answers or problems or only_interviews):
        amount = f"{fewest} answers" if pilot else "any answer"
        file.table.problem(file.table.header_line, f"no question has {amount} below this header.")
    return file, answers


def _check_keys(
    settings: DataSettings, questions: Sequence[Question], margins: Margins, findings: Findings
) -> None:
    """Note the settings that have no effect, and refuse one file as both humans and pilot."""
    bases = (attribute for question in questions for attribute, _ in question.asked_of)
    used = set(map(name_key, [*settings.by, *margins, *bases]))
    named = (
        name
        for key in ("bands", "merge")
        if settings.insists_on(key)
        for name in getattr(settings, key)
    )
    if idle := [name for name in named if name_key(name) not in used]:
        findings.notes.append(
            Notice(
                f"[data] bands or merge names {listed(idle)}, but `by` does not, "
                "so it has no effect."
            )
        )
    if margins and not (settings.pilot or settings.personas or settings.interview):
        findings.notes.append(
            Notice("[data] margins rakes only personas and pilots, and there are none.")
        )
    if settings.results and not settings.humans:
        raise InputError("[data] results adds to `humans`, which is not set. Name it as `humans`.")
    if settings.humans and settings.pilot and settings.humans.resolve() == settings.pilot.resolve():
        raise InputError(
            f"{settings.pilot}: this is named as both humans and pilot, which leaves the pilot no "
            "target. Remove humans if these are the pilot's answers."
        )


def _check_weighted(files: Sequence[HumansFile], settings: DataSettings) -> None:
    """Raise InputError if neither of two files has the weight column. One alone may lack it."""
    name = settings.human_weight or (None if settings.personas else settings.weight)
    insists = settings.insists_on("human_weight" if settings.human_weight else "weight")
    if name and insists and len(files) > 1 and not any(file.weighted for file in files):
        raise InputError(
            f"Neither {settings.humans} nor {settings.pilot} has a row a respondent with the "
            f"weight {quoted(name)}. Correct its name, or remove it from [data]."
        )


def _rake_pilot(file: HumansFile, margins: Margins, settings: DataSettings) -> None:
    if file.people is None:
        file.table.note("it has no row for each respondent, so the pilot is not raked.")
        return
    rows = file.first_rows()
    columns = {name: found.take(rows) for name in margins if (found := file.attribute(name))}
    alone = not (settings.personas or settings.interview)
    raked = rake(file.table, file.weights[rows], columns, margins, settings, strict=alone)
    file.weights = raked[file.people]


def _sample(
    file: HumansFile,
    answers: Mapping[str, HumanAnswers],
    groups: Sequence[Group],
    splits: Mapping[str, Split],
    settings: DataSettings,
) -> Sample:
    """Return a file's sample, which adds each group's answers to everyone's `answers`."""
    pilot = file.table.path == settings.pilot
    fewest = _FEWEST_IN_A_PILOT_GROUP if pilot else max(_FEWEST_IN_A_GROUP, settings.min_humans)
    groups = [group for group in groups if group.by in splits]
    tallies = tally_groups(file, list(answers), splits, groups, fewest=fewest)
    note_small_groups(file, groups, tallies, list(answers), fewest=fewest)
    respondents = None if file.people is None else RespondentRows(file, splits)
    weighting = _weighting(file, settings, raked=bool(pilot and settings.margins and respondents))
    fieldwork = Fieldwork(settings.dates, settings.mode, settings.recruitment, weighting)
    return Sample(answers, tallies, respondents, fieldwork=fieldwork)


def _weighting(file: HumansFile, settings: DataSettings, *, raked: bool) -> str | None:
    """Return how a file's people are weighted, or None if it gives only counts, which hide that."""
    steps = [f"weighted by the column “{settings.human_weight or settings.weight}”"] * file.weighted
    steps += ["raked to the population's shares"] * raked
    return ", then ".join(steps) or ("not weighted" if file.counts is None else None)
