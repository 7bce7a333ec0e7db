import numpy as np
import pandas as pd
import pytest

import simworth
from simworth.harness.survey import read_people
from support.four_kinds import write_four_kinds
from support.studies import run

SCALE = np.array(["Never", "Rarely", "Sometimes", "Often"])
TEXTS = {
    "Q1": "How often do you cook at home?",
    "Q2": "How often do you swim?",
    "Q3": "Do you sing?",
}
QUESTIONS = "question_id,text,options,min,max,kind\n" + "".join(
    f"{name},{text},{'|'.join(SCALE)},,,\n" for name, text in TEXTS.items()
)
QUESTIONS += """\
Q4,Which would you keep?,Cat|Dog|Fish,,,
Q5,Do you own a bicycle?,Yes|No,,,
Q6,Your weekly spending?,,0,500,
Q7,Which do you read?,News|Novels,,,checkbox
"""
CHANCE = np.random.default_rng(0)
SIZE = 120


def any_of(values):
    return CHANCE.choice(values, SIZE)


HUMANS = pd.DataFrame(
    {name: any_of(SCALE) for name in TEXTS}
    | {"Q4": any_of(["Cat", "Dog", "Fish"]), "Q5": any_of(["Yes", "No"]), "Q6": any_of(500)}
    | {"Q7": any_of(["News", "Novels", "News|Novels", "(none)"])}
).rename_axis("respondent_id")
LEAKS = {
    "q2": (any_of(9), "Q2"),
    "Q2_recoded": (any_of(3), "Q2"),
    "animal": (any_of(["cat", "dog", "fish"]), "Q4"),
    "owns_bicycle": (any_of(["Yes", "No"]), "Q5"),
    "habit": (HUMANS.Q3.where(any_of(10) > 0, "Never"), "Q3"),
    "shuffled": (CHANCE.permutation(HUMANS.Q1), "Q1"),
    "keen": (HUMANS.Q1.isin(SCALE[2:]), "Q1"),
    "cents": (HUMANS.Q6 * 100, "Q6"),
    "spender": (HUMANS.Q6 // 200, "Q6"),
    "informed": (HUMANS.Q7.str.contains("News"), "Q7"),
    "story": (
        ["Asked HOW often do you cook at home:\n- daily. " + "Then more. " * 50] * SIZE,
        "Q1",
    ),
}
HARMLESS = {
    "smoker": any_of(["Yes", "No"]),
    "exercise": any_of(SCALE),
    "age": any_of(80),
    "children": any_of(4),
    "Q10": any_of(3),
    "name": [f"Person {number}" for number in range(SIZE)],
    "country": ["Peru"] * SIZE,
    "rare": ["x"] + ["y"] * (SIZE - 1),
    "bio": ["I often cook, and would keep a cat. Do you?"] * SIZE,
}


@pytest.fixture
def warnings(files):
    def warnings(columns, **settings):
        personas = pd.DataFrame(columns, HUMANS.index).sample(frac=1, random_state=0).to_csv()
        return read_people(files(QUESTIONS, HUMANS.to_csv(), personas, kind="kind", **settings))[
            0
        ].warnings

    return warnings


@pytest.mark.parametrize("column", LEAKS)
def test_a_leak_is_named_with_its_question(warnings, column):
    cells, question = LEAKS[column]
    [warning] = warnings({column: cells})
    assert f"column {column!r}" in warning
    assert f"question {question!r}" in warning


def test_ordinary_columns_and_hidden_ones_raise_no_alarm(warnings):
    assert warnings(HARMLESS | {"Q1": HUMANS.Q1}, attributes=list(HARMLESS)) == ()


def test_a_leak_is_told_before_any_call_and_in_the_results_of_personas_alone(tmp_path, capsys):
    models = {"m": {"adapter": "random"}, "s": {"adapter": "random", "answer_mode": "stated"}}
    study = write_four_kinds(tmp_path, models, {"method": "debiased", "alpha": 0.4, "draws": 2})
    (tmp_path / "personas.csv").write_text("q3\nYes\nNo\n")
    leak = "calibration question 'q3'"
    assert leak in " ".join(str(simworth.plan(study)).split())
    results = run(study, progress="plain")
    assert leak in " ".join(capsys.readouterr().err.split())
    for rows in (results.results, results.estimates):
        assert {row.model for row in rows if leak in " ".join(row.warnings)} == {"m"}


def test_a_leak_is_told_for_recorded_answers_whose_personas_are_given(world):
    personas = pd.read_csv(world.folder / "humans.csv")[["q0"]]
    results = simworth.calibrate(**world.files("draws"), personas=personas, method="debiased")
    assert results.results[0].claim is None
    assert all("calibration question 'q0'" in " ".join(e.warnings) for e in results.estimates)


def test_a_leak_voids_the_claim_and_is_told_to_a_client_without_settings(warnings):
    [warning] = warnings({"Q1": HUMANS.Q1})
    assert warning.voids_claim
    assert "the answer to the past question 'Q1'" in warning.client_text
    assert warning.client_text.endswith("ranges too narrow.")
