"""How many people a margin takes, with and without each model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...selection.pilot import Layout
from ...selection.pilot_replay import Pool, replay
from ...selection.pilot_size import SizeCurve, fewest_people
from ..errors import InputError
from ..settings.calibration import CalibrationSettings
from .evidence import Evidence
from .methods.pilot import Pilot
from .methods.pilot_inputs import headcount, past_pool, pilot_means
from .pilots import DRAWN_APART, model_layouts, past_measure
from .rows import Size, SizePoint

CURVE = (10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000)
_FROM_A_PILOT = (
    "A pilot measures the model's error only roughly, so the number with the model is a guide, "
    "and too high if the model is very good. Ask again as the answers come in."
)
_FROM_COUNTS = "The pilot is given as counts. With a row for each respondent, the model adds more."


class Sizing:
    """From the pilot if there is one, since it answered the targets, and else from past answers.

    Raises InputError if the settings ask for something that a pilot cannot estimate.
    """

    def __init__(self, evidence: Evidence, settings: CalibrationSettings) -> None:
        survey = evidence.survey
        self._pool: Pool | None = None
        if survey.pilot and (evidence.targets or not survey.humans):
            measure = Pilot(settings).outline(survey, evidence.targets).lead
            means = pilot_means(measure, survey.pilot)
            cells = measure.wanted & ~np.isnan(means.mean)
            means, rows = means[cells], survey.pilot.respondents
            people = np.full(len(means), float(headcount(survey.pilot))) if rows else means.size
            source, cautions = "the pilot's", [_FROM_A_PILOT, *[_FROM_COUNTS] * (not rows)]
        else:
            measure = past_measure(evidence, settings)
            self._pool, cells = past_pool(measure), measure.known
            means, people = self._pool.means, self._pool.people
            source, cautions = "the past", [DRAWN_APART] * (not survey.past.respondents)
            if any(model.stated for model in evidence.models.values()):
                cautions.append("A model may recall published results, which flatters it here.")
        if not cells.any():
            raise InputError("No question has human answers to work from.")
        self._curves = [
            _Curve(name, alpha, layout, SizeCurve(means, people, layout, alpha=alpha), warnings)
            for name, layout, warnings in model_layouts(evidence, settings, measure, cells)
            for alpha in settings.alpha
        ]
        self.notes = (
            *survey.notes,
            f"This is for the {measure.estimand.quantity} on a questionnaire like {source} "
            f"{len(np.unique(measure.blocks[cells])):,} questions, whose people skip questions "
            "and are weighted as these were.",
            *cautions,
        )

    def curve(self) -> tuple[SizePoint, ...]:
        return tuple(
            SizePoint(
                model=own.model,
                alpha=own.alpha,
                humans=size,
                margin_alone=own.margins.alone(size),
                margin_with_model=own.margins.with_model(size),
            )
            for own in self._curves
            for size in CURVE
        )

    def sizes(self, margins: Sequence[float], *, pilots: int, seed: int) -> Iterator[Size]:
        for own in self._curves:
            for margin in margins:
                size, reached = fewest_people(own.margins.with_model, margin), None
                if size and self._pool and size < self._pool.people.min():
                    found = replay(
                        self._pool, own.layout, size, alpha=own.alpha, pilots=pilots, seed=seed
                    )
                    reached = float(found.width.mean()) / 2 if len(found.width) else None
                yield Size(
                    model=own.model,
                    alpha=own.alpha,
                    margin=margin,
                    humans_alone=fewest_people(own.margins.alone, margin),
                    humans_with_model=size,
                    replayed_margin=reached,
                    warnings=tuple(own.warnings),
                )


@dataclass(frozen=True, slots=True)
class _Curve:
    model: str
    alpha: float
    layout: Layout
    margins: SizeCurve
    warnings: Sequence[str]


def size_curve(evidence: Evidence, settings: CalibrationSettings) -> tuple[SizePoint, ...]:
    """Empty where a pilot could not give what the settings ask for."""
    try:
        return Sizing(evidence, settings).curve()
    except InputError:
        return ()
