"""Estimates are kept, and judged when their humans arrive."""

import csv
import datetime

import pytest

import simworth
from simworth.harness.run.status import read_standing
from simworth.harness.survey import Question
from simworth.harness.survey.kinds import CHECKBOX
from simworth.harness.survey.questions import from_json, to_json
from support.studies import query, run, write_study, write_survey

NEW = "n0,Is the new one fine?,No|Maybe|Yes,-1|0|1\n"


def study_of(folder, server, **calibration):
    """The model always says Yes, as most humans do, so its intervals lie near the top."""
    server.respond = lambda call: "[[3]]"
    if not (folder / "questions.csv").exists():
        write_survey(folder, targets=3)
    settings = {"budget": 12, "stop": "never", "interval": "hoeffding", "dilation": 1}
    return write_study(folder, server.url, calibration=settings | calibration)


def append(path, text):
    path.write_text(path.read_text() + text)


def answer(study, **answers):
    rows = (f"{name},{option},200\n" for name, option in answers.items())
    append(study.with_name("humans.csv"), "".join(rows))


def estimate(study, rows):
    study.with_name("new.csv").write_text(f"question_id,text,options,scores\n{rows}")
    return simworth.estimate(study, study.with_name("new.csv"), progress="off")


def tally(study):
    return [(row.held, row.intervals) for row in means(study)]


def means(study):
    return [row for row in simworth.status(study).track_record if row.parameter == "mean"]


def test_estimates_are_stored_once_and_judged_when_humans_arrive(tmp_path, server):
    results = run(study := study_of(tmp_path, server))
    given = (*results.estimates, *results.top_estimates)
    run(study)
    kept = query(study, "SELECT model, procedure, alpha, low, high FROM estimates")
    assert kept == [("m", 1, 0.05, row.low, row.high) for row in given]
    assert tally(study) == []

    answer(study, t0="Yes", t1="No")
    status = simworth.status(study)
    row, top = status.to_dict()["track_record"]
    assert (top["quantity"], top["held"], top["missed"]) == ("top share", 1, ("t1",))
    assert (row["held"], row["intervals"], row["missed"]) == (1, 2, ("t1",))
    today = datetime.datetime.now(datetime.UTC).date()
    assert (today - datetime.date.fromisoformat(row["last_given"])).days <= 1
    assert "1 of 2 held" in str(status)
    assert run(study).track_record == status.track_record


def test_only_the_last_interval_before_the_answers_counts(tmp_path, server):
    wide = run(study_of(tmp_path, server, dilation=50)).estimates[0]
    narrow = run(study := study_of(tmp_path, server)).estimates[0]
    assert wide.low == -1 < narrow.low
    answer(study, t0="No")
    assert tally(study) == [(0, 1)]
    run(study_of(tmp_path, server, dilation=50))
    late = estimate(study, "t0,Is t0 fine?,No|Maybe|Yes,-1|0|1\n")
    assert [row.low for row in late.estimates] == [-1]
    assert tally(study) == [(0, 1)]


@pytest.mark.parametrize("edit", ["good?,No|Maybe|Yes,-1|0|1", "fine?,No|Maybe|Yes,-1|0.5|1"])
def test_a_question_changed_since_is_left_out_and_named(tmp_path, server, edit):
    run(study := study_of(tmp_path, server))
    questions = study.with_name("questions.csv")
    old = "t0 fine?,No|Maybe|Yes,-1|0|1"
    questions.write_text(questions.read_text().replace(old, f"t0 {edit}"))
    answer(study, t0="Yes", t1="Yes")
    assert tally(study) == [(1, 1)]
    assert any("rescored since their estimates: 't0'" in n for n in simworth.status(study).notes)


def test_each_interval_is_judged_as_what_it_estimated_then(tmp_path, server):
    run(study_of(tmp_path, server, parameter="top", top=1))
    run(study_of(tmp_path, server, parameter="top", top=2))
    run(study_of(tmp_path, server, parameter="shares"))
    answer(study := study_of(tmp_path, server), t0="Maybe")
    rows = simworth.status(study).track_record
    assert [(row.quantity, row.held, row.intervals) for row in rows] == [
        ("top share, top = 1", 0, 1),
        ("top share, top = 2", 1, 1),
        ("share", 1, 3),
    ]


def test_questions_given_to_estimate_are_known_from_then_on(tmp_path, server):
    run(study := study_of(tmp_path, server))
    estimate(study, NEW.replace("new", "draft"))
    estimate(study, NEW)
    study.with_name("new.csv").unlink()
    simworth.export(study, tmp_path / "draws.csv")
    with (tmp_path / "draws.csv").open() as file:
        assert sum(row["question_id"] == "n0" for row in csv.DictReader(file)) == 12
    simworth.report(study, tmp_path / "report.html", splits=2)
    page = (tmp_path / "report.html").read_text()
    assert ("the new one" in page, "the draft one" in page) == (True, False)

    append(study.with_name("questions.csv"), NEW)
    answer(study, n0="Yes")
    assert tally(study) == [(1, 1)]


@pytest.mark.parametrize(
    "question",
    [
        Question("a", "A?", ("x", "y", "z"), (0.0, 1.0, float("nan")), frozenset({2})),
        Question("b", "B?", bounds=(0.0, 9.5), context="Seen", asked_of=(("age", ("1", "2")),)),
        Question("c", "“C”?", ("x", "y"), kind=CHECKBOX, source="wave", block="grid"),
    ],
)
def test_a_stored_question_comes_back_whole(question):
    assert repr(from_json(to_json(question))) == repr(question)


def test_answers_that_were_taken_out_again_are_no_forecast(tmp_path, server):
    run(study := study_of(tmp_path, server))
    humans = study.with_name("humans.csv")
    whole = humans.read_text()
    humans.write_text("".join(row for row in whole.splitlines(True) if not row.startswith("q0")))
    assert "q0" in {row.question_id for row in run(study).estimates}
    humans.write_text(whole)
    assert tally(study) == []
    assert any("humans had answered them: 'q0'" in note for note in simworth.status(study).notes)


def test_the_record_follows_a_renamed_model(tmp_path, server):
    run(study := study_of(tmp_path, server))
    study.write_text(study.read_text().replace("[models.m]", "[models.renamed]"))
    run(study)
    answer(study, t0="Yes")
    assert [(r.model, r.intervals) for r in means(study)] == [("renamed", 1)]
    assert query(study, "SELECT count(*) FROM estimates") == [(3 + 3,)]  # Means and top shares.


def test_a_remembered_question_that_no_longer_fits_does_not_stop_the_report(tmp_path, server):
    run(study := study_of(tmp_path, server, parameter="shares"))
    estimate(study, "n0,Which colour?,Red|Green|Blue,\n")
    simworth.report(study_of(tmp_path, server), tmp_path / "report.html", splits=2)
    assert "are left out: &#39;n0" in (tmp_path / "report.html").read_text()


def test_reply_dates_are_those_of_the_runs_that_got_replies(tmp_path, server):
    run(study := study_of(tmp_path, server))
    query(study, "UPDATE runs SET started = '2020-01-31 23:59:00', ended = '2020-02-01 00:01:00'")
    run(study)
    loaded = simworth.load_study(study)
    standing = read_standing(loaded, loaded.survey.targets, in_detail=True)
    assert standing.dates == {"m": ("2020-01-31", "2020-02-01")}
