"""Statistics on draws that already exist, in a study or in files. Nothing is sent."""

from collections.abc import Sequence
from typing import Unpack

from ..analysis.analysis import analyse
from ..analysis.evaluation import evaluate_design
from ..output.outcomes import Evaluation, Results
from .arguments import StudyLike
from .gather import gather
from .keywords import Inputs


def calibrate(
    study: StudyLike | None = None, *, seed: int = 0, **inputs: Unpack[Inputs]
) -> Results:
    """Intervals and k-hat from a study's stored draws, or from recorded answers.

    Args:
        study: A ``Study``, its file or its folder.
        seed: Of the pseudo-draws from stated shares. With 0, a study's own is used.
        **inputs: Keys of ``[calibration]``. In place of a study, `synthetic` and keys of
            ``[data]``, such as `questions` and `humans`, each a path or a data frame.

    Example:
        >>> results = simworth.calibrate("town", method="debiased", alpha=0.1)
        >>> table = results.frame("estimates")
    """
    found = gather(study, inputs, seed=seed)
    return Results.holding(analyse(found.design, found.models))


def evaluate(
    study: StudyLike | None = None,
    *,
    splits: int = 100,
    seed: int = 0,
    sweep: Sequence[float] = (),
    pilot_size: int | Sequence[int] = (),
    **inputs: Unpack[Inputs],
) -> Evaluation:
    """Calibrate on three fifths of the questions and test on the rest, many times.

    Args:
        study: A ``Study``, its file or its folder.
        splits: How many times to split the questions.
        seed: Of the splits.
        sweep: Further dilations at which to repeat the test.
        pilot_size: Replay `splits` pilots of so many of the past humans, or of several sizes.
            Other methods are then tested only if they are named.
        **inputs: As for ``calibrate``.

    Example:
        >>> held_out = simworth.evaluate("town", method="debiased", splits=20)
        >>> miss_rate = held_out.results[0].miss_rate
    """
    sizes = pilot_size if isinstance(pilot_size, Sequence) else [pilot_size]
    if sizes and study is None and not sweep:
        inputs["method"] = inputs.get("method") or "pilot"
    found = gather(study, inputs, seed=seed, with_targets=False)
    tables = evaluate_design(
        found.design, found.models, splits=splits, seed=seed, sweep=sweep, pilot_sizes=sizes
    )
    return Evaluation.holding(tables)
