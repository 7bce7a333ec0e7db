"""Reads survey files for the adapters that answer from them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from ...adapters.base import Given, Recorded, subject_of
from ...selection.arrays import Floats
from ..answers.recorded import read_models
from ..asking import Speakers
from ..errors import InputError
from ..notices import Notice
from ..settings.data import DataSettings
from ..survey import Group, Question, Survey, read_survey


class StudySources:
    """Gives an adapter the answers in a study's files, in the form of its speakers' replies."""

    def __init__(self, survey: Survey, data: DataSettings, speakers: Speakers) -> None:
        self._speakers = speakers
        self._survey = survey
        self._data = data
        self.notes: list[Notice] = []
        """Notes on how the recorded answers were read."""

    def recorded(self, path: Path, model: str | None) -> Mapping[str, Sequence[Recorded]]:
        """Return one model's recorded answers from a file, by question and group."""
        models = read_models(path, self._survey, self._data, model)
        if len(models) > 1:
            raise InputError(f"{path} holds {', '.join(models)}. Choose one with `recorded_model`.")
        [simulated] = models.values()
        if not isinstance(simulated, self._speakers.answers_type):
            raise InputError(f"{path} {self._speakers.wrong_recording}")
        self.notes += simulated.notes
        return {
            subject_of(question.id, group): [self._recorded(question, one) for one in answers]
            for group in self._groups(simulated.groups)
            for question in self._survey.questions
            if (answers := simulated.of(group).get(question.id)) is not None
        }

    def _recorded(self, question: Question, answer: Floats) -> Recorded:
        return None if np.isnan(answer).all() else self._speakers.from_recorded(question, answer)

    def _groups(self, groups: Iterable[Group]) -> list[Group | None]:
        """Return None, which stands for everyone, and the groups that get calls of their own."""
        return [None, *self._speakers.asked_groups(groups)]

    def population(self, path: Path | None) -> Mapping[str, Mapping[Given, float]]:
        """Return the weight that humans put on each answer, by question and group.

        The humans are read from `path`, or are the study's own if it is None.
        """
        survey = self._survey
        if path is not None:
            survey = read_survey(
                self._data.model_copy(update={"humans": path, "results": None, "pilot": None})
            )
        population: dict[str, dict[Given, float]] = {}
        for group in self._groups(survey.groups):
            for question in survey.questions:
                if humans := survey.past.of(group).get(question.id):
                    weights = population[subject_of(question.id, group)] = {}
                    for answer, weight in zip(humans.answers, humans.weights.tolist(), strict=True):
                        given = self._speakers.from_human(question, answer)
                        weights[given] = weights.get(given, 0) + weight
        return population
