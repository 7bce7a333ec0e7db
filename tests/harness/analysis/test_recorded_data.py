"""Figures on real data, against those of the authors' code."""

import csv
from collections import defaultdict
from functools import cache

import numpy as np
import pandas as pd
import pytest

import simworth
from simworth.harness.analysis.analysis import analyse
from simworth.harness.analysis.design import Design
from simworth.harness.api.gather import gather
from simworth.harness.study import CalibrationSettings
from support.studies import real_data, recorded_files, write_study


@cache
def gathered(folder):
    return gather(None, recorded_files(folder))


def test_all_120_expected_values_of_k_hat(data):
    groups = defaultdict(dict)
    with (data / "expected_k_hat.csv").open() as file:
        for row in csv.DictReader(file):
            group = groups[row["dataset"], row["interval"], row["method"]]
            group[row["model"], float(row["alpha"])] = int(row["k_hat"])
    assert sum(map(len, groups.values())) == 120
    for (name, interval, method), expected in groups.items():
        settings = CalibrationSettings(
            alpha=(0.05, 0.1, 0.15, 0.2), interval=interval, method=method
        )
        found = gathered(data / name)
        results = analyse(Design(found.design.survey, (), settings), found.models).results
        assert {(r.model, r.alpha): r.k_hat for r in results} == expected


def test_the_experiment_agrees_with_the_authors_within_sampling_error(data):
    rows = simworth.evaluate(**recorded_files(data / "opinionqa"), alpha=[0.05, 0.1]).results
    theirs = [(70.0, 5.0, 0.049, 0.25), (70.3, 2.1, 0.098, 0.18)]
    for row, (k_hat, sd, proxy, sharpness) in zip(rows, theirs, strict=True):
        three_errors = 3 * 2**0.5
        assert row.k_hat == pytest.approx(k_hat, abs=three_errors * row.k_hat_se)
        assert 10 * row.k_hat_se == pytest.approx(sd, rel=0.25)
        assert row.miscoverage_proxy == pytest.approx(
            proxy, abs=three_errors * row.miscoverage_proxy_se
        )
        assert row.sharpness_p95 == pytest.approx(sharpness, abs=0.06)
    assert rows[0].mean_width == pytest.approx(1.28, abs=0.02)
    assert round(rows[0].survey_size) == 3


@pytest.mark.parametrize(
    ("name", "model", "most"), [("opinionqa", "recorded", 0.68), ("twin2k500", "gpt-4.1", 0.65)]
)
def test_debiasing_narrows_the_interval_and_still_covers(data, name, model, most):
    files = recorded_files(data / name, model)
    [paper], [ours] = (simworth.evaluate(**files, method=m).results for m in ("simple", "debiased"))
    assert ours.mean_width <= most * paper.mean_width
    assert ours.miss_rate <= 0.05
    assert ours.baseline_width == paper.baseline_width
    assert "debiased" in paper.warnings[-1]
    assert "The model adds" in paper.warnings[-2]
    assert not ours.warnings


def test_clt_fails_at_once_and_says_why(data):
    [result] = simworth.calibrate(**recorded_files(data / "opinionqa"), interval="clt").results
    assert (result.k_hat, result.status, result.mean_width) == (2, "uninformative", 2)
    assert "Use bernstein" in result.warnings[0]


@pytest.mark.slow
def test_lazy_finds_67_in_half_the_calls_and_rounds_reuse_every_draw(data, tmp_path):
    folder = data / "opinionqa"
    model = {"adapter": "replay", "file": str(folder / "synthetic/recorded.csv.gz")}
    tables = {"data": real_data(folder), "prompt": {}, "model": model | {"concurrency": 64}}
    lazy = simworth.run(write_study(tmp_path, **tables, calibration={"stop": "lazy"}))
    simworth.export(tmp_path, tmp_path / "m.csv")
    offline = simworth.calibrate(**recorded_files(folder) | {"synthetic": tmp_path / "m.csv"})
    rounds = simworth.run(write_study(tmp_path, **tables))

    first, second = (results.usage[0].requests_sent for results in (lazy, rounds))
    print("lazy:", first, "unneeded:", lazy.usage[0].unneeded, "then rounds:", second)
    assert [results.results[0].k_hat for results in (lazy, offline, rounds)] == [67] * 3
    assert first <= 12_500
    assert 357 * 68 <= first + second == rounds.usage[0].draws <= 1.03 * 357 * 68
    assert lazy.results[0].mean_width is None
    assert "--top-up 67" in lazy.results[0].warnings[0]


@pytest.mark.parametrize("method", ["simple", "debiased"])
@pytest.mark.slow
def test_one_questions_units_change_no_comparison(data, tmp_path, method):
    files = recorded_files(data / "twin2k500", "gpt-4.1-mini*")
    table = pd.read_csv(files["questions"], dtype=str, keep_default_na=False)
    table.loc[0, "scores"] = "|".join(str(50 * float(s)) for s in table.scores[0].split("|"))
    table.to_csv(rescored := tmp_path / "questions.csv", index=False)

    def comparisons(**files):
        results = simworth.calibrate(**files, method=method)
        tested = simworth.evaluate(**files, method=method, splits=5).results
        return [
            *((r.relative_width, r.relative_baseline_width, r.survey_size) for r in tested),
            *((r.relative_width, r.survey_size, len(r.warnings)) for r in results.results),
            *((r.rank, r.share_narrowest, r.model == "gpt-4.1-mini") for r in results.ranking),
        ]

    np.testing.assert_allclose(comparisons(**files | {"questions": rescored}), comparisons(**files))
