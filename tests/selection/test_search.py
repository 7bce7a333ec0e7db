import itertools
import math
import statistics

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import entropy, norm

from simworth import selection
from simworth.selection import Criterion, CustomSets, Search, select, stop_rule
from simworth.selection.search import search_subsets
from support.surveys import INTERVALS, KINDS, awkward_study, exact_means, unit_scales

BUDGET = 50
seeds, kinds = st.integers(0, 10**6), st.sampled_from(KINDS)
criteria = st.builds(
    Criterion,
    alpha=st.sampled_from([0.05, 0.3, 0.6]),
    method=st.sampled_from(["simple", "general"]),
    interval=st.sampled_from(INTERVALS),
    dilation=st.sampled_from([1, 2]),
)


def plain_interval(scores, low, high, criterion):
    k, span, c, alpha = len(scores), high - low, criterion.dilation, criterion.alpha
    mean, sd = statistics.fmean(scores), statistics.stdev(scores)
    if criterion.interval == "kl":
        p = min(max((mean - low) / span, 0), 1)

        def excess(q):
            return entropy([p, 1 - p], [q, 1 - q]) - c * math.log(2 / alpha) / k

        ends = (brentq(excess, p, e) if excess(e) > 0 else e for e in (1e-14, 1 - 1e-14))
        return [low + span * end for end in ends]
    level = c * math.log(4 / alpha)
    radius = {
        "bernstein": sd * math.sqrt(2 * level / k) + 7 * span * level / (3 * (k - 1)),
        "hoeffding": span * math.sqrt(c * math.log(2 / alpha) / (2 * k)),
        "clt": norm.isf(alpha / 2) * sd * math.sqrt(c / k),
    }[criterion.interval]
    return max(mean - radius, low), min(mean + radius, high)


@given(seeds, criteria, st.integers(3, BUDGET))
def test_each_interval_follows_its_formula(seed, criterion, k):
    draws, humans = awkward_study(seed, "mean", budget=BUDGET)
    sets, scales = selection.mean_intervals(draws, humans.scales, k, criterion), humans.scales
    for row, scores in enumerate(draws[:, :k].tolist()):
        expected = plain_interval(scores, scales.low[row], scales.high[row], criterion)
        assert (sets.low[row], sets.high[row]) == pytest.approx(expected, abs=1e-6)


@given(seeds, kinds, criteria, st.integers(2, BUDGET))
def test_a_question_misses_just_when_its_reported_set_does(seed, kind, criterion, k):
    draws, humans = awkward_study(seed, kind, budget=BUDGET)
    point = Criterion(alpha=criterion.alpha, interval=criterion.interval)
    if kind == "mean":
        sets, truth = selection.mean_intervals(draws, humans.scales, k, point), humans.mean
    elif kind == "shares":
        sets, truth = selection.share_intervals(draws, humans.options, k, point), humans.shares
    else:
        sets = selection.quantile_intervals(draws, humans.scales, 0.5, k, point)
        truth = humans.human_quantiles()
    outside = (truth < sets.low - 1e-9) | (truth > sets.high + 1e-9)
    missed = humans.judge(point)(draws, range(k, k + 1)).missed[:, 0]
    assert missed.tolist() == outside.reshape(len(draws), -1).any(axis=1).tolist()


@settings(max_examples=200)
@given(seeds, kinds, criteria)
def test_streaming_equals_offline_for_any_order_of_arrival(seed, kind, criterion):
    draws, humans = awkward_study(seed, kind, budget=BUDGET)
    streaming, known = Search(humans, criterion, budget=BUDGET), np.full(draws.shape, np.nan)
    for cells in np.array_split(np.random.default_rng(seed).permutation(draws.size), 20):
        known.flat[cells] = draws.flat[cells]
        streaming.advance(known)
    offline = select(draws, humans, criterion)
    assert (streaming.k_hat, streaming.status) == (offline.k_hat, offline.status)


def follow(rule, draws, *, ahead=False):
    """The draws that a rule asks for, and its last need."""
    known = np.full(draws.shape, np.nan)
    for _ in range(draws.size + 2):
        need = rule.need(known)
        counts = need.ahead if ahead and need.ahead is not None else need.calibration
        known = np.where((np.arange(draws.shape[1]) < counts[:, None]), draws, known)
        if need.decided:
            return known, need
    raise AssertionError("the rule never decided")


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds, kinds, st.lists(criteria, min_size=1, max_size=3), st.booleans())
def test_lazy_gives_the_k_hat_of_full_rounds(seed, kind, several, ahead):
    draws, humans = awkward_study(seed, kind, budget=BUDGET)
    lazy, need = follow(stop_rule("lazy", humans, several, budget=BUDGET), draws, ahead=ahead)
    rounds, _ = follow(stop_rule("rounds", humans, several, budget=BUDGET), draws)
    expected = [select(draws, humans, criterion).k_hat for criterion in several]
    assert [select(lazy, humans, criterion).k_hat for criterion in several] == expected
    assert [select(rounds, humans, criterion).k_hat for criterion in several] == expected
    assert need.target == max(expected)
    assert ahead or np.isnan(lazy).sum() >= np.isnan(rounds).sum()


@pytest.mark.parametrize("interval", INTERVALS)
def test_an_early_verdict_holds_for_every_way_to_fill_the_gaps(interval):
    generator = np.random.default_rng(0)
    fills = np.array(list(itertools.product(np.linspace(0, 1, 9), repeat=3)))
    criterion, early = Criterion(alpha=0.6, interval=interval, dilation=1), 0
    for k in generator.integers(5, 60, 150).tolist():
        known = generator.choice([0, 0.3, 1], k - 3, p=generator.dirichlet([0.4] * 3))
        rows = np.column_stack([np.tile(known, (len(fills) + 1, 1)), [[np.nan] * 3, *fills]])
        humans = exact_means([known.mean() + generator.normal(0, 0.25)] * len(rows), 0.0)
        verdicts = humans.judge(criterion)(rows, range(k, k + 1))
        assert verdicts.covered[1:].all() or not verdicts.covered[0, 0]
        assert verdicts.missed[1:].all() or not verdicts.missed[0, 0]
        early += verdicts.covered[0, 0] or verdicts.missed[0, 0]
    assert early > 75


@given(seeds, criteria)
def test_searching_many_subsets_at_once_equals_searching_each(seed, criterion):
    draws, humans = awkward_study(seed, "mean", budget=BUDGET)
    generator, size = np.random.default_rng(seed), len(draws)
    draws[:, generator.integers(10, 2 * BUDGET) :] = np.nan
    subsets = generator.multinomial(size, [1 / size] * size, 5)
    together = search_subsets(draws, humans, criterion, subsets, budget=BUDGET)
    for counts, passed, crossed in zip(subsets, *together, strict=True):
        rows = np.repeat(np.arange(size), counts)
        alone = select(draws[rows], humans[rows], criterion)
        assert (passed, crossed) == (alone.passed, alone.decided and alone.passed < BUDGET)


def test_three_misses_of_forty_do_not_exceed_half_of_015():
    draws, criterion = np.ones((40, 100)), Criterion(alpha=0.15)
    assert select(draws, exact_means([-1] * 3 + [1] * 37), criterion).status == "budget_limited"
    assert select(draws, exact_means([-1] * 4 + [1] * 36), criterion).status == "selected"


def test_draws_that_end_early_give_no_k_hat():
    unfinished = Search(exact_means([0.0]), Criterion(), budget=300).advance(np.zeros((1, 30)))
    assert (unfinished.status, unfinished.k_hat) == ("incomplete", None)
    assert unfinished.passed >= 30


def test_draws_outside_the_scale_are_refused():
    with pytest.raises(ValueError, match="outside its question's scale"):
        select(np.full((1, 10), 5.0), exact_means([0.0]), Criterion())


def test_own_sets_match_the_built_in_ones_and_fall_back_to_rounds():
    generator = np.random.default_rng(1)
    people = generator.beta(generator.uniform(1, 6, (30, 1)), 3, (30, 200))
    draws = generator.beta(generator.uniform(1, 6, (30, 1)), 3, (30, 120))

    def human_set(answers, level):
        reach = norm.isf((1 - level) / 2) * answers.std(ddof=1) / math.sqrt(len(answers))
        return answers.mean() - reach, answers.mean() + reach

    own = CustomSets(
        humans=list(people),
        human_set=human_set,
        synthetic_set=lambda first, criterion: plain_interval(first.tolist(), 0, 1, criterion),
        contains=lambda outer, inner: outer[0] <= inner[0] and inner[1] <= outer[1],
        width=lambda ends: ends[1] - ends[0],
    )
    sizes, criterion = np.full(30, 200.0), Criterion(alpha=0.2, method="general")
    built_in = selection.Mean(people.mean(1), people.std(1, ddof=1), sizes, unit_scales(30))
    k = select(draws, built_in, criterion).k_hat
    with pytest.warns(UserWarning, match="lazy draws full rounds"):
        drawn, need = follow(stop_rule("lazy", own, [criterion], budget=120), draws)
    assert 3 < need.target == k == select(draws, own, criterion).k_hat < 120
    assert np.count_nonzero(~np.isnan(drawn)) == 30 * (k + 1)
    assert own.widths(draws, k, criterion) == pytest.approx(built_in.widths(draws, k, criterion))
