"""Long personas are cached, and the model reads the same."""

import random
import re
from collections import Counter

import pytest

import simworth
from simworth.adapters import Request
from simworth.harness.run.money import tariff_for
from support.adapters import make_adapter
from support.batch_server import BatchServer
from support.cache_server import CacheServer
from support.server import by_prompt, failure
from support.studies import query, run, stored, write_study, write_survey

CLAUDE = {"adapter": "anthropic", "model": "claude-sonnet-4-6"}
GPT = {"adapter": "openai", "model": "gpt-5.6-luna"}
EARLIER_GPT = {"adapter": "openai", "model": "gpt-5.4"}
PRICE = {"price": {"input": 1, "output": 0, "cached_input": 0.1}}


@pytest.fixture
def server(key):
    with CacheServer() as running:
        yield running


def write(folder, url, model, *, personas=6, tokens=2048, questions=20, panel=True, **calibration):
    write_survey(folder, questions=questions - 2, targets=2)
    stories = (random.Random(n).randbytes(2 * tokens).hex() for n in range(personas))
    (folder / "personas.csv").write_text("story\n" + "\n".join(stories))
    calibration = calibration or {"method": "debiased", "draws": 6, "alpha": 0.2}
    return write_study(folder, url, model=model, prompt={"panel": panel}, calibration=calibration)


def marked(server):
    """For each persona, how often it was marked for the cache."""
    contents = (call.body["messages"][-1]["content"] for call in server.calls)
    return Counter(parts[0]["text"] for parts in contents if isinstance(parts, list))


def written_once(server):
    return server.tokens["written"] == sum(len(opening) // 4 for opening in marked(server))


def times_stored(study):
    """How often the first persona's story is in the database, in any table."""
    story = study.with_name("personas.csv").read_text().split()[1]
    tables = query(study, "SELECT name FROM sqlite_master WHERE type = 'table'")
    return sum(str(query(study, f"SELECT * FROM {name}")).count(story) for (name,) in tables)


@pytest.mark.slow
@pytest.mark.parametrize("model", [CLAUDE, GPT, EARLIER_GPT], ids=lambda model: model["model"])
def test_a_panel_of_twins_costs_under_a_fifth(tmp_path, server, model):
    """The panel's 30 are drawn from a larger pool, so that few are drawn twice."""
    twins = {"personas": 300, "tokens": 20_000, "questions": 60, "method": "debiased"}
    study = write(tmp_path, server.url, model, **twins)
    [plan], [usage] = simworth.plan(study).models, run(study).usage
    tariff = tariff_for(simworth.load_study(study).procedures[0])
    uncached = sum(tariff.cost(len(call.prompt) // 4, 1) for call in server.calls)
    print(f"{usage.replies} replies cost {usage.cost / uncached:.3f} of ${uncached:.2f}")
    print(f"planned {plan.least_cost / uncached:.3f}")
    assert usage.finished
    assert usage.cost < uncached / 5
    assert times_stored(study) == 1


@pytest.mark.parametrize("model", [CLAUDE, GPT])
def test_each_persona_is_written_once_and_billed_as_planned(tmp_path, server, model):
    study = write(tmp_path, server.url, model | PRICE)
    [plan], [usage] = simworth.plan(study).models, run(study).usage
    share = server.bill(read=0.1, write=1.25)
    assert written_once(server)
    assert share < 0.2
    assert usage.cost == pytest.approx(share * server.tokens.total() / 1e6)
    assert plan.least_cost == pytest.approx(usage.cost, rel=0.02)
    assert f"saves {plan.cache_saving:.0%}" in str(plan)
    assert max(call.in_flight for call in server.calls) > 1
    assert times_stored(study) == 1


def test_the_upper_cost_holds_if_every_request_writes(tmp_path, server):
    [plan] = simworth.plan(write(tmp_path, server.url, CLAUDE | PRICE)).models
    assert plan.most_cost == pytest.approx(1.25 * plan.least_cost / (1 - plan.cache_saving))


@pytest.mark.parametrize(
    ("adapter", "model", "fields"),
    [
        ("openai-compatible", "claude-sonnet-4-6", {"cache_control"}),
        ("openrouter", "anthropic/claude-sonnet-4.6", {"cache_control"}),
        ("openrouter", "openai/gpt-5.6-luna", {"prompt_cache_breakpoint", "prompt_cache_options"}),
        ("azure", "gpt-4.1", {"prompt_cache_key"}),
        ("azure", "DeepSeek-V4", set()),
        ("llama-cpp", "claude-lookalike", set()),
    ],
)
def test_a_persona_is_marked_as_its_model_needs_wherever_that_runs(server, adapter, model, fields):
    request = Request("a" * 9000 + "Why?", prefix_length=9000, cache_prefix=True)
    body = make_adapter(adapter, server.url, model=model).body(request)
    assert set(re.findall(r"cache_control|prompt_cache_\w+", str(body))) == fields


def test_a_server_that_refuses_the_marks_is_told_how_to_do_without(tmp_path, server):
    server.answer = lambda call: failure(400, "Unrecognized request argument: prompt_cache_key")
    assert "prompt_cache = false" in run(write(tmp_path, server.url, GPT)).usage[0].stopped


def test_the_model_reads_the_same_and_stored_draws_stay(tmp_path, server):
    run(plain := write(tmp_path / "plain", server.url, CLAUDE | {"prompt_cache": False}))
    prompts = sorted(call.prompt for call in server.calls)
    assert not marked(server)
    assert run(write(tmp_path / "plain", server.url, CLAUDE)).usage[0].requests_sent == 0
    server.calls.clear()
    run(cached := write(tmp_path / "cached", server.url, CLAUDE))
    assert sorted(call.prompt for call in server.calls) == prompts
    assert stored(cached) == stored(plain)


@pytest.mark.parametrize("stop", ["rounds", "lazy"])
def test_a_stop_rules_rounds_hit_the_cache(tmp_path, server, stop):
    assert run(write(tmp_path, server.url, CLAUDE, panel=False, stop=stop, budget=12)).finished
    assert written_once(server)
    assert server.bill(read=0.1, write=1.25) < 0.4


@pytest.mark.parametrize("model", [CLAUDE, GPT])
def test_a_persona_that_is_asked_once_is_not_written(tmp_path, server, model):
    run(write(tmp_path, server.url, model, personas=150, tokens=1100, panel=False))
    assert min(marked(server).values()) > 1
    assert marked(server).total() < len(server.calls)
    assert written_once(server)


@pytest.mark.parametrize("model", [CLAUDE, GPT])
def test_short_prompts_are_sent_as_ever(tmp_path, server, model):
    study = write(tmp_path, server.url, model, tokens=100)
    assert simworth.plan(study).models[0].cache_saving is None
    run(study)
    assert not marked(server)
    assert not any(key.startswith("prompt_cache") for call in server.calls for key in call.body)


def test_a_failed_write_and_invalid_replies_cost_no_second_write(tmp_path, server):
    def answer(call):
        if call.number < 2:
            return failure(500)
        return "Hmm" if call.number % 9 == 0 else by_prompt(call)

    server.answer = answer
    assert run(write(tmp_path, server.url, CLAUDE)).finished
    assert written_once(server)
    assert marked(server).total() == len(server.calls)


def test_a_write_that_is_given_up_passes_to_the_next_request(tmp_path, server):
    server.answer = lambda call: failure(429, "Request too large")
    assert "too large" in run(write(tmp_path, server.url, CLAUDE), max_time=20).usage[0].stopped


@pytest.mark.slow
def test_reads_do_not_count_against_anthropics_limit_on_input_tokens(tmp_path, server):
    """Counted in full, these 120 requests would take over half a minute."""
    server.headers = {
        "anthropic-ratelimit-requests-limit": "100000",
        "anthropic-ratelimit-input-tokens-limit": "450000",
    }
    assert run(write(tmp_path, server.url, CLAUDE), max_time=20).finished


def test_an_hours_lifetime_is_asked_for(tmp_path, server):
    run(write(tmp_path, server.url, CLAUDE | {"prompt_cache": "1h"}))
    [opening, _] = server.calls[0].body["messages"][0]["content"]
    assert opening["cache_control"] == {"type": "ephemeral", "ttl": "1h"}


def test_a_batch_marks_personas_and_its_record_does_not_repeat_them(tmp_path, key):
    with BatchServer() as server:
        server.respond = lambda call: (500, "later")
        study = write(tmp_path, server.url, CLAUDE | {"batch": True, "poll": 60})
        server.hook = lambda step: failure(401) if step == "poll" else None
        run(study)
        assert marked(server).total() == len(server.calls) > 0
    assert query(study, "SELECT count(*) FROM batches WHERE NOT closed") == [(1,)]
    assert times_stored(study) == 1
