"""A note on buying again names what changed since the last run, and nothing else."""

import re

import pytest

import simworth
from support.studies import run, whole_budget, write_study, write_survey


@pytest.fixture
def study(tmp_path, server):
    def write(**model):
        return write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))

    return write


def causes(path):
    notes = " ".join(simworth.plan(path).models[0].notes)
    return set(re.findall(r"since this changed: ([^.]*)\.", notes))


def reword(path):
    file = path.with_name("questions.csv")
    file.write_text(file.read_text().replace("q1 fine", "q1 good"))


def test_settings_that_were_tried_and_taken_back_are_not_named(study):
    run(study())
    run(study(temperature=0.5))
    run(study())
    assert causes(study(top_p=0.9)) == {"top_p"}
    reword(study())
    assert causes(study()) == {"the questions"}


def test_a_question_that_was_reworded_before_the_last_run_is_not_named(study):
    run(study())
    reword(study())
    run(study())
    assert causes(study(top_p=0.9)) == {"top_p"}


def test_a_setting_and_a_question_that_both_changed_are_both_named(study):
    run(study())
    reword(study())
    assert "top_p, the questions" in causes(study(top_p=0.9))


def test_what_the_answer_mode_chooses_is_not_named(tmp_path):
    data = {name: f"{name}.csv" for name in ("questions", "humans", "personas")}
    write_survey(tmp_path, questions=25)
    tables = {"data": data | {"population": "adults"}, "prompt": {}, "calibration": whole_budget(3)}
    run(write_study(tmp_path, **tables))
    tables["calibration"] = {"method": "debiased"}
    stated = write_study(tmp_path, model={"answer_mode": "stated"}, **tables)
    assert causes(stated) == {"answer_mode"}
