"""Each model under each method, and the cases that it has to answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import combinations

from ..answers import Simulated
from ..errors import InputError
from ..settings.calibration import CalibrationSettings
from ..survey import Group
from ..survey.kinds import RANKING
from ..text import listed
from .estimands import Gap, Measure, Outline, Quantities
from .evidence import Evidence
from .methods import Case, Method, about_ignored, methods_for
from .methods.base import FEWEST_RECORDED

COMBINED = "(combined)"
RECALL = (
    "A model may recall published results, which flatters it on past surveys but not on new "
    "questions. Calibrate on unpublished surveys, or on those after its training, or run a pilot."
)
_RECALL_WITH_PILOT = (
    "A model may recall published results. The pilot measures its error on these very questions, "
    "so that cannot narrow the intervals falsely."
)


@dataclass(eq=False)
class Entry:
    name: str
    method: Method
    outline: Outline
    lead: Case
    """Everyone's values of the leading measure."""
    notes: list[str] = field(default_factory=list)
    """What it had to leave out. Filled as its cases are asked for."""

    @property
    def doubts(self) -> list[str]:
        """Why no coverage is claimed for any of its intervals."""
        sees_personas = not all(model.stated for model in self.lead.models)
        found = list(self.outline.survey.warnings) if sees_personas else []
        objection = self.method.objection_to_panel()
        if objection and any(model.panel for model in self.lead.models):
            found.append(f"The same personas answered every question, but {objection}.")
        return found

    @property
    def warnings(self) -> list[str]:
        """Those that do not depend on any fit."""
        models = self.lead.models
        found = [*self.doubts, *(warning for model in models for warning in model.warnings)]
        if any(model.stated for model in models):
            found.append(RECALL if self.method.uses_past else _RECALL_WITH_PILOT)
        return list(dict.fromkeys(found))

    def toplines(self) -> Iterator[Case]:
        """The lead, then the other measures that it can calibrate."""
        yield self.lead
        others = self.outline.measures[1:]
        yield from (self.lead.about(measure) for measure in others if self._enough(measure))

    def groups(self, topline: Case) -> list[Case]:
        """The same for each group that has enough humans, and some of the model's answers."""
        measure = topline.quantities
        assert isinstance(measure, Measure)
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
            self.notes.append(f"{self.name} has no answers for {listed(unasked)}: left out.")
        if few:
            self.notes.append(
                f"Too few past questions have enough humans of {listed(few)} for the "
                f"{self.method.name} method: left out."
            )
        return cases

    def gaps(self, groups: Sequence[Case]) -> Iterator[Case]:
        """Between every two groups that share a column."""
        measures = [case.quantities for case in groups if isinstance(case.quantities, Measure)]
        for first, second in combinations(measures, 2):
            if first.group and second.group and first.group.by == second.group.by:
                if not self._contrasts("gaps between groups"):
                    return
                if self._enough(gap := Gap(first, second)):
                    yield self.lead.about(gap)
                else:
                    self.notes.append(
                        f"{first.group.label} and {second.group.name} share too few past "
                        "questions, so their gap is left out."
                    )

    def pairs(self) -> Case | None:
        if not any(question.block for question in self.outline.questions):
            return None
        if not (pairs := self.outline.pairs) or not pairs.cells:
            self.notes.append(
                "No pair is compared. That takes two questions of one block and one scale, and one "
                'value for each, as under parameter = "mean" or "top".'
            )
            return None
        if pairs.unlike:
            self.notes.append(f"{pairs.unlike:,} pair(s) differ in scale, and are not compared.")
        return self.lead.about(pairs) if self._contrasts("pairs of questions") else None

    def _for(self, group: Group, measure: Measure) -> Measure:
        given = [model.of(group) for model in self.lead.models]
        absent = {q.id for q in measure.questions if any(q.id not in each for each in given)}
        if self.lead.recorded and (thin := self._thin(group)):
            self.notes.append(
                f"{self.name} has under {FEWEST_RECORDED} answers for {group.label} on "
                f"{listed(thin)}: left out."
            )
            absent.update(thin)
        return measure.of(group, without=absent)

    def _thin(self, group: Group) -> list[str]:
        """The questions with too few of a group's draws, where most have enough."""
        found: list[str] = []
        for model in self.lead.models:
            given = {} if model.stated else model.of(group)
            few = [name for name, answers in given.items() if len(answers) < FEWEST_RECORDED]
            found += few if 2 * len(few) < len(given) else ()
        return list(dict.fromkeys(found))

    def _enough(self, quantities: Quantities) -> bool:
        needed = self.method.fewest(min(self.method.settings.alpha))
        borrows = needed == 1 and not quantities.cells[0].question.single
        return borrows or len(quantities.known_blocks) >= needed

    def _contrasts(self, what: str) -> bool:
        if not self.method.contrasts:
            self.notes.append(
                f'The {self.method.name} method gives no {what}. Use "debiased" or "pilot".'
            )
        return self.method.contrasts


def entries_for(
    evidence: Evidence, settings: CalibrationSettings, known: Outline | None = None
) -> list[Entry]:
    """Raises InputError if the survey cannot give what the settings ask for.

    A `known` outline, of the same survey and method, is shared with all that it has worked out.
    """
    panel = evidence.study is not None and any(m.panel for m in evidence.models.values())
    entries = []
    for method in methods_for(settings, panel=panel):
        outline_for = cache(partial(_outline, evidence, method))
        named = {name: [model] for name, model in evidence.models.items()}
        if settings.combine and "combine" in method.reads and len(named) > 1:
            named[COMBINED] = list(evidence.models.values())
        for name, models in named.items():
            set_aside = frozenset[str]().union(*(model.set_aside for model in models))
            outline = known or outline_for(set_aside)
            entries.append(Entry(name, method, outline, case_for(evidence, outline.lead, models)))
    return entries


def notes_on(
    evidence: Evidence, settings: CalibrationSettings, entries: Sequence[Entry]
) -> list[str]:
    notes = list(evidence.survey.notes)
    for entry in entries:
        lead = entry.outline.lead
        if lead.common_span is None:
            spans = lead.scales.span[lead.known if lead.known.any() else lead.wanted]
            notes.append(
                f"The questions' scales span from {spans.min():g} to {spans.max():g}, so a mean "
                "width is ruled by the widest. The ranking and all other comparisons take each "
                "question's width as a share of its scale."
            )
        if entry.lead.stated and any(q.kind == RANKING for q in entry.outline.targets):
            notes.append(
                "A model states only the share that puts each option first. Its mean ranks are "
                "inferred from those, as if each later place were picked in the same proportions."
            )
        notes += (*entry.outline.notes, *entry.notes)
    if settings.combine and len(evidence.models) < 2:
        notes.append("`combine` is ignored, since there is only one model.")
    return list(dict.fromkeys([*notes, *about_ignored(settings, stated=evidence.stated)]))


def _outline(evidence: Evidence, method: Method, set_aside: frozenset[str]) -> Outline:
    """If too few questions remain without those set aside, they stay in, and lack their draws."""
    if set_aside:
        targets = [target for target in evidence.targets if target.id not in set_aside]
        try:
            return method.outline(evidence.survey.without(set_aside), targets)
        except InputError:
            pass
    return method.outline(evidence.survey, evidence.targets)


def case_for(evidence: Evidence, lead: Measure, models: Sequence[Simulated]) -> Case:
    return Case(
        quantities=lead,
        lead=lead,
        models=models,
        top_up=partial(evidence.top_up, stated=all(model.stated for model in models)),
        recorded=evidence.study is None,
        seed=evidence.seed,
    )
