"""When a result should not be taken at face value, in plain words."""

import math

from ...selection import Criterion

LITTLE_GAIN = 0.9  # Of the width without a model.
_MUCH_NARROWER = 0.8


def about_criterion(criterion: Criterion, questions: int, k_hat: float | None) -> list[str]:
    found = []
    if criterion.interval == "clt" and k_hat is not None and k_hat < 3:
        found.append(
            "The clt interval is a single point while a model's first answers are all equal, "
            "which is common, so it misses at once. Use bernstein, hoeffding or kl."
        )
    if not criterion.allowed_misses(questions):
        found.append(
            f"{questions} calibration questions are few: a single miss decides k-hat, and new "
            f"questions may miss far more often than {criterion.alpha:.3g}. Use "
            f"{math.ceil(1 / criterion.threshold)} or more."
        )
    return found


def about_width(width: float | None, baseline: float | None, debiased: float | None) -> list[str]:
    if width is None:
        return []
    found = []
    if baseline is not None and width > LITTLE_GAIN * baseline:
        found.append(
            f"The model adds {'nothing' if width >= baseline else 'little'} here: the other "
            f"questions' human means give a width of {baseline:.3g} with no model at all."
        )
    if debiased is not None and debiased < _MUCH_NARROWER * width:
        found.append(f'method = "debiased" would narrow the width to about {debiased:.3g}.')
    return found
