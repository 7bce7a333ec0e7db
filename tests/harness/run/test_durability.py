"""Real processes, killed, signalled, starved of disk and run side by side."""

import asyncio
import json
import os
import random
import resource
import signal
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

import simworth
from support.server import by_prompt
from support.studies import (
    COMMAND,
    cli,
    query,
    run,
    start,
    stored,
    wait_until,
    whole_budget,
    write_study,
    write_survey,
)

IN_FLIGHT = 8


@pytest.fixture
def paced(server):
    """Replies take 20 ms. `server.answered` has the time at which each draw's last one left."""
    server.answered = {}

    async def respond(call):
        await asyncio.sleep(0.02)
        server.answered[call.draw] = time.monotonic()
        return by_prompt(call)

    server.respond = respond
    return server


def study_of(folder, server, draws, concurrency=IN_FLIGHT):
    model = {"concurrency": concurrency}
    return write_study(folder, server.url, model=model, calibration=whole_budget(draws))


def under_way(study, server, calls=30, *arguments):
    before, process = len(server.calls), start("run", study, *arguments)
    wait_until(lambda: len(server.calls) >= before + calls or process.poll() is not None)
    return process


@pytest.mark.slow
def test_kills_lose_only_the_last_quarter_second(tmp_path, paced):
    kills = 50
    chance, study = random.Random(0), study_of(tmp_path / "killed", paced, 40 * kills)
    for kill in range(kills):
        paced.calls.clear()
        paced.answered.clear()  # Or a draw asked again would carry its time from the last kill.
        if kill % 5:
            process = under_way(study, paced, chance.randrange(1, 250))
        else:  # During start-up, or while the database is being made.
            process = start("run", study)
            wait_until(study.with_name("study.db" if kill else "study.db.lock").exists)
            time.sleep(chance.uniform(0, 1.5 if kill else 0.1))
        process.kill()
        killed_at = time.monotonic()
        process.communicate()
        assert query(study, "PRAGMA integrity_check") == [("ok",)]
        if paced.calls:
            lost = {call.draw for call in paced.calls} - {row[:2] for row in stored(study)}
            answered = [paced.answered.get(draw, killed_at) for draw in lost]
            assert sum(at >= killed_at for at in answered) <= IN_FLIGHT
            # Counted, not timed: while the disk stalls, replies age but no more are bought.
            assert sum(at < killed_at for at in answered) <= IN_FLIGHT * 0.25 / 0.02
    assert run(study_of(study.parent, paced, 40 * kills, concurrency=200)).finished
    run(whole := study_of(tmp_path / "whole", paced, 40 * kills, concurrency=200))
    assert stored(study) == stored(whole)


@pytest.mark.slow
def test_lazy_resumes_after_a_kill_to_the_k_hat_of_rounds(tmp_path, paced):
    def write(name, stop):
        write_survey(tmp_path / name, questions=40)
        model, choices = {"concurrency": 32}, {"stop": stop, "alpha": [0.1, 0.3]}
        return write_study(tmp_path / name, paced.url, model=model, calibration=choices)

    process = under_way(lazy := write("lazy", "lazy"), paced, 300)
    process.kill()
    process.communicate()
    assert not simworth.status(lazy).finished
    resumed, rounds = run(lazy), run(write("rounds", "rounds"))
    assert [r.k_hat for r in resumed.results] == [r.k_hat for r in rounds.results]
    assert resumed.estimates == rounds.estimates


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stores_every_reply_and_exits_130(tmp_path, paced, number):
    process = under_way(study := study_of(tmp_path, paced, 300), paced, 30, "--json")
    process.send_signal(number)
    output, log = process.communicate()
    assert (process.returncode, "Traceback" in log) == (130, False)
    assert json.loads(output)["usage"][0]["replies"] == len(stored(study)) == len(paced.calls)


@pytest.mark.slow
def test_a_suspended_run_goes_on_and_pays_for_nothing_twice(tmp_path, paced):
    model = {"concurrency": IN_FLIGHT, "timeout": 1}
    study = write_study(tmp_path, paced.url, model=model, calibration=whole_budget(30))
    process = under_way(study, paced)
    for _ in range(2):
        process.send_signal(signal.SIGSTOP)
        time.sleep(1.2)
        process.send_signal(signal.SIGCONT)
        time.sleep(0.1)
    _, log = process.communicate(timeout=60)
    assert (process.returncode, len(paced.calls), "timeout" in log) == (0, 7 * 30, False)


@pytest.mark.slow
def test_max_time_exits_3_with_json_logs_and_resumes(tmp_path, paced):
    study = study_of(tmp_path, paced, 300)
    done = cli("run", study, "--max-time", "1.5", "--progress", "json")
    assert done.returncode == 3
    assert "time limit of 1.5 s" in done.stdout
    last = json.loads(done.stderr.splitlines()[-1])
    assert (last["event"], last["level"], last["draws"]) == ("progress", "info", len(paced.calls))
    results = run(study_of(tmp_path, paced, 300, concurrency=200))
    assert len(paced.calls) == 6 * 300 + results.results[0].k_hat


@pytest.mark.slow
def test_a_full_disk_stops_new_requests_and_the_run_resumes(tmp_path, paced):
    process = under_way(study := study_of(tmp_path, paced, 300), paced)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1, 1))
    before = len(paced.calls)
    output, log = process.communicate()
    assert (process.returncode, "Traceback" in log) == (3, False)
    assert "disk is writable and not full" in " ".join(output.split())
    assert len(paced.calls) - before <= IN_FLIGHT * (1 + 0.25 / 0.02)
    results = run(study_of(tmp_path, paced, 300, concurrency=200))
    assert len(stored(study)) == 6 * 300 + results.results[0].k_hat


@pytest.mark.slow
def test_a_read_only_disk_sends_nothing_and_can_still_be_read(tmp_path, paced):
    def command(*arguments):
        bound = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        return subprocess.run([*bound, *COMMAND, *arguments], capture_output=True, text=True)

    run(study_of(tmp_path, paced, 3))
    study = study_of(tmp_path, paced, 5)
    for path in (*tmp_path.iterdir(), tmp_path):
        path.chmod(0o555)
    refused, status = command("run", study), command("status", study, "--verbose")
    for path in (tmp_path, *tmp_path.iterdir()):
        path.chmod(0o755)
    assert (refused.returncode, len(paced.calls)) == (2, 21)
    assert "disk is writable" in refused.stderr
    assert "21 draws" in status.stdout
    assert run(study).finished


def test_during_a_run_others_can_read_but_not_run(tmp_path, paced):
    process = under_way(study := study_of(tmp_path, paced, 10_000), paced, 100)
    with closing(sqlite3.connect(study.with_name("study.db"))) as outsider:
        outsider.execute("BEGIN")
        [(seen,)] = outsider.execute("SELECT count(*) FROM replies")
        with pytest.raises(simworth.InputError, match="another run is using this study"):
            run(study)
        wait_until(lambda: len(stored(study)) > seen + 50)
        status = simworth.status(study)
        simworth.export(study, tmp_path / "out.csv")
    process.kill()
    process.communicate()
    assert "A run is going on now." in status.notes
    assert seen < status.usage[0].draws < len((tmp_path / "out.csv").read_text().splitlines())
    assert run(study_of(tmp_path, paced, 3)).finished


@pytest.mark.slow
def test_eight_processes_on_one_new_database_pay_for_each_draw_once(tmp_path, paced):
    study = study_of(tmp_path, paced, 20)
    for process in [start("run", study) for _ in range(8)]:
        _, log = process.communicate()
        assert process.returncode == 0 or (process.returncode, "another run" in log) == (2, True)
    assert len(paced.calls) == len(stored(study)) == 140
