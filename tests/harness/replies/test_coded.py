"""A questionnaire's reply is matched to its questions by their codes, and never by guess."""

import pytest

from simworth.harness.replies import Invalid, read_coded, read_shares
from simworth.harness.replies.invalid import LINE_CUT_OFF, NO_LINE, REFUSAL, SEVERAL, SHIFTED

LABELS = ("Red", "Green", "Blue", "Grey")
A, B, C = (0.1, 0.9), (0.2, 0.8), (0.3, 0.7)


def read(text, counts=(2, 2, 2), cut_off=False):
    def one(line, at, cut):
        return read_shares(line, LABELS[: counts[at]], lettered=False, exclusive=True, cut_off=cut)

    return read_coded(text, len(counts), one, cut_off=cut_off)


def kept(*arguments, **options):
    return [None if isinstance(one, Invalid) else one for one in read(*arguments, **options)]


@pytest.mark.parametrize(
    "text",
    [
        "Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
        "Q3: [[30, 70]]\r\nq1: [[10, 90]]\r\nQ2: [[20, 80]]\r\n",
        "Here you go:\n\n**Q1:** [[10, 90]]\n**Q2**: [[20, 80]]\n- Q3 - [[30, 70]]\n\nAll done.",
        "1. Q1: 10%, 90%\n2. Q2: 20%, 80%\n3. Q3: 30%, 70%",
        "Q1: [[10, 90]], Q2: [[20, 80]]; Q3: [[30, 70]]",
        "[[Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]]]",
        "```\nQ1 [[10, 90]]\nQ2 [[20, 80]]\nQ3 [[30, 70]]\n```",
        "| Code | Shares |\n|---|---|\n| Q1 | 10, 90 |\n| Q2 | 20, 80 |\n| Q3 | 30, 70 |",
        "### Question 1\nRed: 10%\nGreen: 90%\n### Question 2\nGreen: 80%\nRed: 20%\nQ3\n[30, 70]",
        "Q1. Which?\n[[10, 90]]\nQ2. And now?\n[[20, 80]]\nQ3. And last?\n[[30, 70]]",
        '{"Q1": [10, 90], "Q2": [20, 80], "Q3": [30, 70]}',
        '```json\n{\n  "Q1": [\n 10,\n 90\n ],\n  "Q2": [[20, 80]],\n  "Q3": "[[30, 70]]"\n}\n```',
        '{"answer": {"Q1": {"Green": 90, "Red": 10}, "Q2": [0.2, 0.8], "Q3": [30, 70]}, "n": 5}',
        "{'Q1': [10, 90], 'Q2': [20, 80], 'Q3': [30, 70]}",
        "<think>Q1: [[50, 50]]</think>Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
        "Q1: most like green.\nQ2: so too.\nQ1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
        "Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
        "Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]\nQ99: [[50, 50]]",
    ],
)
def test_a_reply_is_read_as_models_write_it(text):
    assert read(text) == [A, B, C]


@pytest.mark.parametrize(
    "text",
    ["Q1: [[10, 90]]\nQ2: [[20, 8", '{"Q1": [10, 90], "Q2": [20, 80', "Q1: 10, 90\nQ2: 20, 80"],
)
def test_a_reply_that_is_cut_off_keeps_its_whole_lines(text):
    assert kept(text, cut_off=True) == [A, None, None]
    assert read(text, cut_off=True)[2] is LINE_CUT_OFF


def test_a_reply_that_is_cut_off_after_a_code_is_not_called_empty():
    assert read("Q1: [[10, 90]]\nQ2:", cut_off=True) == [A, LINE_CUT_OFF, LINE_CUT_OFF]


def test_a_missing_or_declined_line_spoils_no_other():
    assert read("Q1: [[10, 90]]\nQ3: [[30, 70]]") == [A, NO_LINE, C]
    assert read("Q1: [[10, 90]]\nQ2: I can't help.\nQ3: [[30, 70]]") == [A, REFUSAL, C]
    assert kept("Q1: [[10, 90]]\nQ2: [[20, 30, 50]]\nQ3: [[30, 70]]") == [A, None, C]


def test_a_code_with_two_answers_has_none():
    assert read("Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ2: [[5, 95]]\nQ3: [[30, 70]]") == [A, SEVERAL, C]
    assert read('{"Q1": [10, 90], "Q2": [20, 80], "Q3": [30, 70], "Q2": [5, 95]}')[1] is SEVERAL


@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        ("Q0 Q1 Q2", [None, None, None]),
        ("Q2 Q3 Q4", [None, None, None]),
        ("Q2 Q7 Q20", [None, None, None]),
        ("Q1 Q3 Q4", [A, None, None]),
        ("Q1 Q1 Q2", [None, None, None]),
        ("Q1 Q1b Q2", [A, None, None]),
        ("Q1 Q9 Q3", [A, None, C]),
    ],
)
def test_wrong_codes_are_never_matched_by_guess(codes, expected):
    numbers = ("[[10, 90]]", "[[20, 80]]", "[[30, 70]]")
    text = "\n".join(map(": ".join, zip(codes.split(), numbers, strict=True)))
    assert kept(text) == expected


def test_lines_without_codes_answer_only_a_lone_question():
    assert read("[[10, 90]]\n[[20, 80]]\n[[30, 70]]") == [NO_LINE] * 3
    assert read("[[10, 90]]", counts=(2,)) == [A]


def test_a_skipped_question_is_noticed_where_the_counts_show_it():
    text = "Q1: [[10, 10, 40, 40]]\nQ2: [[30, 70]]\nQ3: [[10, 20, 70]]"
    assert read(text, counts=(4, 2, 2, 3))[1:] == [SHIFTED, SHIFTED, NO_LINE]
    assert kept(text, counts=(4, 2, 2, 3))[0] == (0.1, 0.1, 0.4, 0.4)


@pytest.mark.parametrize("unit", ["Q1: ", "[", '"Q1": [', " ", "Q", ",", "\n", "| "])
def test_a_model_in_a_loop_gives_no_answer(unit):
    assert kept("Q1: " + unit * 150_000) == [None] * 3


@pytest.mark.parametrize(
    "text",
    [
        "Here are my estimates: Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
        "For Q1, I estimate [[10, 90]]. For Q2, I say [[20, 80]].\nAs for **Q3**: [[30, 70]]",
        "Q1 10, 90\nQ2 → [[20, 80]]\n**Q3 And last?**\n[[30, 70]]",
        "Q1: 10, 90. Q2: 20, 80. Q3: 30, 70",
        "Q1. Which?\nQ3 2025 was a green quarter.\n[[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
        "Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: Unlike that, Q1 (colour) drew fewer. So [[30, 70]]",
        "Q1: [[10, 90]]\nQ2. Now?\nQ1 suggests green.\n[[20, 80]]\nQ3: Like Q1, Q2: [[30, 70]]",
        "Q1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]\n\nWhy:\n- Q1: Green 90%, as it is calm",
        "| Q1 | Green | 90% |\n| Q1 | Red | 10% |\n| Q2 | 20 | 80 | - |\n| Q3 | 30 | 70 | N/A |",
        "| Code | Green | Red |\n|---|---|---|\n| Q1 | 90 | 10 |\n| Q2 | 80% | 20% |\n\n"
        "| Code | Red | Green |\n|---|---|---|\n| Q3 | 30 | 70 |",
        "| Code | Green | Red |\n|---|---|---|\n| Q1 | 90 | 10 |\n| Q2 | 80 | 20 |\n\nQ3: 30, 70",
        "In the order Red, Green:\nQ1: [[10, 90]]\nQ2: [[20, 80]]\nQ3: [[30, 70]]",
    ],
)
def test_tables_prose_and_remarks_give_each_share_to_its_own_option(text):
    assert read(text) == [A, B, C]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Order: Green, Red\nQ1: [[90, 10]]\nQ2: [[80, 20]]", [None, None, None]),
        ("Q1: [[10, 90]]\nOrder: Green, Red\nQ2: [[80, 20]]", [None, None, None]),
        ("Q1: Hard to say.\nFor Q3, I estimate [[30, 70]].", [None, None, C]),
        ("Q1: Hard to say.\nI put Q3 at [[30, 70]].\nQ2: [[20, 80]]", [None, B, None]),
        ("Q2: [[20, 80]]\nQ3: Unlike that, Q1 (colour) drew fewer. So [[30, 70]]", [None, B, C]),
        ("Q1: Hard to say.\nQ3, Q2: [[30, 70]]", [None, None, None]),
        ("Q1: [[10, 90]]\nQ1: Red 40%, on reflection\nQ2: [[20, 80]]\nQ3: 30, 70", [None, B, C]),
    ],
)
def test_a_list_that_may_be_for_other_options_or_another_question_is_not_kept(text, expected):
    assert kept(text) == expected


@pytest.mark.parametrize("text", ["Red, Green: 40, 6", "(Green / Red): [[40, 6"])
def test_a_number_that_was_cut_short_under_a_heading_is_no_share(text):
    found = read_shares(text, LABELS[:2], lettered=False, exclusive=False, cut_off=True)
    assert isinstance(found, Invalid)
