"""Which groups a survey has, under ``by``."""

from collections.abc import Mapping, Sequence

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import name_key, possible_values
from ..text import listed, quoted
from .groups import Grouping, Split
from .model import Group, HumanAnswers
from .responses import HumansFile

_MOST_GROUPS = 60
_MOST_NUMBERS = 25
"""A column with more distinct numbers holds amounts, not the codes of groups."""
_FEW_NUMBERS = 11


def split_files(
    files: Sequence[HumansFile], settings: DataSettings
) -> tuple[list[Group], list[dict[str, Split]]]:
    """Every group that anyone is in, in the order to show; and each file's rows by group."""
    groups = []
    splits: list[dict[str, Split]] = [{} for _ in files]
    for by in {name_key(by): by for by in settings.by}.values():
        grouping = Grouping(by, settings)
        names: list[str] = []
        options: Sequence[str] = ()
        for file, own in zip(files, splits, strict=True):
            if (column := file.attribute(by)) is None:
                file.table.note(f"there is no column {quoted(by)}, so it gives no such groups.")
                continue
            if not names:
                grouping.note_unmatched(file.table, column)
            own[by] = grouping.split(file.table, column)
            names += own[by].names
            _check_number(file, grouping, own[by], first=len(names) == len(own[by].names))
            if found := file.answered(by):
                options = found.question.options
        if not any(by in own for own in splits):
            raise _absent(files, by)
        if not names:
            files[0].table.note(f"nobody is in any group of {quoted(by)}.")
        groups += [Group(by, name) for name in grouping.ordered(names, options)]
    return groups, splits


def _absent(files: Sequence[HumansFile], by: str) -> InputError:
    file = files[0]
    known = list(file.columns) if file.repeated is not None else file.table.header
    advice = " Counts give groups in the columns by,group." * (file.counts is not None)
    return InputError(
        f"{file.table.path}: [data] by names {quoted(by)}, which is not among {listed(known)}."
        f"{did_you_mean(by, file.columns) or did_you_mean(by, known) or advice}"
    )


def _check_number(file: HumansFile, grouping: Grouping, split: Split, *, first: bool) -> None:
    """Refuse a column with a group for nearly every amount or name."""
    by, count = grouping.attribute, len(split.names)
    numbers = 0 if grouping.banded else sum(bool(possible_values(name)) for name in split.names)
    people = len(file.lines) if file.people is None else int(file.people.max()) + 1
    scattered = first and file.counts is None and numbers > max(_FEW_NUMBERS, people / 5)
    if numbers > _MOST_NUMBERS or scattered:
        advice = f'Band it under [data], as in bands = {{ "{by}" = ["under 35", "35-54", "55+"] }}.'
    elif count > _MOST_GROUPS:
        advice = f'Join them under [data], as in merge = {{ "{by}" = {{ Name = ["a", "b"] }} }}.'
    else:
        return
    raise InputError(
        f"{file.table.path}: {quoted(by)} has {count:,} different values, too many to break "
        f"results down by. {advice}"
    )


def note_small_groups(
    file: HumansFile,
    groups: Sequence[Group],
    tallies: Mapping[Group, Mapping[str, HumanAnswers]],
    ids: Sequence[str],
    *,
    fewest: int,
) -> None:
    if small := [group.label for group in groups if group not in tallies]:
        file.table.note(
            f"these groups have too few humans, under {fewest} on every question, and are left "
            f"out: {listed(small, most=_MOST_GROUPS)}. [data] merge can join groups."
        )
    keys = set(map(name_key, ids))
    partial = [
        f"{quoted(group.label)} ({lacking:,})"
        for group, answers in tallies.items()
        if (lacking := len(ids) - len(answers) - (name_key(group.by) in keys))
    ]
    if partial:
        file.table.note(
            f"a group is left out of a question that under {fewest} of its humans answered. "
            f"Groups, with the number of such questions: {', '.join(partial)}."
        )
