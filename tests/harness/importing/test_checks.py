"""What is not settled is listed once for each cause, and stays out of the calibration."""

import pandas as pd
import pytest

import simworth
from support.exports import clear_unsure, imported, write_labelled

SWEDISH = {1: "Mycket bra", 2: "Ganska bra", 3: "Ganska dåligt", 4: "Mycket dåligt"}
KNOWN = {1: "Very bad", 2: "Bad", 3: "Good", 4: "Very good"}


def write_survey(folder, *, sure=True):
    columns = {"a": [1, 2, 2, 1, 4] * 4, "b": [1, 2, 3, 4, 4] * 4, "wt": [1.25] * 19 + [1.2501]}
    labels = {"a": SWEDISH, "b": SWEDISH}
    if sure:
        columns = {"k": [1, 2, 3, 4, 99] * 4, **columns}
        labels["k"] = KNOWN
    wording = {name: f"What do you think of {name}?" for name in labels}
    return write_labelled(folder, columns, labels, column_labels=wording)


def test_doubts_with_one_cause_make_one_check_with_its_largest_effect(tmp_path):
    found = imported(write_survey(tmp_path))
    first, second = (note for note in found.notes if note.startswith("Check"))
    assert first.startswith("Check 'a', 'b': ")
    assert "in 'a': top share 20% as read, 80% if reversed" in first
    assert "reverse its `scores`" in first
    assert ("Check 'k'" in second, "4 of 20 answers" in second) == (True, True)
    review = pd.read_csv(found.folder / "review.csv", dtype=str, keep_default_na=False)
    assert review.column.tolist() == ["a", "b", "k", "wt"]
    assert review.check.tolist() == ["1", "1", "2", ""]
    assert review.about.tolist() == ["direction", "direction", "counting", ""]
    assert review.effect[1] == "top share 60% as read, 40% if reversed"


def test_an_unsure_question_is_neither_calibrated_on_nor_a_target_until_it_is_cleared(tmp_path):
    simworth.init(folder := tmp_path / "study", write_survey(tmp_path))
    study = simworth.load_study(folder)
    assert ([q.id for q in study.survey.calibration], study.survey.targets) == (["k"], ())
    note = "2 question(s) are left out of the calibration"
    assert note in " ".join(simworth.plan(study).notes)
    assert note in " ".join(simworth.run(study).notes)
    simworth.report(study, tmp_path / "report.html")
    assert note in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(clear_unsure(folder)) == ["a", "b"]
    assert [q.id for q in simworth.load_study(folder).survey.calibration] == ["k", "a", "b"]


def test_a_study_whose_every_question_is_unsure_says_what_to_do(tmp_path):
    simworth.init(tmp_path / "study", write_survey(tmp_path, sure=False))
    with pytest.raises(simworth.InputError, match="clear those cells"):
        simworth.load_study(tmp_path / "study")


def test_an_unsure_question_of_a_pilot_is_estimated_with_a_note(tmp_path):
    simworth.init(tmp_path / "study", write_survey(tmp_path), pilot=True)
    survey = simworth.load_study(tmp_path / "study").survey
    assert [q.id for q in survey.targets] == ["k", "a", "b"]
    assert "2 question(s) are provisional" in " ".join(survey.notes)


def test_filling_in_a_context_is_enough(tmp_path):
    found = imported(write_survey(tmp_path))
    questions = pd.read_csv(path := found.folder / "questions.csv", dtype=str)
    assert {"context", "asked_of"} <= set(questions)
    questions.assign(context="Our town").to_csv(path, index=False)
    assert simworth.load_study(found.folder).survey.questions[0].context == "Our town"
