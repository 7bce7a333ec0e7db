"""Groups, gaps and pairs, on a population whose true values are known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import simworth
from simworth.harness.output.crosstab import crosstabs
from support.world import LABELS, SIDES, invent, write_rows

TARGETS = [f"t{n}" for n in range(12)]


def table(world, name):
    return pd.read_csv(world.folder / f"{name}.csv", dtype=str, keep_default_na=False)


def misses(rows, truth):
    return sum(not row.low <= truth(row) <= row.high for row in rows)


@pytest.fixture(scope="module")
def results(world):
    inputs = world.files("stated", by="side", compare="grid", pilot=world.pilot)
    return simworth.calibrate(**inputs, method=["debiased", "pilot"])


@pytest.mark.parametrize("method", ["debiased", "pilot"])
def test_groups_gaps_and_pairs_cover_the_truth(world, results, method):
    groups, gaps, pairs = (
        [row for row in rows if row.method == method]
        for rows in (results.group_estimates, results.gap_estimates, results.pair_estimates)
    )
    assert [(g.group, g.question_id) for g in groups] == [(s, t) for s in SIDES for t in TARGETS]
    assert [(g.by, g.group, g.versus) for g in gaps] == [("side", "East", "West")] * 12
    assert [(p.question_id, p.versus) for p in pairs][:2] == [("t0", "t1"), ("t2", "t3")]
    mean = world.mean
    assert misses(groups, lambda g: mean(g.question_id, g.group)) <= 2
    assert misses(gaps, lambda g: mean(g.question_id, "East") - mean(g.question_id, "West")) <= 1
    assert misses(pairs, lambda p: mean(p.question_id) - mean(p.versus)) <= 1
    for row in (*gaps, *pairs):
        sign = (row.low > 0) - (row.high < 0)
        assert row.verdict == ("too close to call", "higher", "lower")[sign]
    assert len({row.verdict for row in (*gaps, *pairs)}) == 3


@pytest.mark.parametrize("choices", [{"method": "debiased", "parameter": "top"}, {}])
def test_a_groups_result_is_that_of_a_survey_of_it_alone(world, choices):
    humans, draws = table(world, "humans"), table(world, "draws")
    whole = simworth.calibrate(**world.files("draws", by="side"), **choices)
    east = draws[draws.persona_side == "East"].assign(sample_index=lambda d: d.index % 60 // 2)
    inputs = world.files() | {"humans": humans[humans.side == "East"], "synthetic": east}
    alone = simworth.calibrate(**inputs, **choices)
    ends = [(e.low, e.high) for e in whole.group_estimates if e.group == "East"]
    np.testing.assert_allclose(ends, [(e.low, e.high) for e in alone.estimates])
    assert (len(ends), whole.groups[0].k_hat) == (12, alone.results[0].k_hat)


def test_an_exaggerated_gap_is_shrunk(world, results):
    stated = table(world, "stated").astype({"share": float})
    stated["score"] = stated.share * stated.option.map(LABELS.index)
    means = stated.groupby(["group", "question_id"]).score.sum()
    own = (means["East"] - means["West"])[TARGETS]
    true = [world.mean(name, "East") - world.mean(name, "West") for name in TARGETS]
    given = [gap.estimate for gap in results.gap_estimates if gap.method == "debiased"]
    assert np.polyfit(true, own, 1)[0] > 1.3
    assert np.polyfit(true, given, 1)[0] == pytest.approx(1, abs=0.15)


def test_the_papers_methods_give_each_group_a_k_hat_but_no_gap_or_pair(world):
    results = simworth.calibrate(**world.files("stated", by="side", compare="grid"))
    assert len({row.k_hat for row in (*results.results, *results.groups)} - {None}) == 3
    assert results.gap_estimates == results.pair_estimates == ()
    assert sum("The simple method gives no" in note for note in results.notes) == 2


def test_a_mark_stands_only_where_the_gaps_own_interval_excludes_zero(results):
    frame = results.frame("crosstab").query("method == 'debiased'").set_index("question_id")
    gaps = [gap for gap in results.gap_estimates if gap.method == "debiased"]
    east, west = frame["side: East (A)"], frame["side: West (B)"]
    assert list(east.index[east.str.endswith("B")]) == [g.question_id for g in gaps if g.low > 0]
    assert list(west.index[west.str.endswith("A")]) == [g.question_id for g in gaps if g.high < 0]
    marks = sum(gap.low > 0 or gap.high < 0 for gap in gaps)
    legend = f"{marks} of 12 gaps are marked; chance alone would give up to about 0.6."
    assert frame.legend["t0"].endswith(legend)
    text = " ".join(str(results).split())
    assert legend in text
    for name in TARGETS:
        assert re.match(r"\d\.\d+ ±0\.\d+", east[name])
        assert f"{name} {east[name]} {west[name]}" in text


def test_counts_by_group_give_what_the_rows_give(world, results):
    long = table(world, "humans").melt("side", var_name="question_id", value_name="option")
    everyone = long.value_counts(["question_id", "option"]).reset_index()
    each = long.value_counts().reset_index().rename(columns={"side": "group"}).assign(by="side")
    inputs = world.files("stated", by="side", humans=pd.concat([everyone, each]))
    counted = simworth.calibrate(**inputs, method="debiased")
    for name in ("group_estimates", "gap_estimates"):
        ours, theirs = ([(e.low, e.high) for e in getattr(r, name)] for r in (counted, results))
        np.testing.assert_allclose(ours, theirs[: len(theirs) // 2])


@pytest.mark.parametrize(
    ("column", "grouping"),
    [
        ("age", {"bands": {"age": ["18-34", "35+"]}}),
        ("town", {"merge": {"town": {"18-34": ["20", "22"], "35+": ["61", "63"]}}}),
    ],
)
def test_bands_and_merges_form_the_same_groups_of_humans_and_draws(world, column, grouping):
    humans, draws = table(world, "humans"), table(world, "draws")
    cells = ["20", "61", "22", "63"]
    humans[column], draws[f"persona_{column}"] = (np.resize(cells, len(t)) for t in (humans, draws))
    inputs = world.files(by=["side", column], humans=humans) | {"synthetic": draws}
    east, young = simworth.calibrate(**inputs, **grouping, method="debiased").groups[::2]
    assert (young.group, young.mean_width) == ("18-34", east.mean_width)


def test_a_group_without_humans_or_personas_is_named_and_left_out(world):
    humans = table(world, "humans")
    humans.loc[0, "side"], humans.loc[1:60, "side"] = "Lonely", "Unasked"
    results = simworth.calibrate(
        **world.files("draws", by="side", humans=humans, method="debiased")
    )
    assert {row.group for row in results.group_estimates} == set(SIDES)
    for name, why in (("Lonely", "too few humans"), ("Unasked", "has no answers")):
        assert any(name in note and why in note for note in results.notes)


def test_evaluate_tests_groups_gaps_and_pairs_on_held_out_questions(world):
    inputs = world.files("stated", by="side", compare="grid", method="debiased", alpha=0.1)
    evaluation = simworth.evaluate(**inputs, splits=20)
    [gap], [pairs] = evaluation.gaps, evaluation.pairs
    assert (pairs.questions, gap.questions, len(evaluation.groups)) == (13, 26, 2)
    for row in (*evaluation.groups, gap, pairs):
        assert row.relative_width < 0.6 * row.relative_baseline_width
        assert row.relative_width == pytest.approx(row.mean_width / 4)
        assert row.miss_rate <= 0.1
    assert 0.1 < min(gap.called, pairs.called) <= max(gap.called, pairs.called) < 0.9
    assert re.search(rf"side = East less West .* {gap.called:.1%}", str(evaluation))


def test_with_few_past_blocks_a_pair_joins_two_intervals_at_half_of_alpha(tmp_path):
    world = invent(tmp_path, past=24, targets=3, block=3, draws=1)
    inputs = world.files("stated", method="debiased")
    results = simworth.calibrate(**inputs, compare="grid", alpha=0.1)
    first, second, _ = simworth.calibrate(**inputs, alpha=0.05).estimates
    pair = results.pair_estimates[0]
    assert (pair.low, pair.high) == pytest.approx(
        (first.low - second.high, first.high - second.low)
    )
    assert "takes 10 past blocks, and there are 8" in " ".join(results.results[0].warnings)
    whole = simworth.calibrate(**inputs, compare="grid").pair_estimates[0]
    assert (whole.low, whole.high, whole.verdict) == (-4, 4, "too close to call")


def test_a_raked_pilot_shows_its_effective_size(world, tmp_path):
    rows = [("side", "East", 0.8), ("side", "West", 0.2)]
    margins = write_rows(tmp_path / "margins.csv", "attribute,value,share", rows)
    results = simworth.calibrate(**world.files("stated", pilot=world.pilot, margins=margins))
    size = 1 / (0.8**2 / 20 + 0.2**2 / 20)
    assert results.estimates[0].pilot_size == pytest.approx(size)
    assert any(f"effective size of {size:.0f}" in note for note in results.notes)


def test_a_question_with_hardly_any_draws_of_a_group_is_left_out_for_it_alone(world):
    draws = table(world, "draws")
    thin = (draws.question_id == "t1") & (draws.sample_index.astype(int) > 5)
    draws.loc[thin, "persona_side"] = "West"
    inputs = world.files(by="side") | {"synthetic": draws}
    found = simworth.calibrate(**inputs, method="debiased")
    east = [row.question_id for row in found.group_estimates if row.group == "East"]
    assert east == [name for name in TARGETS if name != "t1"]
    assert [group.draws for group in found.groups] == [30, 30]
    assert any("under 5 answers for side = East on 't1'" in note for note in found.notes)


def test_a_letter_carries_the_warnings_of_its_gap(results):
    gap = next(row for row in results.gap_estimates if row.low > 0)
    doubted = replace(results, gap_estimates=(replace(gap, warnings=("In doubt.",)),))
    [tab] = crosstabs(results.results[0], doubted.group_estimates, doubted.gap_estimates)
    marked = [line.first.question_id for line in tab.lines if "In doubt." in line.warnings]
    assert marked == [gap.question_id]
    assert f"for {gap.question_id}, so no coverage is claimed: In doubt." in str(doubted)
