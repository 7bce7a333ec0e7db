"""A survey and what some models answered to it, from a study's database or from files."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...selection.arrays import Floats, first_columns, unbroken
from ...selection.intervals import SMALLEST_INFORMATIVE_K
from ..draws import Simulated
from ..errors import InputError
from ..study import CalibrationSettings
from ..survey import DataSettings, Question, Survey, read_recorded, read_survey
from ..tables.findings import listed
from .measures import Measure, in_row_order

COMBINED = "(combined)"


@dataclass(frozen=True, slots=True, kw_only=True)
class Evidence:
    survey: Survey
    targets: Sequence[Question]
    """The questions to estimate."""
    models: Mapping[str, Simulated]
    study: Path | None = None
    """The study that can draw more. None for recorded answers."""
    seed: int = 0
    """Of the pseudo-draws from stated shares."""

    @property
    def answers(self) -> dict[str, Floats]:
        matrices = {}
        for name, model in self.models.items():
            width = max(map(len, model.answers.values()), default=0)
            matrices[name] = np.full((len(self.questions), width), np.nan)
            for row, question in zip(matrices[name], self.questions, strict=True):
                if question.id in model.answers:
                    row[: len(model.answers[question.id])] = model.answers[question.id]
        return matrices

    @property
    def questions(self) -> tuple[Question, ...]:
        return in_row_order(self.survey, self.targets)

    def values(
        self, measure: Measure, settings: CalibrationSettings
    ) -> Iterator[tuple[str, Floats]]:
        """Each model's draws as the method reads them."""
        if settings.method != "debiased":
            yield from ((model, measure.values(rows)) for model, rows in self.answers.items())
            return
        fixed = {
            model: measure.values(first_columns(rows, settings.draws))
            for model, rows in self.answers.items()
        }
        yield from fixed.items()
        if settings.combine and len(fixed) > 1:
            yield COMBINED, np.hstack(list(fixed.values()))

    def budget(self, model: str, settings: CalibrationSettings) -> int:
        """Recorded answers set their own budget, if every question has equally many."""
        if self.study or "budget" in settings.model_fields_set:
            return settings.budget
        counts = unbroken(self.answers[model][: len(self.survey.humans)])
        most = int(counts.max())
        return (
            most if counts.min() == most >= SMALLEST_INFORMATIVE_K else max(most, settings.budget)
        )

    def top_up(self, draws: int) -> str:
        """How to get this many draws of every question."""
        if self.study is None:
            return f"Record {draws:,} answers to each question."
        return f"Top up with `simworth run {shlex.quote(str(self.study))} --top-up {draws}`."


def recorded_evidence(data: DataSettings, files: Sequence[tuple[str | None, Path]]) -> Evidence:
    """From (name, file) pairs. Without a name, the file gives one to each of its models."""
    survey = read_survey(data)
    models: dict[str, dict[str, Floats]] = {}
    for given, path in files:
        found = read_recorded(path, survey.questions, data)
        for own, answers in found.items():
            name = given if given and len(found) == 1 else own
            if name in models:
                raise InputError(f"{path}: another file also holds a model {name!r}. Rename one.")
            models[name] = answers
    survey = _without_unasked(survey, models)
    simulated = {name: Simulated(answers=answers) for name, answers in models.items()}
    return Evidence(survey=survey, targets=survey.targets, models=simulated)


def _without_unasked(survey: Survey, models: Mapping[str, Mapping[str, Floats]]) -> Survey:
    """Without the calibration questions that no model was asked.

    Those that only some were asked stay, so that a partial model cannot change another's k-hat.
    """
    unasked = [name for name in survey.humans if all(name not in m for m in models.values())]
    if not unasked:
        return survey
    humans = {name: answers for name, answers in survey.humans.items() if name not in unasked}
    if not humans:
        raise InputError("No question has both human answers and recorded answers.")
    note = (
        f"{len(unasked):,} question(s) have no recorded answers, and are left out: "
        f"{listed(unasked)}."
    )
    return replace(survey.without(unasked), notes=(*survey.notes, note))
