"""A QSF's types, settings and flow decide what a question is, whatever its words and tags."""

import csv

import pytest

import simworth
from simworth.harness.survey.interviews import same_grid
from support.exports import (
    block,
    choice,
    displays,
    embedded,
    imported,
    one_of,
    selected,
    shown,
    when,
    write_qsf,
    write_qualtrics,
)

RATING = ("Poor", "Fair", "Good")
PLAIN = choice("How is the weather?", *RATING)
PRICE = choice("How is the price?", *RATING)
DRINKS = ("Tea", "Juice", "Milk")
VARIED = [1, 2, 3] * 10
END = {"Type": "EndSurvey"}


def branch(test, *steps):
    return {"Type": "Branch", "BranchLogic": when(test), "Flow": steps}


def field(name, operator, value):
    test = {"LogicType": "EmbeddedField", "LeftOperand": name, "Operator": operator}
    return test | {"RightOperand": value}


def grid(text, *rows):
    payload = {"QuestionType": "Matrix", "Selector": "Likert", "SubSelector": "SingleAnswer"}
    return payload | {
        "QuestionText": text,
        "Choices": displays(*rows),
        "Answers": displays(*RATING),
    }


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def drafted(source):
    """The rows of questions.csv, for a study that may have nothing sure to calibrate on."""
    simworth.init(source.with_name("study"), source)
    return rows(source.with_name("study") / "questions.csv")


def arms(found):
    return {q.id: (q.block, q.concept) for q in found.questions.values() if q.block or q.concept}


@pytest.mark.parametrize(
    ("codes", "ids", "worded"),
    [
        ((3, 2, 1), (3, 2, 1), True),
        ((3, 2, 1), (3, 2, 1), False),
        ((1, 2, 99), (1, 2, 99), True),
        ((3, 2, 1), (1, 2, 3), True),
    ],
)
def test_a_split_checkbox_column_is_found_by_its_recoded_value(tmp_path, codes, ids, worded):
    recoded = dict(enumerate(map(str, codes), start=1))
    write_qsf(tmp_path, [choice("Which?", *DRINKS, Selector="MAVR", RecodeValues=recoded)])
    names = [f"Q1_{code}" for code in codes]
    source = write_qualtrics(
        tmp_path,
        dict(zip(names, ([1, 1, 1, ""], ["", "", 1, ""], ["", "", "", 1]), strict=True)),
        ids={n: {"ImportId": "QID1", "choiceId": str(i)} for n, i in zip(names, ids, strict=True)},
        wording={n: f"Which? - {d}" for n, d in zip(names, DRINKS, strict=True) if worded},
    )
    assert imported(source).answers("Q1") == {"Tea": 2, "Tea|Juice": 1, "Milk": 1}


def test_an_option_that_the_export_lacks_was_not_offered(tmp_path):
    write_qsf(tmp_path, [choice("Which?", *DRINKS, Selector="MAVR")])
    ids = {f"Q1_{n}": {"ImportId": "QID1", "choiceId": str(n)} for n in (1, 2)}
    source = write_qualtrics(tmp_path, {"Q1_1": [1, 1], "Q1_2": ["", 1]}, ids=ids)
    [question] = drafted(source)
    assert question["options"] == "Tea|Juice"
    assert "'Milk'" in question["unsure"]


@pytest.mark.parametrize(
    ("cells", "unsure"),
    [(["Milk,Tea,Juice", "Tea,Juice,Milk", "Tea"], False), (["3,1,2", "1,2,3", "1"], True)],
)
def test_a_ranking_in_one_cell(tmp_path, cells, unsure):
    write_qsf(tmp_path, [choice("Rank these.", *DRINKS, QuestionType="RO", Selector="DND")])
    [question] = drafted(write_qualtrics(tmp_path, {"Q1": cells}))
    answers = [row["Q1"] for row in rows(tmp_path / "study/humans.csv")]
    assert answers == ["Milk|Tea|Juice", "Tea|Juice|Milk", ""]
    assert ("could be each option's rank" in question.get("unsure", "")) == unsure


@pytest.mark.parametrize("answered", [True, False])
def test_a_survey_file_that_is_not_utf8_says_so(tmp_path, answered):
    text = "Comment était le café à côté de la crêperie préférée ?"
    qsf = write_qsf(tmp_path, [choice("WORDING", *RATING)])
    qsf.write_bytes(qsf.read_text().replace("WORDING", text).encode("cp1252"))
    found = imported(write_qualtrics(tmp_path, {"Q1": VARIED}) if answered else qsf)
    assert found.questions["Q1"].text == text
    assert f"{qsf}: not UTF-8" in " ".join(found.notes)


@pytest.mark.parametrize("tag", ["Status", "Progress", "questionnaire", "mode", "Q2_r", "do_it"])
def test_a_tag_does_not_overrule_the_survey_file(tmp_path, tag):
    write_qsf(tmp_path, [PRICE | {"DataExportTag": tag}, PLAIN])
    columns = {"RecordedDate": ["2025-01-01"] * 30, tag: VARIED, "Q2": VARIED}
    found = imported(write_qualtrics(tmp_path, columns, ids={tag: {"ImportId": "QID1"}}))
    assert found.answers(tag) == {"Poor": 10, "Fair": 10, "Good": 10}


def test_the_rows_of_a_grid_share_its_name_and_a_grid_with_no_wording_continues_it(tmp_path):
    write_qsf(tmp_path, [grid("Rate these.", "Age", "Region"), grid("", "Maps", "Signs"), PLAIN])
    columns = dict.fromkeys(("Q1_1", "Q1_2", "Q2_1", "Q2_2", "Q3"), VARIED)
    found = imported(write_qualtrics(tmp_path, columns))
    assert [q.grid for q in found.questions.values()] == ["Q1", "Q1", "Q2", "Q2", ""]
    assert found.questions["Q2_2"].text == "Rate these.\nSigns"


def test_a_tag_with_a_stray_space_is_still_the_id(tmp_path):
    qsf = write_qsf(tmp_path, [choice("Is it fair?", "No", "Yes", DataExportTag="fair ")])
    simworth.init(tmp_path / "study", qsf)
    assert [q.id for q in simworth.load_study(tmp_path / "study").survey.questions] == ["fair"]


def test_the_net_promoter_type_is_marked(tmp_path):
    points = [{"Display": str(point)} for point in range(11)]
    write_qsf(tmp_path, [choice("Doporučíte nás?", Selector="NPS", Choices=points), PLAIN])
    found = imported(write_qualtrics(tmp_path, {"Q1": [0, 10, 8], "Q2": [1, 2, 3]}))
    assert [q.measure for q in found.questions.values()] == ["nps", ""]
    assert found.mean("Q1") == 0.6


@pytest.mark.parametrize(
    ("options", "settings", "role"),
    [
        (("12", "14", "16"), {}, "question"),
        (("12", "14", "16"), {"Randomization": {"Type": "All"}}, "unordered question"),
        (("12", "14", "16"), {"GradingData": [{"Grades": {"SC": 1}}]}, "unordered question"),
        (("Mbaya", "Wastani", "Nzuri"), {"Randomization": {"Type": "ScaleReversal"}}, "question"),
    ],
)
def test_settings_say_whether_choices_have_an_order(tmp_path, options, settings, role):
    write_qsf(tmp_path, [PLAIN, choice("Ipi?", *options, **settings)])
    assert imported(write_qualtrics(tmp_path, {"Q1": VARIED, "Q2": VARIED})).roles["Q2"] == role


SWAHILI = ("Mbaya", "Wastani", "Nzuri")
DEMANDED = {"Type": "CustomValidation", "CustomValidation": {"Logic": when(selected(2, 3))}}


@pytest.mark.parametrize(
    ("payload", "cells", "is_question"),
    [
        (choice("Chagua «Nzuri» hapa.", *SWAHILI), [3] * 25 + [1] * 5, False),
        (choice("Chagua nzuri hapa.", *SWAHILI), [3] * 29 + [1], False),
        (choice("Je, ni «Nzuri»?", *SWAHILI), VARIED, True),
        (choice("Was it poor, fair or good?", *RATING), [3] * 29 + [1], True),
        (choice("Attention check: which grade is best?", *RATING), [3] * 29 + [1], False),
        (choice("Rate yourself at paying attention.", *RATING), VARIED, True),
        (choice("Endelea.", "Sawa"), [1] * 30, False),
        (choice("Ipi?", *SWAHILI, Validation={"Settings": DEMANDED}), [3] * 30, False),
    ],
)
def test_a_check_is_told_by_its_settings_or_its_answers(tmp_path, payload, cells, is_question):
    write_qsf(tmp_path, [PLAIN, payload])
    found = imported(write_qualtrics(tmp_path, {"Q1": VARIED, "Q2": cells}))
    assert found.roles["Q2"].endswith("question") == is_question


def test_a_gate_that_everyone_passed_is_no_question(tmp_path):
    flow = [block(1), branch(selected(1, 2), END), block(2)]
    write_qsf(tmp_path, [choice("Unakubali?", "Ndiyo", "Hapana")], [PLAIN], flow=flow)
    found = imported(write_qualtrics(tmp_path, {"Q1": [1] * 30, "Q2": VARIED}))
    assert [(q.id, q.asked_of) for q in found.questions.values()] == [("Q2", ())]


@pytest.mark.parametrize("shows", [1, 2])
def test_branches_on_a_pattern_are_arms(tmp_path, shows):
    flow = [
        one_of(embedded(cell="cheap"), embedded(cell="dear")) | {"SubSet": shows},
        branch(field("cell", "MatchesRegex", "^ch"), block(1)),
        branch(field("cell", "MatchesRegex", "/d.ar/"), block(2)),
    ]
    write_qsf(tmp_path, [shown("It costs $4."), PRICE], [shown("It costs $9."), PRICE], flow=flow)
    columns = {"Q2": [3, "", 2, ""], "Q4": ["", 1, "", 2], "cell": ["cheap", "dear"] * 2}
    found = imported(write_qualtrics(tmp_path, columns))
    assert arms(found) == {"Q2": ("Q2", "cheap"), "Q4": ("Q2", "dear")}
    assert [(found.mean(q.id), q.asked_of) for q in found.questions.values()] == [
        (0.75, ()),
        (0.25, ()),
    ]


@pytest.mark.parametrize("pattern", ["(a+)+$", "[unclosed"])
def test_a_pattern_that_is_invalid_or_could_take_very_long_is_not_tried(tmp_path, pattern):
    flow = [block(1), branch(field("cell", "MatchesRegex", pattern), block(2))]
    write_qsf(tmp_path, [PLAIN], [PRICE], flow=flow)
    columns = {"Q1": [1, 2, 3], "Q2": [1, 2, ""], "cell": ["a" * 60 + "!"] * 3}
    assert imported(write_qualtrics(tmp_path, columns)).roles["Q2"] == "set aside"


@pytest.mark.parametrize("shows", [1, 2])
def test_arms_are_compared_only_on_what_asks_the_same(tmp_path, shows):
    def concept(name, verb):
        return [
            shown(f"{name} is a new drink."),
            choice(f"Would you {verb} it?", "Yes", "No"),
            choice(f"Would you buy {name}?", "Yes", "No"),
        ]

    flow = [one_of(block(1), block(2)) | {"SubSet": shows}]
    qsf = write_qsf(tmp_path, concept("Fizz", "share"), concept("Zest", "recommend"), flow=flow)
    assert arms(imported(qsf)) == {"Q3": ("Q3", "Block 1"), "Q6": ("Q3", "Block 2")}


def test_a_treatment_reaches_the_outcomes_in_later_blocks_until_there_is_a_new_text(tmp_path):
    write_qsf(
        tmp_path,
        [shown("It costs $4."), PRICE],
        [shown("It costs $9."), PRICE],
        [choice("Would you go?", "Yes", "No")],
        [shown("Now for something else."), PLAIN],
        flow=[one_of(block(1), block(2)), block(3), block(4)],
    )
    columns = {"Q2": [3, ""] * 2, "Q4": ["", 1] * 2, "Q5": [1, 2] * 2, "Q7": [1, 2, 3, 1]}
    found = imported(write_qualtrics(tmp_path, columns))
    later = [(q.context, q.concept, found.mean(q.id)) for q in found.questions.values()][2:]
    assert later == [
        ("It costs $4.", "Block 1", 1),
        ("It costs $9.", "Block 2", 0),
        ("Now for something else.", "", 0.375),
    ]


def test_outcomes_after_a_randomised_picture_are_pooled_and_unsure(tmp_path):
    write_qsf(
        tmp_path,
        [shown('<img src="a">'), PRICE],
        [shown('<img src="b">'), PRICE],
        [PLAIN],
        flow=[one_of(block(1), block(2)), block(3)],
    )
    columns = {"Q2": [3, ""] * 2, "Q4": ["", 1] * 2, "Q5": [1, 2, 3, 1]}
    [question] = drafted(write_qualtrics(tmp_path, columns))
    assert "the arms are pooled" in question["unsure"]


def test_wordings_that_follow_from_an_answer_are_no_arms(tmp_path):
    flow = [
        block(1),
        branch(selected(1, 1), embedded(place="your boat")),
        branch(selected(1, 2), embedded(place="the ferry")),
        branch(selected(1, 3), one_of(embedded(place="your boat"), embedded(place="the ferry"))),
        block(2),
    ]
    write_qsf(tmp_path, [PLAIN], [choice("How is ${e://Field/place}?", *RATING)], flow=flow)
    columns = {"Q1": [1, 2] * 2, "Q2": [3, 1, 2, 2], "place": ["your boat", "the ferry"] * 2}
    found = imported(write_qualtrics(tmp_path, columns))
    assert arms(found) == {}
    assert found.questions["Q2_v1"].asked_of == (("place is the ferry", ("Yes",)),)


def test_a_reply_to_an_answer_does_not_split_the_questions_of_a_later_page(tmp_path):
    right = shown("Right.", DisplayLogic=when(selected(1, 1)))
    wrong = shown("Wrong.", DisplayLogic=when(selected(1, 1, Operator="NotSelected")))
    qsf = write_qsf(tmp_path, [PLAIN, right, wrong, shown("It costs $4."), PRICE])
    fourth = '{"Type": "Question", "QuestionID": "QID4"}'
    qsf.write_text(qsf.read_text().replace(fourth, f'{{"Type": "Page Break"}}, {fourth}'))
    found = imported(write_qualtrics(tmp_path, {"Q1": VARIED, "Q5": VARIED}))
    assert (found.questions["Q5"].context, found.questions["Q5"].asked_of) == ("It costs $4.", ())


def test_the_base_of_an_arm_names_the_question_as_that_arm_read_it(tmp_path):
    heard = choice("Do you know ${e://Field/brand}?", "Yes", "No")
    rated = choice("How is ${e://Field/brand}?", *RATING, DisplayLogic=when(selected(1, 1)))
    flow = [one_of(embedded(brand="Fizz"), embedded(brand="Zest")), block(1)]
    write_qsf(tmp_path, [heard, rated], flow=flow)
    columns = {"Q1": [1] * 4 + [2] * 2, "Q2": [1, 2, 3, 3, "", ""], "brand": ["Fizz", "Zest"] * 3}
    found = imported(write_qualtrics(tmp_path, columns))
    assert found.questions["Q2_v2"].asked_of == (("Do you know Zest?", ("Yes",)),)
    assert found.study.personas.groups["Do you know Zest?", "Yes"] == {1, 3}


def test_the_rows_of_an_arm_are_compared_one_by_one_and_stay_one_grid(tmp_path):
    rated = grid("Rate it.", "Taste", "Look")
    blocks = [shown("It costs $4."), rated], [shown("It costs $9."), rated]
    found = imported(write_qsf(tmp_path, *blocks, flow=[one_of(block(1), block(2))]))
    assert [q.block for q in found.questions.values()] == ["Q2_1", "Q2_2"] * 2
    assert same_grid(found.questions["Q2_1"], found.questions["Q2_2"])


def test_a_questionnaire_has_no_wording_that_its_logic_rules_out(tmp_path):
    logic = {"DisplayLogic": when(selected(1, 1))}
    found = imported(write_qsf(tmp_path, [PLAIN, shown("It costs $4.") | logic, PRICE | logic]))
    assert [q.context for q in found.questions.values()] == ["", "It costs $4."]


def test_a_word_in_a_long_option_makes_no_scale(tmp_path):
    options = (
        "You are therefore currently not a member of the harbour club",
        "If you wish to be a member of the harbour club, click here",
    )
    write_qsf(tmp_path, [PLAIN, choice("Choose.", *options)])
    found = imported(write_qualtrics(tmp_path, {"Q1": VARIED, "Q2": [1, 2] * 15}))
    assert found.roles["Q2"] == "unordered question"
