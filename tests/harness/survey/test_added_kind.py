"""A kind that is entered in KINDS works in every file, with no other change."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from simworth.harness.answers.recorded import read_models
from simworth.harness.survey import read_questions, read_survey, write_questions
from simworth.harness.survey.kinds import KINDS, ChoiceKind, ListKind, NumberKind
from simworth.harness.survey.questions import from_json, to_json


class BestAndWorst(ListKind):
    """The respondent names the best option, which gets 1, and then the worst, which gets 2."""

    name = "bestworst"

    def row(self, question, cell, positions):
        if len(positions) != 2:
            raise ValueError("name the best and the worst.")
        row = np.zeros(len(question.options))
        row[positions] = 1, 2
        return row

    def named(self, question, answer):
        return tuple(question.options[list(answer).index(mark)] for mark in (1, 2))

    at_random = constraint = read_reply = from_shares = None  # No model is asked here.


class Slider(NumberKind):
    name = "slider"


class Dropdown(ChoiceKind):
    name = "dropdown"


QUESTIONS = """\
question_id,text,options,scores,min,max,kind
b,Best and worst?,Tea|Milk|Juice,,,,BestWorst
s,How many?,,,0,2,slider
d,Go?,Yes|No,1|0,,,dropdown
"""
HUMANS = {
    "wide": "b,s,d\nJuice|Tea,2,No\n3|1,2,No\nTea|Milk,0,Yes\n",
    "long": "qid,answer\nb,Juice|Tea\nb,3|1\nb,Tea|Milk\ns,2\ns,2\ns,0\nd,No\nd,No\nd,Yes\n",
    "counts": "qid,option,count\nb,Juice|Tea,2\nb,Tea|Milk,1\ns,2,2\ns,0,1\nd,No,2\nd,Yes,1\n",
}


@pytest.fixture(autouse=True)
def added(monkeypatch):
    for kind in (BestAndWorst(), Slider(), Dropdown()):
        monkeypatch.setitem(KINDS, kind.name, kind)


def test_questions_keep_their_kind_in_a_file_and_in_the_database(files):
    data = files(QUESTIONS, kind="kind")
    questions = read_questions(data.questions, data)
    assert [type(question.kind) for question in questions] == [BestAndWorst, Slider, Dropdown]
    assert write_questions(data.questions, questions) == {"kind": "kind"}
    assert read_questions(data.questions, data) == questions
    assert tuple(from_json(to_json(question)) for question in questions) == questions


def test_an_unknown_kind_is_refused_with_those_that_can_be_named(files, refusal):
    data = files(QUESTIONS.replace("slider", "dial"), kind="kind")
    assert "Use checkbox, ranking, bestworst, slider, dropdown or an empty cell." in refusal(
        read_questions, data.questions, data
    )


@pytest.mark.parametrize("form", HUMANS)
def test_human_answers_are_read_in_every_form(files, form):
    humans = read_survey(files(QUESTIONS, HUMANS[form], kind="kind")).humans
    assert_equal(
        [(one.answers, one.weights) for one in humans.values()],
        [([[1, 2, 0], [2, 0, 1]], [1, 2]), ([0, 2], [1, 2]), ([0, 1], [1, 2])],
    )


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            "qid,sample_index,answer b,0,Milk|Tea b,1, b,2,Tea|Juice s,0,1.5 d,0,No",
            {"b": [[2, 1, 0], [np.nan] * 3, [1, 0, 2]], "s": [1.5], "d": [1]},
        ),
        (
            "qid,option,share b,Tea,50 b,Milk,30 b,Juice,20 s,0,10 s,1,0 s,2,90 d,Yes,5 d,No,95",
            {"b": [[0.5, 0.3, 0.2]], "s": [[0.1, 0, 0.9]], "d": [[0.05, 0.95]]},
        ),
    ],
)
def test_recorded_files_are_read(files, tmp_path, rows, expected):
    data, path = files(QUESTIONS, HUMANS["wide"], kind="kind"), tmp_path / "mine.csv"
    path.write_text("\n".join(rows.split()))
    answers = read_models(path, read_survey(data), data)["mine"].answers
    for name, values in expected.items():
        assert_allclose(answers[name], values)
