"""Says how far time-outs could have skewed a model's answers."""

from collections import Counter

import numpy as np

from ..notices import Notice
from ..study.history import History


def timeout_warnings(history: History) -> tuple[Notice, ...]:
    """Only a draw that timed out can differ from what a run with no limit would have stored.

    So their share of a question's draws bounds the move in any share, and in the mean as a share
    of the scale.
    """
    answered = ~np.isnan(history.draws.answers)
    redrawn = Counter(
        row
        for row, index in sorted(history.draws.timed_out)
        if index < answered.shape[1] and answered[row, index]
    )
    if not redrawn:
        return ()
    draws = answered.sum(axis=1).tolist()
    worst = max(redrawn, key=lambda row: redrawn[row] / draws[row])
    bound = -(-1000 * redrawn[worst] // draws[worst]) / 10  # A percentage, rounded up.
    return (
        Notice.plain(
            f"{redrawn.total():,} of {sum(draws):,} draws timed out and were asked again, which "
            "favours answers that come quickly. Over a question's draws, that moved a share by at "
            f"most {bound:g} points and a mean by at most {bound:g}% of its scale (the worst case "
            f"is {history.questions[worst].id}, with {redrawn[worst]:,} of {draws[worst]:,}). Over "
            f"only k of the draws, the bound is {max(redrawn.values()):,}/k.",
            "To avoid this in new draws, raise `timeout`.",
        ),
    )
