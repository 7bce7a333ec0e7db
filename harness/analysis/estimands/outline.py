"""The estimands by name, and the outline that lists the measures to estimate for a survey."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from typing import ClassVar

import numpy as np

from ...errors import InputError, did_you_mean
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ...text import listed
from .automatic import AUTOMATIC_ESTIMANDS, Mixture, details_of, headline_of
from .base import Estimand, follows_parameter
from .quantities import Cell, ConceptPairs, Measure, Pairs
from .scores import MeanScore, NetScore, ScoreQuantile, TopShare
from .shares import FirstShares, MeanRanks, OptionShares, TickedShares

ESTIMANDS: dict[str, type[Estimand]] = {
    kind.name: kind
    for kind in (MeanScore, TopShare, NetScore, OptionShares, ScoreQuantile, Mixture)
}
"""The estimands that `parameter` can name."""

OF_KINDS: dict[str, type[Estimand]] = {
    estimand.name: estimand for estimand in (TickedShares, FirstShares, MeanRanks)
}
"""The estimands that a kind of question can list. The first that it lists must give shares."""


def estimand_for(settings: CalibrationSettings, name: str | None = None) -> Estimand:
    """Return the estimand of this name, or with no name the one that `parameter` names."""
    known = ESTIMANDS if name is None else ESTIMANDS | OF_KINDS
    if name is not None and settings.parameter == Mixture.name:
        known = known | AUTOMATIC_ESTIMANDS
    name = name or settings.parameter
    if name not in known:
        raise InputError(f"parameter: must be one of {listed(known)}.{did_you_mean(name, known)}")
    return known[name](settings)


def in_row_order(survey: Survey, targets: Sequence[Question]) -> tuple[Question, ...]:
    """Return the calibration questions, followed by the targets that are not among them."""
    return (*survey.calibration, *(q for q in targets if q.id not in survey.humans))


class Outline:
    """The measures that a method estimates: one for each estimand that has a question.

    `chosen` is the estimand of the questions that follow `parameter`. Building an outline raises
    InputError if the questions cannot give it.
    """

    adds_up: ClassVar[bool] = False
    """Whether the figures are made to add up, as `sums` describes."""

    def __init__(
        self,
        survey: Survey,
        targets: Sequence[Question],
        chosen: Estimand,
        *,
        fewest: int = 0,
    ) -> None:
        """Build the measures.

        If a measure with a value for each option has under `fewest` past questions, the option
        shares of other kinds of question stand in for them.
        """
        self._settings, self._fewest, self.notes = chosen.settings, fewest, list[Notice]()
        single = list(filter(follows_parameter, in_row_order(survey, targets)))
        chosen.check(single)
        if constant := [question.id for question in single if chosen.is_constant(question)]:
            self.notes.append(
                Notice(
                    f"{len(constant):,} question(s) have too few scores for this "
                    f"{chosen.quantity}, and are left out: {listed(constant)}."
                )
            )
        self.survey = survey.without(constant) if constant else survey
        self.targets = [question for question in targets if question.id not in constant]
        self.questions = in_row_order(self.survey, self.targets)
        found = [self._measure(chosen, list(filter(follows_parameter, self.questions)))]
        for name, estimand in OF_KINDS.items():
            own = [question for question in self.questions if name in question.kind.estimands]
            found.append(self._measure(estimand(self._settings), own))
        found = [measure for measure in found if measure.questions]
        if not found:
            raise InputError(" ".join([*self.notes, "No question is left to estimate."]))
        enough = (m for m in found if len(m.known_blocks) >= max(fewest, 1))
        self.lead = next(enough, found[0])
        """The leading measure, which a result's widths and other figures are about."""
        self.measures = [self.lead, *(measure for measure in found if measure is not self.lead)]
        """The measures for everyone, with the leading one first."""

    def lead_with(self, preferred: Callable[[Measure], bool]) -> None:
        """Move the preferred measures to the front, so that the first of them leads."""
        self.measures.sort(key=preferred, reverse=True)
        self.lead = self.measures[0]

    def _measure(self, estimand: Estimand, own: Sequence[Question]) -> Measure:
        ids, stand_ins = {question.id for question in own}, {}
        past = len(ids & self.survey.humans.keys())
        if own and estimand.by_option and past < self._fewest:
            stand_ins = {
                question.id: self._shares_of(question)
                for question in self.survey.calibration
                if question.options and question.id not in ids
            }
        questions = [q for q in self.questions if q.id in ids or q.id in stand_ins]
        targets = {question.id for question in self.targets}
        return Measure(estimand, self.survey, questions, targets, stand_ins=stand_ins)

    def _shares_of(self, question: Question) -> Estimand:
        return estimand_for(self._settings, next(iter(question.kind.estimands), OptionShares.name))

    @cached_property
    def pairs(self) -> list[Pairs]:
        """The pairs to compare, for each measure: first of questions, and then of concepts.

        Questions are paired only if each has one value. Concepts are also paired option by option.
        """
        found: list[Pairs] = []
        for measure in self.measures:
            cells = measure.cells
            blocked = np.array([bool(cell.question.block) for cell in cells], dtype=bool)
            if not blocked.any():
                continue
            single = np.array([cell.option is None for cell in cells])
            concept = np.array([bool(cell.question.concept) for cell in cells])
            leading = np.array([self.is_headline(cell) is not False for cell in cells])
            rivals = blocked & concept & leading & measure.wanted
            others = blocked & single & ~rivals
            if others.any():
                found.append(Pairs(measure, others))
            if rivals.any():
                found.append(ConceptPairs(measure, rivals | (others & ~measure.wanted)))
        return found

    def is_headline(self, cell: Cell) -> bool | None:
        """Return whether a cell is one that its question leads with, if measures differ."""
        return None


class AutomaticOutline(Outline):
    """The measures of ``parameter = "auto"``: each target's headline, and its distribution.

    Each measure is calibrated on every past question that it can be computed on. If the measures
    are `pooled`, as a pilot needs, there is one of all the headlines and one of all the details.
    """

    adds_up = True

    def __init__(
        self,
        survey: Survey,
        targets: Sequence[Question],
        chosen: Estimand,
        *,
        fewest: int = 0,
        pooled: bool = False,
    ) -> None:
        self._settings, self._fewest, self.notes = chosen.settings, fewest, list[Notice]()
        self.survey, self.targets = survey, list(targets)
        self.questions = in_row_order(survey, targets)
        chosen.check(self.questions)
        self._named = cache(partial(estimand_for, self._settings))
        self.measures = self._pooled() if pooled else self._apart()
        self.lead = self.measures[0]

    def is_headline(self, cell: Cell) -> bool:
        return cell.estimand.name == headline_of(cell.question)

    def _pooled(self) -> list[Measure]:
        def mixture(name_of: Callable[[Question], str], quantity: str) -> Measure:
            estimand = Mixture(self._settings, lambda question: self._named(name_of(question)))
            estimand.quantity = quantity
            estimand.percent = all(estimand.of(question).percent for question in self.questions)
            return Measure(estimand, self.survey, self.questions, {q.id for q in self.targets})

        headlines = mixture(headline_of, Mixture.quantity)
        if all(headline_of(target) == details_of(target) for target in self.targets):
            return [headlines]
        return [headlines, mixture(details_of, "share of each answer")]

    def _apart(self) -> list[Measure]:
        """Return the measures that are shown, starting with the commonest headline."""
        shown = self.targets or self.questions
        headlines = Counter(map(headline_of, shown)).most_common()
        names = dict.fromkeys([*(name for name, _ in headlines), *map(details_of, shown)])
        measures = [self._measure_of(self._named(name)) for name in names]
        enough = [m for m in measures if len(m.known_blocks) >= self._fewest]
        if not enough:
            return measures[:1]  # The method says how many past questions it lacks.
        for measure in measures:
            if measure not in enough and measure.targets and not self._settings.reference:
                self.notes.append(
                    Notice(
                        f"The {measure.estimand.quantity} takes {self._fewest} past questions that "
                        f"have one, and there are {len(measure.known_blocks)}. So it is left out "
                        f"for {listed(sorted(measure.targets))}. A pilot would give it."
                    )
                )
        estimated = {name for measure in enough for name in measure.targets}
        self.targets = [target for target in self.targets if target.id in estimated]
        return enough

    def _measure_of(self, estimand: Estimand) -> Measure:
        ids = {q.id for q in self.targets if estimand.name in (headline_of(q), details_of(q))}
        past = {q.id for q in self.survey.calibration if estimand.applies_to(q)}
        stand_ins = {}
        if estimand.by_option and len(past) < self._fewest:
            others = (q for q in self.survey.calibration if q.options and q.id not in past)
            stand_ins = {q.id: self._stand_in(q, estimand) for q in others}
        questions = [q for q in self.questions if q.id in ids or q.id in past or q.id in stand_ins]
        return Measure(estimand, self.survey, questions, ids, stand_ins=stand_ins)

    def _stand_in(self, question: Question, estimand: Estimand) -> Estimand:
        """Return a past question's shares. A top share is most like an option that stands alone."""
        top = self._named(TopShare.name)
        alone = not estimand.jointly and top.applies_to(question)
        return top if alone else self._shares_of(question)


def outline_for(
    survey: Survey,
    targets: Sequence[Question],
    chosen: Estimand,
    *,
    fewest: int = 0,
    pooled: bool = False,
) -> Outline:
    """Return the measures that give `chosen`. Raises InputError if the questions cannot give it.

    `fewest` is how many past questions a method needs. With `pooled`, questions whose measures
    differ are fitted together.
    """
    if chosen.name == Mixture.name:
        return AutomaticOutline(survey, targets, chosen, fewest=fewest, pooled=pooled)
    return Outline(survey, targets, chosen, fewest=fewest)
