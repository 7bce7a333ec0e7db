import asyncio
import os
import signal

import pytest

from support.server import by_prompt
from support.studies import run, stored, whole_budget, write_study

pytestmark = pytest.mark.slow


@pytest.fixture
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None
    ) as running:
        yield running


def test_a_killed_worker_loses_no_draw(tmp_path, server, cluster):
    run(alone := write_study(tmp_path / "alone", server.url, calibration=whole_budget(150)))
    server.calls.clear()
    victim = cluster.workers[0].pid

    async def respond(call):
        if call.number == 300:
            os.kill(victim, signal.SIGKILL)
        await asyncio.sleep(0.05)
        return by_prompt(call)

    server.respond = respond
    model = {"dask": cluster.scheduler_address, "concurrency": 32}
    study = write_study(tmp_path / "spread", server.url, model=model, calibration=whole_budget(150))
    assert run(study).finished
    assert stored(study) == stored(alone)
    assert 0 < len(server.calls) - len(stored(alone)) <= 32
    assert max(call.in_flight for call in server.calls) > 8


def test_any_adapter_runs_there_and_a_missing_key_is_named(tmp_path, server, cluster):
    there = {"dask": cluster.scheduler_address}
    keyless = {"adapter": "openai", "model": "x", "base_url": server.url, "api_key_env": "NO_KEY"}
    models = {"a": {"adapter": "turk"} | there, "b": keyless | there}
    turk, failed = run(write_study(tmp_path, models=models, calibration=whole_budget(5))).usage
    assert turk.finished
    assert "on the Dask worker" in failed.stopped
    assert "NO_KEY is not set" in failed.stopped
