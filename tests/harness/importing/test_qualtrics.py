"""A model is asked what each respondent of a Qualtrics survey was asked, or nothing."""

import pytest

import simworth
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
FERRY = "The island gets a night ferry, which costs $4."


def test_a_text_is_the_context_of_the_questions_that_follow_it(tmp_path):
    write_qsf(
        tmp_path,
        [shown("Your participation is voluntary."), PLAIN],
        [shown(f"<p>{FERRY}</p>")],
        [choice("How is the price?", *RATING), choice("And the hours?", *RATING)],
        [choice("How is your health?", *RATING), choice("How is this plan?", *RATING)],
    )
    found = imported(write_qualtrics(tmp_path, {f"Q{n}": [1, 2, 3] for n in (2, 4, 5, 6, 7)}))
    assert [q.context for q in found.questions.values()] == ["", FERRY, FERRY, "", FERRY]


def test_a_stimulus_outlasts_the_question_that_checks_it_was_read(tmp_path):
    write_qsf(
        tmp_path,
        [shown(FERRY), choice("Did you read it?", "Yes", "No")],
        [choice("Would you go?", "Yes", "No")],
        [PLAIN],
        [choice("Would your friends take the night ferry?", "Yes", "No")],
    )
    found = imported(write_qualtrics(tmp_path, {f"Q{n}": [1, 2, 1] for n in (2, 3, 4, 5)}))
    assert [q.context for q in found.questions.values()] == [FERRY, FERRY, "", FERRY]


def test_a_story_or_picture_inside_a_question_reaches_those_that_point_back(tmp_path):
    story = f"{FERRY} {'It calls at every pier along the coast. ' * 6}How is it?"
    write_qsf(
        tmp_path,
        [choice(story, *RATING), PLAIN, choice("Is this plan fair?", "Yes", "No")],
        [choice('Like it? <img src="a">', *RATING), choice("Is the ad clear?", "Yes", "No")],
    )
    found = imported(write_qualtrics(tmp_path, {f"Q{n}": [1, 2, 1] for n in range(1, 6)}))
    assert [q.context for q in found.questions.values()] == ["", "", story]
    assert "Set aside 'Q4', 'Q5'" in found.doubts


def test_a_demographic_after_a_randomiser_is_one_attribute(tmp_path):
    write_qsf(
        tmp_path,
        [shown("It costs $4.")],
        [shown("It costs $9.")],
        [PLAIN, choice("What is your gender?", "Man", "Woman")],
        flow=[one_of(block(1), block(2)), block(3)],
    )
    columns = {"Q3": [1, 2, 3, 1], "Q4": [1, 1, 2, 2], "FL_2_DO": ["Block1", "Block2"] * 2}
    found = imported(write_qualtrics(tmp_path, columns))
    assert found.study.personas.rows == (("Man",), ("Man",), ("Woman",), ("Woman",))


@pytest.mark.parametrize(
    ("signs", "ids"),
    [
        ({"FL_2_DO": ["Block1", "Block2"] * 2}, {}),
        (
            {"FL_2_DO_Block1": [1, ""] * 2, "FL_2_DO_Block2": ["", 1] * 2},
            {f"FL_2_DO_Block{n}": {"ImportId": "FL_2_DO", "choiceId": f"Block{n}"} for n in (1, 2)},
        ),
    ],
)
def test_each_arm_makes_its_own_question_of_one_that_all_answer(tmp_path, signs, ids):
    write_qsf(
        tmp_path,
        [shown("It costs $4.")],
        [shown("It costs $9.")],
        [choice("How is the price?", *RATING)],
        flow=[one_of(block(1), block(2)), block(3)],
    )
    found = imported(write_qualtrics(tmp_path, {"Q3": [3, 1, 2, 1], **signs}, ids=ids))
    means = {q.context: (found.mean(q.id), q.asked_of) for q in found.questions.values()}
    assert means == {"It costs $4.": (0.75, ()), "It costs $9.": (0, ())}


def test_arms_that_each_ask_something_still_reach_the_question_that_all_answer(tmp_path):
    check = choice("Is that clear?", "Yes", "No")
    write_qsf(
        tmp_path,
        [shown("It costs $4."), check],
        [shown("It costs $9."), check],
        [choice("Would you go?", "Yes", "No")],
        flow=[one_of(block(1), block(2)), block(3)],
    )
    columns = {"Q2": [1, "", 2, ""], "Q4": ["", 1, "", 2], "Q5": [1, 2, 1, 2]}
    found = imported(write_qualtrics(tmp_path, columns))
    means = {q.context: found.mean(q.id) for q in found.questions.values() if "go" in q.text}
    assert means == {"It costs $4.": 1, "It costs $9.": 0}


def test_arms_that_the_export_does_not_record_are_set_aside(tmp_path):
    write_qsf(
        tmp_path,
        [PLAIN],
        [shown("It costs $4.")],
        [shown("It costs $9.")],
        [choice("How is the price?", *RATING)],
        flow=[block(1), one_of(block(2), block(3)), block(4)],
    )
    found = imported(write_qualtrics(tmp_path, {"Q1": [1, 2, 3], "Q4": [1, 2, 3]}))
    assert list(found.questions) == ["Q1"]
    assert "Set aside 'Q4': nothing shows which arm" in found.doubts


def test_a_randomised_field_is_piped_for_each_arm_and_is_no_question(tmp_path):
    write_qsf(
        tmp_path,
        [choice("How is ${e://Field/price} at ${e://Field/shop}?", *RATING)],
        flow=[
            embedded(shop="the kiosk"),
            one_of(embedded(price="$4"), embedded(price="$9")),
            block(1),
        ],
    )
    columns = {"Q1": [3, 1, 3, 2], "price": ["$4", "$9"] * 2, "shop": ["the kiosk"] * 4}
    found = imported(write_qualtrics(tmp_path, columns))
    means = {q.text: found.mean(q.id) for q in found.questions.values()}
    assert means == {"How is $4 at the kiosk?": 1, "How is $9 at the kiosk?": 0.25}


@pytest.mark.parametrize("answered", [True, False])
@pytest.mark.parametrize(
    "assign", [embedded(arm="${rand://int/1:2}"), one_of(embedded(arm="1"), embedded(arm="2"))]
)
def test_branches_on_a_random_field_are_arms_and_no_base(tmp_path, assign, answered):
    def branch(number):
        test = {"LogicType": "EmbeddedField", "LeftOperand": "arm", "Operator": "EqualTo"}
        logic = when(test | {"RightOperand": str(number)})
        return {"Type": "Branch", "BranchLogic": logic, "Flow": [block(number)]}

    flow = [assign, branch(1), branch(2), block(3)]
    source = write_qsf(tmp_path, [shown("Offer A")], [shown("Offer B")], [PLAIN], flow=flow)
    if answered:
        source = write_qualtrics(tmp_path, {"Q3": [1, 3, 1, 3], "arm": [1, 2] * 2})
    questions = imported(source).questions.values()
    assert [(q.context, q.asked_of) for q in questions] == [("Offer A", ()), ("Offer B", ())]


@pytest.mark.parametrize("cells", [["${e://Field/p} now"] * 2, ["$5 now", "$9 now"], [1, 1]])
def test_an_option_is_piped_too(tmp_path, cells):
    flow = [one_of(embedded(p="$5"), embedded(p="$9")), block(1)]
    write_qsf(tmp_path, [choice("Take", "${e://Field/p} now", "More later")], flow=flow)
    later = [2 if cells[0] == 1 else "More later"] * 2
    found = imported(write_qualtrics(tmp_path, {"Q1": cells + later, "p": ["$5", "$9"] * 2}))
    assert found.answers("Q1_v2") == {"$9 now": 1, "More later": 1}


def test_a_piped_answer_splits_a_question_by_who_gave_it(tmp_path):
    write_qsf(
        tmp_path,
        [
            choice("What do you drink?", "Tea", "Juice"),
            choice("How is our ${q://QID1/ChoiceGroup/SelectedChoices}?", *RATING),
        ],
    )
    found = imported(write_qualtrics(tmp_path, {"Q1": [1, 1, 2, 2], "Q2": [3, 3, 1, 2]}))
    tea = next(q for q in found.questions.values() if q.text == "How is our Tea?")
    assert (found.mean(tea.id), tea.asked_of) == (1, (("What do you drink?", ("Tea",)),))


@pytest.mark.parametrize(
    ("payload", "why"),
    [
        (choice("How is ${q://QID1/ChoiceTextEntryValue/3}?", *RATING), "cannot be filled in"),
        (choice("How is ${e://Field/unset}?", *RATING), "cannot be filled in"),
        (choice("How is $e{ 2 * 3 } of them?", *RATING), "cannot be filled in"),
        (choice('How is it? <img src="a.png" alt="a.png">', *RATING), "a picture"),
        (choice('How is it? <iframe src="film"></iframe>', *RATING), "a video"),
        (choice('<p id="a"></p>Fair?', *RATING, QuestionJS="a.innerHTML = pick()"), "a script"),
        (choice("Which?", "Tea", "Juice", DynamicChoices={"Type": "Dynamic"}), "earlier answer"),
    ],
)
def test_what_cannot_be_carried_over_is_named_and_set_aside(tmp_path, payload, why):
    write_qsf(tmp_path, [PLAIN, payload])
    found = imported(write_qualtrics(tmp_path, {"Q1": [1, 2, 3], "Q2": [1, 2, 1]}))
    assert list(found.questions) == ["Q1"]
    assert "Set aside 'Q2'" in found.doubts
    assert why in found.doubts


def test_a_picture_takes_the_questions_about_it_along(tmp_path):
    write_qsf(tmp_path, [PLAIN], [shown("", Selector="GRB", Graphics="IM_1"), PLAIN, PLAIN])
    found = imported(write_qualtrics(tmp_path, {f"Q{n}": [1, 2, 3] for n in (1, 3, 4)}))
    assert "Set aside 'Q3', 'Q4': it shows a picture" in found.doubts


def test_each_round_of_a_loop_is_a_question(tmp_path):
    rounds = {"Looping": "Static", "LoopingOptions": {"Static": {1: {1: "tea"}, 2: {1: "juice"}}}}
    write_qsf(tmp_path, [choice("How is our ${lm://Field/1}?", *RATING)], options={1: rounds})
    found = imported(write_qualtrics(tmp_path, {"1_Q1": [3, 2], "2_Q1": [1, 2]}))
    means = {q.text: found.mean(q.id) for q in found.questions.values()}
    assert means == {"How is our tea?": 0.75, "How is our juice?": 0.25}


BOAT, MOORING = choice("Do you own a boat?", "Yes", "No"), choice("How is its mooring?", *RATING)
SKIP = {"ChoiceLocator": "q://QID1/SelectableChoice/2", "Condition": "Selected"}


@pytest.mark.parametrize(
    ("blocks", "flow"),
    [
        ([[BOAT, MOORING | {"DisplayLogic": when(selected(1, 1))}]], None),
        ([[BOAT, MOORING | {"DisplayLogic": when(selected(1, 2, Operator="NotSelected"))}]], None),
        ([[BOAT | {"SkipLogic": [SKIP | {"SkipToDestination": "ENDOFBLOCK"}]}, MOORING]], None),
        ([[BOAT | {"SkipLogic": [SKIP | {"SkipToDestination": "ENDOFSURVEY"}]}], [MOORING]], None),
        (
            [[BOAT], [MOORING]],
            [block(1), {"Type": "Branch", "BranchLogic": when(selected(1, 1)), "Flow": [block(2)]}],
        ),
    ],
)
def test_logic_becomes_who_is_asked_and_gives_no_answer_away(tmp_path, blocks, flow):
    write_qsf(tmp_path, *blocks, flow=flow)
    found = imported(write_qualtrics(tmp_path, {"Q1": [1, 2, 1, 2], "Q2": [3, "", 2, ""]}))
    assert found.questions["Q2"].asked_of == (("Do you own a boat?", ("Yes",)),)
    assert (found.study.personas.columns, found.study.survey.warnings) == ((), ())


def test_logic_on_a_demographic_or_on_several_answers(tmp_path):
    write_qsf(
        tmp_path,
        [
            choice("What is your gender?", "Man", "Woman"),
            BOAT,
            PLAIN | {"DisplayLogic": when(selected(1, 2))},
            PLAIN | {"DisplayLogic": when(selected(1, 2), selected(2, 1, Conjuction="Or"))},
        ],
    )
    columns = {"Q1": [1, 1, 2, 2], "Q2": [1, 2, 1, 2], "Q3": ["", "", 1, 2], "Q4": [1, "", 2, 3]}
    found = imported(write_qualtrics(tmp_path, columns))
    assert found.questions["Q3"].asked_of == (("gender", ("Woman",)),)
    [(either, values)] = found.questions["Q4"].asked_of
    assert found.study.personas.groups[either, values[0]] == {0, 2, 3}
    assert found.study.personas.columns == ("gender",)


@pytest.mark.parametrize(
    "cells", [[9, 9, 5, 99], ["bad", "bad", "ok", "x"], ["Poor", "Poor", "Fair", "Pass"]]
)
def test_recoded_values_and_names_are_read_back(tmp_path, cells):
    recoded = {
        "RecodeValues": {1: "9", 2: "5", 3: "1", 4: "99"},
        "VariableNaming": {1: "bad", 2: "ok", 3: "fine", 4: "x"},
        "AnalyzeChoices": {4: "No"},
    }
    write_qsf(tmp_path, [choice("How is it?", *RATING, "Pass", **recoded)])
    found = imported(write_qualtrics(tmp_path, {"Q1": cells}))
    assert (found.rising("Q1"), found.answers("Q1")) == (list(RATING), {"Poor": 2, "Fair": 1})


def test_the_words_around_a_row_of_numbers_are_kept(tmp_path):
    points = [{"Display": str(n)} for n in range(11)]
    ends = [{"Display": "Never"}, {"Display": "Surely"}]
    blanks = {"1": "Not at all", "7": "&nbsp;", "4": "", "9": "", "2": "Very much"}
    write_qsf(
        tmp_path,
        [
            choice("Recommend us?", Selector="NPS", Choices=points, ColumnLabels=ends),
            choice("Like us?", Choices={key: {"Display": text} for key, text in blanks.items()}),
            choice("We are", "Slow:Fast", QuestionType="Matrix", Selector="Bipolar")
            | {"Answers": displays(*"12345")},
            choice("How warm?", "Us", QuestionType="Slider", Selector="HSLIDER")
            | {"Configuration": {"CSSliderMin": 0, "CSSliderMax": 100}, "Labels": ends},
        ],
    )
    columns = {"Q1": [0, 9], "Q1_NPS_GROUP": [1, 3], "Q2": [7, 2], "Q3_1": [1, 4], "Q4_1": [20, 50]}
    found = imported(write_qualtrics(tmp_path, columns))
    assert {q.text: found.mean(q.id) for q in found.questions.values()} == {
        "Recommend us?\n(From Never to Surely)": 0.45,
        "Like us?": 0.625,
        "We are\n(From Slow to Fast)": 0.375,
        "How warm?\nUs\n(From Never to Surely)": 0.35,
    }
    assert found.rising("Q2") == ["Not at all", "2", "3", "4", "Very much"]


def test_side_by_side_drop_down_and_repeated_tags(tmp_path):
    column = {"Selector": "Likert", "SubSelector": "SingleAnswer", "Answers": displays(*RATING)}
    sides = {1: column | {"QuestionText": "Now"}, 2: column | {"QuestionText": "Before"}}
    write_qsf(
        tmp_path,
        [
            choice(
                "Rate", "Tea", QuestionType="SBS", Selector="SBSMatrix", AdditionalQuestions=sides
            ),
            choice("And juice?", *RATING, Selector="DL"),
            choice("And water?", *RATING[::-1], DataExportTag="Q2"),
        ],
    )
    columns = {"Q1#1_1": [3, 3], "Q1#2_1": [1, 2], "Q2": [2, 3], "Q3": [2, 3]}
    source = write_qualtrics(tmp_path, columns)
    source.write_bytes(source.read_bytes().replace(b",Q3", b",Q2"))
    found = imported(source)
    assert {q.text: found.mean(q.id) for q in found.questions.values()} == {
        "Rate\nNow\nTea": 1,
        "Rate\nBefore\nTea": 0.25,
        "And juice?": 0.75,
        "And water?": 0.25,
    }


DRINKS = ("Tea, iced", "Juice", "Milk")
SPLIT = {f"Q2_{n}": {"ImportId": "QID2", "choiceId": str(n)} for n in (1, 2, 3)}


@pytest.mark.parametrize("with_qsf", [True, False])
@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        ({"Q2": ["Tea, iced,Juice", "Milk", "", "Tea, iced", "Juice,Milk"]}, {}),
        (
            {
                "Q2_1": ["Tea, iced", "", "", "Tea, iced", ""],
                "Q2_2": ["Juice", "", "", "", "Juice"],
                "Q2_3": ["", "Milk", "", "", "Milk"],
            },
            SPLIT,
        ),
        (
            {"Q2_1": [1, "", "", 1, ""], "Q2_2": [1, "", "", "", 1], "Q2_3": ["", 1, "", "", 1]},
            SPLIT,
        ),
    ],
)
def test_a_checkbox_however_it_was_exported(tmp_path, columns, ids, with_qsf):
    text = "Which do you drink? Select all that apply."
    if with_qsf:
        write_qsf(tmp_path, [PLAIN, choice(text, *DRINKS, Selector="MAVR"), PLAIN])
    wording = {"Q2": text} | {f"Q2_{n}": f"{text} - {d}" for n, d in enumerate(DRINKS, start=1)}
    plain = [1, 2, 3, 2, 1] if 1 in columns.get("Q2_1", ()) else [*RATING, "Fair", "Poor"]
    columns = {"Q1": plain, **columns, "Q3": plain}
    found = imported(write_qualtrics(tmp_path, columns, ids=ids, wording=wording))
    assert (found.questions["Q2"].text, found.questions["Q2"].options) == (text, DRINKS)
    assert set(found.answers("Q2")) == {
        "Tea, iced|Juice",
        "Milk",
        "(none)",
        "Tea, iced",
        "Juice|Milk",
    }


@pytest.mark.parametrize("with_qsf", [True, False])
def test_a_ranking(tmp_path, with_qsf):
    if with_qsf:
        write_qsf(tmp_path, [choice("Rank these.", *DRINKS, QuestionType="RO", Selector="DND")])
    wording = {f"Q1_{n}": f"Rank these. - {d}" for n, d in enumerate(DRINKS, start=1)}
    columns = {"Q1_1": [2, 2, 1], "Q1_2": [3, 3, 2], "Q1_3": [1, 1, 3]}
    found = imported(write_qualtrics(tmp_path, columns, wording=wording))
    assert found.answers("Q1") == {"Milk|Tea, iced|Juice": 2, "Tea, iced|Juice|Milk": 1}


def test_a_survey_file_of_another_survey_is_refused(tmp_path):
    write_qsf(tmp_path, [PLAIN])
    with pytest.raises(simworth.InputError, match="none of its questions"):
        imported(write_qualtrics(tmp_path, {"Q7": [1, 2]}))
