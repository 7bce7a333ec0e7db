"""Real processes whose terminal, streams or open files are taken away."""

import asyncio
import os
import pty
import resource
import signal
import subprocess

import pytest

from support.server import by_prompt
from support.studies import COMMAND, cli, start, stored, wait_until, whole_budget, write_study


@pytest.fixture
def held(server):
    """Replies after the tenth wait until `server.open` is set."""
    server.open = False

    async def respond(call):
        while call.number >= 10 and not server.open:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        return by_prompt(call)

    server.respond = respond
    return server


def study_of(folder, server, concurrency=8, draws=12):
    model = {"concurrency": concurrency}
    return write_study(folder, server.url, model=model, calibration=whole_budget(draws))


def test_a_terminal_that_goes_away_and_hangs_up_twice_loses_no_reply(tmp_path, held):
    study, (ours, theirs) = study_of(tmp_path, held), pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, "run", study],
        stdout=theirs,
        stderr=theirs,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    os.close(theirs)
    wait_until(lambda: held.in_flight == 8 and len(held.calls) == 18)
    os.close(ours)
    for _ in range(2):
        process.send_signal(signal.SIGHUP)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.3)
    held.open = True
    assert process.wait() == 130
    assert len(stored(study)) == len(held.calls)


def test_under_nohup_a_hang_up_changes_nothing_and_nor_does_a_closed_pipe(tmp_path, held):
    study = study_of(tmp_path, held)
    with start(
        "run", study, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)
    ) as process:
        wait_until(lambda: len(held.calls) > 10)
        process.send_signal(signal.SIGHUP)
        process.stdout.close()
        process.stderr.close()
        held.open = True
    assert (process.returncode, len(stored(study))) == (0, 84)


@pytest.mark.parametrize(
    "closed", [(0, 1, 2), *(pytest.param((n,), marks=pytest.mark.slow) for n in (0, 1, 2))]
)
def test_closed_streams_do_not_stop_a_run(tmp_path, server, closed):
    study = study_of(tmp_path, server)
    done = cli("run", study, "--json", preexec_fn=lambda: [os.close(n) for n in closed])
    assert (done.returncode, len(stored(study))) == (0, 84)
    assert done.stdout[:1] == ("" if 1 in closed else "{")


@pytest.mark.slow
def test_a_result_that_a_full_disk_refuses_is_an_error(tmp_path):
    study = write_study(tmp_path)
    done = cli("run", study, preexec_fn=lambda: os.dup2(os.open("/dev/full", os.O_WRONLY), 1))
    assert (done.returncode, "No space left" in done.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("ceiling", [64, 1024])
def test_a_low_limit_on_open_files_is_raised_or_kept_to(tmp_path, server, ceiling):
    async def respond(call):
        await asyncio.sleep(0.2 if ceiling > 64 else 0.02)
        return by_prompt(call)

    server.respond = respond
    done = cli(
        "run",
        study_of(tmp_path, server, concurrency=200, draws=30),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, ceiling)),
    )
    assert (done.returncode, "Too many open files" in done.stderr) == (0, False)
    assert ("ulimit -n" in done.stderr) == (ceiling == 64)
    assert (max(call.in_flight for call in server.calls) > 64) == (ceiling > 64)
