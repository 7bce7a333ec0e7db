"""Simulated surveys with a known truth, as arrays."""

import numpy as np

from simworth.selection import Mean, Quantile, Scales, Shares

KINDS = ("mean", "shares", "quantile")
INTERVALS = ("bernstein", "hoeffding", "kl", "clt")


def unit_scales(questions):
    return Scales(np.zeros(questions), np.ones(questions))


def exact_means(means, low=-1.0, high=1.0):
    size = len(means)
    scales = Scales(np.full(size, low), np.full(size, high))
    return Mean(np.array(means, dtype=float), np.zeros(size), np.full(size, 100.0), scales)


def parameter_from_counts(kind, counts, scores):
    """`counts` and `scores` have a row a question and a column an option."""
    size = counts.sum(axis=1).astype(float)
    shares, scales = counts / size[:, None], Scales(scores.min(axis=1), scores.max(axis=1))
    if kind == "shares":
        return Shares(shares, size)
    if kind == "quantile":
        return Quantile(0.5, list(scores), list(shares), size, scales)
    mean = (shares * scores).sum(axis=1)
    variance = (shares * (scores - mean[:, None]) ** 2).sum(axis=1) * size / (size - 1)
    return Mean(mean, np.sqrt(variance), size, scales)


def choose(generator, chances, draws):
    """Option positions, a row a question."""
    uniform = generator.random((len(chances), draws, 1))
    return (uniform > chances.cumsum(axis=1)[:, None, :-1]).sum(axis=2)


def values(kind, positions, scores):
    return positions.astype(float) if kind == "shares" else np.take_along_axis(scores, positions, 1)


def awkward_study(seed, kind, *, budget):
    """A few questions on mixed scales, some with constant answers and some with ties."""
    generator = np.random.default_rng(seed)
    size, options = generator.integers(1, 14), generator.integers(2, 6)
    spans = generator.choice([1, 2, 100], (size, 1))
    scores = np.linspace(0, 1, options) * spans - generator.choice([0, 1], (size, 1))
    people = generator.dirichlet(np.full(options, generator.choice([0.1, 2])), size)
    model = generator.dirichlet(np.full(options, 0.3), size)
    model += generator.uniform() * (people - model)
    constant = generator.random(size) < 0.2
    model[constant] = np.eye(options)[people[constant].argmax(axis=1)]
    counts = generator.multinomial(generator.choice([4, 200]), people)
    draws = values(kind, choose(generator, model, budget), scores)
    return draws, parameter_from_counts(kind, counts, scores)
