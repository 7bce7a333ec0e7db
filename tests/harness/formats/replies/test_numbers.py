import pytest

from simworth.harness.formats.replies import Invalid, read_number


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        ("[[12.5]]", 12.5),
        ("12", 12),
        ("12.", 12),
        (".5", 0.5),
        ("\u22123", -3),
        ("-$3", -3),
        ("$1,200", 1200),
        ("[[$1,200.50]]", 1200.5),
        ("$50k", 50_000),
        ("1.1 million", 1_100_000),
        ("1e3", 1000),
        ("35%", 35),
        ("About 40 hours a week.", 40),
        ('{"answer": 12.5}', 12.5),
        ('```json\n{"answer": "1,200"}\n```', 1200),
        (r"\boxed{\$1{,}200}", 1200),
        ("<think>[[3]]</think>7", 7),
        ("At 45, with 2 children, I'd say 300.", 300),
        ("I would pay $20.", 20),
        ("Between 10 and 20, so [[15]]", 15),
        ("1. I earn 900.\n2. I spend 700.\nAnswer: 200", 200),
    ],
)
def test_a_clear_number_is_read(reply, value):
    assert read_number(reply, -10, 2e6) == value


@pytest.mark.parametrize(
    "reply",
    [
        *("10-20", "[[10 - 20]]", "10 to 20", "$10\u2013$20", "between 10 and 20", "10 or 20"),
        *("10+", "10 or more", "more than 10", "<10", "not 10", "1/2", "1,5", "1 200", "1.2.3"),
        *("nan", "[[inf]]", "1e999", "10²", "2*3", "5m", "2 hundred", "3:30", "[[10]] [[20]]"),
        *("", "like [[50]]", "I am 45 years old.", "As a 45-year-old I cannot say.", "1. Income"),
        "2 kids keep me busy.",
    ],
)
def test_anything_but_one_number_is_invalid(reply):
    assert isinstance(read_number(reply, -10, 2e6), Invalid)


def test_bounds_are_inclusive_and_never_clip():
    assert [read_number(reply, 0, 10) for reply in ("0", "$10")] == [0, 10]
    beyond = {read_number(reply, 0, 10) for reply in ("-1", "[[10.01]]", "$11")}
    assert beyond == {Invalid("number out of range")}


def test_a_percentage_is_not_guessed_to_be_a_share():
    assert isinstance(read_number("0.5%", 0, 1), Invalid)


@pytest.mark.parametrize("reply", ["12", "12.", "[[12", "$1,", '{"answer": 12', "12 thou"])
def test_a_number_cut_short_is_invalid(reply):
    assert read_number(reply, 0, 1e6, cut_off=True) == Invalid("cut off by the token limit")


@pytest.mark.parametrize("reply", ["[[12]]", "[[12]] since", "12\nThat is", '{"answer": 12, "'])
def test_a_closed_number_survives_the_token_limit(reply):
    assert read_number(reply, 0, 1e6, cut_off=True) == 12
