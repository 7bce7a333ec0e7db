import asyncio
import json
import os
import socket
import subprocess
import sys
import threading
import urllib.request
from contextlib import suppress
from unittest.mock import AsyncMock, MagicMock

import pytest

from simworth.adapters import AdapterError
from support.adapters import ask, make_adapter
from support.pictures import ILLUSTRATED, seen
from support.server import ChatServer, by_prompt, failure
from support.studies import cli, run, stored, wait_until, whole_budget, write_study, write_survey

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"


def vllm_study(folder, url, draws=5, **tables):
    model = {"adapter": "vllm", "base_url": url}
    return write_study(folder, "unused", model=model, calibration=whole_budget(draws), **tables)


def test_every_sampling_value_the_constraint_and_a_seed_are_sent(tmp_path, server):
    run(vllm_study(tmp_path, server.url, prompt={}))
    body = server.calls[0].body
    assert body["structured_outputs"] == {"choice": ["1", "2", "3"]}
    expected = {"temperature": 1, "top_p": 1, "top_k": 0, "min_p": 0, "repetition_penalty": 1}
    assert expected.items() <= body.items()
    assert len({call.body["seed"] for call in server.calls}) == len(server.calls) == 35


def test_prompts_that_share_an_opening_go_together(tmp_path, server):
    model = {"adapter": "vllm", "concurrency": 1}
    run(write_study(tmp_path, server.url, model=model, prompt={}, calibration=whole_budget(20)))
    personas = [call.prompt.split("\n\n")[0] for call in server.calls]
    assert sum(map(str.__ne__, personas, personas[1:])) < 12


def test_a_template_that_refuses_a_system_message_still_gets_its_text(tmp_path, server, capsys):
    refusal = "Conversation roles must alternate user/assistant/user/assistant/..."
    server.respond = lambda call: failure(400, refusal) if call.body["messages"][1:] else "1"
    study = vllm_study(tmp_path, server.url, prompt={"system": "Be brief."})
    assert run(study, progress="plain").finished
    assert server.calls[-1].prompt.startswith("Be brief.\n\nYou are")
    assert "refuses a system message" in capsys.readouterr().err


def test_servers_share_the_load_and_one_may_be_lost(tmp_path, server):
    async def respond(call):
        await asyncio.sleep(0.005)
        return by_prompt(call)

    def lose(doomed):
        wait_until(lambda: len(doomed.calls) > 100)
        doomed.__exit__()

    server.respond = respond
    with ChatServer(respond) as doomed:
        threading.Thread(target=lose, args=[doomed]).start()
        assert run(two := vllm_study(tmp_path / "two", [server.url, doomed.url], 100)).finished
    assert 50 < sum(call.at < doomed.calls[-1].at for call in server.calls) < 200
    run(one := vllm_study(tmp_path / "one", server.url, 100))
    assert stored(two) == stored(one)


ENGINE = {
    "dtype": "bfloat16",
    "enforce_eager": True,
    "max_model_len": 1024,
    "block_size": 32,
    "max_num_seqs": 16,
    "max_num_batched_tokens": 16384,
}


@pytest.fixture
def small_engine(monkeypatch):
    """Settings under which an engine stays on loopback, and also fits a CPU."""
    settings = {"VLLM_NO_USAGE_STATS": 1, "DO_NOT_TRACK": 1, "VLLM_HOST_IP": "127.0.0.1"}
    settings |= {"GLOO_SOCKET_IFNAME": "lo", "VLLM_CPU_KVCACHE_SPACE": 1}
    for name, value in (settings | {"VLLM_CPU_OMP_THREADS_BIND": "nobind"}).items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("PATH", os.path.split(sys.executable)[0], prepend=os.pathsep)


def test_an_engine_is_given_typed_tokens_and_an_overlong_prompt_is_a_refusal(monkeypatch):
    """vLLM deprecates a prompt with no `type`."""
    vllm = MagicMock()
    for module in ("engine.arg_utils", "v1.engine.async_llm", "sampling_params"):
        monkeypatch.setitem(sys.modules, f"vllm.{module}", vllm)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    engine = vllm.AsyncLLM.from_engine_args.return_value
    engine.get_tokenizer().apply_chat_template.return_value = [7, 8]
    engine.generate.side_effect = ValueError("It is longer than the maximum model length of 1.")
    assert ask(make_adapter("vllm", [], engine={"max_model_len": 1})).blocked
    assert engine.generate.call_args.args[0] == {"type": "token", "prompt_token_ids": [7, 8]}


def test_an_engine_renders_pictures_and_refuses_them_if_it_reads_only_text(monkeypatch):
    vllm = MagicMock()
    for module in ("engine.arg_utils", "v1.engine.async_llm", "sampling_params", "renderers"):
        monkeypatch.setitem(sys.modules, f"vllm.{module}", vllm)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    engine = vllm.AsyncLLM.from_engine_args.return_value
    rendered = {"type": "multimodal", "prompt_token_ids": [7, 8]}
    render = engine.renderer.render_chat_async = AsyncMock(return_value=([], [rendered]))
    engine.generate.side_effect = ValueError("It is longer than the maximum model length of 1.")
    adapter = make_adapter("vllm", [])
    adapter.expect_pictures()
    assert ask(adapter, ILLUSTRATED).blocked
    assert engine.generate.call_args.args[0] is rendered
    assert seen({"messages": render.call_args.args[0][0]}) == "You are Ann. <red><blue>Which?"
    engine.model_config.is_multimodal_model = False
    with pytest.raises(AdapterError, match="reads only text"):
        ask(adapter, ILLUSTRATED)


def assert_completes_a_study(folder, **model):
    write_survey(folder, questions=4)
    with (folder / "questions.csv").open("r+") as file:
        text = file.read().replace("scores", "scores,min,max").replace("|1\n", "|1,,\n")
        file.seek(0)
        file.write(f"{text}n,How many pets do you have?,,,0,9\n")
    models = {"m": {"adapter": "vllm", "model": MODEL, **model}}
    study = write_study(folder, models=models, prompt={"system": "Be brief."})
    done = cli("run", study, "--json")
    assert done.returncode == 0, done.stderr[-3000:]
    output = json.loads(done.stdout)
    print(output["results"][0]["k_hat"], output["usage"])
    assert output["results"][0]["status"] == "selected"
    assert len(output["estimates"]) == 2
    assert {row[4] for row in stored(study) if row[0] != "n"} == {"1", "2", "3"}


@pytest.mark.vllm
@pytest.mark.timeout(900)
def test_a_real_engine_in_process(tmp_path, small_engine):
    assert_completes_a_study(tmp_path, engine=ENGINE)


@pytest.mark.vllm
@pytest.mark.timeout(900)
def test_a_real_server(tmp_path, small_engine):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    flags = [f"--{k.replace('_', '-')}={v}".removesuffix("=True") for k, v in ENGINE.items()]

    def is_up():
        assert engine.poll() is None
        with suppress(OSError), urllib.request.urlopen(f"http://127.0.0.1:{port}/health"):
            return True

    with subprocess.Popen(
        ["vllm", "serve", MODEL, "--host=127.0.0.1", f"--port={port}", *flags]
    ) as engine:
        try:
            wait_until(is_up, seconds=400)
            assert_completes_a_study(tmp_path, base_url=f"http://127.0.0.1:{port}/v1")
        finally:
            engine.terminate()
