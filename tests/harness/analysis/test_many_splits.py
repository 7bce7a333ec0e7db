"""Splits that are solved at once give what they give one by one, and long tests show progress."""

import json

import numpy as np
import pandas as pd
import pytest

import simworth
from simworth.harness.analysis.methods.calibrated import Calibrator
from simworth.selection.debiased import line_intervals
from simworth.selection.observed import Observed, spend_each
from support.studies import run, whole_budget, write_study


@pytest.mark.parametrize("tapered", [False, True])
def test_regressions_with_different_ranks_are_solved_at_once(tapered):
    rng = np.random.default_rng(0)
    model, sizes = rng.uniform(0.1, 0.9, 90), rng.choice([100.0, 400, 9000], 90)
    humans = Observed(model + rng.normal(0, 0.05, 90), 0.5 / np.sqrt(sizes), sizes, np.arange(90))
    known, new = np.hsplit(rng.permuted(np.tile(np.arange(90), (40, 1)), axis=1), [12])
    assert np.ptp(spend_each(0.4, sizes[known], by_size=True)[0])

    def solved(known, new):
        options = {"alpha": 0.4, "by_size": True, "tapered": tapered}
        return line_intervals(humans[known], model[known, None], model[new, None], **options).ends

    each = np.array(list(map(solved, known, new))).swapaxes(0, 1)
    np.testing.assert_allclose(solved(known, new), each, atol=1e-12)


@pytest.mark.parametrize("model", ["draws", "stated"])
def test_a_held_out_test_is_the_same_one_split_at_a_time(world, monkeypatch, model):
    inputs = world.files(model, method="debiased", by="side", alpha=0.2, splits=12)
    at_once = simworth.evaluate(**inputs)
    monkeypatch.setattr(Calibrator, "solves_at_once", False)
    one_by_one = simworth.evaluate(**inputs)
    for table in ("results", "random", "groups", "gaps"):
        assert getattr(at_once, table)
        pd.testing.assert_frame_equal(at_once.frame(table), one_by_one.frame(table), rtol=1e-9)


def test_many_groups_show_their_progress(capsys):
    rng, rows = np.random.default_rng(0), []
    for n in range(12):
        for by, group in [("", ""), *(("state", f"s{at}") for at in range(7))]:
            yes = rng.integers(30, 70)
            rows += [(f"q{n}", by, group, "Yes", yes), (f"q{n}", by, group, "No", 100 - yes)]
    humans = pd.DataFrame(rows, columns=["question_id", "by", "group", "option", "count"])
    ids = humans.question_id.unique()
    inputs = {
        "questions": pd.DataFrame(
            {"question_id": ids, "text": ids, "options": "No|Yes", "scores": "0|1"}
        ),
        "humans": humans,
        "synthetic": humans.assign(share=humans["count"] / 100).drop(columns="count"),
    } | {"method": "debiased", "alpha": 0.3, "by": "state", "splits": 3}
    assert len(simworth.evaluate(**inputs, progress="json").gaps) == 21
    events = list(map(json.loads, capsys.readouterr().err.splitlines()))
    assert [(event["done"], event["total"]) for event in (events[0], events[-1])] == [
        (1, 28),
        (28, 28),
    ]
    simworth.evaluate(**inputs, progress="live")
    assert "28 of 28 breakdowns tested" in capsys.readouterr().err
    simworth.evaluate(**inputs, progress="off")
    assert not capsys.readouterr().err


def test_the_frame_of_splits_averages_to_the_evaluations_rows(tmp_path):
    run(study := write_study(tmp_path, calibration=whole_budget(100)))
    evaluation = simworth.evaluate(study, splits=7, method="debiased", alpha=0.5)
    splits = evaluation.frame("splits")
    assert splits.groupby("table")["split"].apply(list).to_dict() == {
        "random": list(range(7)),
        "results": list(range(7)),
    }
    own, [row] = splits[splits["table"] == "results"], evaluation.results
    assert own["width"].nunique() > 1
    assert own["width"].mean() == pytest.approx(row.mean_width)
    assert own["miss_rate"].mean() == pytest.approx(row.miss_rate)
    assert "splits" not in evaluation.to_dict()
