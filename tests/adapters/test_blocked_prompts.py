"""A prompt that is filtered or too long is a refused reply, not the end of the model."""

import asyncio

import pytest
from aiohttp import web

from simworth.adapters import AdapterError, Request
from simworth.adapters.failures import FILTERED, TOO_LONG
from support.adapters import ask, make_adapter
from support.batch_server import BatchServer
from support.server import ChatServer, completion


def error(message, code=None):
    return {"error": {"message": message, "type": "invalid_request_error", "code": code}}


def gemini(finish, **choice):
    return {"choices": [{"index": 0, "finish_reason": finish, **choice}]}


BLOCKS = [
    (FILTERED, 400, error("Invalid prompt: we've limited access.", "invalid_prompt")),
    (FILTERED, 400, error("Content Exists Risk", "invalid_request_error")),
    (FILTERED, 400, error("litellm.ContentPolicyViolationError: OpenAIException", "400")),
    (FILTERED, 400, error("litellm.BadRequestError: Deepseek - Content Exists Risk", "400")),
    (FILTERED, 400, error("The response was filtered.", "content_filter")),
    (FILTERED, 200, {"error": {"code": 403, "metadata": {"flagged_input": "..."}}}),
    (FILTERED, 200, gemini("content_filter: PROHIBITED_CONTENT")),
    (FILTERED, 200, gemini("content_filter: OTHER", message={"role": "assistant"})),
    (TOO_LONG, 400, error("Too many tokens.", "context_length_exceeded")),
    (TOO_LONG, 400, error("prompt is too long: 210000 tokens > 200000 maximum")),
    (TOO_LONG, 400, error("input length and `max_tokens` exceed context limit: 9 + 9 > 10")),
    (TOO_LONG, 400, {"message": "This model's maximum context length is 4096 tokens."}),
    (TOO_LONG, 400, error("The prompt (length 9) is longer than the maximum model length of 8")),
    (TOO_LONG, 400, error("the request exceeds the available context size, try increasing it")),
    (TOO_LONG, 400, error("litellm.ContextWindowExceededError: ...", "400")),
    (TOO_LONG, 400, [error("The input token count (9) exceeds the maximum number allowed (8).")]),
]


def test_a_blocked_prompt_is_an_unbilled_refusal_that_says_why(server):
    for cause, status, body in BLOCKS:
        server.respond = lambda call, b=body, s=status: web.json_response(b, status=s)
        reply = ask(make_adapter("openai-compatible", server.url))
        assert reply.blocked.startswith(cause), body
        assert (reply.refused, reply.input_tokens, reply.output_tokens) == (True, 0, 0)
        assert reply.address == server.url


def test_a_block_is_billed_if_its_usage_says_so(server):
    usage = {"prompt_tokens": 70, "total_tokens": 70}
    server.respond = lambda call: web.json_response(gemini("content_filter: X") | {"usage": usage})
    reply = ask(make_adapter("openai-compatible", server.url))
    assert reply.blocked
    assert (reply.input_tokens, reply.output_tokens) == (70, 0)


def test_a_filtered_answer_is_refused_but_its_prompt_may_be_asked_again(server):
    server.respond = lambda call: completion("[[1]]", finish="content_filter: SAFETY")
    reply = ask(make_adapter("openai-compatible", server.url))
    assert (reply.refused, reply.blocked) == (True, None)


def test_a_bad_setting_is_still_fatal_and_a_listed_error_is_unwrapped(server):
    server.respond = lambda call: web.json_response([error('Unknown name "seed"')], status=400)
    with pytest.raises(AdapterError, match=r'^HTTP 400: Unknown name "seed" Set send_seed = false'):
        ask(make_adapter("openai-compatible", server.url))


@pytest.mark.parametrize("name", ["openai", "anthropic"])
def test_a_prompt_blocked_in_a_batch_is_a_refusal_too(name, monkeypatch):
    monkeypatch.setenv(f"{name.upper()}_API_KEY", "sk-stand-in")

    async def collect(adapter):
        api = adapter.batches()
        batch = await api.submit("t", {"t-0": Request("Hello")})
        while not (ended := await api.collect(batch)):
            pass
        await api.close()
        return ended.outcomes["t-0"]

    with BatchServer() as server:
        server.respond = lambda call: (400, "prompt is too long: 9 tokens > 8 maximum")
        reply = asyncio.run(collect(make_adapter(name, server.url)))
    assert reply.blocked.startswith(TOO_LONG)
    assert reply.address == server.url


def test_each_reply_names_the_one_of_several_servers_that_gave_it():
    with ChatServer(lambda call: "one") as one, ChatServer(lambda call: "two") as two:
        replies = ask(make_adapter("vllm", [one.url, two.url]), times=4)
    assert {(r.text, r.address) for r in replies} == {("one", one.url), ("two", two.url)}
