"""Each method and parameter, from a study and from its export."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import simworth
from support.studies import invoke, whole_budget, write_study, write_survey


def run(folder, top_up=0, models=None, **calibration):
    tables = {"models": models} if models else {}
    study = write_study(folder, calibration=calibration, **tables)
    return simworth.run(study, top_up=top_up, progress="off")


def exported(folder):
    simworth.export(folder, folder / "m.csv")
    return {name: folder / f"{name}.csv" for name in ("questions", "humans")} | {
        "synthetic": folder / "m.csv"
    }


@pytest.mark.parametrize("stop", ["rounds", "lazy"])
@pytest.mark.parametrize(
    "choices",
    [
        {"method": "general", "interval": "kl", "alpha": [0.1, 0.4], "dilation": 8},
        {"interval": "hoeffding"},
        {"parameter": "shares"},
        {"parameter": "quantile", "quantile": 0.3},
        {"method": "debiased", "alpha": 0.2, "draws": 8},
    ],
)
def test_a_run_and_calibrate_on_its_export_agree(tmp_path, choices, stop):
    ran = run(tmp_path, stop=stop, **choices)
    offline = simworth.calibrate(**exported(tmp_path), **choices)
    assert ran.finished
    assert ran.estimates
    assert offline.estimates == ran.estimates
    assert [(r.k_hat, r.status, r.mean_width) for r in offline.results] == [
        (r.k_hat, "selected", r.mean_width) for r in ran.results
    ]


def test_unordered_questions_get_a_share_for_each_option_that_counts(tmp_path):
    write_survey(tmp_path)
    (tmp_path / "questions.csv").write_text(
        "question_id,text,options,leave_out\nq,Pet?,Cat|Refused|Dog,Refused\n"
        "t,Drink?,Tea|Refused|Coffee|Water,Refused\n"
    )
    (tmp_path / "humans.csv").write_text("question_id,option,count\nq,Cat,90\nq,Dog,10\n")
    with pytest.raises(simworth.InputError, match='parameter = "shares"'):
        run(tmp_path)
    with pytest.raises(simworth.InputError, match='needs method = "general"'):
        run(tmp_path, parameter="shares", method="simple")
    estimates = run(tmp_path, parameter="shares", models={"m": {"adapter": "turk"}}, budget=40)
    assert [e.option for e in estimates.estimates] == ["Tea", "Coffee", "Water"]
    assert sum(e.estimate for e in estimates.estimates) == pytest.approx(1)


def test_a_median_willingness_to_pay_from_frames():
    generator = np.random.default_rng(0)
    names = [f"p{i}" for i in range(41)]
    prices = generator.uniform(10, 40, 41)
    questions = pd.DataFrame({"text": "Pay?", "min": 0, "max": 500}, pd.Index(names, name="id"))
    humans = pd.DataFrame(prices[:40] * generator.lognormal(0, 0.4, (400, 40)), columns=names[:40])
    draws = (prices * generator.lognormal(0, 0.3, 41) * generator.lognormal(0, 0.4, (300, 41))).T
    rows = [(n, i, x) for n, row in zip(names, draws, strict=True) for i, x in enumerate(row)]
    synthetic = pd.DataFrame(rows, columns=["question_id", "sample_index", "answer"])
    results = simworth.calibrate(
        questions=questions, humans=humans, synthetic={"mine": synthetic}, parameter="quantile"
    )
    [result], [estimate] = results.results, results.estimates
    assert (result.model, result.method, result.status) == ("mine", "general", "selected")
    assert estimate.estimate == np.quantile(draws[40, : result.k_hat], 0.5, method="inverted_cdf")
    assert estimate.low <= prices[40] <= estimate.high
    assert results.frame("estimates").loc[0, "question_id"] == "p40"


def test_right_or_wrong_scoring_estimates_the_share_correct(tmp_path):
    write_survey(tmp_path)
    path = tmp_path / "questions.csv"
    path.write_text(path.read_text().replace("scores", "correct").replace("-1|0|1", "Yes"))
    [estimate] = run(tmp_path).estimates
    assert 0 <= estimate.low < 1 / 3 < estimate.high <= 1


def test_weights_change_the_human_mean_and_the_effective_size(tmp_path):
    write_survey(tmp_path, questions=1, targets=0)
    (tmp_path / "humans.csv").write_text("question_id,answer,weight\nq0,No,1\nq0,Yes,3\n")
    rows = "".join(f"q0,{i},Yes\n" for i in range(200))
    (tmp_path / "m.csv").write_text(f"question_id,sample_index,answer\n{rows}")
    files = {name: tmp_path / f"{name}.csv" for name in ("questions", "humans")}
    [result] = simworth.calibrate(
        **files, synthetic=tmp_path / "m.csv", interval="hoeffding"
    ).results
    assert result.k_hat == int(2 * np.log(40) / (2 * 0.25**2))  # The mean is 0.25 of the scale off.


def test_too_few_questions_for_debiasing_are_refused_before_any_call(tmp_path, server):
    study = write_study(tmp_path, server.url, calibration={"method": "debiased"})
    with pytest.raises(simworth.InputError, match=r"at least 21 questions .* there are 6"):
        simworth.run(study)
    assert not server.calls


def test_few_questions_raise_a_warning_and_lower_the_bound(tmp_path):
    [result] = run(tmp_path).results
    assert result.coverage_bound == pytest.approx(0.95 - (2 / 6) ** 0.5)
    assert "Use 40 or more" in result.warnings[0]


def test_draws_that_end_before_a_splits_k_hat_give_none_until_topped_up(tmp_path):
    write_survey(tmp_path, questions=20)
    run(tmp_path, models={"m": {"adapter": "turk", "kappa": 3, "ahead": 0}}, budget=400)
    done = invoke("evaluate", tmp_path, "--json", "--splits", 20)
    [row] = json.loads(done.stdout)["results"]
    assert (done.returncode, row["status"]) == (3, "incomplete")
    assert row["k_hat"] is row["kappa_hat"] is row["mean_width"] is row["sharpness_p95"] is None
    assert 0 < row["censored_splits"] < 20

    offered = shlex.split(row["warnings"][1].split("`")[1])
    assert invoke(*offered[1:]).returncode == 0
    [after] = simworth.evaluate(tmp_path, splits=20).results
    assert after.status == "selected"
    assert after.k_hat > row["k_at_least"]


def test_a_split_that_reaches_the_budget_has_no_k_hat(tmp_path):
    run(tmp_path, **whole_budget(10))
    [row] = simworth.evaluate(tmp_path, splits=5).results
    assert (row.status, row.k_hat, row.k_at_least, row.mean_width) == (
        "budget_limited",
        None,
        10,
        2,
    )


def test_the_sweep_and_the_random_baseline_stand_beside_the_models(tmp_path):
    run(tmp_path, **whole_budget(300))
    evaluation = simworth.evaluate(tmp_path, splits=10, sweep=[1, 2, 4])
    one, two, four = evaluation.sweep
    assert two == evaluation.results[0]
    assert one.k_hat < two.k_hat < four.k_hat
    assert evaluation.random[0].k_hat == pytest.approx(two.k_hat, rel=0.2)
    assert two.chi_square == pytest.approx(0.4**2 / 0.25, rel=0.3)
    assert "random" in str(evaluation)


@pytest.mark.parametrize("choices", [{}, {"method": "debiased", "combine": True}])
@pytest.mark.slow
def test_models_are_ranked_with_the_uncertainty_over_questions(tmp_path, choices):
    assert invoke("init", tmp_path).returncode == 0
    models = {"twin": {"adapter": "turk", "kappa": 20}, "noise": {"adapter": "random"}}
    models["same"] = models["twin"] | {"prompt": {"preset": "student"}}
    results = run(tmp_path, models=models, **choices)
    ranks = {rank.model: rank for rank in results.ranking}
    assert ranks["noise"].rank == len(ranks) == 3 + len(choices) // 2
    assert 0 < ranks["noise"].gap_low < ranks["noise"].gap < ranks["noise"].gap_high
    assert ranks["twin"].gap_low <= 0 <= ranks["twin"].gap_high
    assert ranks["twin"].approximate == (not choices)
    warnings = {result.model: " ".join(result.warnings) for result in results.results}
    assert "The model adds" in warnings["noise"]
    assert "The model adds" not in warnings["twin"]


def test_a_question_that_a_model_never_answered_is_left_out_with_a_note(tmp_path):
    run(tmp_path)
    files = exported(tmp_path)
    lines = files["synthetic"].read_text().splitlines(keepends=True)
    files["synthetic"].write_text("".join(line for line in lines if ",q3," not in line))
    results = simworth.calibrate(**files)
    assert results.results[0].questions == 5
    assert "'q3'" in results.notes[-1]


def test_a_model_that_broke_off_changes_no_other_models_k_hat(tmp_path):
    [whole] = run(tmp_path).results
    files = exported(tmp_path)
    lines = files["synthetic"].read_text().splitlines(keepends=True)
    (tmp_path / "partial.csv").write_text("".join(lines[:3]))
    files["synthetic"] = [files["synthetic"], tmp_path / "partial.csv"]
    first, partial = simworth.calibrate(**files).results
    assert (first.k_hat, first.questions, partial.status) == (whole.k_hat, 6, "incomplete")


def test_a_lazy_export_is_not_taken_for_a_budget_of_one(tmp_path):
    assert run(tmp_path, stop="lazy", budget=10).results[0].k_hat == 10
    [unsure] = simworth.calibrate(**exported(tmp_path)).results
    assert (unsure.k_hat, "give that budget" in unsure.warnings[-1]) == (None, True)
    assert simworth.calibrate(**exported(tmp_path), budget=10).results[0].k_hat == 10


def test_debiased_estimates_wait_for_calibration_and_keep_to_the_budget(tmp_path, server):
    choices = {"method": "debiased", "alpha": 0.2}
    study = write_study(tmp_path, server.url, calibration=choices)
    with pytest.raises(simworth.InputError, match="calibration is not finished"):
        simworth.estimate(study, tmp_path / "questions.csv")
    with pytest.raises(simworth.InputError, match="`draws` is above `budget`"):
        simworth.run(write_study(tmp_path, server.url, calibration=choices | {"budget": 10}))
    assert not server.calls


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["calibrate"], "questions is missing"),
        (["calibrate", ".", "--humans", "humans.csv"], "not both"),
        (["calibrate", ".", "--alpha", "5"], "alpha: must be less than 1"),
        (["evaluate", ".", "--splits", "0"], "splits must be"),
        (["evaluate", ".", "--method", "debiased"], "at least 35 questions"),
    ],
)
def test_bad_flags_name_the_cause(tmp_path, arguments, message):
    write_study(tmp_path)
    done = invoke(*arguments, cwd=tmp_path)
    assert done.returncode == 2
    assert message in done.stderr
