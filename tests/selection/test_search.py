import math
import statistics

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from simworth.selection import Criterion, HumanMeans, MeanJudge, Scales, Search


def search(means, budget, **choices):
    size, criterion = len(means), Criterion(**choices)
    humans = HumanMeans(np.array(means, dtype=float), np.zeros(size), np.full(size, 100.0))
    judge = MeanJudge(humans, Scales(np.full(size, -1.0), np.ones(size)), criterion)
    return Search(judge, criterion, questions=size, budget=budget)


def plain_k_hat(draws, means, alpha):
    level = 2 * math.log(4 / alpha)
    for k in range(3, draws.shape[1] + 1):
        misses = sum(
            abs(statistics.fmean(row[:k]) - mean)
            > np.std(row[:k], ddof=1) * math.sqrt(2 * level / k) + 14 * level / (3 * (k - 1))
            for row, mean in zip(draws, means, strict=True)
        )
        if misses / len(means) > alpha / 2:
            return k - 1
    return draws.shape[1]


@given(st.integers(0, 10_000), st.sampled_from([0.05, 0.3, 0.6]))
def test_any_order_of_arrival_gives_the_k_hat_of_a_plain_loop(seed, alpha):
    generator = np.random.default_rng(seed)
    draws, means = generator.choice([-1, 0, 0.5, 1], (7, 60)), generator.uniform(-1, 1, 7)
    streaming, known = search(means, 60, alpha=alpha), np.full(draws.shape, np.nan)
    for cells in np.array_split(generator.permutation(draws.size), 25):
        known.flat[cells] = draws.flat[cells]
        streaming.advance(known)
    offline = search(means, 60, alpha=alpha).advance(draws)
    assert streaming.k_hat == offline.k_hat == plain_k_hat(draws, means, alpha)


def test_three_misses_of_forty_do_not_exceed_half_of_015():
    draws = np.ones((40, 100))
    assert search([-1] * 3 + [1] * 37, 100, alpha=0.15).advance(draws).status == "budget_limited"
    assert search([-1] * 4 + [1] * 36, 100, alpha=0.15).advance(draws).status == "selected"


def test_draws_that_end_early_give_no_k_hat():
    unfinished = search([0.0], 300).advance(np.zeros((1, 30)))
    assert (unfinished.status, unfinished.k_hat) == ("incomplete", None)
    assert unfinished.passed >= 30
