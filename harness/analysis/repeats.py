"""Finds what people answered when a target was last asked, in another survey of the study."""

from collections.abc import Hashable
from typing import Any

from ..survey import Group, Question, Survey
from ..tables.cells import fold
from .estimands.quantities import Cell


def _as_asked(question: Question) -> Hashable:
    """Return what is equal for two questions that ask the same people the same thing."""
    wording = tuple(map(fold, (question.context, question.text, *question.options)))
    shown = wording, question.pictures
    return shown, question.kind, question.bounds, question.left_out, question.asked_of


class LastResults:
    """The past questions of a survey, by their wording. Ids and scores play no part."""

    def __init__(self, survey: Survey) -> None:
        self._past = survey.past
        self._asked: dict[Hashable, list[Question]] = {}
        for question in survey.calibration:
            self._asked.setdefault(_as_asked(question), []).append(question)

    def of(self, cell: Cell, group: Group | None) -> dict[str, Any]:
        """Return an estimate's `last_survey` and `last_value`, or nothing if it is no repeat.

        They are from the newest other survey in which the group answered it, scored as it is today.
        """
        question, estimand, humans = cell.question, cell.estimand, self._past.of(group)
        for old in reversed(self._asked.get(_as_asked(question), ())):
            if old.questionnaire != question.questionnaire and (given := humans.get(old.id)):
                values = estimand.value(question, given.answers, given.weights)
                value = values[list(estimand.options(question)).index(cell.option)]
                name = old.source if old.survey == question.survey else old.survey
                return {"last_survey": name or old.survey, "last_value": float(value)}
        return {}
