"""Pilots replayed from the known humans."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...selection import Status
from ...selection.arrays import Bools
from ...selection.pilot import FEWEST_QUESTIONS, Layout
from ...selection.pilot_replay import Pool, replay
from ..errors import InputError
from ..settings.calibration import CalibrationSettings
from .contents import EvaluationTables
from .entries import case_for
from .estimands import Measure, Outline
from .evaluation import check_splits, evaluate_evidence
from .evidence import Evidence
from .methods import methods_for
from .methods.pilot import Pilot
from .methods.pilot_inputs import headcount, layout_of, past_pool
from .rows import ReplayedPilots, finite

DRAWN_APART = (
    "The humans are given as counts, so each question's answers were drawn apart. Real people's "
    "answers go together, and then the model adds less."
)
_AMPLE = 10
"""Times the pilot's size, in other respondents."""


def evaluate_with_pilots(
    evidence: Evidence,
    settings: CalibrationSettings,
    sizes: Sequence[int],
    *,
    splits: int,
    seed: int,
    sweep: Sequence[float],
) -> EvaluationTables:
    """Pilots of these sizes, or else of the study's own, beside the other methods' tests."""
    methods = methods_for(settings)
    if not sizes and all(method.uses_past for method in methods):
        return evaluate_evidence(evidence, settings, splits=splits, seed=seed, sweep=sweep)
    check_splits(splits, seed)
    pilots = replay_pilots(evidence, settings, sizes, pilots=splits, seed=seed)
    others = tuple(method.name for method in methods if method.uses_past)
    if sweep or (others and "method" in settings.model_fields_set):
        named = settings.model_copy(update={"method": others or CalibrationSettings().method})
        held_out = evaluate_evidence(evidence, named, splits=splits, seed=seed, sweep=sweep)
        return replace(held_out, pilots=pilots)
    notes = evidence.survey.notes
    return EvaluationTables(results=(), random=(), sweep=(), ranking=(), notes=notes, pilots=pilots)


def past_measure(evidence: Evidence, settings: CalibrationSettings) -> Measure:
    """What pilots are replayed on. Raises InputError if a pilot cannot estimate it."""
    Pilot(settings)
    if not evidence.survey.humans:
        raise InputError(
            "Replaying pilots takes past answers: set [data] humans, or give --humans."
        )
    return Outline(evidence.survey, (), settings).lead


def model_layouts(
    evidence: Evidence, settings: CalibrationSettings, measure: Measure, cells: Bools
) -> Iterator[tuple[str, Layout, list[str]]]:
    """Each model's name, its values of these cells, and what it cannot help with."""
    for name, model in evidence.models.items():
        case = case_for(evidence, measure, [model])
        values, _ = case.features(settings.draws)
        warnings = [*(() if model.stated else evidence.survey.warnings), *model.warnings]
        if lacking := len(np.unique(measure.blocks[cells & np.isnan(values)])):
            what = "stated shares" if model.stated else f"their {settings.draws} draws"
            warnings.append(
                f"{lacking:,} question(s) lack {what}, so the model does not help with them. "
                f"{case.top_up(settings.draws)}"
            )
        if (count := len(np.unique(measure.blocks[cells]))) < FEWEST_QUESTIONS:
            warnings.append(
                f"Too few questions to measure the model's error: that takes {FEWEST_QUESTIONS}, "
                f"and there are {count}. The pilot stands alone."
            )
        yield name, layout_of(measure, values, cells), warnings


def replay_pilots(
    evidence: Evidence,
    settings: CalibrationSettings,
    sizes: Sequence[int],
    *,
    pilots: int,
    seed: int,
) -> tuple[ReplayedPilots, ...]:
    """Every model meets the same pilots."""
    measure = past_measure(evidence, settings)
    pool, rows = past_pool(measure), []
    sizes = sizes or [_own_size(evidence)]
    most = int(pool.people.max()) - 1
    if not all(isinstance(size, int | np.integer) and 2 <= size <= most for size in sizes):
        raise InputError(
            f"A pilot's size must be a whole number from 2 to {most:,}, which leaves someone to "
            "score it against."
        )
    for name, layout, warnings in model_layouts(evidence, settings, measure, measure.known):
        for alpha in settings.alpha:
            for size in dict.fromkeys(map(int, sizes)):
                found = replay(pool, layout, size, alpha=alpha, pilots=pilots, seed=seed)
                if not (count := len(found.width)):
                    raise InputError(f"In pilots of {size}, no question had two answers. Try more.")
                error = found.miss_rate.std(ddof=1) / math.sqrt(count) if count > 1 else None
                rows.append(
                    ReplayedPilots(
                        model=name,
                        alpha=alpha,
                        pilot_size=size,
                        relative_width=float(found.width.mean()),
                        relative_pilot_width=float(found.pilot_width.mean()),
                        miss_rate=float(found.miss_rate.mean()),
                        miss_rate_se=finite(error),
                        parameter=measure.estimand.name,
                        questions=len(np.unique(layout.question[pool.people > size])),
                        pilots=count,
                        status=Status.INCOMPLETE
                        if np.isnan(layout.features).any()
                        else Status.SELECTED,
                        warnings=(*warnings, *_about_pool(measure, pool, size)),
                    )
                )
    return tuple(rows)


def _own_size(evidence: Evidence) -> int:
    pilot = evidence.survey.pilot
    if not pilot or not pilot.answers:
        raise InputError("Say how large a pilot to replay, as with --pilot-size 30.")
    return headcount(pilot)


def _about_pool(measure: Measure, pool: Pool, size: int) -> Iterator[str]:
    if not measure.survey.past.respondents:
        yield DRAWN_APART
    if np.median(pool.people) - size < _AMPLE * size:
        yield (
            f"Pilots of {size:,} leave few others to be scored against, so their own sampling "
            "error adds to the misses."
        )
