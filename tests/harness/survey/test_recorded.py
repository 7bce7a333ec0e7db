from math import nan

import pytest
from numpy.testing import assert_equal

from simworth.harness.survey import read_questions, read_recorded, write_table

HEADER = "question_id,sample_index,answer"


@pytest.fixture
def read(files, tmp_path):
    def read(rows, header=HEADER, *, model=None, **options):
        settings, path = files(**options), tmp_path / "gpt-4.1.csv.gz"
        write_table(path, header.split(","), (row.split(",") for row in rows.split()))
        questions = read_questions(settings.questions, settings)
        return read_recorded(path, questions, settings, model=model)

    return read


def test_answers_are_put_in_index_order_with_nan_for_a_gap(read):
    found = read("agree,3,Yes pay,1,2.5 agree,0,No agree,1,")
    assert_equal(found, {"gpt-4.1": {"agree": [1, nan, nan, 0], "pay": [nan, 2.5]}})


def test_indices_may_start_at_one(read):
    assert_equal(read("agree,2,Yes agree,1,No")["gpt-4.1"]["agree"], [1, 0])


def test_left_out_answers_are_removed_and_later_ones_close_up(read):
    found = read("agree,0,Refused agree,1,No agree,3,Yes", leave_out=["Refused"])
    assert_equal(found["gpt-4.1"]["agree"], [1, nan, 0])


def test_answers_are_labels_even_when_the_humans_are_numbers(read):
    assert_equal(read("rate,0,1 rate,1,3", answers="numbers")["gpt-4.1"]["rate"], [1, 3])


def test_a_file_of_option_numbers_is_not_read_as_labels(read, refusal):
    assert "could be the label" in refusal(read, "agree,0,2 rate,0,1")
    assert_equal(read("agree,0,2 rate,0,1", answers="numbers")["gpt-4.1"]["rate"], [0])


def test_a_model_column_names_the_models_only_if_it_holds_several(read, refusal):
    header, both = f"model,{HEADER},age", "a,agree,0,Yes,30 b,agree,0,No,41"
    assert_equal(read(both, header), {"a": {"agree": [0]}, "b": {"agree": [1]}})
    assert_equal(read(both, header, model="b"), {"b": {"agree": [1]}})
    assert list(read("a,agree,0,Yes,30", header)) == ["gpt-4.1"]
    assert list(read("a,agree,0,Yes,30", header, model="a")) == ["a"]
    assert "only of 'a', 'b'" in refusal(read, both, header, model="c")


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("agree,0,Yes agree,0.0,No", "line 3: question 'agree' has this sample_index on line 2"),
        ("agree,0,Yes agree,1700000000000,No", "line 3: this sample_index is far beyond"),
        ("agree,0,Yes agree,1e90,No", "line 3: this sample_index is far beyond"),
        ("agree,600000,Yes pay,600000,5", "far beyond"),
        ("agree,-1,Yes", "'-1' is negative"),
        ("agree,0.5,Yes", "not a whole number"),
        ("agre,0,Yes", "Did you mean 'agree'?"),
        ("agree,0,Maybe", "'Maybe' is not an option"),
    ],
)
def test_mistakes_are_refused(read, refusal, rows, cause):
    assert cause in refusal(read, rows)
