"""What is recorded is what the provider bills."""

from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from aiohttp import web

import simworth
from simworth.harness.run import money
from support.server import completion_body, message_body
from support.studies import run, whole_budget, write_study

MILLION = 1e6
CALLS = 21


@pytest.fixture
def bill(tmp_path, server, key):
    """Runs a study whose every reply is `body` with more `usage`."""

    def usage_of(model, body, **usage):
        body["usage"] |= usage
        server.respond = lambda call: web.json_response(body)
        return run(
            write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))
        ).usage[0]

    return usage_of


def test_thinking_that_shows_only_in_the_total_counts_against_the_cap(bill, server):
    model = {"price": {"input": 0, "output": 10}, "max_cost": 0.05, "max_tokens": 1000}
    usage = bill(model, completion_body("[[1]]"), total_tokens=1050)
    assert usage.cost == pytest.approx(len(server.calls) * 0.01)
    assert usage.cost <= 0.05 + 1e-9


@pytest.mark.parametrize(
    ("asked", "served", "times"),
    [("flex", "flex", 0.5), ("flex", "default", 1), ("fast", "priority", 2), ("fast", None, 2)],
)
def test_openai_is_charged_by_the_tier_that_served(bill, asked, served, times):
    model = {"adapter": "openai", "model": "gpt-6-luna", "extra_body": {"service_tier": asked}}
    usage = bill(model, completion_body("[[1]]") | {"service_tier": served})
    assert usage.cost == pytest.approx(times * CALLS * (50 * 0.1 + 0.5) / MILLION)


def test_anthropics_fast_mode_is_reserved_and_charged_double(tmp_path, bill, server):
    model = {"adapter": "anthropic", "model": "claude-opus-5-5"}
    fast = model | {"extra_body": {"speed": "fast"}}
    usual, double = (
        simworth.plan(write_study(tmp_path, server.url, model=one)).models[0]
        for one in (model, fast)
    )
    assert double.most_cost == pytest.approx(2 * usual.most_cost)
    usage = bill(fast, message_body("[[1]]"), speed="fast")
    assert usage.cost == pytest.approx(CALLS * (50 * 8 + 40) / MILLION)


def test_a_price_that_follows_the_clock_is_charged_by_it_and_reserved_at_its_peak(
    tmp_path, monkeypatch
):
    model = {"adapter": "deepseek", "model": "deepseek-v4-flash"}
    [procedure] = simworth.load_study(write_study(tmp_path, models={"m": model})).procedures
    tariff, tokens = money.tariff_for(procedure), money.Tokens(1_000_000, 0)
    for hour, price in ((0, 0.15), (1, 0.3), (5, 0.15), (9, 0.3), (10, 0.15)):
        now = datetime(2026, 12, 22, hour, 10, tzinfo=UTC)
        monkeypatch.setattr(money, "time", SimpleNamespace(time=now.timestamp))
        assert (tariff.charge(tokens, None), tariff.ceiling(tokens)) == (price, 0.3)


@pytest.mark.parametrize("name", ["openai/gpt-4o-mini", "nobody/unlisted"])
@pytest.mark.parametrize(("own_key", "each"), [(False, 0.01), (True, 0.21)])
def test_openrouters_own_charge_is_preferred(bill, name, own_key, each):
    charge = {"cost": 0.01, "is_byok": own_key, "cost_details": {"upstream_inference_cost": 0.2}}
    usage = bill({"adapter": "openrouter", "model": name}, completion_body("[[1]]"), **charge)
    assert usage.cost == pytest.approx(CALLS * each)


def test_the_cap_holds_when_replies_cost_more_than_the_list_says(bill, server):
    model = {"adapter": "openrouter", "model": "openai/gpt-4o-mini", "max_tokens": 1}
    usage = bill(model | {"max_cost": 0.1}, completion_body("[[1]]"), cost=0.01)
    assert 0 < usage.cost == pytest.approx(0.01 * len(server.calls))
    assert usage.cost <= 0.1


def test_a_local_servers_price_is_not_guessed_from_the_models_name(bill):
    assert bill({"model": "gpt-oss-20b"}, completion_body("[[1]]")).cost is None


@pytest.mark.parametrize(
    ("price", "writes"),
    [
        ({}, 600 * 1.25 + 400 * 2),
        ({"price": {"input": 1, "output": 5, "cached_input": 0.1}}, 600 * 1.25 + 400 * 2),
        ({"price": {"input": 1, "output": 5, "cached_input": 0.1, "cache_write": 3}}, 3000),
    ],
)
def test_cache_writes_are_priced_by_their_lifetime(bill, price, writes):
    usage = bill(
        {"adapter": "anthropic", "model": "claude-haiku-4-5"} | price,
        message_body("[[1]]"),
        cache_read_input_tokens=100,
        cache_creation_input_tokens=1000,
        cache_creation={"ephemeral_5m_input_tokens": 600, "ephemeral_1h_input_tokens": 400},
    )
    assert usage.cost == pytest.approx(CALLS * (50 + 100 * 0.1 + writes + 5) / MILLION)


@pytest.mark.parametrize(
    "fields",
    [
        {"prompt_tokens_details": {"cached_tokens": 100, "cache_write_tokens": 800}},
        {"prompt_tokens_details": {"cached_tokens": 100}, "cache_creation_input_tokens": 800},
    ],
    ids=["openai", "litellm"],
)
def test_cache_writes_are_priced_under_either_name(bill, fields):
    model = {"price": {"input": 1, "output": 5, "cached_input": 0.1}}
    usage = bill(model, completion_body("[[1]]", tokens=(1000, 1)), **fields)
    assert usage.cost == pytest.approx(CALLS * (100 + 100 * 0.1 + 800 * 1.25 + 5) / MILLION)
