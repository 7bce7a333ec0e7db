import pandas as pd

import simworth

QUESTIONS = pd.DataFrame({"question_id": ["a"], "text": ["A?"], "options": "x|y", "scores": "0|1"})
HUMANS = pd.DataFrame({"remark": ["two\nlines", "", ""], "a": ["x", "y", "x"]})
DRAWS = pd.DataFrame({"question_id": "a", "sample_index": range(8), "answer": "x"})


def test_errors_cite_the_frame_and_its_row(tmp_path, refusal):
    tables = {"questions": QUESTIONS, "humans": HUMANS.assign(a=["x", "y", "z"])}
    for message in (
        refusal(simworth.calibrate, synthetic=DRAWS, **tables),
        refusal(simworth.create_study, tmp_path, models={"m": {"adapter": "random"}}, **tables),
    ):
        assert message.startswith("the data frame `humans`, row 2: question 'a': 'z'")


def test_notes_cite_the_frame():
    notes = simworth.calibrate(questions=QUESTIONS, humans=HUMANS, synthetic=DRAWS).notes
    assert "the data frame `humans`: these columns are not used: 'remark'." in notes


def test_an_empty_list_means_that_nothing_was_ticked(tmp_path):
    study = simworth.create_study(
        tmp_path,
        questions=QUESTIONS.assign(kind="checkbox"),
        humans=pd.DataFrame({"a": [["x", "y"], [], None]}),
        models={"m": {"adapter": "random"}},
        data={"kind": "kind"},
    )
    assert study.survey.humans["a"].answers.tolist() == [[0, 0], [1, 1]]
