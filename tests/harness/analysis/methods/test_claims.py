"""What a method says of its result, and of settings that it cannot or does not use."""

import csv
import math

import numpy as np
import pytest

import simworth
from support.studies import run, write_study, write_survey
from support.world import write_rows


@pytest.mark.parametrize("model", [{}, {"answer_mode": "stated"}])
@pytest.mark.parametrize(
    "choices", [{"budget": 30}, {"parameter": "shares"}, {"method": "debiased", "alpha": 0.2}]
)
def test_with_no_valid_reply_nothing_is_claimed(tmp_path, server, choices, model):
    write_survey(tmp_path)
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}
    server.respond = lambda call: "As a language model I have no view."
    tables = {"data": data | {"population": "Adults"}, "calibration": choices}
    study = write_study(tmp_path, server.url, model=model, **tables)
    for results in (run(study), simworth.status(study)):
        [result] = results.results
        assert (result.status, result.k_hat, result.k_at_least) == ("incomplete", None, None)
        assert (results.estimates, results.finished, result.promise) == ((), False, None)
        assert "at least" not in str(results)
        assert " cover " not in str(results)
    [tested] = simworth.evaluate(study, splits=2, alpha=0.3).results
    assert (tested.status, tested.k_at_least, tested.miss_rate) == ("incomplete", None, None)


def test_the_combined_row_counts_the_draws_of_each_model(world, tmp_path):
    copy = tmp_path / "copy.csv"
    copy.write_bytes((world.folder / "draws.csv").read_bytes())
    inputs = world.files(method="debiased", combine=True, draws=20)
    results = simworth.calibrate(**inputs | {"synthetic": [world.folder / "draws.csv", copy]})
    first, _, combined = results.results
    assert (combined.model, combined.draws) == ("(combined)", 20)
    assert combined.headline.endswith("20 draws of each of 2 models")
    assert combined.mean_width == pytest.approx(first.mean_width)


@pytest.mark.parametrize(
    ("model", "choices", "ignored"),
    [
        ("draws", {"method": "debiased", "dilation": 3, "interval": "kl"}, "dilation, interval."),
        ("draws", {"gamma": 0.6, "draws": 9, "bottom": 1}, "bottom, draws, gamma."),
        ("draws", {"parameter": "shares", "top": 1}, "top."),
        ("stated", {"method": "debiased", "draws": 9}, "draws."),
        ("draws", {"method": "debiased", "combine": True}, "only one model."),
        ("draws", {"method": ["general", "debiased"], "gamma": 0.6, "draws": 9}, None),
    ],
)
def test_ignored_settings_are_noted(world, model, choices, ignored):
    inputs = world.files(model, **choices)
    for results in (simworth.calibrate(**inputs), simworth.evaluate(**inputs, splits=1)):
        notes = [note for note in results.notes if "ignored" in note]
        assert [note.endswith(ignored) for note in notes] == [True] * bool(ignored)


@pytest.mark.parametrize(
    ("choices", "start"),
    [
        ({"parameter": "share"}, "parameter: must be one of 'mean', 'top', 'net', 'shares'"),
        ({"method": "debias"}, "method: must be one of 'simple', 'general', 'debiased'"),
        ({"parameter": "shares", "method": "simple"}, 'parameter = "shares" needs'),
        ({"quantile": 0.3}, "`quantile` needs"),
        ({"combine": True}, "`combine` needs"),
        ({"seed": -1}, "seed must be"),
    ],
)
def test_a_refusal_begins_with_its_subject(world, refusal, choices, start):
    assert refusal(simworth.calibrate, **world.files("stated", **choices)).startswith(start)


def test_debiased_quantiles_are_refused_with_the_reason(world, refusal):
    inputs = world.files("stated", method="debiased", parameter="quantile")
    assert "a quantile jumps" in refusal(simworth.calibrate, **inputs)


@pytest.mark.parametrize(
    ("own", "asked", "methods"),
    [
        ({"method": "simple"}, "shares", ["general"]),
        ({"method": "debiased", "combine": True}, "shares", ["general"]),
        ({"method": "debiased"}, "top", ["debiased"]),
        ({"method": ["simple", "debiased"]}, "shares", ["debiased"]),
        ({"method": "debiased", "parameter": "net", "bottom": 1}, "quantile", ["general"]),
        ({"parameter": "quantile", "quantile": 0.3}, "mean", ["simple"]),
    ],
)
def test_another_parameter_keeps_the_methods_that_suit_it(tmp_path, own, asked, methods):
    study = write_study(tmp_path, calibration=own | {"alpha": 0.2})
    results = simworth.calibrate(study, parameter=asked)
    assert [result.method for result in results.results] == methods
    assert any("Name a method" in note for note in results.notes) == (asked != "top")
    assert not any("ignored" in note for note in results.notes)


@pytest.mark.slow
def test_a_study_of_means_is_reported_as_shares(tmp_path):
    run(study := write_study(tmp_path, calibration={"method": "simple"}), top_up=60)
    simworth.report(study, tmp_path / "r.html", parameter="shares", splits=2)
    assert "Maybe" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("method", ["simple", "general", ["debiased", "simple"]])
def test_the_papers_methods_refuse_a_panel_before_any_call(tmp_path, server, refusal, method):
    tables = {"prompt": {"panel": True}, "calibration": {"method": method, "alpha": 0.2}}
    assert "independent" in refusal(run, write_study(tmp_path, server.url, **tables))
    assert not server.calls


def test_a_recorded_panel_keeps_its_k_hat_but_loses_the_papers_claim(world, tmp_path):
    with (world.folder / "draws.csv").open() as file:
        rows = [(*row[:3], f"p{row[1]}") for row in list(csv.reader(file))[1:]]
    panel = write_rows(tmp_path / "m.csv", "question_id,sample_index,answer,persona", rows)
    results = simworth.calibrate(
        **world.files(method=["simple", "debiased"]) | {"synthetic": panel}
    )
    paper, debiased = results.results
    assert (paper.k_hat, paper.claim, bool(debiased.claim)) == (60, None, True)
    assert "same personas" in results.estimates[0].warnings[0]


def stated_against_counts(folder, *, humans, model):
    names = [f"q{n}" for n in range(5)]
    questions = [(name, "?", "No|Yes", "0|1") for name in (*names, "t")]
    counts = [(n, o, c) for n in names for o, c in (("No", 100 - humans), ("Yes", humans))]
    shares = [(n, o, s) for n in (*names, "t") for o, s in (("No", 1 - model), ("Yes", model))]
    return {
        "questions": write_rows(folder / "q.csv", "question_id,text,options,scores", questions),
        "humans": write_rows(folder / "h.csv", "question_id,option,count", counts),
        "synthetic": write_rows(folder / "m.csv", "question_id,option,share", shares),
        "interval": "hoeffding",
    }


def test_k_hat_from_stated_shares_is_never_a_number_of_people(tmp_path):
    inputs = stated_against_counts(tmp_path, humans=95, model=1)
    results = simworth.calibrate(**inputs)
    [result], k_hat = results.results, int(math.log(40) / 0.05**2)
    assert (result.k_hat, result.kappa_hat, result.status) == (k_hat, None, "selected")
    assert results.estimates[0].low == pytest.approx(0.95, abs=1e-4)
    assert f"k-hat = {k_hat} pseudo-draws" in str(results)
    assert "kappa" not in str(results)
    evaluation = simworth.evaluate(**inputs, splits=2)
    assert (evaluation.results[0].k_hat, evaluation.results[0].kappa_hat) == (k_hat, None)
    assert "pseudo-draws" in str(evaluation)


def test_stated_shares_get_5000_pseudo_draws_unless_a_budget_is_set(tmp_path):
    inputs = stated_against_counts(tmp_path, humans=99, model=1)
    unset, own = (simworth.calibrate(**inputs, budget=b).results[0] for b in (None, 300))
    assert (unset.k_hat, own.k_hat, unset.status) == (5000, 300, "budget_limited")


def test_the_seed_alone_decides_the_pseudo_draws(world):
    runs = [simworth.calibrate(**world.files("stated"), seed=seed) for seed in (1, 1, 2)]
    first, again, other = ([e.estimate for e in each.estimates] for each in runs)
    assert first == again
    assert not np.allclose(first, other)
