"""Concept tests give a scorecard whose verdicts are corrected, and experiments give effects."""

import math

import numpy as np
import openpyxl
import pandas as pd
import pytest

import simworth
from support.concepts import CONCEPTS, concept_test
from support.mixed import FLAVOURS, invent_mixed
from support.pages import words

CLEAR = [[0.85, 0.3, 0.3, 0.3, 0.3], [0.8, 0.8, 0.2, 0.2, 0.2], [0.5] * 5]
DESIGNS = {
    "each sees all": {"people": 200},
    "each sees one": {"people": 600, "sees_all": False},
    "past questions": {"past": 60, "error": 0.03},
}


@pytest.mark.parametrize("design", DESIGNS)
def test_the_scorecard_says_which_leads_and_which_cannot_be_told_apart(tmp_path, design):
    results = simworth.calibrate(**concept_test(tmp_path, CLEAR, **DESIGNS[design]))
    buy, like, new = results.scorecard
    assert (buy.block, buy.parameter, buy.concepts) == ("Would you buy it?", "top", CONCEPTS)
    assert (buy.leader, set(buy.ahead_of), buy.level_with) == ("Amber", set(CONCEPTS[1:]), ())
    assert buy.verdict.startswith("“Amber” leads: it is higher than")
    assert {like.leader, *like.level_with} == {"Amber", "Birch"}
    assert (
        f"but cannot be told apart from “{like.level_with[0]}”. It is higher than" in like.verdict
    )
    assert (new.ahead_of, len(new.level_with)) == ((), 4)
    figures = {row.question_id: row.estimate for row in results.estimates if row.headline}
    assert len(results.pair_estimates) == 30
    for pair in results.to_dict()["pair_estimates"]:
        assert (pair["question_id"], pair["versus"]) == tuple(
            f"{pair['block'].split()[2]}_{pair[side]}" for side in ("concept", "versus_concept")
        )
        assert pair["estimate"] == pytest.approx(
            figures[pair["question_id"]] - figures[pair["versus"]]
        )
    assert any("not corrected for one another" in note for note in results.notes)
    assert buy.verdict in " ".join(str(results).split())


@pytest.mark.parametrize(
    "design",
    [{"people": 40}, {"people": 100, "sees_all": False}, {"past": 44, "tails": 4}],
    ids=DESIGNS,
)
def test_equal_concepts_are_called_apart_in_at_most_alpha_of_the_tests(tmp_path, design):
    """The third measure has real differences, which make the model look informative."""
    truth, corrected, alone = [[0.4] * 5, [0.8] * 5, [0.2, 0.35, 0.5, 0.65, 0.8]], [], []
    for seed in range(50):
        inputs = concept_test(tmp_path, truth, seed=seed, **design)
        pairs = simworth.calibrate(**inputs | {"parameter": "top"}).pair_estimates
        for line in (pairs[:10], pairs[10:20]):
            corrected.append(any(pair.verdict != "too close to call" for pair in line))
            alone.append(any(pair.low > 0 or pair.high < 0 for pair in line))
    assert np.mean(corrected) <= 0.05
    if "people" in design:  # Past questions give intervals that are cautious to begin with.
        assert sum(alone) > sum(corrected)


@pytest.mark.parametrize("design", DESIGNS)
def test_each_arm_is_set_against_the_control_alone(tmp_path, design):
    truth = [[0.8, 0.5, 0.5, 0.15]]
    inputs = concept_test(tmp_path, truth, **DESIGNS[design]) | {"control": "birch"}
    results = simworth.calibrate(**inputs)
    effects = {(p.concept, p.versus_concept): p for p in results.pair_estimates}
    assert list(effects) == [(arm, "Birch") for arm in ("Amber", "Cedar", "Dune")]
    for effect, true in zip(effects.values(), (0.3, 0, -0.35), strict=True):
        assert effect.low <= true <= effect.high
    assert results.scorecard[0].verdict == (
        "“Amber” is higher than “Birch”. “Dune” is lower than “Birch”. "
        "“Cedar” cannot be told apart from “Birch”."
    )
    simworth.report(None, tmp_path / "report.html", splits=2, **inputs)
    page = words(tmp_path / "report.html")
    assert "Amber Birch (control) Cedar Dune Verdict" in page
    points = round(100 * effects["Amber", "Birch"].estimate + 1e-9)  # A half is rounded up.
    assert f"Amber {points:+d} ±" in page


def test_the_workbook_has_the_concepts_across(tmp_path):
    inputs = concept_test(tmp_path, CLEAR, people=60)
    simworth.report(None, tmp_path / "report.xlsx", **inputs)
    rows = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Scorecard"].values)
    header = next(row for row in rows if "Verdict" in row)
    buy = dict(zip(header, rows[rows.index(header) + 1], strict=True))
    results = simworth.calibrate(**inputs)
    assert buy["Verdict"] == results.scorecard[0].verdict
    assert buy["Concept: Amber"] == pytest.approx(results.estimates[0].estimate)


@pytest.mark.parametrize("evidence", ["humans", "pilot"])
def test_every_kind_of_question_has_its_lines(tmp_path, evidence):
    inputs = invent_mixed(tmp_path, past=8).files(evidence, alpha=0.2, compare="block")
    questions = pd.read_csv(inputs["questions"], dtype=str)
    new = questions.question_id.str.startswith("new")
    questions["idea"] = ("Idea " + questions.question_id.str[-1]).where(new)
    results = simworth.calibrate(**inputs | {"questions": questions, "concept": "idea"})
    lines = [(line.block, line.parameter, line.option) for line in results.scorecard]
    by_option = {"choice": "shares", "checkbox": "ticked", "ranking": "first"}
    assert lines == [
        ("scale", "top", None),
        ("nps", "net", None),
        ("stars", "mean", None),
        ("price", "mean", None),
        *((block, name, option) for block, name in by_option.items() for option in FLAVOURS),
    ]
    assert len(results.pair_estimates) == len(lines)
    assert all(len(line.ahead_of + line.level_with) == 1 for line in results.scorecard)


def test_a_method_that_gives_no_pairs_gives_no_verdict(tmp_path):
    inputs = concept_test(tmp_path, CLEAR, past=30) | {"parameter": "top", "method": "simple"}
    line = simworth.calibrate(**inputs).scorecard[0]
    assert (line.ahead_of, line.level_with) == ((), ())
    assert line.verdict == "These figures were not tested against one another."


@pytest.mark.parametrize("design", DESIGNS)
def test_size_says_how_many_people_would_separate_the_leaders(tmp_path, design):
    inputs = concept_test(tmp_path, [[0.6, 0.45, 0.2, 0.2, 0.2]], **DESIGNS[design])
    sizes = simworth.size(**inputs, splits=2)
    [row] = sizes.separations
    assert (row.concept, row.versus_concept) == ("Amber", "Birch")
    textbook = (2.807 + 0.842) ** 2 * 0.49 / row.difference**2  # Ten tests, and a power of 80%.
    assert row.people_seeing_one == pytest.approx(5 * textbook, rel=0.05)
    if design == "each sees all":
        assert 0.6 * textbook < row.people_seeing_all < 0.95 * textbook
    else:
        assert row.people_seeing_all == math.ceil(row.people_seeing_one / 5)
    assert f"{row.people_seeing_one:,}" in str(sizes)


def test_a_misspelt_control_and_a_concept_asked_twice_are_refused(tmp_path, refusal):
    inputs = concept_test(tmp_path, CLEAR, people=20)
    assert "Did you mean 'Birch'?" in refusal(simworth.calibrate, **inputs, control="Brich")
    assert "Set `concept` too" in refusal(
        simworth.calibrate, **inputs | {"concept": None}, control="Elm"
    )
    questions = inputs["questions"]
    questions.write_text(questions.read_text().replace("like it", "buy it"))
    assert "are both about the concept 'Amber'" in refusal(simworth.calibrate, **inputs)
