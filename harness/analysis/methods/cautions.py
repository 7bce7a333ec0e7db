"""Warnings that a result should not be taken at face value, and the wording of widths in them."""

import math
from collections.abc import Iterable
from typing import Literal

from ....selection import Criterion
from ....selection.pilot_means import FEWEST_PEOPLE
from ...notices import Notice
from ...survey import Sample
from ..estimands import Measure, Quantities

_NO_GAIN, _LITTLE_GAIN = 0.98, 0.9  # These are shares of the width without a model.
_MUCH_NARROWER = 0.8


def about_criterion(criterion: Criterion, questions: int, k_hat: float | None) -> list[Notice]:
    """Return warnings if the clt interval misses at once, or if one miss decides k-hat."""
    found = []
    if criterion.interval == "clt" and k_hat is not None and k_hat < 3:
        found.append(
            Notice(
                "The clt interval is a single point while a model's first answers are all equal, "
                "which is common, so it misses at once. Use bernstein, hoeffding or kl.",
                client="The kind of range that was chosen misses at once when a model's first "
                "answers are all equal, which is common.",
            )
        )
    if not criterion.allowed_misses(questions):
        rest = (
            f"and new questions may miss far more often than {criterion.alpha:.3g}. Use "
            f"{math.ceil(1 / criterion.threshold)} or more."
        )
        found.append(
            Notice(
                f"{questions} calibration questions are few: a single miss decides k-hat, {rest}",
                client=f"{questions} past questions are few: a single miss decides how many "
                f"simulated answers are used, {rest}",
            )
        )
    return found


def width_text(relative: float, span: float | None, *, percent: bool) -> str:
    """Return a relative width in words, in the scale's units if all questions share a `span`."""
    if span is None:
        return f"{relative:.0%} of the scale"
    return f"{100 * relative * span:.0f} percentage points" if percent else f"{relative * span:.3g}"


def width_of(quantities: Quantities, relative: float) -> str:
    return width_text(relative, quantities.common_span, percent=quantities.estimand.percent)


def gain(width: float, baseline: float) -> Literal["nothing", "little"] | None:
    """Return "nothing" or "little" if that is all a model adds to the baseline, or else None."""
    if width <= _LITTLE_GAIN * baseline:
        return None
    return "little" if width < _NO_GAIN * baseline else "nothing"


def about_gain(quantities: Quantities, width: float | None, baseline: float | None) -> list[Notice]:
    """Return a warning if the model adds little or nothing. Widths are shares of the scale."""
    if width is None or baseline is None or not (added := gain(width, baseline)):
        return []
    return [
        Notice.plain(
            f"The model adds {added} here: the other questions' human means give a width of "
            f"{width_of(quantities, baseline)} with no model at all."
        )
    ]


def about_debiasing(quantities: Quantities, width: float, debiased: float | None) -> list[Notice]:
    """Return a suggestion to use the debiased method, if its intervals are much narrower."""
    if debiased is None or debiased >= _MUCH_NARROWER * width:
        return []
    narrower = width_of(quantities, debiased)
    return [
        Notice(
            f'method = "debiased" would narrow the width to about {narrower}.',
            client=f"Another method would narrow the ranges to a width of about {narrower}.",
        )
    ]


def outweighed(sample: Sample, ids: Iterable[str]) -> list[str]:
    """Return the ids of the questions that several answered, but one person's weight rules."""
    found = []
    for name in ids:
        if (own := sample.answers.get(name)) and own.effective_size < FEWEST_PEOPLE:
            # Without weights the effective size is a count, so only weights put it between 1 and 2.
            found += [name] * (own.effective_size > 1)
    return found


def about_past_weights(measure: Measure) -> list[Notice]:
    """Return a warning if weights leave some past questions with hardly any people."""
    past = measure.survey.past
    if not (thin := outweighed(past, past.answers)):
        return []
    return [
        Notice.plain(
            f"The weights leave an effective sample of under two people on {len(thin):,} of the "
            f"{len(past.answers):,} past questions, so those say almost nothing of the population, "
            "or of how many people to ask.",
            "Check the weights, and trim the largest.",
        )
    ]


def about_pooling(width: float, pooled: float, alone: float) -> list[Notice]:
    """Return a warning if a pilot gains from pooling its questions, and hardly from the model."""
    if gain(width, alone) or not (added := gain(width, pooled)):
        return []
    return [
        Notice.plain(
            "The gain over asking people alone comes from pooling questions whose answers are "
            f"alike. The model itself adds {added} to that."
        )
    ]
