"""The question columns that a key names, and the answers to checkboxes and rankings."""

from math import nan

import pytest
from numpy.testing import assert_equal

from simworth.harness.survey import Question, read_questions, read_survey, write_questions
from simworth.harness.survey.kinds import CHECKBOX

QUESTIONS = """\
question_id,text,options,type,leave_out
own,Own?,Car|Bike|Refused,Checkbox,Refused
like,Like?,Tea|Milk|Juice,ranking,
"""
ANSWERS = [("Bike|car", "Juice|Tea|Milk"), ("(none)", "3|1|2"), ("Refused", ""), ("", "1|2|3")]
FORMS = {
    "wide": "own,like\n" + "".join(f"{own},{like}\n" for own, like in ANSWERS),
    "long": "qid,answer\n" + "".join(f"own,{own}\nlike,{like}\n" for own, like in ANSWERS),
    "counts": "qid,option,count\nown,Car|Bike,1\nown,(none),1\nown,Refused,1\n"
    "like,Juice|Tea|Milk,2\nlike,Tea|Milk|Juice,1\n",
}


def test_questions_read_back_equal_under_the_keys_that_writing_returns(files):
    base = (("car", ("a|b", "x; y")), ("age", (">= 5",)))
    questions = (
        Question("007", "=Why?", ("-1", "+2", "a|b"), (-1.0, 1 / 3, 1.125), source="W1", block="g"),
        Question("b", "B?", ("Yes", "No", "Refused"), (1.0, 0.0, nan), frozenset({2})),
        Question("c", "C?", ("cat", "dog", "None"), None, frozenset({2}), kind=CHECKBOX),
        Question("d", "D?", bounds=(-5.0, 1e20), context="Two\nlines", asked_of=base),
    )
    settings = files()
    keys = write_questions(settings.questions, questions)
    assert repr(read_questions(settings.questions, settings.model_copy(update=keys))) == repr(
        questions
    )
    unnamed = read_questions(settings.questions, settings)
    assert {(q.context, q.asked_of, q.source, q.block, q.kind.cell) for q in unnamed} == {
        ("", (), "", "", "")
    }


def test_a_named_column_must_exist_but_not_among_further_questions(files, refusal):
    settings = files(source="wave")
    assert "no column 'wave'" in refusal(read_survey, settings)
    assert len(read_questions(settings.questions, settings)) == 3


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("multi,,", "the kind 'multi' is unknown"),
        ("ranking,,c", "a ranking cannot leave out 'c'"),
        (",owners,", "does not say who is asked"),
        (",age >= 18,", "does not say who is asked"),
        (",car != Yes,", "does not say who is asked"),
    ],
)
def test_a_cell_that_cannot_be_followed_is_refused(files, refusal, cells, cause):
    questions = f"question_id,text,options,kind,base,leave_out\nq,Q?,a|b|c,{cells}"
    settings = files(questions, kind="kind", asked_of="base")
    assert cause in refusal(read_questions, settings.questions, settings)


@pytest.mark.parametrize("form", FORMS)
def test_the_base_includes_those_who_ticked_none_but_not_those_not_asked(files, form):
    own, like = read_survey(files(QUESTIONS, FORMS[form], kind="type")).humans.values()
    assert_equal((own.answers, own.weights), ([[0, 0, 0], [1, 1, 0]], [1, 1]))
    assert_equal((like.answers, like.weights), ([[1, 2, 3], [2, 3, 1]], [1, 2]))


def test_a_respondents_row_is_missing_whole(files):
    people = read_survey(files(QUESTIONS, FORMS["wide"], kind="type")).past.respondents
    assert_equal(people.answers("own"), [[1, 1, 0], [0, 0, 0], [nan] * 3, [nan] * 3])


@pytest.mark.parametrize(
    ("humans", "cause"),
    [
        ("qid,option,count\nown,Car,40\nown,Bike,30\nown,(none),9", "how many people were asked"),
        ("respondent_id,qid,answer\n1,own,Car\n1,own,Bike", "Give one row, with the options split"),
        ("own,like\nCar|Car,\n", "names an option twice"),
        ('own,like\n"Car, Bike",\n', "Split several options by |"),
        ("own,like\n,Tea|Milk\n", "ranks 2 of the 3 options"),
    ],
)
def test_answers_that_cannot_be_read_are_refused(files, refusal, humans, cause):
    assert cause in refusal(read_survey, files(QUESTIONS, humans, kind="type"))
