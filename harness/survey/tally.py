"""From a file's rows to what everyone, and each group, answered."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..tables.cells import name_key
from ..tables.table import Codes, positions_by_code
from ..text import listed, quoted
from .groups import Split, value_key
from .model import Group, HumanAnswers, Question
from .responses import HumansFile, Responses


class _Cells:
    """One question's cells, each with its people and their weight."""

    def __init__(self, file: HumansFile, found: Responses) -> None:
        self._values, self._codes = found.answers.values, found.answers.codes
        self._weights = file.weights[found.rows]
        self.people = np.ones(len(self._codes)) if file.counts is None else file.counts[found.rows]
        self.given = found.answers.given
        self.left_out = np.append(found.question.leaves_out(self._values), False)[self._codes]
        self.kept = self.given & ~self.left_out & (self._weights * self.people > 0)

    def tally(self, cells: Codes | NDArray[np.bool_]) -> HumanAnswers:
        weights, people = self._weights[cells], self.people[cells]
        distinct, positions = np.unique(self._codes[cells], return_inverse=True)
        totals = np.bincount(positions, weights * people).astype(np.float64)
        relative = weights / weights.max()
        size = (relative * people).sum() ** 2 / (relative**2 * people).sum()
        return HumanAnswers(self._values[distinct], totals, float(size))


def tally_everyone(
    file: HumansFile, questions: Sequence[Question], *, fewest: int, pilot: bool
) -> dict[str, HumanAnswers]:
    """A question with under `fewest` answers is a problem, but in a pilot only a note."""
    table = file.table
    if np.isnan(file.weights).any() or (file.counts is not None and np.isnan(file.counts).any()):
        return {}
    tallies = {}
    unanswered, thin = [], []
    missing = left_out = 0
    for name in (question.id for question in questions if question.id in file.responses):
        found = file.responses[name]
        cells = _Cells(file, found)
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
    """Each group's answers to the questions that at least `fewest` of its people answered.

    A question is not broken down by itself, since any model would get that right.
    """
    tallies: dict[Group, dict[str, HumanAnswers]] = {group: {} for group in groups}
    known = {(group.by, value_key(group.name)): group for group in groups}
    by_code = {
        by: [known.get((by, value_key(word))) for word in split.column.words]
        for by, split in splits.items()
    }
    for name in ids if splits else ():
        found = file.responses[name]
        cells = _Cells(file, found)
        kept = np.flatnonzero(cells.kept)
        for by, split in splits.items():
            if name_key(by) == name_key(name):
                continue
            members = positions_by_code(split.column.codes[found.rows][kept])
            for group, positions in zip(by_code[by], members, strict=False):
                if group and cells.people[kept[positions]].sum() >= fewest:
                    tallies[group][name] = cells.tally(kept[positions])
    return {group: answers for group, answers in tallies.items() if answers}
