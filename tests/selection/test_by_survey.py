"""Intervals from held-out surveys cover the truth, when a survey's questions share their errors."""

import numpy as np
import pytest

from simworth.selection.by_survey import survey_intervals
from simworth.selection.observed import Observed

ALPHA = 0.1


def invent(chance, sizes, *, shared, people=100_000, heavy=False, values=1):
    """The last survey is the new one. Large samples are the hard case: they add no slack."""
    survey = np.repeat(np.arange(len(sizes)), np.multiply(sizes, values))
    noise = (lambda n: chance.standard_t(3, n) / 3**0.5) if heavy else chance.standard_normal
    error = shared**0.5 * noise(len(sizes))[survey] + (1 - shared) ** 0.5 * noise(len(survey))
    truth = chance.uniform(0.2, 0.8, len(survey))
    model = 0.5 + 1.2 * (truth - 0.5) + 0.03 + 0.06 * error
    seen = chance.binomial(people, truth) / people
    size, block = np.full(len(seen), people), np.arange(len(seen)) // values
    humans = Observed(seen, np.sqrt(seen * (1 - seen) / people), size, block)
    return humans, survey, np.column_stack([np.ones(len(model)), model]), truth


def intervals(humans, survey, features, jointly=True):
    new = survey == survey[-1]
    return new, survey_intervals(
        humans[~new],
        survey[~new],
        features[~new],
        features[new],
        alpha=ALPHA,
        penalty=np.array([0, 1 / 12]),
        units=np.ones((~new).sum()),
        new_units=np.ones(new.sum()),
        jointly=jointly,
    )


def miss_rate(sizes, *, jointly=True, values=1, **world):
    chance, rates = np.random.default_rng(0), []
    for _ in range(600):
        humans, survey, features, truth = invent(
            chance, chance.permutation(sizes), values=values, **world
        )
        new, sets = intervals(humans, survey, features, jointly)
        missed = sets.miss(truth[new]).reshape(-1, values)
        rates.append((missed.any(axis=1) if jointly else missed).mean())
    return np.mean(rates)


@pytest.mark.parametrize(
    ("sizes", "world", "most"),
    [
        ([16] * 14, {"shared": 0}, 0.105),
        ([16] * 14, {"shared": 0.5}, 0.115),
        ([16] * 14, {"shared": 0.5, "heavy": True}, 0.115),
        ([16] * 14, {"shared": 0.5, "people": 25}, 0.1),
        ([16] * 14, {"shared": 0.5, "values": 4}, 0.115),
        ([8] * 14, {"shared": 0.5, "values": 4, "jointly": False}, 0.115),
        ([2, 2, 4, 5, 9, 14, 18, 18, 21, 30, 30, 30, 30, 16], {"shared": 0.5}, 0.125),
        ([16] * 6, {"shared": 0.5}, 0.13),
        ([16] * 6, {"shared": 0.95}, 0.2),
    ],
)
def test_a_new_surveys_true_values_are_covered_about_as_promised(sizes, world, most):
    rate = miss_rate(sizes, **world)
    assert (0 if "people" in world else 0.05) < rate <= most


def test_no_question_is_scored_by_a_line_that_saw_its_survey():
    humans, survey, features, _ = invent(np.random.default_rng(1), [7, 9, 4, 8, 11, 3], shared=0.5)
    new, sets = intervals(humans, survey, features)

    def line(rows):
        x = features[rows]
        return np.linalg.solve(x.T @ x + np.diag([0, 1 / 12]), x.T @ humans.value[rows])

    scores = [
        abs(humans.value[at] - features[at] @ line(~new & (survey != survey[at])))
        for at in np.flatnonzero(~new)
    ]
    assert sets.centre == pytest.approx(features[new] @ line(~new))
    assert sets.width == pytest.approx(2 * sorted(scores)[-4])  # floor(0.1 * 40)
    assert intervals(humans, survey, features, jointly=False)[1].width == pytest.approx(sets.width)
