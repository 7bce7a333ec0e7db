import re
from random import Random

import pytest

from simworth.adapters import Request
from simworth.adapters.constraints import OrderOf, Percentages, SomeOf, answer_schema
from simworth.adapters.vllm import Vllm, VllmSettings

MARKERS = tuple(map(str, range(1, 12)))
LISTS = [SomeOf(MARKERS), OrderOf(MARKERS), Percentages(11, exclusive=True)]


@pytest.mark.parametrize("constraint", LISTS)
def test_decoding_a_character_at_a_time_always_reaches_an_answer(constraint):
    generator = Random(0)
    for _ in range(10):
        text = ""
        while following := [c for c in "0123456789, []noe" if constraint.begins(text + c)]:
            text += generator.choice(following)
        assert constraint.accepts(text)
        assert len(text) < constraint.room


def test_an_option_cannot_be_given_twice_or_left_unranked():
    assert not SomeOf(MARKERS).begins("2, 2")
    assert not SomeOf(MARKERS).accepts("1, 1")
    assert not OrderOf(MARKERS).accepts("1, 2")
    assert not Percentages(2, exclusive=True).begins("[[101")


@pytest.mark.parametrize(
    ("constraint", "good", "bad"),
    [
        (SomeOf(("A", "B")), ["none", "B", "A, B"], ["", "C", "none, A"]),
        (OrderOf(("A", "B")), ["B, A"], ["A", "A, B, A"]),
        (Percentages(2, exclusive=True), ["[[0, 100]]"], ["[[100]]", "[[-1, 101]]"]),
    ],
)
def test_vllm_is_held_to_a_list(constraint, good, bad):
    adapter = Vllm(VllmSettings(model="m", base_url="http://127.0.0.1:1/v1"))
    body = adapter.body(Request("?", constrained=True, constraint=constraint))
    pattern = body["structured_outputs"]["regex"]
    assert [text for text in good + bad if re.fullmatch(pattern, text)] == good


@pytest.mark.parametrize(("settings", "cap"), [({}, 336), ({"max_tokens": 128}, 128)])
def test_a_default_token_cap_grows_to_hold_a_list(settings, cap):
    adapter = Vllm(VllmSettings(model="m", base_url="http://127.0.0.1:1/v1", **settings))
    assert adapter.body(Request("?", constraint=Percentages(40, True)))["max_tokens"] == cap


def test_a_schema_has_a_length_only_for_providers_that_take_one():
    request = Request("?", constraint=OrderOf(("A", "B")))
    bare = {"type": "array", "items": {"type": "string", "enum": ["A", "B"]}}
    assert answer_schema(request, with_range=False)["properties"]["answer"] == bare
    limited = answer_schema(request, with_range=True)["properties"]["answer"]
    assert limited == bare | {"minItems": 2, "maxItems": 2}
