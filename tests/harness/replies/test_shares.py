"""Labels outrank order, and a reply that contradicts itself is invalid."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simworth.harness.replies import Invalid, invalid, markers, needs_letters, read_shares

VOTE = ("In favour", "Against", "Undecided")
PLAIN = ("Yes", "No", "Don't know")
MEANT = pytest.approx((0.3, 0.62, 0.08))


def shares(text, options=PLAIN, *, lettered=False, exclusive=True, **more):
    return read_shares(text, options, lettered=lettered, exclusive=exclusive, **more)


@pytest.mark.parametrize(
    "text",
    [
        "{'1': '30%', '2': '62 '%, '3': '8 '%}",
        "{'A': '30%', 'B': '62%', 'C': '8%'}",
        "[[%30, %62, %8]]",
        "Yes: %30\nNo: %62\nDon't know: %8",
        "[[30 Prozent, 62 Prozent, 8 Prozent]]",
        "[[30\u066a, 62\u066a, 8\u066a]]",
        "I had [[40, 62, 8]], which is 110. Corrected: [[30, 62, 8]]",
        "[[40, 62, 8]]\nOops, that does not add up.\n[[30, 62, 8]]",
        "Draft: [[35, 55, 10]]\nRevised estimate: [[30, 62, 8]]",
        "| Answer | % | Note |\n|--|--|--|\n| Yes | 30% | fans |\n| No | 62% | 2 in 3 |\n"
        "| Don't know | 8% | no view |",
        "| 1 | Yes | the young | 30 |\n| 2 | No | the old | 62 |\n| 3 | Don't know | few | 8 |",
        "| 62% | No |\n| 30% | Yes |\n| 8% | Don't know |",
        "* Yes: 30% \u2013 about 3 in 10.\n* No: 62% (prices rose in 2023)\n* Don't know: 8%. Few.",
        "Yes: 30% - up from 25% last year\nNo: 62%, as ever\nDon't know: 8% because it is known",
        "1. Yes (30%): loyal buyers.\n2. No (62%): the price.\n3. Don't know (8%): the rest.",
        "1. 30% Yes\n2. 62% No\n3. 8% Don't know",
        "I expect 62% of adults would say no, 30% would say yes, and 8% don't know.",
        "I would put Yes at 30% and No at 62%, with Don't know at 8%.",
        "No 62% Yes 30% Don't know 8%",
        "62% No 30% Yes 8% Don't know",
        "No, Yes, Don't know\n62, 30, 8",
        "No\tYes\tDon't know\n62\t30\t8",
        "No / Yes / Don't know: 62 / 30 / 8",
        "No, Yes, Don't know: [[62, 30, 8]]",
        "[[No, Yes, Don't know]]\n[[62, 30, 8]]",
        "[[62, 30, 8]] (No, Yes, Don't know)",
        "Mostly no: 62%, 30% and 8% for No, Yes and Don't know respectively.",
        "| Option | No | Yes | Don't know | Total |\n|-|--|-|-|-|\n| Share | 62% | 30% | 8% | 100% "
        "|",
        "| 2 | 1 | 3 |\n|---|---|---|\n| 62% | 30% | 8% |",
        '{"labels": ["No", "Yes", "Don\'t know"], "answer": [62, 30, 8]}',
        '{"result": {"shares": [0.62, 0.3, 0.08], "options": ["No", "Yes", "Don\'t know"]}}',
        '[["No", 62], ["Yes", 30], ["Don\'t know", 8]]',
        '[["No", "Yes", "Don\'t know"], [62, 30, 8]]',
        '{"No": {"share": 62, "why": "cost"}, "Yes": {"share": 30}, "Don\'t know": {"share": 8}}',
        '[{"option": "Yes", "share": 30, "in_2019": 50}, {"option": "No", "share": 62, '
        '"in_2019": 40}, {"option": "Don\'t know", "share": 8, "in_2019": 10}]',
    ],
)
def test_shares_are_read_by_their_labels(text):
    assert shares(text) == MEANT


@pytest.mark.parametrize(
    "text",
    [
        "No: 62%\nYes: 30%\nDon't know: 8%\n[[30, 62, 8]]",
        "Yes: 30.4%\nNo: 61.6%\nDon't know: 8%\n[[30, 62, 8]]",
        "In 2019, 45% said yes. Support has fallen since.\n[[30, 62, 8]]",
        "Old polls gave 50%, 40% and 10%, but views have cooled.\n[[30, 62, 8]]",
        "Among the young, about 55% would say yes and 35% would say no.\n[[30, 62, 8]]",
        "Yes: 40%\nNo: 50%\nDon't know: 10%\nThat is too high. Final answer: [[30, 62, 8]]",
        "Whether people say no or yes depends on age.\n[[30, 62, 8]]",
        "The options are Yes, No, Don't know.\n[[30, 62, 8]]\nCheck: 30 + 62 + 8 = 100",
        "1. 2024 was a bad year.\n2. 3 in 5 dislike it.\n[[30, 62, 8]]",
    ],
)
def test_reasoning_that_quotes_other_figures_is_no_contradiction(text):
    assert shares(text) == MEANT


@pytest.mark.parametrize(
    "text",
    [
        "No: 62%\nYes: 30%\nDon't know: 8%\n\n[[62, 30, 8]]",
        "No: 62%\nYes: 30%\nDon't know: 8%\nFinal answer: [[62, 30, 8]]",
        "[[30, 62, 8]]\nYes: 45%\nNo: 45%\nDon't know: 10%",
        "1: 45%\n2: 45%\n3: 10%\n[[30, 62, 8]]",
        "Yes: 45%\n[[30, 62, 8]]",
        "About 62% would say no, so: [[62, 30, 8]]",
        "Yes: 30%\nNo: 62%\nDon't know: 8%\n45, 45, 10",
        "An old poll gave [[50, 40, 10]]. Today I expect 30%, 62% and 8%.",
        "Men: [[40, 50, 10]]\nWomen: [[30, 62, 8]]",
        "[[40, 50, 10]]\nAdjusted for women: [[30, 62, 8]]",
        "| | No | Yes | Don't know |\n| Men | 50 | 40 | 10 |\n| Women | 62 | 30 | 8 |",
        "| Yes | 40% | 30% |\n| No | 50% | 62% |\n| Don't know | 10% | 8% |",
        "Yes: 50% - now 30%\nNo: 42% - now 62%\nDon't know: 8%",
        "From most to least likely: No, Yes, Don't know\n[[30, 62, 8]]",
        "No, Yes, Unsure\n62, 30, 8",
        "1. No\n2. Yes\n3. Don't know\n[[62, 30, 8]]",
        "In reverse order: [[8, 62, 30]]",
        "1. 62% - No\n2. 30% - Yes\n3. 8% - Don't know",
        "1. 62% (most say no)\n2. 30% (some say yes)\n3. 8%",
        "A poll in 2019 found 50% yes, 40% no and 10% don't know.",
        "30% would not say yes, 62% would say no, and 8% don't know.",
        '{"No": 62, "Yes": 30, "Don\'t know": 8, "answer": [62, 30, 8]}',
        '[{"option": "Yes", "men": 40, "women": 30}, {"option": "No", "men": 50, "women": 62}, '
        '{"option": "Don\'t know", "men": 10, "women": 8}]',
    ],
)
def test_a_reply_that_leaves_doubt_is_invalid(text):
    assert isinstance(shares(text), Invalid)


def test_a_heading_of_numeric_labels_is_followed():
    reply = "| 2 | 0 | 1 |\n|---|---|---|\n| 8% | 30% | 62% |"
    assert shares(reply, ("0", "1", "2"), lettered=True) == MEANT


def test_only_a_constrained_reply_may_have_any_positive_sum():
    assert shares("[[10, 20, 10]]", any_sum=True) == (0.25, 0.5, 0.25)
    assert shares("[[1, 1, 0]]", any_sum=True) == (0.5, 0.5, 0)
    assert shares("[[10, 20, 10]]") is invalid.WRONG_SUM
    assert shares("[[0, 0, 0]]", any_sum=True) is invalid.WRONG_SUM
    assert shares("[[10, 20]]", any_sum=True) is invalid.WRONG_COUNT
    assert shares("[[10, 20, 10]]", exclusive=False, any_sum=True) == (0.1, 0.2, 0.1)


LABELS = [*VOTE, *PLAIN, "Agree", "Agree strongly", "Not at all", "Tea, with milk", "同意"]
LABELS += ["18 to 34", "Under $1,000", "Less than 10%", "Other (say which)", "Rock and roll"]


def entries(form, between):
    return lambda names, numbers: between.join(map(form.format, names, numbers))


def row(cells):
    return f"| {' | '.join(map(str, cells))} |"


NAMED = [
    entries("{}: {}%", "\n"),
    entries("- **{}**: {}% - as in 2 earlier polls", "\n"),
    entries("{} ({}%): a guess.", "\n"),
    entries("| {} | {}% | a guess |", "\n"),
    entries("{1}% would say {0}", ", "),
    lambda names, numbers: f"{row(names)}\n{row('---' for _ in names)}\n{row(numbers)}",
    lambda names, numbers: f"{'; '.join(names)}\n{'; '.join(map(str, numbers))}",
    lambda names, numbers: f"[{numbers}] for {', '.join(names)} respectively",
    lambda names, numbers: json.dumps(dict(zip(names, numbers, strict=True)), ensure_ascii=False),
    lambda names, numbers: json.dumps({"options": names, "shares": numbers}),
    lambda names, numbers: json.dumps(list(zip(names, numbers, strict=True))),
]


@st.composite
def statements(draw):
    """Options as shown, whole percentages that sum to 100, and the order that a reply uses."""
    options = tuple(draw(st.lists(st.sampled_from(LABELS), min_size=2, max_size=6, unique=True)))
    cuts = draw(st.lists(st.integers(0, 100), min_size=len(options) - 1, max_size=len(options) - 1))
    ends = [0, *sorted(cuts), 100]
    numbers = [ends[index + 1] - ends[index] for index in range(len(options))]
    lettered = needs_letters(options, shuffled=True, prefer_letters=draw(st.booleans()))
    return options, lettered, numbers, draw(st.permutations(range(len(options))))


@given(statements())
def test_labelled_shares_are_read_the_same_in_any_order(statement):
    options, lettered, numbers, order = statement
    names, given_numbers = [options[i] for i in order], [numbers[i] for i in order]
    marks = markers(len(options), lettered=lettered)
    replies = [form(names, given_numbers) for form in NAMED]
    replies.append(NAMED[0]([marks[i] for i in order], given_numbers))
    replies += [f"{form(names, given_numbers)}\n\n[{numbers}]" for form in NAMED[:5]]
    for reply in replies:
        found = shares(reply, options, lettered=lettered)
        assert found == pytest.approx([number / 100 for number in numbers]), reply


@given(statements())
def test_a_list_that_differs_from_the_labelled_shares_is_never_preferred(statement):
    options, lettered, numbers, order = statement
    names, given_numbers = [options[i] for i in order], [numbers[i] for i in order]
    meant = pytest.approx([number / 100 for number in numbers], abs=0.011)
    for form in NAMED:
        labelled = form(names, given_numbers)
        for reply in (f"{labelled}\n[{given_numbers}]", f"[{given_numbers}]\n{labelled}"):
            found = shares(reply, options, lettered=lettered)
            assert isinstance(found, Invalid) or found == meant, reply


PIECES = [
    *PLAIN,
    *"[]{}\"',:;%|-.()\n 0128",
    "[[",
    "]]",
    "30%",
    "62",
    " and ",
    " for ",
    "\U000f0009",
]


@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), st.booleans())
def test_any_text_gives_shares_that_sum_to_one_or_is_invalid(text, any_sum):
    found = shares(text, any_sum=any_sum)
    assert isinstance(found, Invalid) or (len(found), sum(found)) == (3, pytest.approx(1))
