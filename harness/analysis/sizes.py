"""How many people a margin takes, with and without each model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...selection.pilot import Layout
from ...selection.pilot_replay import Pool, replay
from ...selection.pilot_size import SizeCurve, fewest_people
from ..errors import InputError
from ..settings.calibration import CalibrationSettings
from ..text import printable, table, wrapped
from .evidence import Evidence
from .figures import percentage
from .methods.pilot import Pilot
from .methods.pilot_inputs import headcount, past_pool, pilot_means
from .outputs import Tables
from .pilots import DRAWN_APART, model_layouts, past_measure

CURVE = (10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000)
_FROM_A_PILOT = (
    "A pilot measures the model's error only roughly, so the number with the model is a guide, "
    "and too high if the model is very good. Ask again as the answers come in."
)
_FROM_COUNTS = "The pilot is given as counts. With a row for each respondent, the model adds more."


@dataclass(frozen=True, slots=True, kw_only=True)
class Size:
    """The people who give one margin: half the mean width, as a share of the scale."""

    model: str
    alpha: float
    margin: float
    humans_alone: int | None
    """None if it is over ten million."""
    humans_with_model: int | None
    replayed_margin: float | None = None
    """What pilots of that size reached, if the past survey is large enough to draw them."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class SizePoint:
    """The margins that one number of people gives."""

    model: str
    alpha: float
    humans: int
    margin_alone: float
    margin_with_model: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Sizes(Tables):
    """What ``size`` gives."""

    sizes: tuple[Size, ...]
    curve: tuple[SizePoint, ...]
    notes: tuple[str, ...]

    def __str__(self) -> str:
        header = ["model", "alpha", "margin", "people alone", "with the model", "replayed"]
        lines = [
            [
                row.model,
                f"{row.alpha:g}",
                f"±{100 * row.margin:g}%",
                *(f"{n:,}" if n else "too many" for n in (row.humans_alone, row.humans_with_model)),
                f"±{percentage(row.replayed_margin)}" if row.replayed_margin else "-",
            ]
            for row in self.sizes
        ]
        shown = None if any(row.replayed_margin for row in self.sizes) else -1
        remarks = [f"Warning: {row.model}: {text}" for row in self.sizes for text in row.warnings]
        remarks += (f"Note: {note}" for note in self.notes)
        parts = [
            "How many people give a mean margin of this share of the scale.",
            table(header[:shown], [line[:shown] for line in lines]),
            *map(wrapped, dict.fromkeys(remarks)),
        ]
        return printable("\n\n".join(parts))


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
