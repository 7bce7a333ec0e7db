import pytest

from simworth.harness.survey import read_survey


def tally(survey, question_id):
    humans = survey.humans[question_id]
    return dict(zip(humans.answers.tolist(), humans.weights.tolist(), strict=True))


FORMS = {
    "counts": "question_id,option,count\nagree,Refused,1\nagree,Yes,2\nagree,No,1\npay,5,0\n",
    "long": "question_id,answer\nagree,Yes\nagree,Refused\nagree,No\nagree,Yes\nagree,\n",
    "wide": "agree,pay\nYes,\n3,\n2,\n1,\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_scores_or_leaves_out_a_refusal(files, form):
    survey = read_survey(files(humans=FORMS[form]))
    assert tally(survey, "agree") == {0: 2, 1: 1, 2: 1}
    assert [question.id for question in survey.targets] == ["rate", "pay"]
    survey = read_survey(files(humans=FORMS[form], leave_out=["Refused"]))
    assert tally(survey, "agree") == {0: 2, 1: 1}
    assert survey.humans["agree"].effective_size == 3
    assert "1 answer(s) name a left-out option" in "".join(survey.notes)


@pytest.mark.parametrize(
    ("humans", "options"),
    [
        ("question_id,answer,weight\nagree,Yes,1\nagree,No,3\nagree,Yes,2\nagree,Refused,0\n", {}),
        ("agree,w\nYes,1\nNo,3\nYes,2\nRefused,0\n,7\n", {"weight": "w"}),
        ("agree,w,v\nYes,9,1\nNo,9,3\nYes,9,2\nNo,9,0\n", {"weight": "w", "human_weight": "v"}),
    ],
)
def test_weights_set_the_totals_and_the_effective_size(files, humans, options):
    survey = read_survey(files(humans=humans, **options))
    assert tally(survey, "agree") == {0: 3, 1: 3}
    assert survey.humans["agree"].effective_size == pytest.approx(6**2 / (1 + 9 + 4))
    assert "1 row(s) have weight 0" in "".join(survey.notes)


def test_what_a_wide_file_leaves_unused_is_noted(files):
    notes = "".join(read_survey(files(humans="agree,ratee,weight\nYes,0,1\nNo,1,2\n")).notes)
    assert "to weight humans by 'weight'" in notes
    assert "question 'rate' has no column, so it is a target. Did you mean 'ratee'?" in notes


def test_labels_that_are_numbers_are_never_guessed_to_be_positions(files, refusal):
    humans = "rate\n1\n3\n"
    assert 'answers = "labels"' in refusal(read_survey, files(humans=humans))
    assert tally(read_survey(files(humans=humans, answers="labels")), "rate") == {1: 1, 3: 1}
    assert tally(read_survey(files(humans=humans, answers="numbers")), "rate") == {0: 1, 2: 1}
    assert tally(read_survey(files(humans="rate\n0\n3\n")), "rate") == {0: 1, 3: 1}
    assert "could be the label" in refusal(read_survey, files(humans="rate\n1\n4\n"))


@pytest.mark.parametrize("options", ["Never|1 time|2 times", "5 (best)|4|3|2|1 (worst)", "$5|$1"])
def test_a_number_inside_another_label_is_ambiguous(files, refusal, options):
    settings = files(f"question_id,text,options\nq,Q?,{options}\n", "q\n1\n1\n")
    assert "could be the label" in refusal(read_survey, settings)


def test_missing_codes_are_declared_and_never_hide_an_option(files, refusal):
    questions = "question_id,text,options\na,A?,Yes|No\nb,B?,NA|EU\n"
    humans = "a,b\nYes,NA\nNA,EU\n-99.0,NA\nNo,-99\n"
    assert "[data] missing" in refusal(read_survey, files(questions, humans))
    survey = read_survey(files(questions, humans, missing=["NA", -99]))
    assert (tally(survey, "a"), tally(survey, "b")) == ({0: 1, 1: 1}, {0: 2, 1: 1})
    assert "3 empty or missing answer(s)" in "".join(survey.notes)


def test_a_number_with_two_readings_waits_for_the_setting(files, refusal):
    humans = "agree;pay\nYes;1.500\nNo;2\n"
    assert "could be 1.5 or 1500" in refusal(read_survey, files(humans=humans))
    assert tally(read_survey(files(humans=humans, decimal=",")), "pay") == {2: 1, 1500: 1}
    assert tally(read_survey(files(humans=humans, decimal=".")), "pay") == {1.5: 1, 2: 1}


def test_numbered_questions_may_equal_a_row_of_answers(files):
    survey = read_survey(files("id,text,options\n1,A?,x|y\n2,B?,x|y\n", "1,2\n1,2\n2,2\n"))
    assert (tally(survey, "1"), tally(survey, "2")) == ({0: 1, 1: 1}, {1: 2})


@pytest.mark.parametrize("import_ids", ['"{""ImportId"":""startDate""}",x\n', ""])
def test_qualtrics_header_rows_are_not_respondents(files, import_ids):
    humans = f'StartDate,agree\nStart Date,"Yes\n"\n{import_ids}2024-01-01,No\n2024-01-02,No\n'
    survey = read_survey(files(humans=humans))
    assert tally(survey, "agree") == {1: 2}
    assert "Qualtrics" in "".join(survey.notes)


@pytest.mark.parametrize(
    ("humans", "options", "cause"),
    [
        ("pay\n1\n9001\n", {}, "line 3: question 'pay': '9001' is outside the range 0 to 9000"),
        ("pay\n1\ninf\n", {}, "'inf' is not a number"),
        ("agree\n0\n1\n", {}, "'0' is not an option"),
        ("agree\n1.5\n1\n", {}, "'1.5' is not an option"),
        ("agree\nYes\nNo\n", {"min_humans": 3}, "has 2 human answer(s)"),
        ("agree\nRefused\nRefused\n", {"leave_out": "Refused"}, "has 0 human answer(s)"),
        ("agree,w\nYes,1\nNo,-2\n", {"weight": "w"}, "line 3: weight 'w': '-2' is negative"),
        ("agree,w\nYes,1\nNo,\n", {"weight": "w"}, "line 3: weight 'w': the cell is empty"),
        ("agree,wgt\nYes,1\nNo,1\n", {"human_weight": "wght"}, "Did you mean 'wgt'?"),
        ("respondent_id,agree\n7,Yes\n7,No\n", {}, "line 3: respondent '7' is also on line 2"),
        ("respondent_id,qid,answer\n7,agree,Yes\n7,agree,No\n", {}, "respondent '7' is also"),
        ("qid,option,count\nagree,Yes,5\nagree,yes,2\n", {}, "count for 'Yes' on line 2"),
        ("qid,option,count\nagree,Yes,45.5\nagree,No,54.5\n", {}, "not a whole number"),
        ("qid,option,count\nagree,Yes,5\n", {"human_weight": "w"}, "counts cannot be weighted"),
        ("qid,option,cuont\nagree,Yes,5\nagree,No,2\n", {}, "Did you mean 'cuont'?"),
        ("qid,answer,people\nagree,Yes,5\nagree,No,2\n", {}, "'people' seems to hold counts"),
        ("name,agree\nx,\n", {}, "no question has any answer"),
    ],
)
def test_what_would_give_a_wrong_mean_is_refused(files, refusal, humans, options, cause):
    assert cause in refusal(read_survey, files(humans=humans, **options))
