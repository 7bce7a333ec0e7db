"""Finds what people answered when a target was last asked, in another survey of the study."""

from collections.abc import Hashable
from typing import Any

from ...selection.arrays import Floats
from ..survey import Group, Question, Survey
from ..tables.cells import fold, possible_values
from .estimands.quantities import Cell


def _as_asked(question: Question) -> Hashable:
    """Return what is equal for two questions that ask the same people the same thing.

    A questionnaire lists the options as printed, and an export as they are coded or scored, so
    their order plays no part. A bare number takes its meaning from its place, so a scale that has
    one may only be turned round.
    """
    labels = [fold(question.options[at]) for at in question.kept]
    placed = any(map(possible_values, labels))
    options = min(labels, labels[::-1]) if placed else sorted(labels)
    shown = fold(question.context), fold(question.text), tuple(options), question.pictures
    return shown, question.kind, question.bounds, question.asked_of


def _as_answers_to(question: Question, old: Question, answers: Floats) -> Floats:
    """Return the answers to an old question, with its options in the places of the new one's."""
    if old.options == question.options:
        return answers
    places = {fold(question.options[at]): at for at in question.kept}
    moved = {at: places[fold(old.options[at])] for at in old.kept}
    return question.kind.rearranged(answers, moved, len(question.options))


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
                values = estimand.value(
                    question, _as_answers_to(question, old, given.answers), given.weights
                )
                value = values[list(estimand.options(question)).index(cell.option)]
                name = old.source if old.survey == question.survey else old.survey
                return {"last_survey": name or old.survey, "last_value": float(value)}
        return {}
