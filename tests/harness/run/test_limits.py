"""Rate limits, on a simulated clock where a figure is at stake."""

import asyncio
import heapq
import random
import statistics

import pytest

from simworth.adapters import Limits
from simworth.harness.run.pacing import Pacer, Throttle
from support.server import by_prompt, completion, failure
from support.studies import run, whole_budget, write_study


def simulate(admits, *, seconds, latency=0.05, concurrency=64):
    """(time, accepted, window) for each request of a client that always has more to send."""
    throttle, pending, log = Throttle(concurrency), [], []
    for tick in range(seconds * 1000):
        now = tick / 1000
        while pending and pending[0][0] <= now:
            _, sent_at, accepted = heapq.heappop(pending)
            if accepted:
                throttle.accepted(now, sent_at)
            else:
                throttle.refused(now, sent_at, len(pending), None)
        while len(pending) < throttle.window and throttle.opens_at <= now:
            accepted = admits(now, sum(entry[2] for entry in pending))
            throttle.sent(now)
            heapq.heappush(pending, (now + (latency if accepted else 0.002), now, accepted))
            log.append((now, accepted, throttle.window))
    return log


def bucket(rate, burst):
    tokens, last = burst, 0

    def admits(now, busy):
        nonlocal tokens, last
        tokens, last = min(burst, tokens + (now - last) * rate), now
        tokens -= (accepted := tokens >= 1)
        return accepted

    return admits


def window(rate):
    counts = {}

    def admits(now, busy):
        counts[int(now)] = counts.get(int(now), 0) + 1
        return counts[int(now)] <= rate

    return admits


@pytest.mark.parametrize("latency", [0.005, 0.05, 0.4])
@pytest.mark.parametrize(
    "limit", [lambda: window(100), lambda: bucket(100, 100), lambda: bucket(100, 10)]
)
def test_a_hidden_rate_limit_is_mostly_used_and_seldom_hit(limit, latency):
    log = simulate(limit(), seconds=30, latency=latency)
    accepted = sum(entry[1] for entry in log)
    assert accepted >= 0.8 * 100 * 30
    assert accepted > 0.9 * len(log)


def test_concurrency_settles_near_a_hidden_limit_and_rises_when_it_lifts():
    log = simulate(lambda now, busy: busy < 8 or now > 20, seconds=40)
    before = [entry for entry in log if 5 < entry[0] < 20]
    assert 7 <= statistics.median(entry[2] for entry in before) <= 10
    assert sum(entry[1] for entry in before) > max(0.9 * len(before), 0.8 * 15 * 8 / 0.05)
    assert log[-1][2] == 64


def test_scattered_refusals_that_slowing_down_does_not_cure_cost_at_most_half():
    chance = random.Random(0)
    log = simulate(lambda now, busy: chance.random() > 0.1, seconds=30, concurrency=16)
    assert sum(entry[1] for entry in log) > 0.4 * 30 * 16 / 0.05


def test_tokens_are_paced_with_the_output_cap_and_the_lowest_limit_holds():
    pacer = Pacer()
    pacer.obey("study", Limits(requests=6000, tokens=120_000))
    pacer.obey("header", Limits(tokens=60_000))
    turns = [pacer.reserve(100, 400, 1, 100) for _ in range(3)]
    assert turns[2] - turns[1] == pytest.approx(0.5, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("told_by", ["study", "headers", "account"])
def test_a_limit_a_minute_that_is_enforced_by_the_second_is_kept(tmp_path, server, told_by):
    admits, refused = bucket(40, 40), []

    def respond(call):
        if not admits(call.at, 0):
            refused.append(call)
            return failure(429)
        headers = {"x-ratelimit-limit-requests": "2400"} if told_by == "headers" else None
        return completion(by_prompt(call), headers=headers)

    server.respond = respond
    one = {"adapter": "openai-compatible", "model": "x", "base_url": server.url, "account": "ours"}
    models = {"a": one if told_by == "headers" else one | {"rpm": 2400}}
    if told_by == "account":
        models["b"] = one | {"model": "y"}
    assert run(write_study(tmp_path, models=models, calibration=whole_budget(12 // len(models))))
    assert (len(server.calls), refused) == (84, [])


def test_a_run_adapts_to_a_server_that_takes_eight_at_once(tmp_path, server):
    busy = 0

    async def respond(call):
        nonlocal busy
        if busy == 8:
            return failure(429)
        busy += 1
        await asyncio.sleep(0.02)
        busy -= 1
        return by_prompt(call)

    server.respond = respond
    study = write_study(
        tmp_path, server.url, model={"concurrency": 64}, calibration=whole_budget(100)
    )
    assert run(study).finished
    assert len(server.calls) < 1.25 * 700
