"""A provider's queue that is too small or full, and results that are gone."""

import pytest

from support.batch_server import BatchServer
from support.server import failure
from support.studies import query, run, stored, whole_budget, write_study

NO_ROOM = "Enqueued token limit reached in org-1. Limit: {:,} enqueued tokens. Please try again."


@pytest.fixture
def server(key):
    with BatchServer() as running:
        yield running


@pytest.fixture
def study(server, tmp_path):
    def write(adapter="openai", **changes):
        model = {"adapter": adapter, "max_tokens": 5, "price": {"input": 1, "output": 1}}
        model |= {"batch": True, "poll": 0.001} | changes
        return write_study(tmp_path, server.url, model=model, calibration=whole_budget(10))

    return write


def test_a_wave_too_big_for_the_queue_is_shrunk(study, server):
    server.queue = lambda lines: 50 * len(lines) > 1000 and NO_ROOM.format(1000)
    assert run(path := study(retries=0)).finished
    assert len(stored(path)) == len(server.billed) == 70
    assert 1 <= sum(bool(batch["crowded"]) for batch in server.batches) <= 2


def test_a_queue_that_others_fill_is_waited_for_and_waves_grow_back(study, server):
    server.queue = lambda lines: len(server.batches) < 7 and NO_ROOM.format(1_000_000)
    [usage] = run(study(retries=0)).usage
    assert (usage.finished, usage.unconfirmed_cost, len(server.billed)) == (True, 0, 70)
    assert len(server.batches) <= 7 + 5


def test_a_request_too_big_for_the_queue_stops_with_the_reason(study, server):
    server.queue = lambda lines: NO_ROOM.format(5)
    assert "Limit: 5 enqueued" in run(study()).usage[0].stopped


@pytest.mark.parametrize("status", [404, 410])
@pytest.mark.parametrize("adapter", ["openai", "anthropic"])
def test_results_that_are_gone_are_drawn_again(study, server, adapter, status, capsys):
    def hook(step):
        return failure(status) if step == "results" and len(server.batches) == 1 else None

    server.hook = hook
    [usage] = run(path := study(adapter), progress="json").usage
    assert usage.finished
    assert usage.unconfirmed_cost > 0
    assert "no longer has the results" in capsys.readouterr().err
    assert query(path, "SELECT count(*) FROM batches WHERE NOT closed") == [(0,)]


def test_a_file_that_is_missing_for_a_moment_is_not_bought_again(study, server):
    missing = [failure(404), failure(404)]
    server.hook = lambda step: missing.pop() if step == "results" and missing else None
    assert run(study()).finished
    assert len(server.billed) == 70


def test_results_that_always_vanish_stop_the_model(study, server):
    server.hook = lambda step: failure(404) if step == "results" else None
    assert "two new batches were gone" in run(study()).usage[0].stopped
    assert len(server.batches) == 2
