"""How many people to ask. Nothing is sent."""

from collections.abc import Sequence
from typing import Unpack

from ..analysis.evaluation import check_splits
from ..analysis.sizes import size_tables
from ..errors import InputError
from ..output.outcomes import Sizes
from .arguments import StudyLike
from .gather import gather
from .keywords import Inputs


def size(
    study: StudyLike | None = None,
    *,
    margin: float | Sequence[float] = 0.05,
    splits: int = 100,
    seed: int = 0,
    **inputs: Unpack[Inputs],
) -> Sizes:
    """How many people a margin of error takes, alone and as a pilot for each model.

    Args:
        study: A ``Study``, its file or its folder.
        margin: Half an interval's mean width, as a share of the scale; or several.
        splits: How many pilots to replay from past answers, as a check on each size.
        seed: Of those pilots.
        **inputs: As for ``calibrate``.

    Example:
        >>> needed = simworth.size("town", margin=0.1, splits=10).sizes[0]
        >>> saved = needed.humans_alone - needed.humans_with_model
    """
    margins = list(dict.fromkeys(margin)) if isinstance(margin, Sequence) else [margin]
    if not margins or not all(isinstance(m, int | float) and 0 < m < 0.5 for m in margins):
        raise InputError(
            "margin is a share of the scale, above 0 and under 0.5. For 5 points, give 0.05."
        )
    check_splits(splits, seed)
    found = gather(study, inputs, seed=seed)
    return Sizes.holding(size_tables(found.design, found.models, margins, pilots=splits, seed=seed))
