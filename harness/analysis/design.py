"""The design of an analysis: what is estimated and how, with every default resolved."""

from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from ..answers import ModelAnswers
from ..errors import InputError
from ..notices import Notice
from ..settings.calibration import CalibrationSettings
from ..survey import Question, Survey
from .estimands import Estimand, Measure, Outline, estimand_for
from .methods import METHODS, Case, Method, methods_for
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
        self.estimand = estimand_for(settings)
        """What is estimated for the questions whose kind leaves that to `parameter`."""
        self.top_share = top_share_beside(self.estimand)
        self.written = frozenset(settings.model_fields_set)
        """The keys that the user set."""
        self._outlines: dict[tuple[str, str, frozenset[str]], Outline] = {}

    @cached_property
    def methods(self) -> list[Method]:
        """The methods that the settings name. Raises InputError if they do not fit the settings."""
        return methods_for(self.settings, panel=self._panel)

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
        Demand(self.survey, self.targets, self.settings)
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
        keys = {"alpha", "method", "parameter"}.union(*(method.reads for method in self.methods))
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
