import asyncio

import pytest
from aiohttp import web

import simworth
from support.server import by_prompt, completion, message_body
from support.studies import run, whole_budget, write_study

PRICE = {"input": 1, "output": 10}


@pytest.mark.parametrize("cap_on_tokens", [{}, {"max_tokens": 2000}])
def test_the_cap_holds_with_hidden_tokens_many_in_flight_and_resumes(
    tmp_path, server, cap_on_tokens
):
    async def reason(call):
        await asyncio.sleep(0.01)
        return completion(by_prompt(call), tokens=(50, 2000))

    server.respond = reason
    model = {"concurrency": 100, "price": PRICE, **cap_on_tokens}
    for cap in (0.5, 0.5, 1.0):
        [usage] = run(write_study(tmp_path, server.url, model=model | {"max_cost": cap})).usage
        assert "max_cost" in usage.stopped
        assert usage.cost == pytest.approx(len(server.calls) * 0.02005)
        assert cap - 0.05 < usage.cost <= cap


def test_requests_that_time_out_count_against_the_cap_in_later_runs(tmp_path, server):
    server.respond = lambda call: asyncio.Event().wait()
    model = {"price": {"input": 0, "output": 1e6}, "max_tokens": 1, "max_cost": 3, "timeout": 0.05}
    for _ in range(2):
        [usage] = run(write_study(tmp_path, server.url, model=model)).usage
        assert (usage.requests_sent, usage.unconfirmed_cost) in ((3, 3), (0, 3))
    assert len(server.calls) <= 3


def test_an_unknown_price_shows_as_unknown_and_allows_no_cap(tmp_path, server):
    study = write_study(tmp_path, server.url, calibration=whole_budget(3))
    assert "Cost: unknown" in str(simworth.plan(study))
    assert "Cost: unknown" in str(run(study))
    with pytest.raises(simworth.InputError, match="max_cost needs a price"):
        run(write_study(tmp_path, server.url, model={"max_cost": 1}))


def test_a_listed_model_is_priced_and_the_plan_bounds_its_cost(tmp_path, server, key):
    model = {"adapter": "openai", "model": "gpt-4.1-mini", "max_tokens": 20}
    study = write_study(tmp_path, server.url, model=model)
    [plan] = simworth.plan(study).models
    [usage] = run(study).usage
    assert usage.cost == pytest.approx(usage.replies * (50 * 0.4 + 1.6) / 1e6)
    assert plan.least_cost < usage.cost < plan.most_cost
    assert plan.least_calls < usage.replies < plan.most_calls


def test_tokens_written_to_a_cache_are_priced_as_such(tmp_path, server, key):
    body = message_body("[[1]]", cache_creation_input_tokens=2000)
    server.respond = lambda call: web.json_response(body)
    model = {"adapter": "anthropic", "model": "claude-haiku-4-5"}
    [usage] = run(write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))).usage
    assert usage.cost == pytest.approx(21 * (50 * 1 + 2000 * 1.25 + 1 * 5) / 1e6)


def test_a_top_up_is_bought_only_after_the_estimates(tmp_path, server):
    model = {"price": {"input": 0, "output": 1e6}, "max_tokens": 1, "max_cost": 40}
    study = write_study(tmp_path, server.url, model=model, calibration=whole_budget(5))
    results = run(study, top_up=50)
    assert (results.finished, len(results.estimates)) == (False, 1)
