"""Pilots through the public API, on a simulated town whose true values are known."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import simworth
from simworth.harness.cli import app
from support.studies import run, write_study

OPTIONS = np.array(["Never", "Rarely", "Sometimes", "Often", "Always"])
SIDES = {"North": 0.08, "South": -0.08}


class Town:
    """Questions q0, q1, ... scored 1 to 5. The north answers higher than the south."""

    def __init__(self, folder, questions=30):
        self.folder, self.rng = folder, np.random.default_rng(0)
        self.ids = [f"q{at}" for at in range(questions)]
        self.level = self.rng.uniform(0.25, 0.75, questions)
        self.truth = dict(zip(self.ids, 1 + 4 * self.level, strict=True))
        rows = {"question_id": self.ids, "text": [f"How often {name}?" for name in self.ids]}
        rows |= {"options": "|".join(OPTIONS), "scores": "1|2|3|4|5"}
        rows["grid"] = [f"g{at // 5}" for at in range(questions)]
        self.questions = self.write("questions", pd.DataFrame(rows))

    def write(self, name, frame):
        frame.to_csv(path := self.folder / f"{name}.csv", index=False)
        return path

    def people(self, count, level=None):
        sides = np.resize(list(SIDES), count)
        level = self.level if level is None else level
        chances = level + np.array([SIDES[side] for side in sides])[:, None]
        answers = pd.DataFrame(OPTIONS[self.rng.binomial(4, chances)], columns=self.ids)
        return answers.assign(side=sides)

    def stated(self, level=None, name="model"):
        level = self.level + self.rng.normal(0, 0.02, len(self.ids)) if level is None else level
        rows = [
            (question, "side" * bool(side), side, option, share)
            for side, shift in {"": 0, **SIDES}.items()
            for question, own in zip(self.ids, level, strict=True)
            for option, share in zip(
                OPTIONS, stats.binom.pmf(range(5), 4, own + shift), strict=True
            )
        ]
        return self.write(
            name, pd.DataFrame(rows, columns=["question_id", "by", "group", "option", "share"])
        )

    def files(self, **tables):
        written = {name: self.write(name, frame) for name, frame in tables.items()}
        return {"questions": self.questions, "synthetic": self.stated(), **written}


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path)


def scores(people):
    return people.drop(columns="side").map({label: at + 1 for at, label in enumerate(OPTIONS)}.get)


def counts(people):
    long = people.drop(columns="side").melt(var_name="question_id", value_name="option")
    return long.value_counts().reset_index()


def width(rows, low="low", high="high"):
    return np.mean([getattr(row, high) - getattr(row, low) for row in rows])


def warned(results):
    return " ".join(warning for row in results.results for warning in row.warnings)


def test_a_pilot_needs_no_past_survey_and_stands_beside_its_own_t_interval(town):
    people = town.people(30)
    results = simworth.calibrate(**town.files(pilot=people))
    own = stats.ttest_1samp(scores(people), 0).confidence_interval()
    rows = results.estimates
    assert [(row.question_id, row.method) for row in rows] == [(q, "pilot") for q in town.ids]
    assert [row.pilot_low for row in rows] == pytest.approx(own.low)
    assert [row.pilot_high for row in rows] == pytest.approx(own.high)
    assert [row.pilot_size for row in rows] == pytest.approx([30] * 30)
    assert sum(row.low <= town.truth[row.question_id] <= row.high for row in rows) >= 27
    assert width(rows) < 0.8 * width(rows, "pilot_low", "pilot_high")
    assert np.median([row.worth for row in rows]) > 45
    assert "whoever the pilot was drawn from" in warned(results)
    assert results.finished
    json.dumps(results.to_dict(), allow_nan=False)


def test_weights_and_skips_reach_the_pilots_own_figures(town):
    people = town.people(40).assign(weight=np.resize([3.0, 1.0], 40))
    people.loc[:9, "q0"] = None
    people["q1"] = None
    results = simworth.calibrate(**town.files(pilot=people), human_weight="weight")
    first, answered = results.estimates[0], people[10:]
    expected = np.average(scores(answered.drop(columns="weight"))["q0"], weights=answered.weight)
    assert (first.pilot_estimate, first.pilot_size) == pytest.approx((expected, 24))
    assert "q1" not in [row.question_id for row in results.estimates]
    assert "q1" in warned(results)
    assert "lack" not in str(results)


def test_counts_give_the_same_pilot_but_allow_for_correlation(town):
    people = town.people(30)
    rows, counted = (
        simworth.calibrate(**town.files(pilot=form)) for form in (people, counts(people))
    )
    own = [row.pilot_low for row in rows.estimates]
    assert [row.pilot_low for row in counted.estimates] == pytest.approx(own)
    assert width(rows.estimates) < width(counted.estimates)
    assert "correlation" in warned(counted)
    assert "correlation" not in warned(rows)


def test_too_few_questions_give_the_pilot_alone(tmp_path):
    town = Town(tmp_path, questions=6)
    results = simworth.calibrate(**town.files(pilot=town.people(30)))
    for row in results.estimates:
        assert (row.low, row.high, row.worth) == pytest.approx((row.pilot_low, row.pilot_high, 30))
    assert "Too few questions" in warned(results)


def test_a_clash_is_flagged_on_its_own_question(town):
    level = town.level.copy()
    level[3] = 0.9 if level[3] < 0.5 else 0.1
    files = town.files(pilot=town.people(30)) | {"synthetic": town.stated(level)}
    flagged = [row for row in simworth.calibrate(**files).estimates if row.warnings]
    assert [(row.question_id, row.coverage_bound) for row in flagged] == [("q3", None)]
    [advice] = flagged[0].warnings
    assert advice.endswith("either this interval or the pilot's own may miss. Ask more people.")


def test_a_client_hears_once_of_clashes_and_with_no_ids(town):
    level = town.level.copy()
    level[3] = 0.9 if level[3] < 0.5 else 0.1
    files = town.files(pilot=town.people(60)) | {"synthetic": town.stated(level)}
    stated = pd.read_csv(files["synthetic"])
    # Its top share stays right, and its options do not.
    bunched = (stated.question_id == "q7") & stated.by.isna()
    *low, often, always = stated.share[bunched]
    stated.loc[bunched, "share"] = [sum(low), 0, 0, 0, often + always]
    files["synthetic"] = stated
    warnings = simworth.calibrate(**files, parameter="auto").lead.warnings
    assert ["'q7'" in warning for warning in warnings if "clash" in warning] == [False, True]
    [told] = [w.client_text for w in warnings if "clash" in (w.client_text or "")]
    assert told.startswith("On some figures, the pilot and the model clash.")


def test_top_and_option_shares(town):
    people = town.people(60)
    top = simworth.calibrate(**town.files(pilot=people), parameter="top").frame("estimates")
    assert top.pilot_estimate.tolist() == pytest.approx((scores(people) > 3).mean().tolist())
    results = simworth.calibrate(**town.files(pilot=people), parameter="shares")
    shares = results.frame("estimates")
    assert shares.groupby("question_id").estimate.sum().tolist() == pytest.approx([1] * 30)
    assert ((shares.low <= shares.estimate) & (shares.estimate <= shares.high)).all()
    assert "every option at once" in results.results[0].claim


def test_groups_gaps_and_pairs(town):
    people = town.people(60)
    results = simworth.calibrate(**town.files(pilot=people), by="side", compare="grid")
    north, south = (scores(people[people.side == side]) for side in SIDES)
    groups, gaps, pairs = (results.frame(f"{kind}_estimates") for kind in ("group", "gap", "pair"))
    assert groups.pilot_estimate.tolist() == pytest.approx([*north.mean(), *south.mean()])
    assert gaps.pilot_estimate.tolist() == pytest.approx((north.mean() - south.mean()).tolist())
    assert ((gaps.low <= 0.64) & (gaps.high >= 0.64)).mean() >= 0.9
    assert (gaps.low > 0).mean() > (gaps.pilot_low > 0).mean()
    paired = stats.ttest_rel(scores(people).q0, scores(people).q1).confidence_interval()
    assert (pairs.pilot_low[0], pairs.pilot_high[0]) == pytest.approx(paired)
    truth = pairs.question_id.map(town.truth) - pairs.versus.map(town.truth)
    assert len(pairs) == 60
    assert truth.between(pairs.low, pairs.high).mean() >= 0.9


@pytest.mark.parametrize(("shift", "verdict"), [(0, "agrees"), (0.15, "disagrees")])
def test_the_pilot_checks_the_intervals_from_past_questions(tmp_path, shift, verdict):
    town = Town(tmp_path, questions=50)
    humans = counts(town.people(600).drop(columns=town.ids[30:]))
    pilot = town.people(30, town.level - shift).drop(columns=town.ids[:30])
    results = simworth.calibrate(**town.files(humans=humans, pilot=pilot))
    assert len(results.estimates) == 20
    assert f"The pilot {verdict}" in " ".join(str(results).split())
    assert ("disagrees" in warned(results)) == bool(shift)
    assert results.results[0].promise

    debiased = simworth.calibrate(**town.files(humans=humans, pilot=pilot), method="debiased")
    assert f"The pilot {verdict}" in " ".join(str(debiased).split())
    assert (debiased.results[0].promise is None) == bool(shift)
    flagged = ["disagrees" in " ".join(row.warnings) for row in debiased.estimates]
    assert flagged == [bool(shift)] * 20


@pytest.mark.parametrize(
    ("sides", "ages", "named"),
    [(["North", "south"], (18, 80), None), (["North"], (18, 80), "side"), (SIDES, (18, 30), "age")],
)
def test_a_run_draws_only_the_targets_and_compares_the_pilot_with_the_personas(
    town, sides, ages, named
):
    town.write("personas", pd.DataFrame({"Side": list(SIDES) * 31, "age": range(18, 80)}))
    people = town.people(30).assign(side=np.resize(list(sides), 30))
    town.write("pilot", people.assign(age=np.linspace(*ages, 30).round().astype(int)))
    data = {name: f"{name}.csv" for name in ("questions", "pilot", "personas")}
    results = run(write_study(town.folder, data=data, calibration={"draws": 3}))
    assert (results.usage[0].draws, len(results.estimates)) == (90, 30)
    assert width(results.estimates) <= 1.1 * width(results.estimates, "pilot_low", "pilot_high")
    differences = [
        text for text in results.results[0].warnings if "differ from the personas" in text
    ]
    assert [named in text.lower() for text in differences] == [True] * bool(named)
    assert all(row.warnings for row in results.estimates) == bool(named)


def test_status_and_estimate_give_what_the_run_gave_and_borrow_no_other_wording(town):
    town.write("pilot", town.people(30))
    data = {name: f"{name}.csv" for name in ("questions", "pilot")}
    study = write_study(town.folder, data=data, calibration={"draws": 2})
    assert not simworth.status(study).finished
    estimates, questions = run(study).estimates, pd.read_csv(town.questions)
    assert simworth.status(study).estimates == estimates
    assert simworth.estimate(study, questions, progress="off").estimates == estimates
    with pytest.raises(simworth.InputError, match="q0 is also a piloted question"):
        simworth.estimate(study, questions.assign(text="Why?"))
    with pytest.raises(simworth.InputError, match="The pilot answered none"):
        simworth.estimate(study, questions[:1].assign(question_id="new"))


def test_a_raked_pilot_shows_its_effective_size(town):
    people = town.people(60)
    people = people[(people.side == "North") | (people.index < 20)]
    margins = pd.DataFrame({"attribute": "side", "value": list(SIDES), "share": 0.5})
    results = simworth.calibrate(**town.files(pilot=people, margins=margins))
    rows = results.frame("estimates")
    assert rows.pilot_size.tolist() == pytest.approx([30] * 30)
    expected = scores(people).groupby(people.side).mean().mean()
    assert rows.pilot_estimate.tolist() == pytest.approx(expected.tolist())
    assert "a pilot of 40 (effective size 30)" in results.results[0].headline
    assert "a pilot of 40 people" in str(results)


def test_a_group_that_the_pilot_lacks_is_named_and_gets_no_estimate(town):
    people = town.people(60)
    people = people[(people.side == "North") | (people.index < 4)]
    results = simworth.calibrate(**town.files(pilot=people), by="side")
    assert {row.group for row in results.group_estimates} == {"North"}
    assert not results.gap_estimates
    assert "South" in " ".join(results.notes)


@pytest.mark.parametrize(("count", "helped"), [(2, False), (20, True)])
def test_checkboxes_and_rankings(town, count, helped):
    rng, options = town.rng, np.array(["a", "b", "c"])
    boxes, ranks = ([f"{kind}{at}" for at in range(count)] for kind in ("box", "rank"))
    ticked = rng.uniform(0.2, 0.8, (count, 3))
    first = rng.dirichlet([8, 8, 8], count)
    ticks = rng.random((count, 60, 3)) < ticked[:, None]
    orders = (rng.exponential(size=(count, 60, 3)) / first[:, None]).argsort(axis=2)
    pilot = {
        q: ["|".join(options[row]) or "(none)" for row in own]
        for q, own in zip(boxes, ticks, strict=True)
    }
    pilot |= {
        q: ["|".join(options[row]) for row in own] for q, own in zip(ranks, orders, strict=True)
    }
    ids = boxes + ranks
    kinds = np.repeat(["checkbox", "ranking"], count)
    stated = {"question_id": np.repeat(ids, 3), "option": np.resize(options, 6 * count)}
    results = simworth.calibrate(
        questions=pd.DataFrame(
            {"question_id": ids, "text": ids, "options": "a|b|c", "kind": kinds}
        ),
        pilot=pd.DataFrame(pilot),
        synthetic=pd.DataFrame(stated | {"share": np.vstack([ticked, first]).ravel()}),
        kind="kind",
    )
    rows = dict(list(results.frame("estimates").groupby("parameter")))
    own = {"ticked": ticks, "first": orders.argsort() == 0, "rank": orders.argsort() + 1}
    for name, answers in own.items():
        assert rows[name].pilot_estimate.tolist() == pytest.approx(answers.mean(axis=1).ravel())
    for name, truth in (("ticked", ticked), ("first", first)):
        found = rows[name]
        assert pd.Series(truth.ravel(), found.index).between(found.low, found.high).mean() >= 0.95
        ratio = (found.high - found.low).mean() / (found.pilot_high - found.pilot_low).mean()
        assert ratio < 0.9 if helped else ratio == pytest.approx(1)
    assert ("Too few questions" in warned(results)) != helped


@pytest.mark.parametrize("form", [lambda people: people, counts], ids=["rows", "counts"])
def test_replayed_pilots_reach_the_margin_that_size_names(town, form):
    files = town.files(humans=form(town.people(1500)))
    (needed,) = simworth.size(**files, margin=0.05, splits=2).sizes
    sizes = [needed.humans_with_model, needed.humans_alone]
    evaluation = simworth.evaluate(**files, pilot_size=sizes, splits=15)
    helped, alone = evaluation.pilots
    assert helped.pilot_size < 0.7 * alone.pilot_size
    assert (helped.relative_width, alone.relative_pilot_width) == pytest.approx((0.1, 0.1), rel=0.1)
    assert helped.miss_rate <= 0.06
    assert "pilot alone" in str(evaluation)


@pytest.mark.parametrize(("method", "tested"), [(None, []), ("debiased", ["debiased"])])
def test_replays_test_another_method_only_if_it_is_named(tmp_path, method, tested):
    town = Town(tmp_path, questions=40)
    files = town.files(humans=town.people(200))
    found = simworth.evaluate(**files, pilot_size=20, splits=2, parameter="shares", method=method)
    assert [row.method for row in found.results] == tested
    assert [(row.pilot_size, row.parameter) for row in found.pilots] == [(20, "shares")]


def test_size_from_a_pilot_on_the_command_line(town):
    files = town.files(pilot=town.people(40))
    flags = [part for name, path in files.items() for part in (f"--{name}", str(path))]
    done = CliRunner().invoke(
        app, ["size", *flags, "--margin", "0.05", "--margin", "0.025", "--json"]
    )
    wide, narrow = json.loads(done.stdout)["sizes"]
    assert wide["humans_alone"] == pytest.approx((1.96 * 0.25 / 0.05) ** 2, rel=0.1)
    assert narrow["humans_alone"] == pytest.approx(4 * wide["humans_alone"], rel=0.05)
    assert wide["humans_with_model"] < wide["humans_alone"]


def test_what_a_pilot_cannot_do_is_refused_with_the_reason(town):
    past, pilot = town.files(humans=town.people(50)), town.files(pilot=town.people(20))
    for call, files, options, reason in [
        (simworth.calibrate, past, {"method": "pilot"}, "needs a pilot's answers"),
        (simworth.calibrate, pilot, {"parameter": "quantile"}, "gives no quantile"),
        (simworth.evaluate, past, {"pilot_size": 50}, "from 2 to 49"),
        (simworth.evaluate, past, {"pilot_size": "30"}, "a whole number"),
        (simworth.evaluate, past, {"method": "pilot"}, "--pilot-size"),
        (simworth.evaluate, pilot, {"pilot_size": 10}, "takes past answers"),
        (simworth.size, past, {"margin": 5}, "give 0.05"),
    ]:
        with pytest.raises(simworth.InputError, match=reason):
            call(**files, **options)
