import pytest

from simworth.harness.replies import Invalid, read_number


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
        *("10+", "10 or more", "more than 10", "<10", "not 10", "1/2", "1, 5", "1 20", "1.2.3"),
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


@pytest.mark.parametrize(
    ("reply", "high", "value"),
    [
        ("[[4,5]]", 10, 4.5),
        ("Antwort: 4,25 Stunden", 10, 4.25),
        ("[[0,125]]", 1000, 0.125),
        ("[[17 200]]", 1e5, 17_200),
        ("17\u202f200,50 €", 1e5, 17_200.5),
        ("[[17'200]]", 1e5, 17_200),
        ("[[17.200,00 €]]", 1e5, 17_200),
        ("[[1.250.000]]", 1e7, 1_250_000),
        ("[[1,25,000]]", 1e7, 125_000),
        ("[[17,200]]", 1e5, 17_200),
        ("[[17.200]]", 100, 17.2),
        ("[[17.20]]", 1e5, 17.2),
        ("[[0.125]]", 1e5, 0.125),
        ("1.125 million", 1e10, 1_125_000),
        ('{"answer": 17.125}', 1e5, 17.125),
        ("Answer: $7$", 10, 7),
        ("Answer: $17{,}200$", 1e5, 17_200),
        ("[[CHF 17'200]]", 1e5, 17_200),
        ("[[R$ 1.234,50]]", 1e5, 1234.5),
        ("[[8小时]]", 24, 8),
        ("[[12 miles]]", 100, 12),
        ("[[3 bills]]", 100, 3),
        ("Answer: 7, not 5", 10, 7),
        ("I'd say 7 rather than 5.", 10, 7),
        ("Mi respuesta es 7.", 10, 7),
    ],
)
def test_other_ways_to_write_a_number_are_read(reply, high, value):
    assert read_number(reply, 0, high) == value


@pytest.mark.parametrize("reply", ["[[17.200 €]]", "[[17.200]]", "17.200", "Answer: €1.500"])
def test_a_point_that_may_group_thousands_is_invalid_unless_the_range_settles_it(reply):
    assert read_number(reply, 0, 100_000) == Invalid("unclear decimal mark")
    assert read_number(reply, 1000, 100_000) in (17_200, 1500)


@pytest.mark.parametrize("reply", ["[[4, 5]]", "[[4,5,6]]", "[[4 5]]", "[[4,500]]", "[[4,5.5]]"])
def test_a_list_is_no_decimal(reply):
    assert isinstance(read_number(reply, 0, 10), Invalid)


@pytest.mark.parametrize(
    "word", ["Mio", "Tausend", "mille", "millones", "milhões", "miljoen", "万", "тысяч", "grand"]
)
def test_a_word_that_multiplies_is_not_dropped_as_a_unit(word):
    assert isinstance(read_number(f"[[17 {word}]]", 0, 1e8), Invalid)
