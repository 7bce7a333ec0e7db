"""Says how many persona draws the methods need. A run knows nothing else of the methods."""

from collections.abc import Sequence

import numpy as np

from ....selection.arrays import Floats, first_columns
from ....selection.stopping import Fixed, Need, Reading, StopRule
from ...errors import InputError
from ...settings.calibration import CalibrationSettings
from ...survey import Group, Question, Survey
from ..estimands import Measure, estimand_for, follows_parameter
from . import methods_for


class Demand:
    """The draws that the methods need, for everyone or for one group.

    Building it raises InputError if the survey cannot give the results.
    """

    def __init__(
        self,
        survey: Survey,
        targets: Sequence[Question],
        settings: CalibrationSettings,
        group: Group | None = None,
    ) -> None:
        methods, alpha = methods_for(settings), min(settings.alpha)
        outlines = [method.outline(survey, targets, estimand_for(settings)) for method in methods]
        self.questions = outlines[0].questions
        """The question of each row: the `size` calibration questions, then the other targets."""
        self.size = len(outlines[0].survey.humans)
        self.budget = settings.budget
        leads = (outline.lead.of(group) if group else outline.lead for outline in outlines)
        usable = [
            (method, lead)
            for method, lead in zip(methods, leads, strict=True)
            if len(lead.known_blocks) >= method.fewest(alpha)
        ]
        if not usable:
            raise InputError("Too few questions have human answers.")
        self._searches = [(method, lead) for method, lead in usable if method.criterion(alpha)]
        self.fixed = settings.draws if len(self._searches) < len(usable) else 0
        """How many draws every question needs, whatever the answers are."""

    def stop_rule(self) -> StopRule:
        """Return a new stop rule, which takes the answers to the calibration questions."""
        rules: list[StopRule] = [Fixed(self.fixed)] if self.fixed else []
        for method, lead in self._searches:
            rules.append(_OnAnswers(method.stop_rule(lead), lead, self.questions[: self.size]))
        return rules[0] if len(rules) == 1 else _Together(rules)


class _OnAnswers:
    """Wraps a stop rule that takes scores, so that it takes every calibration question's answers.

    The rule sees only its own measure's questions, and each answer is scored once.
    """

    def __init__(self, rule: StopRule, measure: Measure, questions: Sequence[Question]) -> None:
        self._rule, self._estimand, self._own = rule, measure.estimand, measure.calibration
        row_of = {question.id: row for row, question in enumerate(questions)}
        self._rows = np.array([row_of[question.id] for question in self._own])
        self._others = np.array([not follows_parameter(question) for question in questions])
        self._scores = np.full((len(self._own), 0), np.nan)
        self._listed = np.array([bool(question.options) for question in self._own])
        self._table = np.zeros((len(self._own), max(len(q.options) for q in self._own)))
        for row in np.flatnonzero(self._listed).tolist():
            options = np.arange(len(self._own[row].options), dtype=float)
            self._table[row, : len(options)] = self._estimand.draws(self._own[row], options)

    def need(self, draws: Floats) -> Need:
        need = self._rule.need(self._scored(draws))
        counts = self._others * (need.target if need.decided else 0)
        counts[self._rows] = need.calibration
        ahead = None
        if need.ahead is not None:
            ahead = np.zeros_like(counts)
            ahead[self._rows] = need.ahead
        return Need(counts, need.target, need.decided, ahead)

    def readings(self, draws: Floats) -> list[Reading]:
        return self._rule.readings(self._scored(draws))

    def _scored(self, answers: Floats) -> Floats:
        scores = self._scores = first_columns(self._scores, answers.shape[1])
        rows, indices = np.nonzero(np.isnan(scores) > np.isnan(answers)[self._rows])
        fresh, listed = answers[self._rows[rows], indices], self._listed[rows]
        scores[rows[listed], indices[listed]] = self._table[rows[listed], fresh[listed].astype(int)]
        for row in np.unique(rows[~listed]).tolist():
            scores[row] = self._estimand.draws(self._own[row], answers[self._rows[row]])
        return scores


class _Together:
    """Joins the stop rules of several methods, so a question gets the most draws that any needs."""

    def __init__(self, rules: Sequence[StopRule]) -> None:
        self._rules = rules

    def need(self, draws: Floats) -> Need:
        needs = [rule.need(draws) for rule in self._rules]
        aheads = [need.ahead for need in needs if need.ahead is not None]
        return Need(
            np.max([need.calibration for need in needs], axis=0),
            target=max(need.target for need in needs),
            decided=all(need.decided for need in needs),
            ahead=np.max(aheads, axis=0) if aheads else None,
        )

    def readings(self, draws: Floats) -> list[Reading]:
        return [reading for rule in self._rules for reading in rule.readings(draws)]
