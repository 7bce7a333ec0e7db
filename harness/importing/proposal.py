"""Gives each variable a role: question, persona attribute, weight, or left out."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..errors import InputError, did_you_mean
from ..survey import Question
from ..tables.cells import fold, looks_like_weight, name_key, without_zero_decimals
from ..tables.findings import quoted
from ..tables.numbers import AmbiguousNumber, possible_values
from . import roles
from .labels.scales import is_declined, is_no_answer, propose_scale
from .values import Values, complete_scale, private_content, read_values, write_ins
from .variables import Export, Variable, number_text

QUESTION, UNORDERED, ATTRIBUTE, WEIGHT, LEFT_OUT = (
    "question",
    "unordered question",
    "attribute",
    "weight",
    "left out",
)
_MOST_OPTIONS = 20
_BODY_WEIGHTS = (25, 400)
# A humans file with one of these columns would be read as another form.
_RESERVED = ("respondent_id", "weight", "question", "answer", "response", "count", "n")


@dataclass(frozen=True, slots=True, kw_only=True)
class Wishes:
    """Columns, by name, whose role the user has chosen."""

    questions: Sequence[str] = ()
    attributes: Sequence[str] = ()
    weight: str | None = None
    skip: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Proposal:
    variable: Variable
    role: str
    reason: str
    name: str = ""
    """In the files that are written."""
    shown: Mapping[str, str] = field(default_factory=dict)
    """What is written for each cell. Any other becomes empty."""
    question: Question | None = None


def propose(export: Export, wishes: Wishes) -> list[Proposal]:
    """One for each variable, in the file's order."""
    return _Proposer(export, wishes).proposals()


class _Proposer:
    def __init__(self, export: Export, wishes: Wishes) -> None:
        self._export = export
        self._names = {name_key(variable.name) for variable in export.variables}
        self._wished = self._check(wishes)
        self._ids = set(_RESERVED)
        self._attributes = {"weight"}
        self._has_labels = any(variable.labels for variable in export.variables)
        self._weight = self._choose_weight()
        self._topics: dict[str, Variable] = {}
        """The most plainly named variable on each demographic topic."""
        found = [
            (not match[1], "male" in variable.name.lower(), position, match[0])
            for position, variable in enumerate(export.variables)
            if (match := roles.demographic(variable)) and self._wish(variable) in (None, ATTRIBUTE)
        ]
        for *_, position, topic in sorted(found):
            if (variable := export.variables[position]).counts() and not self._bar(variable):
                self._topics.setdefault(topic, variable)

    def _check(self, wishes: Wishes) -> dict[str, str]:
        wished: dict[str, str] = {}
        for role, names in (
            (QUESTION, wishes.questions),
            (ATTRIBUTE, wishes.attributes),
            (WEIGHT, [wishes.weight] if wishes.weight else []),
            (LEFT_OUT, wishes.skip),
        ):
            for name in [names] if isinstance(names, str) else names:
                if name_key(name) not in self._names:
                    near = did_you_mean(name, (v.name for v in self._export.variables))
                    raise InputError(f"{self._export.path}: no column is {quoted(name)}.{near}")
                if wished.setdefault(name_key(name), role) != role:
                    raise InputError(f"The column {quoted(name)} is given two roles. Choose one.")
        return wished

    def _wish(self, variable: Variable) -> str | None:
        return self._wished.get(name_key(variable.name))

    @staticmethod
    def _bar(variable: Variable) -> str | None:
        return variable.unusable or roles.identifying(variable) or private_content(variable)

    def proposals(self) -> list[Proposal]:
        found = []
        for position, variable in enumerate(self._export.variables, start=1):
            try:
                found.append(self._propose(variable, position))
            except AmbiguousNumber as error:
                raise self._ambiguous(variable, error) from None
            except InputError:
                raise
            except ValueError as error:
                if role := self._wish(variable):
                    raise InputError(
                        f"{self._export.path}: {quoted(variable.name)} cannot be used as {role}: "
                        f"{error}."
                    ) from None
                found.append(Proposal(variable, LEFT_OUT, str(error)))
        return found

    def _propose(self, variable: Variable, position: int) -> Proposal:
        """Raises ValueError with the reason to leave it out."""
        wish = self._wish(variable)
        if wish == LEFT_OUT:
            return Proposal(variable, LEFT_OUT, "as asked")
        if variable is self._weight:
            return self._weighting(variable, "as asked" if wish else "named like a weight")
        if not variable.counts():
            raise ValueError("it is empty")
        if not wish and self._weight and self._seems_a_weight(variable):
            raise ValueError("another weight: choose it with --weight")
        if reason := self._bar(variable):
            raise ValueError(reason)
        topic = roles.demographic(variable)
        if wish == ATTRIBUTE or (topic and not wish):
            if not wish and topic and (first := self._topics[topic[0]]) is not variable:
                raise ValueError(f"{first.name} gives the {topic[0]}: add it with --attribute")
            name = variable.text if not topic else variable.name if topic[1] else topic[0]
            return self._attribute(variable, name, "as asked" if wish else "seems demographic")
        if not wish and (reason := roles.not_a_question(variable, self._names)):
            raise ValueError(reason)
        values = read_values(variable)
        if not wish:
            self._check_plausible(variable, values)
        if values.options and not values.in_order:
            values = complete_scale(values, self._written_options)
        plain = re.fullmatch(r"[\w.#-]{1,40}", variable.name)
        return _question(
            variable, values, _unique(variable.name if plain else f"q{position}", self._ids)
        )

    @cached_property
    def _written_options(self) -> list[Values]:
        """Each distinct set of options among the columns that hold labels as text."""
        found = {}
        for variable in self._export.variables:
            if (
                not (variable.labels or variable.unusable)
                and len(variable.words) < 2 * _MOST_OPTIONS
            ):
                with suppress(ValueError):
                    values = read_values(variable)
                    found[values.options] = values
        return [values for values in found.values() if not values.in_order]

    def _check_plausible(self, variable: Variable, values: Values) -> None:
        options = set(values.options)
        if len(set(values.shown.values())) < 2:
            raise ValueError("all answers are the same")
        if not (options or variable.bounds):
            raise ValueError("a number with no stated range: add it with --question")
        if len(options) > _MOST_OPTIONS:
            raise ValueError(f"it has {len(options):,} options: add it with --question")
        if self._has_labels and values.unlabelled:
            raise ValueError("numbers with no labels, unlike other columns: add it with --question")
        lists = (re.split(r"[;,] ?", option) for option in options if not variable.labels)
        if any(len(parts) > 1 and options.issuperset(parts) for parts in lists):
            raise ValueError("it allows several choices")

    def _attribute(self, variable: Variable, name: str, reason: str) -> Proposal:
        labels = {fold(code): label for code, label in variable.labels.items()}
        counts, shown = variable.counts(), {}
        numeric = not labels and all(possible_values(c) or is_no_answer(c) for c in counts)
        private = write_ins(counts)
        for cell in counts:
            label = labels.get(fold(without_zero_decimals(cell)))
            recorded = label or (cell if numeric else "")
            absent = (
                cell in variable.missing or is_no_answer(recorded) or is_declined(label or cell)
            )
            if not absent and (label or cell not in private):
                shown[cell] = label or cell
        if not shown:
            raise ValueError("it has no answers")
        if blanked := sum(count for cell, count in counts.items() if cell not in shown):
            reason += f"; {blanked:,} non-answers or write-ins are not shown"
        if numeric and len(shown) < 12:
            reason += "; if its numbers are codes, replace them with words"
        return Proposal(variable, ATTRIBUTE, reason, _unique(name, self._attributes), shown)

    def _choose_weight(self) -> Variable | None:
        variables = self._export.variables
        wished = [variable for variable in variables if self._wish(variable) == WEIGHT]
        found = wished or [v for v in variables if not self._wish(v) and self._seems_a_weight(v)]
        return max(found, key=lambda v: bool(re.search("all|final", v.name.lower())), default=None)

    @staticmethod
    def _seems_a_weight(variable: Variable) -> bool:
        if not looks_like_weight(variable.name) or not all(
            map(is_no_answer, variable.labels.values())
        ):
            return False
        cells = [cell for cell in variable.counts() if not is_no_answer(cell)]
        numbers = [min(values) for values in map(possible_values, cells) if values]
        if len(cells) < 2 or 2 * len(numbers) < len(cells):
            return False  # A few damaged cells must raise an error, not drop the weighting.
        return not _BODY_WEIGHTS[0] < np.median(numbers) < _BODY_WEIGHTS[1]

    def _weighting(self, variable: Variable, reason: str) -> Proposal:
        shown = dict.fromkeys(variable.words, "0")
        absent = len(variable.codes)
        for cell, count in variable.counts().items():
            if cell in variable.missing or is_no_answer(variable.labels.get(cell, cell)):
                continue
            if not possible_values(cell) or (weight := variable.number(cell)) < 0:
                line = self._export.lines[variable.codes == variable.words.index(cell)][0]
                raise InputError(
                    f"{self._export.path}, line {line}: the weight {quoted(cell)} is not a number "
                    f"from 0 up. Correct it, or give --skip {variable.name}."
                )
            shown[cell], absent = number_text(weight), absent - count
        if absent:
            reason += f"; {absent:,} respondents have none, and get weight 0"
        return Proposal(variable, WEIGHT, reason, "weight", shown)

    def _ambiguous(self, variable: Variable, error: AmbiguousNumber) -> InputError:
        return InputError(
            f"{self._export.path}, column {quoted(variable.name)}: {error.doubt} "
            "Give --decimal . or --decimal , to say which."
        )


def _unique(name: str, taken: set[str]) -> str:
    candidate, number = name, 1
    while name_key(candidate) in taken:
        candidate = f"{name}_{(number := number + 1)}"
    taken.add(name_key(candidate))
    return candidate


def _question(variable: Variable, values: Values, name: str) -> Proposal:
    remarks = list(values.remarks)
    if values.unlabelled:
        remarks.append('the file has only numbers: write the labels, and look for a "Don\'t know"')
    if variable.text == variable.name and " " not in variable.name:
        remarks.append("the file has no wording: write it")
    if not values.options:
        numbers = [*map(float, values.shown.values()), *(variable.bounds or ())]
        if len(set(numbers)) < 2:
            raise ValueError("all answers are the same")
        question = Question(name, variable.text, bounds=(min(numbers), max(numbers)))
        if question.bounds != variable.bounds:
            remarks.append("min and max are the lowest and highest answer")
        reason = "; ".join(["a number", *remarks])
        return Proposal(variable, QUESTION, reason, name, values.shown, question)

    options = values.options
    real = [o for o in options if not (is_declined(o) or o in values.declared_missing)]
    scale = propose_scale(real, in_order=values.in_order)
    counted = scale.rising if scale else real
    counts = variable.counts()
    if len(counted) < 2 or sum(counts[c] for c, o in values.shown.items() if o in counted) < 2:
        raise ValueError("fewer than two options or answers count")
    if not values.in_order:
        options = (*counted, *(option for option in options if option not in counted))
    scores = scale.scores() if scale else {}
    question = Question(
        name,
        variable.text,
        options,
        tuple(scores.get(option, math.nan) for option in options) if scale else None,
        frozenset(at for at, option in enumerate(options) if option not in counted),
    )
    reason = "; ".join([f"scores are {scale.basis}" if scale else "no order is evident", *remarks])
    return Proposal(
        variable, QUESTION if scale else UNORDERED, reason, name, values.shown, question
    )
