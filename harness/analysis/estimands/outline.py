"""The estimands by name, and the outline that lists the measures to estimate for a survey."""

from collections.abc import Callable, Sequence
from functools import cached_property

from ...errors import InputError, did_you_mean
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...survey import Question, Survey
from ...text import listed
from .base import Estimand, follows_parameter
from .quantities import Measure, Pairs
from .scores import MeanScore, NetScore, ScoreQuantile, TopShare
from .shares import FirstShares, MeanRanks, OptionShares, TickedShares

ESTIMANDS: dict[str, type[Estimand]] = {
    kind.name: kind for kind in (MeanScore, TopShare, NetScore, OptionShares, ScoreQuantile)
}
"""The estimands that `parameter` can name."""

OF_KINDS: dict[str, type[Estimand]] = {
    estimand.name: estimand for estimand in (TickedShares, FirstShares, MeanRanks)
}
"""The estimands that a kind of question can list. The first that it lists must give shares."""


def estimand_for(settings: CalibrationSettings, name: str | None = None) -> Estimand:
    """Return the estimand of this name, or with no name the one that `parameter` names."""
    known = ESTIMANDS if name is None else ESTIMANDS | OF_KINDS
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
    def pairs(self) -> Pairs | None:
        """The pairs to compare, or None unless a measure with one value a question has blocks."""
        for measure in self.measures:
            if not measure.estimand.by_option and any(q.block for q in measure.questions):
                return Pairs(measure)
        return None
