"""Widths, misses and warnings of the debiased method on public surveys."""

import numpy as np
import pandas as pd
import pytest

import simworth

pytestmark = pytest.mark.slow


def files(folder, synthetic="stated.csv.gz"):
    humans = next(folder.glob("respondents.csv.gz"), folder / "humans.csv")
    found = {"questions": folder / "questions.csv", "humans": humans, "method": "debiased"}
    weights = {"human_weight": "weight"} if folder.name == "gss2016" else {}
    return found | weights | {"synthetic": folder / synthetic}


@pytest.mark.parametrize(
    ("name", "widths"),
    [
        ("opinionqa", {"mean": 0.15, "top": 0.21, "shares": 0.20}),
        ("gss2016", {"mean": 0.17, "top": 0.23, "shares": 0.24}),
        ("studies2025", {"mean": 0.21, "top": 0.33, "shares": 0.28}),
    ],
)
def test_stated_shares_give_narrow_intervals(data, name, widths):
    for parameter, most in widths.items():
        [row] = simworth.evaluate(**files(data / name), parameter=parameter).results
        assert row.relative_width <= most
        assert row.miss_rate <= 0.05


def test_parties_and_their_gap(data):
    found, parties = (
        simworth.evaluate(**files(data / "gss2016"), by=["party"]),
        {"Democrat", "Republican"},
    )
    [gap] = (row for row in found.gaps if {row.group, row.versus} == parties)
    first, second = (row for row in found.groups if row.group in parties)
    for row in (first, second, gap):
        assert row.relative_width <= 0.22
        assert row.miss_rate <= 0.055
    assert gap.called >= 0.28


def test_the_gap_between_voters_from_persona_draws(data):
    found = simworth.evaluate(**files(data / "twin2k500", "twins.csv.gz"), by=["vote_2020"])
    [gap] = (row for row in found.gaps if {row.group, row.versus} == {"Biden", "Trump"})
    assert gap.relative_width <= 0.52
    assert gap.miss_rate <= 0.055


def test_pairs_within_grids(data):
    grids = {"questions": data / "opinionqa/questions_in_blocks.csv", "compare": "grid"}
    [pairs] = simworth.evaluate(**files(data / "opinionqa") | grids).pairs
    assert pairs.relative_width <= 0.22
    assert pairs.miss_rate <= 0.055
    assert pairs.called >= 0.45


def calibrate(folder, synthetic, *, rescore=None, which="targets"):
    """Two fifths of the questions become targets. `rescore` maps each score of some questions."""
    questions, humans = (
        pd.read_csv(folder / f"{name}.csv", dtype=str, keep_default_na=False)
        for name in ("questions", "humans")
    )
    chances = np.random.default_rng(0).random((2, len(questions)))
    rows = {"targets": chances[0] < 0.4, "half": chances[1] < 0.5}
    if rescore:
        questions.loc[rows[which], "scores"] = [
            "|".join(str(rescore(float(score))) for score in scores.split("|"))
            for scores in questions.scores[rows[which]]
        ]
    humans = humans[~humans.question_id.isin(questions.question_id[rows["targets"]])]
    return simworth.calibrate(
        **files(folder, synthetic) | {"questions": questions, "humans": humans}
    )


@pytest.mark.parametrize(
    ("name", "synthetic"),
    [
        ("opinionqa", "synthetic/recorded.csv.gz"),
        ("opinionqa", "stated.csv.gz"),
        ("twin2k500", "synthetic/gpt-4.1.csv.gz"),
        ("studies2025", "stated-apart.csv.gz"),
    ],
)
def test_like_targets_are_seldom_warned_of(data, name, synthetic):
    results = calibrate(data / name, synthetic)
    assert np.mean([bool(estimate.warnings) for estimate in results.estimates]) <= 0.1
    assert not any("directions" in warning for warning in results.results[0].warnings)


@pytest.mark.parametrize("rescore", [lambda score: int(score > 0), np.negative])
def test_targets_scored_1_or_0_or_in_reverse_get_no_claim(data, rescore):
    results = calibrate(data / "opinionqa", "synthetic/recorded.csv.gz", rescore=rescore)
    assert len(results.estimates) > 100
    assert all(e.warnings and e.coverage_bound is None for e in results.estimates)


def test_reversing_half_of_the_questions_is_warned_of(data):
    folder, draws = data / "opinionqa", "synthetic/recorded.csv.gz"
    [result] = calibrate(folder, draws, rescore=np.negative, which="half").results
    assert any("directions of scoring look mixed" in warning for warning in result.warnings)
