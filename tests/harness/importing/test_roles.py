"""Weights, demographics and a tool's own columns are told from questions."""

import pytest

import simworth
from support.exports import imported, write_columns, write_labelled

ANSWERS = {"Is it good?": ["Yes", "No"] * 10}
WEIGHTS = [1.537, 0.463] * 10


@pytest.mark.parametrize(
    "name",
    [
        *("PESO", "ponderador", "Gewicht", "poids", "pondération", "FACTOR", "wgt_final", "вес"),
        *("WEIGHT_W92", "pspwght", "finalwt", "commonweight", "fexp", "V200010a", "vikt"),
    ],
)
def test_a_weight_is_found_in_any_language(tmp_path, name):
    found = imported(write_columns(tmp_path, ANSWERS | {name: WEIGHTS}))
    assert (found.roles[name], found.mean("q1")) == ("weight", 0.768)


def test_a_weight_is_found_by_its_label(tmp_path):
    columns = {"v1": [1, 2] * 10, "v9": [3000.5, 1000.5] * 10}
    labels = {"column_labels": {"v9": "Factor de expansión"}}
    found = imported(write_labelled(tmp_path, columns, {"v1": {1: "Sí", 2: "No"}}, **labels))
    assert found.mean("v1") == 0.75


@pytest.mark.parametrize("name", ["Weight", "Peso (kg)"])
def test_the_weight_of_a_body_is_only_a_doubt(tmp_path, name):
    found = imported(write_columns(tmp_path, ANSWERS | {name: [58.5, 81] * 10}))
    assert (found.mean("q1"), "may be a survey weight" in found.doubts) == (0.5, True)


def test_a_choice_among_weights_is_said_first(tmp_path):
    columns = {"dweight": WEIGHTS[::-1], "pspwght": WEIGHTS}
    found = imported(write_columns(tmp_path, ANSWERS | columns))
    assert "weights: 'dweight', 'pspwght'. Took 'pspwght'" in found.notes[0]


@pytest.mark.parametrize(
    "cells",
    [
        ["1.105.534.474", "0.894465526"],
        ["1,105,534,474", "0.894465526"],
        ["1105534474", "0.894465526"],
        ["1.105.534.474", "894.465.526"],
    ],
)
def test_weights_that_a_spreadsheet_damaged_are_refused(tmp_path, cells):
    with pytest.raises(simworth.InputError, match=r"line \d: the weight .* decimal mark"):
        imported(write_columns(tmp_path, ANSWERS | {"weight": cells * 10}))


@pytest.mark.parametrize(
    "points", [[1, 2, 3, 4, 5], ["Hate it", "Dislike it", "Neutral", "Like it", "Love it"]]
)
def test_ratings_named_like_demographics_stay_questions(tmp_path, points):
    names = ["Folk", "Country", "Opera", "History", "Religion", "Education", "Cars", "Pets"]
    columns = dict.fromkeys(names, points * 4)
    columns |= {"Age": range(18, 38), "Gender": ["f", "m"] * 10}
    found = imported(write_columns(tmp_path, columns))
    assert (list(found.questions), found.study.personas.columns) == (names, ("Age", "Gender"))


@pytest.mark.parametrize("name", ["about/sex", "¿Cuál es tu género?", "Q7. What is your gender?"])
def test_a_demographic_is_known_under_a_prefix_or_as_a_question(tmp_path, name):
    found = imported(write_columns(tmp_path, ANSWERS | {name: ["a", "b"] * 10}))
    assert found.roles[name] == "attribute"


def test_coded_demographics_beside_a_battery_stay_attributes(tmp_path):
    names = ["q1", "q2", "q3", "education", "region"]
    found = imported(write_columns(tmp_path, {name: [1, 2, 3, 4, 5] * 4 for name in names}))
    assert found.study.personas.columns == ("education", "region")


@pytest.mark.parametrize(
    "names",
    [
        "_uuid|_validation_status|_status|_submitted_by|__version__|_index|deviceid|today",
        "SubmitterName|ReviewState|AttachmentsPresent|Edits|FormVersion",
        "record_id|redcap_event_name|redcap_repeat_instance|redcap_data_access_group",
        "Record ID|Event Name|Survey Timestamp|Complete?",
        "lastpage|startlanguage|seed",
    ],
)
def test_a_tool_s_own_columns_are_neither_questions_nor_attributes(tmp_path, names):
    columns = {name: [1, 2, 2, 3] * 5 for name in names.split("|")}
    found = imported(write_columns(tmp_path, ANSWERS | columns | {"visit_complete": [0, 2] * 10}))
    assert {name for name, role in found.roles.items() if role != "left out"} == set(ANSWERS)
