import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal

from simworth.harness.survey import Group, read_people, read_survey

NORTH, SOUTH = Group("area", "North"), Group("area", "South")
CELLS = [("South", "Yes", 4), ("South", "No", 8), ("North", "Yes", 9), ("north ", "No", 3)]
CELLS += [("Isles", "Yes", 2), ("", "No", 1)]
PEOPLE = [(area, answer) for area, answer, count in CELLS for _ in range(count)]
BY_GROUP = "question_id,by,group,option,count\n" + "".join(
    f"agree,Area,{area},{answer},{count}\n" for area, answer, count in CELLS if area
)
FORMS = {
    "wide": "area,agree\n" + "".join(f"{area},{answer}\n" for area, answer in PEOPLE),
    "long": "area,qid,answer\n" + "".join(f"{area},agree,{answer}\n" for area, answer in PEOPLE),
    "counts by group": BY_GROUP + "agree,,,Yes,15\nagree,,,No,12\n",
    "counts by cell": "area,qid,option,count\n"
    + "".join(f"{a},agree,{b},{c}\n" for a, b, c in CELLS),
}


def tallies(sample):
    return {group: own["agree"].weights.tolist() for group, own in sample.groups.items()}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_groups(files, form):
    survey = read_survey(files(humans=FORMS[form], by="area"))
    assert survey.groups == (NORTH, SOUTH)
    assert tallies(survey.past) == {NORTH: [9, 3], SOUTH: [4, 8]}
    assert_equal(survey.humans["agree"].weights, [15, 12])
    assert "left out: 'area = Isles'" in " ".join(survey.notes)
    merged = read_survey(files(humans=FORMS[form], by="area", merge={"area": {"South": ["isles"]}}))
    assert tallies(merged.past) == {NORTH: [9, 3], SOUTH: [6, 8]}


def test_everyone_is_not_counted_once_for_each_breakdown(files):
    survey = read_survey(files(humans=BY_GROUP + "agree,sex,F,Yes,7\nagree,sex,F,No,7\n"))
    assert_equal(survey.humans["agree"].weights, [15, 11])
    assert "the sum of the groups" in " ".join(survey.notes)


def test_weighted_groups_agree_with_their_rows(files):
    chance = np.random.default_rng(0)
    ages, pay, weights = chance.integers([18, 0, 1], [90, 9000, 9], (5000, 3)).T
    rows = "".join(f"{a},{b},{c}\n" for a, b, c in zip(ages, pay, weights, strict=True))
    bands = {"Age": ["55+", "18-54"]}
    past = read_survey(
        files(humans=f"age,pay,w\n{rows}", by="age", bands=bands, human_weight="w")
    ).past
    assert [group.name for group in past.groups] == ["55+", "18-54"]
    old, own = past.groups[Group("age", "55+")]["pay"], weights[ages >= 55]
    assert_allclose(old.answers @ old.weights, pay[ages >= 55] @ own)
    assert_allclose(old.effective_size, own.sum() ** 2 / (own**2).sum())
    assert_equal(past.respondents.members(Group("age", "55+")), ages >= 55)
    assert_equal(past.respondents.answers("pay"), pay)


def test_bands_and_merges_apply_to_humans_pilot_and_personas_alike(files):
    ages = ["17", "18.0", "34.5", "35", "89 or older", "-99", "unknown"]
    humans = "age,agree\n" + "".join(f"{age},Yes\n" for age in ages) * 10
    survey, personas = read_people(
        files(
            humans=humans,
            pilot=humans.replace("agree", "rate").replace("Yes", "0"),
            personas="age,job\n" + "".join(f"{age},x\n" for age in ages[1:]),
            attributes="job",
            by="age",
            missing=-99,
            bands={"age": ["under 18", "18\u201334", "35+"]},
            merge={"age": {"35+": "89 OR OLDER"}},
        )
    )
    for sample, name in [(survey.past, "agree"), (survey.pilot, "rate")]:
        assert [sample.groups[group][name].effective_size for group in survey.groups] == [
            10,
            20,
            20,
        ]
    assert [personas.groups[group] for group in survey.groups] == [set(), {0, 1}, {2, 3}]
    assert "in no group: 'unknown'" in " ".join(survey.notes)
    assert "leave them out: 'age = under 18'" in " ".join(personas.notes)


def test_a_question_may_group_the_others_but_not_itself(files):
    survey = read_survey(files(humans="agree,pay\n" + "2,5\n1,7\n" * 10, by="agree"))
    assert [(g.name, list(own)) for g, own in survey.past.groups.items()] == [
        ("Yes", ["pay"]),
        ("No", ["pay"]),
    ]


def test_who_is_asked_may_rest_on_a_column_that_is_not_shown(files):
    questions = "question_id,text,options,base\nagree,A?,Yes|No,Car = yes | 2\n"
    settings = files(
        questions, personas="car,job\nYes,a\nNo,b\n2.0,c\n", asked_of="base", attributes="job"
    )
    assert read_people(settings)[1].groups == {Group("Car", "yes"): {0}, Group("Car", "2"): {2}}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"by": "age"}, "Band it under [data]"),
        ({"by": "name"}, "70 different values"),
        ({"by": "agee"}, "Did you mean 'age'?"),
        ({"by": "age", "bands": {"age": ["0-10", "10-20"]}}, "overlap"),
        ({"by": "age", "bands": {"age": ["young"]}}, "'young' is not a band"),
        ({"by": "name", "merge": {"name": {"A": "p1", "B": "P1"}}}, "in both 'A' and 'B'"),
    ],
)
def test_groups_that_cannot_be_formed_are_refused(files, refusal, settings, cause):
    humans = "age,name,agree\n" + "".join(f"{age},p{age},Yes\n" for age in range(70))
    assert cause in refusal(read_survey, files(humans=humans, **settings))
