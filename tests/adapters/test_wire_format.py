"""The official SDKs judge both our requests and the test server's replies."""

import asyncio

import anthropic
import openai
import pytest
from aiohttp import web

import simworth
from simworth.adapters import Request
from simworth.adapters.contract import check_adapter
from simworth.adapters.registry import load_adapter
from support.server import completion_body, message_body
from support.studies import run, stored, whole_budget, write_study

SCHEMA = {
    "type": "object",
    "properties": {"answer": {"type": "string", "enum": ["1", "2"]}},
    "required": ["answer"],
    "additionalProperties": False,
}
USER = {"role": "user", "content": "Tea?"}


def ask(name, server, *, constrained=False, **settings):
    kind = load_adapter(name)
    adapter = kind(kind.settings_type(model="m", base_url=server.url, **settings))
    request = Request("Tea?", "Be brief.", 7, markers=("1", "2"), constrained=constrained)

    async def once():
        await adapter.open()
        try:
            return await adapter.complete(request)
        finally:
            await adapter.close()

    return asyncio.run(once())


def assert_same_request(server, *headers):
    ours, theirs = server.calls
    assert (ours.request.path, ours.body) == (theirs.request.path, theirs.body)
    for name in ("Authorization", "Content-Type", *headers):
        assert ours.request.headers[name] == theirs.request.headers[name]


@pytest.mark.parametrize("full", [False, True])
def test_openai_requests_match_the_sdks(server, key, full):
    shared = {"temperature": 0.7, "top_p": 0.9, "reasoning_effort": "low"} if full else {}
    ours = {"max_tokens": 9, "extra_body": {"store": False}} if full else {}
    form = {"name": "answer", "strict": True, "schema": SCHEMA}
    theirs = {"max_completion_tokens": 9, "store": False}
    theirs["response_format"] = {"type": "json_schema", "json_schema": form}
    reply = ask("openai", server, constrained=full, **shared, **ours)
    with openai.OpenAI(base_url=server.url, _strict_response_validation=True) as client:
        messages = [{"role": "system", "content": "Be brief."}, USER]
        parsed = client.chat.completions.create(
            model="m", messages=messages, **shared, **(theirs if full else {})
        )
    assert_same_request(server)
    assert (reply.text, reply.version) == (parsed.choices[0].message.content, parsed.model)
    assert reply.input_tokens == parsed.usage.prompt_tokens


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ({}, {}),
        (
            {"constrained": True, "effort": "low", "thinking": {"type": "adaptive"}},
            {
                "max_tokens": 8192,
                "thinking": {"type": "adaptive"},
                "output_config": {
                    "effort": "low",
                    "format": {"type": "json_schema", "schema": SCHEMA},
                },
            },
        ),
        (
            {"temperature": 0.5},
            {
                "extra_body": {"temperature": 0.5},
                "extra_headers": {"anthropic-version": "2023-06-01"},
            },
        ),
    ],
)
def test_anthropic_requests_match_the_sdks(server, key, ours, theirs):
    reply = ask("anthropic", server, **ours)
    origin = server.url.removesuffix("/v1")
    with anthropic.Anthropic(base_url=origin, _strict_response_validation=True) as client:
        parsed = client.messages.create(
            model="m", system="Be brief.", messages=[USER], **{"max_tokens": 1024} | theirs
        )
    assert_same_request(server, "anthropic-version")
    assert (reply.text, reply.output_tokens) == (parsed.content[0].text, parsed.usage.output_tokens)


def test_thinking_and_cached_tokens_are_read_from_both_providers(server, key):
    thought = [{"type": "thinking", "thinking": "maybe [[1]]", "signature": ""}]
    details = {"output_tokens": 90, "output_tokens_details": {"thinking_tokens": 80}}
    theirs = message_body("[[2]]", before=thought, cache_read_input_tokens=30, **details)
    other = completion_body("[[2]]", tokens=(80, 90), reasoning="maybe [[1]]")
    other["usage"]["prompt_tokens_details"] = {"cached_tokens": 30}
    other["usage"]["completion_tokens_details"] = {"reasoning_tokens": 80}
    for name, body in (("anthropic", theirs), ("openai", other)):
        server.respond = lambda call, body=body: web.json_response(body)
        r = ask(name, server)
        assert (r.text, r.reasoning) == ("[[2]]", "maybe [[1]]")
        assert (r.input_tokens, r.cached_tokens, r.output_tokens, r.reasoning_tokens) == (
            80,
            30,
            90,
            80,
        )


@pytest.mark.parametrize("stop", ["refusal", "schema_enforcement_failed"])
def test_an_answer_that_anthropic_disowns_is_marked(server, key, stop):
    server.respond = lambda call: web.json_response(message_body("[[1]]", stop=stop))
    assert ask("anthropic", server).refused


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("together", {}),
        ("deepseek", {}),
        ("openrouter", {"provider": {"require_parameters": True}}),
        ("ollama", {"seed": 7, "presence_penalty": 0, "frequency_penalty": 0}),
        ("gemini", {}),
        (
            "llama-cpp",
            {"seed": 7, "temperature": 1, "top_p": 1, "top_k": 0, "min_p": 0, "repeat_penalty": 1},
        ),
    ],
)
def test_presets_send_only_what_was_set(server, key, name, more):
    ask(name, server, max_tokens=5)
    [call] = server.calls
    assert call.body == {"model": "m", "max_tokens": 5, "messages": call.body["messages"], **more}


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"adapter": "openai"}, "model: is required"),
        ({"adapter": "anthropic", "model": "m", "seed": 1}, "seed: unknown key"),
        ({"adapter": "deepseek", "model": "m", "temperature": 1}, "ignores temperature"),
        ({"adapter": "deepseek", "model": "m", "answer_mode": "constrained"}, "only 'free'"),
        ({"adapter": "openai", "model": "m", "extra_body": {"n": 5}}, "must not set n"),
        ({"adapter": "ollama", "model": "m", "batch": True}, "no Batch API"),
    ],
)
def test_a_setting_that_would_not_take_effect_is_an_error(tmp_path, model, message):
    with pytest.raises(simworth.InputError, match=message):
        simworth.load_study(write_study(tmp_path, models={"m": model}))


def test_constrained_replies_are_read_as_answers(tmp_path, server, key):
    server.respond = lambda call: '{"answer":"3"}'
    model = {"adapter": "anthropic", "answer_mode": "constrained"}
    run(study := write_study(tmp_path, server.url, model=model, calibration=whole_budget(3)))
    assert [row[-1] for row in stored(study)] == [2] * 21


@pytest.mark.parametrize(
    "name",
    [
        "openai-compatible",
        "openai",
        "anthropic",
        "vllm",
        "together",
        "deepseek",
        "openrouter",
        "ollama",
        "gemini",
        "azure",
        "llama-cpp",
    ],
)
def test_http_adapters_keep_the_contract(server, key, name):
    server.respond = lambda call: "1"
    check_adapter(name, model="m", base_url=server.url)
    assert len(server.calls) >= 9


def test_the_contract_catches_an_ignored_constraint(server):
    server.respond = lambda call: "Yes, I do"
    with pytest.raises(AssertionError, match="one of its markers"):
        check_adapter("vllm", model="m", base_url=server.url)
