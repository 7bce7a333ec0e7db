import asyncio
import json
import os
import signal
import subprocess
import sys

import pytest

import simworth
from support.four_kinds import write_four_kinds
from support.server import by_prompt
from support.studies import run, stored, wait_until, whole_budget, write_study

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


def test_lists_and_stated_shares_are_the_same_there(tmp_path, cluster):
    frames = []
    for name, where in {"here": {}, "there": {"dask": cluster.scheduler_address}}.items():
        turk = {"adapter": "turk"} | where
        models = {"m": turk, "s": turk | {"answer_mode": "stated"}}
        method = {"method": "debiased", "alpha": 0.4, "draws": 2}
        study = write_four_kinds(tmp_path / name, models, method, by=["region"])
        assert run(study).finished
        frames.append(simworth.export(study))
    assert frames[0].equals(frames[1])


def test_a_request_that_times_out_is_dropped_on_its_worker(tmp_path, server, cluster):
    async def respond(call):
        if call.number == 1:
            await asyncio.Event().wait()
        await asyncio.sleep(0.1)
        return by_prompt(call)

    server.respond = respond
    model = {"dask": cluster.scheduler_address, "concurrency": 1, "timeout": 2}
    assert run(write_study(tmp_path, server.url, model=model, calibration=whole_budget(3))).finished
    assert server.calls[-1].in_flight == 1


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler in a process of its own, with one worker."""
    file = tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    shared = ["--scheduler-file", str(file), "--host", "127.0.0.1", "--no-dashboard"]
    quiet = ["--dashboard-address", "127.0.0.1:0"]
    head = subprocess.Popen([*dask, "scheduler", "--port", "0", *shared, *quiet])
    worker = subprocess.Popen([*dask, "worker", "--no-nanny", *shared, *quiet])
    wait_until(lambda: file.exists() and file.read_text().endswith("}"))
    yield head, json.loads(file.read_text())["address"]
    for process in (head, worker):
        process.kill()
        process.wait()


def test_a_dead_scheduler_is_named_long_before_the_timeout(tmp_path, server, scheduler):
    head, address = scheduler

    def respond(call):
        if call.number == 20:
            head.kill()
        return by_prompt(call)

    server.respond = respond
    study = write_study(tmp_path, server.url, model={"dask": address}, calibration=whole_budget(99))
    assert f"scheduler at {address} was lost" in run(study, max_time=60).usage[0].stopped
    assert f"no Dask scheduler at {address}" in run(study, max_time=60).usage[0].stopped


def test_more_requests_are_in_flight_than_dask_allows_by_default(tmp_path, server, cluster):
    full = asyncio.Event()

    async def respond(call):
        if call.in_flight == 600:
            full.set()
        if call.number >= 50:  # The first requests are sent a few at a time.
            await full.wait()
        return by_prompt(call)

    server.respond = respond
    model = {"dask": cluster.scheduler_address, "concurrency": 600}
    study = write_study(tmp_path, server.url, model=model, calibration=whole_budget(200))
    run(study, max_time=25)
    assert max(call.in_flight for call in server.calls) == 600
