from math import nan

import pytest
from numpy.testing import assert_equal

from simworth.harness.survey import read_survey

WIDE = "ResponseId,w,sex,agree,pay\na,2,F,Yes,5\nb,1,,No,\nc,1,M,Refused,\n"
LONG = """\
respondent_id,w,sex,question_id,answer
a,2,,agree,Yes
b,1,,agree,No
c,1,M,agree,Refused
a,2,F,pay,5
"""


@pytest.mark.parametrize("pilot", [WIDE, LONG])
def test_a_pilot_keeps_its_rows_and_its_questions_stay_targets(files, pilot):
    survey = read_survey(files(humans=None, pilot=pilot, human_weight="w", leave_out="Refused"))
    assert (survey.targets, list(survey.pilot.answers)) == (survey.questions, ["agree"])
    assert_equal(survey.pilot.answers["agree"].weights, [2, 1])
    assert "under 2 answers to 'pay'" in " ".join(survey.notes)
    people = survey.pilot.respondents
    assert_equal((people.weights, people.answers("agree")), ([2, 1, 1], [0, 1, nan]))
    assert dict(people.attributes) == {"sex": ["F", "", "M"], "respondent_id": ["a", "b", "c"]}


def test_only_one_of_two_files_needs_the_weight(files, refusal):
    counts = "question_id,option,count\nrate,0,5\nrate,3,4\n"
    survey = read_survey(files(humans=counts, pilot=WIDE, human_weight="w"))
    assert [question.id for question in survey.calibration] == ["rate"]
    assert survey.past.respondents is None
    assert "Neither" in refusal(read_survey, files(humans=counts, pilot=WIDE, human_weight="v"))


def test_answers_with_two_weights_for_one_id_are_counted_but_not_joined(files):
    survey = read_survey(files(humans=LONG + "b,7,,pay,6\n", human_weight="w"))
    assert survey.past.respondents is None
    assert_equal(survey.humans["pay"].weights, [2, 7])


def test_one_file_cannot_be_both_past_and_pilot(files, refusal):
    settings = files()
    assert "both" in refusal(read_survey, settings.model_copy(update={"pilot": settings.humans}))
