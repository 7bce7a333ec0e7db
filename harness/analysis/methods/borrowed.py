"""The method that borrows margins from public surveys, for targets with no evidence of their own.

A user does not name it in `method`. `reference` adds it beside the study's own methods.
"""

import shlex
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ....selection import Estimates, Status
from ....selection.arrays import Bools, Floats
from ....selection.by_survey import FEWEST_SURVEYS
from ....selection.observed import fewest_questions
from ...errors import InputError
from ...notices import Notice
from ...settings.calibration import CalibrationSettings
from ...settings.data import REFERENCE
from ...survey import Question, Sample, Survey
from ..estimands import Estimand, Outline, Quantities, estimand_for, outline_for
from ..estimands.quantities import Cell
from ..rows import Obstacle
from . import cautions
from .base import Case, Fit, Method, relative_width
from .by_survey import SurveyCalibrator

PILOT_SIZE = 30
"""The size of the pilot that is offered as the next step."""

_NO_MARGIN = Notice.plain(
    "Unchecked: this is the model's own figure, with no margin, since the public surveys have no "
    "numbers or mean ranks to borrow one from.",
    voids_claim=True,
)
_FOR_A_GROUP = Notice.plain(
    "Unchecked: a group's figure is the model's own, with no margin, since the model's error for "
    "that group is unknown. Do not read a gap between groups as real.",
    voids_claim=True,
)
_UNCHECKED = Notice.plain(
    "Unchecked: this is the model's own figure, with no margin.", voids_claim=True
)
_NO_SCALE = Notice.plain(
    "The public surveys ask ordered scales, and this is none. It borrows the model's errors on "
    "their options' shares, which is untested.",
    voids_claim=True,
)
_RECALL = Notice.plain(
    "A model may have read the results of the public surveys, which would make margins that are "
    "borrowed from them too narrow."
).as_routine()
_NOTHING_TO_ESTIMATE = Obstacle(
    "The past questions are too few to set margins, and no question is left to estimate.",
    "Add the questions that you want estimated, and run the study again.",
)


def can_borrow(cell: Cell) -> bool:
    """Return whether the reference has errors like this cell's. Numbers and ranks have none."""
    question, estimand = cell.question, cell.estimand
    return bool(question.options) and (estimand.percent or not estimand.by_option)


class Borrowed(Method):
    """Sets margins by the model's errors on public surveys, each of which is held out in turn.

    Where it has no margin to lend, it gives the model's own figure with NaN for both ends.
    """

    name = "reference"
    reads = frozenset({"reference"})
    contrasts = False
    for_contrasts = "Those take a pilot."
    uses_past = False
    borrows = True

    def __init__(
        self,
        settings: CalibrationSettings,
        public: Survey,
        borrowers: Collection[str],
        *,
        beside_pilot: bool = False,
    ) -> None:
        """`public` has no questions if its files are lacking, and then its notes say so.

        `borrowers` are the ids of the targets to estimate. `beside_pilot` says that a pilot has
        answered some other targets.
        """
        super().__init__(settings)
        if not estimand_for(settings).averaged:
            raise InputError(
                f"A reference gives no {settings.parameter}: that needs past questions and method "
                '= "general". For a threshold, use parameter = "top".'
            )
        self._public, self._borrowers, self._beside_pilot = public, borrowers, beside_pilot

    def outline(self, survey: Survey, targets: Sequence[Question], estimand: Estimand) -> Outline:
        if not (targets := [target for target in targets if target.id in self._borrowers]):
            return outline_for(survey, (), estimand)
        fewest = fewest_questions(min(self.settings.alpha))
        public = self._public
        public = public.without({q.id for q in public.questions if estimand.is_constant(q)})
        if len(public.questions) < fewest:
            public, fewest = Survey((), Sample({})), 0
        questions = (*targets, *public.questions)
        survey = replace(survey, questions=questions, past=public.past, pilot=None)
        outline = outline_for(survey, targets, estimand, fewest=fewest)
        outline.lead_with(lambda measure: bool((measure.wanted & _borrowing(measure)).any()))
        return outline

    def fit(self, case: Case, alpha: float) -> Fit:
        quantities = case.quantities
        features, draws = case.features()
        own = quantities.shown(Estimates(features, features, features)).centre
        nothing = np.full(len(own), np.nan)
        unchecked = Fit(
            headline="the model's own figures, unchecked",
            claim="These are the model's own figures. They are unchecked, and have no margin.",
            promise="these are the model's own figures: they are unchecked, and have no margin",
            intervals=Estimates(own, nothing, nothing),
            judged=np.zeros(len(own), dtype=bool),
            coverage=None,
            interval="none",
            margin_from=None,
            draws=draws,
            simulated=features,
        )
        wanted = np.flatnonzero(quantities.wanted).tolist()
        if not self._borrowers:
            headline, claim = "too few past questions", _NOTHING_TO_ESTIMATE.cause
            fit = replace(unchecked, headline=headline, claim=claim, promise=None, draws=None)
            return replace(fit, intervals=None, obstacle=_NOTHING_TO_ESTIMATE)
        if quantities.grouped:
            return replace(unchecked, doubts=dict.fromkeys(wanted, (_FOR_A_GROUP,)))
        if wanted and np.isnan(own[wanted]).all():
            fit = replace(unchecked, headline="draws are missing", promise=None, draws=None)
            fit = replace(fit, claim="No figure can be given yet.", status=Status.INCOMPLETE)
            return replace(fit, intervals=None, warnings=[case.model.shortfall(self.name, draws)])

        borrowing = _borrowing(quantities)
        doubts = {at: [_UNCHECKED if borrowing[at] else _NO_MARGIN] for at in wanted}
        unchecked = replace(unchecked, doubts=doubts)
        first = [self._about_a_pilot(case)] if quantities is case.lead else []
        if not borrowing[wanted].any():
            return replace(unchecked, warnings=first)
        aside = [cell.question.id in case.model.set_aside for cell in quantities.cells]
        known = quantities.known & ~np.array(aside, dtype=bool)
        if lacks := self._lacks(case, features, known, alpha):
            unfinished = bool(np.isnan(features[known]).any())
            status = Status.INCOMPLETE if unfinished else Status.SELECTED
            return replace(unchecked, status=status, warnings=[*lacks, *first])
        return self._borrowed(case, alpha, known, unchecked)

    def _lacks(self, case: Case, features: Floats, known: Bools, alpha: float) -> Sequence[Notice]:
        """Return why no margin can be borrowed, or nothing if one can."""
        quantities = case.quantities
        if not self._public.questions:
            return self._public.notes
        if np.isnan(features[known]).any():
            text = "The model has not answered all the public surveys, so there is no margin yet."
            return [
                Notice.plain(text, f"{case.model.top_up(1)} It reads the study's own settings.")
            ]
        questions, surveys = (
            len(np.unique(each[known])) for each in (quantities.blocks, quantities.surveys)
        )
        if questions < fewest_questions(alpha) or surveys < FEWEST_SURVEYS:
            text = "The model answered too few of the public surveys' questions to set a margin."
            need = f"{fewest_questions(alpha):,} questions from {FEWEST_SURVEYS} surveys"
            return [Notice.plain(text, f"At alpha {alpha:g}, that takes {need}.")]
        return []

    def _borrowed(self, case: Case, alpha: float, known: Bools, unchecked: Fit) -> Fit:
        """Return the fit with margins from the `known` cells, for the cells that can borrow one."""
        quantities, borrowing = case.quantities, _borrowing(case.quantities)
        assert unchecked.intervals
        calibrator = SurveyCalibrator(
            quantities, unchecked.simulated, alpha, case.model.error_shape
        )
        lent = calibrator.intervals(known)
        sets = Estimates(*np.where(borrowing | known, lent.ends, unchecked.intervals.ends))
        baseline = SurveyCalibrator(quantities, None, alpha).intervals(known)
        widths = (relative_width(quantities, each, known) for each in (sets, baseline))
        warnings = [self._about_a_pilot(case), *cautions.about_gain(quantities, *widths), _RECALL]
        doubts = {
            at: [_NO_SCALE] * (not quantities.cells[at].question.scores) if borrowing[at] else own
            for at, own in unchecked.doubts.items()
        }
        questions, surveys = (
            len(np.unique(each[known])) for each in (quantities.blocks, quantities.surveys)
        )
        return replace(
            unchecked,
            headline="indicative margins, borrowed from public surveys",
            claim=f"The intervals are indicative, and no coverage is claimed. They are as wide as "
            f"the model's errors on {100 * (1 - alpha):g}% of {questions:,} questions from "
            f"{surveys} public surveys of {self._public.population}, with each survey held out in "
            "turn. Its errors on other topics, people or languages can be far larger.",
            promise="the ranges are only indicative: they are borrowed from the model's errors on "
            f"{surveys} public surveys of {self._public.population}, and no claim is made that "
            "they hold here",
            intervals=sets,
            judged=known,
            interval="borrowed",
            margin_from="reference",
            baseline=baseline,
            warnings=warnings if quantities is case.lead else (),
            doubts=doubts,
        )

    def _about_a_pilot(self, case: Case) -> Notice:
        """Return the advice to run a pilot, with what it would add and the command that adds it."""
        concepts = any(cell.question.concept for cell in case.quantities.cells)
        which = (
            "the questions that the pilot left out"
            if self._beside_pilot
            else "these very questions"
        )
        text = (
            f"A pilot of {PILOT_SIZE} people would measure the model's error on {which}. "
            "Every figure would then get a margin of its own"
            f"{', and concepts would get verdicts' * concepts}."
        )
        study = case.model.study
        whole, short = (study.parent, study.absolute().parent.name) if study else ("STUDY", "STUDY")

        def with_command(folder: object, marks: str = "``") -> str:
            command = f"simworth add {shlex.quote(str(folder))} --from FILE --pilot"
            command = command.join(marks)
            return f"{text} Add its answers with {command}, which needs no new call to the model."

        return Notice(with_command(whole), client=with_command(short, "“”")).as_pinned()

    def procedure(self, case: Case, alpha: float) -> str:
        if self.fit(case, alpha).margin_from is None:
            return "Figures without a margin are the model's own, and were not checked."
        return (
            "The model also answered public surveys, for their own population. We regressed their "
            f"human {case.quantities.estimand.quantity} on the model's, scored each question by "
            "its absolute residual from a line fitted without its whole survey, and let the "
            f"intervals reach the {1 - alpha:g} quantile of those scores. These borrowed intervals "
            "are indicative, and claim no coverage."
        )


def _borrowing(quantities: Quantities) -> Bools:
    """Return which cells are the study's own, and can borrow a margin."""
    own = (cell.question.survey != REFERENCE and can_borrow(cell) for cell in quantities.cells)
    return np.fromiter(own, dtype=bool)
