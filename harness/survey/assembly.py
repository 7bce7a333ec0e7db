"""The questions, the past answers and the pilot, read into one survey."""

from collections.abc import Mapping, Sequence

from ..errors import InputError
from ..settings.data import DataSettings
from ..tables.findings import Findings, listed, quoted
from .crosstab import note_small_groups, split_files
from .groups import Split
from .humans import HumansReader
from .model import Group, HumanAnswers, Sample, Survey
from .questions import check_leave_out, gather_questions
from .raking import Margins, rake, read_margins
from .responses import HumansFile, RespondentRows
from .tally import tally_everyone, tally_groups

_FEWEST_IN_A_GROUP = 10
_FEWEST_IN_A_PILOT = 2
_FEWEST_IN_A_PILOT_GROUP = 5


def read_survey(settings: DataSettings) -> Survey:
    """Raises InputError with the problems of all the files."""
    findings = Findings()
    questions, faulty = gather_questions(settings.questions, settings, findings)
    if not questions:
        findings.raise_problems()
    if not faulty:
        check_leave_out(questions, settings, findings)
    _check_distinct(settings)
    margins = read_margins(settings.margins, settings) if settings.margins else {}
    reader = HumansReader(questions, settings, findings, faulty, [*settings.by, *margins])
    tallied: list[tuple[HumansFile, dict[str, HumanAnswers]]] = []
    if settings.humans:
        file = reader.read(settings.humans)
        tallied.append((file, tally_everyone(file, fewest=settings.min_humans, pilot=False)))
    if settings.pilot:
        file = reader.read(settings.pilot)
        if margins and not findings.problems:
            _rake_pilot(file, margins, settings)
        tallied.append((file, tally_everyone(file, fewest=_FEWEST_IN_A_PILOT, pilot=True)))
    findings.raise_problems()
    files = [file for file, _ in tallied]
    _check_weighted(files, settings)

    groups, splits = split_files(files, settings)
    samples = [
        _sample(file, answers, groups, own, settings)
        for (file, answers), own in zip(tallied, splits, strict=True)
    ]
    past = samples[0] if settings.humans else Sample({})
    pilot = samples[-1] if settings.pilot else None
    if pilot and (
        skipped := [q.id for q in questions if not any(q.id in s.answers for s in samples)]
    ):
        findings.notes.append(f"{settings.pilot}: the pilot has no result for {listed(skipped)}.")
    return Survey(
        questions,
        past,
        tuple(findings.notes),
        pilot=pilot,
        groups=tuple(g for g in groups if any(g in sample.groups for sample in samples)),
        population=settings.population,
    )


def _check_distinct(settings: DataSettings) -> None:
    if settings.humans and settings.pilot and settings.humans.resolve() == settings.pilot.resolve():
        raise InputError(
            f"{settings.pilot}: this is named as both humans and pilot, which leaves the pilot no "
            "target. Remove humans if these are the pilot's answers."
        )


def _check_weighted(files: Sequence[HumansFile], settings: DataSettings) -> None:
    """Of two files one may lack the weight, but a name that neither has is a mistake."""
    name = settings.human_weight or (None if settings.personas else settings.weight)
    if name and len(files) > 1 and not any(file.weighted for file in files):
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
    alone = settings.personas is None
    raked = rake(file.table, file.weights[rows], columns, margins, settings, strict=alone)
    file.weights = raked[file.people]


def _sample(
    file: HumansFile,
    answers: Mapping[str, HumanAnswers],
    groups: Sequence[Group],
    splits: Mapping[str, Split],
    settings: DataSettings,
) -> Sample:
    pilot = file.table.path == settings.pilot
    fewest = _FEWEST_IN_A_PILOT_GROUP if pilot else max(_FEWEST_IN_A_GROUP, settings.min_humans)
    groups = [group for group in groups if group.by in splits]
    tallies = tally_groups(file, list(answers), splits, groups, fewest=fewest)
    note_small_groups(file, groups, tallies, list(answers), fewest=fewest)
    respondents = None if file.people is None else RespondentRows(file, splits)
    return Sample(answers, tallies, respondents)
