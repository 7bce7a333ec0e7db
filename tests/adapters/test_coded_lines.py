"""The constraint for a whole questionnaire."""

import re

import pytest

from simworth.adapters import Request
from simworth.adapters.constraints import CodedLines, Percentages, answer_schema

LINES = CodedLines((Percentages(2, True), Percentages(3, False)))
REPLY = "Q1: [[40, 60]]\nQ2: [[5, 100, 0]]"


def test_a_reply_can_be_written_one_character_at_a_time():
    assert all(LINES.begins(REPLY[:end]) for end in range(len(REPLY) + 1))
    assert [end for end in range(len(REPLY) + 1) if LINES.accepts(REPLY[:end])] == [len(REPLY)]
    assert re.fullmatch(LINES.pattern(), REPLY)


@pytest.mark.parametrize(
    "text", ["Q2", "Q1: [[40]]", "Q1: [[40, 60]]\nQ1", "Q1: [[40,\n", f"{REPLY}\n", "Q1: [[1, 2, 3"]
)
def test_a_wrong_code_or_count_begins_no_reply(text):
    assert not LINES.begins(text)


def test_the_schema_is_one_flat_object_of_arrays():
    schema = answer_schema(Request("", constraint=LINES), with_range=True)
    assert schema["required"] == ["Q1", "Q2"]
    numbers = {"type": "array", "items": {"type": "integer"}}
    assert schema["properties"]["Q2"] == {**numbers, "minItems": 3, "maxItems": 3}
    bare = answer_schema(Request("", constraint=LINES), with_range=False)
    assert bare["properties"]["Q2"] == numbers
