"""Lines, bands and pooled intervals on samples of a known truth, where assumptions are strained."""

import numpy as np
import pytest
from scipy.stats import binom

from simworth.selection.block_intervals import Anchored, band_intervals, pooled_intervals
from simworth.selection.debiased import line_intervals
from simworth.selection.observed import Observed, spend

ALPHA = 0.1
STATED = {"by_size": True, "tapered": True}

ERRORS = {
    "close": lambda generator, size: generator.normal(0, 0.02, size),
    "heavy-tailed": lambda generator, size: 0.02 * generator.standard_cauchy(size),
    "useless": lambda generator, size: generator.uniform(-1, 1, size),
}
KINDS = ["heavy-tailed", *(pytest.param(k, marks=pytest.mark.slow) for k in ("close", "useless"))]


def polled(generator, truth, people, block=None):

    people = np.broadcast_to(people, truth.shape)
    seen = generator.binomial(people, truth) / people
    block = np.arange(len(truth)) if block is None else block
    return Observed(seen, np.sqrt(seen * (1 - seen) / (people - 1)), people.astype(float), block)


def without_margins(humans):
    return Observed(humans.value, 0 * humans.error, np.inf * humans.size, humans.block)


@pytest.mark.parametrize("errors", KINDS)
@pytest.mark.parametrize("shape", [(2, 3), (0.3, 20)], ids=["common", "rare"])
@pytest.mark.parametrize("people", [[15], [30, 3000], [3000]], ids=str)
def test_a_line_covers_the_true_share(people, shape, errors):
    generator, missed = np.random.default_rng(0), []
    for _ in range(150):
        truth = generator.beta(*shape, 90)
        model = (truth + ERRORS[errors](generator, 90)).clip(0, 1)[:, None]
        humans = polled(generator, truth[:50], generator.choice(people, 50))
        sets = line_intervals(humans, model[:50], model[50:], alpha=ALPHA, **STATED)
        missed.append(sets.miss(truth[50:]).mean())
    assert np.mean(missed) <= ALPHA


@pytest.mark.parametrize("by_size", [False, True])
def test_the_margins_are_needed_where_some_errors_cluster_far_out(by_size):
    """Half of the cluster's samples fall short of it, so the scores understate how many it has."""
    generator, missed = np.random.default_rng(0), []
    for _ in range(100):
        far = generator.random(800) < 1.6 * ALPHA
        truth = 0.5 + 0.3 * far * generator.choice([-1, 1], 800)
        humans, nothing = polled(generator, truth[:400], 100), np.empty((400, 0))
        each = (
            line_intervals(sample, nothing, nothing, alpha=ALPHA, by_size=by_size)
            for sample in (humans, without_margins(humans))
        )
        missed.append([sets.miss(truth[400:]).mean() for sets in each])
    allowing, ignoring = np.mean(missed, axis=0)
    assert allowing <= ALPHA < ignoring


@pytest.mark.parametrize("errors", KINDS)
@pytest.mark.parametrize("evenness", [3, 0.2], ids=["common", "rare"])
@pytest.mark.parametrize(
    ("people", "options"),
    [(20, STATED), (3000, STATED), (3000, {}), (300, {"shifted": True})],
    ids=["few", "many", "flat", "shifted"],
)
def test_a_band_covers_every_option_at_once(people, options, evenness, errors):
    generator, missed = np.random.default_rng(0), []
    for _ in range(100):
        counts = generator.choice([2, 5, 12], 80)
        block = np.repeat(np.arange(80), counts)
        truth = generator.gamma(evenness, size=len(block))
        truth /= np.bincount(block, truth)[block]
        stated = (truth + ERRORS[errors](generator, len(block))).clip(1e-3, 1)
        model = Anchored(stated / np.bincount(block, stated)[block], 1 / counts[block])
        past = block < 40
        humans = polled(generator, truth[past], people, block[past])
        sets = band_intervals(humans, model[past], model[~past], alpha=ALPHA, **options)
        missed.append(len(set(block[~past][sets.miss(truth[~past])])) / 40)
    assert np.mean(missed) <= ALPHA


@pytest.mark.parametrize("shifted", [False, True])
def test_a_band_holds_the_line_that_any_further_block_would_give(shifted):
    generator, block = np.random.default_rng(0), np.repeat(np.arange(13), 3)
    model, past = Anchored(generator.random(39), np.full(39, 0.5)), block < 12
    values = model.value + generator.normal(0, 0.1, 39)

    def fitted(rows):
        humans = Observed(values, np.zeros(39), np.full(39, np.inf), block)[rows]
        return band_intervals(humans, model[rows], model, alpha=0.3, shifted=shifted)

    sets, rejected = fitted(past), 0
    for _ in range(200):
        values[~past] = model.value[~past] + generator.normal(0, 0.2, 3)
        scores = np.abs(values - fitted(block >= 0).centre).reshape(13, 3).max(axis=1)
        if sets.miss(values)[~past].any():
            rejected += 1
            assert (scores[:12] >= scores[12]).sum() < spend(0.3, np.ones(12))[0]
    assert rejected > 50


@pytest.mark.parametrize("errors", KINDS)
@pytest.mark.parametrize("people", [20, 3000])
def test_pooled_intervals_cover_though_the_large_blocks_are_the_easy_ones(people, errors):
    generator, missed = np.random.default_rng(0), []
    for _ in range(150):
        counts = generator.choice([1, 100], 60, p=[0.8, 0.2])
        block = np.repeat(np.arange(60), counts)
        truth = generator.beta(2, 2, len(block))
        shared = ERRORS[errors](generator, 60) * np.where(counts > 1, 0.1, 3)
        model, past = Anchored(truth + shared[block], np.full(len(block), 0.5)), block < 30
        humans = polled(generator, truth[past], people, block[past])
        sets = pooled_intervals(humans, model[past], model[~past], alpha=ALPHA)
        missed.append(np.average(sets.miss(truth[~past]), weights=1 / counts[block[~past]]))
    assert np.mean(missed) <= ALPHA


@pytest.mark.parametrize("blocks", [21, 40, 69, 94, 500])
def test_the_split_of_alpha_is_safe_whatever_size_the_new_sample_has(blocks):
    generator = np.random.default_rng(blocks)
    for _ in range(50):
        sizes = generator.choice([10.0, 400, 900, 1e6], blocks)
        rank, tail = spend(0.05, sizes, by_size=True)
        for new in (2, 600, 1e9):
            median = np.sort([*sizes, new])[blocks // 2]
            own_rank, own_tail = spend(0.05, np.full(blocks, median), by_size=True)
            assert own_rank / (blocks + 1) / (1 - own_tail) == pytest.approx(0.05)
            assert 1 <= rank <= own_rank
            assert 0.05 - 1e-9 <= tail <= own_tail


@pytest.mark.parametrize("people", [(10, 10), (12, 200), (100, 100)])
@pytest.mark.parametrize("tail", [0.05, 0.25, 0.5])
def test_the_human_margin_keeps_its_level_for_a_gap_in_yes_or_no_answers(people, tail):
    ours, theirs = (np.arange(size + 1) / size for size in people)
    variances = (s * (1 - s) / (size - 1) for s, size in zip((ours, theirs), people, strict=True))
    gap, error = np.subtract.outer(ours, theirs), np.sqrt(np.add.outer(*variances))
    reach = gap + Observed(gap, error, 1 / sum(1 / size for size in people), gap).margins(tail)
    shares = np.linspace(0.001, 0.999, 21)
    first, second = (binom.pmf(np.arange(size + 1), size, shares[:, None]) for size in people)
    for p, chances in zip(shares, first, strict=True):
        for q, others in zip(shares, second, strict=True):
            assert chances @ (reach < p - q) @ others <= tail


def test_stated_widths_are_narrower_near_the_ends_and_for_small_samples():
    generator = np.random.default_rng(0)
    truth = generator.uniform(0.05, 0.95, 300)
    humans, new = polled(generator, truth, 200), np.array([[0.02], [0.5], [0.98]])
    plain, by_size, tapered = (
        line_intervals(humans, truth[:, None], new, alpha=0.05, **options).width
        for options in ({}, {"by_size": True}, {"tapered": True})
    )
    assert (by_size < 0.85 * plain).all()
    assert tapered[[0, 2]] / tapered[1] == pytest.approx(0.58, abs=0.01)
