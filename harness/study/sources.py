"""Reads survey files for the adapters that answer from them."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ..errors import InputError
from ..survey import DataSettings, Survey, read_recorded, read_survey


class StudySources:
    def __init__(self, survey: Survey, data: DataSettings) -> None:
        self._survey = survey
        self._data = data

    def recorded(self, path: Path, model: str | None) -> Mapping[str, Sequence[str | None]]:
        models = read_recorded(path, self._survey.questions, self._data, model=model)
        if len(models) > 1:
            raise InputError(f"{path} holds {', '.join(models)}. Choose one with `recorded_model`.")
        [answers] = models.values()
        return {
            question.id: [
                None if math.isnan(answer) else question.label(answer)
                for answer in answers[question.id].tolist()
            ]
            for question in self._survey.questions
            if question.id in answers
        }

    def population(self, path: Path | None) -> Mapping[str, Mapping[str, float]]:
        survey = self._survey
        if path is not None:
            survey = read_survey(self._data.model_copy(update={"humans": path}))
        return {
            question.id: dict(
                zip(
                    map(question.label, survey.humans[question.id].answers),
                    survey.humans[question.id].weights.tolist(),
                    strict=True,
                )
            )
            for question in survey.calibration
        }
