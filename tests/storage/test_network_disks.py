import os
import socket
import time
from types import SimpleNamespace

import psutil
import pytest

import simworth
from simworth.storage import hosts, write_store
from support.studies import query, run, wait_until, whole_budget, write_study


@pytest.fixture
def mount(monkeypatch):
    """Add a line to the system's table of mounts."""
    table = psutil.disk_partitions(all=True)
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: table)
    return lambda folder, kind: table.append(
        SimpleNamespace(mountpoint=str(folder.resolve()), fstype=kind, opts="rw")
    )


@pytest.mark.parametrize(
    ("kind", "mode"),
    [(kind, "delete") for kind in ("nfs4", "lustre", "gpfs", "fuse.sshfs")] + [("xfs", "wal")],
)
def test_a_network_disk_gets_a_rollback_journal(tmp_path, mount, kind, mode):
    run(study := write_study(tmp_path, calibration=whole_budget(3)))
    mount(tmp_path, "autofs")
    mount(tmp_path, kind)
    [usage] = run(write_study(tmp_path, calibration=whole_budget(4))).usage
    assert (usage.draws, usage.requests_sent) == (28, 7)
    assert query(study, "PRAGMA journal_mode") == [(mode,)]
    assert not (tmp_path / "study.db.host").exists()


def test_only_the_nearest_mount_counts(tmp_path, mount):
    mount(tmp_path / "home" / "scratch", "ext4")
    mount(tmp_path / "home", "nfs")
    assert hosts.is_on_network(tmp_path / "home" / "study.db")
    assert not hosts.is_on_network(tmp_path / "home" / "scratch" / "study.db")
    assert not hosts.is_on_network(tmp_path / "homework" / "study.db")


def test_another_machine_is_refused_while_a_run_lives(tmp_path, mount, monkeypatch):
    mount(tmp_path, "nfs")
    run(study := write_study(tmp_path, calibration=whole_budget(3)))
    monkeypatch.setattr(socket, "gethostname", lambda: "node7")
    monkeypatch.setattr(hosts, "_TOUCH_SECONDS", 0.01)
    with write_store(tmp_path / "study.db"):
        assert simworth.status(study).finished
        monkeypatch.setattr(socket, "gethostname", lambda: "login")
        os.utime(tmp_path / "study.db.host", (0, 0))
        wait_until(lambda: hosts.other_writer(tmp_path / "study.db"))
        for command in (simworth.status, run):
            with pytest.raises(simworth.InputError, match="a run on the machine node7"):
                command(study)
    assert simworth.status(study).finished


def test_a_killed_run_holds_no_other_machine_up_for_long(tmp_path, mount):
    mount(tmp_path, "nfs")
    (left := tmp_path / "study.db.host").write_text("node7")
    os.utime(left, (0, time.time() - hosts.STALE_SECONDS - 1))
    assert run(write_study(tmp_path, calibration=whole_budget(3))).finished
