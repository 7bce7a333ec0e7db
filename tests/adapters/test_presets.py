import pytest
from aiohttp import web

import simworth
from simworth.adapters import Request
from support.adapters import ask, make_adapter
from support.server import ChatServer, completion_body
from support.studies import run, whole_budget, write_study


def test_azure_takes_a_resources_bare_address(server, key):
    adapter = make_adapter("azure", server.url.removesuffix("/v1"), max_tokens=5)
    assert adapter.endpoint() == server.url.replace("/v1", "/openai/v1/chat/completions")
    ask(make_adapter("azure", server.url, max_tokens=5))
    assert server.calls[0].body["max_completion_tokens"] == 5
    assert server.calls[0].request.headers["Authorization"] == f"Bearer {key}"


@pytest.mark.parametrize(
    ("adapter", "tail"), [("openai-compatible", "?api-version=2024-10-21"), ("azure", "")]
)
def test_azures_older_address_is_pointed_to_the_current_one(tmp_path, adapter, tail):
    address = f"https://resource.invalid/openai/deployments/mine{tail}"
    with pytest.raises(simworth.InputError, match=r"base_url: .*/openai/v1"):
        simworth.load_study(write_study(tmp_path, address, model={"adapter": adapter}))


@pytest.mark.parametrize(
    "pin", [{"host": "a/fp8"}, {"extra_body": {"provider": {"order": ["a/fp8"]}}}]
)
def test_a_pinned_openrouter_host_has_no_fallback(server, key, pin):
    ask(adapter := make_adapter("openrouter", server.url, **pin))
    routing = {"require_parameters": True, "order": ["a/fp8"], "allow_fallbacks": False}
    assert server.calls[0].body["provider"] == routing
    assert not adapter.cautions()
    assert make_adapter("openrouter", server.url).cautions()


def test_openrouters_hosts_are_stored_and_a_mix_is_warned_of(tmp_path, server, key):
    server.respond = lambda call: web.json_response(
        completion_body("[[1]]") | {"provider": "AB"[call.number % 2]}
    )
    model = {"adapter": "openrouter"}
    [usage] = run(write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))).usage
    assert sorted(usage.versions) == ["stand-in-1 via A", "stand-in-1 via B"]
    assert any("via A (11)" in warning for warning in usage.warnings)


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("openrouter", {"send_seed": False}),
        ("ollama", {"send_seed": True, "presence_penalty": 0, "frequency_penalty": 0}),
        ("openai", {"send_seed": False}),
        ("anthropic", {"max_tokens": 1024, "api_version": "2026-10-21"}),
    ],
)
def test_new_settings_leave_a_released_identity_alone(name, identity):
    assert make_adapter(name, "http://127.0.0.1/v1").identity() == {"model": "stand-in"} | identity


class OllamaServer(ChatServer):
    def routes(self):
        return [web.post("/api/chat", self.handle)]


def test_native_ollama_samples_from_every_token_and_truncates_nothing():
    body = {"model": "m:1b", "message": {"content": "2"}, "prompt_eval_count": 9, "eval_count": 1}
    too_long = {"error": "the input length exceeds the context length"}
    with OllamaServer(lambda call: web.json_response(body)) as server:
        adapter = make_adapter("ollama-native", server.url, max_tokens=5, num_ctx=64)
        reply = ask(adapter, Request("Tea?", seed=7, markers=("1", "2"), constrained=True))
        server.respond = lambda call: web.json_response(too_long, status=413)
        assert ask(adapter).blocked
    sent = server.calls[0].body
    neutral = {"temperature": 1, "top_p": 1, "top_k": 0, "min_p": 0, "repeat_penalty": 1}
    neutral |= {"presence_penalty": 0, "frequency_penalty": 0}
    assert sent["options"] == neutral | {"seed": 7, "num_predict": 5, "num_ctx": 64}
    assert (sent["stream"], sent["truncate"], sent["shift"]) == (False, False, False)
    assert sent["format"]["properties"]["answer"]["enum"] == ["1", "2"]
    assert (reply.text, reply.version, reply.input_tokens) == ("2", "m:1b", 9)
