"""`hold_out = "survey"` calibrates and tests by whole surveys, and claims only what it tested."""

import csv

import numpy as np
import pytest

import simworth
from support.pages import words
from support.world import SIDES, invent, write_rows

BY_SURVEY = {"method": "debiased", "source": "wave", "hold_out": "survey", "alpha": 0.1}


def in_surveys(folder, count, **options):
    """The invented world, with its past questions dealt to `count` surveys, two at a time."""
    world = invent(folder, draws=1, **{"past": 60} | options)
    with (folder / "questions.csv").open() as file:
        header, *rows = csv.reader(file)
    for row in rows:
        row[-1] = "new" if "t" in row[0] else f"wave {int(row[0][1:]) // 2 % count}"
    write_rows(folder / "questions.csv", ",".join(header), rows)
    return world


@pytest.fixture(scope="module")
def six(tmp_path_factory):
    return in_surveys(tmp_path_factory.mktemp("six"), 6, lists=12)


@pytest.mark.parametrize("parameter", ["mean", "top", "net", "shares"])
def test_every_estimand_group_gap_and_pair_says_that_its_margin_is_from_surveys(six, parameter):
    inputs = six.files("stated", **BY_SURVEY, parameter=parameter, by="side", compare="grid")
    results = simworth.calibrate(**inputs)
    rows = [*results.estimates, *results.group_estimates, *results.gap_estimates]
    rows += results.pair_estimates
    assert {row.parameter for row in rows} == {parameter, "ticked", "first", "rank"}
    assert bool(results.pair_estimates) == (parameter != "shares")
    assert {(row.margin_from, row.coverage_bound) for row in rows} == {("surveys", None)}
    [result] = results.results
    assert (result.coverage_bound, result.held_out_answers) == (None, 60)
    assert result.held == sum(source.held for source in results.sources) >= 50
    assert f"for {result.held} of 60 answers in 6 past surveys" in result.claim
    [tested, *_] = simworth.evaluate(**inputs).results
    assert (tested.held, tested.splits, tested.miss_rate_se) == (result.held, 6, None)
    assert tested.miss_rate == pytest.approx(1 - result.held / 60)


def test_the_targets_true_values_are_covered_for_everyone_groups_and_gaps(tmp_path):
    missed = {"everyone": [], "groups": [], "gaps": []}
    for seed in range(12):
        world = in_surveys(tmp_path, 10, seed=seed, targets=20)
        results = simworth.calibrate(**world.files("stated", **BY_SURVEY, by="side"))
        east, west = SIDES
        for name, rows in zip(
            missed, (results.estimates, results.group_estimates, results.gap_estimates), strict=True
        ):
            for row in rows:
                truth = world.mean(row.question_id, getattr(row, "group", None))
                if name == "gaps":
                    truth -= world.mean(row.question_id, west if row.group == east else east)
                missed[name].append(not row.low <= truth <= row.high)
    assert all(len(each) >= 240 and np.mean(each) <= 0.1 for each in missed.values())


@pytest.mark.parametrize(
    ("count", "words"), [(4, "there are 4. So single questions"), (1, "never tested on another")]
)
def test_with_few_surveys_single_questions_are_held_out_and_it_says_so(tmp_path, count, words):
    inputs = in_surveys(tmp_path, count).files("stated", **BY_SURVEY)
    results, usual = (
        simworth.calibrate(**inputs | {"hold_out": h}) for h in ("survey", "question")
    )
    assert results.estimates == usual.estimates
    assert (results.lead.coverage_bound, results.lead.held) == (0.9, None)
    [warning] = set(results.lead.warnings) - set(usual.lead.warnings)
    assert words in warning
    assert "past survey" in warning.client_text
    assert warning in simworth.evaluate(**inputs, splits=2).results[0].warnings


def test_surveys_are_tested_where_the_questions_are_too_few_for_random_splits(tmp_path, refusal):
    inputs = in_surveys(tmp_path, 6, past=12).files("stated", **BY_SURVEY)
    assert simworth.evaluate(**inputs).results[0].held_out_answers == 12
    assert "at least 17" in refusal(simworth.evaluate, **inputs | {"hold_out": "question"})


def test_the_report_says_how_often_the_margins_held(six, tmp_path):
    inputs = six.files("stated", **BY_SURVEY)
    simworth.report(None, tmp_path / "report.html", **inputs)
    page, held = words(tmp_path / "report.html"), simworth.calibrate(**inputs).lead.held
    assert f"such ranges held for {held} of 60 answers in 6 past surveys" in page
    assert "Each of 6 past surveys in turn is taken as the new one" in page
    assert "proven coverage" not in page


@pytest.mark.parametrize(
    ("name", "parameter", "widest"),
    [
        ("surveys2025", "top", 0.23),
        ("surveys2025", "mean", 0.19),
        ("surveys2025", "shares", 0.22),
        ("opinionqa", "top", 0.17),
    ],
)
def test_real_surveys_get_narrow_margins_that_hold(data, name, parameter, widest):
    files = {
        "surveys2025": ("questions.csv", "respondents.csv.gz", "stated-together.csv.gz"),
        "opinionqa": ("questions_in_blocks.csv", "humans.csv", "stated.csv.gz"),
    }[name]
    questions, humans, synthetic = (data / name / file for file in files)
    own = {"source": "survey"} if name == "surveys2025" else {"leave_out": "Refused"}
    [row] = simworth.evaluate(
        questions=questions,
        humans=humans,
        synthetic=synthetic,
        parameter=parameter,
        **BY_SURVEY | {"alpha": 0.05} | own,
    ).results
    assert row.relative_width <= widest
    assert row.miss_rate <= 0.057
