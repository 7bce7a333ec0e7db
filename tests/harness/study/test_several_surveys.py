"""A study holds several surveys, calibrates on all of them, and shows one."""

import json

import pandas as pd
import pytest

import simworth
from support.series import edit, past, share_of, write_people, write_questions, write_series
from support.studies import invoke, query, run


@pytest.fixture
def study(tmp_path, server):
    """Two past surveys and two new ones, of which the last has its own population."""
    surveys = {
        "spring": past(tmp_path, "spring"),
        "summer": write_questions(tmp_path, "summer", 2),
        "autumn": write_questions(tmp_path, "autumn", 3) | {"population": "Visitors"},
    }
    return write_series(tmp_path, server, past(tmp_path, "main"), surveys)


def calls_of(study, server, **options):
    before = len(server.calls)
    assert run(study, **options).finished
    return [call.prompt for call in server.calls[before:]]


def shown(rows):
    return [(row.survey, row.question_id) for row in rows]


def test_the_newest_survey_is_shown_and_all_past_ones_calibrate(study, server):
    results = run(study)
    assert shown(results.estimates) == [("autumn", f"q{n}") for n in range(3)]
    assert (results.population, results.results[0].questions) == ("Visitors", 24)
    assert {("main", "q0"), ("spring", "q0")} < set(shown(results.calibration))
    assert all(abs(row.estimate - share_of(row.text)) < 0.07 for row in results.estimates)
    assert [row.source for row in results.sources] == ["main", "spring"]
    assert len(server.calls) == 29
    assert all(("Visitors" in c.prompt) == ("autumn" in c.prompt) for c in server.calls)
    assert query(study, "SELECT count(*) FROM estimates") == [(5,)]
    assert simworth.status(study).estimates == results.estimates


def test_survey_picks_another_in_every_command(study, server, tmp_path):
    run(study)
    for command in ("run", "status", "calibrate"):
        found = json.loads(invoke(command, study, "--survey", "summer", "--json").stdout)
        assert [row["text"] for row in found["estimates"]] == [
            f"Is item {n} of summer fine?" for n in range(2)
        ]
        assert found["population"] == "Townspeople"
    for command in (["plan"], ["size", "--splits", 2], ["evaluate", "--alpha", 0.2, "--splits", 2]):
        assert invoke(*command, study, "--survey", "summer").returncode == 0
    for name in ("report.html", "report.xlsx"):
        simworth.report(study, tmp_path / name, survey="summer", splits=2)
    page = (tmp_path / "report.html").read_text()
    assert "item 1 of summer" in page
    assert "of autumn" not in page
    assert "summer/" not in page
    assert len(server.calls) == 29
    assert "Did you mean 'summer'" in invoke("status", study, "--survey", "sumer").stderr


def test_the_estimates_are_those_of_the_same_questions_in_one_file(study, tmp_path):
    results = run(study)
    questions, counts, shares = ["question_id,text,options,scores"], [], []
    for row in simworth.export(study).itertuples():
        if row.survey != "summer":
            shares.append(f"{row.survey}{row.question_id},{row.option},{row.share}")
    for row in (*results.calibration, *results.estimates):
        questions.append(f"{row.survey}{row.question_id},{row.text},No|Yes,0|1")
    for row in results.calibration:
        name, yes = row.survey + row.question_id, round(200 * row.human)
        counts += (f"{name},Yes,{yes}", f"{name},No,{200 - yes}")
    tables = {
        "questions": questions,
        "humans": ["question_id,option,count", *counts],
        "synthetic": ["question_id,option,share", *shares],
    }
    for name, lines in tables.items():
        (tmp_path / f"one-{name}.csv").write_text("\n".join(lines))
    files = {name: tmp_path / f"one-{name}.csv" for name in tables}
    one = simworth.calibrate(**files, method="debiased", parameter="top")
    for ours, theirs in zip(results.estimates, one.estimates, strict=True):
        assert (ours.low, ours.high) == pytest.approx((theirs.low, theirs.high))


def test_no_change_to_one_survey_buys_a_call_for_another(study, server, tmp_path):
    run(study)
    edit(study, lambda s: s["surveys"].update(winter=write_questions(tmp_path, "winter", 4)))
    assert len(calls_of(study, server)) == 4
    edit(study, lambda s: s["surveys"]["winter"].update(write_people(tmp_path, "winter", count=4)))
    edit(study, lambda s: s["surveys"].pop("summer"))
    assert calls_of(study, server) == []
    edit(study, lambda s: s["surveys"]["autumn"].update(population="Guests"))
    assert ["Guests" in prompt for prompt in calls_of(study, server)] == [True] * 3
    edit(study, lambda s: s["data"].update(population="Villagers"))
    again = calls_of(study, server)
    assert len(again) == 28
    assert not any("autumn" in prompt for prompt in again)


def test_adding_a_survey_keeps_the_draws_of_a_study_that_had_none(tmp_path, server):
    study = write_series(tmp_path, server, past(tmp_path, "main", 24), {})
    run(study)
    edit(study, lambda s: s["surveys"].update(next=write_questions(tmp_path, "next", 2)))
    assert len(calls_of(study, server)) == 2
    assert query(study, "SELECT count(*) FROM procedures") == [(1,)]


def test_a_group_is_calibrated_on_the_surveys_that_have_it(tmp_path, server):
    surveys = {
        "spring": past(tmp_path, "spring", regions=("North", "South")),
        "plain": past(tmp_path, "plain", regions=()),
        "next": write_questions(tmp_path, "next", 2),
    }
    study = write_series(tmp_path, server, past(tmp_path, "main") | {"by": "region"}, surveys)
    results = run(study)
    assert results.results[0].questions == 36
    assert [(row.group, row.questions) for row in results.groups] == [("north", 24), ("south", 24)]
    assert shown(results.gap_estimates) == [("next", "q0"), ("next", "q1")]
    assert len(server.calls) == 3 * 26 + 12
    edit(study, lambda s: s["data"].update(by="regoin"))
    with pytest.raises(simworth.InputError, match="`by` names 'regoin'"):
        simworth.load_study(study)


def test_each_survey_uses_its_own_pilot_and_the_methods_that_it_can(tmp_path, server):
    def piloted(name, people):
        return write_questions(tmp_path, name) | write_people(
            tmp_path, name, "pilot", people=people
        )

    surveys = {"a": piloted("a", 30), "b": piloted("b", 40), "c": past(tmp_path, "c", 24)}
    main = write_questions(tmp_path, "main", 2)
    study = write_series(tmp_path, server, main, surveys, method=["pilot", "debiased"])
    assert run(study).results[0].pilot_people == 40
    assert simworth.status(study, survey="a").results[0].pilot_people == 30
    new = simworth.status(study, survey="main")
    assert [(row.method, row.survey) for row in new.estimates] == [("debiased", "main")] * 2
    edit(study, lambda s: s["surveys"].pop("c"))
    assert [row.method for row in run(study).results] == ["pilot"]
    new = simworth.status(study, survey="main")
    assert not new.estimates
    assert any("main has no estimate" in note for note in new.notes)


def test_a_survey_has_its_own_personas(tmp_path, server):
    (tmp_path / "old.csv").write_text("age,region\n70,north\n80,south\n")
    (tmp_path / "young.csv").write_text("pet,region\ncat,south\ndog,north\nfish,north\n")
    server.respond = lambda call: f"[[{1 + ('north' in call.prompt)}]]"
    main = past(tmp_path, "main", 24) | {"personas": "old.csv", "by": "region"}
    surveys = {"next": write_questions(tmp_path, "next", 2) | {"personas": "young.csv"}}
    study = write_series(tmp_path, server, main, surveys, model={}, draws=6)
    assert len(run(study).group_estimates) == 4
    assert all(("- pet:" in c.prompt) == ("of next" in c.prompt) for c in server.calls)
    draws = simworth.export(study, survey="next")
    assert set(draws.question_id) == {"q0", "q1"}
    assert set(draws.persona_pet) == {"cat", "dog", "fish"}
    assert list(draws.answer == "Yes") == list(draws.persona_region == "north")
    (tmp_path / "old.csv").write_text("age,region\n71,north\n81,south\n")
    assert not any("of next" in prompt for prompt in calls_of(study, server))
    (tmp_path / "young.csv").write_text("pet,region\nhen,south\nrat,north\nbee,north\n")
    assert {"of next" in prompt for prompt in calls_of(study, server)} == {True}


def test_new_questions_join_the_survey_that_is_shown(study, server, tmp_path):
    run(study)
    (new := tmp_path / "new.csv").write_text(
        "question_id,text,options,scores\nq7,Is item 7 of winter fine?,No|Yes,0|1\n"
    )
    assert shown(simworth.estimate(study, new, progress="off").estimates) == [("autumn", "q7")]
    assert "Visitors" in server.calls[-1].prompt
    assert "q7" in set(simworth.export(study, survey="autumn").question_id)
    with pytest.raises(simworth.InputError, match="q7 is also a calibration question"):
        simworth.estimate(study, new, survey="spring")


@pytest.mark.parametrize(
    ("name", "table", "message"),
    [
        ("main", {"questions": "main.csv"}, "surveys.main: that is the name"),
        ("a/b", {"questions": "main.csv"}, "without a slash"),
        ("next", {}, "surveys.next.questions: is required"),
        ("next", {"questions": "main.csv", "human": "x"}, "Did you mean 'humans'"),
        ("next", {"questions": "main.csv", "leave_out": "Eh"}, r"\[surveys.next\] leave_out"),
    ],
)
def test_a_mistake_names_its_survey(tmp_path, server, name, table, message):
    study = write_series(tmp_path, server, past(tmp_path, "main"), {name: table})
    with pytest.raises(simworth.InputError, match=message):
        simworth.load_study(study)


def test_some_survey_must_have_answers(tmp_path, server):
    surveys = {"next": write_questions(tmp_path, "next")}
    study = write_series(tmp_path, server, write_questions(tmp_path, "main"), surveys)
    with pytest.raises(simworth.InputError, match="`humans` is required"):
        simworth.load_study(study)


def test_an_inherited_weight_is_used_where_it_exists_and_can_be_unset(tmp_path, server):
    questions = write_questions(tmp_path, "any", 1)
    (tmp_path / "weighted.csv").write_text("q0,w\nYes,3\nNo,1\n")
    (tmp_path / "plain.csv").write_text("q0\nYes\nNo\n")
    surveys = {
        "same": questions | {"humans": "weighted.csv"},
        "lacks": questions | {"humans": "plain.csv"},
        "unset": questions | {"humans": "weighted.csv", "human_weight": ""},
    }
    main = surveys["same"] | {"human_weight": "w"}
    survey = simworth.load_study(write_series(tmp_path, server, main, surveys)).survey
    weights = {name: own.weights.tolist() for name, own in survey.humans.items()}
    assert weights == {"q0": [1, 3], "same/q0": [1, 3], "lacks/q0": [1, 1], "unset/q0": [1, 1]}
    assert any("plain.csv" in note and "unweighted" in note for note in survey.notes)


def test_an_export_of_several_surveys_can_be_replayed(study, tmp_path):
    first = run(study)
    simworth.export(study, tmp_path / "shares.csv")
    replay = {"adapter": "replay", "file": "shares.csv", "answer_mode": "stated"}
    edit(study, lambda s: s["models"].update(m=replay))
    assert [row.high for row in run(study).estimates] == pytest.approx(
        [row.high for row in first.estimates]
    )


def test_invalid_replies_are_counted_by_each_surveys_own_personas(tmp_path, server):
    (tmp_path / "old.csv").write_text("age\n70\n")
    (tmp_path / "young.csv").write_text("pet\ncat\ndog\nhen\nfish\n")
    server.respond = lambda call: "Blub" if "fish" in call.prompt else "[[1]]"
    main = past(tmp_path, "main", 24) | {"personas": "old.csv"}
    surveys = {"next": write_questions(tmp_path, "next") | {"personas": "young.csv"}}
    [usage] = run(write_series(tmp_path, server, main, surveys, model={}, draws=6)).usage
    assert any("far more often for pet = fish (100%)" in warning for warning in usage.warnings)


def test_a_survey_is_asked_of_the_interviewed_people_of_the_first(tmp_path, server):
    server.respond = lambda call: "[[1]]"
    main = past(tmp_path, "main", 24, people=20) | {"interview": "region"}
    surveys = {"next": write_questions(tmp_path, "next", 1)}
    run(write_series(tmp_path, server, main, surveys, model={}, draws=3))
    assert ["Q: region\nA: " in c.prompt for c in server.calls if "next" in c.prompt] == [True] * 3


def test_the_stored_estimates_of_each_survey_are_those_that_it_shows(tmp_path, server):
    surveys = {name: write_questions(tmp_path, name, 2) for name in ("a", "b", "c", "d")}
    main = past(tmp_path, "main", 24) | {"by": "region"}
    run(study := write_series(tmp_path, server, main, surveys, parameter="mean"))
    stored = query(
        study,
        "SELECT json_extract(question, '$.id'), parameter, group_name, versus_group, low, high"
        " FROM estimates JOIN targets ON targets.id = target",
    )
    expected = {}
    for name in surveys:
        own = simworth.status(study, survey=name)
        for row in (*own.estimates, *own.top_estimates, *own.group_estimates, *own.gap_estimates):
            whom = getattr(row, "group", None), getattr(row, "versus", None)
            expected[f"{name}/{row.question_id}", row.parameter, *whom] = row.low, row.high
    assert {row[:4]: pytest.approx(row[4:]) for row in stored} == expected


def test_create_study_takes_further_surveys_as_frames_and_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = past(tmp_path, "old", 2)
    new = pd.read_csv(files["questions"]).assign(text=["New?", "Newer?"])
    study = simworth.create_study(
        "made",
        questions=new[:1],
        surveys={"old": files, "next one": {"questions": new, "personas": ""}},
        models={"m": {"adapter": "random"}},
    )
    assert [question.id for question in study.survey.calibration] == ["old/q0", "old/q1"]
    assert [question.text for question in study.survey.targets] == ["New?", "New?", "Newer?"]


def test_one_survey_may_have_only_unsure_questions(tmp_path, server):
    doubted = past(tmp_path, "doubted", 2) | {"unsure": "unsure"}
    file = tmp_path / doubted["questions"]
    pd.read_csv(file).assign(unsure="Order?").to_csv(file, index=False)
    study = write_series(tmp_path, server, past(tmp_path, "main"), {"doubted": doubted})
    assert len(simworth.load_study(study).survey.calibration) == 12


def test_asked_together_each_survey_is_one_call_that_no_other_affects(study, server, tmp_path):
    edit(study, lambda s: s["models"]["m"].update(together=True))
    first = calls_of(study, server)
    assert sorted("Visitors" in prompt for prompt in first) == [False, False, False, True]
    edit(study, lambda s: s["surveys"]["autumn"].update(write_people(tmp_path, "autumn", count=3)))
    edit(study, lambda s: s["surveys"].pop("summer"))
    assert calls_of(study, server) == []
    edit(study, lambda s: s["data"].update(population="Villagers"))
    assert ["Villagers" in prompt for prompt in calls_of(study, server)] == [True] * 2
    assert simworth.reparse(study) == 0
    assert simworth.export(study, survey="autumn", raw=True).reply.str.contains("Q3").sum() == 6
    edit(study, lambda s: s["surveys"]["autumn"].update(population="Guests"))
    assert ["Guests" in prompt for prompt in calls_of(study, server)] == [True]
