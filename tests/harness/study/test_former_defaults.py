import gzip
import re
import tomllib

import pytest

import simworth
from support.former_defaults import DATABASE, LOCAL, SERVED, served, write
from support.studies import run

PENALTIES = {"presence_penalty": 0, "frequency_penalty": 0}
CORRECTED = {
    "anthropic": {"max_tokens": 8192},
    "ollama": PENALTIES,
    "ollama-native": PENALTIES,
    "vllm": {"chat_template_kwargs": {"enable_thinking": False}},
}
FORMER = {"anthropic": {"max_tokens": 1024}}


@pytest.fixture(autouse=True)
def _key(monkeypatch):
    monkeypatch.setenv("ANTHROPIC_API_KEY", "sk-invented")


@pytest.fixture
def released(tmp_path):
    (tmp_path / "study.db").write_bytes(gzip.decompress(DATABASE.read_bytes()))
    return tmp_path


def assert_sent(server, name, count, expected):
    bodies = [call.body.get("options", call.body) for call in server.calls]
    sent = [{key: body[key] for key in CORRECTED[name] if key in body} for body in bodies]
    assert sent == [expected] * count
    server.calls.clear()


def advice(results):
    return [note for note in results.notes if "To draw afresh" in note]


@pytest.mark.parametrize("name", SERVED)
def test_a_new_study_sends_the_corrected_defaults(tmp_path, server, name):
    study = write(tmp_path, {name: served(server.url)[name]})
    assert run(study).finished
    assert not advice(run(study))
    assert_sent(server, name, 21, CORRECTED[name])


def test_a_released_database_needs_no_request(released, server):
    results = run(write(released, served(server.url) | {"transformers": LOCAL}))
    assert [(used.draws, used.requests_sent) for used in results.usage] == [(21, 0)] * 5
    assert len(advice(results)) == 5


@pytest.mark.parametrize("name", SERVED)
def test_a_paid_model_goes_on_as_it_was_until_it_follows_the_note(released, server, name):
    model = served(server.url)[name]
    [note] = advice(run(write(released, {name: model}, 4)))
    assert_sent(server, name, 7, FORMER.get(name, {}))

    keys = tomllib.loads(re.search(r"would, set (.*)\.$", note)[1].replace(" and ", "\n"))
    assert not advice(run(write(released, {name: model | keys}, 4)))
    assert_sent(server, name, 28, CORRECTED[name])

    assert not advice(run(write(released, {name: model}, 4)))
    assert not server.calls


def test_a_renamed_model_keeps_its_defaults_and_another_model_gets_the_new(released, server):
    model = served(server.url)["vllm"]
    run(write(released, {"vllm": model}))
    assert len(advice(run(write(released, {"renamed": model})))) == 1
    assert not server.calls
    assert not advice(run(write(released, {"renamed": model | {"temperature": 0.9}})))
    assert_sent(server, "vllm", 21, CORRECTED["vllm"])


def test_an_edit_that_leaves_the_requests_alone_buys_nothing_again(released, server):
    models = {"vllm": served(server.url)["vllm"]}
    study = write(released, models)
    before = simworth.load_study(study).procedures[0].fingerprint
    template = released / "prompt.j2"
    template.write_text("{# A comment. #}" + template.read_text())
    assert simworth.load_study(study).procedures[0].fingerprint != before
    assert run(study).finished
    assert not server.calls


def test_a_damaged_database_is_bad_input(tmp_path, server):
    (tmp_path / "study.db").write_text("question_id,answer\n" * 50)
    with pytest.raises(simworth.InputError, match="not a database"):
        run(write(tmp_path, served(server.url)))
