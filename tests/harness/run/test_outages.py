"""A server that is down for a while."""

import asyncio
import socket
from collections import Counter

import pytest

from simworth.harness.run import retries
from support.server import by_prompt, failure
from support.studies import run, run_until, stored, whole_budget, write_study, write_survey


@pytest.fixture
def hurried(monkeypatch):
    """Waits of a millisecond, so that a few requests stand for minutes."""
    monkeypatch.setattr(retries, "_LONGEST_BACKOFF", 0.001)
    monkeypatch.setattr(retries, "_FIRST_PAUSE", 0.001)
    monkeypatch.setattr(retries, "_LONGEST_PAUSE", 0.001)


def down_for(calls):
    async def respond(call):
        await asyncio.sleep(0.002)
        return failure(503, "down") if call.number in calls else by_prompt(call)

    return respond


@pytest.mark.parametrize("concurrency", [1, 8])
def test_an_outage_is_waited_out_with_one_probe_at_a_time(tmp_path, server, hurried, concurrency):
    def answers(name):
        model = {"concurrency": concurrency}
        study = write_study(tmp_path / name, server.url, model=model, calibration=whole_budget(12))
        assert run(study).finished
        return stored(study)

    server.respond = down_for(range(10, 45))
    assert answers("interrupted") == answers("clean")
    assert {call.in_flight for call in server.calls[25:46]} == {1}
    assert max(call.in_flight for call in server.calls[46:100]) >= concurrency / 2


def test_probes_go_on_until_retry_for_and_no_longer():
    down, times = retries.Outage(600), []
    while not down.down:
        down.failed(0, 0)
    while not times or down.probe_failed(times[-1], times[-1], 0) is not None:
        times.append(down.probe_at)
    assert times[-1] == 600
    assert len(times) < 70
    assert min(time for time in times if time > 90) <= 100


def test_a_study_that_sets_retries_has_every_failure_counted(tmp_path, server, hurried):
    server.respond = down_for(range(10, 10_000))
    study = write_study(tmp_path, server.url, model={"retries": 9, "concurrency": 1})
    assert "after 10 tries" in run(study).usage[0].stopped
    assert max(Counter(call.draw for call in server.calls).values()) == 10


def test_a_question_that_always_fails_is_not_taken_for_an_outage(tmp_path, server, hurried):
    server.respond = lambda call: failure(500) if call.draw[0] == "t0" else by_prompt(call)
    write_survey(tmp_path, targets=2)
    model = {"concurrency": 1, "retry_for": 5}
    results = run(write_study(tmp_path, server.url, model=model, calibration=whole_budget(12)))
    assert "see retries" in results.usage[0].stopped
    assert [estimate.question_id for estimate in results.estimates] == ["t1"]


def test_an_address_that_never_answered_is_told_before_the_wait(tmp_path, capsys, hurried):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        study = write_study(tmp_path, f"http://127.0.0.1:{deaf.getsockname()[1]}/v1")
        results = run_until(study, lambda done: done.usage[0].requests_sent > 1, progress="plain")
    log = capsys.readouterr().err
    assert "time limit" in results.usage[0].stopped
    assert "cannot reach" in log
    assert "Nothing has answered yet: check base_url" in log
