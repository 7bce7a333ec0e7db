"""Pairs each model with each method, as an `Estimator` that lists the cases to fit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

from ..answers import ModelAnswers, representative
from ..answers.model_answers import FEWEST_RECORDED
from ..notices import Notice
from ..survey import Group
from ..text import listed
from .design import Design, Models
from .estimands import Gap, Measure, Outline, Quantities
from .methods import Case, Method
from .methods.cautions import about_past_weights

COMBINED = "(combined)"


@dataclass(eq=False)
class Estimator:
    """One method, applied to one model's answers or to those of all the models combined."""

    name: str
    """The model's name in results."""
    design: Design
    method: Method
    outline: Outline
    lead: Case
    """The case of everyone's values of the leading measure."""
    notes: list[Notice] = field(default_factory=list)
    """Notes on what it had to leave out. The list grows as its cases are asked for."""

    @property
    def warnings(self) -> list[Notice]:
        """The warnings that do not depend on any fit."""
        models = self.lead.models
        found = list(self.lead.model.doubts(self.outline.survey))
        objection = self.method.objection_to_panel()
        if objection and any(model.panel for model in models):
            text = f"The same personas answered every question, but {objection}."
            found.append(Notice.plain(text, voids_claim=True))
        found += (warning for model in models for warning in model.warnings)
        if any(model.may_recall for model in models) and not self.method.borrows:
            found.append(self.method.recall)
        if self.method.uses_past:
            found += about_past_weights(self.outline.lead)
        return list(dict.fromkeys(found))

    @property
    def doubts(self) -> list[Notice]:
        """The reasons why no coverage is claimed for any of its intervals."""
        return [warning for warning in self.warnings if warning.voids_claim]

    @property
    def set_aside(self) -> frozenset[str]:
        """The ids of the questions that any of its models has set aside."""
        return _set_aside(self.lead.models)

    def keys(self, alpha: float) -> dict[str, Any]:
        """Return the columns that say which model, alpha and method a row is about."""
        return {"model": self.name, "alpha": alpha, "method": self.method.name}

    def on(self, outline: Outline) -> "Estimator":
        """Return the same model and method, applied to other measures."""
        lead = self.design.case(outline.lead, self.lead.models)
        return replace(self, outline=outline, lead=lead, notes=[])

    def toplines(self) -> Iterator[Case]:
        """Yield everyone's case of the leading measure, and of the others that it can calibrate."""
        yield self.lead
        others = self.outline.measures[1:]
        yield from (self.lead.about(measure) for measure in others if self._enough(measure))

    def groups(self, topline: Case) -> list[Case]:
        """Return a topline's case for each group that has enough humans and some answers."""
        measure = topline.quantities.measure
        cases, unasked, few = [], [], []
        for group in self.outline.survey.groups:
            own = self._for(group, measure)
            lead = own if measure is self.outline.lead else self._for(group, self.outline.lead)
            if not all(model.of(group) for model in self.lead.models):
                unasked.append(group.label)
            elif not self._enough(own) or not self._enough(lead):
                few.append(group.label)
            else:
                cases.append(replace(topline, quantities=own, lead=lead))
        if unasked:
            self.note(f"{self.name} has no answers for {listed(unasked)}: left out.")
        if few:
            self.note(
                f"Too few past questions have enough humans of {listed(few)} for the "
                f"{self.method.name} method: left out."
            )
        return cases

    def gaps(self, groups: Sequence[Case]) -> Iterator[Case]:
        """Yield the case of the gap between every two of these groups that share a column."""
        for first, second in combinations((case.quantities.measure for case in groups), 2):
            if first.group and second.group and first.group.by == second.group.by:
                if not self._contrasts("gaps between groups"):
                    return
                if self._enough(gap := Gap(first, second)):
                    yield self.lead.about(gap)
                else:
                    self.note(
                        f"{first.group.label} and {second.group.name} share too few past "
                        "questions, so their gap is left out."
                    )

    def pairs(self) -> list[Case]:
        """Return the case of the pairs within the blocks of questions, for each measure."""
        if not any(question.block for question in self.outline.questions):
            return []
        if not (compared := [pairs for pairs in self.outline.pairs if pairs.cells]):
            if self.method.borrows:  # The block's other questions may have a pilot, and pairs.
                return []
            self.note(
                "No pair is compared. That takes two questions of one block and one scale, and one "
                'value for each, as under parameter = "mean" or "top".'
            )
            return []
        for pairs in compared:
            if pairs.unlike:
                self.note(f"{pairs.unlike:,} pair(s) differ in scale, and are not compared.")
        return list(map(self.lead.about, compared)) if self._contrasts("pairs of questions") else []

    def note(self, text: str) -> None:
        self.notes.append(Notice(text))

    def _for(self, group: Group, measure: Measure) -> Measure:
        """Return a group's measure, without the questions that lack the group's answers."""
        models = self.lead.models
        absent = {q.id for q in measure.questions if any(q.id not in m.of(group) for m in models)}
        if thin := list(dict.fromkeys(name for model in models for name in model.thin(group))):
            self.note(
                f"{self.name} has under {FEWEST_RECORDED} answers for {group.label} on "
                f"{listed(thin)}: left out."
            )
        return measure.of(group, without=absent.union(thin))

    def _enough(self, quantities: Quantities) -> bool:
        return self.method.can_calibrate(quantities, min(self.design.alphas))

    def _contrasts(self, what: str) -> bool:
        """Return whether the method gives gaps and pairs, and add a note if it does not."""
        if not self.method.contrasts:
            self.note(f"The {self.method.name} method gives no {what}. {self.method.for_contrasts}")
        return self.method.contrasts


def estimators_for(design: Design, models: Models, methods: Sequence[Method]) -> list[Estimator]:
    """Return each model under each method. Raises InputError if the survey cannot serve one."""
    estimators = []
    for method in methods:
        named = {name: [model] for name, model in models.items()}
        if design.combines(method) and len(named) > 1:
            named[COMBINED] = list(models.values())
        for name, own in named.items():
            outline = design.outline(method, _set_aside(own))
            lead = design.case(outline.lead, own)
            estimators.append(Estimator(name, design, method, outline, lead))
    return estimators


def _set_aside(models: Sequence[ModelAnswers]) -> frozenset[str]:
    return frozenset[str]().union(*(model.set_aside for model in models))


def notes_on(design: Design, models: Models, estimators: Sequence[Estimator]) -> tuple[Notice, ...]:
    """Return the notes on the files, on what was left out, and on the settings, each once."""
    notes = [*design.survey.notes, *design.about_borrowing()]
    for estimator in estimators:
        outline, lead = estimator.outline, estimator.outline.lead
        if lead.common_span is None:
            spans = lead.spans
            notes.append(
                Notice(
                    f"The questions' scales span from {spans.min():g} to {spans.max():g}, so a "
                    "mean width is ruled by the widest. The ranking and all other comparisons take "
                    "each question's width as a share of its scale."
                )
            )
        model = estimator.lead.model
        notes += (note for target in outline.targets for note in model.notes_on(target))
        notes += (*outline.notes, *estimator.notes)
    chosen = [target.id for target in design.targets if target.measure]
    if chosen and not any(estimator.outline.adds_up for estimator in estimators):
        notes.append(
            Notice(f'The `measure` of {listed(chosen)} is read only under parameter = "auto".')
        )
    if design.settings.combine and len(models) < 2:
        notes.append(Notice("`combine` is ignored, since there is only one model."))
    notes += design.about_ignored(representative(models.values()).unread)
    return tuple(dict.fromkeys(notes))
