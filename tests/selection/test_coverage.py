"""Simulations in which the truth is known."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import binom

from simworth import selection
from simworth.selection import Criterion, select
from simworth.selection.conformal import conformal_intervals
from simworth.selection.observed import Observed, fewest_questions
from support.surveys import choose, exact_means, parameter_from_counts, unit_scales, values

ALPHA = 0.2


class Doubled(Criterion):
    @property
    def threshold(self):
        return Fraction(2) * super().threshold


def misses(kind, criterion):
    """On new questions, how often the set misses the truth, and how often the method's own test."""
    generator, size, found = np.random.default_rng(0), 200, []
    options = 4 if kind == "shares" else 21
    scores = np.tile(np.linspace(0, 1, options), (2 * size, 1))
    for _ in range(6):
        centre = generator.uniform(0.2, 0.8, (2 * size, 1))
        bias = generator.normal(0, 0.2, centre.shape)
        truth, model = (np.exp(-((scores - c) ** 2) / 0.1) for c in (centre, centre + bias))
        truth, model = (p / p.sum(axis=1, keepdims=True) for p in (truth, model))
        counts = generator.multinomial(2000, truth)
        draws = values(kind, choose(generator, model, 150), scores)
        search = select(
            draws[:size], parameter_from_counts(kind, counts[:size], scores[size:]), criterion
        )
        assert search.status == "selected"
        at = range(search.k_hat, search.k_hat + 1)
        point = Criterion(alpha=criterion.alpha, interval=criterion.interval)
        exact = parameter_from_counts(kind, truth[size:] * 1e9, scores[size:]).judge(point)
        polled = parameter_from_counts(kind, counts[size:], scores[size:]).judge(criterion)
        found.append([judge(draws[size:], at).missed.mean() for judge in (exact, polled)])
    return np.mean(found, axis=0)


@pytest.mark.parametrize(
    ("kind", "method", "interval"),
    [
        ("mean", "simple", "bernstein"),
        ("mean", "simple", "kl"),
        ("mean", "general", "bernstein"),
        ("mean", "general", "hoeffding"),
        ("shares", "general", "bernstein"),
        ("shares", "general", "kl"),
        ("quantile", "general", "bernstein"),
        ("quantile", "general", "kl"),
    ],
)
def test_coverage_holds_and_would_not_with_a_doubled_threshold(kind, method, interval):
    def keeps_its_promise(criterion):
        true, proxy = misses(kind, criterion(alpha=ALPHA, method=method, interval=interval))
        return true <= ALPHA and proxy <= ALPHA / 2 + 0.025

    assert keeps_its_promise(Criterion)
    assert not keeps_its_promise(Doubled)


def test_kappa_hat_grows_in_proportion_to_the_hidden_population():
    def ratio(kappa, criterion):
        generator = np.random.default_rng(kappa)
        truth = generator.uniform(0.3, 0.7, 1500)
        pool = generator.binomial(kappa, truth) / kappa
        draws = (generator.random((1500, 40 * kappa)) < pool[:, None]).astype(float)
        choices = {"alpha": 0.1, "interval": "kl", "dilation": 8}
        return select(draws, exact_means(truth, 0.0), criterion(**choices)).k_hat / 8 / kappa

    # KL misses when z^2 (1/k + 1/kappa) > 2 C ln(2/alpha) / k, and z = 1.96 at the threshold.
    expected = pytest.approx(2 * np.log(20) / 1.96**2 - 1 / 8, rel=0.15)
    assert [ratio(kappa, Criterion) for kappa in (20, 40, 80)] == [expected] * 3
    assert ratio(40, Doubled) != expected


SIMULATORS = {
    "biased": lambda truth, generator: 0.2 + 0.7 * truth**2 + generator.normal(0, 0.03, len(truth)),
    "heavy-tailed": lambda truth, generator: truth + 0.03 * generator.standard_cauchy(len(truth)),
    "useless": lambda truth, generator: generator.random(len(truth)),
}


@pytest.mark.parametrize("simulator", SIMULATORS)
@pytest.mark.parametrize("people", [100, 2000])
@pytest.mark.parametrize("size", [25, 50, 200])
def test_debiased_intervals_cover_the_true_mean(size, people, simulator):
    generator, covered = np.random.default_rng(size + people), []
    for _ in range(400):
        truth = generator.beta(2, 3, size + 50)
        model = np.clip(SIMULATORS[simulator](truth, generator), 0, 1)
        draws = (generator.random((len(truth), 30)) < model[:, None]).astype(float)
        seen = generator.binomial(people, truth[:size]) / people
        sd = np.sqrt(seen * (1 - seen) * people / (people - 1))
        humans = selection.Mean(seen, sd, np.full(size, float(people)), unit_scales(size))
        sets = selection.debiased_intervals(
            draws[:size], humans, draws[size:], unit_scales(50), alpha=0.05
        )
        covered.append(np.mean((sets.low <= truth[size:]) & (truth[size:] <= sets.high)))
    print(f"coverage {np.mean(covered):.4f}")
    assert 0.95 <= np.mean(covered) < 0.999


@pytest.mark.parametrize("people", [10, 100, 2000])
@pytest.mark.parametrize("tail", [0.05, 0.08, 0.25, 0.5])
def test_the_human_margin_keeps_its_level_for_yes_or_no_answers(people, tail):
    yes, truth = np.arange(people + 1), np.linspace(0.0005, 0.9995, 400)[:, None]
    sd = np.sqrt(yes * (people - yes) / (people * (people - 1)))
    reach = yes / people + Observed(yes, sd / people**0.5, people, yes).margins(tail)
    assert (binom.pmf(yes, people, truth) * (reach < truth)).sum(axis=1).max() <= tail


def test_the_closed_form_holds_every_value_that_refitting_would_keep():
    generator, size, rank = np.random.default_rng(0), 20, 2
    features = np.column_stack([np.ones(size + 1), generator.normal(size=size + 1)])
    outcomes, penalty = features[:size, 1] + generator.normal(size=size), np.array([0, 0.5])
    sets = conformal_intervals(
        features[:size], outcomes, features[size:], margins=0 * outcomes, penalty=penalty, rank=rank
    )

    def kept(value):
        everything, scores = np.append(outcomes, value), []
        for others in ~np.eye(size + 1, dtype=bool):
            x = features[others]
            slope = np.linalg.solve(x.T @ x + np.diag(penalty), x.T @ everything[others])
            scores.append(abs(everything - features @ slope)[~others][0])
        return sum(score >= scores[-1] for score in scores[:-1]) >= rank

    grid = [value for value in np.linspace(-8, 8, 801) if kept(value)]
    assert sets.low[0] <= min(grid) < sets.low[0] + 0.25
    assert sets.high[0] >= max(grid) > sets.high[0] - 0.25


def test_too_few_questions_are_refused_with_the_number_needed():
    assert fewest_questions(0.05) == 21
    humans = exact_means(np.linspace(-0.1, 0.1, 21))
    assert selection.baseline_intervals(humans, humans.scales, alpha=0.05).width.max() < 0.5
    with pytest.raises(ValueError, match="at least 21"):
        selection.baseline_intervals(humans[np.arange(20)], humans.scales, alpha=0.05)
