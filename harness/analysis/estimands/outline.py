"""All that a survey and its settings ask to have estimated."""

from collections.abc import Callable, Sequence
from functools import cached_property

from ...errors import InputError, did_you_mean
from ...settings.calibration import CalibrationSettings
from ...survey import Kind, Question, Survey
from ...survey.kinds import CHECKBOX, RANKING
from ...text import listed
from .base import Estimand
from .contrasts import Pairs
from .mean import MeanScore
from .measure import Measure
from .quantile import ScoreQuantile
from .shares import FirstShares, MeanRanks, OptionShares, TickedShares
from .top import NetScore, TopShare

ESTIMANDS: dict[str, type[Estimand]] = {
    kind.name: kind for kind in (MeanScore, TopShare, NetScore, OptionShares, ScoreQuantile)
}
"""What `parameter` can name."""

OF_ROWS: dict[Kind, tuple[type[Estimand], ...]] = {
    CHECKBOX: (TickedShares,),
    RANKING: (FirstShares, MeanRanks),
}
"""What these kinds of question give, whatever `parameter` is. The first gives shares."""


def estimand_for(settings: CalibrationSettings, name: str | None = None) -> Estimand:
    """The one that `parameter` names, or else the one of an estimate's row."""
    known = ESTIMANDS
    if name is not None:
        known = known | {kind.name: kind for kinds in OF_ROWS.values() for kind in kinds}
    name = name or settings.parameter
    if name not in known:
        raise InputError(f"parameter: must be one of {listed(known)}.{did_you_mean(name, known)}")
    return known[name](settings)


def in_row_order(survey: Survey, targets: Sequence[Question]) -> tuple[Question, ...]:
    """The calibration questions, then the targets that are not among them."""
    return (*survey.calibration, *(q for q in targets if q.id not in survey.humans))


class Outline:
    """Raises InputError if the questions cannot give what the settings ask for."""

    def __init__(
        self,
        survey: Survey,
        targets: Sequence[Question],
        settings: CalibrationSettings,
        *,
        fewest: int = 0,
    ) -> None:
        """With under `fewest` past questions of a kind with options, other kinds stand in."""
        self._settings, self._fewest, self.notes = settings, fewest, list[str]()
        chosen = estimand_for(settings)
        single = [question for question in in_row_order(survey, targets) if question.single]
        chosen.check(single)
        if constant := [question.id for question in single if chosen.is_constant(question)]:
            self.notes.append(
                f"{len(constant):,} question(s) have too few scores for this {chosen.quantity}, "
                f"and are left out: {listed(constant)}."
            )
        self.survey = survey.without(constant) if constant else survey
        self.targets = [question for question in targets if question.id not in constant]
        self.questions = in_row_order(self.survey, self.targets)
        found = [self._measure(chosen, [q for q in self.questions if q.single])]
        for kind, estimands in OF_ROWS.items():
            own = [question for question in self.questions if question.kind == kind]
            found += (self._measure(estimand(settings), own) for estimand in estimands)
        found = [measure for measure in found if measure.questions]
        if not found:
            raise InputError(" ".join([*self.notes, "No question is left to estimate."]))
        enough = (m for m in found if len(m.known_blocks) >= max(fewest, 1))
        self.lead = next(enough, found[0])
        """What a result's figures are about."""
        self.measures = [self.lead, *(measure for measure in found if measure is not self.lead)]
        """Everyone's, for each estimand that has a question."""

    def lead_with(self, preferred: Callable[[Measure], bool]) -> None:
        self.measures.sort(key=preferred, reverse=True)
        self.lead = self.measures[0]

    def _measure(self, estimand: Estimand, own: Sequence[Question]) -> Measure:
        ids, stand_ins = {question.id for question in own}, {}
        past = len(ids & self.survey.humans.keys())
        if own and estimand.by_option and past < self._fewest:
            stand_ins = {
                question.id: OF_ROWS.get(question.kind, [OptionShares])[0](self._settings)
                for question in self.survey.calibration
                if question.options and question.id not in ids
            }
        questions = [q for q in self.questions if q.id in ids or q.id in stand_ins]
        targets = {question.id for question in self.targets}
        return Measure(estimand, self.survey, questions, targets, stand_ins=stand_ins)

    @cached_property
    def pairs(self) -> Pairs | None:
        """None unless there are blocks, and each question has one value."""
        for measure in self.measures:
            if not measure.estimand.by_option and any(q.block for q in measure.questions):
                return Pairs(measure)
        return None
