import random
from math import nan

import pytest
from numpy.testing import assert_equal

from simworth.harness.answers.recorded import read_models
from simworth.harness.survey import Group, Sample, Survey, read_questions
from simworth.harness.tables.files import write_table

HEADER = "question_id,sample_index,answer"


@pytest.fixture
def models(files, tmp_path):
    def models(rows, header=HEADER, *, model=None, groups=(), **options):
        settings, path = files(**options), tmp_path / "gpt-4.1.csv.gz"
        write_table(path, header.split(","), (row.split(",") for row in rows.split()))
        questions = read_questions(settings.questions, settings)
        return read_models(path, Survey(questions, Sample({}), groups=groups), settings, model)

    return models


@pytest.fixture
def read(models):
    def read(*args, **options):
        return {name: model.answers for name, model in models(*args, **options).items()}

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


YOUNG, OLD = AGES = Group("age", "18-34"), Group("age", "35+")
BANDED = {"groups": AGES, "bands": {"age": ["18-34", "35+"]}}


def test_checkboxes_and_rankings_are_rows(read):
    questions = "question_id,text,options,kind\nown,Own?,a|b|c,checkbox\nlike,Like?,a|b|c,ranking"
    found = read("own,0,c|a own,2,(none) like,0,c|a|b", questions=questions, kind="kind")["gpt-4.1"]
    assert_equal(found, {"own": [[1, 0, 1], [nan] * 3, [0, 0, 0]], "like": [[2, 3, 1]]})


def test_a_groups_draws_are_in_index_order_and_closed_up(models):
    rows = "pay,4,40,20 pay,0,0,70 pay,1,10,30 pay,2,,25 pay,3,30, agree,0,Refused,20"
    [model] = models(rows, f"{HEADER},persona_age", leave_out="Refused", **BANDED).values()
    assert_equal(model.groups, {YOUNG: {"pay": [10, 40]}, OLD: {"pay": [0]}})
    assert_equal(model.answers["pay"], [0, 10, nan, 30, 40])


def test_draws_that_were_chosen_for_their_group_do_not_count_for_everyone(models):
    everyone = [f"pay,{index},1,70" for index in range(30) if index != 3]
    young = [f"pay,{index},2,20" for index in range(100_000, 3_000_000, 100_000)]
    [model] = models(" ".join(everyone + young), f"{HEADER},persona_age", **BANDED).values()
    assert_equal(model.answers["pay"], [1, 1, 1, nan] + [1] * 26)
    assert_equal(model.groups[YOUNG]["pay"], [2] * 29)


def test_a_replaced_persona_counts_for_everyone_but_for_no_group(models):
    rows = "pay,0,0,5,20,0 pay,1,10,6,20,1 pay,3,30,7,20,0"
    [model] = models(rows, f"{HEADER},persona,persona_age,replaced", **BANDED).values()
    assert_equal((model.answers["pay"], model.groups[YOUNG]["pay"]), ([0, 10], [0, 30]))


@pytest.mark.parametrize(
    ("personas", "panel"),
    [
        (lambda chance: [index % 7 for index in range(40)], True),
        (lambda chance: chance.sample(range(45), 40), True),
        (lambda chance: chance.sample(range(500), 40), False),
        (lambda chance: chance.choices(range(5), k=40), False),
        (lambda chance: [0] * 40, False),
    ],
    ids=["in step", "same people", "large pool", "small pool", "nobody"],
)
def test_a_panel_is_told_from_independent_draws(models, personas, panel):
    chance = random.Random(0)
    who = {name: personas(chance) for name in ("rate", "pay")}
    rows = [f"{name},{at},0,{one}" for name in who for at, one in enumerate(who[name])]
    [model] = models(" ".join(rows), f"{HEADER},persona").values()
    assert (model.panel is not None) == panel
    if panel:
        pairs = {pair for name in who for pair in zip(who[name], model.panel[name], strict=True)}
        assert len(pairs) == len(dict(pairs)) == len({code for _, code in pairs})
