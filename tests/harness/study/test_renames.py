"""A renamed survey keeps its replies, its personas and its track record."""

import pytest

import simworth
from simworth import InputError
from support.series import edit, past, write_people, write_questions, write_series
from support.server import ChatServer
from support.studies import run

STATED = {"answer_mode": "stated"}
MODELS = {"alone": STATED, "together": STATED | {"together": True}, "personas": {}}


@pytest.fixture
def model():
    with ChatServer() as server:
        yield server


def study_of(folder, server, kind="together", **autumn):
    main = past(folder, "spring", count=24)
    surveys = {"autumn": write_questions(folder, "autumn", count=4) | autumn}
    if kind != "personas":
        study = write_series(folder, server, main, surveys)
        edit(study, lambda tables: tables["models"]["m"].update(MODELS[kind]))
        edit(study, lambda tables: tables["prompt"].update(shuffle=True))
        return study
    (folder / "people.csv").write_text("region,age\nnorth,20\nsouth,30\nnorth,40\nsouth,50\n")
    server.respond = lambda call: "[[1]]" if "20" in call.prompt else "[[2]]"
    main |= {"personas": "people.csv", "by": ["region"]}
    return write_series(folder, server, main, surveys, model={}, draws=6)


def rename(study, old, new):
    study.write_text(study.read_text().replace(f"surveys.{old}", f"surveys.{new}"))


def figures(results):
    return [(e.question_id, e.estimate) for e in (*results.estimates, *results.group_estimates)]


@pytest.mark.parametrize("kind", MODELS)
def test_a_renamed_survey_buys_nothing_and_keeps_its_figures(tmp_path, model, kind):
    study = study_of(tmp_path, model, kind)
    before, bought = figures(run(study)), len(model.calls)
    for old, new in (("autumn", "fall"), ("fall", "third"), ("third", "autumn")):
        rename(study, old, new)
        assert figures(simworth.status(study)) == before
        results = run(study)
        assert (figures(results), results.survey, len(model.calls)) == (before, new, bought)


def test_a_renamed_survey_keeps_its_track_record_and_further_questions(tmp_path, model):
    study = study_of(tmp_path, model)
    run(study)
    new = write_questions(tmp_path, "new", texts=["Is item 9 of autumn fine?"])["questions"]
    (tmp_path / new).write_text((tmp_path / new).read_text().replace("q0", "n0"))
    simworth.estimate(study, tmp_path / new, progress="off")
    rename(study, "autumn", "fall")
    humans = write_people(tmp_path, "autumn", count=4)
    edit(study, lambda tables: tables["surveys"]["fall"].update(humans))
    for name in ("fall", "third"):
        rename(study, "fall", name)
        predicted = [(row.survey, row.question_id) for row in run(study).predictions]
        assert predicted == [(name, f"q{number}") for number in range(4)]
        assert "n0" in set(simworth.export(study, survey=name)["question_id"])


def test_an_edit_after_a_rename_buys_only_that_question(tmp_path, model):
    study = study_of(tmp_path, model, "alone")
    run(study)
    bought, file = len(model.calls), tmp_path / "autumn.csv"
    rename(study, "autumn", "fall")
    file.write_text(file.read_text().replace("item 3", "item 33"))
    assert run(study).finished
    assert run(study).finished
    assert len(model.calls) == bought + 1


@pytest.mark.parametrize("change", ["population", "answers"])
def test_the_next_wave_does_not_take_over_from_a_survey_that_was_removed(tmp_path, model, change):
    humans = write_people(tmp_path, "autumn", count=4) if change == "answers" else {}
    study = study_of(tmp_path, model, **humans)
    run(study)
    keys = {"questions": "autumn.csv"} | ({} if humans else {"population": "Villagers"})
    edit(study, lambda tables: tables.update(surveys={"winter": keys}))
    assert simworth.load_study(study).stored_as == {}


def test_add_does_not_give_a_renamed_surveys_first_name_to_another(tmp_path, model):
    study = study_of(tmp_path, model)
    run(study)
    rename(study, "autumn", "fall")
    (source := tmp_path / "more.csv").write_text("Is it clean?\n" + "Yes\nNo\n" * 20)
    with pytest.raises(InputError, match="'fall' was once 'autumn'"):
        simworth.add(study, source, name="autumn")
