import math

import numpy as np
import pytest

from simworth.harness.settings.data import DataSettings
from simworth.harness.survey import read_questions, read_survey

HEADER = "question_id,text,options,scores,correct,min,max,leave_out\n"


@pytest.fixture
def read(files):
    def read(rows, header=HEADER, **options):
        settings = files(header + rows, **options)
        return read_questions(settings.questions, settings)

    return read


def test_each_kind_of_question_has_its_scale(read):
    scored, quiz, number, unordered = read(
        "a,A?,Yes|No,1|-1\nb,B?,red|green|blue,,green|blue\nc,C?,,,,0,10.5\nsum,D?,cat|dog\n"
    )
    assert (scored.scores, quiz.scores, unordered.scores) == ((1, -1), (0, 1, 1), None)
    assert (number.scale, unordered.scale) == ((0, 10.5), None)


def test_cells_stay_text_and_an_option_may_hold_a_bar(read):
    (question,) = read(r"007,NA,None|N/A|this\|that,0|1|2")
    assert (question.id, question.text) == ("007", "NA")
    assert question.options == ("None", "N/A", "this|that")


@pytest.mark.parametrize("scores", ["1|9|-1", "1||-1", "1|-1"])
def test_a_left_out_option_needs_no_score_and_sets_no_bound(read, scores):
    (by_setting,) = read(f"a,A?,Yes|Refused|No,{scores}", leave_out="refused")
    (by_column,) = read(f"a,A?,Yes|Refused|No,{scores},,,,Refused")
    for question in (by_setting, by_column):
        np.testing.assert_equal(question.scores, (1, math.nan, -1))
        assert (question.left_out, question.scale) == ({1}, (-1, 1))


def test_correct_is_a_label_unless_the_file_uses_option_numbers(read, refusal):
    sums = "a,2+2?,4|5|6|7,,4\n"
    assert read(sums)[0].scores == (1, 0, 0, 0)
    numbered = sums + "b,Sky?,red|blue,,2\n"
    assert 'answers = "numbers"' in refusal(read, numbered)
    assert [q.scores for q in read(numbered, answers="numbers")] == [(0, 0, 0, 1), (0, 1)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("a,A?,x|y|z,1|2", "3 options but 2 scores"),
        ("a,A?,x|y,1|nan", "'nan' is not a number"),
        ("a,A?,x|y,1|1e999", "'1e999' is not a number"),
        ("a,A?,x|y,1|1", "same score"),
        ("a,A?,x|y|X,1|2|3", "'X' is there twice"),
        ("a,A?,x||y", "an option is empty"),
        ("a,A?,x;y", "two or more options"),
        ("a,A?,x|y,1|2,x", "both scores and correct"),
        ("a,A?,red|green,,gren", "Did you mean 'green'?"),
        ("a,A?,x|y,,,0,1", "min and max make it numeric"),
        ("a,A?,,,,0,", "both min and max"),
        ("a,A?,,,,5,5", "must be below"),
        ("a,A?,x|y,1|2,,,,y", "fewer than two options remain"),
        ("a,,x|y", "text is empty"),
        (",A?,x|y", "question_id is empty"),
    ],
)
def test_a_row_that_would_give_a_wrong_number_is_refused(read, refusal, row, cause):
    message = refusal(read, row)
    assert "questions.csv, line 2: " in message
    assert cause in message


def test_a_misspelt_column_is_not_taken_for_the_users_own(read, refusal):
    assert "Did you mean 'scores'?" in refusal(read, "a,A?,x|y,1|2", "id,text,options,scroes\n")


def test_a_misspelt_leave_out_is_refused(files, refusal):
    assert "Did you mean 'Refused'?" in refusal(read_survey, files(leave_out=["Refsed"]))


def test_mistakes_in_both_files_come_together(files, refusal):
    questions = HEADER + 'a,"Two\nlines?",Yes|No,1|0\nA,Again?,x|y\nb,B?,x|y,1\nfew,C?,x|y\n'
    humans = "question_id,answer\na,Yess\na,Yess\nb,x\nfeww,x\nfew,x\n"
    lines = refusal(read_survey, files(questions, humans)).splitlines()
    expected = [
        "questions.csv, line 4: the id 'A' is also on line 2",
        "questions.csv, line 5: question 'b': it has 2 options but 1 scores",
        "humans.csv, line 5: question 'feww' is not in the questions file. Did you mean 'few'?",
        "humans.csv, line 2: question 'a' (and 1 more rows): 'Yess' is not an option. Did you",
        "humans.csv, line 6: question 'few' has 1 human answer(s)",
    ]
    for part, line in zip(expected, lines, strict=True):
        assert part in line


def test_a_flood_of_mistakes_is_counted(read, refusal):
    lines = refusal(read, "a,A?,x|y\n" * 200).splitlines()
    assert (len(lines), lines[-1]) == (51, "... and 149 more problems.")


def test_a_bound_that_may_be_in_thousands_is_noted(files):
    questions = HEADER + "agree,A?,Yes|No,1|-1,,,,\npay,Pay?,,,,0,90.000,\n"
    assert "'90.000' is read as a decimal" in " ".join(read_survey(files(questions)).notes)
    assert not read_survey(files(questions, decimal=",")).notes


def test_blocks_and_grids_are_the_same_in_any_letter_case(tmp_path):
    (file := tmp_path / "questions.csv").write_text(
        "question_id,text,options,scores,compare,grid\n"
        "a,A?,No|Yes,0|1,Like it,Brands\nb,B?,No|Yes,0|1,like  it,BRANDS\nc,C?,No|Yes,0|1,,\n"
    )
    questions = read_questions(file, DataSettings(questions=file, compare="compare", grid="grid"))
    assert [(q.block, q.grid) for q in questions] == [*[("Like it", "Brands")] * 2, ("", "")]
