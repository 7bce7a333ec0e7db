"""How the methods of Huang, Wu and Wang describe what they found."""

import math

from ....selection import Criterion, Status
from .base import like_these

_INTERVALS = {
    "bernstein": "empirical Bernstein",
    "hoeffding": "Hoeffding",
    "kl": "Kullback-Leibler",
    "clt": "normal",
}


def headline(status: Status, k_hat: int | None, passed: int | None, *, stated: bool) -> str:
    if status == Status.INCOMPLETE:
        return "k-hat is not decided yet" if passed else "too few valid replies"
    relation = "is at least" if status == Status.BUDGET_LIMITED else "="
    return f"k-hat {relation} {k_hat}{' pseudo-draws' * stated}"


def claim(
    status: Status, passed: int | None, alpha: float, size: int, coverage: float, *, stated: bool
) -> str:
    if not passed:
        return "Most questions have no valid reply, so nothing can be said yet."
    answers = "pseudo-draws from the stated shares" if stated else "simulated answers"
    covers = (
        f"Intervals from {passed} {answers} still cover the human value on about "
        f"{like_these(alpha, size)} (proven: at least {math.floor(100 * coverage)}%)."
    )
    if stated:
        covers += " That count moves with the seed, and is no sample size."
    return {
        Status.SELECTED: f"{covers} More answers would only narrow them around the model's own "
        "error.",
        Status.BUDGET_LIMITED: f"{covers} The budget ended before they began to miss; raise it "
        "to go further.",
        Status.UNINFORMATIVE: "Even three simulated answers miss too often, so the interval is "
        "the whole scale.",
        Status.INCOMPLETE: f"It is at least {passed}. More draws are needed to settle it.",
    }[status]


def procedure(criterion: Criterion, quantity: str, *, stated: bool) -> str:
    target = f"the human {quantity}"
    if criterion.human_reach():
        target = f"the {100 * criterion.gamma:g}% confidence set for {target}"
    answers = "pseudo-draws from the shares stated for" if stated else "simulated answers to"
    return (
        f"Following the {criterion.method} method of Huang, Wu and Wang (arXiv:2502.17773), we "
        f"formed {_INTERVALS[criterion.interval]} intervals (alpha = {criterion.alpha:g}, dilation "
        f"{criterion.dilation:g}) from the first k {answers} each question, and took as k-hat the "
        f"last k before they failed to contain {target} on more than "
        f"{100 * float(criterion.threshold):g}% of the questions."
    )
