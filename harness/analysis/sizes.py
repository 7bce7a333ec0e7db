"""Works out how many people a margin of error takes, with and without each model."""

from collections.abc import Sequence

from ..errors import InputError
from ..notices import Notice
from .design import Design, Models
from .methods import PilotPlanner
from .result_tables import SizeTables
from .rows import SizePoint

_RECALL = Notice("A model may recall published results, which flatters it here.")
_BORROWED = Notice("These sizes are indicative, since the past questions are the reference's.")


def size_tables(
    design: Design, models: Models, margins: Sequence[float], *, pilots: int, seed: int
) -> SizeTables:
    """Return the people that each margin takes. Raises InputError if no pilot could give it."""
    planner = _planner(design)
    guides = [
        planner.guide(name, design.case(planner.measure, [model]), alpha)
        for name, model in models.items()
        for alpha in design.alphas
    ]
    from_past = design.plans_from_reference or not _from_pilot(design)
    recalls = from_past and any(model.may_recall for model in models.values())
    return SizeTables(
        sizes=tuple(guide.size(m, pilots=pilots, seed=seed) for guide in guides for m in margins),
        curve=tuple(point for guide in guides for point in guide.points()),
        notes=(
            *design.survey.notes,
            *planner.notes,
            *[_RECALL] * recalls,
            *[_BORROWED] * design.plans_from_reference,
        ),
    )


def size_curve(design: Design, models: Models, name: str, alpha: float) -> tuple[SizePoint, ...]:
    """Return one model's margins at the usual sizes, or none if no pilot could give them."""
    if name not in models:
        return ()
    try:
        planner = _planner(design)
    except InputError:
        return ()
    return tuple(planner.guide(name, design.case(planner.measure, [models[name]]), alpha).points())


def _planner(design: Design) -> PilotPlanner:
    if design.public and design.plans_from_reference:
        return design.pilot_method.planner(design.public, (), design.estimand, from_pilot=False)
    return design.pilot_method.planner(
        design.survey, design.targets, design.estimand, from_pilot=_from_pilot(design)
    )


def _from_pilot(design: Design) -> bool:
    """Return whether to plan from the pilot, which is best since it answered the targets."""
    return bool(design.survey.pilot and (design.targets or not design.survey.humans))
