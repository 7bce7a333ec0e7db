"""What servers do wrong, and what a run makes of it."""

import asyncio
import email.utils
import itertools
import json
import random
import time

import pytest
from aiohttp import web

import simworth
from support.server import ChatServer, by_prompt, completion, failure
from support.studies import cli, run, stored, whole_budget, write_study


def reset(call):
    call.request.transport.abort()
    return web.Response()


async def drip(call):
    response = web.StreamResponse()
    await response.prepare(call.request)
    while True:
        await response.write(b"\n")
        await asyncio.sleep(0.05)


FAULTS = [
    lambda call: failure(429),
    lambda call: failure(503),
    lambda call: failure(529, type="overloaded_error"),
    reset,
    drip,
    lambda call: asyncio.Event().wait(),
    lambda call: web.Response(text="<html>Bad gateway</html>", content_type="text/html"),
    lambda call: web.Response(text=""),
    lambda call: failure(200, "upstream failed", code=502),
    lambda call: web.json_response({"choices": None}),
]


@pytest.mark.slow
@pytest.mark.parametrize("adapter", ["openai", "anthropic", "vllm"])
def test_with_a_tenth_failing_the_answers_equal_a_clean_runs(tmp_path, server, key, adapter):
    def answers(folder):
        model = {"adapter": adapter, "timeout": 0.4, "concurrency": 64}
        study = write_study(
            tmp_path / folder, server.url, model=model, calibration=whole_budget(60)
        )
        assert run(study).finished
        return stored(study)

    clean, chance, faults = answers("clean"), random.Random(0), itertools.cycle(FAULTS)
    server.respond = lambda call: (next(faults) if chance.random() < 0.1 else by_prompt)(call)
    assert answers("faulty") == clean
    assert len(server.calls) > 2 * len(clean) + 3 * len(FAULTS)


@pytest.mark.parametrize(
    ("status", "message", "details", "advice"),
    [
        (401, "Incorrect API key", {}, "api_key_env"),
        (404, "The model does not exist", {}, "`model`"),
        (429, "You exceeded your quota", {"type": "insufficient_quota"}, "add credit"),
        (429, "Limit", {"details": {"error_code": "enforced_spend_limit_reached"}}, "add credit"),
        (400, "Your credit balance is too low", {}, "add credit"),
        (402, "Payment required", {}, "add credit"),
        (400, "Unsupported parameter: 'max_tokens'", {}, "settings"),
        (400, "temperature is not supported", {}, "settings"),
    ],
)
def test_a_hopeless_error_stops_one_model_at_once_and_resumably(
    tmp_path, server, status, message, details, advice
):
    server.respond = lambda call: failure(status, message, **details)
    bad = {"adapter": "openai-compatible", "model": "x", "base_url": server.url, "temperature": 0.5}
    models = {"bad": bad, "good": {"adapter": "random"}}
    study = write_study(tmp_path, models=models, calibration=whole_budget(10))
    stopped, other = run(study).usage
    assert message in stopped.stopped
    assert advice in stopped.stopped
    assert (len(server.calls), other.finished) == (1, True)
    server.respond = by_prompt
    assert run(study).finished
    assert {call.body["temperature"] for call in server.calls} == {0.5}


@pytest.mark.parametrize(
    ("wait", "shown"),
    [
        (None, "trying again in 0."),
        ("-5", "trying again in 0."),
        ("86400", "another wait of 24 h"),
        ("date", "another wait of 60 min"),
    ],
)
def test_an_endless_outage_ends_in_bounded_time_with_cause_and_wait(
    tmp_path, server, capsys, wait, shown
):
    wait = email.utils.formatdate(time.time() + 3600, usegmt=True) if wait == "date" else wait
    server.respond = lambda call: failure(503, "down", headers=wait and {"Retry-After": wait})
    study = write_study(tmp_path, server.url, model={"retry_for": 1})
    assert "HTTP 503: down" in run(study, progress="plain").usage[0].stopped
    assert shown in capsys.readouterr().err
    assert len(server.calls) < 100


def test_a_request_above_the_token_limit_fails_at_once(tmp_path, server):
    with pytest.raises(simworth.InputError, match="above the limit of 10 a minute"):
        run(write_study(tmp_path, server.url, model={"tpm": 10}))
    assert not server.calls
    server.respond = lambda call: failure(429, "Request too large for the model")
    assert "Shorten the prompt" in run(write_study(tmp_path, server.url)).usage[0].stopped
    assert len(server.calls) == 1


def test_a_moderated_prompt_is_an_invalid_reply_and_not_the_end(tmp_path, server):
    blocked = {"code": "content_filter"}
    server.respond = lambda c: failure(400, **blocked) if "age=20" in c.prompt else by_prompt(c)
    results = run(write_study(tmp_path, server.url))
    assert results.finished
    assert results.usage[0].personas_replaced > 0


def test_a_server_that_ignores_the_constraint_is_not_believed(tmp_path, server):
    server.respond = lambda call: "7"
    results = run(write_study(tmp_path, server.url, model={"adapter": "vllm"}))
    assert (results.usage[0].draws, results.finished) == (0, False)


def test_an_oversized_reply_is_refused_at_the_stated_limit(tmp_path, server):
    server.respond = lambda call: "1" * 5 * 2**20
    assert "limit of 4 MiB" in run(write_study(tmp_path, server.url)).usage[0].stopped


def test_a_redirect_is_not_followed(tmp_path, server):
    with ChatServer() as elsewhere:
        location = {"Location": f"{elsewhere.url}/chat/completions"}
        server.respond = lambda call: web.Response(status=307, headers=location)
        assert "Redirects" in run(write_study(tmp_path, server.url)).usage[0].stopped
        assert not elsewhere.calls


def test_an_echoed_key_reaches_no_output_and_no_file(tmp_path, server, key):
    def echo(call):
        said = call.request.headers["Authorization"]
        if call.number < 20 and call.number != 3:
            return completion(f"{said} [[1]]", model=said, reasoning=said)
        return failure(503 if call.number == 3 else 401, "x" * 385 + said)

    server.respond = echo
    study = write_study(tmp_path, server.url, model={"adapter": "openai"})
    done = cli("run", study, "--progress", "json")
    assert done.returncode == 3
    assert {"retry", "warning"} <= {json.loads(line)["event"] for line in done.stderr.splitlines()}
    files = b"".join(file.read_bytes() for file in tmp_path.iterdir())
    assert b"[key]" in files
    assert key[:7] not in done.stdout + done.stderr + files.decode(errors="replace")
