"""What every output holds: the JSON that scripts rely on, frames, text and warnings."""

import json
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import simworth
from simworth.harness.cli import app
from support.studies import write_study
from support.world import LABELS

ENDS = "question_id estimate low high"
WIDTHS = "relative_width relative_baseline_width miss_rate"
SOURCES = {"sources": "source questions relative_width miss_rate"}
ESTIMATES = {
    "estimates": f"{ENDS} text method warnings pilot_size pilot_low pilot_high",
    "group_estimates": f"{ENDS} by group",
    "gap_estimates": f"{ENDS} by group versus",
    "pair_estimates": f"{ENDS} versus",
}
HELD_OUT = {
    "groups": f"{WIDTHS} by group",
    "gaps": f"{WIDTHS} by group versus called",
    "pairs": f"{WIDTHS} called",
    "pilots": "pilot_size relative_width relative_pilot_width miss_rate",
}
PROMISED = {
    "run": ESTIMATES,
    "status": ESTIMATES,
    "estimate --questions questions.csv": ESTIMATES,
    "calibrate": ESTIMATES | SOURCES,
    "evaluate --splits 2 --pilot-size 20": HELD_OUT | SOURCES,
    "size --margin 0.1": {"sizes": "margin humans_alone humans_with_model"},
}


def table(world, name):
    return pd.read_csv(world.folder / f"{name}.csv", dtype=str, keep_default_na=False)


@pytest.mark.slow
def test_each_command_prints_its_lists_with_their_keys(world, tmp_path, server, monkeypatch):
    shutil.copytree(world.folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    server.respond = lambda call: f"[[{call.number % 9}, {40 - call.number % 9}, 20, 20, 20]]"
    data = {name: f"{name}.csv" for name in ("questions", "humans", "pilot")}
    data |= {"by": "side", "compare": "grid", "source": "wave", "population": "Adults"}
    calibration = {"method": ["pilot", "debiased"], "alpha": 0.1}
    tables = {"data": data, "prompt": {}, "calibration": calibration}
    write_study(tmp_path, server.url, model={"answer_mode": "stated"}, **tables)
    for line, lists in PROMISED.items():
        command, *rest = line.split()
        done = CliRunner().invoke(app, [command, ".", *rest, "--json"], catch_exceptions=False)
        assert done.exit_code == 0, done.stderr
        printed = json.loads(done.stdout)
        for name, keys in lists.items():
            row = printed[name][0]
            assert None not in [row[key] for key in f"model alpha {keys}".split()], (line, name)


def test_every_frame_says_that_it_is_simulated(world):
    inputs = world.files("stated", by="side", compare="grid", source="wave")
    inputs |= {"method": "debiased", "alpha": 0.2}
    for outcome in (simworth.calibrate(**inputs), simworth.evaluate(**inputs, splits=1)):
        names = [name for name, rows in outcome.tables().items() if rows]
        assert len(names) >= 6
        for name in names:
            assert set(outcome.frame(name).basis) == {"simulated"}
    assert set(simworth.calibrate(**inputs).frame("crosstab").basis) == {"simulated"}


def test_a_frame_has_each_calibration_question_beside_its_interval(world):
    results = simworth.calibrate(**world.files("draws", interval="hoeffding", dilation=1))
    frame, k_hat = results.frame("calibration").set_index("question_id"), results.results[0].k_hat
    scores = {label: score for score, label in enumerate(LABELS, 1)}
    human = table(world, "humans").drop(columns="side").map(scores.get).mean()
    first = table(world, "draws").groupby("question_id").head(k_hat)
    model = first.answer.map(scores).groupby(first.question_id).mean()[human.index]
    reach = 4 * np.sqrt(np.log(40) / (2 * k_hat))
    expected = [human, model, (model - reach).clip(1), (model + reach).clip(upper=5)]
    np.testing.assert_allclose(frame[["human", "simulated", "low", "high"]].T, expected)
    assert list(frame.missed) == list((human - model).abs() > reach)
    assert frame.text["q7"] == "How often q7?"


def test_warnings_show_in_every_output(world):
    questions = table(world, "questions")
    questions.loc[questions.question_id == "t0", "scores"] = "0|0|0|1|1"
    inputs = world.files("stated", questions=questions, by="side", method="debiased")
    results = simworth.calibrate(**inputs)
    unlike, recall = "only two scores", "may recall published results"
    for output in (" ".join(str(results).split()), json.dumps(results.to_dict())):
        assert unlike in output
        assert recall in output
    assert unlike in results._repr_html_()
    assert recall in results.frame().warnings[0][-1]
    for name in ("estimates", "group_estimates", "gap_estimates", "crosstab"):
        frame = results.frame(name)
        assert set(frame.question_id[frame.warnings.map(str).str.contains(unlike)]) == {"t0"}
    assert str(results).count("t0 (!)") == 3
    assert recall in " ".join(str(simworth.evaluate(**inputs, splits=1)).split())


def test_a_groups_own_warning_shows_in_the_text(world):
    stated = table(world, "stated")
    stated.loc[stated.group == "West", "share"] = "0.2"
    inputs = world.files(by="side", method="debiased") | {"synthetic": {"m": stated}}
    for outcome in (simworth.calibrate(**inputs), simworth.evaluate(**inputs, splits=3)):
        assert "Warning: m, side = West: The model adds nothing" in str(outcome)


@pytest.mark.slow
def test_with_mixed_scales_the_text_gives_only_shares_of_the_scale(world):
    questions = table(world, "questions")
    questions.loc[:9, "scores"] = "0|250|500|750|1000"
    inputs = world.files("draws", "stated", questions=questions, method="debiased")
    for outcome in (simworth.calibrate(**inputs), simworth.evaluate(**inputs, splits=2)):
        text, row = " ".join(str(outcome).split()), outcome.results[0]
        assert row.mean_width > 1.2 * 4 * row.relative_width
        assert f"{row.mean_width:.3g}" not in text
        assert re.search(r"rank model alpha width, of the scale .* 1 stated 0.05 \d+\.\d%", text)
        assert re.search(rf"{row.relative_width:.0%} of the scale|{row.relative_width:.1%}", text)


@pytest.mark.parametrize("method", ["simple", "debiased"])
def test_stated_shares_and_draws_stand_in_one_ranking(world, method):
    results = simworth.calibrate(**world.files("draws", "stated", method=method))
    widths = {result.model: result.mean_width for result in results.results}
    assert [rank.model for rank in results.ranking] == ["stated", "draws"]
    assert results.ranking[1].gap == pytest.approx(widths["draws"] - widths["stated"])


def test_a_model_named_random_is_told_from_random_answers(world):
    inputs = world.files(method="debiased") | {"synthetic": {"random": world.folder / "draws.csv"}}
    evaluation = simworth.evaluate(**inputs, splits=2)
    [own], [chance] = evaluation.results, evaluation.random
    assert (own.model, chance.model) == ("random", "(random)")
    assert own.mean_width < chance.mean_width / 2


@pytest.mark.parametrize("name", ["questions", "humans", "pilot", "synthetic"])
def test_an_error_about_a_frame_cites_no_temporary_file(world, refusal, name):
    frame = table(world, "draws" if name == "synthetic" else name)
    frame.iloc[3, 3 if name == "questions" else 2] = "Banana"
    message = refusal(simworth.calibrate, **world.files("draws") | {name: frame})
    assert message.startswith(f"the data frame `{name}`, row 3")
    assert ".csv" not in message


def test_a_source_is_tested_on_the_others_and_changes_no_interval(world):
    questions, humans = table(world, "questions"), table(world, "humans")
    odd = [f"q{n}" for n in range(8)]
    questions["wave"] = np.where(questions.question_id.isin(odd), "odd", "usual")
    humans[odd] = humans[odd].map(dict(zip(LABELS, reversed(LABELS), strict=True)).get)
    inputs = world.files("stated", questions=questions, humans=humans, method="debiased")
    results = simworth.calibrate(**inputs, source="wave")
    assert results.estimates == simworth.calibrate(**inputs).estimates

    without = simworth.calibrate(**inputs | {"humans": humans.drop(columns=odd)})
    given = without.frame("estimates").set_index("question_id").loc[odd]
    means = humans[odd].map(LABELS.index).mean() + 1
    missed = ((means < given.low) | (means > given.high)).mean()
    first, too_large = results.sources
    assert (first.source, first.questions, first.miss_rate) == ("odd", 8, missed)
    assert first.relative_width == pytest.approx((given.high - given.low).mean() / 4)
    assert (too_large.questions, too_large.miss_rate) == (36, None)
    for outcome in (results, simworth.evaluate(**inputs, source="wave", splits=1)):
        assert f"{missed:.0%} of the 8 questions of odd missed" in outcome.results[0].warnings[-1]
