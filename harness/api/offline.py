"""The functions that analyse answers which already exist, in a study or in files, with no calls."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from typing import Literal, Unpack

from ..analysis.analysis import Analysis, analyse
from ..analysis.evaluation import Watcher, check_splits, evaluate_design
from ..analysis.sizes import size_tables
from ..errors import InputError
from ..output.outcomes import Evaluation, Results, Sizes
from .arguments import Inputs, StudyLike
from .gather import gather


def calibrate(
    study: StudyLike | None = None, *, seed: int = 0, **inputs: Unpack[Inputs]
) -> Results:
    """Return intervals and k-hat from a study's stored draws, or from recorded answers.

    Args:
        study: A ``Study``, its file or its folder.
        seed: The seed of the pseudo-draws from stated shares. With 0, a study's own is used.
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
    progress: Literal["auto", "live", "plain", "json", "off"] = "auto",
    **inputs: Unpack[Inputs],
) -> Evaluation:
    """Calibrate on three fifths of the questions and test on the rest, many times.

    Args:
        study: A ``Study``, its file or its folder.
        splits: How many times to split the questions.
        seed: The seed of the splits.
        sweep: Further dilations at which to repeat the test.
        pilot_size: The size, or sizes, of pilots to replay `splits` times from the past humans.
            Other methods are then tested only if they are named.
        progress: How progress appears on standard error, if there are many groups to test: auto,
            live, plain, json or off.
        **inputs: The same keywords as ``calibrate`` takes.

    Example:
        >>> held_out = simworth.evaluate("town", method="debiased", splits=20)
        >>> miss_rate = held_out.results[0].miss_rate
    """
    sizes = pilot_size if isinstance(pilot_size, Sequence) else [pilot_size]
    if sizes and study is None and not sweep:
        inputs["method"] = inputs.get("method") or "pilot"
    found = gather(study, inputs, seed=seed, with_targets=False)
    with ExitStack() as stack:

        @cache
        def watcher() -> Watcher:
            """Open the display on first use, so that a quick test does not load it."""
            from ..run.progress import display_for

            display = display_for(progress)
            stack.callback(display.close)
            display.start()
            return display.count

        tables = evaluate_design(
            found.design,
            found.models,
            splits=splits,
            seed=seed,
            sweep=sweep,
            pilot_sizes=sizes,
            progress=lambda *counted: watcher()(*counted),
        )
    return Evaluation.holding(tables)


def size(
    study: StudyLike | None = None,
    *,
    margin: float | Sequence[float] = 0.05,
    splits: int = 100,
    seed: int = 0,
    **inputs: Unpack[Inputs],
) -> Sizes:
    """Return how many people a margin of error takes, alone and as a pilot for each model.

    Args:
        study: A ``Study``, its file or its folder.
        margin: One or several margins, each half an interval's mean width as a share of the scale.
        splits: How many pilots to replay from past answers, as a check on each size.
        seed: The seed of those pilots.
        **inputs: The same keywords as ``calibrate`` takes.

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
    tables = size_tables(found.design, found.models, margins, pilots=splits, seed=seed)
    if any(target.concept for target in found.design.targets):
        tables = replace(tables, separations=Analysis(found.design, found.models).separations())
    return Sizes.holding(tables)
