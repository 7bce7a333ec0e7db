"""Databases on file systems that have no shared memory, or that are reached by a UNC path."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import PureWindowsPath

from simworth.storage import files


def test_without_shared_memory_a_new_database_still_has_a_journal(tmp_path, monkeypatch):
    connect = sqlite3.connect
    monkeypatch.setattr(
        sqlite3,
        "connect",
        lambda path, **options: connect(f"{path.as_uri()}?vfs=unix-dotfile", uri=True, **options),
    )
    with closing(files.connect_to_write(tmp_path / "study.db")) as database:
        assert database.execute("PRAGMA journal_mode").fetchall() == [("delete",)]


def test_a_write_that_a_kill_cut_short_is_undone_without_wal(tmp_path):
    (live := tmp_path / "live").mkdir()
    with closing(files.connect_to_write(live / "study.db")) as database:
        database.executescript("PRAGMA journal_mode = DELETE; PRAGMA cache_size = 1")
        with database:
            names = ((f"{number:0>999}",) for number in range(500))
            database.executemany("INSERT INTO versions (name) VALUES (?)", names)
        database.execute("UPDATE versions SET name = 'x' || name")
        killed = shutil.copytree(live, tmp_path / "killed")
    assert (killed / "study.db-journal").exists()
    with closing(files.connect_to_read(killed / "study.db")) as database:
        assert database.execute("SELECT count(*) FROM versions WHERE name < 'x'").fetchall() == [
            (500,)
        ]


def test_without_wal_a_reader_does_not_hold_up_a_run(tmp_path):
    path = tmp_path / "study.db"
    lock = files.take_lock(path)
    with closing(files.connect_to_write(path)) as writer:
        writer.executescript("PRAGMA journal_mode = DELETE; PRAGMA busy_timeout = 0")
        with closing(files.connect_to_read(path)) as reader:
            writer.executescript("INSERT INTO versions (name) VALUES ('later')")
            assert reader.execute("SELECT name FROM versions").fetchall() == []
    lock.release()


def test_a_unc_paths_server_is_no_uri_authority(tmp_path):
    address = files.file_address(PureWindowsPath(r"\\server\share\my study.db"))
    assert address == "file:////server/share/my%20study.db"
    files.connect_to_write(tmp_path / "study.db").close()
    as_unc = PureWindowsPath(f"/{tmp_path}/study.db")  # POSIX reads "//tmp" as "/tmp".
    with closing(sqlite3.connect(f"{files.file_address(as_unc)}?mode=ro", uri=True)) as database:
        assert database.execute("SELECT count(*) FROM versions").fetchall() == [(0,)]
