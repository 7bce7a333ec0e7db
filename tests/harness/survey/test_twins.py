import pytest

from simworth.harness.survey import read_people, read_questions

QUESTIONS = """\
question_id,text,options,kind,grid
Q1,Do you hike?,Yes|No,,
Q2,What do you own?,Car|Bike,checkbox,
Q3_1,Rate the bus,Good|Bad,,
Q3_2,Rate the train,Good|Bad,,
tea,Tea?,Yes|No,,drinks
milk,Milk?,Yes|No,,drinks
"""
WIDE = "respondent_id,job,Q1,Q2,Q3_1,Q3_2,tea\n7,cook,2,Car|Bike,Good,Bad,Yes\n8,,Yes,,Bad,Bad,No\n"
LONG = """\
respondent_id,job,question_id,answer
7,cook,Q1,No
8,,Q1,Yes
7,,Q2,Car|Bike
7,,tea,Yes
8,,tea,No
"""
TOLD = [
    "Q: Do you hike?\nA: No\nQ: What do you own?\nA: Car; Bike\nQ: job\nA: cook",
    "Q: Do you hike?\nA: Yes",
]


@pytest.fixture
def twins(files):
    def twins(humans=WIDE, interview=("Q1", "q2", "job"), **settings):
        return files(
            QUESTIONS, humans, interview=interview, kind="kind", compare="grid", **settings
        )

    return twins


@pytest.mark.parametrize("humans", [WIDE, LONG])
def test_interview_questions_leave_the_survey_for_the_personas(twins, humans):
    survey, personas = read_people(twins(humans))
    assert (personas.columns, personas.rows) == (("interview",), tuple(zip(TOLD)))
    assert [question.id for question in survey.questions] == ["Q3_1", "Q3_2", "tea", "milk"]
    assert not {"Q1", "Q2"} & set(survey.humans)
    assert survey.warnings == ()


def test_a_personas_file_is_joined_by_id(twins, refusal):
    _, personas = read_people(twins(personas="respondent_id,age\n8,30\n7.0,40\n", attributes="age"))
    assert personas.rows == (("30", TOLD[1]), ("40", TOLD[0]))
    assert "same ids" in refusal(read_people, twins(personas="age\n30\n40\n"))


@pytest.mark.parametrize("sibling", ["Q3_1", "tea"])
def test_no_item_of_a_surveyed_grid_is_shown(twins, refusal, sibling):
    survey, personas = read_people(twins(interview=["Q1", "Q2", sibling]))
    assert personas.rows[1] == (TOLD[1],)
    assert f"the interview cannot hold {sibling!r}" in " ".join(survey.notes)
    assert "same grid" in refusal(read_people, twins(interview=sibling))


def test_a_new_question_may_not_be_of_the_interviews_grids(twins, refusal, tmp_path):
    (new := tmp_path / "new.csv").write_text("question_id,text,options\nQ3_3,The tram,Good|Bad")
    assert "gives away question 'Q3_3'" in refusal(
        read_questions, new, twins(interview=["Q3_1", "Q3_2"])
    )


@pytest.mark.parametrize(
    ("pilot", "warned"),
    [
        ("respondent_id,milk\n7,Yes\n8,No\n", True),
        ("respondent_id,milk\n1,Yes\n2,No\n", False),
        ("respondent_id,age,milk\n7,40,Yes\n8,30,No\n", True),
        ("respondent_id,age,milk\n7,25,Yes\n8,61,No\n", False),
    ],
)
def test_twins_of_the_pilots_own_respondents_are_warned_of(twins, pilot, warned):
    settings = twins(pilot=pilot, personas="respondent_id,age\n8,30\n7,40\n", attributes="age")
    assert ("pilot's own respondents" in " ".join(read_people(settings)[0].warnings)) == warned


def test_the_pilots_file_may_hold_the_interview(twins):
    [warning] = read_people(twins(None, pilot=WIDE))[0].warnings
    assert "pilot's own respondents" in warning


def test_counts_hold_no_interview(twins, refusal):
    counts = "question_id,option,count\ntea,Yes,4\nQ1,No,4\n"
    assert "who gave each answer" in refusal(read_people, twins(counts, "Q1"))
