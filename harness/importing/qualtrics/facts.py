"""What is known of each respondent's way through a survey, or could be with nobody asked yet."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import islice, product

import numpy as np

from ...survey.kinds import CHOICE
from ...tables.cells import split_list
from ..variables import Rows, Variable, cell_key
from .flow import Assigned, Flow, ways
from .logic import About, Case, Fact
from .markup import plain

_MOST_CASES = 2000


class Unrecorded(Exception):
    """Nothing tells the value of a fact."""

    def __init__(self, fact: Fact) -> None:
        self.fact = fact


def constant(fact: Fact, assigned: Assigned) -> str | None:
    values = {way[fact] for way in assigned.get(fact, ())}
    return values.pop() if len(values) == 1 else None


class Facts:
    def __init__(
        self,
        flow: Flow,
        answers: Mapping[str, Variable],
        recorded: Mapping[Fact, Sequence[str]],
        size: int,
    ) -> None:
        """`answers` are by item key, and `recorded` has the fields and arms of an export."""
        self.flow = flow
        self.answers = answers
        self.size = size
        self._recorded = recorded

    def cases(self, facts: Collection[Fact], assigned: Assigned) -> list[tuple[Case, Rows]]:
        """Each combination of values, with its rows. A row whose values are open is in none."""
        ordered = sorted(facts, key=lambda fact: (fact.about.value, fact.name))
        if not self.size:
            return [(case, np.zeros(0, bool)) for case in self._possible(ordered, assigned)]
        if not ordered:
            return [({}, np.ones(self.size, bool))]
        found: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        for row, values in enumerate(
            zip(*(self._column(f, assigned) for f in ordered), strict=True)
        ):
            found[values].append(row)
        if len(found) > _MOST_CASES:
            raise Unrecorded(ordered[0])
        cases: list[tuple[Case, Rows]] = []
        for values, members in found.items():
            case = {f: v for f, v in zip(ordered, values, strict=True) if v is not None}
            if len(case) == len(ordered):
                rows = np.zeros(self.size, bool)
                rows[members] = True
                cases.append((case, rows))
        return cases

    def _possible(self, facts: Sequence[Fact], assigned: Assigned) -> list[Case]:
        keys: dict[Fact, list[str]] = {}
        for fact in facts:
            item = self.flow.items.get(fact.name) if fact.about is About.ANSWER else None
            if item and item.choices and item.kind is CHOICE:
                keys[fact] = [choice.key for choice in item.choices]
            elif fact not in assigned and fact.about is not About.ARM:
                raise Unrecorded(fact)
        pairs = product(ways(assigned, facts), product(*keys.values()))
        return [
            {**way, **dict(zip(keys, chosen, strict=True))}
            for way, chosen in islice(pairs, _MOST_CASES)
        ]

    def _column(self, fact: Fact, assigned: Assigned) -> Sequence[str | None]:
        if fact.about is About.ANSWER and fact.name in self.answers:
            return self._answer(fact.name)
        if fact.about is About.ARM:  # Who was in it shows only from where the paths meet.
            assigned = {**assigned, **self.flow.last_assigned}
        elif (value := constant(fact, assigned)) is not None:
            return [value] * self.size
        if self._is_recorded(fact, assigned):
            return self._recorded[fact]
        return self._deduced(fact, assigned)

    def _is_recorded(self, fact: Fact, assigned: Assigned) -> bool:
        """A field that the flow sets again is exported with its later value."""
        if fact not in self._recorded or fact.about is About.ARM or fact not in assigned:
            return fact in self._recorded
        now, last = assigned[fact], self.flow.last_assigned[fact]
        return {way[fact] for way in now} == {way[fact] for way in last}

    def _answer(self, key: str) -> list[str]:
        variable, item = self.answers[key], self.flow.items[key]
        if not item.choices:
            return ["" if cell in variable.missing else cell for cell in variable.cells()]
        keys = {plain(choice.markup): choice.key for choice in item.choices}
        labels = variable.labelled()
        chosen = {
            cell: [labels.get(cell, "")] if variable.kind is CHOICE else split_list(cell)
            for cell in variable.words
        }
        values = {cell: "|".join(keys.get(c, "") for c in found) for cell, found in chosen.items()}
        return [values[cell] for cell in variable.cells()]

    def _deduced(self, fact: Fact, assigned: Assigned) -> list[str | None]:
        """From whatever was set along with it, and is recorded."""
        fitting: dict[str, Rows] = defaultdict(lambda: np.zeros(self.size, bool))
        for way in assigned.get(fact, ()):
            rows = np.ones(self.size, bool)
            for other, value in way.items():
                if self._is_recorded(other, assigned):
                    cells = {
                        c for c in set(self._recorded[other]) if cell_key(c) == cell_key(value)
                    }
                    rows &= np.array([cell in cells for cell in self._recorded[other]])
            fitting[way[fact]] |= rows
        settled = np.sum(list(fitting.values()), axis=0) == 1
        if not np.any(settled):
            raise Unrecorded(fact)
        values = np.full(self.size, None)
        for value, rows in fitting.items():
            values[rows & settled] = value
        return list(values)
