"""An older database is read as it is, and upgraded wholly or not at all."""

import gzip
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import simworth
from simworth.storage import schema, write_store
from support.studies import query, run

RELEASED_FORMAT_2 = Path(__file__).parents[1] / "golden/cde364f/study.db.gz"
KILLED_MIDWAY = """
import os, sqlite3, sys
from simworth.storage.schema import migrate
connection = sqlite3.connect(sys.argv[1])
connection.execute("PRAGMA cache_size = 1")  # So that changed pages reach the disk.
connection.set_trace_callback(lambda sql: "user_version =" in sql and os._exit(9))
migrate(connection)
"""
NEW_THEN_CURRENT = """
import pathlib, sys
from simworth.storage import read_store, write_store
for open_store in (read_store, write_store, read_store, write_store):
    with open_store(pathlib.Path(sys.argv[1])) as store:
        assert store.procedures() == []
assert "sqlite_utils" not in sys.modules
"""
STRUCTURE = (
    """SELECT t.name, c.* FROM sqlite_master AS t, pragma_table_xinfo(t.name) AS c
    ORDER BY t.name, cid""",
    """SELECT t.name, "from", "table", "to", on_update, on_delete
    FROM sqlite_master AS t, pragma_foreign_key_list(t.name) ORDER BY 1, 2""",
    # The indexed columns also tell a table WITHOUT ROWID from an ordinary one.
    """SELECT t.name, i.name, "unique", origin, partial, c.*
    FROM sqlite_master AS t, pragma_index_list(t.name) AS i, pragma_index_xinfo(i.name) AS c
    ORDER BY t.name, i.name, seqno""",
    "SELECT * FROM pragma_application_id, pragma_user_version",
)


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format_1", tmp_path / "study") / "study.toml"


def contents(study):
    tables = ("pragma_user_version", "sqlite_master", "procedures", "runs", "replies")
    return [query(study, f"SELECT * FROM {table}") for table in tables]


def assert_resumes(study):
    assert [(u.replies, u.requests_sent) for u in run(study).usage] == [(124, 0), (131, 0)]
    assert query(study, "PRAGMA user_version") == [(schema.VERSION,)]
    assert query(study, "PRAGMA foreign_key_check") == []


def test_reading_leaves_the_file_as_it_is(study):
    database = study.with_name("study.db")
    database.chmod(0o444)
    before = database.read_bytes()
    assert [result.k_hat for result in simworth.status(study).results] == [4, 11]
    assert [model.most_calls for model in simworth.plan(study).models] == [0, 0]
    assert len(simworth.export(study)) == 124 + 131
    assert database.read_bytes() == before


def structure(database):
    """Return the columns, keys, indexes and format that a database has once opened for writing."""
    with write_store(database), closing(sqlite3.connect(database)) as connection:
        return [connection.execute(statement).fetchall() for statement in STRUCTURE]


def add_format(patch, upgrade):
    patch.setattr(schema, "VERSION", schema.VERSION + 1)
    patch.setitem(schema.UPGRADES, schema.VERSION, upgrade)


def add_note(db):
    db.table("runs").add_column("note", str)


def test_a_new_database_has_the_structure_of_each_released_one_once_upgraded(study):
    format_1, format_2, new = (study.with_name(f"{n}.db") for n in ("study", "format_2", "new"))
    format_2.write_bytes(gzip.decompress(RELEASED_FORMAT_2.read_bytes()))
    assert structure(format_1) == structure(format_2) == structure(new)


def test_one_function_adds_a_format_to_old_current_and_new_databases(study, monkeypatch):
    before = structure(study.with_name("current.db"))
    add_format(monkeypatch, add_note)
    old, current, new = (structure(study.with_name(f"{n}.db")) for n in ("study", "current", "new"))
    assert old == current == new
    assert [(row[0], row[2]) for row in new[0] if row not in before[0]] == [("runs", "note")]
    assert_resumes(study)


def test_only_an_upgrade_imports_sqlite_utils(tmp_path):
    subprocess.run([sys.executable, "-c", NEW_THEN_CURRENT, tmp_path / "new.db"], check=True)


def test_a_failure_midway_leaves_format_1(study):
    """The user's own column has the name of the last one that format 2 adds."""
    with closing(sqlite3.connect(study.with_name("study.db"))) as connection:
        connection.execute("ALTER TABLE replies ADD origin TEXT")
        before = contents(study)
        with pytest.raises(simworth.InputError, match="duplicate column name: origin"):
            run(study)
        assert contents(study) == before
        connection.execute("ALTER TABLE replies RENAME origin TO own_origin")
    assert_resumes(study)


def test_a_failure_in_a_later_upgrade_undoes_the_earlier_ones(study, monkeypatch):
    before = contents(study)
    with monkeypatch.context() as patch:
        add_format(patch, lambda db: (add_note(db), db.execute("SELECT * FROM nowhere")))
        with pytest.raises(simworth.InputError, match="nowhere"):
            run(study)
    assert contents(study) == before
    assert_resumes(study)


def test_a_kill_midway_leaves_format_1(study):
    before = contents(study)
    command = [sys.executable, "-c", KILLED_MIDWAY, study.with_name("study.db")]
    assert subprocess.run(command, check=False).returncode == 9
    assert [result.k_hat for result in simworth.status(study).results] == [4, 11]
    assert contents(study) == before
    assert_resumes(study)


def test_draws_of_format_1_outlive_an_edit_of_the_personas(study, tmp_path):
    personas = study.with_name("personas.csv")
    head, first, *rest = personas.read_text().splitlines()
    personas.write_text("\n".join([head, f"9{first}", *rest]))
    fresh = shutil.copytree(study.parent, tmp_path / "fresh", ignore=lambda *_: ["study.db"])
    results = run(study)
    assert all(0 < usage.requests_sent < 30 for usage in results.usage)
    assert results.estimates == run(fresh).estimates
