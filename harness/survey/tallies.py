"""The totals of a file of human answers, for everyone and for each group under ``by``."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, did_you_mean
from ..settings.data import DataSettings
from ..tables.cells import name_key, possible_values
from ..tables.table import Codes, positions_by_code
from ..text import listed, quoted
from .groups import Grouping, Split, value_key
from .humans import HumansFile, Responses
from .survey import Group, HumanAnswers, Question

_MOST_GROUPS = 60
_MOST_NUMBERS = 25
"""A column with more distinct numbers than this holds amounts, not the codes of groups."""
_FEW_NUMBERS = 11


class _WeightedCells:
    """One question's cells, each with its number of people and their weight."""

    def __init__(self, file: HumansFile, found: Responses, mean_weight: float) -> None:
        self._mean_weight = mean_weight
        self._values, self._codes = found.answers.values, found.answers.codes
        self._weights = file.weights[found.rows]
        self.people = np.ones(len(self._codes)) if file.counts is None else file.counts[found.rows]
        self.given = found.answers.given
        self.left_out = np.append(found.question.leaves_out(self._values), False)[self._codes]
        self.kept = self.given & ~self.left_out & (self._weights * self.people > 0)

    def tally(self, cells: Codes | NDArray[np.bool_]) -> HumanAnswers:
        """Return the totals of the chosen cells."""
        weights, people = self._weights[cells], self.people[cells]
        distinct, positions = np.unique(self._codes[cells], return_inverse=True)
        totals = np.bincount(positions, weights * people).astype(np.float64)
        relative = weights / weights.max()
        size = (relative * people).sum() ** 2 / (relative**2 * people).sum()
        counts = float(people.sum()), float((totals / self._mean_weight).sum())
        return HumanAnswers(self._values[distinct], totals, float(size), *counts)


def _mean_weight(file: HumansFile) -> float:
    """Return the mean weight of the people who have any."""
    weights = file.weights if file.people is None else file.weights[file.first_rows()]
    counted = weights[weights > 0]
    return float((counted / counted.size).sum()) if counted.size else 1.0


def tally_everyone(
    file: HumansFile, questions: Sequence[Question], *, fewest: int, pilot: bool
) -> dict[str, HumanAnswers]:
    """Return everyone's answers, by question id.

    A question with fewer than `fewest` answers is a problem. In a pilot it is left out with a note.
    """
    table = file.table
    if np.isnan(file.weights).any() or (file.counts is not None and np.isnan(file.counts).any()):
        return {}
    tallies, mean_weight = {}, _mean_weight(file)
    unanswered, thin = [], []
    missing = left_out = 0
    for name in (question.id for question in questions if question.id in file.responses):
        found = file.responses[name]
        cells = _WeightedCells(file, found, mean_weight)
        once = np.ones_like(cells.kept) if file.repeated is None else ~file.repeated[found.rows]
        missing += int(cells.people[once & ~cells.given].sum())
        left_out += int(cells.people[once & cells.left_out].sum())
        size = cells.people[once & cells.kept].sum()
        if size >= fewest:
            tallies[name] = cells.tally(once & cells.kept)
        elif not cells.people[once & cells.given].any():
            unanswered.append(name)
        elif pilot:
            thin.append(name)
        else:
            table.problem(
                found.line,
                f"question {quoted(name)} has {size:g} human answer(s) that count, "
                f"and min_humans is {fewest}. Remove its answers to make it a target.",
            )
    if missing:
        table.note(f"{missing:,} empty or missing answer(s) are not counted.")
    if left_out:
        table.note(f"{left_out:,} answer(s) name a left-out option and are not counted.")
    if unanswered and not pilot:
        table.note(f"nobody answered {listed(unanswered)}, so each is a target.")
    if thin:
        table.note(f"under {fewest} answers to {listed(thin)} count, so the pilot omits each.")
    return tallies


def tally_groups(
    file: HumansFile,
    ids: Sequence[str],
    splits: Mapping[str, Split],
    groups: Sequence[Group],
    *,
    fewest: int,
) -> dict[Group, dict[str, HumanAnswers]]:
    """Return each group's answers to the questions that at least `fewest` of its people answered.

    A question is not broken down by itself, since any model would get that right.
    """
    tallies: dict[Group, dict[str, HumanAnswers]] = {group: {} for group in groups}
    known = {(group.by, value_key(group.name)): group for group in groups}
    by_code = {
        by: [known.get((by, value_key(word))) for word in split.column.words]
        for by, split in splits.items()
    }
    mean_weight = _mean_weight(file)
    for name in ids if splits else ():
        found = file.responses[name]
        cells = _WeightedCells(file, found, mean_weight)
        kept = np.flatnonzero(cells.kept)
        for by, split in splits.items():
            if name_key(by) == name_key(name):
                continue
            members = positions_by_code(split.column.codes[found.rows][kept])
            for group, positions in zip(by_code[by], members, strict=False):
                if group and cells.people[kept[positions]].sum() >= fewest:
                    tallies[group][name] = cells.tally(kept[positions])
    return {group: answers for group, answers in tallies.items() if answers}


def split_files(
    files: Sequence[HumansFile], settings: DataSettings
) -> tuple[list[Group], list[dict[str, Split]]]:
    """Return the groups that have members, in the order to show them, and each file's splits.

    A file's splits give the group of each of its rows, for each attribute in ``by`` that it has.
    """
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
            if settings.insists_on("by"):
                raise _absent(files, by)
            continue
        if not names:
            files[0].table.note(f"nobody is in any group of {quoted(by)}.")
        groups += [Group(by, name) for name in grouping.ordered(names, options)]
    return groups, splits


def _absent(files: Sequence[HumansFile], by: str) -> InputError:
    """Return the error for an attribute in ``by`` that no file has."""
    file = files[0]
    known = list(file.columns) if file.repeated is not None else file.table.header
    advice = " Counts give groups in the columns by,group." * (file.counts is not None)
    return InputError(
        f"{file.table.path}: [data] by names {quoted(by)}, which is not among {listed(known)}."
        f"{did_you_mean(by, file.columns) or did_you_mean(by, known) or advice}"
    )


def _check_number(file: HumansFile, grouping: Grouping, split: Split, *, first: bool) -> None:
    """Raise InputError if an attribute has too many values to break results down by."""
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
    """Note the groups that have too few humans for all the questions, or for some."""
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
