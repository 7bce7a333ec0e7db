import pytest
from numpy.testing import assert_allclose

from simworth.harness.answers.recorded import read_models
from simworth.harness.survey import Group, Sample, Survey, read_questions

QUESTIONS = """\
question_id,text,options,min,max,kind,leave_out
go,Go?,Yes|No|Refused,,,,Refused
own,Own?,a|b,,,checkbox,
days,Days?,,0,2,,
"""
NORTH = Group("region", "North")


@pytest.fixture
def read(files, tmp_path):
    def read(rows, header="question_id,option,share"):
        data, path = files(QUESTIONS, kind="kind"), tmp_path / "mine.csv"
        path.write_text("\n".join([header, *rows.split()]))
        survey = Survey(read_questions(data.questions, data), Sample({}), groups=(NORTH,))
        return read_models(path, survey, data)

    return read


@pytest.mark.parametrize(
    "rows",
    [
        "go,No,0.25 go,yes,0.75 own,a,0.01 own,b,0.005 days,0,0.5 days,2,0.5 days,1,0",
        "go,No,25 go,Yes,75 go,Refused,0 own,a,1 own,b,0.5 days,0,49.5 days,1,0 days,2,49.5",
        "go,No,25% go,Yes,75% own,a,1% own,b,0.5% days,0,.5 days,1,0 days,2,.5",
    ],
)
def test_shares_and_percentages_read_alike(read, rows):
    model = read(rows)["mine"]
    assert model.stated
    assert_allclose(model.answers["go"], [[0.75, 0.25, 0]])
    assert_allclose(model.answers["own"], [[0.01, 0.005]])
    assert_allclose(model.answers["days"], [[0.5, 0, 0.5]])


def test_models_groups_and_repeats(read):
    sets = [
        ("a,,,10", 0.1),
        ("a,,,9", 0.2),
        ("a,Region,NORTH,0", 0.3),
        ("a,sex,F,0", 1),
        ("b,,,0", 1),
    ]
    rows = " ".join(f"{key},go,Yes,{yes} {key},go,No,{1 - yes}" for key, yes in sets)
    models = read(rows, "model,by,group,repeat,question_id,option,share")
    assert list(models) == ["a", "b"]
    assert list(models["a"].groups) == [NORTH]
    assert_allclose(models["a"].answers["go"][:, 0], [0.2, 0.1])
    assert_allclose(models["a"].groups[NORTH]["go"][:, 0], [0.3])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("go,Yes,1", "line 2: question 'go' has no share for 'No'"),
        ("go,Yes,1.1 go,No,-0.1", "line 3: share: '-0.1' is negative"),
        ("go,Yes,1 go,No,", "line 3: share: the cell is empty"),
        ("go,Yes,50 go,No,30", "line 2: question 'go': the shares sum to 80"),
        ("go,Yes,0.5% go,No,0.5%", "the shares sum to 1."),
        ("go,Yes,.5 go,No,.5 go,Yes,.5", "line 4: question 'go' already has a share for 'Yes'"),
        ("go,Yes,0 go,No,0 go,Refused,1", "only left-out options"),
        ("go,Yes,.5 go,No,.5 go,,0", "line 4: question 'go': the option is empty"),
        ("own,a,120 own,b,5", "more than everyone"),
        ("days,0,.5 days,1,.5 days,3,0", "line 4: question 'days': '3' is not an option"),
    ],
)
def test_nothing_is_filled_in(read, refusal, rows, cause):
    assert cause in refusal(read, rows)
