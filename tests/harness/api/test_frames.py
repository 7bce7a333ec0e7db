from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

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


def test_a_new_question_whose_id_clashes_cites_the_frame(create, refusal):
    message = refusal(simworth.estimate, create(), QUESTIONS.assign(text="Another?"))
    assert message.startswith("the data frame `questions`: a is also a calibration question")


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


PAY = pd.DataFrame({"question_id": ["pay"], "text": ["Pay?"], "min": 0, "max": 2000})


@pytest.fixture
def create(tmp_path):
    def create(**tables):
        given = {"questions": QUESTIONS, "humans": HUMANS} | tables
        simworth.create_study(tmp_path, models={"m": {"adapter": "random"}}, **given)
        return simworth.load_study(tmp_path)

    return create


@pytest.mark.parametrize(
    ("cells", "decimal", "answers"),
    [
        ([1.125, 3], ",", [1.125, 3]),
        ([Decimal("1.125"), np.float32(2.375)], ",", [1.125, 2.375]),
        (["1.125", "3,5"], ",", [3.5, 1125]),
        ([1.125, "1.125", "1,250"], ",", [1.125, 1.25, 1125]),
        ([1.125, "3,5"], "auto", [1.125, 3.5]),
        ([1.125, "1,125"], ".", [1.125, 1125]),
    ],
)
def test_numbers_stay_numbers_and_decimal_applies_to_text(create, cells, decimal, answers):
    study = create(questions=PAY, humans=pd.DataFrame({"pay": cells}), decimal=decimal)
    assert study.survey.humans["pay"].answers.tolist() == answers


def test_a_number_is_not_taken_for_a_missing_code(create):
    humans = pd.DataFrame({"pay": [9.999, 9999, 3]})
    study = create(questions=PAY, humans=humans, missing=[9999])
    assert study.survey.humans["pay"].answers.tolist() == [3, 9.999]


def test_scores_bounds_and_weights_stay_numbers_and_attributes_keep_their_spelling(create):
    questions = pd.concat([QUESTIONS.assign(scores=[[-1.125, 2.375]]), PAY.assign(max=7.125)])
    personas = pd.DataFrame({"height": [1.875, 1.5], "w": [1.125, 2.25]})
    study = create(questions=questions, personas=personas, weight="w", decimal=",")
    choice, pay = study.survey.questions
    assert (choice.scores, pay.bounds) == ((-1.125, 2.375), (0, 7.125))
    assert study.personas.rows == (("1.875",), ("1.5",))
    assert study.personas.weights[1] == 2 * study.personas.weights[0]


def test_frames_of_recorded_answers_give_the_same_result_under_either_decimal_mark():
    tables = {
        "questions": PAY,
        "humans": pd.DataFrame({"pay": [1.125, 2.375, 1.625]}),
        "synthetic": DRAWS.assign(question_id="pay", answer=1.375),
    }
    comma, point = (simworth.calibrate(**tables, decimal=mark) for mark in ",.")
    assert comma.to_dict() == point.to_dict()
    assert comma.results[0].model == "synthetic"


@pytest.mark.parametrize(
    "columns",
    [
        {"job; age": ["Baker; 40", "Nurse; 31"]},
        {"job|age": ["Baker|40", "Nurse|31"]},
        {"job\tage": ["Baker\t40", "Nurse\t31"]},
        {"job; age": ["Baker; 40", "Nurse; 31", "Cook; 52"], "": ["x", "y", "z"]},
        {"the job": ["Baker", "Nurse", "Cook"], "": ["x", "y", "z"]},
        {"job": ["Response", "Nurse"], "home": ["Town", "City"]},
    ],
)
def test_the_columns_are_the_header_and_every_row_is_a_person(create, columns):
    personas = create(personas=pd.DataFrame(columns)).personas
    named = {name: cells for name, cells in columns.items() if name}
    assert personas.columns == tuple(named)
    assert personas.rows == tuple(zip(*named.values(), strict=True))


def test_a_frame_without_column_names_does_not_take_them_from_its_first_row(create, refusal):
    assert "no column is" in refusal(create, humans=pd.DataFrame({"": ["a", "x", "y"]}))


def test_a_saved_frame_reads_back_in_pandas_and_after_a_spreadsheet_saved_it(create, tmp_path):
    humans = pd.DataFrame({"pay": [1.125, 3.5], "remark": ["café", "none"]})
    create(questions=PAY, humans=humans)
    path = tmp_path / "humans.frame.csv"
    assert pd.read_csv(path).equals(humans)
    humans.to_csv(path, sep=";", decimal=",", index=False, encoding="utf-8-sig")
    assert simworth.load_study(tmp_path).survey.humans["pay"].answers.tolist() == [1.125, 3.5]
