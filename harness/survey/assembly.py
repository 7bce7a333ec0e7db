"""The questions, the past answers and the pilot, read into one survey."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import InputError
from ..settings.data import DataSettings
from ..tables.findings import Findings, listed, quoted
from .crosstab import note_small_groups, split_files
from .groups import Split
from .humans import HumansReader
from .model import Group, Sample, Survey
from .questions import check_leave_out, gather_questions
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
    paths = _paths(settings)
    reader = HumansReader(questions, settings, findings, excused=faulty, attributes=settings.by)
    files = [reader.read(path) for path in paths]
    findings.raise_problems()
    _check_weighted(files, settings)

    groups, splits = split_files(files, settings)
    samples = {
        path: _sample(file, groups, own, settings)
        for path, file, own in zip(paths, files, splits, strict=True)
    }
    findings.raise_problems()
    past = samples[settings.humans] if settings.humans else Sample({})
    pilot = samples[settings.pilot] if settings.pilot else None
    if pilot and (
        skipped := [q.id for q in questions if not any(q.id in s.answers for s in samples.values())]
    ):
        findings.notes.append(f"{settings.pilot}: the pilot has no result for {listed(skipped)}.")
    return Survey(
        questions,
        past,
        tuple(findings.notes),
        pilot=pilot,
        groups=tuple(g for g in groups if any(g in sample.groups for sample in samples.values())),
        population=settings.population,
    )


def _paths(settings: DataSettings) -> list[Path]:
    paths = [path for path in (settings.humans, settings.pilot) if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError(
            f"{settings.pilot}: this is named as both humans and pilot, which leaves the pilot no "
            "target. Remove humans if these are the pilot's answers."
        )
    return paths


def _check_weighted(files: Sequence[HumansFile], settings: DataSettings) -> None:
    """Of two files one may lack the weight, but a name that neither has is a mistake."""
    name = settings.human_weight or (None if settings.personas else settings.weight)
    if name and len(files) > 1 and not any(file.weighted for file in files):
        raise InputError(
            f"Neither {settings.humans} nor {settings.pilot} has a row a respondent with the "
            f"weight {quoted(name)}. Correct its name, or remove it from [data]."
        )


def _sample(
    file: HumansFile, groups: Sequence[Group], splits: Mapping[str, Split], settings: DataSettings
) -> Sample:
    if file.table.path == settings.pilot:
        answers = tally_everyone(file, fewest=_FEWEST_IN_A_PILOT, pilot=True)
        fewest = _FEWEST_IN_A_PILOT_GROUP
    else:
        answers = tally_everyone(file, fewest=settings.min_humans, pilot=False)
        fewest = max(_FEWEST_IN_A_GROUP, settings.min_humans)
    groups = [group for group in groups if group.by in splits]
    tallies = tally_groups(file, list(answers), splits, groups, fewest=fewest)
    note_small_groups(file, groups, tallies, list(answers), fewest=fewest)
    respondents = None if file.people is None else RespondentRows(file, splits)
    return Sample(answers, tallies, respondents)
