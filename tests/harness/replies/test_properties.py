import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simworth.harness.replies import (
    Invalid,
    invalid,
    markers,
    needs_letters,
    read_choice,
    read_number,
)

REASONS = {value for value in vars(invalid).values() if isinstance(value, Invalid)}
LABELS = ["Agree", "Agree strongly", "Not sure", "No", "None", "A lot", "同意", "$1,000", "-1"]
LABELS += map(str, range(25))
FORMS = ["{}", "[[{}]]", "**{}**", "({})", "Answer: {}.", '{{"answer": "{}"}}', r"\boxed{{{}}}"]
PIECES = [*LABELS, *"[]{}()\"'\\.,:-*$ \n\0\ud800İ\u017f²ABI", "[[", "]]", " or ", "not ", "like "]
PIECES += ["<think>", "</think>", r"\boxed{", '"answer":', "Final answer: ", "I ", "e9", "k"]


@st.composite
def choices(draw):
    """Options as a prompt would show them, and one of them with its marker."""
    options = tuple(draw(st.lists(st.sampled_from(LABELS), min_size=2, max_size=30, unique=True)))
    lettered = needs_letters(options, shuffled=True, prefer_letters=draw(st.booleans()))
    position = draw(st.integers(0, len(options) - 1))
    return options, lettered, position, markers(len(options), lettered=lettered)[position]


@given(choices(), st.text())
def test_markers_and_labels_map_back_after_any_reasoning(choice, thought):
    options, lettered, position, mark = choice
    for form in FORMS:
        for answer in (mark, options[position], f"{mark}. {options[position]}"):
            for reply in (form.format(answer), f"<think>{thought}</think>{form.format(answer)}"):
                assert read_choice(reply, options, lettered=lettered) == position, reply


@given(choices())
def test_a_reply_cut_anywhere_never_gives_another_option(choice):
    options, lettered, position, mark = choice
    for form in FORMS:
        for reply in (form.format(mark), form.format(f"{mark}. {options[position]}")):
            for end in range(len(reply) + 1):
                if reply[:end] != "A":  # The start of "Answer", and also a one-token answer.
                    result = read_choice(reply[:end], options, lettered=lettered, cut_off=True)
                    assert result == position or result in REASONS, reply[:end]


@given(choices())
def test_two_options_are_never_one_answer(choice):
    options, lettered, position, mark = choice
    other = markers(len(options), lettered=lettered)[position - 1]
    for form in ("[[{}]] [[{}]]", "{} or {}", "[[{}, {}]]", "{}\n{}"):
        assert read_choice(form.format(mark, other), options, lettered=lettered) in REASONS


@given(st.integers(-(10**9), 10**9))
def test_numbers_map_back_and_are_never_read_in_part(cents):
    value = cents / 100
    for form in FORMS:
        for reply in (form.format(value), form.format(f"${value:,.2f}")):
            assert read_number(reply, -1e7, 1e7) == value
            for end in range(len(reply)):
                assert read_number(reply[:end], -1e7, 1e7, cut_off=True) in {value, *REASONS}


def test_any_text_gives_an_answer_in_range_or_a_known_reason():
    rng = random.Random(0)
    for _ in range(10_000):
        reply = "".join(rng.choices(PIECES, k=rng.randrange(8)))
        options = tuple(rng.choices(PIECES, k=rng.randrange(1, 12)))
        lettered, cut_off = rng.random() < 0.5, rng.random() < 0.5
        choice = read_choice(reply, options, lettered=lettered, cut_off=cut_off)
        assert choice in REASONS or choice in range(len(options))
        number = read_number(reply, 0, 10, cut_off=cut_off)
        assert number in REASONS or 0 <= number <= 10


@pytest.mark.slow
@pytest.mark.parametrize(
    "piece", ["[", "[[2]] ", "9", " \t", "<think>", "<answer>", r"\boxed{", "\u0301\u0316"]
)
def test_a_megabyte_of_repetition_is_invalid(piece):
    reply = piece * (2**20 // len(piece.encode()))
    assert read_choice(reply, ("Yes", "No"), lettered=False) in REASONS
