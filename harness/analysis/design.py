"""The design of an analysis: what is estimated and how, with every default resolved."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from ..answers import ModelAnswers
from ..errors import InputError
from ..notices import Notice
from ..settings.calibration import CalibrationSettings
from ..survey import Question, Sample, Survey
from ..text import listed
from .estimands import Estimand, Measure, Outline, estimand_for, outline_for
from .estimands.quantities import Cell
from .methods import METHODS, Case, Method, methods_for, works
from .methods.borrowed import Borrowed, can_borrow
from .methods.demand import Demand
from .repeats import LastResults

Models = Mapping[str, ModelAnswers]
"""Each model's answers, by the model's name."""


class Design:
    """A survey, the questions to estimate, and the estimands, methods and alphas to use.

    Every figure of one command comes from one design. It knows nothing of what a model answered.
    Its methods are checked on first use, since sizing a pilot uses none of them.
    """

    def __init__(
        self,
        survey: Survey,
        targets: Sequence[Question],
        settings: CalibrationSettings,
        *,
        panel: bool = False,
        seed: int = 0,
        title: str | None = None,
        name: str | None = None,
        public: Survey | None = None,
    ) -> None:
        """Resolve the settings. `panel` says whether the same personas answer every question."""
        self.survey, self.targets, self.settings = survey, targets, settings
        self.seed = seed
        """The seed of the pseudo-draws from stated shares."""
        self.title = title
        self.name = name
        """The name of the survey that the targets are in, if the study has several."""
        self.alphas = settings.alpha
        """The shares of intervals that may miss. The first one gives the leading result."""
        self._panel = panel
        self.public = public
        """The surveys that `reference` names, if it is set. They are no part of `survey`."""
        self.estimand = estimand_for(settings)
        """What is estimated for the questions whose kind leaves that to `parameter`."""
        self.top_share = top_share_beside(self.estimand)
        self.written = frozenset(settings.model_fields_set)
        """The keys that the user set."""
        self._outlines: dict[tuple[str, str, frozenset[str]], Outline] = {}

    @cached_property
    def named_methods(self) -> list[Method]:
        """The methods that the settings name. Raises InputError if they do not fit the settings."""
        return methods_for(self.settings, panel=self._panel)

    @cached_property
    def methods(self) -> list[Method]:
        """The methods that estimate the targets.

        With a reference, they are those that the study has the human answers for, and then the one
        that borrows margins for the targets that are left.
        """
        if self.public is None:
            return self.named_methods
        own, borrowers = self._own_methods, {cell.question.id for cell in self._uncovered}
        piloted = any(not method.uses_past for method in own)
        borrowed = Borrowed(self.settings, self.public, borrowers, beside_pilot=piloted)
        return [*own, borrowed] if borrowers or not own else own

    @property
    def borrows(self) -> bool:
        """Whether some target would take its margin from the reference."""
        return self.public is not None and any(map(can_borrow, self._uncovered))

    @property
    def plans_from_reference(self) -> bool:
        """Whether the reference has the only human answers that a pilot can be sized from."""
        return bool(
            self.public and self.public.questions and self.borrows and not self._own_methods
        )

    @cached_property
    def _own_methods(self) -> list[Method]:
        """The methods that the study's own answers can serve, with one for each sort of answers."""
        methods = list(self.named_methods)
        for kind in (METHODS["debiased"], METHODS["pilot"]):
            lacking = all(method.uses_past != kind.uses_past for method in methods)
            if lacking and works(kind.name, self.settings):
                methods.append(kind(self.settings))
        return list(filter(self._is_served, methods))

    def _is_served(self, method: Method) -> bool:
        piloted = self.survey.pilot.answers if self.survey.pilot else {}
        if not (
            self.survey.humans if method.uses_past else any(q.id in piloted for q in self.targets)
        ):
            return False
        try:
            return method.can_calibrate(self.outline(method).lead, min(self.alphas))
        except InputError:  # If the fault is not a lack of past questions, borrowing finds it too.
            return False

    @cached_property
    def _uncovered(self) -> list[Cell]:
        """The targets' cells that the study's own pilot and past questions give no margin."""
        if not self.targets:
            return []
        piloted = self.survey.pilot.answers if self.survey.pilot else {}
        covered = {
            (cell.question.id, cell.estimand.name)
            for method in self._own_methods
            for measure in self.outline(method).measures
            if method.can_calibrate(measure, min(self.alphas))
            for cell, wanted in zip(measure.cells, measure.wanted, strict=True)
            if wanted and (method.uses_past or cell.question.id in piloted)
        }
        alone = outline_for(replace(self.survey, past=Sample({})), self.targets, self.estimand)
        cells = (cell for measure in alone.measures for cell in measure.cells)
        return [cell for cell in cells if (cell.question.id, cell.estimand.name) not in covered]

    def about_borrowing(self) -> list[Notice]:
        """Return a note on the targets that the study's own human answers give no margin."""
        answered = self.survey.humans or (self.survey.pilot and self.survey.pilot.answers)
        if self.public is None or not (answered and self._uncovered):
            return []
        ids = listed(dict.fromkeys(cell.question.id for cell in self._uncovered))
        past = f"too few of the {len(self.survey.humans):,} past questions are"
        past = past if self.survey.humans else "no past question is"
        return [
            Notice(f"The reference stands in for {ids}: they have no pilot, and {past} of use.")
        ]

    @cached_property
    def last_results(self) -> LastResults:
        """What people answered to the targets that repeat a past question."""
        return LastResults(self.survey)

    def outline(
        self,
        method: Method,
        set_aside: frozenset[str] = frozenset(),
        estimand: Estimand | None = None,
    ) -> Outline:
        """Return what a method estimates. Raises InputError if the survey cannot give that.

        The questions that a model has `set_aside` are left out, unless too few would remain. They
        then stay in, and lack their draws.
        """
        estimand = estimand or self.estimand
        key = method.name, estimand.name, set_aside
        if key not in self._outlines:
            survey = self.survey.without(set_aside) if set_aside else self.survey
            targets = [target for target in self.targets if target.id not in set_aside]
            try:
                self._outlines[key] = method.outline(survey, targets, estimand)
            except InputError:
                if not set_aside:
                    raise
                self._outlines[key] = self.outline(method, estimand=estimand)
        return self._outlines[key]

    def check(self) -> None:
        """Raise InputError unless every method can estimate the targets from the survey."""
        if self.public is None:
            Demand(self.survey, self.targets, self.settings)
        else:
            self.outline(self.methods[-1])
        if any(target.concept for target in self.targets):
            _ = self.outline(self.methods[0]).pairs

    def case(self, measure: Measure, models: Sequence[ModelAnswers]) -> Case:
        """Return the case of estimating a leading measure from these answers."""
        return Case(
            quantities=measure,
            lead=measure,
            models=models,
            draws=self.settings.draws,
            written_budget=self.settings.written_budget,
            seed=self.seed,
        )

    def combines(self, method: Method) -> bool:
        """Return whether this method also fits all the models together."""
        return self.settings.combine and "combine" in method.reads

    @cached_property
    def pilot_method(self) -> Method:
        """The method that sizes and replays pilots, whether or not the study has one.

        Raises InputError if a pilot cannot estimate what the settings ask for.
        """
        named = (METHODS[name] for name in self.settings.methods if name in METHODS)
        kinds = [*named, *METHODS.values()]
        return next(kind for kind in kinds if kind.plans_pilots)(self.settings)

    @cached_property
    def usual_method(self) -> Method:
        """The method of a study that names none, and has no pilot."""
        return METHODS[CalibrationSettings().methods[0]](self.settings)

    def in_force(self, unread: Collection[str] = ()) -> set[str]:
        """Return the keys that shape the results, except `unread`, which the models ignore."""
        keys = {"alpha", "method", "parameter", "reference"}
        keys = keys.union(*(method.reads for method in (*self.named_methods, *self.methods)))
        keys |= self.estimand.reads
        if self.top_share and any(target.scores for target in self.targets):
            keys |= self.top_share.reads
        return keys.difference(unread)

    def about_ignored(self, unread: Collection[str] = ()) -> list[Notice]:
        """Return a note on the keys that were set and play no part, if there are any."""
        if not (ignored := sorted(self.written - self.in_force(unread))):
            return []
        source = " from stated shares" if unread else ""
        return [
            Notice(
                f"These settings are ignored, since they play no part in the "
                f"{self.estimand.quantity}{source} by the {' or '.join(self.settings.methods)} "
                f"method: {', '.join(ignored)}."
            )
        ]


def top_share_beside(estimand: Estimand) -> Estimand | None:
    """Return the top share if it is given beside this estimand, which is no percentage."""
    return None if estimand.percent else estimand_for(estimand.settings, "top")
