"""Reads survey files for the adapters that answer from them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...adapters.base import Given, Recorded, subject_of
from ...selection.arrays import Floats
from ..answers.recorded import read_models
from ..errors import InputError
from ..settings.data import DataSettings
from ..survey import Group, Question, Survey, read_survey


class StudySources:
    def __init__(self, survey: Survey, data: DataSettings, *, stated: bool) -> None:
        self._stated = stated
        self._survey = survey
        self._data = data

    def recorded(self, path: Path, model: str | None) -> Mapping[str, Sequence[Recorded]]:
        models = read_models(path, self._survey, self._data, model)
        if len(models) > 1:
            raise InputError(f"{path} holds {', '.join(models)}. Choose one with `recorded_model`.")
        [simulated] = models.values()
        if simulated.stated != self._stated:
            held, fix = ("stated shares", "Set") if simulated.stated else ("draws", "Remove")
            raise InputError(f'{path} holds {held}. {fix} answer_mode = "stated" to replay it.')
        return {
            subject_of(question.id, group): [self._recorded(question, one) for one in answers]
            for group in self._groups(simulated.groups)
            for question in self._survey.questions
            if (answers := simulated.of(group).get(question.id)) is not None
        }

    def _recorded(self, question: Question, answer: Floats) -> Recorded:
        if np.isnan(answer).all():
            return None
        if not self._stated:
            return question.kind.named(question, answer)
        labels = question.kind.stated_labels(question)
        return dict(zip(labels, np.nan_to_num(answer).tolist(), strict=True))

    def _groups(self, groups: Iterable[Group]) -> list[Group | None]:
        """Only a stated model is asked about groups."""
        return [None, *groups] if self._stated else [None]

    def population(self, path: Path | None) -> Mapping[str, Mapping[Given, float]]:
        survey = self._survey
        if path is not None:
            survey = read_survey(self._data.model_copy(update={"humans": path, "pilot": None}))
        population: dict[str, dict[Given, float]] = {}
        for group in self._groups(survey.groups):
            for question in survey.questions:
                if humans := survey.past.of(group).get(question.id):
                    weights = population[subject_of(question.id, group)] = {}
                    for answer, weight in zip(humans.answers, humans.weights.tolist(), strict=True):
                        name = question.kind.stated_as if self._stated else question.kind.named
                        given = name(question, answer)
                        weights[given] = weights.get(given, 0) + weight
        return population
