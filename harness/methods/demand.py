"""What the methods ask of a model's persona draws. It is all that a run knows of them."""

from collections.abc import Sequence

from ...selection import stop_rule
from ...selection.arrays import Floats
from ...selection.stopping import Fixed, StopRule
from ..results.measures import measure_for
from ..settings.calibration import CalibrationSettings
from ..survey import Group, Question, Survey


class Demand:
    """For everyone, or for one group. Raises InputError if the survey cannot give the results."""

    def __init__(
        self,
        survey: Survey,
        targets: Sequence[Question],
        settings: CalibrationSettings,
        group: Group | None = None,
    ) -> None:
        self._settings = settings
        self._measure = measure_for(survey, targets, settings)
        self.questions = self._measure.questions
        """A row each: the `size` calibration questions, then the other targets."""
        self.size = self._measure.size
        self.budget = settings.budget
        self.fixed = settings.draws if settings.method == "debiased" else 0
        """How many draws every question needs, whatever the answers are."""

    def value_table(self, question: Question) -> Sequence[float] | None:
        """What the stop rule reads for each option, or None if it reads the answer itself."""
        return self._measure.value_table(question)

    def values(self, answers: Floats) -> Floats:
        """The same for a matrix of answers. A checkbox's or ranking's cell is only NaN or not."""
        return self._measure.values(answers)

    def stop_rule(self) -> StopRule:
        """A new one, which takes the values of the calibration rows."""
        settings = self._settings
        if self.fixed:
            return Fixed(self.fixed)
        criteria = list(map(settings.criterion, settings.alpha))
        return stop_rule(settings.stop, self._measure.parameter, criteria, budget=settings.budget)
