"""`parameter = "auto"` gives each question its own measure, and figures that add up and hold."""

from collections import defaultdict

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simworth
from support.mixed import AGREE, COLUMNS, FLAVOURS, form_of, invent_mixed
from support.pages import words
from support.studies import run, write_study
from support.world import write_rows

EVIDENCE = ["humans", "pilot"]
AGREEMENT = "|".join(AGREE)
SHOWN = {
    "scale": [("top", True, 1), ("shares", False, 5)],
    "nps": [("net", True, 1), ("shares", False, 3)],
    "stars": [("mean", True, 1), ("shares", False, 7)],
    "price": [("mean", True, 1), ("shares", False, 11)],
    "choice": [("shares", True, 4)],
    "checkbox": [("ticked", True, 4)],
    "ranking": [("first", True, 4), ("rank", False, 4)],
}


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    return invent_mixed(tmp_path_factory.mktemp("mixed"))


def by(rows, *keys):
    found = defaultdict(list)
    for row in rows:
        found[tuple(getattr(row, key) for key in keys)].append(row)
    return found


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_each_question_leads_with_the_measure_that_suits_it(mixed, evidence):
    results = simworth.calibrate(**mixed.files(evidence, by="side"))
    assert results.finished
    assert results.lead.method == {"humans": "debiased", "pilot": "pilot"}[evidence]
    east = [row for row in results.group_estimates if row.group == "East"]
    for estimates in (results.estimates, east):
        questions = by(estimates, "question_id")
        assert len(questions) == 14
        for (name,), rows in questions.items():
            shown = [(*key, len(own)) for key, own in by(rows, "parameter", "headline").items()]
            assert shown == SHOWN[form_of(name)]
    for row in results.estimates:
        if row.headline:
            assert row.estimate == pytest.approx(mixed.truth(row), abs=0.2 if row.percent else 0.7)
    assert results.to_dict()["estimates"][0]["headline"] is True
    assert not results.top_estimates


def test_a_short_pilot_pools_its_questions_to_measure_the_models_error(mixed):
    results = simworth.calibrate(**mixed.files("pilot"))
    assert results.lead.headline == "a pilot of 40 with stated shares"
    tops = [row for row in results.estimates if row.parameter == "top"]
    assert all(row.high - row.low < row.pilot_high - row.pilot_low for row in tops)


def assert_adds_up(results):
    populations = [results.estimates, *by(results.group_estimates, "group").values()]
    for (name,), rows in (item for own in populations for item in by(own, "question_id").items()):
        figures = {
            key: [row.estimate for row in own] for (key,), own in by(rows, "parameter").items()
        }
        for whole in {"shares", "first"} & figures.keys():
            assert sum(figures[whole]) == pytest.approx(1)
            assert min(figures[whole]) >= 0
        if form_of(name) == "scale":
            assert figures["top"] == pytest.approx([sum(figures["shares"][3:])])
        if form_of(name) == "nps":
            assert figures["net"] == pytest.approx([figures["shares"][0] - figures["shares"][2]])
    cell = ("question_id", "parameter", "option")
    groups, everyone = by(results.group_estimates, *cell, "group"), by(results.estimates, *cell)
    assert len(results.gap_estimates) == len(results.estimates)
    for gap in results.gap_estimates:
        key = gap.question_id, gap.parameter, gap.option
        [first], [second] = groups[*key, gap.group], groups[*key, gap.versus]
        assert gap.estimate == pytest.approx(first.estimate - second.estimate)
    assert [pair.parameter for pair in results.pair_estimates].count("mean") == 2
    assert len(results.pair_estimates) == 4
    for pair in results.pair_estimates:
        [first], [second] = (everyone[n, pair.parameter, None] for n in pair.question_ids)
        assert pair.estimate == pytest.approx(first.estimate - second.estimate)
    differences = (*results.gap_estimates, *results.pair_estimates)
    for row in (*results.estimates, *results.group_estimates, *differences):
        assert row.low <= row.estimate <= row.high
    for row in differences:
        assert (row.verdict == "too close to call") == (row.low <= 0 <= row.high)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(EVIDENCE), st.sampled_from([24, 40, 100]))
def test_sums_and_differences_are_those_of_the_figures_shown(
    tmp_path_factory, seed, evidence, size
):
    folder = tmp_path_factory.mktemp("sums")
    mixed = invent_mixed(folder, past=5, people=size, pilot=size, seed=seed)
    inputs = mixed.files(evidence, by="side", compare="block", alpha=0.2)
    assert_adds_up(simworth.calibrate(**inputs))


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_the_intervals_still_hold_after_the_figures_are_made_to_add_up(tmp_path, evidence):
    missed = defaultdict(list)
    for seed in range(25 if evidence == "pilot" else 8):
        mixed = invent_mixed(
            tmp_path, past=10 if evidence == "humans" else 1, people=400, seed=seed
        )
        results = simworth.calibrate(**mixed.files(evidence, alpha=0.1))
        for (_, parameter), rows in by(results.estimates, "question_id", "parameter").items():
            if parameter != "rank":
                each = [not row.low <= mixed.truth(row) <= row.high for row in rows]
                missed[parameter] += each if parameter == "ticked" else [any(each)]
    rates = {parameter: np.mean(each) for parameter, each in missed.items()}
    assert len(rates) == 6
    assert np.mean(list(rates.values())) <= 0.1
    assert max(rates.values()) <= 0.16  # The rarest measure has only 50 intervals.


def one_question(tmp_path, measure, options=AGREEMENT, scores="1|2|3|4|5", kind="", **more):
    """The results for a pilot that gave each option once, and the last one twice."""
    header = "question_id,text,options,scores,kind,measure"
    write_rows(tmp_path / "q.csv", header, [("q", "Well?", options, scores, kind, measure)])
    labels = options.split("|")
    write_rows(tmp_path / "pilot.csv", "q", [[label] for label in (*labels, labels[-1])])
    write_rows(
        tmp_path / "m.csv",
        "question_id,option,share",
        [("q", label, 1 / len(labels)) for label in labels],
    )
    files = {"questions": "q.csv", "pilot": "pilot.csv", "synthetic": "m.csv"}
    inputs = {key: tmp_path / name for key, name in files.items()} | {"answers": "labels"}
    return simworth.calibrate(
        **inputs, kind="kind", measure="measure", **{"parameter": "auto"} | more
    )


@pytest.mark.parametrize(
    ("measure", "question", "parameter", "value"),
    [
        ("", {}, "top", 3 / 6),
        ("", {"top": 1}, "top", 2 / 6),
        ("", {"options": "No|Yes", "scores": "0|1", "top": 2}, "top", 2 / 3),
        ("top1", {}, "top", 2 / 6),
        ("Top 2", {"top": 1}, "top", 3 / 6),
        ("top3", {}, "top", 4 / 6),
        ("net", {}, "net", 1 / 6),
        ("mean", {}, "mean", 20 / 6),
        ("shares", {}, "shares", 1 / 6),
        ("", {"options": "10|20|40", "scores": "1|0|-1"}, "mean", 110 / 4),
        ("mean", {"options": "10|20|40", "scores": ""}, "mean", 110 / 4),
        ("", {"options": "10|20|40", "scores": "0|1|0"}, "top", 1 / 4),
        ("", {"options": "1 Poor|2|3", "scores": "1|2|3"}, "top", 2 / 4),
        (
            "NPS",
            {"options": "|".join(map(str, range(11))), "scores": "|".join(map(str, range(1, 12)))}
            | {"top": 1},
            "net",
            (3 - 7) / 12,
        ),
    ],
)
def test_the_measure_column_and_the_labels_choose_the_headline(
    tmp_path, measure, question, parameter, value
):
    first = one_question(tmp_path, measure, **question).estimates[0]
    assert (first.parameter, first.headline) == (parameter, True)
    assert first.estimate == pytest.approx(value)


@pytest.mark.parametrize(
    ("measure", "question", "cause"),
    [
        ("topp", {}, "is unknown. Did you mean 'top'?"),
        ("nps", {}, "needs a scale from 0 to 10"),
        (
            "nps",
            {
                "options": "|".join(map(str, range(11))),
                "scores": "|".join(map(str, range(10, -1, -1))),
            },
            "scored with 10 highest",
        ),
        ("top3", {"options": "No|Maybe|Yes", "scores": "1|2|3"}, "needs more than 3 scores"),
        ("mean", {"options": "|".join(FLAVOURS), "scores": ""}, "have no `scores`"),
        ("top", {"kind": "checkbox", "scores": ""}, "does not fit a checkbox"),
        ("net", {"top": 3}, "overlap on 5 scores"),
    ],
)
def test_a_measure_that_does_not_fit_is_an_error_that_names_both(
    tmp_path, refusal, measure, question, cause
):
    message = refusal(one_question, tmp_path, measure, **question)
    assert f"Question 'q': the measure '{measure}'" in message
    assert cause in message


def test_the_measure_column_is_not_ignored_in_silence(tmp_path):
    results = one_question(tmp_path, "top1", parameter="mean")
    assert results.estimates[0].headline is None
    assert any("`measure` of 'q' is read only under" in note for note in results.notes)


def test_a_measure_is_calibrated_on_every_past_question_that_has_it(mixed):
    past = by(simworth.calibrate(**mixed.files()).calibration, "parameter")
    forms = {name: {form_of(row.question_id) for row in rows} for (name,), rows in past.items()}
    assert forms["net"] == forms["top"] == forms["mean"] == {"scale", "nps", "stars", "price"}
    assert forms["shares"] == forms["top"] | {"choice"}


def test_a_measure_with_too_few_past_questions_is_left_out_with_its_cause(tmp_path):
    mixed = invent_mixed(tmp_path, past=2, targets=1)
    results = simworth.calibrate(**mixed.files(alpha=0.1))
    assert {row.parameter for row in results.estimates} == {"shares", "ticked", "first", "rank"}
    assert any(
        "top share takes 10 past questions that have one, and there are 8" in note
        for note in results.notes
    )
    assert not any("lack the" in note for note in results.notes)


def test_the_report_shows_each_headline_in_its_own_words(mixed, tmp_path):
    inputs = mixed.files(by="side")
    simworth.report(None, tmp_path / "report.html", splits=2, **inputs)
    page = words(tmp_path / "report.html")
    for row in simworth.calibrate(**inputs).estimates:
        if row.parameter == "net":
            assert f"less that answering 0 to 6 {round(100 * row.estimate):+d} ±" in page
    assert "average answer, from 1 to 7" in page
    assert "Promoters (9 and 10)" in page


@pytest.mark.parametrize("evidence", EVIDENCE)
def test_a_study_runs_evaluates_and_sizes_under_auto(tmp_path, evidence):
    mixed = invent_mixed(tmp_path, past=3)
    questions = mixed.files(evidence)["questions"].name
    data = {"questions": questions, evidence: f"{evidence}.csv", "population": "Shoppers"}
    study = write_study(
        tmp_path,
        data=data | COLUMNS,
        calibration={"parameter": "auto", "alpha": 0.3, "draws": 6},
        prompt={},
        models={
            "personas": {"adapter": "random"},
            "shares": {"adapter": "random", "answer_mode": "stated"},
        },
    )
    results = run(study)
    assert results.finished
    assert {len(by(rows, "question_id")) for rows in by(results.estimates, "model").values()} == {
        14
    }
    assert simworth.size(study, margin=0.1, splits=2).sizes[0].humans_alone > 10
    if evidence == "humans":
        tested = simworth.evaluate(study, splits=2, pilot_size=20)
        assert tested.pilots[0].parameter == "auto"
        assert {row.parameter for row in simworth.evaluate(study, splits=2).results} >= {
            "top",
            "net",
        }


def test_the_papers_methods_refuse_auto_with_a_way_out(mixed, refusal):
    message = refusal(simworth.calibrate, **mixed.files(method="general"))
    assert 'needs method = "debiased" or "pilot"' in message


def real_items(folder):
    """Return who is above each question's midpoint, and the share that the model states.

    The survey was split into ballots, so only those who answered forty common items are kept.
    """
    questions = pd.read_csv(folder / "questions.csv").set_index("question_id")
    people = pd.read_csv(folder / "respondents.csv.gz", dtype=str)
    stated = pd.read_csv(folder / "stated.csv.gz").query("by.isna()")
    ticks, shares = {}, {}
    for name, row in questions.iterrows():
        scores = dict(zip(row.options.split("|"), map(float, row.scores.split("|")), strict=True))
        middle = (max(scores.values()) + min(scores.values())) / 2
        answers, own = people[name].map(scores), stated[stated.question_id == name]
        ticks[name] = (answers > middle).astype(float).where(answers.notna())
        shares[name] = own.share[own.option.map(scores) > middle].sum() / own.share.sum()
    ballot = pd.DataFrame(ticks).dropna(subset=["abany"])
    return ballot[ballot.count().nlargest(40).index].dropna().astype(bool), shares


def test_a_checkbox_is_as_narrow_as_its_items_asked_as_yes_or_no(data):
    ticks, shares = real_items(data / "gss2016")
    boxes = {f"box{at}": list(ticks.columns[at::8]) for at in range(8)}
    as_boxes = {
        "questions": [
            (name, name, "|".join(items), "", "checkbox") for name, items in boxes.items()
        ],
        "synthetic": [(name, item, shares[item]) for name in boxes for item in boxes[name]],
    }
    as_items = {
        "questions": [(item, item, "No|Yes", "0|1", "") for item in ticks],
        "synthetic": [
            (i, o, s) for i in ticks for o, s in (("Yes", shares[i]), ("No", 1 - shares[i]))
        ],
    }

    def headlines(tables, pilot):
        results = simworth.calibrate(
            questions=pd.DataFrame(
                tables["questions"], columns=["question_id", "text", "options", "scores", "kind"]
            ),
            synthetic=pd.DataFrame(tables["synthetic"], columns=["question_id", "option", "share"]),
            pilot=pilot,
            kind="kind",
            parameter="auto",
        )
        return [row for row in results.estimates if row.headline]

    widths, missed = defaultdict(list), []
    for seed in range(30):
        pilot = ticks.sample(40, random_state=seed)
        cells = {
            name: [list(row.index[row]) for _, row in pilot[items].iterrows()]
            for name, items in boxes.items()
        }
        rows = headlines(as_boxes, pd.DataFrame(cells))
        missed += [not row.low <= ticks[row.option].mean() <= row.high for row in rows]
        widths["boxes"] += [row.high - row.low for row in rows]
        rows = headlines(as_items, pilot.map({True: "Yes", False: "No"}.get))
        widths["items"] += [row.high - row.low for row in rows]
    assert len(missed) == 30 * 40
    assert np.mean(widths["boxes"]) <= 1.15 * np.mean(widths["items"])
    assert np.mean(missed) <= 0.06


def test_the_track_record_judges_each_figure_by_the_measure_that_it_had(tmp_path):
    invent_mixed(tmp_path, past=3, targets=1, pilot=300)
    data = {"questions": "questions.csv", "humans": "humans.csv", "population": "Shoppers"}
    study = write_study(
        tmp_path,
        data=data | COLUMNS,
        calibration={"parameter": "auto", "alpha": 0.3},
        model={"answer_mode": "stated", "prompt": {}},
    )
    given = run(study).estimates
    old, new = (pd.read_csv(tmp_path / f"{name}.csv", dtype=str) for name in ("humans", "pilot"))
    old.join(new.drop(columns="side")).to_csv(tmp_path / "humans.csv", index=False)
    record = {row.parameter: row for row in simworth.status(study).track_record}
    assert {name: row.intervals for name, row in record.items()} == {
        name: len(rows) for (name,), rows in by(given, "parameter").items()
    }
    [nps] = (row for row in given if row.parameter == "net")
    answers = new.new_nps_0.astype(int)
    assert record["net"].held == (
        nps.low <= (answers > 8).mean() - (answers < 7).mean() <= nps.high
    )
    questions = tmp_path / "questions.csv"
    questions.write_text(questions.read_text().replace(",,,,scale", ",,,top1,scale"))
    assert "top" not in {row.parameter for row in simworth.status(study).track_record}
