"""The pilot's intervals by simulation. Every run is seeded."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from simworth.selection.pilot import Layout, combine, critical_value
from simworth.selection.pilot_means import PilotMeans
from simworth.selection.pilot_replay import CountPool, RowPool, Tally, replay
from simworth.selection.pilot_size import SizeCurve, fewest_people

QUESTIONS, PEOPLE, ALPHA = 50, 30, 0.05


def answers(rng, truth, people=PEOPLE, correlation=0.0, steps=4):
    """Binomial scores in [0, 1] with these means, correlated through a trait of each person."""
    trait, own = rng.normal(size=people), rng.normal(size=(len(truth), people))
    rank = special.ndtr(correlation**0.5 * trait + (1 - correlation) ** 0.5 * own)
    cuts = special.bdtr(np.arange(steps), steps, truth[:, None])
    return (rank[:, :, None] > cuts[:, None, :]).mean(axis=2)


def as_counts(scores):
    size = np.full(len(scores), float(scores.shape[1]))
    return PilotMeans.from_counts(scores.mean(axis=1), scores.std(axis=1), size)


def simulate(trial, runs=60, alpha=ALPHA):
    """The share of questions missed, and the width as a multiple of the pilot's t interval."""
    rng, figures = np.random.default_rng(0), []
    for _ in range(runs):
        pilot, layout, truth = trial(rng)
        sets = combine(pilot, layout, alpha=alpha).estimates
        missed = np.bincount(layout.question, (truth < sets.low) | (truth > sets.high)) > 0
        own = layout.t_intervals(pilot, alpha)
        figures.append((missed.mean(), sets.width.mean(), own.width.mean()))
    missed, width, own_width = np.mean(figures, axis=0)
    return missed, width / own_width


def near(rng, model, sd=0.03):
    return (model + rng.normal(0, sd, model.shape)).clip(0.005, 0.995)


def test_critical_values_are_the_published_ones():
    assert critical_value(np.array([0, 1, 4.0]), 0.05) == pytest.approx(
        [1.96, 3.26, 7.22], abs=5e-3
    )


@pytest.mark.parametrize(("ratio", "alpha"), [(0.05, 0.05), (2, 0.01), (30, 0.1), (1, 0.4)])
def test_the_worst_bias_misses_exactly_alpha(ratio, alpha):
    value = critical_value(np.array(ratio), alpha)
    bias = np.linspace(0, value + 6, 600)
    missed = special.ndtr(bias - value) + special.ndtr(-bias - value)
    worst = optimize.linprog(-missed, A_eq=[np.ones(len(bias)), bias**2], b_eq=[1, ratio])
    assert -worst.fun == pytest.approx(alpha, rel=2e-3)


ERRORS = {
    "none": lambda rng, size: np.zeros(size),
    "normal": lambda rng, size: rng.normal(0, 0.04, size),
    "heavy tails": lambda rng, size: 0.02 * rng.standard_t(2, size),
    "a tenth far out": lambda rng, size: 0.12 * (rng.random(size) < 0.1),
}


@pytest.mark.parametrize("error", ERRORS.values(), ids=ERRORS)
@pytest.mark.parametrize(("questions", "widest"), [(10, 0.92), (50, 0.82)])
def test_a_good_model_narrows_the_intervals_and_they_hold(error, questions, widest):
    def trial(rng):
        model = rng.uniform(0.25, 0.75, questions)
        truth = (model + error(rng, questions)).clip(0, 1)
        return PilotMeans.from_rows(answers(rng, truth)), Layout.of_means(model), truth

    missed, width = simulate(trial)
    assert missed <= 0.055
    assert width <= widest


MODELS = {
    "random": lambda rng, truth: rng.random(len(truth)),
    "constant": lambda rng, truth: np.full(len(truth), 0.5),
    "reversed": lambda rng, truth: 1 - truth,
    "reversed on a fifth": lambda rng, truth: np.where(
        rng.random(len(truth)) < 0.2, 1 - truth, truth
    ),
}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize(("steps", "alpha"), [(4, 0.05), (1, 0.05), (4, 0.01)])
def test_a_useless_or_adversarial_model_costs_little(model, steps, alpha):
    def trial(rng):
        truth = rng.uniform(0.1, 0.9, QUESTIONS)
        pilot = PilotMeans.from_rows(answers(rng, truth, steps=steps))
        return pilot, Layout.of_means(model(rng, truth)), truth

    missed, width = simulate(trial, runs=30, alpha=alpha)
    assert missed <= 1.2 * alpha
    assert width <= 1.1


@pytest.mark.parametrize("summary", [PilotMeans.from_rows, as_counts], ids=["rows", "counts"])
@pytest.mark.parametrize("correlation", [0, 0.5])
def test_intervals_hold_when_one_persons_answers_are_correlated(summary, correlation):
    def trial(rng):
        model = rng.uniform(0.25, 0.75, QUESTIONS)
        truth = near(rng, model)
        return summary(answers(rng, truth, correlation=correlation)), Layout.of_means(model), truth

    missed, width = simulate(trial, runs=150)
    assert missed <= 0.055
    assert width <= 1


@pytest.mark.parametrize("correlation", [0, 0.5])
def test_intervals_hold_when_many_questions_are_unanimous(correlation):
    def trial(rng):
        model = rng.uniform(0.9, 1, QUESTIONS)
        truth = near(rng, model)
        scores = answers(rng, truth, correlation=correlation, steps=1)
        return PilotMeans.from_rows(scores), Layout.of_means(model), truth

    assert simulate(trial)[0] <= 0.055


@pytest.mark.parametrize("questions", [1, 20])
@pytest.mark.parametrize("score", [0, 0.5, 1])
def test_a_wholly_unanimous_pilot_still_has_margins(questions, score):
    pilot = PilotMeans.from_rows(np.full((questions, PEOPLE), float(score)))
    combined = combine(pilot, Layout.of_means(np.full(questions, score)), alpha=ALPHA)
    assert (combined.alone.width > 0.1).all()
    assert (combined.estimates.width > 0.08).all()


def test_intervals_hold_with_weights_and_skips():
    def trial(rng):
        model = rng.uniform(0.3, 0.7, QUESTIONS)
        truth = near(rng, model)
        # A half of the population that answers higher is a quarter of the pilot.
        scores = np.hstack([answers(rng, truth + 0.15, 12), answers(rng, truth - 0.15, 36)])
        scores[rng.random(scores.shape) < rng.uniform(0, 0.5, (QUESTIONS, 1))] = np.nan
        weights = np.repeat([3.0, 1.0], [12, 36])
        return PilotMeans.from_rows(scores, weights), Layout.of_means(model), truth

    missed, width = simulate(trial)
    assert missed <= 0.055
    assert width <= 0.8


def test_the_pilot_alone_is_the_t_interval_and_stands_alone_on_few_questions():
    scores = answers(np.random.default_rng(0), np.linspace(0.3, 0.7, 9))
    combined = combine(PilotMeans.from_rows(scores), Layout.of_means(np.zeros(9)), alpha=ALPHA)
    expected = stats.ttest_1samp(scores, 0, axis=1).confidence_interval()
    for sets in (combined.alone, combined.estimates, as_counts(scores).intervals(ALPHA)):
        assert np.array([sets.low, sets.high]) == pytest.approx(np.array(expected))
    assert not combined.helped.any()


@pytest.mark.parametrize("people", [5, 30, 90])
def test_an_interval_is_worth_the_people_whose_t_interval_is_as_wide(people):
    pilot = PilotMeans.from_rows(answers(np.random.default_rng(0), np.array([0.5]), 10))
    narrowing = stats.t.ppf(0.975, people - 1) / stats.t.ppf(0.975, 9) * (10 / people) ** 0.5
    assert pilot.worth(np.array([narrowing]), ALPHA) == pytest.approx(people)


def test_gaps_in_the_data_stay_with_their_own_questions_and_a_clash_is_flagged():
    model = np.linspace(0.2, 0.8, QUESTIONS)
    truth = np.append(0.8, model[1:])
    scores = answers(np.random.default_rng(0), truth)
    scores[1], scores[2, 1:], model[3] = np.nan, np.nan, np.nan
    combined = combine(PilotMeans.from_rows(scores), Layout.of_means(model), alpha=ALPHA)
    assert np.flatnonzero(np.isnan(combined.estimates.low)).tolist() == [1, 2]
    assert np.flatnonzero(~combined.helped).tolist() == [1, 2, 3]
    assert np.flatnonzero(combined.clashes).tolist() == [0]


@pytest.mark.parametrize(("concentration", "widest"), [(300, 0.85), (3, 1.1)])
def test_all_of_a_questions_shares_hold_together_and_sum_to_one(concentration, widest):
    question = np.repeat(np.arange(30), 4)

    def trial(rng):
        model = rng.dirichlet([4] * 4, 30)
        truth = np.array([rng.dirichlet(concentration * row) for row in model])
        chosen = rng.multinomial(1, truth[:, None, :], (30, PEOPLE)).transpose(0, 2, 1)
        layout = Layout.of_shares(model.ravel(), question, np.ones(120, bool))
        return (
            PilotMeans.from_rows(chosen.reshape(120, PEOPLE).astype(float)),
            layout,
            truth.ravel(),
        )

    pilot, layout, _ = trial(np.random.default_rng(1))
    combined = combine(pilot, layout, alpha=ALPHA)
    assert np.bincount(question, combined.estimates.centre) == pytest.approx(1)
    assert combined.estimates.width.mean() <= widest * combined.alone.width.mean()
    assert simulate(trial, runs=30)[0] <= 0.055


def test_gaps_between_unequal_groups_hold():
    def trial(rng):
        model = rng.uniform(0.3, 0.7, (2, QUESTIONS))
        one, other = near(rng, model)
        small, large = (
            PilotMeans.from_rows(answers(rng, truth, people, 0.2))
            for truth, people in ((one, 10), (other, 40))
        )
        return small.gap(large), Layout.of_means(2 * (model[0] - model[1])), one - other

    missed, width = simulate(trial)
    assert missed <= 0.055
    assert width <= 0.85


@pytest.mark.parametrize(("questions", "runs"), [(5, 200), (QUESTIONS, 20)])
def test_gaps_hold_where_a_small_group_is_often_unanimous(questions, runs):
    def trial(rng):
        one, other = rng.uniform(0.05, 0.3, (2, questions))
        small, large = (
            PilotMeans.from_rows(answers(rng, truth, people, steps=1))
            for truth, people in ((one, 6), (other, 30))
        )
        return small.gap(large), Layout.of_means(rng.random(questions)), one - other

    assert simulate(trial, runs)[0] <= 0.055


@pytest.mark.parametrize("summary", [PilotMeans.from_rows, as_counts], ids=["rows", "counts"])
@pytest.mark.parametrize("blocks", [[12], [4] * 6, [20, 2, 2, 3]], ids=str)
def test_pairs_hold_and_rows_use_the_pairing(summary, blocks):
    block = np.repeat(np.arange(len(blocks)), blocks)
    first, second = np.nonzero(np.triu(block[:, None] == block, 1))

    def trial(rng):
        model = rng.uniform(0.3, 0.7, len(block))
        truth = near(rng, model)
        pilot = summary(answers(rng, truth, correlation=0.5)).pairs(first, second)
        layout = Layout.of_pairs(model[first] - model[second], block[first])
        return pilot, layout, truth[first] - truth[second]

    assert simulate(trial)[0] <= 0.06


def test_a_pair_alone_is_the_paired_t_interval():
    scores = answers(np.random.default_rng(0), np.array([0.6, 0.4]), correlation=0.7)
    sets = PilotMeans.from_rows(scores).pairs(np.array([0]), np.array([1])).intervals(ALPHA)
    assert [*sets.low, *sets.high] == pytest.approx(stats.ttest_rel(*scores).confidence_interval())


@pytest.mark.parametrize(("concepts", "helped"), [(5, False), (10, False), (11, True)])
def test_a_blocks_many_pairs_count_as_few_questions(concepts, helped):
    first, second = np.triu_indices(concepts, 1)
    model = np.linspace(0.3, 0.7, concepts)
    pilot = PilotMeans.from_rows(answers(np.random.default_rng(0), model)).pairs(first, second)
    layout = Layout.of_pairs(model[first] - model[second], np.zeros(len(first), int))
    assert (combine(pilot, layout, alpha=ALPHA).helped == helped).all()


def pools():
    rng = np.random.default_rng(0)
    model = rng.uniform(0.25, 0.75, QUESTIONS)
    scores = answers(rng, near(rng, model), 3000, correlation=0.1)
    tallies = [
        Tally(distinct[None], counts.astype(float), 3000)
        for distinct, counts in (np.unique(row, return_counts=True) for row in scores)
    ]
    scores[rng.random(scores.shape) < 0.3] = np.nan
    return Layout.of_means(model), RowPool(scores, rng.uniform(0.3, 2, 3000)), CountPool(tallies)


def test_a_pilot_of_the_size_named_reaches_the_margin():
    layout, *both = pools()
    for pool in both:
        curve = SizeCurve(pool.means, pool.people, layout, alpha=ALPHA)
        alone, helped = (fewest_people(margin, 0.05) for margin in (curve.alone, curve.with_model))
        assert helped < 0.9 * alone
        without, with_model = (
            replay(pool, layout, size, alpha=ALPHA, pilots=20, seed=0) for size in (alone, helped)
        )
        assert without.pilot_width.mean() == pytest.approx(0.1, rel=0.05)
        assert with_model.width.mean() == pytest.approx(0.1, rel=0.05)
        assert with_model.miss_rate.mean() <= 0.06


def test_a_replayed_pilot_is_left_out_of_what_it_is_scored_against():
    scores = np.array([[0, 0, 1, 1, 1.0]])
    tally = Tally(np.array([[0, 1.0]]), np.array([2, 3.0]), 5)
    for pool in (RowPool(scores, np.ones(5)), CountPool([tally])):
        for seed in range(5):
            pilot, rest = pool.draw(4, np.random.default_rng(seed))
            assert 4 * pilot.mean + rest == pytest.approx(3)


def test_a_pair_from_counts_covers_when_its_answers_are_opposed():
    rng, missed = np.random.default_rng(0), 0
    for _ in range(400):
        yes = rng.random(60) < 0.5
        pair = as_counts(np.array([yes, ~yes], dtype=float)).pairs(np.array([0]), np.array([1]))
        missed += pair.intervals(ALPHA).miss(0)[0]
    assert missed / 400 < 0.08
