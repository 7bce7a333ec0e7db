"""Every built-in adapter of a real model puts the pictures in their place."""

import pytest

from simworth.adapters import AdapterError
from support.adapters import make_adapter
from support.pictures import ILLUSTRATED, seen

SERVED = (
    "anthropic azure deepseek gemini llama-cpp ollama ollama-native openai openai-compatible "
    "openrouter together vllm"
)
NOWHERE = "http://127.0.0.1:1/v1"


@pytest.mark.parametrize("name", SERVED.split())
def test_the_pictures_stand_in_the_prompt_in_order(name):
    adapter = make_adapter(name, NOWHERE)
    adapter.expect_pictures()
    body = adapter.body(ILLUSTRATED)
    assert seen(body) == "You are Ann. <red><blue>Which?"
    assert "Be brief." in (body.get("system"), body["messages"][0]["content"])


def test_a_folded_system_text_does_not_move_them():
    body = make_adapter("vllm", NOWHERE, fold_system=True).body(ILLUSTRATED)
    assert seen(body) == "Be brief.\n\nYou are Ann. <red><blue>Which?"


@pytest.mark.parametrize(
    ("name", "model"),
    [("deepseek", "deepseek-chat"), ("ollama-native", "gpt-oss:20b"), ("azure", "gpt-35-turbo")],
)
def test_a_model_that_reads_only_text_is_known_by_its_name(name, model):
    with pytest.raises(AdapterError, match="reads only text"):
        make_adapter(name, NOWHERE, model=model).expect_pictures()
