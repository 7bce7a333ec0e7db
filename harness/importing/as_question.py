"""A variable as a question, with its options and scores."""

import math
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ..survey import Question
from ..survey.kinds import CHECKBOX, CHOICE
from ..tables.cells import fold
from ..text import listed
from .batteries import Batteries
from .column_names import refers_back
from .labels.non_answers import is_declined, is_non_answer, is_unsure
from .labels.scales import Scale, propose_scale
from .labels.spelling import is_volunteered
from .missing_codes import unchosen_ends, with_missing_codes
from .proposal import Proposal, Role
from .values import Values, complete_scale, read_values
from .variables import Export, Variable

_MOST_OPTIONS = 20
_SHORT_WORDING = 200


class QuestionMaker:
    """Its methods raise ValueError with the reason to leave a variable out."""

    def __init__(self, export: Export, batteries: Batteries) -> None:
        self._export = export
        self._batteries = batteries
        self._answered = len(export.lines) > 0
        self._has_labels = any(v.labels and v.kind is CHOICE for v in export.variables)

    def propose(self, variable: Variable, name: str, *, wished: bool) -> Proposal:
        bare = not variable.context and len(variable.text) < _SHORT_WORDING
        if bare and refers_back(variable.text):
            variable = variable.doubting("it speaks of something shown before: add its context")
        if variable.kind is not CHOICE:
            return self._listing(variable, name)
        variable = with_missing_codes(variable, self._batteries)
        variable, repeated = _with_distinct_labels(variable)
        values = read_values(variable, unchosen_ends(variable, self._batteries))
        if not wished:
            self._check_plausible(variable, values)
        if values.options and not values.in_order:
            values = complete_scale(values, self._written_options)
        remarks = list(values.remarks)
        if variable.text == variable.name and " " not in variable.name:
            remarks.append("the file has no wording: write it")
        if values.unlabelled:
            variable = variable.doubting(
                'the file has only numbers: write the labels, and look for a "Don\'t know"'
            )
        if not values.options:
            return _numeric(variable, values, name, remarks)
        return self._choice(variable, values, name, remarks, shared=repeated)

    def _choice(
        self, variable: Variable, values: Values, name: str, remarks: list[str], *, shared: bool
    ) -> Proposal:
        options = values.options
        real = _real_answers(values)
        offered = [option for option in real if not is_volunteered(option)]
        shared = shared or self._batteries.share_a_scale(variable)
        scale = propose_scale(offered, in_order=values.in_order, shared=shared)
        counted = scale.rising if scale else real
        counts = variable.counts()
        answers = sum(counts[cell] for cell, option in values.shown.items() if option in counted)
        if len(counted) < 2 or (self._answered and answers < 2):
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
        if not scale:
            reasons = ["no order is evident", *remarks]
            return _proposal(variable, question, values, reasons, Role.UNORDERED)
        if doubt := _doubt_about(scale, values):
            variable = variable.doubting(doubt)
        basis = [f"scores are {scale.basis}"] if scale.sure else []
        return _proposal(variable, question, values, [*basis, *remarks])

    def _listing(self, variable: Variable, name: str) -> Proposal:
        options, counts = tuple(variable.labels), variable.counts()
        declined = (at for at, o in enumerate(options) if is_declined(o) or o in variable.off_scale)
        left_out = frozenset(declined if variable.kind is CHECKBOX else ())
        distinct = len(set(map(fold, options)))
        if distinct < len(options):
            raise ValueError("two of its options read the same")
        if distinct - len(left_out) < 2 or (self._answered and sum(counts.values()) < 2):
            raise ValueError("fewer than two options or answers count")
        question = Question(name, variable.text, options, left_out=left_out, kind=variable.kind)
        values = Values({cell: cell for cell in counts})
        return _proposal(variable, question, values, [f"a {variable.kind}"])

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
        # Only a questionnaire tells a unanimous answer from a column that records nothing.
        if self._answered and len(set(values.shown.values())) < 2 and not variable.as_asked:
            raise ValueError("all answers are the same")
        if not (values.options or variable.bounds):
            raise ValueError("a number with no stated range: add it with --question")
        if len(values.options) > _MOST_OPTIONS:
            raise ValueError(f"it has {len(values.options):,} options: add it with --question")
        if self._has_labels and values.unlabelled and not variable.labels:
            raise ValueError("numbers with no labels, unlike other columns: add it with --question")


def _real_answers(values: Values) -> list[str]:
    options = [option for option in values.options if option not in values.declared_missing]
    scale = [option for option in options if is_unsure(option) or not is_declined(option)]
    centre, odd = divmod(len(scale), 2)
    middle = scale[centre] if values.in_order and odd and centre > 1 else None
    return [option for option in scale if option == middle or not is_declined(option)]


def _with_distinct_labels(variable: Variable) -> tuple[Variable, bool]:
    """Two points of a scale stay two, though they have one label. Says whether any had."""
    answers = {
        code: label
        for code, label in variable.labels.items()
        if code.lstrip("-").isdigit() and code not in variable.missing and not is_non_answer(label)
    }
    uses = Counter(fold(label) for label in answers.values() if label not in variable.off_scale)
    repeated = {code: label for code, label in answers.items() if uses[fold(label)] > 1}
    if not repeated:
        return variable, False
    labels = {**variable.labels, **{code: f"{label} ({code})" for code, label in repeated.items()}}
    doubt = f"several codes have the same label, {listed(set(repeated.values()))}: reword them"
    distinct = list(dict.fromkeys(answers.values()))
    return replace(variable, labels=labels).doubting(doubt), bool(
        propose_scale(distinct, in_order=True)
    )


def _doubt_about(scale: Scale, values: Values) -> str | None:
    if not scale.sure:
        return f"scores are {scale.basis}"
    if scale.lopsided and not values.in_order:
        return "one side of its scale is shorter: add any option that nobody chose"
    return None


def _numeric(variable: Variable, values: Values, name: str, remarks: list[str]) -> Proposal:
    numbers = [*map(float, values.shown.values()), *(variable.bounds or ())]
    if len(set(numbers)) < 2:
        raise ValueError("all answers are the same")
    question = Question(name, variable.text, bounds=(min(numbers), max(numbers)))
    if question.bounds != variable.bounds:
        remarks = [*remarks, "min and max are the lowest and highest answer"]
    return _proposal(variable, question, values, ["a number", *remarks])


def _proposal(
    variable: Variable,
    question: Question,
    values: Values,
    reasons: list[str],
    role: Role = Role.QUESTION,
) -> Proposal:
    reason = "; ".join([*reasons, *variable.doubts])
    question = replace(question, context=variable.context)
    return Proposal(variable, role, reason, question.id, values.shown, question, variable.doubts)
