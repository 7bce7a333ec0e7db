import json
import re
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from aiohttp import web

import simworth
from simworth.adapters import AdapterError, Failure, Request
from simworth.adapters.constraints import OrderOf, SomeOf, Within
from support.adapters import ask, make_adapter
from support.server import by_prompt, completion, failure, message_body
from support.studies import run, whole_budget, write_study

MARKERS = ("1", "2", "3")
CHOICE = Request("Tea?", markers=MARKERS, constrained=True)
THINKING = {"chat_template_kwargs": {"enable_thinking": True}, "max_tokens": 4096}


def adapter(name, server, **settings):
    return make_adapter(name, server.url, api_key_env=None, **settings)


def error_from(name, server, respond):
    server.respond = lambda call: respond()
    with pytest.raises(AdapterError) as raised:
        ask(adapter(name, server))
    return raised.value


def google(message, *details):
    error = {"code": 429, "message": message, "status": "RESOURCE_EXHAUSTED", "details": details}
    return web.json_response([{"error": error}], status=429)


def quota(period):
    violation = {"quotaId": f"GenerateRequestsPer{period}PerProjectPerModel-FreeTier"}
    message = "You exceeded your current quota, please check your plan and billing details."
    return google(message, {"violations": [violation]}, {"retryDelay": "35.5s"})


@pytest.mark.parametrize(
    "respond",
    [
        lambda: google("Your prepayment credits are depleted."),
        lambda: google("Your project has exceeded its monthly spending cap."),
        lambda: failure(400, "No more.", code="billing_hard_limit_reached"),
        lambda: failure(400, "Billing hard limit has been reached"),
    ],
)
def test_a_spending_limit_stops_at_once_and_is_called_one(server, respond):
    error = error_from("gemini", server, respond)
    assert error.failure is Failure.FATAL
    assert "This is a billing limit" in str(error)


def test_gemini_is_left_alone_for_as_long_as_its_body_asks(server):
    error = error_from("gemini", server, lambda: quota("Minute"))
    assert (error.failure, error.retry_after) == (Failure.RATE_LIMIT, 35.5)


def test_geminis_daily_quota_stops_the_model(server):
    error = error_from("gemini", server, lambda: quota("Day"))
    assert error.failure is Failure.FATAL
    assert "daily quota" in str(error)


@pytest.mark.parametrize("details", [None, "PerDay", [None, 3], [{"retryDelay": {"seconds": 1}}]])
def test_details_of_another_shape_leave_a_plain_rate_limit(server, details):
    error = error_from("gemini", server, lambda: failure(429, details=details))
    assert (error.failure, error.retry_after) == (Failure.RATE_LIMIT, None)


@pytest.mark.parametrize("wrap", [str, lambda text: {"error": {"message": text}}])
@pytest.mark.parametrize("encode", [lambda raw: raw, json.dumps])
def test_openrouter_shows_the_host_and_its_reason(server, wrap, encode):
    def respond(reason):
        metadata = {"raw": encode(wrap(reason)), "provider_name": "Anthropic"}
        return failure(400, "Provider returned error", code=400, metadata=metadata)

    error = error_from("openrouter", server, lambda: respond("No such beta."))
    assert "Provider returned error (Anthropic): No such beta." in str(error)
    server.respond = lambda call: respond("prompt is too long")
    assert ask(adapter("openrouter", server)).blocked.endswith("(Anthropic): prompt is too long")


def test_a_checkbox_holds_no_more_items_than_it_has_options(server):
    request = Request("Which?", constrained=True, constraint=SomeOf(MARKERS))
    ask(adapter("openai", server), request)
    schema = server.calls[0].body["response_format"]["json_schema"]["schema"]
    assert schema["properties"]["answer"]["maxItems"] == 3


@pytest.mark.parametrize("constraint", [SomeOf(MARKERS), OrderOf(MARKERS), Within(0, 9)])
@pytest.mark.parametrize(
    ("name", "model", "limited"),
    [
        ("anthropic", "claude-sonnet-5", False),
        ("openrouter", "anthropic/claude-sonnet-5", False),
        ("openai-compatible", "us.anthropic.claude-sonnet-5", False),
        ("openrouter", "openai/gpt-5.6", True),
    ],
)
def test_only_claude_is_sent_no_limits(server, name, model, limited, constraint):
    request = Request("Which?", constrained=True, constraint=constraint)
    ask(adapter(name, server, model=model), request)
    assert bool(re.search("(min|max)(imum|Items)", str(server.calls[0].body))) == limited


@pytest.mark.parametrize(
    ("settings", "cap"),
    [
        ({"model": "claude-opus-5-5"}, 8192),
        ({"model": "claude-3-5-sonnet-20241022"}, 1024),
        ({"model": "claude-haiku-4-5"}, 1024),
        ({"model": "claude-haiku-4-5", "thinking": {"type": "adaptive"}}, 8192),
        ({"thinking": {"type": "enabled", "budget_tokens": 10_000}}, 11_024),
        ({"model": "claude-sonnet-5", "thinking": {"type": "disabled"}}, 1024),
        ({"model": "claude-sonnet-5", "max_tokens": 50}, 50),
    ],
)
def test_claude_has_room_to_think(server, settings, cap):
    ask(adapter("anthropic", server, **settings))
    assert server.calls[0].body["max_tokens"] == cap


def test_cut_off_draws_are_counted_in_a_warning_that_lasts(tmp_path, server):
    seen = set()

    def respond(call):
        if call.draw[0] == "q1" and call.draw[1] < 2 and call.draw not in seen:
            seen.add(call.draw)
            return web.json_response(message_body("", stop="max_tokens"))
        return by_prompt(call)

    server.respond = respond
    model = {"adapter": "anthropic", "api_key_env": "PATH"}
    study = write_study(tmp_path, server.url, model=model, calibration=whole_budget(10))
    for results in (run(study), simworth.status(study)):
        text = " ".join(str(results).split())
        assert "2 of 70 draws were cut off by the token limit" in text
        assert "at most 20 points" in text


def test_ollama_is_never_sent_typical_p_which_it_refuses(server):
    ask(adapter("ollama-native", server, presence_penalty=0.5))
    options = server.calls[0].body["options"]
    assert (options["presence_penalty"], options["frequency_penalty"]) == (0.5, 0)
    assert "typical_p" not in options


@pytest.mark.parametrize(
    ("name", "extra"),
    [("ollama", {"presence_penalty": 1}), ("vllm", {"chat_template_kwargs": {"effort": "low"}})],
)
def test_a_key_that_extra_body_once_had_to_carry_still_works_there(server, name, extra):
    sender = adapter(name, server, extra_body=extra)
    ask(sender)
    assert extra.items() <= server.calls[0].body.items()
    assert not extra.keys() & sender.identity().keys()
    with pytest.raises(ValueError, match="not both"):
        adapter(name, server, extra_body=extra, **extra)


def test_a_mistral_tokenizer_is_spared_the_switch_but_not_the_users_variables(server):
    refusal = "chat_template is not supported for Mistral tokenizers."
    server.respond = lambda call: (
        failure(400, refusal) if "chat_template_kwargs" in call.body else "1"
    )
    assert [reply.text for reply in ask(adapter("vllm", server), times=3)] == ["1"] * 3
    with pytest.raises(AdapterError, match="Mistral"):
        ask(adapter("vllm", server, **THINKING))


def test_thinking_needs_a_cap_of_its_own(server):
    with pytest.raises(ValueError, match="thinking counts against max_tokens"):
        adapter("vllm", server, chat_template_kwargs={"enable_thinking": True})


@pytest.mark.parametrize(("reasoning", "warnings"), [(None, 1), ("Hm.", 0)])
def test_a_server_without_a_parser_is_warned_of_once(tmp_path, server, capsys, reasoning, warnings):
    server.respond = lambda call: completion("1", reasoning=reasoning)
    model = {"adapter": "vllm"} | THINKING
    study = write_study(tmp_path, server.url, model=model, calibration=whole_budget(5))
    run(study, progress="plain")
    assert capsys.readouterr().err.count("--reasoning-parser") == warnings


@pytest.mark.parametrize(
    ("ending", "engine_settings", "warned"),
    [
        ("</think>\n\n", {}, False),
        ("<think>\n", {}, True),
        ("<think>\n", {"reasoning_parser": "deepseek_r1"}, False),
    ],
)
def test_an_engine_turns_thinking_off_or_warns(monkeypatch, ending, engine_settings, warned):
    async def generate(*_):
        output = SimpleNamespace(text="1", finish_reason="stop", token_ids=[1])
        yield SimpleNamespace(outputs=[output])

    vllm = MagicMock()
    for module in ("engine.arg_utils", "v1.engine.async_llm", "sampling_params"):
        monkeypatch.setitem(sys.modules, f"vllm.{module}", vllm)
    monkeypatch.setattr("os.environ", {})
    engine = vllm.AsyncLLM.from_engine_args.return_value
    engine.generate, tokenizer = generate, engine.get_tokenizer()
    tokenizer.apply_chat_template.return_value, tokenizer.decode.return_value = [7, 8], ending
    reply = ask(make_adapter("vllm", [], engine=engine_settings), CHOICE)
    assert tokenizer.apply_chat_template.call_args.kwargs["enable_thinking"] is False
    assert bool(reply.caution) == warned
