"""A survey and what some models answered to it, from a study's database or from files."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..answers import Simulated
from ..answers.recorded import read_models
from ..errors import InputError
from ..settings.data import DataSettings
from ..survey import Question, Survey, read_people, read_survey
from ..text import listed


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
    title: str | None = None

    @property
    def stated(self) -> bool:
        return all(model.stated for model in self.models.values())

    def top_up(self, draws: int, *, stated: bool = False) -> str:
        """How to get this many draws of every question, or its stated shares."""
        if self.study is None:
            return f"Record {'shares' if stated else f'{draws:,} answers'} to each question."
        command = f"simworth run {shlex.quote(str(self.study))}"
        return f"Use `{command}`." if stated else f"Top up with `{command} --top-up {draws}`."


def recorded_evidence(data: DataSettings, files: Sequence[tuple[str | None, Path]]) -> Evidence:
    """From (name, file) pairs. Without a name, the file gives one to each of its models."""
    survey = read_people(data)[0] if data.personas else read_survey(data)
    models: dict[str, Simulated] = {}
    for given, path in files:
        found = read_models(path, survey, data)
        for own, model in found.items():
            name = given if given and len(found) == 1 else own
            if name in models:
                raise InputError(f"{path}: another file also holds a model {name!r}. Rename one.")
            models[name] = model
    notes = dict.fromkeys(note for model in models.values() for note in model.notes)
    survey = _without_unasked(replace(survey, notes=(*survey.notes, *notes)), models)
    return Evidence(survey=survey, targets=survey.targets, models=models)


def _without_unasked(survey: Survey, models: Mapping[str, Simulated]) -> Survey:
    """Without the calibration questions that no model was asked.

    Those that only some were asked stay, so that a partial model cannot change another's k-hat.
    """
    unasked = [q for q in survey.humans if all(q not in m.answers for m in models.values())]
    if not unasked:
        return survey
    if len(unasked) == len(survey.humans) and not survey.pilot:
        raise InputError("No question has both human answers and recorded answers.")
    note = (
        f"{len(unasked):,} question(s) have no recorded answers, and are left out: "
        f"{listed(unasked)}."
    )
    return replace(survey.without(set(unasked)), notes=(*survey.notes, note))
