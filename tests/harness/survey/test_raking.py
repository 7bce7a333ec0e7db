import numpy as np
import pytest
from numpy.testing import assert_allclose

from simworth.harness.survey import read_people

PEOPLE = "sex,age,agree\nF,20,Yes\nF,25,Yes\nF,70,Yes\nM,30,No\nM,60,No\n"
MARGINS = ["sex,f,50%", "sex,M,50%", "age,18-34,0.3", "age,35+,0.7"]


@pytest.fixture
def raked(files):
    def raked(margins, people=PEOPLE):
        text = "\n".join(["attribute,value,share", *margins])
        bands = {"age": ["18-34", "35+"]}
        return read_people(
            files(humans=None, pilot=people, personas=people, margins=text, bands=bands)
        )

    return raked


def test_personas_and_pilot_meet_every_margin(raked):
    survey, personas = raked(MARGINS)
    for weights in (np.array(personas.weights), survey.pilot.respondents.weights):
        assert_allclose(np.array([[1, 1, 1, 0, 0], [1, 1, 0, 1, 0]]) @ weights / 5, [0.5, 0.3])
    answers = survey.pilot.answers["agree"]
    assert_allclose(answers.weights, [2.5, 2.5])
    for notes in (survey.notes, personas.notes):
        assert f"effective size of {answers.effective_size:.1f}" in " ".join(notes)


def test_the_order_of_the_margins_changes_no_weight(raked):
    assert raked(MARGINS[::-1])[1].weights == raked(MARGINS)[1].weights


def test_an_unknown_value_takes_no_part(raked):
    assert_allclose(
        raked(MARGINS[:2], PEOPLE + ",40,No\n")[1].weights, [5 / 6] * 3 + [1.25] * 2 + [1]
    )


@pytest.mark.parametrize(
    ("margins", "people", "cause"),
    [
        (["sex,F,0.5", "sex,M,0.3"], PEOPLE, "line 2: the shares of 'sex' sum to 0.8"),
        (["sex,F,0.5", "sex,f,0.5"], PEOPLE, "line 3: 'sex = f' is there twice"),
        (["sex,F,1"], PEOPLE, "has the value(s) 'M'"),
        (["sex,F,.4", "sex,M,.4", "sex,X,.2"], PEOPLE, "nobody has 'sex = X'"),
        (["sexx,F,1"], PEOPLE, "Did you mean 'sex'?"),
        (MARGINS, "sex,age,agree\nF,20,Yes\nM,60,No\n", "no weights give these people all"),
    ],
)
def test_impossible_margins_are_refused(raked, refusal, margins, people, cause):
    assert cause in refusal(raked, margins, people)
