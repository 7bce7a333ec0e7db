"""Estimates stand beside what people said: afterwards, and in an earlier survey."""

import csv
import json
import re

import openpyxl
import pytest

import simworth
from simworth.harness.output.topline import topline
from support.series import edit, past, wording, write_people, write_questions, write_series
from support.studies import invoke, run


@pytest.fixture
def study(tmp_path, server):
    surveys = {"next": write_questions(tmp_path, "next")}
    study = write_series(tmp_path, server, past(tmp_path, "main", 24), surveys)
    run(study)
    return study


def add(study, key, **options):
    files = write_people(study.parent, "next", key, **options)
    edit(study, lambda s: s["surveys"]["next"].update(files))
    return study.with_name(files[key])


def add_pilot(study, **options):
    file = add(study, "pilot", people=30, **options)
    edit(study, lambda s: s["calibration"].update(method=["debiased", "pilot"]))
    run(study)
    return file


def share_of_yes(file, question, start=0):
    answers = [row[question] for row in csv.DictReader(file.read_text().splitlines())][start:]
    return answers.count("Yes") / len(answers)


def test_each_question_is_listed_with_its_range_its_date_and_what_people_said(study, server):
    first, calls = simworth.status(study).estimates, len(server.calls)
    humans = add(study, "humans")
    results = json.loads(invoke("run", study, "--json").stdout)
    assert len(server.calls) == calls
    [record] = results["track_record"]
    for row, given in zip(results["predictions"], first, strict=True):
        human = share_of_yes(humans, given.question_id)
        assert (row["survey"], row["question_id"]) == ("next", given.question_id)
        assert (row["estimate"], row["low"], row["high"]) == (given.estimate, given.low, given.high)
        assert (row["given"], row["stage"]) == (record["last_given"], "first read")
        assert row["human"] == pytest.approx(human)
        assert row["held"] == (given.low <= human <= given.high)
    assert record["held"] == sum(row["held"] for row in results["predictions"])


def test_a_study_with_no_target_left_leads_with_its_track_record(study, tmp_path):
    add(study, "humans")
    status = simworth.status(study)
    lead = f"Track record of the first read by m: {status.track_record[0].held} of 12 ranges held"
    assert str(status).splitlines()[1].startswith(lead)
    assert "people said" in str(status)
    simworth.report(study, tmp_path / "report.html", splits=2)
    page = (tmp_path / "report.html").read_text()
    assert (
        page.index(lead)
        < page.index("Question by question")
        < page.index("How many people to ask</h")
    )
    simworth.report(study, tmp_path / "report.xlsx", splits=2)
    cells = list(openpyxl.load_workbook(tmp_path / "report.xlsx")["Track record"].values)
    assert sum(wording("next", 3) in row for row in cells) == 1

    edit(study, lambda s: s["surveys"].update(last=write_questions(tmp_path, "last", 1)))
    assert lead not in str(run(study))
    assert lead in str(simworth.status(study, survey="next"))


def test_the_first_read_and_the_pilot_are_scored_apart_without_the_pilots_people(study):
    add_pilot(study)
    humans = add(study, "humans")
    results = run(study)
    assert [(row.stage, row.intervals, row.humans) for row in results.track_record] == [
        ("first read", 12, 170),
        ("pilot", 12, 170),
    ]
    for row in results.predictions:
        assert row.human == pytest.approx(share_of_yes(humans, row.question_id, start=30))
    assert any("leaves the pilot's 30 people out" in note for note in results.notes)


@pytest.mark.parametrize("cause", ["no ids", "other people's ids", "no pilot file"])
def test_it_warns_if_the_pilots_people_cannot_be_told(study, cause):
    pilot = add_pilot(study, ids=cause != "no ids")
    add(study, "humans")
    if cause == "other people's ids":
        pilot.write_text(pilot.read_text().replace("\nr", "\nr1"))
    if cause == "no pilot file":
        edit(study, lambda s: s["surveys"]["next"].pop("pilot"))
    status = simworth.status(study)
    assert [row.humans for row in status.track_record] == [200, 200]
    assert any("could not leave the pilot's people out" in note for note in status.notes)


def test_a_single_survey_goes_from_a_pilot_to_real_results(tmp_path, server):
    data = write_questions(tmp_path, "main") | write_people(tmp_path, "main", "pilot", people=30)
    run(study := write_series(tmp_path, server, data, {}, method="pilot"))
    edit(study, lambda s: s["data"].update(write_people(tmp_path, "main")))
    results = run(study)
    assert results.finished
    assert [(row.stage, row.humans) for row in results.track_record] == [("pilot", 170)]
    assert "Track record of the pilot by m" in str(results).splitlines()[1]
    simworth.report(study, tmp_path / "report.html", splits=2)
    assert "Track record of the pilot by m" in (tmp_path / "report.html").read_text()


def test_a_new_model_does_not_inherit_the_record_of_the_one_it_replaced(study):
    edit(study, lambda s: s["models"]["m"].update(model="newer"))
    add(study, "humans")
    for results in (simworth.status(study), run(study)):
        rows = (*results.track_record, *results.predictions)
        assert {row.model for row in rows} == {"stand-in (formerly m)"}
        assert "Track record of m" not in str(results)


def test_models_combined_do_not_inherit_it_either(study):
    edit(study, lambda s: s["models"].update(n=dict(s["models"]["m"]) | {"model": "other"}))
    edit(study, lambda s: s["calibration"].update(combine=True))
    run(study)
    edit(study, lambda s: s["models"]["m"].update(model="newer"))
    add(study, "humans")
    assert {row.model for row in run(study).track_record} == {
        "stand-in (formerly m)",
        "n",
        "(combined) with stand-in (formerly m)",
    }


def test_a_repeated_question_shows_its_last_real_result(tmp_path, server):
    again = past(tmp_path, "main", 24) | {"humans": "again.csv"}
    (tmp_path / "again.csv").write_text("q5,region\n" + "Yes,north\nNo,north\nYes,south\n" * 10)
    texts = [wording("main", 5), wording("main", 7), wording("next", 0)]
    surveys = {"again": again, "next": write_questions(tmp_path, "next", texts=texts)}
    main = past(tmp_path, "main", 24) | {"by": "region"}
    results = run(study := write_series(tmp_path, server, main, surveys))
    assert [(row.last_survey, row.last_value) for row in results.estimates] == [
        ("again", pytest.approx(2 / 3)),
        ("main", pytest.approx(share_of_yes(tmp_path / "main-humans.csv", "q7"))),
        (None, None),
    ]
    groups = {
        row.group: row.last_value for row in results.group_estimates if row.question_id == "q0"
    }
    assert groups == {"north": 0.5, "south": 1}
    simworth.report(study, tmp_path / "report.html", splits=2)
    for text in (str(results), (tmp_path / "report.html").read_text()):
        assert "% in again" in text
        assert "usually a better guide" in " ".join(text.split())
    short = " ".join(topline(results, next_step="").split())
    assert re.search(r"everyone before .*% ±\d+ !? ?67% ", short)
    assert "“before” is what people said in again or main. Where the same kind" in short
