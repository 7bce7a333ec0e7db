"""Borrowed margins hold on surveys like the public ones, and fail where the model does worse."""

import numpy as np
import pytest

from simworth.harness.analysis.analysis import analyse
from simworth.harness.analysis.design import Design
from simworth.harness.answers.model_answers import StatedShares
from simworth.harness.settings.calibration import CalibrationSettings
from simworth.harness.settings.data import MAIN, REFERENCE
from simworth.harness.survey import HumanAnswers, Question, Sample, Survey

SETTINGS = CalibrationSettings(parameter="top", reference="surveys2025")


def miss_rate(chance, worse):
    """One new survey's share of misses. Each survey and each question has its own error."""
    questions, truth, stated = [], {}, {}
    for survey in range(13):
        shared, scale = chance.normal(0, 0.03), worse if survey == 12 else 1
        for number in range(20):
            name, home = f"{survey}.{number}", MAIN if survey == 12 else REFERENCE
            questions.append(
                Question(name, name, ("No", "Yes"), (0, 1), source=str(survey), survey=home)
            )
            truth[name] = chance.uniform(0.2, 0.8)
            said = np.clip(truth[name] + scale * (shared + chance.normal(0, 0.04)), 0.01, 0.99)
            stated[name] = np.array([[1 - said, said]])
    public, targets = tuple(questions[:-20]), tuple(questions[-20:])
    counts = {q.id: chance.multinomial(500, [1 - truth[q.id], truth[q.id]]) for q in public}
    past = Sample(
        {name: HumanAnswers(np.arange(2.0), 1.0 * own, 500) for name, own in counts.items()}
    )
    design = Design(Survey(targets, Sample({})), targets, SETTINGS, public=Survey(public, past))
    rows = analyse(design, {"m": StatedShares(answers=stated)}).estimates
    assert {(row.margin_from, row.coverage_bound) for row in rows} == {("reference", None)}
    return np.mean([not row.low <= truth[row.question_id] <= row.high for row in rows])


@pytest.mark.parametrize(("worse", "least", "most"), [(1, 0.01, 0.065), (2, 0.15, 0.4)])
def test_margins_miss_about_alpha_only_if_the_errors_are_alike(worse, least, most):
    chance = np.random.default_rng(0)
    assert least < np.mean([miss_rate(chance, worse) for _ in range(60)]) < most
