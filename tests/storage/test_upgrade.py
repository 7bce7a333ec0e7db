"""A file of format 1 is read as it is, and upgraded wholly or not at all."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import simworth
from simworth.storage import schema
from support.studies import query, run

KILLED_MIDWAY = """
import os, runpy, sqlite3, sys
connection = sqlite3.connect(sys.argv[2])
connection.execute("PRAGMA cache_size = 1")  # So that changed pages reach the disk.
connection.set_trace_callback(lambda sql: "user_version =" in sql and os._exit(9))
runpy.run_path(sys.argv[1])["migrate"](connection)
"""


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


def test_a_failure_midway_leaves_format_1(study, monkeypatch):
    before = contents(study)
    with monkeypatch.context() as patch:
        first, second = schema._FORMATS
        patch.setattr(schema, "_FORMATS", (first, (*second, "SELECT * FROM nowhere")))
        with pytest.raises(simworth.InputError, match="nowhere"):
            run(study)
    assert contents(study) == before
    assert_resumes(study)


def test_a_kill_midway_leaves_format_1(study):
    before = contents(study)
    command = [sys.executable, "-c", KILLED_MIDWAY, schema.__file__, study.with_name("study.db")]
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
