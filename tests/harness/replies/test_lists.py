import random

import pytest

from simworth.harness.replies import Invalid, invalid, read_order, read_shares, read_ticks

AGREE = ("Agree", "Neither agree nor disagree", "Disagree, on balance")
DRINKS = ("Tea", "Coffee", "Gin and tonic", "Water, still")


def shares(text, options=AGREE, *, lettered=False, exclusive=True, cut_off=False):
    return read_shares(text, options, lettered=lettered, exclusive=exclusive, cut_off=cut_off)


@pytest.mark.parametrize(
    "text",
    [
        "[[24, 48, 28]]",
        "[[24,48,28]]",
        "[[24%, 48%, 28%]]",
        "[[24%,48%,28%]]",
        "[[24 %; 48 %; 28 %]]",
        "[[24 48 28]]",
        "[[0.24, 0.48, .28]]",
        "[[24,0; 48,0; 28,0]]",
        "[[0,24, 0,48, 0,28]]",
        "[[~24%, about 48%, 28 percent]]",
        "[[24], [48], [28]]",
        "[[24]], [[48]], [[28]]",
        "[[24]]\n[[48]]\n[[28]]",
        '[["24%", "48%", "28%"]]',
        "[24, 48, 28]",
        "24, 48, 28",
        "24%, 48% and 28%.",
        "24\n48\n28",
        "24/48/28",
        "**[[24, 48, 28]]**",
        "【【24\uff0c48\uff0c28】】",
        r"$\boxed{24, 48, 28}$",
        "<think>Perhaps [[10, 80, 10]].</think>[[24, 48, 28]]",
        "In 2026, about 3 in 10 disagree, so:\n[[24, 48, 28]]\nThese sum to 100.",
        "You asked for [[percentage, percentage, ...]]. Here: [[24, 48, 28]]",
        "At first [[30, 40, 30]]. Final answer: [[24, 48, 28]]",
        "My estimate is [24, 48, 28], from past polls.",
        "Answer: 24, 48, 28",
        "Here are my estimates for adults in 2026:\n24%, 48%, 28%",
        "Agree: 24%\nNeither agree nor disagree: 48%\nDisagree, on balance: 28%\nTotal: 100%",
        "Disagree, on balance: 28, Agree: 24, Neither agree nor disagree: 48",
        "[[Agree: 24%, Neither agree nor disagree: 48%, Disagree, on balance: 28%]]",
        "[[Agree 24, Neither agree nor disagree 48, Disagree, on balance 28]]",
        "[[3: 28, 1: 24, 2: 48]]",
        "1. Agree - 24%\n2. Neither agree nor disagree \u2013 48%\n3. Disagree, on balance — 28%",
        "1. 24%\n2. 48%\n3. 28%",
        "- **Agree** (24%)\n- **Neither agree nor disagree** (48%)\n- Disagree, on balance (28%)",
        "1. Agree: [[24]]\n3. Disagree, on balance: [[28]]\n2. Neither agree nor disagree: [[48]]",
        "24% Agree, 48% neither agree nor disagree, 28% disagree, on balance",
        "Agree: 24% (mostly the young)\nOption 2: 48%\nOption 3: 28%\n\n[[24, 48, 28]]",
        "|Option|Share|\n|---|---|\n| Agree | 24% |\n| 2 | 48% |\n| Disagree, on balance | 28% |",
        '{"answer": [24, 48, 28]}',
        '{"answer": "[[24, 48, 28]]"}',
        '```json\n{"reasoning": "1 in 4 agree", "percentages": [0.24, 0.48, 0.28]}\n```',
        '{"Disagree, on balance": 28, "Agree": "24%", "Neither agree nor disagree": 48}',
        'Here you go: {"shares": {"1": 24, "2": 48, "3": 28}}',
        "{'Agree': 24, 'Neither agree nor disagree': 48, 'Disagree, on balance': 28}",
        '[{"option": "Agree", "share": 24}, {"option": 3, "share": 28}, {"share": 48, "id": "2"}]',
    ],
)
def test_shares_are_read_as_models_write_them(text):
    assert shares(text) == pytest.approx((0.24, 0.48, 0.28))


@pytest.mark.parametrize("last", [27, 29])
def test_a_rounded_sum_is_scaled_to_one(last):
    total = 72 + last
    assert shares(f"[[24, 48, {last}]]") == (24 / total, 48 / total, last / total)


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("[[52, 48]]", invalid.WRONG_COUNT),
        ("[[24, 48, 20, 8]]", invalid.WRONG_COUNT),
        ("[[2]]", invalid.WRONG_COUNT),
        ("Agree: 52%\nNeither agree nor disagree: 48%", invalid.WRONG_COUNT),
        ("1: 24%\n2: 48%\n3: 26%\nOther: 2%", invalid.WRONG_COUNT),
        ("[[60, 48, -8]]", invalid.OUT_OF_RANGE),
        ("[[50, 48, \u22122]]", invalid.OUT_OF_RANGE),
        ("1: 50\n2: 48\n3: -2", invalid.OUT_OF_RANGE),
        ("[[24, 48, 18]]", invalid.WRONG_SUM),
        ("[[50, 50, 50]]", invalid.WRONG_SUM),
        ("[[0, 0, 0]]", invalid.WRONG_SUM),
        ("[[0.24%, 0.48%, 0.28%]]", invalid.WRONG_SUM),
        ("[[24, 48, 28]] or [[30, 40, 30]]", invalid.SEVERAL),
        ("1: 24\n2: 48\n3: 28\n1: 30", invalid.SEVERAL),
        ("1. Disagree, on balance: 24\n2: 48\n3. Agree: 28", invalid.MISMATCH),
        ("[[20-24, 48, 28]]", invalid.NO_ANSWER),
        ("[[52, 48, ]]", invalid.WRONG_COUNT),
        ("[[52, , 48]]", invalid.NO_ANSWER),
        ("[[52, 48, nan]]", invalid.NO_ANSWER),
        ('{"answer": [52, 48, null]}', invalid.NO_ANSWER),
        ("Agree: 20-24%\n2: 48%\n3: 28%", invalid.WRONG_COUNT),
        ("As an AI, I cannot provide that.", invalid.REFUSAL),
        ("", invalid.EMPTY),
    ],
)
def test_nothing_is_filled_in(text, why):
    assert shares(text) is why


def test_labels_that_are_numbers_are_not_taken_for_shares():
    scale = ("0", "1", "2")
    assert shares("2: 50%, 0: 20%, 1: 30%", scale, lettered=True) == (0.2, 0.3, 0.5)
    bins = ("0 to under 10", "10 to 20")
    assert shares("B. 10 to 20: 70%\nA. 0 to under 10: 30%", bins, lettered=True) == (0.3, 0.7)


def test_a_checkboxs_shares_need_not_sum_to_100():
    assert shares("[[80, 70, 0.5]]", exclusive=False) == (0.8, 0.7, 0.005)
    assert shares("[[0.8, 0.7, 1]]", exclusive=False) == (0.8, 0.7, 1)
    assert shares("[[.8, .7, .1]]", exclusive=False) == (0.8, 0.7, 0.1)
    assert shares("[[80, 170, 5]]", exclusive=False) is invalid.OUT_OF_RANGE
    assert shares("[[1, 0, 1]]", exclusive=False) is invalid.NO_ANSWER


def test_a_list_that_was_cut_off_counts_only_if_it_was_closed():
    assert shares("[[24, 48, 28]] because", cut_off=True) == (0.24, 0.48, 0.28)
    assert shares("24, 74, 2", cut_off=True) is invalid.CUT_OFF
    assert shares("One guess is [[24, 48, 28]], but", cut_off=True) is invalid.CUT_OFF
    assert read_ticks("[[1, 3", DRINKS, lettered=False, cut_off=True) is invalid.CUT_OFF
    assert read_ticks("[[1]], [[3]], [[", DRINKS, lettered=False, cut_off=True) is invalid.CUT_OFF


@pytest.mark.parametrize(
    ("text", "ticked"),
    [
        ("[[1, 3]]", (0, 2)),
        ("[[3,1]]", (0, 2)),
        ("[[1 3]]", (0, 2)),
        ("[[1]], [[3]]", (0, 2)),
        ("I drink [[1]] and [[3]].", (0, 2)),
        ("[[1]] Tea\n[[3]] Gin and tonic", (0, 2)),
        ("[1, 3]", (0, 2)),
        ("1, 3", (0, 2)),
        ("Answer: 1 and 3", (0, 2)),
        ('{"answer": ["1", "3"]}', (0, 2)),
        ('{"Tea": true, "Coffee": false, "Gin and tonic": true}', (0, 2)),
        ("[[Tea, Gin and tonic]]", (0, 2)),
        ("[[Tea|Water, still]]", (0, 3)),
        ("These apply:\n1. Tea\n4. Water, still", (0, 3)),
        ("[[2]]", (1,)),
        ("[[1, 2, 3, 4]]", (0, 1, 2, 3)),
        ("[[none]]", ()),
        ("[[]]", ()),
        ("[]", ()),
        ("(none)", ()),
        ("None of these.", ()),
        ('{"answer": []}', ()),
        ("[[1, 5]]", None),
        ("[[1, 1]]", None),
        ("[[1, 0, 1, 0]]", None),
        ("[[1, none]]", None),
        ("[[1 or 3]]", None),
        ("[[1-3]]", None),
        ("[[1, 3]] or maybe [[2]]", None),
        ("I would not pick these:\n1. Tea", None),
        ("1. Tea\nAnd sometimes coffee, I suppose.", None),
        ("1. Tea\n2. Coffee\n3. Gin and tonic\n4. Water, still", None),
        ("[[number, number, ...]]", None),
        ('{"answer": ""}', None),
        ("...", None),
    ],
)
def test_ticks(text, ticked):
    answer = read_ticks(text, DRINKS, lettered=False)
    assert (None if isinstance(answer, Invalid) else answer) == ticked


def test_an_option_called_none_is_that_option():
    assert read_ticks("[[none]]", ("Tea", "None"), lettered=False) == (1,)


@pytest.mark.parametrize(
    "text",
    [
        "[[2, 4, 1, 3]]",
        "2, 4, 1, 3",
        "[[2 > 4 > 1 > 3]]",
        "[[2]], [[4]], [[1]], [[3]]",
        '{"answer": ["2", "4", "1", "3"]}',
        "Coffee > Water, still > Tea > Gin and tonic",
        "My ranking:\n1. Coffee\n2. Water, still\n3. Tea\n4. Gin and tonic",
        "2. Coffee\n4. Water, still\n1. Tea\n3. Gin and tonic",
    ],
)
def test_an_order(text):
    assert read_order(text, DRINKS, lettered=False) == (1, 3, 0, 2)


@pytest.mark.parametrize(
    "text",
    ["[[2, 4, 1]]", "[[2, 4, 1, 1]]", "[[2, 4, 1, 5]]", "[[none]]", "Worst first:\n2, 4, 1, 3"],
)
def test_a_ranking_is_never_completed_or_guessed(text):
    assert isinstance(read_order(text, DRINKS, lettered=False), Invalid)


def test_any_text_is_a_valid_list_or_invalid():
    generator = random.Random(0)
    pieces = [*'[]{}",:;%-.\n 0123', "[[", "]]", "50", "Tea", "Agree", "answer", "none", "null"]
    for _ in range(1500):
        text = "".join(generator.choices(pieces, k=generator.randrange(14)))
        stated, ticked = shares(text), read_ticks(text, DRINKS, lettered=False)
        assert isinstance(stated, Invalid) or sum(stated) == pytest.approx(1)
        assert isinstance(ticked, Invalid) or set(ticked) <= {0, 1, 2, 3}
