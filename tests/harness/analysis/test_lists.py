"""Checkboxes and rankings under each method, from draws and from stated shares."""

import numpy as np
import pandas as pd
import pytest

import simworth
from simworth.harness.analysis.methods import METHODS
from support.world import FRUIT, invent


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    return invent(tmp_path_factory.mktemp("lists"), past=20, targets=1, lists=18, people=150)


@pytest.mark.parametrize("method", METHODS)
def test_each_option_gets_its_share_ticked_its_share_first_and_its_mean_rank(many, method):
    inputs = many.files("draws", "stated", pilot=many.pilot, method=method, alpha=0.1)
    frame = simworth.calibrate(**inputs).frame("estimates").query("question_id != 't0'")
    worths = np.array([many.shares["rt", side] for side in ("East", "West")])
    beaten = worths[:, None] / (worths[:, None] + worths[:, :, None])
    truths = {
        "ticked": many.shares["ct", None],
        "first": many.shares["rt", None],
        "rank": 0.5 + beaten.sum(axis=2).mean(axis=0),
    }
    assert len(frame) == 2 * 3 * len(FRUIT)
    for (_, parameter), rows in frame.groupby(["model", "parameter"]):
        assert tuple(rows.option) == FRUIT
        assert ((rows.low <= truths[parameter]) & (truths[parameter] <= rows.high)).all()
        if parameter == "first":
            assert rows.estimate.sum() == pytest.approx(1)
    borrows_k_hat = method in ("simple", "general")
    assert set(frame.coverage_bound.isna()) == {borrows_k_hat}


def test_the_calibration_table_has_the_humans_own_values(many):
    results = simworth.calibrate(**many.files("stated", method="debiased", alpha=0.1))
    frame = results.frame("calibration").set_index(["question_id", "parameter", "option"])
    humans = pd.read_csv(many.folder / "humans.csv")
    places = humans.r3.map(lambda answer: answer.split("|").index("Fig") + 1)
    assert frame.human["c3", "ticked", "Fig"] == pytest.approx(humans.c3.str.contains("Fig").mean())
    assert frame.human["r3", "first", "Fig"] == pytest.approx((places == 1).mean())
    assert frame.human["r3", "rank", "Fig"] == pytest.approx(places.mean())
    assert any("mean ranks are inferred" in note for note in results.notes)


def test_a_questions_options_are_held_out_together(many):
    inputs = many.files("stated", method="debiased", alpha=0.1)
    rows = simworth.evaluate(**inputs, splits=10).results
    assert [(row.parameter, row.questions) for row in rows] == [
        ("mean", 12),
        ("ticked", 10),
        ("first", 10),
        ("rank", 10),
    ]
    assert max(row.miss_rate for row in rows) <= 0.15


def test_other_kinds_stand_in_for_too_few_lists_with_no_claim(tmp_path):
    world = invent(tmp_path, past=36, targets=1, lists=6, people=50, draws=1)
    inputs = world.files("stated", method="debiased")
    results = simworth.calibrate(**inputs)
    rating, *lists = results.estimates
    assert (rating.coverage_bound, len(lists)) == (0.95, 9)
    assert all("Only 6 of the 48" in e.warnings[0] and not e.coverage_bound for e in lists)
    assert len(results.calibration) == 36 + 6 * 9
    evaluation = simworth.evaluate(**inputs, splits=1)
    assert [row.parameter for row in evaluation.results] == ["mean"]
    assert "Too few past questions to test the share ticked on." in evaluation.notes


def test_the_papers_methods_say_that_lists_alone_give_no_k_hat(tmp_path, refusal):
    world = invent(tmp_path, past=0, targets=0, lists=2, people=10, draws=3)
    assert "single answer" in refusal(simworth.calibrate, **world.files("draws"))
