import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import simworth
from support.studies import query, run, whole_budget, write_study

FORMAT_1 = Path(__file__).parent / "format_1"


def overwrite(path, start, content):
    with path.open("r+b") as file:
        file.seek(start)
        file.write(content)


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database:
        database.execute(statement)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.write_text("question_id,answer\n" * 50), "not a database"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: overwrite(path, path.stat().st_size - 8192, b"\xff" * 8192), "damaged"),
        (lambda path: (path.unlink(), execute(path, "CREATE TABLE t (x)")), "another program's"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "newer simworth"),
    ],
)
def test_an_unusable_file_is_refused_and_left_untouched(tmp_path, spoil, message):
    run(study := write_study(tmp_path, calibration=whole_budget(50)))
    spoil(database := tmp_path / "study.db")
    before = database.read_bytes()
    for use in (run, simworth.status, simworth.plan, simworth.reparse):
        with pytest.raises(simworth.InputError, match=message):
            use(study)
    assert database.read_bytes() == before


def test_a_database_of_format_1_opens_whole_and_needs_no_new_draw(tmp_path):
    study = shutil.copytree(FORMAT_1, tmp_path / "study") / "study.toml"
    results = run(study)
    assert [(u.replies, u.requests_sent) for u in results.usage] == [(124, 0), (131, 0)]
    assert [result.k_hat for result in results.results] == [4, 11]
    assert simworth.reparse(study) == 0
    assert query(study, "SELECT count(*) FROM personas") == [(12,)]


def test_the_same_study_still_makes_the_draws_stored_in_format_1(tmp_path):
    """Personas, option orders and seeds are a fixed recipe, since stored studies rely on it."""
    old, new = (shutil.copytree(FORMAT_1, tmp_path / name) / "study.toml" for name in "ab")
    new.with_name("study.db").unlink()
    run(new)
    draws = """SELECT procedures.fingerprint, questions.fingerprint, sample_index, attempt, persona,
        option_order, replies.text, answer FROM replies JOIN procedures ON procedures.id = procedure
        JOIN questions ON questions.id = question ORDER BY 1, 2, 3, 4"""
    assert query(new, draws) == query(old, draws)
